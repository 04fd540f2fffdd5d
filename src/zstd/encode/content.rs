//! What a sample of a block says about how to search it.

/// The sample is a piece of this size from each of so many parts.
const PIECE_SIZE: usize = 64;
const PIECES: usize = 32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Content {
    #[default]
    Text,
    /// Words with a control character in every other byte, as UTF-16 has for most alphabets.
    WideText,
    /// It has many control characters other than white space.
    Binary,
    /// Its bytes are too evenly spread for a Huffman code to gain, as in compressed data.
    Noise,
}

impl Content {
    pub(super) fn of(bytes: &[u8]) -> Self {
        let pieces = bytes.as_chunks::<PIECE_SIZE>().0;
        // Sampling a sixteenth at most keeps the cost down for short frames. An odd stride does
        // not fall in step with records or pages.
        let sample = pieces.iter().step_by((pieces.len() / PIECES).max(16) | 1);
        let (size, mut lanes) = (sample.len() * PIECE_SIZE, [0u8; PIECE_SIZE]);
        for piece in sample.clone() {
            for (count, &byte) in lanes.iter_mut().zip(piece) {
                *count += u8::from((byte < b' ') & !(b'\t'..=b'\r').contains(&byte));
            }
        }
        let add =
            |[even, odd]: [usize; 2], &[a, b]: &[u8; 2]| [even + a as usize, odd + b as usize];
        let [even, odd] = lanes.as_chunks().0.iter().fold([0; 2], add);
        let has_spaces =
            || sample.clone().flatten().filter(|&&byte| byte == b' ').count() * 64 > size;
        if (even + odd) * 16 <= size {
            return Self::Text;
        } else if even.min(odd) * 32 <= size && even.max(odd) * 8 > size * 3 && has_spaces() {
            return Self::WideText;
        } else if sample.len() < PIECES / 4 || (even + odd) * 6 > size {
            // Noise has 27 control characters in 256.
            return Self::Binary;
        }
        let mut counts = [0u16; 256];
        sample.flatten().for_each(|&byte| counts[usize::from(byte)] += 1);
        let squares: usize = counts.iter().map(|&count| usize::from(count).pow(2)).sum();
        // In noise, one pair of bytes in 256 is equal. With a twelfth more, the entropy is still
        // above 7.88 bits, so a code gains under the one part in 64 that literals must save.
        if (squares - size) * 256 * 12 < size * (size - 1) * 13 {
            Self::Noise
        } else {
            Self::Binary
        }
    }
}
