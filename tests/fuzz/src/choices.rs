//! Options, read from the front of a fuzzer's input.

use crate::common::drive::Chunking;

/// The input that is left. Past its end, every choice is zero.
pub struct Choices<'a>(pub &'a [u8]);

impl<'a> Choices<'a> {
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    /// Eight independent choices.
    pub fn flags(&mut self) -> [bool; 8] {
        let byte = self.byte();
        std::array::from_fn(|bit| byte >> bit & 1 == 1)
    }

    /// A number below `2^max_log`, as likely to have one count of digits as another.
    pub fn size(&mut self, max_log: u32) -> usize {
        let bits = u32::from_le_bytes([self.byte(), self.byte(), self.byte(), 0]);
        (bits as usize >> 5) % (1 << ((bits & 31) % (max_log + 1)))
    }

    /// Up to `count` bytes.
    pub fn bytes(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count.min(self.0.len())).unwrap()
    }

    /// Pieces of down to one byte, but no smaller than `size` bytes can afford.
    pub fn chunking(&mut self, size: usize) -> Chunking {
        let mut piece = || match usize::from(self.byte()) {
            0 => usize::MAX,
            root => (root * root).div_ceil(16) + size / 512,
        };
        Chunking::new(piece(), piece())
    }
}
