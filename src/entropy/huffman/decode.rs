//! Reads Huffman-coded streams.

use super::stream::Stream;
use super::{CODES_PER_WORD, CodeLengths, MAX_BITS, Streams, Weights};
use crate::contract::Corrupt;
use crate::kernel::{Kernel, dispatch, write_at};

const PREFIXES: usize = 1 << MAX_BITS;

/// For each 11-bit prefix, `symbol << 8 | length` of the code that starts it.
pub(crate) struct DecodeTable([u16; PREFIXES]);

/// For each 11-bit prefix, the one or two whole codes that start it. It costs more to build than
/// a [`DecodeTable`], and pays on many short codes.
///
/// The fields stand apart, so that a lookup waits only for a byte, whose index needs no scaling.
pub(crate) struct PairTable {
    /// The codes' joint length, and in the top two bits their number.
    sizes: [u8; PREFIXES],
    symbols: [u16; PREFIXES],
}

impl Default for DecodeTable {
    fn default() -> Self {
        Self([0; PREFIXES])
    }
}

impl Default for PairTable {
    fn default() -> Self {
        Self { sizes: [0; PREFIXES], symbols: [0; PREFIXES] }
    }
}

impl DecodeTable {
    #[inline(always)]
    pub(crate) fn rebuild(&mut self, weights: &Weights) {
        // Sorted by weight, the symbols fill runs of one size after another, which is predictable.
        let mut starts = [0; 16];
        for weight in 1..=MAX_BITS + 1 {
            starts[weight] = starts[weight - 1] + weights.population.0[weight - 1] as usize;
        }
        let mut sorted = [0; 256];
        for (symbol, (&weight, &rank)) in
            weights.of_symbol[..weights.symbols].iter().zip(&weights.ranks).enumerate()
        {
            sorted[(starts[usize::from(weight % 16)] + usize::from(rank)) % 256] = symbol as u8;
        }
        let prefixes = weights.first_prefixes();
        for weight in 1..=usize::from(weights.max_bits) {
            let symbols = &sorted[starts[weight]..starts[weight + 1]];
            let cells = &mut self.0[prefixes[weight] as usize..];
            let length = u16::from(weights.max_bits) + 1 - weight as u16;
            match length {
                11 => fill_runs::<1>(cells, symbols, length),
                10 => fill_runs::<2>(cells, symbols, length),
                9 => fill_runs::<4>(cells, symbols, length),
                8 => fill_runs::<8>(cells, symbols, length),
                7 => fill_runs::<16>(cells, symbols, length),
                6 => fill_runs::<32>(cells, symbols, length),
                _ => fill_runs::<64>(cells, symbols, length),
            }
        }
    }

    /// The code that this table was last built for.
    pub(crate) fn code_lengths(&self) -> CodeLengths {
        let mut lengths = [0; 256];
        for [length, symbol] in self.0.iter().map(|entry| entry.to_le_bytes()) {
            lengths[usize::from(symbol)] = length;
        }
        CodeLengths::new(&lengths)
    }

    /// Decodes the streams in `bytes[start..]`, which must give exactly `output.len()` symbols.
    /// `pairs`, if given, is of the same tree.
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
            let mut stream = Stream::new(bytes, start..bytes.len())?;
            let done = match pairs {
                Some(pairs) => pairs.decode_one(bytes, &mut stream, output),
                None => 0,
            };
            return self.finish_stream(bytes, stream, &mut output[done..]);
        }
        let streams = Stream::four(bytes, start, output.len())?;
        let quarter = output.len().div_ceil(4);
        let ends = [quarter, 2 * quarter, 3 * quarter, output.len()];
        let all = &mut *output;
        let (streams, positions) = match pairs {
            Some(pairs) => dispatch!(kernel, pairs.decode_four(bytes, streams, ends, all)),
            None => dispatch!(kernel, self.decode_four(bytes, streams, all)),
        };
        for index in 0..4 {
            self.finish_stream(bytes, streams[index], &mut output[positions[index]..ends[index]])?;
        }
        Ok(())
    }

    /// Advances four streams together, so that their lookups overlap, while all have a whole
    /// round to give. Returns them with their positions in `output`.
    #[inline(always)]
    fn decode_four(
        &self,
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

    #[inline(always)]
    fn finish_stream(
        &self,
        bytes: &[u8],
        mut stream: Stream,
        output: &mut [u8],
    ) -> Result<(), Corrupt> {
        let (rounds, rest) = output.as_chunks_mut::<CODES_PER_WORD>();
        for round in rounds {
            for symbol in round {
                *symbol = self.next(&mut stream);
            }
            stream.refill(bytes);
        }
        for symbol in rest {
            *symbol = self.next(&mut stream);
        }
        stream.finish()
    }

    #[inline(always)]
    fn next(&self, stream: &mut Stream) -> u8 {
        let entry = self.0[stream.peek(MAX_BITS)];
        stream.skip(entry.into());
        (entry >> 8) as u8
    }
}

/// Gives each symbol its cells, in runs of `N`.
#[inline(always)]
fn fill_runs<const N: usize>(cells: &mut [u16], symbols: &[u8], length: u16) {
    let runs = cells.as_chunks_mut::<N>().0;
    if N < 64 {
        for (run, &symbol) in runs.iter_mut().zip(symbols) {
            *run = [u16::from(symbol) << 8 | length; N];
        }
    } else {
        let runs_log = MAX_BITS - usize::from(length) - N.ilog2() as usize;
        for (index, run) in runs[..symbols.len() << runs_log].iter_mut().enumerate() {
            *run = [u16::from(symbols[index >> runs_log]) << 8 | length; N];
        }
    }
}

impl PairTable {
    #[inline(always)]
    pub(crate) fn rebuild(&mut self, singles: &DecodeTable) {
        // For each prefix, the entry of its second code, or 0 if that is not whole.
        let mut seconds = [0; PREFIXES];
        let (mut prefix, mut known_length) = (0, 0);
        while let Some(&first) = singles.0.get(prefix) {
            let length = first & 15;
            let run = PREFIXES >> length;
            // What follows a code depends only on its length.
            if length == known_length {
                seconds.copy_within(prefix - run..prefix, prefix);
            } else {
                for (rest, second) in seconds[prefix..][..run].iter_mut().enumerate() {
                    let next = singles.0[(rest << length) % PREFIXES];
                    *second = if length + (next & 15) <= MAX_BITS as u16 { next } else { 0 };
                }
            }
            (prefix, known_length) = (prefix + run, length);
        }
        for (prefix, (&first, &second)) in singles.0.iter().zip(&seconds).enumerate() {
            self.sizes[prefix] = (first as u8 + second as u8) | (1 + u8::from(second != 0)) << 6;
            self.symbols[prefix] = first >> 8 | second & 0xFF00;
        }
    }

    /// Decodes all but perhaps the last symbol of `output`, and returns how many that is.
    #[inline(always)]
    fn decode_one(&self, bytes: &[u8], stream: &mut Stream, output: &mut [u8]) -> usize {
        let mut position = 0;
        loop {
            for _ in 0..CODES_PER_WORD {
                if position >= output.len().saturating_sub(1) {
                    return position;
                }
                self.next(stream, output, &mut position);
            }
            stream.refill(bytes);
        }
    }

    #[inline(always)]
    fn next(&self, stream: &mut Stream, output: &mut [u8], position: &mut usize) {
        let prefix = stream.peek(MAX_BITS);
        let sizes = u32::from(self.sizes[prefix]);
        stream.skip(sizes);
        write_at(output, *position, self.symbols[prefix].to_le_bytes());
        *position += sizes as usize >> 6;
    }

    /// Like [`DecodeTable::decode_four`]; each stream stops before its entry in `ends`.
    #[inline(always)]
    fn decode_four(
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
