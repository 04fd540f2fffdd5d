//! The Huffman Tree Description: a code as it is sent.

use super::MAX_BITS;
use super::deep::DEEP_BITS;
use crate::contract::Corrupt;
use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::fse::{self, Distribution, State};
use crate::entropy::histogram::Histogram;
use crate::kernel::Kernel;
use crate::memory::Buffer;

const ACCURACY_LOG: u8 = 6;
/// Header bytes from this one up count direct weights; lower ones give a size in bytes.
const DIRECT: usize = 128;
const CUT_SHORT: Corrupt = Corrupt("a Huffman tree description is cut short");

/// A code in little memory, for a stream at rest: each symbol's length in four bits.
pub(crate) struct CodeLengths([u8; 128]);

impl CodeLengths {
    pub(crate) fn new(lengths: &[u8; 256]) -> Self {
        Self(core::array::from_fn(|pair| lengths[2 * pair] | lengths[2 * pair + 1] << 4))
    }

    pub(crate) fn weights(&self) -> Weights {
        let lengths: [u8; 256] =
            core::array::from_fn(|symbol| self.0[symbol / 2] >> (symbol % 2 * 4) & 15);
        let max_bits = lengths.into_iter().fold(0, u8::max);
        let symbols = lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1);
        let mut weights = Weights { symbols, max_bits, ..Weights::EMPTY };
        for (symbol, &length) in lengths[..symbols].iter().enumerate() {
            weights.set(symbol, if length == 0 { 0 } else { max_bits + 1 - length });
        }
        weights
    }
}

/// A complete prefix code. A symbol of weight `w` has a code of `max_bits + 1 - w` bits, or none
/// if `w` is 0.
#[derive(Clone)]
pub(crate) struct Weights {
    pub(super) of_symbol: [u8; 256],
    /// How many earlier symbols have the same weight. Only decoding needs those of weight 0.
    pub(super) ranks: [u8; 256],
    /// One more than the last symbol that has a code.
    pub(super) symbols: usize,
    pub(super) max_bits: u8,
    /// How many of the symbols have each weight.
    pub(super) population: Histogram<16>,
}

impl Weights {
    pub(super) const EMPTY: Self = Self {
        of_symbol: [0; 256],
        ranks: [0; 256],
        symbols: 0,
        max_bits: 0,
        population: Histogram([0; 16]),
    };

    pub(crate) const TOO_DEEP: Corrupt = Corrupt("a Huffman tree is deeper than 11 bits");

    /// Whether only a [`DeepTable`](super::DeepTable) can hold this code.
    pub(crate) fn is_deep(&self) -> bool {
        usize::from(self.max_bits) > MAX_BITS
    }

    /// Takes a description from the front of `input`. The code may be [deep](Self::is_deep).
    #[inline(always)]
    pub(crate) fn read(kernel: impl Kernel, input: &mut &[u8]) -> Result<Self, Corrupt> {
        let header = usize::from(*input.split_off_first().ok_or(CUT_SHORT)?);
        let mut weights = Self::EMPTY;
        if header < DIRECT {
            weights.read_compressed(kernel, input.split_off(..header).ok_or(CUT_SHORT)?)?;
        } else {
            let listed = header - (DIRECT - 1);
            let packed = input.split_off(..listed.div_ceil(2)).ok_or(CUT_SHORT)?;
            for symbol in 0..listed {
                weights.set(symbol, packed[symbol / 2] >> (4 - symbol % 2 * 4) & 15);
            }
            weights.symbols = listed;
        }

        // The last weight is whatever completes the next power of two.
        let sum: u32 = (1..16).map(|weight| weights.population.0[weight] << (weight - 1)).sum();
        let max_bits = sum.checked_ilog2().ok_or(Corrupt("a Huffman tree has no symbols"))? + 1;
        let remainder = (1 << max_bits) - sum;
        if max_bits as usize > DEEP_BITS {
            return Err(Self::TOO_DEEP);
        }
        weights.set(weights.symbols, remainder.ilog2() as u8 + 1);
        if !remainder.is_power_of_two() || weights.population.0[1] == 0 {
            return Err(Corrupt("Huffman weights do not form a complete tree"));
        }
        (weights.symbols, weights.max_bits) = (weights.symbols + 1, max_bits as u8);
        Ok(weights)
    }

    /// Gives the next symbol its weight.
    #[inline(always)]
    pub(super) fn set(&mut self, symbol: usize, weight: u8) {
        let peers = &mut self.population.0[usize::from(weight % 16)];
        (self.of_symbol[symbol % 256], self.ranks[symbol % 256]) = (weight, *peers as u8);
        *peers += 1;
    }

    /// Appends the shorter form of the description. Returns false if neither can hold this code.
    #[inline(always)]
    pub(crate) fn describe(&self, kernel: impl Kernel, output: &mut Buffer) -> bool {
        let listed = &self.of_symbol[..self.symbols - 1];
        let direct_size = if listed.len() <= DIRECT { listed.len().div_ceil(2) } else { DIRECT };
        // A distribution of 12 weights takes under 16 bytes, and a weight at most 6 bits.
        let room = output.room(1 + 16 + 192 + 2 + BitWriter::SLACK);
        let size = match self.write_compressed(kernel, &mut room[1..]) {
            Some(size) if size < direct_size => {
                room[0] = size as u8;
                size
            }
            _ if listed.len() > DIRECT => return false,
            _ => {
                room[0] = (DIRECT - 1 + listed.len()) as u8;
                for (byte, pair) in room[1..].iter_mut().zip(listed.chunks(2)) {
                    *byte = pair[0] << 4 | pair.get(1).unwrap_or(&0);
                }
                direct_size
            }
        };
        output.advance(1 + size);
        true
    }

    /// The first code of each weight, as an 11-bit prefix. Codes count up from the longest.
    #[inline(always)]
    pub(super) fn first_prefixes(&self) -> [u32; 16] {
        let mut prefixes = [0; 16];
        for weight in 1..=self.max_bits {
            let (index, bits) = (usize::from(weight), usize::from(self.max_bits + 1 - weight));
            prefixes[index + 1] = prefixes[index] + (self.population.0[index] << (MAX_BITS - bits));
        }
        prefixes
    }

    #[inline(always)]
    fn write_compressed(&self, kernel: impl Kernel, output: &mut [u8]) -> Option<usize> {
        let (&implied, listed) = self.of_symbol[..self.symbols].split_last()?;
        let mut population = self.population;
        population.0[usize::from(implied)] -= 1;
        let (rest, &[second_last, last]) = listed.split_last_chunk()?;
        if population.distinct() < 2 {
            return None;
        }
        let accuracy_log = if listed.len() > 160 { ACCURACY_LOG } else { ACCURACY_LOG - 1 };
        let distribution = Distribution::normalise(population.trimmed(), accuracy_log);
        let description = distribution.describe();
        let (head, stream) = output.split_at_mut(description.bytes().len());
        head.copy_from_slice(description.bytes());
        let mut table = fse::EncodeTable::default();
        table.rebuild(&distribution);

        // Two states take turns. The one whose turn is next is kept first.
        let mut states = (table.last_state(last), table.last_state(second_last));
        let mut writer = BitWriter::new(stream);
        for group in rest.rchunks(8) {
            for &weight in group.iter().rev() {
                let (bits, count) = table.encode(kernel, &mut states.0, weight);
                writer.write(bits, count);
                states = (states.1, states.0);
            }
            writer.flush();
        }
        table.write_first_state(states.0, &mut writer);
        table.write_first_state(states.1, &mut writer);
        Some(head.len() + writer.finish_with_marker())
    }

    /// Lists the weights of an FSE-compressed description.
    #[inline(always)]
    fn read_compressed(&mut self, kernel: impl Kernel, bytes: &[u8]) -> Result<(), Corrupt> {
        const STATES: usize = 1 << ACCURACY_LOG;
        static MEANINGS: [State; fse::SYMBOLS] = {
            let (mut meanings, mut weight) = ([State::meaning(0, 0); fse::SYMBOLS], 0);
            while weight <= DEEP_BITS {
                meanings[weight] = State::meaning(weight as u32, 0);
                weight += 1;
            }
            meanings
        };
        let mut stream = bytes;
        let distribution = Distribution::read(&mut stream, DEEP_BITS as u8, ACCURACY_LOG)?;
        let mut table = [State::default(); STATES];
        distribution.decode_table(&MEANINGS, &mut table, 0);

        let mut bits = BitReader::new(bytes, bytes.len() - stream.len())?;
        let entrance = State::entrance(0, distribution.accuracy_log());
        // Two states take turns. The one whose turn is next is kept first.
        let mut states = (entrance.next(kernel, &mut bits), entrance.next(kernel, &mut bits));
        if bits.remaining() < 0 {
            return Err(CUT_SHORT);
        }
        let mut turn = |symbol: usize, bits: &mut BitReader<'_>| {
            let state = &table[states.0 % STATES];
            self.set(symbol, state.baseline() as u8);
            states = (states.1, state.next(kernel, bits));
        };
        let mut symbol = 0;
        bits.refill();
        while symbol < 248 && bits.remaining() >= 6 * isize::from(ACCURACY_LOG) {
            for index in 0..6 {
                turn(symbol + index, &mut bits);
            }
            symbol += 6;
            bits.refill();
        }
        // The stream ends when an update runs out of bits; the other state then gives one more.
        while bits.remaining() >= 0 {
            if symbol == 254 {
                return Err(Corrupt("a Huffman tree lists more than 255 weights"));
            }
            turn(symbol, &mut bits);
            symbol += 1;
        }
        turn(symbol, &mut bits);
        self.symbols = symbol + 1;
        Ok(())
    }
}
