//! What encoders derive from a dictionary, once for all of them.

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use super::hash::MAX_OFFSET;
use super::haystack::Haystack;
use super::rows::{DictionaryRows, HashTable, LONG_MATCH, Rows};
use crate::contract::{Work, cost};
use crate::kernel::Portable;
use crate::zstd::dictionary::Dictionary;
use crate::zstd::encode::block::DictionaryTables;
use crate::zstd::encode::levels::{Fast, Strategy};

/// The positions that one step indexes. Each misses the cache, which costs about [`cost::STEP`].
const STEP_POSITIONS: usize = 4 << 10;

/// A dictionary's entropy tables, and the indexes of its content that levels have needed so far.
#[derive(Default)]
pub(in crate::zstd::encode) struct Prepared {
    pub tables: Option<DictionaryTables>,
    /// For fast searches that probe every position, and for those that pass over some.
    dense: Shared<1, 5>,
    sparse: Shared<1, 6>,
    short_rows: Shared<16, 4>,
    long_rows: Shared<16, LONG_MATCH>,
}

impl Prepared {
    pub(in crate::zstd::encode) fn of(dictionary: &Dictionary) -> &Self {
        dictionary.encoders_cache().get_or_build(|| Self {
            tables: dictionary.entropy().map(DictionaryTables::new),
            ..Self::default()
        })
    }

    /// Does a step of building what `strategy` searches, and returns whether that is complete.
    #[inline]
    pub(super) fn build(&self, content: &[u8], strategy: Strategy, work: &mut Work) -> bool {
        match strategy {
            Strategy::Fast(Fast { step: ..=2, .. }) => self.dense.build(content, work),
            Strategy::Fast(_) => self.sparse.build(content, work),
            _ => self.short_rows.build(content, work) && self.long_rows.build(content, work),
        }
    }

    /// The most bytes that the indexes of `content` take for frames of any length at a `level`.
    #[cfg(feature = "dcz")]
    pub(in crate::zstd::encode) fn size(content: &[u8], level: super::Parameters) -> usize {
        let is_fast = |level: super::Parameters| matches!(level.strategy, Strategy::Fast(_));
        let indexes = usize::from(is_fast(level)) + 2 * usize::from(!is_fast(level.for_length(0)));
        (indexes * size_of::<u32>()) << index_log(content)
    }

    pub(super) fn table(&self, fast: Fast) -> Option<&HashTable> {
        if fast.step <= 2 { self.dense.complete.get() } else { self.sparse.complete.get() }
    }

    pub(super) fn rows(&self) -> Option<[&DictionaryRows; 2]> {
        Some([self.short_rows.complete.get()?, self.long_rows.complete.get()?])
    }
}

/// Rows of `N` entries that hash `LENGTH` bytes. The encoders that wait for them take turns at
/// building them, so a thousand new streams make one copy.
#[derive(Default)]
struct Shared<const N: usize, const LENGTH: u8> {
    complete: OnceBox<Rows<N>>,
    #[cfg(feature = "std")]
    partial: std::sync::Mutex<Partial<N>>,
}

#[derive(Default)]
struct Partial<const N: usize> {
    rows: Rows<N>,
    /// The first position that is not indexed; `None` before the first step.
    next: Option<usize>,
}

impl<const N: usize, const LENGTH: u8> Shared<N, LENGTH> {
    #[inline]
    fn build(&self, content: &[u8], work: &mut Work) -> bool {
        if self.complete.get().is_none() {
            self.take_turn(content, work);
        }
        self.complete.get().is_some()
    }

    #[cfg(feature = "std")]
    fn take_turn(&self, content: &[u8], work: &mut Work) {
        use std::sync::TryLockError;
        let mut partial = match self.partial.try_lock() {
            Ok(partial) => partial,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            // Another thread is at its step. Waiting for the lock could take all of its steps.
            Err(TryLockError::WouldBlock) => {
                std::thread::yield_now();
                return work.spend(STEP_POSITIONS * cost::STEP);
            }
        };
        if self.complete.get().is_none() && partial.step(content, LENGTH, work) {
            self.complete.get_or_init(|| Box::new(core::mem::take(&mut *partial).rows));
        }
    }

    /// Without a lock there is nowhere to leave half an index.
    #[cfg(not(feature = "std"))]
    fn take_turn(&self, content: &[u8], work: &mut Work) {
        let mut partial = Partial::default();
        while !partial.step(content, LENGTH, work) {}
        self.complete.get_or_init(|| Box::new(partial.rows));
    }
}

impl<const N: usize> Partial<N> {
    /// Returns whether the rows are complete. Their stamps count up to 0 at the content's end.
    fn step(&mut self, content: &[u8], length: u8, work: &mut Work) -> bool {
        let bytes = &content[content.len().saturating_sub(MAX_OFFSET)..];
        let next = self.next.get_or_insert_with(|| {
            let log = index_log(content);
            self.rows.reset(log, log, length);
            0
        });
        if !self.rows.prepare(work) {
            return false;
        }
        let haystack = Haystack::of_dictionary(bytes);
        let end = haystack.words().min(*next + STEP_POSITIONS);
        self.rows.fill(Portable, haystack, *next..end, 1);
        work.spend((end - *next) * cost::STEP);
        *next = end;
        end == haystack.words()
    }
}

/// Two entries for each position, in up to 16 MiB.
fn index_log(content: &[u8]) -> u8 {
    (content.len().next_power_of_two().ilog2() as u8 + 1).clamp(8, 22)
}
