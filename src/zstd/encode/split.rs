//! Cuts a block where its statistics change enough to pay for new tables.

use super::parse::{Mark, Statistics};
use crate::entropy::histogram::{BIT, BYTE};

/// The most places that one block can be cut at, plus its end: the bits of a `u64`.
const MAX_MARKS: usize = 64;
/// A part's block header, literals header and count of sequences, at the least (RFC 8878 §3.1.1.2,
/// §3.1.1.3.1.1 and §3.1.1.3.2.1).
const HEADERS: u32 = (3 + 2 + 1) * BYTE;
/// A tree's description takes about this much, and [`PER_LITERAL`] for each symbol that it has a code
/// for: 31 bytes for the 60 of a line of text, and 80 for all 256.
const PER_TREE: u32 = 16 * BYTE;
const PER_LITERAL: u32 = 2 * BIT;
/// An FSE table takes four bits for its accuracy and up to nine for a first state, and for each code
/// that occurs a probability, of 10 bits at first and ever fewer (§4.1.1).
const PER_TABLE: u32 = 2 * BYTE;
const PER_CODE: u32 = 6 * BIT;

/// Picks among `marks`, the last of which is the block's end. Bit `i` of the result is set when
/// a part ends at `marks[i]`. Each cut must save `toll` bytes.
#[inline(always)]
pub(super) fn choose(marks: &[Mark], toll: u32) -> u64 {
    // A shortest path. For each mark: the least cost up to it, and the parts' ends on that way. A
    // mark's counts run from the block's start, so a part's are the difference of two.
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
    let coded = literals.entropy() + PER_TREE + literals.distinct() * PER_LITERAL;
    let mut cost = HEADERS + coded.min(literals.total() * BYTE);
    for codes in &statistics.codes {
        cost += codes.entropy() + PER_TABLE + codes.distinct() * PER_CODE;
    }
    cost
}
