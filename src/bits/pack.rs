//! Packs codes into bytes. Each step joins several codes and stores eight bytes, and the next step
//! overwrites those that were incomplete. The loop therefore has no branch that depends on the
//! data.

use super::BitOrder;

#[derive(Clone, Copy)]
pub(crate) struct Packer {
    order: BitOrder,
    /// The low `spare_len` bits are those that do not fill a byte yet.
    spare: u64,
    spare_len: u32,
}

impl Packer {
    pub fn new(order: BitOrder) -> Self {
        Self { order, spare: 0, spare_len: 0 }
    }

    pub fn pack(&mut self, codes: &[u32], width: u32, out: &mut Vec<u8>) {
        let rest = if width <= 14 {
            self.pack_groups::<4>(codes, width, out)
        } else {
            self.pack_groups::<2>(codes, width, out)
        };
        self.pack_groups::<1>(rest, width, out);
    }

    /// Fills the last byte with zero bits.
    pub fn pad(&mut self, out: &mut Vec<u8>) {
        if self.spare_len > 0 {
            self.pack(&[0], 8 - self.spare_len, out);
        }
    }

    /// Packs the codes in groups of `N`, and returns those left over. `N` codes must fit in 56
    /// bits.
    fn pack_groups<'a, const N: usize>(
        &mut self,
        codes: &'a [u32],
        width: u32,
        out: &mut Vec<u8>,
    ) -> &'a [u32] {
        let (groups, rest) = codes.as_chunks::<N>();
        if groups.is_empty() {
            return rest;
        }
        let group_len = N as u32 * width;
        let mut at = out.len();
        out.resize(at + groups.len() * group_len as usize / 8 + 9, 0);
        let buffer = out.as_mut_slice();
        let mut bits = self.spare;
        let mut len = self.spare_len;
        let append = |joined: u64, &code: &u32| joined << width | u64::from(code);
        for group in groups {
            let total = len + group_len;
            let bytes = match self.order {
                BitOrder::Lsb => {
                    let all = bits | group.iter().rev().fold(0, append) << len;
                    bits = all >> (total & !7);
                    all.to_le_bytes()
                }
                BitOrder::Msb => {
                    bits = bits << group_len | group.iter().fold(0, append);
                    (bits << (64 - total)).to_be_bytes()
                }
            };
            buffer[at..at + 8].copy_from_slice(&bytes);
            at += total as usize / 8;
            len = total % 8;
        }
        out.truncate(at);
        self.spare = bits;
        self.spare_len = len;
        rest
    }
}
