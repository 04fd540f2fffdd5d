//! Draws the samples that training looks at.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xxhash_rust::xxh64::xxh64;

use crate::{Error, ErrorKind, Result};

/// Longer samples are cut up. By then, their own history serves better than a dictionary.
const MAX_SAMPLE: usize = 64 << 10;
/// The search finds no match in less.
const MIN_SAMPLE: usize = 8;
/// One to hold out, and two to have something in common.
const MIN_COUNT: usize = 3;

/// A fair share of `input` in a shuffled order, so that any run of it is a fair share too.
pub(super) fn draw(input: &[impl AsRef<[u8]>], max_size: usize) -> Result<Vec<&[u8]>> {
    let usable = || {
        let pieces = input.iter().flat_map(|sample| sample.as_ref().chunks(MAX_SAMPLE));
        pieces.filter(|piece| piece.len() >= MIN_SAMPLE)
    };
    // More than this no longer changes which strings are frequent.
    let budget = max_size.saturating_mul(256).clamp(4 << 20, 64 << 20) as u64;
    let total: u64 = usable().map(cost).sum();
    let highest_lot = (u64::MAX / total.max(1)).saturating_mul(budget);
    let lots = (0u64..).map(|index| xxh64(&index.to_le_bytes(), 0));
    let mut drawn: Vec<(u64, &[u8])> =
        lots.zip(usable()).filter(|&(lot, _)| total <= budget || lot <= highest_lot).collect();
    if drawn.len() < MIN_COUNT {
        return Err(refusal(format!(
            "it takes at least {MIN_COUNT} samples of {MIN_SAMPLE} bytes or more, and there are {} \
             among the {} given; give more or longer samples, one for each message",
            drawn.len(),
            input.len()
        )));
    }
    drawn.sort_unstable_by_key(|&(lot, _)| lot);
    Ok(drawn.into_iter().map(|(_, piece)| piece).collect())
}

/// What a sample takes of the budget. The records of a tiny one outweigh its bytes.
fn cost(sample: &[u8]) -> u64 {
    sample.len().max(64) as u64
}

/// As many of the first samples as fit `size` bytes.
pub(super) fn leading<'a, 'b>(samples: &'a [&'b [u8]], mut size: usize) -> &'a [&'b [u8]] {
    let fits = |sample: &&&[u8]| size.checked_sub(sample.len()).map(|rest| size = rest).is_some();
    &samples[..samples.iter().take_while(fits).count()]
}

pub(super) fn total_size(samples: &[&[u8]]) -> usize {
    samples.iter().map(|sample| sample.len()).sum()
}

pub(super) fn refusal(advice: impl Into<String>) -> Error {
    Error::new(ErrorKind::Misuse, format!("cannot train a dictionary: {}", advice.into()))
}
