//! What each stream carries.

use crate::common::corpus;

/// The streams share this many scripts, which start at different lines of the message sets.
const SCRIPTS: usize = 60;
/// The messages that a stream carries after its rest.
const LATER_MESSAGES: usize = 5;

#[derive(Clone, Copy)]
pub struct Traffic {
    sets: &'static [Vec<Vec<u8>>],
    bytes: usize,
}

impl Traffic {
    pub fn load(kilobytes: usize) -> Self {
        let sets = corpus::load().into_iter().filter(|set| set.is_messages);
        let sets: Vec<_> = sets.map(|set| set.items).collect();
        assert!(!sets.is_empty(), "no messages: name a file, with --lines=yes");
        Self { sets: sets.leak(), bytes: 1000 * kilobytes }
    }

    /// The messages of `stream` in `round`: 0 before its rest, and 1 after it.
    pub fn messages(self, stream: usize, round: usize) -> impl Iterator<Item = &'static [u8]> {
        let script = stream % SCRIPTS;
        let set = &self.sets[script % self.sets.len()];
        let lines = set.iter().map(Vec::as_slice).cycle().skip(script * set.len() / SCRIPTS);
        let totals = lines.clone().scan(0, |total, line| {
            *total += line.len();
            Some(*total)
        });
        let first = totals.take_while(|&total| total < self.bytes).count() + 1;
        lines.skip(round * first).take([first, LATER_MESSAGES][round])
    }

    /// All that `stream` has carried by the end of `round`.
    pub fn content(self, stream: usize, round: usize) -> Vec<u8> {
        (0..=round).flat_map(|round| self.messages(stream, round)).collect::<Vec<_>>().concat()
    }

    /// Streams with the same number carry the same content.
    pub fn script(stream: usize) -> usize {
        stream % SCRIPTS
    }
}
