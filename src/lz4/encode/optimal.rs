//! The search of the high levels: the cheapest path through the longest matches.
//!
//! Every offset costs the same, and every tail of a match is a match. So of two paths that cost
//! the same, the one that has come further is never worse, and it is enough to know how far each
//! number of output bytes can get. That takes one search for each byte of output rather than of
//! input, and each search knows the length that it has to beat.

use alloc::vec::Vec;

use super::chains::Chains;
use super::haystack::{Haystack, Match, Prefix, Progress};
use super::levels::OPTIMAL_SEGMENT;
use super::writer::Writer;
use crate::kernel::Kernel;
use crate::lz4::format::{EXTENDED, MIN_MATCH};
use crate::memory::{Pooled, shelf};

/// How far past a search the chains are linked, at least.
const LOOKAHEAD: usize = 256;
/// The candidates that one segment may try, so that it takes under a slice of work.
const MAX_TRIED: usize = 40_000;
/// Starting a search takes as long as trying this many candidates. Measured.
const SEARCH_TRIES: usize = 4;
/// The longest match that its token holds. With its offset, it costs three bytes.
const SHORT_MATCH: usize = MIN_MATCH + EXTENDED - 1;
/// The longest match with one more byte of length. A longer one ends the path at once.
const LONG_MATCH: usize = SHORT_MATCH + 255;

/// The end of a path: its position in the segment, then a count of literals that may still follow
/// without a byte of length, then its last step. The greatest is the best.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    /// The count stands this high above zero, so that a segment of literals cannot use it up.
    const BIAS: u64 = 2 * OPTIMAL_SEGMENT as u64;

    #[inline(always)]
    fn new(position: usize, literals: usize, step: usize) -> Self {
        let free = Self::BIAS + (EXTENDED - literals.min(EXTENDED)) as u64 - 1;
        Self((position as u64) << 32 | free << 16 | step as u64)
    }

    #[inline(always)]
    fn position(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    fn step(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    fn after_literals(self, count: usize) -> Self {
        Self(self.0 + count as u64 * ((1 << 32) - (1 << 16)))
    }

    /// Whether the next literal is the one that takes a byte of length.
    #[inline(always)]
    fn fills_token(self) -> bool {
        u64::from((self.0 >> 16) as u16) == Self::BIAS
    }
}

/// A match on some path. Steps count from 1, and 0 is the segment's start.
#[derive(Clone, Copy)]
struct Step {
    previous: u16,
    offset: u16,
    start: u32,
    end: u32,
}

/// The steps of all paths, and those of the chosen one, last first.
#[derive(Default)]
pub(super) struct Paths {
    steps: Vec<Step>,
    chosen: Vec<Step>,
}

impl Pooled for Paths {
    fn footprint(&self) -> usize {
        (self.steps.capacity() + self.chosen.capacity()) * size_of::<Step>()
    }

    shelf!(Paths);
}

/// Writes the sequences of one segment. Returns their size, and the candidates tried.
#[inline(always)]
pub(super) fn search(
    kernel: impl Kernel,
    haystack: Haystack<'_>,
    (chains, paths): (&mut Chains, &mut Paths),
    prefix: Option<Prefix<'_, Chains>>,
    (depth, stop): (usize, usize),
    progress: &mut Progress,
    mut writer: Writer<'_>,
) -> (usize, usize) {
    let (start, steps) = (progress.position, &mut paths.steps);
    steps.clear();
    let mut here = Arrival::new(0, start - progress.anchor, 0);
    // The best arrivals that cost one to four bytes more than `here`.
    let mut ahead = [Arrival::default(); 4];
    let (mut position, mut tried) = (start, 0);
    'segment: while position < stop && tried < MAX_TRIED {
        chains.link(haystack, position + 4 * LOOKAHEAD);
        let (links, linked) = (chains.links(), chains.linked(haystack));
        let pause = stop.min(position + 3 * LOOKAHEAD);
        while position < pause && tried < MAX_TRIED {
            let has_candidate =
                |position| prefix.is_some() || links.has_candidate(haystack, position);
            let is_searched = has_candidate(position);
            // A path without rivals passes over literals at once.
            if !is_searched && ahead.iter().all(|rival| rival.position() <= here.position()) {
                let count =
                    1 + (position + 1..pause).take_while(|&next| !has_candidate(next)).count();
                (here, position) = (here.after_literals(count), position + count);
                continue;
            }
            if here.fills_token() {
                ahead[1] = ahead[1].max(here.after_literals(1));
            } else {
                ahead[0] = ahead[0].max(here.after_literals(1));
            }
            if is_searched {
                // What other paths reach with literals, for the cost of a match from here.
                let rival = (here.position() + 3)
                    .max(ahead[0].position() + 2)
                    .max(ahead[1].position() + 1)
                    .max(ahead[2].position());
                let best = Match { offset: 0, length: rival - here.position() };
                let (mut best, count) =
                    links.improve(kernel, haystack, (position, linked), depth, best);
                tried += SEARCH_TRIES + count;
                if let Some(prefix) = &prefix {
                    let (better, count) = prefix.improve(kernel, haystack, position, depth, best);
                    (best, tried) = (better, tried + count);
                }
                let mut arrive = |length: usize| {
                    let (start, end) = (here.position(), here.position() + length);
                    steps.push(Step {
                        previous: here.step(),
                        offset: best.offset as u16,
                        start: start as u32,
                        end: end as u32,
                    });
                    Arrival::new(end, 0, steps.len())
                };
                if best.offset == 0 {
                } else if best.length <= SHORT_MATCH {
                    ahead[2] = arrive(best.length);
                } else if best.length <= LONG_MATCH {
                    ahead[3] = arrive(best.length);
                    // Cutting it short saves a byte, if the next match can make up the rest.
                    if best.length < 2 * SHORT_MATCH {
                        ahead[2] = ahead[2].max(arrive(SHORT_MATCH));
                    }
                } else {
                    here = arrive(best.length);
                    break 'segment;
                }
            }
            // A path that costs more and has come no further is of no use.
            let reached = here.position();
            while here.position() <= reached {
                (here, ahead) = (ahead[0], [ahead[1], ahead[2], ahead[3], Arrival::default()]);
            }
            position = start + here.position();
        }
    }

    progress.position = start + here.position();
    paths.chosen.clear();
    let mut number = here.step();
    while let Some(&step) = steps.get(usize::from(number).wrapping_sub(1)) {
        paths.chosen.push(step);
        number = step.previous;
    }
    for step in paths.chosen.iter().rev() {
        let (from, to) = (start + step.start as usize, start + step.end as usize);
        let found = Match { offset: step.offset.into(), length: to - from };
        writer.sequence(haystack.bytes, progress.anchor, from - progress.anchor, found);
        progress.anchor = to;
    }
    (writer.len, tried)
}
