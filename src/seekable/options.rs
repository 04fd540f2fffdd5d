//! A reader's options, which every kind of I/O shares.

use alloc::vec::Vec;

#[cfg(feature = "parallel")]
use crate::zstd::parallel::Threads;
use crate::{Limits, zstd};

/// The options of a reader. `open` makes one for tokio, and
/// [`open_blocking`](Self::open_blocking) one for `std::io`.
///
/// ```
/// # fn run(file: std::fs::File, dictionary: zwire::zstd::Dictionary) -> std::io::Result<()> {
/// let reader = zwire::seekable::ReaderBuilder::new()
///     .limits(zwire::Limits::default().max_output(16 << 20))
///     .dictionary(dictionary)
///     .open_blocking(file)?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReaderBuilder {
    limits: Limits,
    dictionaries: Vec<zstd::Dictionary>,
    #[cfg(feature = "parallel")]
    pub(super) threads: Threads,
}

impl ReaderBuilder {
    /// The default limits, and no dictionary.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits: by default, a window of 128 MiB, and 1 GiB of output for each frame and
    /// for each `read_range`.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Adds a dictionary that frames may need.
    #[must_use]
    pub fn dictionary(mut self, dictionary: zstd::Dictionary) -> Self {
        self.dictionaries.push(dictionary);
        self
    }

    /// Decodes long ranges on up to `count` threads of rayon's pool. The default is 1, and 0 means
    /// all of them.
    ///
    /// A range is long from 2 MiB on. So is a run of reads that each start where the last ended:
    /// the reader then fetches and decodes ahead, by at most as much as the run has read.
    #[cfg(feature = "parallel")]
    #[must_use]
    pub fn threads(mut self, count: usize) -> Self {
        self.threads.count = Some(count);
        self
    }

    /// Uses `pool` and not the global one, and all its threads unless [`threads`](Self::threads)
    /// is set.
    #[cfg(feature = "parallel")]
    #[must_use]
    pub fn thread_pool(mut self, pool: alloc::sync::Arc<rayon::ThreadPool>) -> Self {
        self.threads.pool = Some(pool);
        self
    }

    pub(super) fn max_output(&self) -> u64 {
        let limit = self.limits.or(Limits::ONE_SHOT).output();
        limit.unwrap_or(u64::MAX).min(isize::MAX as u64)
    }

    /// A decoder that writes no more than the limits allow, nor than `most`.
    pub(super) fn decoder(&self, most: u64) -> zstd::Decoder {
        let limits = self.limits.max_output(self.max_output().min(most));
        let builder = zstd::Decoder::builder().limits(limits);
        self.dictionaries.iter().cloned().fold(builder, zstd::DecoderBuilder::dictionary).build()
    }
}
