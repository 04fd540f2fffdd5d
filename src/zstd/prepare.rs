//! Builds ahead of use what encoders and decoders derive from a dictionary.

use alloc::vec::Vec;

use super::{Decoder, Dictionary, Encoder};
use crate::{Encode, Level, Status};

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
        // A level may search a short frame in one way, and a stream in another. Between them, these
        // two need all that any frame needs.
        let (content, mut frames) = (b"ab".repeat(64), Vec::new());
        let encoder = Encoder::builder().level(level).dictionary(self.clone()).build();
        let mut encoder = encoder.expect("the default window is valid");
        encoder.compress_into(&content, &mut frames);
        let mut decoder = Decoder::builder().dictionary(self.clone()).build();
        decoder.decompress_into(&frames, &mut Vec::new()).expect("our own frame is valid");
        let mut input = &content[..];
        while encoder.encode(&mut input, &mut frames) == Ok(Status::Yielded) {}
        while encoder.flush(&mut frames) == Ok(Status::Yielded) {}
    }
}
