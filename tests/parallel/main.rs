//! Frames and archives on several threads, against libzstd and against one thread.

#![cfg(all(feature = "parallel", feature = "tokio"))]

#[path = "../common/mod.rs"]
mod common;

mod archives;
mod frames;
mod waiting;

use std::sync::{Arc, mpsc};

use rayon::{ThreadPool, ThreadPoolBuilder};
use zwire::Level;
use zwire::zstd::{Encoder, EncoderBuilder};

/// At level 1, whose jobs are the shortest.
fn builder(threads: usize) -> EncoderBuilder {
    Encoder::builder().level(Level::Fastest).checksum(true).threads(threads)
}

/// Several jobs of text, with matches across their edges.
fn long_text(megabytes: usize) -> Vec<u8> {
    let text = common::data::text(1, 1 << 20);
    let mut rng = fastrand::Rng::with_seed(1);
    let pieces = std::iter::repeat_with(|| &text[rng.usize(..text.len() - 200)..][..200]);
    pieces.take(megabytes * 5243).collect::<Vec<_>>().concat()
}

fn pool(threads: usize) -> Arc<ThreadPool> {
    Arc::new(ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
}

/// A pool that runs nothing until the sender is dropped.
fn held_pool() -> (Arc<ThreadPool>, mpsc::Sender<()>) {
    let (pool, (sender, receiver)) = (pool(1), mpsc::channel::<()>());
    pool.spawn(move || assert!(receiver.recv().is_err()));
    (pool, sender)
}

fn reference_decode(wire: &[u8], dictionary: &[u8]) -> Vec<u8> {
    let mut decoder = zstd::Decoder::with_dictionary(wire, dictionary).unwrap();
    let mut content = Vec::new();
    std::io::copy(&mut decoder, &mut content).unwrap();
    content
}

#[test]
fn the_types_keep_their_auto_traits() {
    fn check<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    check::<Encoder>();
    check::<EncoderBuilder>();
    check::<zwire::seekable::Encoder>();
    check::<zwire::seekable::ReaderBuilder>();
    check::<zwire::blocking::seekable::Reader<std::fs::File>>();
}
