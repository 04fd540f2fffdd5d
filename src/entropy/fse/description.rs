//! The FSE Table Description: a distribution as it is sent (§4.1.1).

use core::hint::select_unpredictable;

use super::distribution::{Distribution, MIN_ACCURACY_LOG, SYMBOLS};
use crate::contract::Corrupt;
use crate::entropy::bits::BitWriter;
use crate::kernel::{chunk_at, little_endian};
use crate::memory::Buffer;

/// Four bits, then for each of 53 symbols at most ten bits and a repeat flag.
const MAX_SIZE: usize = (4 + 53 * 12_usize).div_ceil(8);

/// How a value from 0 to `largest` is coded.
struct Width {
    /// The width of a short value. Others take one more bit.
    short_bits: u32,
    /// Values below this are short.
    short_values: u32,
}

impl Width {
    #[inline(always)]
    fn new(largest: u32) -> Self {
        let short_bits = (largest | 1).ilog2();
        Self { short_bits, short_values: (2 << short_bits) - 1 - largest }
    }
}

impl Distribution {
    /// Takes a description from the front of `input`.
    #[inline(always)]
    pub(crate) fn read(
        input: &mut &[u8],
        max_symbol: u8,
        max_accuracy_log: u8,
    ) -> Result<Self, Corrupt> {
        // Past the end this gives zeros, which use up the symbols and so end the loop.
        let bytes = *input;
        let peek = |bit: usize| {
            let word = chunk_at(bytes, bit / 8).map(|word| u32::from_le_bytes(*word));
            word.unwrap_or_else(|| little_endian(bytes.get(bit / 8..).unwrap_or(&[])) as u32)
                >> (bit % 8)
        };
        let accuracy_log = (peek(0) & 15) as u8 + MIN_ACCURACY_LOG;
        if accuracy_log > max_accuracy_log {
            return Err(Corrupt("an FSE table's accuracy log is too large"));
        }
        let mut probabilities = [0; SYMBOLS];
        let (mut bit, mut symbol, mut remaining) = (4, 0, 1 << accuracy_log);
        while remaining > 0 {
            if symbol > usize::from(max_symbol) {
                return Err(Corrupt("an FSE table has a symbol outside its alphabet"));
            }
            let Width { short_bits, short_values } = Width::new(remaining + 1);
            // The value is the probability plus one. Long values that share their low bits with
            // no short one are told apart by the bit above.
            let word = peek(bit);
            let low = word & ((1 << short_bits) - 1);
            let is_long = low >= short_values;
            let is_high = is_long & (word >> short_bits & 1 == 1);
            let value = select_unpredictable(is_high, low + (1 << short_bits) - short_values, low);
            bit += short_bits as usize + usize::from(is_long);
            let probability = value as i16 - 1;
            probabilities[symbol % SYMBOLS] = probability;
            remaining -= u32::from(probability.unsigned_abs());
            symbol += 1;
            // A zero is followed by two-bit counts of more zeros, up to a count below 3.
            let mut has_repeat_flag = probability == 0;
            while has_repeat_flag && symbol <= SYMBOLS {
                let zeros = peek(bit) & 3;
                bit += 2;
                symbol += zeros as usize;
                has_repeat_flag = zeros == 3;
            }
        }
        *input = bytes.get(bit.div_ceil(8)..).ok_or(Corrupt("an FSE table is cut short"))?;
        Ok(Self { probabilities, symbols: symbol, accuracy_log })
    }

    /// Appends the description, and returns its size.
    #[inline(always)]
    pub(crate) fn describe(&self, output: &mut Buffer) -> usize {
        let size = self.describe_into(output.room(MAX_SIZE + BitWriter::SLACK));
        output.advance(size);
        size
    }

    /// Writes the description at the start of `room`, and returns its size.
    #[inline(always)]
    pub(crate) fn describe_into(&self, room: &mut [u8]) -> usize {
        let mut writer = BitWriter::new(room);
        writer.write(u64::from(self.accuracy_log - MIN_ACCURACY_LOG), 4);
        let mut remaining = 1 << self.accuracy_log;
        let mut rest = &self.probabilities[..self.symbols];
        while let Some(&probability) = rest.split_off_first() {
            let Width { short_bits, short_values } = Width::new(remaining + 1);
            let value = (probability + 1) as u32;
            let code = value + (value >> short_bits) * short_values;
            writer.write(code.into(), short_bits + u32::from(value >= short_values));
            remaining -= u32::from(probability.unsigned_abs());
            if probability == 0 {
                // A run of 52 zeros takes 36 bits, which fit beside the value.
                let zeros = rest.iter().take_while(|&&next| next == 0).count();
                rest = &rest[zeros..];
                let threes = zeros as u32 / 3 * 2;
                writer.write(((zeros as u64 % 3 + 1) << threes) - 1, threes + 2);
            }
            writer.flush();
        }
        writer.finish()
    }
}
