//! How the indexes hash bytes, and what they store for a position.

/// An odd multiplier with well-mixed bits: 2^64 divided by the golden ratio.
pub(super) const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The largest offset that an [entry](Hasher::entry) is asked for. A wrong entry passes for a right
/// one with a chance of about this over 2^32.
pub(super) const MAX_OFFSET: usize = 1 << 24;

/// Hashes the low bytes of a word.
#[derive(Clone, Copy, Default)]
pub(super) struct Hasher {
    multiplier: u64,
    shift: u32,
}

impl Hasher {
    /// Maps `length` bytes to an index of `index_bits`.
    pub(super) fn new(length: u8, index_bits: u8) -> Self {
        // Shifting the multiplier drops the word's high bytes just as shifting the word would.
        Self { multiplier: MULTIPLIER << (64 - 8 * length), shift: 0 }.with_index_bits(index_bits)
    }

    pub(super) fn with_index_bits(self, index_bits: u8) -> Self {
        Self { shift: u32::from(64 - index_bits), ..self }
    }

    #[inline(always)]
    pub(super) fn hash(self, word: u64) -> u64 {
        word.wrapping_mul(self.multiplier)
    }

    /// The top bits of the hash.
    #[inline(always)]
    pub(super) fn index(self, word: u64) -> usize {
        self.hash(word).wrapping_shr(self.shift) as usize
    }

    /// A position's stamp plus a tag of hash bits from below the index. Between two entries for
    /// the same bytes the tags cancel, and leave the offset; else the difference is arbitrary.
    /// One range test so rules out both other bytes and old ones, without a look at the history.
    #[inline(always)]
    pub(super) fn entry(self, word: u64, stamp: u32) -> u32 {
        stamp.wrapping_add((self.hash(word) >> 16) as u32)
    }
}
