//! The encoder of one body, in any coding.

use alloc::boxed::Box;
use core::mem;

use bytes::{BufMut, Bytes};

use super::Coding;
#[cfg(feature = "dcz")]
use super::dcz;
use super::settings::Recipe;
use crate::memory::{Pooled, pool, shelf};
use crate::{Encode, Result, Status, zstd};

/// Writes one frame. It takes its codec only when there is work, so that a body which waits for
/// its first byte costs nothing.
pub(super) struct BodyEncoder {
    recipe: Recipe,
    #[cfg(feature = "dcz")]
    dictionary: Option<dcz::Indexed>,
    content_size: Option<u64>,
    codec: Option<Codec>,
    content_seen: usize,
    has_flushed: bool,
}

enum Codec {
    /// It goes back to the pool of the thread that drops it.
    Reusable(Box<ReusableZstd>),
    /// The borrowed formats pool their own state, and a pool must not keep a dictionary alive.
    #[cfg_attr(not(any(feature = "br", feature = "dcz", feature = "gzip")), expect(dead_code))]
    Other(Box<dyn Encode + Send + Sync>),
}

struct ReusableZstd {
    recipe: Recipe,
    encoder: zstd::Encoder,
    /// The most content of any one frame.
    most_content: usize,
}

impl Pooled for ReusableZstd {
    /// Four encoders that have each seen 1 MiB.
    const MAX_BYTES: usize = Self::MAX_VALUES << 20;

    /// An encoder's memory grows with the bytes that it sees, so those stand in for it.
    fn footprint(&self) -> usize {
        if self.most_content > Self::MAX_BYTES / Self::MAX_VALUES {
            usize::MAX
        } else {
            self.most_content
        }
    }

    shelf!(ReusableZstd);
}

impl BodyEncoder {
    pub(super) fn new(recipe: Recipe) -> Self {
        Self {
            recipe,
            #[cfg(feature = "dcz")]
            dictionary: None,
            content_size: None,
            codec: None,
            content_seen: 0,
            has_flushed: false,
        }
    }

    #[cfg(feature = "dcz")]
    pub(super) fn with_dictionary(recipe: Recipe, dictionary: dcz::Indexed) -> Self {
        let mut this = Self::new(recipe);
        // The dictionary is out of reach once the output passes the window, and the smallest of
        // the levels' windows is 512 KiB. The coding allows more than 8 MiB for a very large
        // dictionary, but Firefox does not.
        if dictionary.len() > 256 << 10 {
            this.recipe.window_log.get_or_insert(super::MAX_WINDOW_LOG);
        }
        this.dictionary = Some(dictionary);
        this
    }

    pub(super) fn coding(&self) -> Coding {
        self.recipe.coding
    }

    /// What the coding puts before the frame.
    pub(super) fn preamble(&self) -> Bytes {
        #[cfg(feature = "dcz")]
        if let Some(dictionary) = &self.dictionary {
            return dictionary.header();
        }
        Bytes::new()
    }

    pub(super) fn declare_size(&mut self, size: Option<u64>) {
        self.content_size = size;
    }

    #[inline]
    fn started(&mut self) -> Result<&mut dyn Encode> {
        let codec = match self.codec.take() {
            Some(codec) => codec,
            None => self.start()?,
        };
        Ok(self.codec.insert(codec).encoder())
    }

    fn start(&self) -> Result<Codec> {
        let recipe = self.recipe;
        let mut codec = match recipe.coding {
            #[cfg(feature = "dcz")]
            _ if let Some(dictionary) = &self.dictionary => {
                let builder = zstd_builder(recipe).dictionary(dictionary.content());
                Codec::Other(Box::new(builder.build()?))
            }
            #[cfg(feature = "br")]
            Coding::Brotli => {
                let builder = crate::brotli::Encoder::builder().level(recipe.level);
                let builder =
                    recipe.window_log.into_iter().fold(builder, |it, log| it.window_log(log));
                Codec::Other(Box::new(builder.build()?))
            }
            #[cfg(feature = "gzip")]
            Coding::Gzip => Codec::Other(Box::new(crate::gzip::Encoder::new(recipe.level))),
            #[cfg(feature = "gzip")]
            Coding::Deflate => Codec::Other(Box::new(crate::zlib::Encoder::new(recipe.level))),
            // `Codings` holds nothing else.
            _ => Codec::Reusable(ReusableZstd::take(recipe)?),
        };
        if let Some(size) = self.content_size {
            codec.encoder().set_content_size(size)?;
        }
        Ok(codec)
    }
}

impl Encode for BodyEncoder {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        let offered = input.len();
        let outcome = self.started()?.encode(input, output);
        self.content_seen = self.content_seen.saturating_add(offered - input.len());
        outcome
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        let status = self.started()?.flush(output)?;
        // A body of unknown size that stalls may live for hours. At its first flush it frees what
        // the encoder's earlier frames left allocated.
        if status == Status::Done
            && !mem::replace(&mut self.has_flushed, true)
            && self.content_size.is_none()
        {
            self.shrink();
        }
        Ok(status)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.started()?.finish(output)
    }

    fn reset(&mut self) {
        self.codec = None;
    }

    fn shrink(&mut self) {
        self.codec.iter_mut().for_each(|codec| codec.encoder().shrink());
    }

    fn hibernate(&mut self) -> Status {
        self.codec.as_mut().map_or(Status::Done, |codec| codec.encoder().hibernate())
    }
}

impl Drop for BodyEncoder {
    fn drop(&mut self) {
        if let Some(Codec::Reusable(mut idle)) = self.codec.take()
            && !std::thread::panicking()
        {
            idle.encoder.reset();
            idle.most_content = idle.most_content.max(self.content_seen);
            pool::put(idle);
        }
    }
}

impl Codec {
    fn encoder(&mut self) -> &mut dyn Encode {
        match self {
            Self::Reusable(reusable) => &mut reusable.encoder,
            Self::Other(encoder) => &mut **encoder,
        }
    }
}

impl ReusableZstd {
    fn take(recipe: Recipe) -> Result<Box<Self>> {
        if let Some(idle) = pool::take_if(|idle: &Self| idle.recipe == recipe) {
            return Ok(idle);
        }
        let encoder = zstd_builder(recipe).build()?;
        Ok(Box::new(Self { recipe, encoder, most_content: 0 }))
    }
}

fn zstd_builder(Recipe { level, window_log, .. }: Recipe) -> zstd::EncoderBuilder {
    let builder = zstd::Encoder::builder().level(level);
    window_log.into_iter().fold(builder, zstd::EncoderBuilder::window_log)
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;
    use crate::Level;

    fn encoder_after(level: Level, content_size: usize) -> BodyEncoder {
        let mut encoder =
            BodyEncoder::new(Recipe { coding: Coding::Zstd, level, window_log: None });
        let mut input = &alloc::vec![0; content_size][..];
        while encoder.encode(&mut input, &mut Vec::new()).unwrap() != Status::NeedsInput {}
        encoder
    }

    fn idle_encoders() -> usize {
        core::iter::from_fn(pool::take::<ReusableZstd>).count()
    }

    #[test]
    fn the_pool_is_bounded_and_serves_only_equal_recipes() {
        for (level, left) in [(Level::Fastest, 4), (Level::Default, 3)] {
            drop([(); 12].map(|()| encoder_after(Level::Default, 1)));
            let _busy = encoder_after(level, 1);
            assert_eq!(idle_encoders(), left);
        }
    }

    #[test]
    fn an_encoder_that_has_grown_large_is_not_kept() {
        for (content_size, kept) in [(1 << 20, 1), ((1 << 20) + 1, 0)] {
            drop(encoder_after(Level::Default, content_size));
            assert_eq!(idle_encoders(), kept);
        }
    }
}
