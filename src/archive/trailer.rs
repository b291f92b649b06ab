//! Whatever follows an archive's last end code.

use std::io::Read;

use super::manifest::{self, END_MAGIC, MAGIC, Record, VERSION};
use crate::buffered::Input;
use crate::error::{ErrorKind, Result, Warning};

pub(super) struct Trailer {
    pub manifest: Option<Vec<Record>>,
    pub warning: Option<Warning>,
}

/// Reads the input to its end. `bit` is the position after the last end code.
pub(super) fn read(
    input: &mut Input,
    bit: u64,
    members: usize,
    source: &mut dyn Read,
) -> Result<Trailer> {
    let offset = bit.div_ceil(8);
    let damaged = || ErrorKind::DamagedManifest.at(offset);
    let head = input.peek(offset, MAGIC.len() + 1, source)?;
    let mut trailer = Trailer { manifest: None, warning: None };
    match head.strip_prefix(MAGIC) {
        Some(&[version, ..]) if version > VERSION => {
            trailer.warning = Some(Warning::NewerManifest { version });
            skip_rest(input, offset, source)?;
        }
        Some(_) => {
            let len = manifest::len(members);
            let bytes = input.peek(offset, len, source)?;
            trailer.manifest =
                Some(bytes.get(..len).and_then(manifest::parse).ok_or_else(damaged)?);
            let offset = offset + len as u64;
            if !skip_rest(input, offset, source)?.is_zeros {
                trailer.warning = Some(Warning::TrailingData { offset });
            }
        }
        None if head.len() > 1 && MAGIC.starts_with(head) => return Err(damaged()),
        None => {
            let is_second_end_code = matches!(
                (bit % 8, head),
                (0, [0xFF, 0xF0] | [0xFF, 0xF0, 0]) | (4, [0xFF] | [0xFF, 0])
            );
            let rest = skip_rest(input, offset, source)?;
            // Damage among the codes can make them seem to end early, or inside the manifest.
            if rest.ends_as_manifest {
                return Err(damaged());
            }
            if !rest.is_zeros && !is_second_end_code {
                trailer.warning = Some(Warning::TrailingData { offset });
            }
        }
    }
    Ok(trailer)
}

struct Rest {
    is_zeros: bool,
    ends_as_manifest: bool,
}

fn skip_rest(input: &mut Input, mut from: u64, source: &mut dyn Read) -> Result<Rest> {
    let mut is_zeros = true;
    loop {
        is_zeros &= input.from(from).iter().all(|&byte| byte == 0);
        from = from.max(input.end().saturating_sub(END_MAGIC.len() as u64));
        if !input.refill(from, source)? {
            return Ok(Rest { is_zeros, ends_as_manifest: input.from(from) == END_MAGIC });
        }
    }
}
