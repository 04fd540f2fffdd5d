//! The dictionaries that a server holds, within a bound, and the store behind them.

use alloc::boxed::Box;
use alloc::format;
use alloc::sync::Arc;
use core::fmt;
use core::pin::Pin;
use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;

use super::{Dictionary, DictionaryHash};
use crate::contract::ByteSize;
use crate::{Error, ErrorKind, Result};

const DEFAULT_CAPACITY: usize = 64 << 20;
/// The least that a dictionary counts for, so that tiny ones are bounded in number too.
const MIN_COST: usize = 1 << 10;

pub(super) type BoxFuture<T> = Pin<Box<dyn Future<Output = T> + Send>>;

/// A store with its type erased.
type Fetch = dyn Fn(DictionaryHash) -> BoxFuture<Option<Bytes>> + Send + Sync;

/// Looks dictionaries up by hash in a place that replicas share, such as a bucket or a database.
///
/// ```
/// use bytes::Bytes;
/// use zwire::http::dcz::{Dictionaries, DictionaryHash, DictionaryStore};
///
/// struct Folder(std::path::PathBuf);
///
/// impl DictionaryStore for Folder {
///     async fn fetch(&self, hash: DictionaryHash) -> Option<Bytes> {
///         tokio::fs::read(self.0.join(hash.to_string())).await.ok().map(Bytes::from)
///     }
/// }
///
/// let dictionaries = Dictionaries::new().store(Folder("dictionaries".into()));
/// ```
pub trait DictionaryStore: Send + Sync + 'static {
    /// The content that has this hash. After `None`, or content with another hash, the response
    /// falls back to `zstd`.
    ///
    /// The request waits for the answer, so give slow stores a timeout. Any client can name any
    /// hash, and misses are not remembered.
    fn fetch(&self, hash: DictionaryHash) -> impl Future<Output = Option<Bytes>> + Send;
}

/// The dictionaries that a server compresses against. Clones share them, so releases can be
/// added while the server runs.
///
/// The capacity bounds their total content; each one in use also has a search index. To make
/// room, those fetched from the [store](Self::store) go first, the least recently used of them
/// first. An [inserted](Self::insert) one gives way only to another inserted one.
///
/// ```
/// use zwire::http::dcz::{Dictionaries, DictionaryHash};
///
/// let dictionaries = Dictionaries::with_capacity(16 << 20);
/// let hash = dictionaries.insert("the previous release")?;
/// assert_eq!(hash, DictionaryHash::of(b"the previous release"));
/// assert!(dictionaries.remove(hash));
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone)]
pub struct Dictionaries {
    held: Arc<Mutex<Held>>,
    fetch: Option<Arc<Fetch>>,
}

impl Dictionaries {
    /// An empty set with room for 64 MiB of content.
    pub fn new() -> Self {
        Self::with_capacity(DEFAULT_CAPACITY)
    }

    /// An empty set with room for `bytes` of content. Each dictionary counts as at least 1 KiB.
    pub fn with_capacity(bytes: usize) -> Self {
        let held = Held { entries: HashMap::new(), capacity: bytes, clock: 0 };
        Self { held: Arc::new(Mutex::new(held)), fetch: None }
    }

    /// Asks `store` for the hashes that are not held, and keeps what it gives. Content that
    /// cannot be given room is not used.
    #[must_use]
    pub fn store(mut self, store: impl DictionaryStore) -> Self {
        let store = Arc::new(store);
        self.fetch = Some(Arc::new(move |hash| {
            let store = store.clone();
            Box::pin(async move { store.fetch(hash).await })
        }));
        self
    }

    /// Adds a dictionary: the exact, uncompressed content of a response that clients hold.
    ///
    /// Content larger than the whole capacity is [`Misuse`](ErrorKind::Misuse).
    pub fn insert(&self, content: impl Into<Bytes>) -> Result<DictionaryHash> {
        let dictionary = Dictionary::new(content.into());
        let size = ByteSize(cost(&dictionary) as u64);
        let mut held = self.lock();
        held.admit(dictionary, Origin::Inserted).map(|kept| kept.hash()).ok_or_else(|| {
            let capacity = ByteSize(held.capacity as u64);
            let message = format!(
                "a dictionary of {size} exceeds the capacity of {capacity} \
                 (see Dictionaries::with_capacity)"
            );
            Error::new(ErrorKind::Misuse, message)
        })
    }

    /// Drops a dictionary, and tells whether it was held. Responses that use it still finish.
    pub fn remove(&self, hash: DictionaryHash) -> bool {
        self.lock().entries.remove(&hash).is_some()
    }

    pub(super) fn get(&self, hash: DictionaryHash) -> Option<Dictionary> {
        self.lock().touch(hash).map(|entry| entry.dictionary.clone())
    }

    /// Starts asking the store, if there is one.
    pub(super) fn fetch(&self, hash: DictionaryHash) -> Option<BoxFuture<Option<Dictionary>>> {
        let (content, this) = (self.fetch.as_ref()?(hash), self.clone());
        Some(Box::pin(async move {
            let dictionary = Dictionary::new_in_slices(content.await?).await;
            // With other content, the client would decode garbage.
            if dictionary.hash() != hash {
                return None;
            }
            this.lock().admit(dictionary, Origin::Fetched)
        }))
    }

    fn lock(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for Dictionaries {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Dictionaries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let held = self.lock();
        f.debug_struct("Dictionaries")
            .field("hashes", &held.entries.keys())
            .field("capacity", &held.capacity)
            .finish_non_exhaustive()
    }
}

struct Held {
    /// Their costs add up to at most `capacity`.
    entries: HashMap<DictionaryHash, Entry>,
    capacity: usize,
    /// Counts uses.
    clock: u64,
}

struct Entry {
    dictionary: Dictionary,
    origin: Origin,
    last_use: u64,
}

/// In the order of giving way: what was fetched can be fetched again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    Fetched,
    Inserted,
}

impl Held {
    fn touch(&mut self, hash: DictionaryHash) -> Option<&mut Entry> {
        let entry = self.entries.get_mut(&hash)?;
        self.clock += 1;
        entry.last_use = self.clock;
        Some(entry)
    }

    /// Makes room and keeps `dictionary`, or changes nothing. Returns the copy that is held,
    /// whose index may be built already.
    fn admit(&mut self, dictionary: Dictionary, origin: Origin) -> Option<Dictionary> {
        let hash = dictionary.hash();
        if !self.entries.contains_key(&hash) {
            let room_for_others = self.capacity.checked_sub(cost(&dictionary))?;
            if self.cost_of(|entry| entry.origin > origin) > room_for_others {
                return None;
            }
            let mut total = self.cost_of(|_| true);
            while total > room_for_others {
                let weakest = self.entries.values().min_by_key(|it| (it.origin, it.last_use))?;
                total -= cost(&weakest.dictionary);
                self.entries.remove(&weakest.dictionary.hash());
            }
            self.entries.insert(hash, Entry { dictionary, origin, last_use: 0 });
        }
        let entry = self.touch(hash)?;
        entry.origin = entry.origin.max(origin);
        Some(entry.dictionary.clone())
    }

    fn cost_of(&self, counts: impl Fn(&&Entry) -> bool) -> usize {
        self.entries.values().filter(counts).map(|entry| cost(&entry.dictionary)).sum()
    }
}

fn cost(dictionary: &Dictionary) -> usize {
    dictionary.len().max(MIN_COST)
}
