//! Cuts a block where its statistics change enough to pay for new tables.

use super::parse::{Mark, Statistics};
use crate::entropy::histogram::{BIT, BYTE};

/// The most places that one block can be cut at, plus its end.
const MAX_MARKS: usize = 64;

/// Picks among `marks`, the last of which is the block's end. Bit `i` of the result is set when
/// a part ends at `marks[i]`. Each cut must save `toll` bytes.
#[inline(always)]
pub(super) fn choose(marks: &[Mark], toll: u32) -> u64 {
    // The cheapest way to reach each mark, and the parts' ends on that way.
    let mut best = [(0, 0u64); MAX_MARKS];
    for (index, mark) in marks.iter().enumerate() {
        let mut cheapest = (estimate(&mark.statistics), 0);
        for (from, &(cost, ends)) in marks[..index].iter().zip(&best) {
            let cost = cost + toll * BYTE + estimate(&(&mark.statistics - &from.statistics));
            if cost < cheapest.0 {
                cheapest = (cost, ends);
            }
        }
        best[index] = (cheapest.0, cheapest.1 | 1 << index);
    }
    best[marks.len() - 1].1
}

/// About what a part costs with tables of its own, less the extra bits, which no cut changes.
#[inline(always)]
fn estimate(statistics: &Statistics) -> u32 {
    let literals = &statistics.literals;
    let coded = literals.entropy() + 16 * BYTE + literals.distinct() * 2 * BIT;
    let mut cost = 6 * BYTE + coded.min(literals.total() * BYTE);
    for codes in &statistics.codes {
        cost += codes.entropy() + 2 * BYTE + codes.distinct() * 6 * BIT;
    }
    cost
}
