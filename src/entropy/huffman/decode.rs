//! Reads Huffman-coded streams, one symbol at a lookup.

use super::pairs::PairTable;
use super::stream::{CODES_PER_WORD, Stream, Streams};
use super::weights::{CodeLengths, MAX_BITS, Weights};
use crate::contract::Corrupt;
use crate::kernel::{CHUNK, Kernel, dispatch};

/// Cells are filled in whole chunks, so the last may run over.
const ROOM: usize = (1 << MAX_BITS) + CHUNK;

/// For each prefix of `max_bits`, the code that starts it. A short block has short codes, and so
/// fills only a few of the cells.
///
/// The lengths stand apart and first: each lookup waits for the last one's length, and a load with
/// neither a scale nor a displacement is a cycle quicker.
#[repr(C)]
pub(crate) struct DecodeTable {
    lengths: [u8; ROOM],
    symbols: [u8; ROOM],
    max_bits: u8,
}

impl Default for DecodeTable {
    fn default() -> Self {
        Self { lengths: [0; ROOM], symbols: [0; ROOM], max_bits: 0 }
    }
}

impl DecodeTable {
    /// `weights` must not be [deep](Weights::is_deep).
    #[inline(always)]
    pub(crate) fn rebuild(&mut self, kernel: impl Kernel, weights: &Weights) {
        self.max_bits = weights.max_bits;
        let mut end = 0;
        for weight in 1..weights.max_bits + 1 {
            let (start, run) = (end, 1 << (weight - 1));
            weights.for_each(
                kernel,
                weight,
                #[inline(always)]
                |symbol| {
                    fill(&mut self.symbols, end, run, symbol);
                    end += run;
                },
            );
            if end > start {
                fill(&mut self.lengths, start, end - start, weights.max_bits + 1 - weight);
            }
        }
    }

    /// The code that this table was last built for.
    pub(crate) fn code_lengths(&self) -> CodeLengths {
        let mut lengths = [0; 256];
        for (&symbol, &length) in self.symbols[..1 << self.max_bits].iter().zip(&self.lengths) {
            lengths[usize::from(symbol)] = length;
        }
        CodeLengths::new(&lengths)
    }

    /// Builds `pairs` for this table's code.
    #[inline(always)]
    pub(crate) fn pair_up(&self, pairs: &mut PairTable) {
        let lookup = self.lookup();
        pairs.rebuild(|prefix| lookup.code((prefix as u64) << (64 - MAX_BITS)));
    }

    /// Decodes the streams in `bytes[start..]`, which must give exactly `output.len()` symbols.
    /// `pairs`, if given, is of the same code.
    #[inline(always)]
    pub(crate) fn decode(
        &self,
        kernel: impl Kernel,
        bytes: &[u8],
        start: usize,
        streams: Streams,
        pairs: Option<&PairTable>,
        output: &mut [u8],
    ) -> Result<(), Corrupt> {
        if streams == Streams::One {
            let stream = Stream::new(bytes, start..bytes.len())?;
            let Some(pairs) = pairs else {
                return dispatch!(kernel, self.lookup().finish_stream(bytes, stream, output));
            };
            let (mut stream, position) = pairs.decode_one(bytes, stream, output);
            if let Some(last) = output.get_mut(position) {
                stream.refill(bytes);
                *last = self.lookup().next(&mut stream);
            }
            return stream.finish_at(stream.position());
        }
        let streams = Stream::four(bytes, start, output.len())?;
        let quarter = output.len().div_ceil(4);
        let ends = [quarter, 2 * quarter, 3 * quarter, output.len()];
        let all = &mut *output;
        let (streams, positions) = match pairs {
            Some(pairs) => dispatch!(kernel, pairs.decode_four(bytes, streams, ends, all)),
            None => dispatch!(kernel, self.lookup().decode_four(bytes, streams, all)),
        };
        for index in 0..4 {
            let rest = &mut output[positions[index]..ends[index]];
            self.lookup().finish_stream(bytes, streams[index], rest)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn lookup(&self) -> Lookup<'_> {
        // The clamp shows the compiler that every prefix is within the table.
        Lookup { table: self, shift: 64 - u32::from(self.max_bits.clamp(1, MAX_BITS as u8)) }
    }
}

/// Sets `count` cells from `start`, and the rest of the last chunk.
#[inline(always)]
fn fill(cells: &mut [u8; ROOM], start: usize, count: usize, value: u8) {
    let mut done = 0;
    while {
        cells[(start + done) % (1 << MAX_BITS)..][..CHUNK].fill(value);
        done += CHUNK;
        done < count
    } {}
}

/// A table, with the shift that leaves a prefix of a word.
#[derive(Clone, Copy)]
struct Lookup<'a> {
    table: &'a DecodeTable,
    shift: u32,
}

impl Lookup<'_> {
    /// The symbol and the length of the code at the top of `word`.
    #[inline(always)]
    fn code(self, word: u64) -> (u8, u32) {
        let prefix = (word >> self.shift) as usize;
        (self.table.symbols[prefix], self.table.lengths[prefix].into())
    }

    #[inline(always)]
    fn next(self, stream: &mut Stream) -> u8 {
        let (symbol, length) = self.code(stream.word());
        stream.skip(length);
        symbol
    }

    /// Advances four streams together, so that their lookups overlap, while all have a whole
    /// round to give. Returns them with their positions in `output`.
    #[inline(always)]
    fn decode_four(
        self,
        bytes: &[u8],
        mut streams: [Stream; 4],
        output: &mut [u8],
    ) -> ([Stream; 4], [usize; 4]) {
        let quarter = output.len().div_ceil(4);
        let (first, rest) = output.split_at_mut(quarter);
        let (second, rest) = rest.split_at_mut(quarter);
        let (third, fourth) = rest.split_at_mut(quarter);
        let done = fourth.len() / CODES_PER_WORD * CODES_PER_WORD;
        let [first, second, third, fourth] = [first, second, third, fourth]
            .map(|part| part[..done].as_chunks_mut::<CODES_PER_WORD>().0);
        for (((a, b), c), d) in first.iter_mut().zip(second).zip(third).zip(fourth) {
            for index in 0..CODES_PER_WORD {
                a[index] = self.next(&mut streams[0]);
                b[index] = self.next(&mut streams[1]);
                c[index] = self.next(&mut streams[2]);
                d[index] = self.next(&mut streams[3]);
            }
            for stream in &mut streams {
                stream.refill(bytes);
            }
        }
        (streams, [done, quarter + done, 2 * quarter + done, 3 * quarter + done])
    }

    /// Decodes the rest of one stream. Its speed is that of the chain from one lookup to the next.
    /// To keep loads of the input out of that chain, each round fetches the bits for the next.
    #[inline(always)]
    fn finish_stream(self, bytes: &[u8], stream: Stream, output: &mut [u8]) -> Result<(), Corrupt> {
        let (mut word, mut position) =
            (Stream::word_at(bytes, stream.position()), stream.position());
        let (rounds, rest) = output.as_chunks_mut::<CODES_PER_WORD>();
        for round in rounds {
            let following = Stream::word_at(bytes, position - Stream::SURE_BITS as isize);
            let taken = self.take(&mut word, round);
            // Where the two overlap, they hold the same bits.
            word |= following.wrapping_shr(Stream::SURE_BITS.wrapping_sub(taken));
            position -= taken as isize;
        }
        stream.finish_at(position - self.take(&mut word, rest) as isize)
    }

    /// Fills `symbols` from the top of `word`, and returns the bits taken.
    #[inline(always)]
    fn take(self, word: &mut u64, symbols: &mut [u8]) -> u32 {
        let mut taken = 0;
        for slot in symbols {
            let (symbol, length) = self.code(*word);
            (*slot, *word, taken) = (symbol, word.wrapping_shl(length), taken + length);
        }
        taken
    }
}
