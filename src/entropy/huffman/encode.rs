//! Writes Huffman-coded streams (§4.2.2).

use super::stream::{CODES_PER_WORD, JUMP_TABLE_SIZE, Streams};
use super::weights::{MAX_BITS, Weights};
use crate::entropy::bits::BitWriter;
use crate::entropy::histogram::{BIT, Histogram};
use crate::kernel::{Kernel, Portable, dispatch};
use crate::memory::Buffer;

#[derive(Clone)]
pub(crate) struct EncodeTable {
    codes: [u16; 256],
    /// 0 for a symbol without a code.
    lengths: [u8; 256],
}

impl Default for EncodeTable {
    fn default() -> Self {
        Self { codes: [0; 256], lengths: [0; 256] }
    }
}

impl EncodeTable {
    pub(crate) fn new(weights: &Weights) -> Self {
        let mut table = Self::default();
        table.rebuild(Portable, weights);
        table
    }

    #[inline(always)]
    pub(crate) fn rebuild(&mut self, kernel: impl Kernel, weights: &Weights) {
        self.lengths = weights.lengths();
        let mut code = 0;
        for weight in 1..weights.max_bits + 1 {
            weights.for_each(
                kernel,
                weight,
                #[inline(always)]
                |symbol| {
                    self.codes[usize::from(symbol)] = code;
                    code += 1;
                },
            );
            // The next weight's codes are a bit shorter.
            code /= 2;
        }
    }

    /// The length of each symbol's code in bits; 0 for a symbol without one.
    pub(crate) fn lengths(&self) -> &[u8; 256] {
        &self.lengths
    }

    /// `None` if a symbol that occurs has no code.
    #[inline(always)]
    pub(crate) fn cost(&self, histogram: &Histogram<256>) -> Option<u32> {
        Some(histogram.cost(&self.lengths)? * BIT)
    }

    /// Appends the streams of up to 128 KiB of `symbols`. Four streams need six symbols or more.
    #[inline(always)]
    pub(crate) fn encode(
        &self,
        kernel: impl Kernel,
        symbols: &[u8],
        streams: Streams,
        output: &mut Buffer,
    ) {
        let room =
            output.room(JUMP_TABLE_SIZE + symbols.len() * MAX_BITS / 8 + 4 * BitWriter::SLACK);
        let stream =
            |symbols: &[u8], room: &mut [u8]| dispatch!(kernel, self.encode_stream(symbols, room));
        if streams == Streams::One {
            let size = stream(symbols, room);
            return output.advance(size);
        }
        let quarter = symbols.len().div_ceil(4);
        let mut end = JUMP_TABLE_SIZE;
        for index in 0..3 {
            let size = stream(&symbols[index * quarter..][..quarter], &mut room[end..]);
            room[2 * index..][..2].copy_from_slice(&(size as u16).to_le_bytes());
            end += size;
        }
        end += stream(&symbols[3 * quarter..], &mut room[end..]);
        output.advance(end);
    }

    #[inline(always)]
    fn encode_stream(&self, symbols: &[u8], room: &mut [u8]) -> usize {
        let mut writer = BitWriter::new(room);
        let (first, groups) = symbols.as_rchunks::<CODES_PER_WORD>();
        for group in groups.iter().rev() {
            self.write_group(group, &mut writer);
        }
        self.write_group(first, &mut writer);
        writer.finish_with_marker()
    }

    /// Joins the codes apart from the writer, so that one group need not wait for the last.
    #[inline(always)]
    fn write_group(&self, symbols: &[u8], writer: &mut BitWriter<'_>) {
        let (mut codes, mut count) = (0u64, 0);
        for &symbol in symbols {
            let length = u32::from(self.lengths[usize::from(symbol)]);
            codes = codes.wrapping_shl(length) | u64::from(self.codes[usize::from(symbol)]);
            count += length;
        }
        writer.write(codes, count);
        writer.flush();
    }
}
