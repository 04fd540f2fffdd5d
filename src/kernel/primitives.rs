//! What every kernel supplies. The default bodies are the portable ones.

use super::CHUNK;
use super::access::chunk_at;
use super::executor::{Execute, Target};

/// Without a hint, a prefetch is a real load. That was measured to pay only in a hash table of
/// at least this many words.
const LARGE_TABLE: usize = 1 << 17;

/// A set of primitives. Holding a value proves that this CPU can run them.
pub(crate) trait Kernel: Copy {
    /// The cursor that executes sequences. `EARLIER` says whether matches may start in
    /// [`Target::earlier`]; without it, the cursor refuses them.
    type Executor<'a, const EARLIER: bool>: Execute<'a>;

    /// Whether a read of no bits costs less than a branch around it.
    const HAS_BIT_FIELDS: bool = false;

    /// The loop behind [`lz4::execute`](super::lz4::execute).
    fn execute_lz4(self, data: &mut &[u8], target: Target<'_>, steps: &mut usize) -> usize;

    /// Runs `work` in a function of its own, compiled for this kernel's instructions.
    /// Only what is inlined into `work` gets them.
    #[inline(never)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    /// The lowest `count` bits of `value`, for a `count` below 64.
    #[inline(always)]
    fn low_bits(self, value: u64, count: u32) -> u64 {
        // A load is cheaper than building the mask, and a byte for an index needs no check.
        static MASKS: [u64; 256] = {
            let (mut masks, mut count) = ([0; 256], 0);
            while count < 64 {
                masks[count] = (1 << count) - 1;
                count += 1;
            }
            masks
        };
        value & MASKS[usize::from(count as u8)]
    }

    /// The index of the first byte that differs, or [`CHUNK`].
    #[inline(always)]
    fn first_difference(self, a: &[u8; CHUNK], b: &[u8; CHUNK]) -> usize {
        for (index, (x, y)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
            let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
            if difference != 0 {
                return index * 8 + difference.trailing_zeros() as usize / 8;
            }
        }
        CHUNK
    }

    /// Bit `i` is set when `bytes[i]` is `value`.
    #[inline(always)]
    fn equal_bytes(self, bytes: &[u8; CHUNK], value: u8) -> u32 {
        const LOW_BITS: u64 = u64::from_le_bytes([0x7F; 8]);
        /// Its product moves the top bit of byte `i` to bit `56 + i`, with no carries.
        const GATHER: u64 = 0x0002_0408_1020_4081;
        let mut found = 0;
        for (index, word) in bytes.as_chunks().0.iter().enumerate() {
            let difference = u64::from_le_bytes(*word) ^ u64::from_le_bytes([value; 8]);
            let zeros = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            found |= ((zeros.wrapping_mul(GATHER) >> 56) as u32) << (8 * index);
        }
        found
    }

    /// Bit `i` is set when `offsets[i]` is 1 to `reach`.
    #[inline(always)]
    fn four_within(self, offsets: &[u32; 4], reach: u32) -> u32 {
        let bit = |slot: usize| u32::from(offsets[slot].wrapping_sub(1) < reach) << slot;
        bit(0) | bit(1) | bit(2) | bit(3)
    }

    /// Like [`four_within`](Self::four_within) for up to 32 offsets, in groups of four.
    #[inline(always)]
    fn within(self, offsets: &[u32], reach: u32) -> u32 {
        let mut found = 0;
        for (index, group) in offsets.as_chunks().0.iter().enumerate() {
            found |= self.four_within(group, reach) << (4 * index);
        }
        found
    }

    /// `entry`, then the first three of `row`.
    #[inline(always)]
    fn shift_in(self, row: &[u32; 4], entry: u32) -> [u32; 4] {
        [entry, row[0], row[1], row[2]]
    }

    /// Puts `entry` first in `row`, and drops the last.
    #[inline(always)]
    fn push_front<const N: usize>(self, row: &mut [u32; N], entry: u32) {
        if let Ok(four) = <&mut [u32; 4]>::try_from(&mut row[..]) {
            *four = self.shift_in(four, entry);
        } else {
            row.copy_within(..N - 1, 1);
            row[0] = entry;
        }
    }

    /// Hints that `items[index]` will soon be read. Any index is harmless.
    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], index: usize) {
        if size_of::<T>() == 4 && items.len() >= LARGE_TABLE {
            core::hint::black_box(items.get(index).copied().unwrap_or(items[0]));
        }
    }

    /// The number of bytes that `a[i..]` and `b[j..]` start with in common. Any index is allowed.
    #[inline(always)]
    fn match_length(self, a: &[u8], i: usize, b: &[u8], j: usize) -> usize {
        let mut length = 0;
        if let Some(x) = chunk_at(a, i)
            && let Some(y) = chunk_at(b, j)
        {
            length = self.first_difference(x, y);
            if length < CHUNK {
                return length;
            }
        }
        core::hint::cold_path();
        match (a.get(i.wrapping_add(length)..), b.get(j.wrapping_add(length)..)) {
            (Some(a), Some(b)) => length + self.common_prefix(a, b),
            _ => 0,
        }
    }

    /// The number of bytes that `a` and `b` start with in common.
    #[inline(always)]
    fn common_prefix(self, a: &[u8], b: &[u8]) -> usize {
        let size = a.len().min(b.len());
        let (a, b) = (&a[..size], &b[..size]);
        let mut length = 0;
        while let (Some(x), Some(y)) = (chunk_at(a, length), chunk_at(b, length)) {
            let equal = self.first_difference(x, y);
            if equal < CHUNK {
                return length + equal;
            }
            length += CHUNK;
        }
        while let (Some(x), Some(y)) = (chunk_at(a, length), chunk_at(b, length)) {
            let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
            if difference != 0 {
                return length + difference.trailing_zeros() as usize / 8;
            }
            length += 8;
        }
        while length < size && a[length] == b[length] {
            length += 1;
        }
        length
    }
}
