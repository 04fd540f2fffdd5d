//! A server's dictionaries: their capacity, and the store behind them.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use http::Request;
use tokio::time::{Instant, sleep};
use tower::{Layer, ServiceExt, service_fn};
use zwire::ErrorKind;
use zwire::http::CompressionLayer;
use zwire::http::dcz::{Dictionaries, DictionaryHash, DictionaryStore};

use crate::common::data::{self, noise};
use crate::dcz::{coding, offering, reference_decode_dcz};
use crate::support::*;

const SECOND: Duration = Duration::from_secs(1);

/// Gives dictionaries 0 to 9, and the wrong content for any other hash.
#[derive(Clone, Default)]
struct CountingStore(Arc<AtomicUsize>);

fn numbered(number: u64) -> Bytes {
    noise(number, 2000).into()
}

impl DictionaryStore for CountingStore {
    async fn fetch(&self, hash: DictionaryHash) -> Option<Bytes> {
        self.0.fetch_add(1, Relaxed);
        tokio::task::yield_now().await;
        (0..10).map(numbered).find(|it| DictionaryHash::of(it) == hash).or(Some(numbered(0)))
    }
}

async fn is_used(dictionaries: &Dictionaries, number: u64) -> bool {
    let layer = CompressionLayer::new().dictionaries(dictionaries.clone());
    let service = layer.layer(answering(response(200, &[], text(99))));
    coding(&service.oneshot(offering(&numbered(number))).await.unwrap()) == "dcz"
}

#[tokio::test]
async fn a_store_is_asked_once_and_its_content_is_checked() {
    let store = CountingStore::default();
    let dictionaries = Dictionaries::new().store(store.clone());
    assert!(is_used(&dictionaries, 1).await && is_used(&dictionaries, 1).await);
    assert_eq!(store.0.load(Relaxed), 1);
    assert!(!is_used(&dictionaries, 10).await);
}

#[tokio::test]
async fn the_least_recently_used_dictionary_makes_room() {
    let dictionaries = Dictionaries::with_capacity(4000);
    let first = dictionaries.insert(numbered(1)).unwrap();
    dictionaries.insert(numbered(2)).unwrap();
    assert!(is_used(&dictionaries, 1).await);
    dictionaries.insert(numbered(3)).unwrap();
    assert!(!is_used(&dictionaries, 2).await);

    assert_eq!(dictionaries.insert(vec![0; 4001]).unwrap_err().kind(), ErrorKind::Misuse);
    assert!(is_used(&dictionaries, 1).await && is_used(&dictionaries, 3).await);
    assert!(dictionaries.remove(first) && !is_used(&dictionaries, 1).await);
}

#[tokio::test]
async fn fetched_dictionaries_displace_each_other_but_never_inserted_ones() {
    let store = CountingStore::default();
    let dictionaries = Dictionaries::with_capacity(4000).store(store.clone());
    dictionaries.insert(numbered(20)).unwrap();
    for number in [1, 2, 1, 20] {
        assert!(is_used(&dictionaries, number).await);
    }
    assert_eq!(store.0.load(Relaxed), 3);

    dictionaries.insert(numbered(21)).unwrap();
    assert!(!is_used(&dictionaries, 1).await);
    assert!(is_used(&dictionaries, 20).await && is_used(&dictionaries, 21).await);
}

/// Takes a second to answer as [`CountingStore`] does.
#[derive(Clone, Default)]
struct SlowStore(CountingStore);

impl DictionaryStore for SlowStore {
    async fn fetch(&self, hash: DictionaryHash) -> Option<Bytes> {
        tokio::join!(self.0.fetch(hash), sleep(SECOND)).0
    }
}

/// The codings of 100 requests at once for dictionary `number`, and the time that they took.
async fn crowd(
    dictionaries: &Dictionaries,
    number: u64,
    media_type: &str,
    handler_time: Duration,
) -> (Vec<String>, Duration) {
    let handler = async |_: Request<Body>| {
        sleep(handler_time).await;
        Ok::<_, Infallible>(response(200, &[("content-type", media_type)], text(99)))
    };
    let service =
        CompressionLayer::new().dictionaries(dictionaries.clone()).layer(service_fn(handler));
    let start = Instant::now();
    let requests = (0..100).map(|_| service.clone().oneshot(offering(&numbered(number))));
    let answers = futures::future::try_join_all(requests).await.unwrap();
    let mut codings = Vec::from_iter(answers.iter().map(|answer| coding(answer).to_owned()));
    codings.dedup();
    (codings, start.elapsed())
}

#[tokio::test(start_paused = true)]
async fn a_crowd_shares_one_fetch_that_runs_beside_the_handlers() {
    for (handler_time, expected) in
        [(Duration::ZERO, "zstd"), (SECOND / 2, "zstd"), (SECOND * 2, "dcz")]
    {
        let store = SlowStore::default();
        let dictionaries = Dictionaries::new().store(store.clone());
        let (codings, time) = crowd(&dictionaries, 1, "text/css", handler_time).await;
        assert_eq!(
            (codings, time, store.0.0.load(Relaxed)),
            (vec![expected.into()], handler_time, 1)
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_crowd_waits_for_the_store_as_long_as_it_is_told_to() {
    for (patience, expected) in [(SECOND / 2, "zstd"), (SECOND * 5, "dcz"), (Duration::MAX, "dcz")]
    {
        let store = SlowStore::default();
        let dictionaries = Dictionaries::new().store(store.clone()).wait_for_store(patience);
        let (codings, time) = crowd(&dictionaries, 1, "text/css", Duration::ZERO).await;
        assert_eq!((codings, time), (vec![expected.into()], patience.min(SECOND)));
        assert_eq!(store.0.0.load(Relaxed), 1);
    }
}

struct InMemory(Bytes);

impl DictionaryStore for InMemory {
    async fn fetch(&self, _: DictionaryHash) -> Option<Bytes> {
        Some(self.0.clone())
    }
}

#[tokio::test]
async fn a_store_that_answers_at_once_serves_the_first_request_however_large_the_dictionary() {
    let old = Bytes::from(vec![7; 3 << 20]);
    let layer =
        CompressionLayer::new().dictionaries(Dictionaries::new().store(InMemory(old.clone())));
    let answer = layer.layer(answering(response(200, &[], text(99)))).oneshot(offering(&old)).await;
    assert_eq!(coding(&answer.unwrap()), "dcz");
}

#[tokio::test(start_paused = true)]
async fn an_image_does_not_wait_for_the_fetch_which_goes_on_without_it() {
    let store = SlowStore::default();
    let dictionaries = Dictionaries::new().store(store.clone());
    let outcome = crowd(&dictionaries, 1, "image/png", SECOND / 4).await;
    assert_eq!(outcome, (vec!["none".into()], SECOND / 4));
    sleep(SECOND).await;
    let outcome = crowd(&dictionaries, 1, "text/css", Duration::ZERO).await;
    assert_eq!((outcome, store.0.0.load(Relaxed)), ((vec!["dcz".into()], Duration::ZERO), 1));
}

#[tokio::test(start_paused = true)]
async fn a_miss_is_remembered_for_a_while_but_not_over_an_insertion() {
    let store = SlowStore::default();
    let dictionaries = Dictionaries::new().store(store.clone());
    for (pause, fetches) in [(0, 1), (10, 1), (2, 2)] {
        sleep(SECOND * pause).await;
        assert_eq!(crowd(&dictionaries, 10, "text/css", Duration::ZERO).await.0, ["zstd"]);
        assert_eq!(store.0.0.load(Relaxed), fetches);
    }
    dictionaries.insert(numbered(10)).unwrap();
    assert!(is_used(&dictionaries, 10).await);
}

/// Hangs at its first call, panics at its second, and then works.
struct TroubledStore(AtomicUsize);

impl DictionaryStore for TroubledStore {
    async fn fetch(&self, _: DictionaryHash) -> Option<Bytes> {
        match self.0.fetch_add(1, Relaxed) {
            0 => std::future::pending().await,
            1 => panic!("the store is broken"),
            _ => Some(numbered(1)),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_fetch_that_hangs_or_panics_does_not_spoil_its_hash_for_good() {
    let dictionaries = Dictionaries::new().store(TroubledStore(AtomicUsize::new(0)));
    for expected in [false, false, true] {
        assert_eq!(is_used(&dictionaries, 1).await, expected);
        sleep(SECOND * 30).await;
    }
}

#[test]
fn a_store_works_without_a_tokio_runtime() {
    let dictionaries = Dictionaries::new().store(CountingStore::default());
    assert!(futures::executor::block_on(is_used(&dictionaries, 1)));
}

#[test]
fn indexes_are_built_in_slices_and_count_in_the_capacity() {
    const SIZE: usize = 1 << 20;
    let releases = [1, 2, 3, 4].map(|seed| Bytes::from(data::text(seed, SIZE)));
    let send = |layer: &CompressionLayer, old: &Bytes| {
        let content = old.slice(SIZE - 5000..);
        let answer = compress_with(layer, offering(old), response(200, &[], content.clone()));
        let drained = drain(answer.into_body());
        assert!(
            drained.data().len() < 500 && reference_decode_dcz(&drained.data(), old) == content
        );
        drained.yields
    };
    // With room for no index, for some, and for all.
    for (spare, is_last_kept, is_first_kept) in
        [(0, false, false), (12, true, false), (99, true, true)]
    {
        let dictionaries = Dictionaries::with_capacity((releases.len() + spare) * SIZE);
        releases.iter().for_each(|old| _ = dictionaries.insert(old.clone()).unwrap());
        let layer = CompressionLayer::new().dictionaries(dictionaries);
        let heap = allocation_counter::measure(|| {
            assert!(releases.iter().all(|old| send(&layer, old) > 3));
        });
        assert!(heap.bytes_current <= (spare * SIZE + SIZE / 2) as i64, "{spare}: {heap:?}");
        assert_eq!(send(&layer, &releases[3]) == 0, is_last_kept, "{spare}");
        assert_eq!(send(&layer, &releases[0]) == 0, is_first_kept, "{spare}");
    }
}
