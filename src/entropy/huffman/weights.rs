//! The Huffman Tree Description: a code as it is sent.

use super::MAX_BITS;
use super::deep::DEEP_BITS;
use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::fse::{self, Distribution};
use crate::entropy::histogram::Histogram;
use crate::error::Corrupt;
use crate::kernel::Kernel;
use crate::staging::Buffer;

const ACCURACY_LOG: u8 = 6;
/// Header bytes from this one up count direct weights; lower ones give a size in bytes.
const DIRECT: usize = 128;
const CUT_SHORT: Corrupt = Corrupt("a Huffman tree description is cut short");

/// A complete prefix code. A symbol of weight `w` has a code of `max_bits + 1 - w` bits, or none
/// if `w` is 0.
#[derive(Clone)]
pub(crate) struct Weights {
    pub(super) of_symbol: [u8; 256],
    /// One more than the last symbol that has a code.
    pub(super) symbols: usize,
    pub(super) max_bits: u8,
    /// How many of the symbols have each weight.
    pub(super) population: Histogram<16>,
}

impl Weights {
    pub(crate) const TOO_DEEP: Corrupt = Corrupt("a Huffman tree is deeper than 11 bits");

    /// Whether only a [`DeepTable`](super::DeepTable) can hold this code.
    pub(crate) fn is_deep(&self) -> bool {
        usize::from(self.max_bits) > MAX_BITS
    }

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
            listed
        };

        let mut population = Histogram::<16>::default();
        for &weight in &of_symbol[..listed] {
            population.0[usize::from(weight & 15)] += 1;
        }
        // The last weight is whatever completes the next power of two.
        let sum: u32 = (1..16).map(|weight| population.0[weight] << (weight - 1)).sum();
        let max_bits = sum.checked_ilog2().ok_or(Corrupt("a Huffman tree has no symbols"))? + 1;
        let remainder = (1 << max_bits) - sum;
        if max_bits as usize > DEEP_BITS {
            return Err(Self::TOO_DEEP);
        }
        of_symbol[listed] = remainder.ilog2() as u8 + 1;
        population.0[usize::from(of_symbol[listed])] += 1;
        if !remainder.is_power_of_two() || population.0[1] == 0 {
            return Err(Corrupt("Huffman weights do not form a complete tree"));
        }
        Ok(Self { of_symbol, symbols: listed + 1, max_bits: max_bits as u8, population })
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
}

/// Decodes FSE-compressed weights, and returns their number.
#[inline(always)]
fn read_compressed(
    kernel: impl Kernel,
    bytes: &[u8],
    weights: &mut [u8; 256],
) -> Result<usize, Corrupt> {
    const STATES: usize = 1 << ACCURACY_LOG;
    let mut stream = bytes;
    let distribution = Distribution::read(&mut stream, DEEP_BITS as u8, ACCURACY_LOG)?;
    let mut table = [(0, 0, 0); STATES];
    distribution.decode_table(&mut table, |weight, bits, baseline| (weight as u8, bits, baseline));

    let mut reader = BitReader::new(bytes, bytes.len() - stream.len())?;
    let mut current = reader.read(kernel, distribution.accuracy_log());
    let mut other = reader.read(kernel, distribution.accuracy_log());
    if reader.remaining() < 0 {
        return Err(CUT_SHORT);
    }
    // The stream ends when an update runs out of bits; the other state then gives one more weight.
    for (index, slot) in weights[..254].iter_mut().enumerate() {
        if index % 8 == 0 {
            reader.refill();
        }
        let (weight, bits, baseline) = table[current % STATES];
        *slot = weight;
        (current, other) = (other, usize::from(baseline) + reader.read(kernel, bits));
        if reader.remaining() < 0 {
            weights[index + 1] = table[current % STATES].0;
            return Ok(index + 2);
        }
    }
    Err(Corrupt("a Huffman tree lists more than 255 weights"))
}
