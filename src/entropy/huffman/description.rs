//! The Huffman Tree Description: weights as they are sent (§4.2.1.1 and §4.2.1.2).

use super::deep::DEEP_BITS;
use super::weights::{GROUP, Weights, cells, members};
use crate::contract::Corrupt;
use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::fse::{self, Distribution, State};
use crate::entropy::histogram::Histogram;
use crate::kernel::{Kernel, dispatch};
use crate::memory::Buffer;

/// The largest that FSE-coded weights may have (§4.2.1.2).
const ACCURACY_LOG: u8 = 6;
const STATES: usize = 1 << ACCURACY_LOG;
/// More weights than this repay the longer description of the larger table.
const MANY_WEIGHTS: usize = 160;
/// A weight has four bits.
const ALPHABET: usize = 16;
/// The weights that one refill of a bit stream is sure to cover.
const WEIGHTS_PER_WORD: usize = 8;
/// Header bytes from this one up count direct weights; lower ones give a size in bytes (§4.2.1.1).
const DIRECT: usize = 128;
/// The header byte; a distribution, at under a byte for each weight; and 256 states.
const MAX_SIZE: usize = 1 + ALPHABET + 256 * ACCURACY_LOG as usize / 8;
const CUT_SHORT: Corrupt = Corrupt("a Huffman tree description is cut short");

impl Weights {
    /// Takes a description from the front of `input`. The code may be [deep](Self::is_deep).
    #[inline(always)]
    pub(crate) fn read(kernel: impl Kernel, input: &mut &[u8]) -> Result<Self, Corrupt> {
        let header = usize::from(*input.split_off_first().ok_or(CUT_SHORT)?);
        let mut of_symbol = [0; 256];
        let listed = if header < DIRECT {
            read_compressed(kernel, input.split_off(..header).ok_or(CUT_SHORT)?, &mut of_symbol)?
        } else {
            let listed = header - (DIRECT - 1);
            let packed = input.split_off(..listed.div_ceil(2)).ok_or(CUT_SHORT)?;
            for (pair, byte) in of_symbol.as_chunks_mut().0.iter_mut().zip(packed) {
                *pair = [byte >> 4, byte & 15];
            }
            of_symbol[listed] = 0;
            listed
        };

        // The last weight is whatever completes the next power of two.
        let sum = cells(&of_symbol.as_chunks().0[..listed.div_ceil(GROUP)]);
        let max_bits = sum.checked_ilog2().ok_or(Corrupt("a Huffman tree has no symbols"))? + 1;
        let remainder = (1u32 << max_bits) - sum;
        if max_bits as usize > DEEP_BITS {
            return Err(Self::TOO_DEEP);
        }
        let has_longest_code = of_symbol.iter().fold(false, |any, &weight| any | (weight == 1));
        if !remainder.is_power_of_two() || !has_longest_code {
            return Err(Corrupt("Huffman weights do not form a complete tree"));
        }
        of_symbol[listed] = remainder.ilog2() as u8 + 1;
        Ok(Self { of_symbol, symbols: listed + 1, max_bits: max_bits as u8 })
    }

    /// Appends the shorter form of the description. Returns false if neither can hold this code.
    #[inline(always)]
    pub(crate) fn describe(&self, kernel: impl Kernel, output: &mut Buffer) -> bool {
        let listed = &self.of_symbol[..self.symbols - 1];
        let direct_size = if listed.len() <= DIRECT { listed.len().div_ceil(2) } else { DIRECT };
        let room = output.room(MAX_SIZE + BitWriter::SLACK);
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

    /// `None` unless two of the listed weights differ, as the stream could not show its end.
    #[inline(always)]
    fn write_compressed(&self, kernel: impl Kernel, output: &mut [u8]) -> Option<usize> {
        let (&implied, listed) = self.of_symbol[..self.symbols].split_last()?;
        let (rest, &[second_last, last]) = listed.split_last_chunk()?;
        let (mut counts, mut coded) = (Histogram([0; ALPHABET]), 0);
        for weight in 1..self.max_bits + 1 {
            let mut count = 0;
            for group in self.groups() {
                count += members(kernel, group, weight).count_ones();
            }
            count -= u32::from(weight == implied);
            (counts.0[usize::from(weight) % ALPHABET], coded) = (count, coded + count);
        }
        counts.0[0] = listed.len() as u32 - coded;
        if counts.distinct() < 2 {
            return None;
        }
        let accuracy_log = ACCURACY_LOG - u8::from(listed.len() <= MANY_WEIGHTS);
        let distribution = Distribution::normalise(&counts, accuracy_log);
        let described = distribution.describe_into(output);
        let mut table = fse::EncodeTable::<ALPHABET, STATES>::default();
        table.rebuild(&distribution);

        let (table, stream) = (&table, &mut output[described..]);
        Some(
            described
                + dispatch!(
                    kernel,
                    write_weights(kernel, table, rest, [second_last, last], stream)
                ),
        )
    }
}

/// Writes `rest` and then `last` for the decoder, so from the back, and returns the stream's size.
#[inline(always)]
fn write_weights(
    kernel: impl Kernel,
    table: &fse::EncodeTable<ALPHABET, STATES>,
    rest: &[u8],
    last: [u8; 2],
    room: &mut [u8],
) -> usize {
    // Two states take turns. The one whose turn is next is kept first.
    let mut states = (table.last_state(last[1]), table.last_state(last[0]));
    let mut writer = BitWriter::new(room);
    let (odd, pairs) = rest.as_rchunks::<2>();
    for pair in pairs.iter().rev() {
        let (bits, count) = table.encode(kernel, &mut states.0, pair[1]);
        writer.write(bits, count);
        let (bits, count) = table.encode(kernel, &mut states.1, pair[0]);
        writer.write(bits, count);
        writer.flush();
    }
    if let &[weight] = odd {
        let (bits, count) = table.encode(kernel, &mut states.0, weight);
        writer.write(bits, count);
        states = (states.1, states.0);
    }
    table.write_first_state(states.0, &mut writer);
    table.write_first_state(states.1, &mut writer);
    writer.finish_with_marker()
}

/// Lists FSE-coded weights in `of_symbol`, and returns how many there are: at most 255.
#[inline(always)]
fn read_compressed(
    kernel: impl Kernel,
    bytes: &[u8],
    of_symbol: &mut [u8; 256],
) -> Result<usize, Corrupt> {
    static MEANINGS: [State; ALPHABET] = {
        let (mut meanings, mut weight) = ([State::meaning(0, 0); ALPHABET], 0);
        while weight < ALPHABET {
            meanings[weight] = State::meaning(weight as u32, 0);
            weight += 1;
        }
        meanings
    };
    let mut stream = bytes;
    let distribution = Distribution::read(&mut stream, DEEP_BITS as u8, ACCURACY_LOG)?;
    let mut table = [State::default(); STATES];
    distribution.build_states::<ALPHABET, STATES>(&MEANINGS, &mut table, 0);

    let mut bits = BitReader::new(bytes, bytes.len() - stream.len())?;
    let entrance = State::entrance(0, distribution.accuracy_log());
    // Two states take turns. The one whose turn is next is kept first.
    let mut states = (entrance.next(kernel, &mut bits), entrance.next(kernel, &mut bits));
    if bits.remaining() < 0 {
        return Err(CUT_SHORT);
    }
    // No count is sent: the list ends one weight after an update that runs out of bits. So a word of
    // weights is read blindly, and then those that came too late are struck out.
    for (index, word) in of_symbol.as_chunks_mut::<WEIGHTS_PER_WORD>().0.iter_mut().enumerate() {
        bits.refill();
        let mut available = [0; WEIGHTS_PER_WORD];
        for (weight, available) in word.iter_mut().zip(&mut available) {
            *available = bits.available() as u8;
            let state = &table[states.0 % STATES];
            *weight = state.baseline() as u8;
            states = (states.1, state.next(kernel, &mut bits));
        }
        // The bits of the reader's word that lie before the stream's start.
        let foreign = bits.available() as isize - bits.remaining();
        if isize::from(available[WEIGHTS_PER_WORD - 1]) < foreign {
            let in_time = available.iter().filter(|&&bits| isize::from(bits) >= foreign).count();
            *word = (u64::from_le_bytes(*word) & u64::MAX >> (56 - 8 * in_time)).to_le_bytes();
            let listed = index * WEIGHTS_PER_WORD + in_time + 1;
            if listed < 256 {
                return Ok(listed);
            }
        }
    }
    Err(Corrupt("a Huffman tree lists more than 255 weights"))
}
