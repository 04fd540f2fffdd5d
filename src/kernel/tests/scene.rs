//! A random [`Target`], beside a model that copies one byte at a time.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use fastrand::Rng;

use super::any_number;
use crate::kernel::{COPY_SLACK, Earlier, Target};

/// The values of spare capacity that was never written, and of what lies outside the span.
const POISON: Range<u8> = 0xA0..0xAD;

/// It differs from place to place, so that a copy of it shows.
fn poison(index: usize) -> u8 {
    POISON.start + (index % POISON.len()) as u8
}

/// `bytes` in an allocation of their size, with other values in place of poison.
pub(super) fn exact(bytes: impl IntoIterator<Item = u8>) -> Box<[u8]> {
    bytes.into_iter().map(|byte| if POISON.contains(&byte) { !byte } else { byte }).collect()
}

pub(super) fn noise(rng: &mut Rng, most: usize) -> Box<[u8]> {
    exact((0..rng.usize(..most)).map(|_| rng.u8(..)))
}

pub(super) struct Scene {
    pub vector: Vec<u8>,
    /// Otherwise the spare capacity is truly uninitialised, for valgrind.
    is_poisoned: bool,
    pub model: Model,
}

pub(super) struct Model {
    before: Box<[u8]>,
    pub span: Range<usize>,
    pub start: usize,
    pub dictionary: Box<[u8]>,
    pub lap: Option<usize>,
    pub max_offset: usize,
    /// The bytes after `start`. `None` came from a part of the lap that is spoilt, or missing.
    written: Vec<Option<u8>>,
    /// Overshoot may have come this far in the span.
    spoilt: usize,
}

impl Scene {
    pub(super) fn new(rng: &mut Rng) -> Self {
        let mut before = noise(rng, 700);
        let mut vector = Vec::with_capacity(before.len() + rng.usize(..2) * rng.usize(..700));
        let first = if rng.bool() { 0 } else { any_number(rng, 100) };
        let end = if rng.bool() { vector.capacity() } else { any_number(rng, 1500) };
        for index in (0..before.len()).filter(|index| !(first..end).contains(index)) {
            before[index] = poison(index);
        }
        vector.extend_from_slice(&before);
        let is_poisoned = rng.bool();
        if is_poisoned {
            vector.extend((before.len()..vector.capacity()).map(poison));
            vector.truncate(before.len());
        }
        let filled = before.len().saturating_sub(first);
        let model = Model {
            span: first..end,
            start: [filled, any_number(rng, filled + 20), any_number(rng, 100)][rng.usize(..3)],
            dictionary: noise(rng, 500),
            lap: [None, None, Some(filled), Some(any_number(rng, 900))][rng.usize(..4)],
            max_offset: any_number(rng, 2000),
            written: Vec::new(),
            spoilt: 0,
            before,
        };
        Self { vector, is_poisoned, model }
    }

    pub(super) fn target(&mut self) -> Target<'_> {
        let Model { ref span, start, ref dictionary, lap, max_offset, .. } = self.model;
        let earlier = lap.map_or(Earlier::Apart(dictionary), |end| Earlier::Lap { end });
        Target {
            vector: &mut self.vector,
            span: span.clone(),
            position: start,
            earlier,
            max_offset,
        }
    }

    /// Checks the vector against the model, after a cursor has ended at `position`.
    pub(super) fn check(&self, position: usize) {
        let (vector, Model { before, span, start, written, .. }) = (&self.vector, &self.model);
        assert_eq!(position, start + written.len());
        assert!((before.len()..=vector.capacity()).contains(&vector.len()));
        for (index, byte) in vector.iter().enumerate().filter(|(_, byte)| POISON.contains(byte)) {
            assert_eq!(before.get(index), Some(byte), "poison came out");
        }
        let (kept, end) = (span.start.saturating_add(*start), span.end.min(before.len()));
        assert!(vector.starts_with(&before[..kept.min(before.len())]), "history has changed");
        assert!(vector[end..].starts_with(&before[end..]), "a write went past the span");
        for (index, expected) in written.iter().enumerate() {
            assert!(expected.is_none_or(|byte| byte == vector[kept + index]), "a copy is wrong");
        }
    }

    /// Checks that spare capacity was not even read into overshoot. Safe code cannot read it.
    pub(super) fn check_spare_capacity(&mut self) {
        let (len, is_poisoned) = (self.vector.len(), self.is_poisoned && cfg!(feature = "tuned"));
        for (_index, _byte) in (len..).zip(self.vector.spare_capacity_mut()).filter(|_| is_poisoned)
        {
            #[cfg(feature = "tuned")]
            {
                // SAFETY: `new` wrote poison to all of it, and the vector has not moved.
                let byte = unsafe { _byte.assume_init() };
                assert!(!POISON.contains(&byte) || byte == poison(_index), "it was read");
            }
        }
    }
}

impl Model {
    pub(super) fn position(&self) -> usize {
        self.start.saturating_add(self.written.len())
    }

    /// Notes that a sequence of `size` bytes was tried, whether or not it was refused.
    pub(super) fn attempt(&mut self, size: usize) {
        self.spoilt =
            self.spoilt.max(self.position().saturating_add(size).saturating_add(2 * COPY_SLACK));
    }

    /// Executes a sequence that a cursor took. Panics if that should have refused it.
    pub(super) fn execute(&mut self, literals: &[u8], offset: usize, length: usize) {
        assert!((length.min(1)..=self.max_offset).contains(&offset), "offset {offset} was taken");
        self.attempt(literals.len() + length);
        self.written.extend(literals.iter().copied().map(Some));
        let size = self.span.end.min(self.before.len()).saturating_sub(self.span.start);
        for _ in 0..length {
            let back = offset.saturating_sub(self.position());
            let byte = match (self.position().checked_sub(offset), self.lap) {
                (Some(index), _) if index < self.start => {
                    Some(self.before[self.span.start + index])
                }
                (Some(index), _) => self.written[index - self.start],
                (None, None) => Some(self.dictionary[self.dictionary.len().strict_sub(back)]),
                (None, Some(lap)) => {
                    let index = lap.strict_sub(back);
                    (lap <= size && index >= self.spoilt)
                        .then(|| self.before[self.span.start + index])
                }
            };
            self.written.push(byte);
        }
    }
}
