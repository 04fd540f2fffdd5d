//! A server's set of dictionaries, and the store behind it.

use alloc::boxed::Box;
use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::sync::atomic::Ordering::Relaxed;
use core::time::Duration;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;

use super::fetches::{Answered, BoxFuture, Fetch, Fetches, contain_panic};
use super::held::{Held, Indexed, Origin, cost};
use super::{Dictionary, DictionaryHash};
use crate::contract::ByteSize;
use crate::{Error, ErrorKind, Level, Result};

const DEFAULT_CAPACITY: usize = 64 << 20;

/// A store with its type erased, and what it is being asked.
struct Store {
    ask: Box<dyn Fn(DictionaryHash) -> BoxFuture<Option<Bytes>> + Send + Sync>,
    fetches: Mutex<Fetches>,
}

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
    /// falls back to another coding.
    ///
    /// Requests that name one hash share one call, and a miss is remembered for ten seconds. The
    /// call runs beside the handlers, and goes on without them: a response that is ready first is
    /// sent in another coding, unless [`Dictionaries::wait_for_store`] says otherwise.
    fn fetch(&self, hash: DictionaryHash) -> impl Future<Output = Option<Bytes>> + Send;
}

/// The dictionaries that a server compresses against. Clones share them, so releases can be
/// added while the server runs.
///
/// The capacity bounds their content together with the search index that each gets on first use.
/// To make room, those fetched from the [store](Self::store) go first, the least recently used of
/// them first. An [inserted](Self::insert) one may lose its index, but gives way only to another
/// inserted one. An index that cannot be given room is built anew whenever it is needed.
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
    store: Option<Arc<Store>>,
    pub(super) patience: Option<Duration>,
}

impl Dictionaries {
    /// An empty set with room for 64 MiB.
    pub fn new() -> Self {
        Self::with_capacity(DEFAULT_CAPACITY)
    }

    /// An empty set with room for `bytes`. Each dictionary counts as at least 1 KiB, and the first
    /// 256 KiB of indexes are free.
    pub fn with_capacity(bytes: usize) -> Self {
        Self { held: Arc::new(Mutex::new(Held::new(bytes))), store: None, patience: None }
    }

    /// Asks `store` for the hashes that are not held, and keeps what it gives. Content that
    /// cannot be given room is not used.
    #[must_use]
    pub fn store(mut self, store: impl DictionaryStore) -> Self {
        let store = Arc::new(store);
        let ask = Box::new(move |hash| -> BoxFuture<_> {
            let store = store.clone();
            Box::pin(async move { store.fetch(hash).await })
        });
        self.store = Some(Arc::new(Store { ask, fetches: Mutex::default() }));
        self
    }

    /// Holds a request's handler back for up to `patience` while its dictionary is fetched, so that
    /// the first clients get `dcz` too. That needs a tokio runtime with timers enabled.
    ///
    /// By default only a store that answers at once, as from memory, is waited for.
    #[must_use]
    pub fn wait_for_store(mut self, patience: Duration) -> Self {
        self.patience = Some(patience);
        self
    }

    /// Adds a dictionary: the exact, uncompressed content of a response that clients hold.
    ///
    /// Content larger than the whole capacity is [`Misuse`](ErrorKind::Misuse).
    pub fn insert(&self, content: impl Into<Bytes>) -> Result<DictionaryHash> {
        let dictionary = Dictionary::new(content.into());
        let mut held = lock(&self.held);
        if held.admit(&dictionary, Origin::Inserted) {
            return Ok(dictionary.hash());
        }
        let (size, capacity) = (ByteSize(cost(&dictionary) as u64), ByteSize(held.capacity as u64));
        let message = format!(
            "a dictionary of {size} exceeds the capacity of {capacity} \
             (see Dictionaries::with_capacity)"
        );
        Err(Error::new(ErrorKind::Misuse, message))
    }

    /// Drops a dictionary, and tells whether it was held. Responses that use it still finish.
    pub fn remove(&self, hash: DictionaryHash) -> bool {
        lock(&self.held).remove(hash)
    }

    pub(super) fn get(&self, hash: DictionaryHash) -> Option<Dictionary> {
        lock(&self.held).get(hash)
    }

    pub(super) fn indexed(&self, dictionary: &Dictionary, level: Level) -> Indexed {
        lock(&self.held).indexed(dictionary, level)
    }

    pub(super) fn has_store(&self) -> bool {
        self.store.is_some()
    }

    /// Starts asking the store, or joins those who are, unless there is no hope of an answer.
    pub(super) fn fetch(&self, hash: DictionaryHash) -> Option<Fetch> {
        let store = self.store.as_ref()?;
        // The store holds the fetch, which so must not hold the store.
        let (content, held, weak_store) =
            ((store.ask)(hash), self.held.clone(), Arc::downgrade(store));
        let is_answered = Answered::default();
        let flag = is_answered.clone();
        let ask = async move {
            // An earlier fetch may have ended since the request looked.
            let mut found = lock(&held).get(hash);
            if found.is_none()
                && let Some(content) = contain_panic(content).await
            {
                flag.store(true, Relaxed);
                // With other content, the client would decode garbage.
                found = Some(Dictionary::new_in_slices(content).await)
                    .filter(|it| it.hash() == hash && lock(&held).admit(it, Origin::Fetched));
            }
            if let Some(store) = weak_store.upgrade() {
                lock(&store.fetches).finish(hash, found.is_some());
            }
            found
        };
        lock(&store.fetches).join(hash, ask, is_answered)
    }
}

impl Default for Dictionaries {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Dictionaries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let held = lock(&self.held);
        f.debug_struct("Dictionaries")
            .field("hashes", &Vec::from_iter(held.hashes()))
            .field("capacity", &held.capacity)
            .finish_non_exhaustive()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
