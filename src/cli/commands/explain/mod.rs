//! `lzw explain`: finds the mistake in a learner's encoder. It encodes the original files itself,
//! compares the result with the learner's output code by code, and explains the first difference.

mod dictionary_mistakes;
mod difference;
mod imitation;
mod learner_output;
mod misreading;
mod mistakes;
mod originals;
mod rules;

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use lzw::Format;

use super::trace::{Rows, Table};
use crate::args::ExplainArgs;
use crate::disk::{Sink, Source, platform};
use crate::formats::{Input, InputFormat};
use crate::report::{Reporter, blame, escape, usage};
use difference::{Comparison, Difference, compare};
use learner_output::LearnerOutput;
use originals::{Originals, Place};
use rules::Rules;

/// How many steps before the difference are shown.
const CONTEXT: u64 = 5;

pub fn run(args: &ExplainArgs, report: &Reporter) -> Result<()> {
    let format = args.format()?;
    let mut input = Input::open(&args.file, &lzw::Options::new(), report.progress())?;
    input.make_seekable()?;
    if let (InputFormat::Blank(what), None) = (input.format()?, format) {
        bail!("{}: {what}", input.name());
    }
    let rules = Rules::of(format);
    let mut learner = LearnerOutput::new(input.into_source()?, rules);
    let originals = match &args.original {
        Some(path) => one_original(path, rules, report)?,
        None => learner.read_names(&args.directory)?,
    };
    let name = learner.name.clone();
    let mut out = Sink::stdout(report.progress())?;
    let lines = if let Some(line) = wrong_header(&mut learner, rules)? {
        vec![line]
    } else {
        let compared = compare(&originals, &mut learner);
        match compared.map_err(|error| blame(&escape(&originals.names[0]), error))? {
            Comparison::Agrees(end) => match wrong_surroundings(end, &originals, &mut learner)? {
                Some(line) => vec![line],
                None => {
                    if learner.has_crs {
                        report.notice(format_args!(
                            "warning: {name}: its names end in CR LF; if all of it is written in text mode, larger files will go wrong"
                        ));
                    }
                    return Ok(writeln!(out, "{name}: agrees with lzw, code by code")?);
                }
            },
            Comparison::Differs(difference) => {
                show(&difference, &originals, &learner, report)?;
                let causes = mistakes::diagnose(&difference, &originals, &mut learner)?;
                causes.iter().map(|cause| format!("\n{cause}")).collect()
            }
        }
    };
    lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
    bail!("{name}: differs from what lzw writes")
}

fn one_original(path: &Path, rules: Rules, report: &Reporter) -> Result<Originals> {
    let source = Source::open(path, report.progress())?;
    if !source.is_named_file() {
        return usage("the original is read more than once, so it must be a file, not a pipe");
    }
    Ok(Originals { rules, names: vec![platform::path_bytes(path)], paths: vec![path.to_owned()] })
}

/// Moves past a stream's header, and returns a message if the header is wrong.
fn wrong_header(learner: &mut LearnerOutput, rules: Rules) -> Result<Option<String>> {
    let expected = rules.header();
    let found = learner.bytes(0, expected.len())?;
    learner.codes_at += expected.len() as u64;
    Ok((found != expected).then(|| {
        format!(
            "The header is {found:02x?}, but {expected:02x?} was expected. Its last byte is 0x80 plus --bits."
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
        match difference.dictionary.string(number) {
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
        "  expected: {}\n\nThe steps of lzw up to there:",
        describe(difference.expected)
    )?;
    let steps = (number + 1).saturating_sub(CONTEXT)..=number + 1;
    let mut rows = Rows::new(Table::new(out, false, Some(steps)), false, true);
    let traced = originals.encode(|member| originals.open(member), |step, _| rows.add(step));
    rows.finish()?;
    traced.map(drop).map_err(|error| blame(&escape(&originals.names[member]), error))
}
