//! `lzw explain`: finds the mistake in a learner's encoder. It encodes the original files itself,
//! compares the result with the learner's output code by code, and explains the first difference.

mod dictionary_mistakes;
mod difference;
mod first_codes;
mod images;
mod imitation;
mod learner_output;
mod misreading;
mod mistakes;
mod originals;
mod reading;
mod rules;

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use lzw::Format;

use super::trace::{Rows, Table};
use crate::args::ExplainArgs;
use crate::disk::{Sink, Source, platform};
use crate::formats::diagnosis::not_an_image;
use crate::formats::images::ImageFile;
use crate::formats::{Input, InputFormat, ReadOptions};
use crate::jobs::images::check;
use crate::report::{Reporter, blame, escape, usage};
use difference::{Comparison, Difference, compare};
use learner_output::LearnerOutput;
use originals::{Originals, Place};
use reading::Reading;
use rules::Rules;

/// How many steps before the difference are shown.
const CONTEXT: u64 = 5;

pub fn run(args: &ExplainArgs, read_options: &ReadOptions, report: &Reporter) -> Result<()> {
    let format = args.format()?;
    let mut input = Input::open(&args.file, &read_options.options, report.progress())?;
    input.make_seekable()?;
    let name = input.name().to_owned();
    let verdict = match (input.format()?, format, &args.original) {
        (InputFormat::Image(kind), None | Some(Format::Gif { .. } | Format::Tiff), Some(path)) => {
            let file = ImageFile::new(&mut input, kind, read_options)?;
            let original =
                Input::new(Source::open(path, report.progress())?, &read_options.options);
            let mut verdict = None;
            let visit = &mut |stream, format, bytes: &Path| {
                let own = explain_stream(stream, format, bytes, path, report)?;
                verdict = verdict.take().or(own);
                Ok(())
            };
            images::for_each_stream(
                &file,
                args.image.unwrap_or(0),
                original,
                read_options,
                report,
                visit,
            )?;
            // The streams are right, but the file around them may still be cut.
            let grade = report.run_and_grade(|| check(&file, report).map(drop));
            if report.fails_at(grade) {
                bail!("{name}: its codes are right, but the file is not");
            }
            verdict
        }
        (InputFormat::Image(_), None, None) => {
            return usage("name the original samples too: `lzw explain IMAGE ORIGINAL`");
        }
        _ if args.image.is_some() => return Err(not_an_image(&mut input)),
        (_, None, Some(_)) => {
            return usage(
                "a bare stream needs --format; an archive names its own originals, and -C says where they are",
            );
        }
        (InputFormat::Blank(what), None, _) => bail!("{name}: {what}"),
        (_, Some(format), Some(path)) => {
            if !Source::open(path, report.progress())?.is_named_file() {
                return usage(
                    "the original is read more than once, so it must be a file, not a pipe",
                );
            }
            explain_stream(input.into_source()?, format, path, path, report)?
        }
        (.., None) => {
            let mut learner = LearnerOutput::new(input.into_source()?, Rules::of(None));
            let originals = learner.read_names(&args.directory)?;
            require_agreement(&originals, None, &mut learner, report)?;
            if learner.has_crs {
                report.notice(format_args!(
                    "warning: {name}: its names end in CR LF; if all of it is written in text mode, larger files will go wrong"
                ));
            }
            None
        }
    };
    let verdict = verdict.map_or("agrees with lzw, code by code".to_owned(), |clears| {
        format!("is valid, and differs from lzw only in where it clears: {clears}")
    });
    Ok(writeln!(Sink::stdout(report.progress())?, "{name}: {verdict}")?)
}

/// Fails unless `stream` is right for the bytes at `path`, which the user knows as `shown`. Returns
/// how its CLEARs differ from lzw's, if they do.
fn explain_stream(
    stream: Source,
    format: Format,
    path: &Path,
    shown: &Path,
    report: &Reporter,
) -> Result<Option<String>> {
    let rules = Rules::of(Some(format));
    let mut learner = LearnerOutput::new(stream, rules);
    let names = vec![platform::path_bytes(shown)];
    let own = Originals { rules, names, paths: vec![path.to_owned()], clears: None };
    if let Some(line) = wrong_header(&mut learner, rules)? {
        return fail(&[line], &learner, report);
    }
    let reading = Reading::of(&own, &mut learner)?;
    let followed =
        Originals { clears: rules.clear.map(|_| reading.clear_offsets()), ..own.clone() };
    require_agreement(&followed, Some(&reading), &mut learner, report)?;
    Ok(match rules.clear.map(|_| compare(&own, &mut learner)).transpose()? {
        Some(Comparison::Differs(difference)) => {
            Some(reading.describe_clears(difference.at.number, difference.expected == rules.clear))
        }
        _ => None,
    })
}

/// Compares all the codes. If any differ, this prints why, and fails.
fn require_agreement(
    originals: &Originals,
    reading: Option<&Reading>,
    learner: &mut LearnerOutput,
    report: &Reporter,
) -> Result<()> {
    let compared =
        compare(originals, learner).map_err(|error| blame(&escape(&originals.names[0]), error))?;
    let difference = match compared {
        Comparison::Differs(difference) => difference,
        Comparison::Agrees(end) => {
            let fault = wrong_surroundings(end, originals, learner)?;
            return fault.map_or(Ok(()), |line| fail(&[line], learner, report));
        }
    };
    let causes =
        if let Some((line, cleared)) = mistakes::narrow_clear(&difference, originals, learner)? {
            if let Comparison::Differs(difference) = compare(&cleared, learner)? {
                show(&difference, &cleared, learner, report)?;
            }
            vec![line]
        } else {
            show(&difference, originals, learner, report)?;
            mistakes::diagnose(&difference, reading, originals, learner)?
        };
    fail(&causes.iter().map(|cause| format!("\n{cause}")).collect::<Vec<_>>(), learner, report)
}

fn fail<T>(lines: &[String], learner: &LearnerOutput, report: &Reporter) -> Result<T> {
    let mut out = Sink::stdout(report.progress())?;
    lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
    bail!("{}: differs from what lzw writes", learner.name)
}

/// Moves past a stream's header, and returns a message if the header is wrong.
fn wrong_header(learner: &mut LearnerOutput, rules: Rules) -> Result<Option<String>> {
    let expected = rules.header();
    let found = learner.bytes(0, expected.len())?;
    learner.codes_at += expected.len() as u64;
    Ok((found != expected).then(|| {
        if found.ends_with("\u{9D}".as_bytes()) {
            return "Likely mistake: the output was encoded as UTF-8, which has turned the header's 9D into C2 9D. Open it as binary.".to_owned();
        }
        let advice = match found[..] {
            [0x1F, 0x9D, flags @ 0x89..=0x90] => format!(" If yours is meant, give `--bits {}`.", flags - 0x80),
            _ => String::new(),
        };
        format!(
            "The header is {found:02x?}, but {expected:02x?} was expected. Its last byte is 0x80 plus --bits.{advice}"
        )
    }))
}

/// Returns a message if something is wrong before or after the codes, which all agree.
fn wrong_surroundings(
    end: Place,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> Result<Option<String>> {
    let lacks_zero_code = |learner: &mut LearnerOutput| {
        learner.bytes((end.bit + u64::from(end.width)) / 8 - 1, 1).map(|last| last.is_empty())
    };
    let has_more = learner.bytes(end.bit.div_ceil(8), 4096)?.iter().any(|&byte| byte != 0);
    Ok(Some(match originals.rules.format {
        None if learner.lacks_blank_line => format!(
            "Likely mistake: the blank line after the names is missing. The codes begin at byte {}.",
            learner.codes_at
        ),
        Some(Format::Nelson { .. }) if lacks_zero_code(learner)? => {
            "Likely mistake: the zero code after the end code is missing. Nelson's decoder reads ahead, and needs it.".to_owned()
        }
        // Empty input has two end codes.
        Some(Format::Nelson { .. }) if end.number == 1 => return Ok(None),
        Some(_) if originals.rules.end.is_none() && !learner.decodes_correctly(originals)? => {
            "The codes agree, but not the bits after them. Fill the last byte with zero bits, and write no more.".to_owned()
        }
        Some(_) if originals.rules.end.is_none() => return Ok(None),
        // A manifest may follow an archive.
        format if has_more && (format.is_some() || !learner.decodes_correctly(originals)?) => {
            "The codes agree, but other data follows the last one. Is the output file opened for appending?".to_owned()
        }
        _ => return Ok(None),
    }))
}

/// Prints the first difference, and the steps of the correct encoder around it.
fn show(
    difference: &Difference,
    originals: &Originals,
    learner: &LearnerOutput,
    report: &Reporter,
) -> Result<()> {
    let Place { number, bit, member, position, .. } = difference.at;
    let rules = originals.rules;
    let describe = |code: Option<u32>| {
        let whole = if rules.format.is_some() { "stream" } else { "archive" };
        let Some(number) = code else { return format!("nothing: the {whole} ends") };
        // If lzw clears here, the learner's code still means what it did before.
        let before = difference
            .last_reset
            .as_ref()
            .filter(|_| rules.clear.is_some() && difference.expected == rules.clear);
        match before.map_or(&difference.dictionary, |(_, full)| full).string(number) {
            _ if code == rules.end && rules.format.is_some() => format!("{number}, END"),
            _ if code == rules.end => format!("{number}, the end of a file"),
            _ if code == rules.clear => format!("{number}, CLEAR"),
            Some(string) => format!("{number}, \"{}\"", string.escape_ascii()),
            None => format!("{number}, which is not defined yet"),
        }
    };
    let mut out = Sink::stdout(report.progress())?;
    writeln!(
        out,
        "The first difference is code {}, at byte {} of {}, for byte {position} of {}.",
        number + 1,
        learner.codes_at + bit / 8,
        learner.name,
        escape(&originals.names[member])
    )?;
    writeln!(out, "  yours:    {}", describe(difference.found))?;
    writeln!(
        out,
        "  expected: {}\n\nThe steps of lzw up to there{}:",
        describe(difference.expected),
        if originals.clears.as_ref().is_some_and(|clears| !clears.is_empty()) {
            ", if it clears where you do"
        } else {
            ""
        }
    )?;
    let steps = (number + 1).saturating_sub(CONTEXT)..=number + 1;
    let mut rows = Rows::new(Table::new(out, false, Some(steps)), false, true);
    let traced = originals.encode(|member| originals.open(member), |step, _| rows.add(step));
    rows.finish()?;
    traced.map(drop).map_err(|error| blame(&escape(&originals.names[member]), error))
}
