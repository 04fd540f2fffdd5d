//! Builds ahead of use what encoders and decoders derive from a dictionary.

use alloc::vec::Vec;

use super::{Decoder, Dictionary, Encoder};
use crate::Level;

impl Dictionary {
    /// Builds now what encoders at `level`, and decoders, would build on first use.
    ///
    /// That takes 5 to 30 ms for each MiB, once for all clones. Without this call the first streams
    /// share the work, in slices, and their first bytes come that much later. Call it at start-up, or
    /// on a thread that may block.
    ///
    /// ```
    /// use zwire::{Level, zstd::Dictionary};
    ///
    /// let dictionary = Dictionary::raw(vec![7; 100_000]);
    /// dictionary.prepare(Level::Default);
    /// ```
    pub fn prepare(&self, level: Level) {
        // Whatever a frame with a compressed block needs, every frame needs.
        let (mut frame, mut content) = (Vec::new(), Vec::new());
        let encoder = Encoder::builder().level(level).dictionary(self.clone()).build();
        encoder.expect("the default window is valid").compress_into(&b"ab".repeat(64), &mut frame);
        let mut decoder = Decoder::builder().dictionary(self.clone()).build();
        decoder.decompress_into(&frame, &mut content).expect("our own frame is valid");
    }
}
