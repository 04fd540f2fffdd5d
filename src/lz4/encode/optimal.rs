//! The search of the high levels: the cheapest path through the longest matches.
//!
//! Every offset costs the same, and every tail of a match is a match. So of two paths that cost
//! the same, the one that has come further is never worse, and it is enough to know how far each
//! number of output bytes can get. That takes one search for each byte of output rather than of
//! input, and each search knows the length that it has to beat.

use alloc::vec::Vec;

use super::chain::Chains;
use super::source::{Cursor, Match, Source};
use super::writer::{Writer, extension_size};
use crate::kernel::Kernel;
use crate::lz4::format::{EXTENDED, MIN_MATCH};
use crate::scratch::pooled;

/// The input that one path covers, unless it runs out of candidates to try.
pub(super) const SEGMENT: usize = 4096;
/// How far past the segment the chains are linked, for matches that cross its end.
const LOOKAHEAD: usize = 256;
/// The candidates that one segment may try, so that its work is bounded.
const MAX_TRIED: usize = 40_000;
/// A token and an offset.
const MATCH_COST: usize = 3;
/// The longest match that its token holds.
const SHORT_MATCH: usize = MIN_MATCH + EXTENDED - 1;
/// The longest match with one more byte of length. A longer one ends the path at once.
const LONG_MATCH: usize = SHORT_MATCH + 255;

/// The furthest that a path of some cost has come, and its last step.
#[derive(Clone, Copy, Default)]
struct Arrival {
    /// Counted from the segment's start; 0 where no path has this cost.
    position: u32,
    /// The literals since the last match.
    literals: u32,
    /// The cost at which that match started, and at which it ended; 0 for the latter if the
    /// segment has had no match.
    match_start: u16,
    match_end: u16,
    offset: u16,
}

/// Arrivals by cost, and the costs at which the chosen path's matches end.
#[derive(Default)]
pub(super) struct Paths {
    arrivals: Vec<Arrival>,
    chosen: Vec<u16>,
}

pooled!(Paths, |paths| paths.arrivals.capacity() * size_of::<Arrival>());

/// Writes the sequences of one segment. Returns their size, and the work done.
#[inline(always)]
pub(super) fn search(
    kernel: impl Kernel,
    source: Source<'_>,
    (chains, paths): (&mut Chains, &mut Paths),
    dictionary: Option<(&[u8], &Chains)>,
    (depth, stop): (usize, usize),
    cursor: &mut Cursor,
    room: &mut [u8],
) -> (usize, usize) {
    let (linked, newly_linked) = chains.link(source, stop + LOOKAHEAD);
    let start = cursor.position;
    // No arrival costs more than literals alone, which take a little over a byte each.
    let costs = (stop - start) + (stop - start) / 255 + 8;
    paths.arrivals.clear();
    paths.arrivals.resize(costs, Arrival::default());
    let arrivals = &mut paths.arrivals[..];
    arrivals[0].literals = (start - cursor.anchor) as u32;

    let (mut cost, mut tried) = (0, 0);
    loop {
        let here = arrivals[cost];
        let position = start + here.position as usize;
        if position >= stop || tried >= MAX_TRIED {
            break;
        }
        let literals = here.literals as usize;
        let next = cost + 1 + extension_size(literals + 1) - extension_size(literals);
        if here.position + 1 > arrivals[next].position {
            arrivals[next] =
                Arrival { position: here.position + 1, literals: here.literals + 1, ..here };
        }
        // What literals would reach for the cost of a match.
        let rival = (1..=MATCH_COST)
            .map(|more| arrivals[cost + more].position as usize + MATCH_COST - more)
            .fold(here.position as usize + MATCH_COST, usize::max);
        let mut best = Match { offset: 0, length: rival - here.position as usize };
        tried += 2 + chains.improve(kernel, source, (position, linked), depth, &mut best);
        if let Some((content, shared)) = dictionary {
            tried += shared.improve_from(kernel, (source, content), position, depth, &mut best);
        }
        if best.offset != 0 {
            let mut arrive = |end: usize, length: usize| {
                let position = here.position + length as u32;
                if position >= arrivals[end].position {
                    let (match_start, match_end) = (cost as u16, end as u16);
                    let offset = best.offset as u16;
                    arrivals[end] =
                        Arrival { position, literals: 0, match_start, match_end, offset };
                }
            };
            if best.length > SHORT_MATCH {
                arrive(cost + MATCH_COST + 1, best.length);
            }
            if best.length > LONG_MATCH {
                cost += MATCH_COST + 1;
                break;
            }
            arrive(cost + MATCH_COST, best.length.min(SHORT_MATCH));
        }
        // A path that costs more and has come no further is of no use.
        cost += 1;
        while arrivals[cost].position <= here.position {
            cost += 1;
        }
    }

    cursor.position = start + arrivals[cost].position as usize;
    paths.chosen.clear();
    let mut end = arrivals[cost].match_end;
    while end != 0 {
        paths.chosen.push(end);
        end = arrivals[usize::from(arrivals[usize::from(end)].match_start)].match_end;
    }
    let mut writer = Writer::new(room);
    for &end in paths.chosen.iter().rev() {
        let arrival = arrivals[usize::from(end)];
        let from = start + arrivals[usize::from(arrival.match_start)].position as usize;
        let to = start + arrival.position as usize;
        let found = Match { offset: arrival.offset.into(), length: to - from };
        writer.sequence(source.bytes, cursor.anchor..from, found);
        cursor.anchor = to;
    }
    (writer.len(), 2 * newly_linked + 4 * tried)
}
