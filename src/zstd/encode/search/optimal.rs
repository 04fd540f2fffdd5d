//! The optimal parser: the cheapest path through all matches, position by position.

use alloc::vec::Vec;

use super::batch::Batch;
use super::haystack::{Haystack, Place, emit};
use super::prices::Prices;
use super::rows::{Candidates, DictionaryRows, WIDTH};
use super::tree::{Candidate, OpenTree};
use crate::entropy::histogram::BIT;
use crate::kernel::Kernel;
use crate::memory::{Pooled, shelf};
use crate::zstd::encode::levels::Optimal;
use crate::zstd::format::{Field, Repeats};

/// A path is settled after this many positions, even while matches reach further.
const MAX_PATH: usize = 4096;
/// Above the length that is enough at any level.
const MAX_WEIGHED: usize = 1024;
const UNREACHED: u32 = u32::MAX / 2;
/// Added to each sequence: prices err towards too many, and fewer decode faster.
const SEQUENCE_TOLL: u32 = BIT / 4;

/// The cheapest way found to end a match at one position.
#[derive(Clone, Copy, Default)]
struct Node {
    cost: u32,
    offset: u32,
    length: u16,
    /// The node where this sequence's literals start.
    from: u16,
    /// Filled in when the search gets here.
    repeats: Repeats,
}

/// A way to stand at the present position: a node, and literals from there.
#[derive(Clone, Copy, Default)]
struct Run {
    from: usize,
    literals: u32,
    /// Includes the literals, but not the code of their length.
    cost: u32,
}

/// The part of a block whose sequences are not settled yet. It lasts from stretch to stretch.
#[derive(Default)]
pub(super) struct Path {
    pub prices: Prices,
    /// One for each position from the path's start. The first stands for all that is settled.
    nodes: Vec<Node>,
    /// The node of the present position; 0 when no path is open.
    here: usize,
    /// The furthest node that a match reaches.
    furthest: usize,
    /// The cheapest way to the present position that ends in a literal.
    run: Run,
    /// Whether literals lie between the last settled match and the path's start.
    follows_literals: bool,
    candidates: Vec<Candidate>,
}

/// An index that lists a position's matches.
pub(super) trait Find {
    /// Adds matches at `position` that are longer than `longest`, each longer than the last.
    /// Eight bytes must follow `position`.
    fn find<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        position: usize,
        longest: usize,
        found: &mut Vec<Candidate>,
    );

    /// The first position that is not indexed.
    fn next(&self) -> usize;
}

impl Find for OpenTree<'_> {
    #[inline(always)]
    fn find<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        _: Haystack<'_, DICTIONARY>,
        position: usize,
        longest: usize,
        found: &mut Vec<Candidate>,
    ) {
        OpenTree::find(self, kernel, position, longest.max(self.min_match - 1), found);
    }

    fn next(&self) -> usize {
        self.next
    }
}

impl Find for Batch<'_, 2> {
    #[inline(always)]
    fn find<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        position: usize,
        longest: usize,
        found: &mut Vec<Candidate>,
    ) {
        self.reach(kernel, haystack, position, false);
        let offsets = [*self.offsets(0, position), *self.offsets(1, position)];
        let offsets: [u32; 2 * WIDTH] =
            core::array::from_fn(|slot| offsets[slot / WIDTH][slot % WIDTH]);
        add_longer(
            kernel,
            haystack,
            position,
            Candidates::new(kernel, offsets, haystack.reach),
            longest.max(3),
            found,
        );
    }

    fn next(&self) -> usize {
        Batch::next(self)
    }
}

/// Returns the first position that is not indexed.
#[inline(always)]
pub(super) fn search<const DICTIONARY: bool>(
    kernel: impl Kernel,
    haystack: Haystack<'_, DICTIONARY>,
    mut index: impl Find,
    shared: Option<[&DictionaryRows; 2]>,
    optimal: Optimal,
    path: &mut Path,
    place: &mut Place<'_>,
) -> usize {
    let end = haystack.bytes.len();
    while place.position < place.stop {
        let position = place.position;
        if path.here == 0 {
            path.open(position - place.anchor, place.repeats);
        }
        let (best, cost) = path.arrive();
        // Where a match already reaches the next position as cheaply, little can be gained here.
        let is_covered = !optimal.is_thorough && path.is_next_reached_for(best.cost + BIT / 2);
        path.candidates.clear();
        if position + 8 <= end && !is_covered {
            let (Repeats([first, second, third]), found) =
                (path.nodes[best.from].repeats, &mut path.candidates);
            // Without literals the first repeat offset has no code, and would have matched on.
            let repeats = [first, second, third].into_iter().skip(usize::from(best.literals == 0));
            add_longer(
                kernel,
                haystack,
                position,
                repeats.map(|offset| haystack.usable(offset)),
                2,
                found,
            );
            index.find(kernel, haystack, position, longest(found), found);
            for rows in shared.filter(|_| DICTIONARY).into_iter().flatten() {
                let offsets = rows.candidates(
                    kernel,
                    haystack.word(position),
                    haystack.stamp(position),
                    haystack.reach,
                );
                add_longer(kernel, haystack, position, offsets, longest(found), found);
            }
        }
        match path.candidates.last() {
            Some(&Candidate { offset, length }) if length >= optimal.enough.into() => {
                path.settle(kernel, haystack, best, place);
                take(kernel, haystack, position, offset, usize::MAX, place);
                place.position = place.anchor.max(position + 1);
            }
            _ => {
                path.weigh(best, cost);
                path.step(haystack.bytes[position]);
                place.position += 1;
                let has_converged = path.here >= path.furthest && path.furthest > 0;
                if has_converged || path.here == MAX_PATH || place.position == end {
                    let (best, _) = path.arrive();
                    path.settle(kernel, haystack, best, place);
                }
            }
        }
    }
    index.next()
}

/// The length that another match has to beat.
#[inline(always)]
fn longest(found: &[Candidate]) -> usize {
    found.last().map_or(2, |candidate| candidate.length as usize)
}

/// Adds the matches with `offsets` that are longer than `longest`, and than those before them.
#[inline(always)]
fn add_longer<const DICTIONARY: bool>(
    kernel: impl Kernel,
    haystack: Haystack<'_, DICTIONARY>,
    position: usize,
    offsets: impl Iterator<Item = usize>,
    mut longest: usize,
    found: &mut Vec<Candidate>,
) {
    for offset in offsets {
        let length = haystack.match_length(kernel, position, offset);
        if length > longest {
            longest = length;
            found.push(Candidate { offset: offset as u32, length: length as u32 });
        }
    }
}

/// Emits up to `length` bytes of a match, as far as the bytes bear it out.
#[inline(always)]
fn take<const DICTIONARY: bool>(
    kernel: impl Kernel,
    haystack: Haystack<'_, DICTIONARY>,
    position: usize,
    offset: u32,
    length: usize,
    place: &mut Place<'_>,
) {
    let length = haystack.match_length(kernel, position, offset as usize).min(length);
    if length >= 3 {
        place.repeats.offset_value(offset, position > place.anchor);
        emit(place.found, &mut place.anchor, position, offset as usize, length);
    }
}

impl Pooled for Path {
    fn footprint(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.nodes[..])
    }

    shelf!(Path);
}

impl Path {
    /// Drops what is not settled, and returns how many bytes that covered.
    pub(super) fn clear(&mut self) -> usize {
        core::mem::take(&mut self.here)
    }

    #[inline(always)]
    fn open(&mut self, literals: usize, repeats: Repeats) {
        self.nodes.resize(MAX_PATH + MAX_WEIGHED + 1, Node::default());
        self.nodes[0] = Node { cost: UNREACHED, repeats, ..Node::default() };
        self.follows_literals = literals > 0;
        (self.furthest, self.run) = (0, Run { from: 0, literals: literals as u32, cost: 0 });
    }

    /// The run's cost with the code of its length, were a match to follow `more` literals on.
    #[inline(always)]
    fn cost_with_length(&self, run: Run, more: u32) -> u32 {
        // A whole block of literals has no code, and no match can follow it.
        run.cost + self.prices.of(Field::LiteralsLength, (run.literals + more).min(0x1_FFFF))
    }

    /// The way to the present position that ends in a match.
    #[inline(always)]
    fn matched(&self) -> Run {
        let cost = if self.here <= self.furthest { self.nodes[self.here].cost } else { UNREACHED };
        Run { from: self.here, literals: 0, cost }
    }

    #[inline(always)]
    fn is_next_reached_for(&self, cost: u32) -> bool {
        self.here < self.furthest && self.nodes[self.here + 1].cost <= cost
    }

    /// The cheapest way to start a match at the present position, and its cost.
    #[inline(always)]
    fn arrive(&mut self) -> (Run, u32) {
        let matched = self.matched();
        let by_literal = (self.run, self.cost_with_length(self.run, 0));
        if matched.cost >= UNREACHED {
            return by_literal;
        }
        let Node { offset, length, from, .. } = self.nodes[self.here];
        let mut repeats = self.nodes[usize::from(from)].repeats;
        repeats.offset_value(
            offset,
            self.here - usize::from(length) > usize::from(from)
                || (from == 0 && self.follows_literals),
        );
        self.nodes[self.here].repeats = repeats;
        let by_match = (matched, self.cost_with_length(matched, 0));
        if by_match.1 < by_literal.1 { by_match } else { by_literal }
    }

    /// Offers every length of every candidate to the nodes ahead.
    #[inline(always)]
    fn weigh(&mut self, run: Run, cost: u32) {
        let Some(longest) = self.candidates.last() else {
            return;
        };
        let reach = self.here + longest.length as usize;
        for node in self.nodes[..=reach].iter_mut().skip(self.furthest + 1) {
            node.cost = UNREACHED;
        }
        self.furthest = self.furthest.max(reach);
        let (repeats, mut shortest) = (self.nodes[run.from].repeats, 3);
        for &Candidate { offset, length } in &self.candidates {
            let value = repeats.clone().offset_value(offset, run.literals > 0);
            let cost = cost + self.prices.of(Field::Offset, value) + SEQUENCE_TOLL;
            let nodes =
                &mut self.nodes[self.here + shortest as usize..=self.here + length as usize];
            for (node, length) in nodes.iter_mut().zip(shortest..) {
                let cost = cost + self.prices.of(Field::MatchLength, length);
                if cost < node.cost {
                    (node.cost, node.offset, node.length, node.from) =
                        (cost, offset, length as u16, run.from as u16);
                }
            }
            shortest = length + 1;
        }
    }

    /// Moves on by one position, with `byte` as a literal.
    #[inline(always)]
    fn step(&mut self, byte: u8) {
        let matched = self.matched();
        if self.cost_with_length(matched, 1) <= self.cost_with_length(self.run, 1) {
            self.run = matched;
        }
        self.run.literals += 1;
        self.run.cost += self.prices.literal(byte);
        self.here += 1;
    }

    /// Emits the sequences on the way `run` to the place's position, and closes the path.
    #[inline(always)]
    fn settle<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        run: Run,
        place: &mut Place<'_>,
    ) {
        // Turns the links around, so that they lead from the first sequence to the last.
        let (mut index, mut following) = (run.from, 0);
        while index != 0 {
            let from = core::mem::replace(&mut self.nodes[index].from, following as u16);
            (index, following) = (from.into(), index);
        }
        let start = place.position - self.here;
        while following != 0 {
            let Node { offset, length, from, .. } = self.nodes[following];
            take(
                kernel,
                haystack,
                start + following - usize::from(length),
                offset,
                length.into(),
                place,
            );
            following = from.into();
        }
        self.here = 0;
    }
}
