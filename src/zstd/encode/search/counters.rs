//! Records that differ only in a field that counts: IDs, timestamps, tables of positions.
//!
//! Each such record matches the one before, but for the counter's last digit, which is costly as a
//! literal. That digit goes round in a cycle, so a record one cycle back has the same one, and differs
//! in the next digit, which seldom changes. Both matches are equally long, so no search that goes by
//! length, or by the price of a single match, sees the difference.

use core::ops::RangeInclusive;

use super::haystack::{Haystack, Place, emit};
use crate::kernel::Kernel;

/// The bytes that are looked at: at least four records.
const SAMPLE_SIZE: usize = 128;
const RECORD_SIZES: RangeInclusive<usize> = 4..=SAMPLE_SIZE / 4;
/// A digit is a byte, so its cycle is no longer than this.
const MAX_CYCLE: usize = 256;
/// RFC 8878, section 3.1.1.3.2.1.1.
const MIN_MATCH: usize = 3;

type Sample = [u8; SAMPLE_SIZE];

#[derive(Clone, Copy)]
pub(super) struct Counter {
    record_size: usize,
    /// The distance at which all digits agree but those that seldom change.
    offset: usize,
}

impl Counter {
    /// The counter in the bytes at `position`, if they are records with one.
    #[inline(always)]
    pub(super) fn find(haystack: Haystack<'_, false>, position: usize) -> Option<Self> {
        let back = |offset: usize| -> Option<&Sample> {
            let start = position.checked_sub(offset).filter(|_| offset <= haystack.reach)?;
            haystack.bytes[start..].first_chunk()
        };
        let here = back(0)?;
        let (mut fewest, mut record_size) = (SAMPLE_SIZE, 0);
        for size in RECORD_SIZES {
            let changes = changed(here, back(size)?, back(size)?);
            if changes < fewest {
                (fewest, record_size) = (changes, size);
            }
        }
        let records = SAMPLE_SIZE.checked_div(record_size)?;
        if fewest < records || fewest > records * (record_size - MIN_MATCH).min(4) + records / 2 {
            return None;
        }
        // Each round finds the multiple at which one more digit agrees in every record.
        let mut offset = record_size;
        while let Some(cycle) = {
            let near = back(offset)?;
            let changes = changed(here, near, near);
            let mut multiples = (2..=MAX_CYCLE).map_while(|cycle| back(cycle * offset));
            let is_cycle = |far: &Sample| {
                changed(here, near, far) + records <= changes
                    && changed(here, far, far) <= fewest + records
            };
            multiples.position(is_cycle)
        } {
            offset *= cycle + 2;
        }
        let surprises = changed(here, back(record_size)?, back(offset)?);
        (surprises <= records / 4).then_some(Self { record_size, offset })
    }

    /// Takes the matches at the counter's offset. Returns false, before the stop, at the end of the
    /// records.
    #[inline(always)]
    pub(super) fn follow(
        self,
        kernel: impl Kernel,
        haystack: Haystack<'_, false>,
        place: &mut Place<'_>,
    ) -> bool {
        let mut misses = 0;
        while place.position < place.stop && misses <= self.record_size {
            let length = haystack.match_length(kernel, place.position, self.offset);
            if length >= MIN_MATCH {
                emit(place.found, &mut place.anchor, place.position, self.offset, length);
                (place.position, misses) = (place.anchor, 0);
            }
            if place.position < place.stop {
                (place.position, misses) = (place.position + 1, misses + 1);
            }
        }
        misses <= self.record_size
    }
}

/// How many bytes of `here` differ from both `a` and `b`.
#[inline(always)]
fn changed(here: &Sample, a: &Sample, b: &Sample) -> usize {
    let differs = |index: usize| u8::from((here[index] != a[index]) & (here[index] != b[index]));
    (0..SAMPLE_SIZE).map(differs).sum::<u8>().into()
}
