//! The dictionaries and indexes that a server holds, within one bound.

use alloc::sync::{Arc, Weak};
use alloc::vec::Vec;
use std::collections::HashMap;

use super::{Dictionary, DictionaryHash};
use crate::Level;

/// The least that a dictionary counts for, so that tiny ones are bounded in number too.
const MIN_COST: usize = 1 << 10;
/// Room for indexes beyond the capacity, so that one which just fits a few small dictionaries
/// still serves them all.
const INDEX_ALLOWANCE: usize = 256 << 10;

/// A dictionary whose index for one level lives as long as it does.
pub(in crate::http) type Indexed = Arc<Dictionary>;

pub(super) struct Held {
    /// Their content fits `capacity`, and with their kept indexes it fits the allowance too.
    entries: HashMap<DictionaryHash, Entry>,
    pub(super) capacity: usize,
    /// Counts uses.
    clock: u64,
}

struct Entry {
    /// Never given to an encoder, so it has no index.
    dictionary: Dictionary,
    indexes: Vec<Index>,
    origin: Origin,
    last_use: u64,
}

struct Index {
    level: Level,
    size: usize,
    /// Responses that run at the same time share an index, even if there is no room to keep it.
    shared: Weak<Dictionary>,
    kept: Option<Indexed>,
}

/// In the order of giving way: what was fetched can be fetched again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Fetched,
    Inserted,
}

impl Held {
    pub(super) fn new(capacity: usize) -> Self {
        Self { entries: HashMap::new(), capacity, clock: 0 }
    }

    pub(super) fn hashes(&self) -> impl Iterator<Item = &DictionaryHash> {
        self.entries.keys()
    }

    pub(super) fn get(&mut self, hash: DictionaryHash) -> Option<Dictionary> {
        self.touch(hash).map(|entry| entry.dictionary.clone())
    }

    pub(super) fn remove(&mut self, hash: DictionaryHash) -> bool {
        self.entries.remove(&hash).is_some()
    }

    /// Makes room and keeps `dictionary`, or changes nothing and returns false.
    pub(super) fn admit(&mut self, dictionary: &Dictionary, origin: Origin) -> bool {
        let hash = dictionary.hash();
        if !self.entries.contains_key(&hash) {
            if self.content_size(|entry| entry.origin > origin) + cost(dictionary) > self.capacity {
                return false;
            }
            let dictionary = dictionary.clone();
            self.entries
                .insert(hash, Entry { dictionary, indexes: Vec::new(), origin, last_use: 0 });
            self.make_room_beside(hash);
        }
        self.touch(hash).into_iter().for_each(|entry| entry.origin = entry.origin.max(origin));
        true
    }

    /// `dictionary` for an encoder at `level`, with its index kept if room can be made for that.
    pub(super) fn indexed(&mut self, dictionary: &Dictionary, level: Level) -> Indexed {
        let hash = dictionary.hash();
        let Some(entry) = self.entries.get_mut(&hash) else {
            return Arc::new(dictionary.without_indexes());
        };
        let index = entry.index(level);
        if let Some(kept) = &index.kept {
            return kept.clone();
        }
        let indexed = index.shared.upgrade().unwrap_or_else(|| dictionary.without_indexes().into());
        index.shared = Arc::downgrade(&indexed);

        let index_size = index.size + entry.index_size();
        let stays = |it: &Entry| it.origin == Origin::Inserted || it.dictionary.hash() == hash;
        if self.fits(self.content_size(stays), index_size) {
            self.entries.entry(hash).and_modify(|it| it.index(level).kept = Some(indexed.clone()));
            self.make_room_beside(hash);
        }
        indexed
    }

    fn touch(&mut self, hash: DictionaryHash) -> Option<&mut Entry> {
        let entry = self.entries.get_mut(&hash)?;
        self.clock += 1;
        entry.last_use = self.clock;
        Some(entry)
    }

    /// Gives up fetched dictionaries and then inserted ones, the least recently used first, until
    /// the rest fits. An inserted one gives up no more than its indexes, if that can be enough.
    fn make_room_beside(&mut self, spared: DictionaryHash) {
        let mut content_size = self.content_size(|_| true);
        let mut index_size = self.entries.values().map(Entry::index_size).sum();
        while !self.fits(content_size, index_size) {
            let others = self.entries.values_mut().filter(|it| it.dictionary.hash() != spared);
            // Dropping an index cannot make room for content that alone is too much.
            let is_overfull = content_size > self.capacity;
            let goes_whole = |it: &Entry| is_overfull || it.origin == Origin::Fetched;
            let Some(weakest) = others
                .filter(|it| goes_whole(it) || it.index_size() > 0)
                .min_by_key(|it| (it.origin, it.last_use))
            else {
                return;
            };
            index_size -= weakest.index_size();
            if goes_whole(weakest) {
                content_size -= cost(&weakest.dictionary);
                let hash = weakest.dictionary.hash();
                self.entries.remove(&hash);
            } else {
                weakest.indexes.iter_mut().for_each(|index| index.kept = None);
            }
        }
    }

    fn fits(&self, content_size: usize, index_size: usize) -> bool {
        content_size + index_size.saturating_sub(INDEX_ALLOWANCE) <= self.capacity
    }

    fn content_size(&self, counts: impl Fn(&Entry) -> bool) -> usize {
        self.entries.values().filter(|it| counts(it)).map(|it| cost(&it.dictionary)).sum()
    }
}

impl Entry {
    fn index(&mut self, level: Level) -> &mut Index {
        let position = self.indexes.iter().position(|it| it.level == level).unwrap_or_else(|| {
            let size = self.dictionary.content().index_size(level);
            self.indexes.push(Index { level, size, shared: Weak::new(), kept: None });
            self.indexes.len() - 1
        });
        &mut self.indexes[position]
    }

    fn index_size(&self) -> usize {
        self.indexes.iter().filter(|index| index.kept.is_some()).map(|index| index.size).sum()
    }
}

pub(super) fn cost(dictionary: &Dictionary) -> usize {
    dictionary.len().max(MIN_COST)
}
