//! `lzw identify`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::lz77::{self, Method};
use lzw::salvage::identify;
use lzw::{ErrorKind, Format};

use crate::disk::platform;
use crate::disk::{Sink, Source, show};
use crate::formats::diagnosis::{begins_as_archive, describe_fits, has_sub_blocks, other_format};
use crate::formats::{Packing, holds_tar};
use crate::report::Console;

/// How much of a file is looked at. It fills a dictionary of 20 bits.
const SAMPLE: usize = 4 << 20;

pub fn run(files: &[PathBuf], console: &Console) -> Result<()> {
    let mut out = Sink::stdout(console)?;
    for path in files {
        match describe(path, console) {
            Ok((what, commands)) => {
                writeln!(out, "{}: {what}", show(path))?;
                commands
                    .iter()
                    .try_for_each(|command| writeln!(out, "  lzw {command} {}", quoted(path)))?;
            }
            Err(error) => console.fail(&error),
        }
    }
    Ok(())
}

/// What the file is, and the commands that open it, best first.
fn describe(path: &Path, console: &Console) -> Result<(String, Vec<String>)> {
    let mut source = Source::open_packed(path, console)?;
    let (name, inspector, packing, has_tar) =
        (source.name.clone(), source.inspect(), Packing::of(&mut source)?, holds_tar(&mut source)?);
    let sample = source.peek(SAMPLE)?;
    let is_whole = sample.len() < SAMPLE;
    let opens = |what: &str, command: &str| Ok((what.to_owned(), vec![command.to_owned()]));
    let (inside, extract) = if has_tar { (" that holds a tar", "-d --tar") } else { ("", "-d") };
    let as_z = lzw::measure(sample, Format::Z16, &lzw::Options::new()).err();
    let fault = as_z
        .as_ref()
        .filter(|error| is_whole || !matches!(error.kind(), ErrorKind::Truncated { .. }));
    let cause = fault.map_or_else(
        || inspector.borrow().doubt(&lzw::Options::new()),
        |error| inspector.borrow().cause(error.offset().unwrap_or(0)),
    );
    match (packing, fault.map(lzw::Error::kind), cause) {
        (Some(Packing::Gzip), ..) => return opens(&format!("gzip data{inside}"), extract),
        (Some(_), Some(ErrorKind::NineBitLayout { .. }), _) => {
            return opens("a 9-bit .Z in the other layout, or a damaged one", "-d --narrow-9-bit");
        }
        (Some(_), None, None) => {
            return opens(&format!("a .Z of up to {} bits{inside}", sample[2] & 0x1F), extract);
        }
        (Some(_), Some(kind), None) => {
            return opens(&format!("a .Z{inside}; {kind}"), &format!("{extract} --salvage"));
        }
        (None, ..) if has_tar => return opens("a plain tar", extract),
        (None, ..) if begins_as_archive(sample) => return opens("an lzw archive", "-d"),
        (_, _, Some(cause)) => return opens(&cause.to_string(), &format!("{extract} --salvage")),
        _ => {}
    }
    let fits = describe_fits(&identify(sample, is_whole));
    let known = match fault.map(lzw::Error::kind) {
        Some(&ErrorKind::OtherFormat { found, advice, .. }) => Some((found, advice)),
        _ => other_format(sample),
    };
    if let Some((what, advice)) = known.filter(|_| fits.is_empty()) {
        return Ok((format!("{what}; {advice}"), Vec::new()));
    } else if fits.is_empty() && has_sub_blocks(sample) {
        return Ok((
            "a GIF's image data; take out its sub-block lengths, and decode it as gif".to_owned(),
            Vec::new(),
        ));
    }
    let equals = fits.iter().filter(|(_, rank)| *rank == fits[0].1).count();
    let what = match equals {
        0 if is_lz77(sample) => return opens("an LZ77 stream", "unsqw"),
        0 => bail!("{name}: no format that lzw knows fits it"),
        1 => "a bare LZW stream".to_owned(),
        _ => format!("a bare LZW stream; the first {equals} of these fit it equally well"),
    };
    Ok((what, fits.into_iter().map(|(options, _)| format!("decode {options}")).collect()))
}

/// Any ASCII text would decode, so it must have references, and its closing zero.
fn is_lz77(sample: &[u8]) -> bool {
    let decodes = |text: Vec<u8>| text.len() + 1 >= sample.len();
    !sample.is_ascii()
        && sample.ends_with(&[0])
        && lz77::decode(Method::Better, sample).is_ok_and(decodes)
}

/// As a shell would need it.
fn quoted(path: &Path) -> String {
    let text = show(path);
    platform::shell_word(&if text.starts_with('-') && text != "-" {
        format!("./{text}")
    } else {
        text
    })
}
