//! Reads Huffman-coded streams, up to two symbols at a lookup.

use super::stream::{CODES_PER_WORD, Stream};
use super::weights::MAX_BITS;
use crate::kernel::write_at;

const PREFIXES: usize = 1 << MAX_BITS;
/// A shift ignores all but its low six bits, so a size keeps its count of codes above those.
const COUNT_SHIFT: u32 = 6;

/// For each 11-bit prefix, the one or two whole codes that start it. It costs more to build than
/// a table of single codes, and pays on many short ones.
///
/// The fields stand apart, so that a lookup waits only for a byte, whose index needs no scaling.
#[repr(C)]
pub(crate) struct PairTable {
    /// The codes' joint length, and above [`COUNT_SHIFT`] their number.
    sizes: [u8; PREFIXES],
    /// The first is the low byte.
    symbols: [u16; PREFIXES],
}

impl Default for PairTable {
    fn default() -> Self {
        Self { sizes: [0; PREFIXES], symbols: [0; PREFIXES] }
    }
}

impl PairTable {
    /// `first_code` gives the symbol and the length of the code that starts a prefix.
    #[inline(always)]
    pub(super) fn rebuild(&mut self, first_code: impl Fn(usize) -> (u8, u32)) {
        let mut start = 0;
        while start < PREFIXES {
            // What can follow a code depends only on its length, and codes of one length adjoin.
            let (_, length) = first_code(start);
            let run = PREFIXES >> length;
            let (sizes, other_sizes) = self.sizes[start..].split_at_mut(run);
            let (symbols, other_symbols) = self.symbols[start..].split_at_mut(run);
            let first = first_code(start).0;
            for (rest, (size, pair)) in sizes.iter_mut().zip(&mut *symbols).enumerate() {
                let (second, more) = first_code(rest << length);
                let is_whole = length + more <= MAX_BITS as u32;
                let more = if is_whole { more + (1 << COUNT_SHIFT) } else { 0 };
                *size = (length + (1 << COUNT_SHIFT) + more) as u8;
                *pair = u16::from_le_bytes([first, second]);
            }
            start += run;
            for copies in other_sizes.chunks_exact_mut(run).zip(other_symbols.chunks_exact_mut(run))
            {
                let (symbol, next_length) = first_code(start);
                if next_length != length {
                    break;
                }
                for (((size, pair), model_size), model) in
                    copies.0.iter_mut().zip(copies.1).zip(&*sizes).zip(&*symbols)
                {
                    (*size, *pair) = (*model_size, model & 0xFF00 | u16::from(symbol));
                }
                start += run;
            }
        }
    }

    #[inline(always)]
    fn next(&self, stream: &mut Stream, output: &mut [u8], position: &mut usize) {
        let prefix = stream.peek(MAX_BITS);
        let size = u32::from(self.sizes[prefix]);
        stream.skip(size);
        write_at(output, *position, self.symbols[prefix].to_le_bytes());
        *position += size as usize >> COUNT_SHIFT;
    }

    /// Advances one stream until at most one symbol is left. Returns it with its position in `output`.
    #[inline(always)]
    pub(super) fn decode_one(
        &self,
        bytes: &[u8],
        mut stream: Stream,
        output: &mut [u8],
    ) -> (Stream, usize) {
        let (mut position, last) = (0, output.len().saturating_sub(1));
        loop {
            for _ in 0..CODES_PER_WORD {
                if position >= last {
                    return (stream, position);
                }
                self.next(&mut stream, output, &mut position);
            }
            stream.refill(bytes);
        }
    }

    /// Advances four streams together while each has a whole round of pairs to give before its entry
    /// in `ends`. Returns them with their positions in `output`.
    #[inline(always)]
    pub(super) fn decode_four(
        &self,
        bytes: &[u8],
        mut streams: [Stream; 4],
        ends: [usize; 4],
        output: &mut [u8],
    ) -> ([Stream; 4], [usize; 4]) {
        let mut positions = [0, ends[0], ends[1], ends[2]];
        loop {
            let room =
                (0..4).map(|index| ends[index] - positions[index]).fold(usize::MAX, usize::min);
            let rounds = room / (2 * CODES_PER_WORD);
            if rounds == 0 {
                return (streams, positions);
            }
            for _ in 0..rounds {
                for _ in 0..CODES_PER_WORD {
                    for (stream, position) in streams.iter_mut().zip(&mut positions) {
                        self.next(stream, output, position);
                    }
                }
                for stream in &mut streams {
                    stream.refill(bytes);
                }
            }
        }
    }
}
