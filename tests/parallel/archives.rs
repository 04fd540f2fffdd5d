//! Seekable archives, written and read side by side.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::time::Duration;

use bytes::{BufMut, Bytes};
use fastrand::Rng;
use zwire::seekable::{Encoder, ReaderBuilder, SeekTable};
use zwire::{Encode, ErrorKind, Status};

use crate::common::data::{any_size, noise};
use crate::common::drive::Chunking;
use crate::{builder, held_pool, long_text, reference_decode};

fn encoder(threads: usize, frame_size: u32) -> Encoder {
    Encoder::new(builder(threads).build().unwrap(), frame_size).unwrap().checksums(true)
}

fn archive(content: &[u8], frame_size: u32) -> Vec<u8> {
    Chunking::WHOLE.frame(&mut encoder(2, frame_size), content)
}

#[test]
fn an_archive_has_the_bytes_of_one_thread() {
    let content = long_text(6);
    for (seed, frame_size) in (0..).zip([700, 64 << 10, 1 << 20, 2_500_000]) {
        let [one, two] = [1, 2].map(|threads| {
            let (mut rng, mut rest) = (Rng::with_seed(seed), &content[..]);
            let (mut encoder, mut wire) = (encoder(threads, frame_size), Vec::new());
            let chunking = Chunking::new(50_000 * threads, 30_000 * threads);
            chunking.finish(&mut encoder, &mut wire).unwrap();
            while !rest.is_empty() {
                let piece = rest.split_off(..any_size(&mut rng, 8 << 20).min(rest.len())).unwrap();
                chunking.encode(&mut encoder, piece, &mut wire).unwrap();
                match rng.u8(..8) {
                    0..3 => chunking.flush(&mut encoder, &mut wire).unwrap(),
                    3..5 => encoder.end_frame(),
                    5 => chunking.finish(&mut encoder, &mut wire).unwrap(),
                    _ => encoder.shrink(),
                }
            }
            chunking.finish(&mut encoder, &mut wire).unwrap();
            wire
        });
        assert!(one == two, "frames of {frame_size}");
        assert!(reference_decode(&two, &[]) == content);
    }
}

#[test]
fn any_call_may_follow_one_that_has_not_completed() {
    let content = long_text(8);
    for (seed, frame_size) in (0..6).zip([100_000, 1 << 21, 1 << 30].repeat(2)) {
        let (mut rng, mut wire) = (Rng::with_seed(seed), Vec::new());
        let (mut encoder, mut input) = (encoder(2, frame_size), &content[..]);
        while !input.is_empty() {
            let room = &mut (&mut wire).limit(any_size(&mut rng, 1 << 20));
            match rng.usize(..8 << seed) {
                0 => drop(encoder.flush(room).unwrap()),
                1 => drop(encoder.finish(room).unwrap()),
                2 => drop(encoder.hibernate()),
                3 => encoder.end_frame(),
                _ => drop(encoder.encode(&mut input, room).unwrap()),
            }
        }
        while encoder.finish(&mut wire).unwrap() != Status::Done {}
        let mut reader = ReaderBuilder::new().open_blocking(Cursor::new(wire)).unwrap();
        assert!(reader.read_range(0..u64::MAX).unwrap() == content, "seed {seed}");
    }
}

#[tokio::test]
async fn ranges_and_runs_of_reads_give_the_content() {
    // The noise makes several fetches, and at the last size a frame that is longer than one.
    let content = [long_text(4), noise(1, 9 << 20), long_text(3)].concat();
    let mut rng = Rng::with_seed(1);
    for frame_size in [5000, 1 << 20, 13 << 20] {
        let archive = Bytes::from(archive(&content, frame_size));
        let options = ReaderBuilder::new().threads(2);
        let mut reader = options.clone().open(archive.clone()).await.unwrap();
        let mut blocking = options.open_blocking(Cursor::new(archive)).unwrap();
        assert!(reader.read_range(0..u64::MAX).await.unwrap() == content);
        for _ in 0..5 {
            let start = rng.usize(..content.len());
            let end = content.len().min(start + rng.usize(..8 << 20));
            let found = reader.read_range(start as u64..end as u64).await.unwrap();
            assert!(found == content[start..end], "{frame_size} {start} {end}");
            let mut found = vec![0; end - start];
            blocking.seek(SeekFrom::Start(start as u64)).unwrap();
            found.chunks_mut(9000).for_each(|piece| blocking.read_exact(piece).unwrap());
            assert!(found == content[start..end], "{frame_size} {start} {end}");
        }
    }
}

#[tokio::test]
async fn only_a_long_range_waits_for_the_pool() {
    let (content, (pool, hold)) = (long_text(6), held_pool());
    let archive = Bytes::from(archive(&content, 64 << 10));
    let mut reader = ReaderBuilder::new().thread_pool(pool).open(archive).await.unwrap();
    assert!(reader.read_range(5..1 << 20).await.unwrap() == content[5..1 << 20]);
    let long = tokio::time::timeout(Duration::from_millis(300), reader.read_range(0..u64::MAX));
    assert!(long.await.is_err());
    drop(hold);
    assert!(reader.read_range(0..u64::MAX).await.unwrap() == content);
}

#[test]
fn a_bad_frame_fails_only_the_reads_that_touch_it() {
    let content = long_text(10);
    let mut archive = archive(&content, 100_000);
    let bad = SeekTable::parse(&archive).unwrap().find(6_550_000).unwrap();
    archive[bad.compressed.end as usize - 1] ^= 1;
    let mut reader = ReaderBuilder::new().threads(2).open_blocking(Cursor::new(archive)).unwrap();
    let mut found = Vec::new();
    let error = io::copy(&mut reader, &mut found).unwrap_err().downcast::<zwire::Error>().unwrap();
    assert_eq!(error.kind(), ErrorKind::ChecksumMismatch);
    assert!(bad.compressed.contains(&error.offset().unwrap()));
    assert!(found == content[..bad.content.start as usize]);
    let rest = reader.read_range(bad.content.end..u64::MAX).unwrap();
    assert!(rest == content[bad.content.end as usize..]);
}
