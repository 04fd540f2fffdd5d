//! Archives and sources that break their word.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use futures::executor::block_on;
use zwire::seekable::{RangeSource, Reader, ReaderBuilder};
use zwire::{ErrorKind, Limits};

use crate::common::data::{noise, text};
use crate::common::drive::Chunking;
use crate::{Counted, archive, encoder, kind, read_all, table_by_hand};

fn outcome(archive: Vec<u8>) -> Result<Vec<u8>, ErrorKind> {
    block_on(async { read_all(&mut Reader::open(Bytes::from(archive)).await?).await }).map_err(kind)
}

#[test]
fn a_footers_claim_is_neither_fetched_nor_allocated() {
    for count in [1, 1 << 27, 1 << 29, u32::MAX] {
        let mut archive = table_by_hand::<2>(&[]);
        archive[8..12].copy_from_slice(&count.to_le_bytes());
        let source = Counted::new(archive.into());
        let usage = allocation_counter::measure(|| {
            assert_eq!(
                kind(block_on(Reader::open(source.clone())).unwrap_err()),
                ErrorKind::Corrupt
            );
        });
        assert_eq!(source.take().len(), 1);
        assert!(usage.bytes_max < 4096, "{usage:?}");
    }
}

#[test]
fn a_table_must_agree_with_the_length() {
    let good = archive(&text(1, 3000), 1000).to_vec();
    assert_eq!(outcome(good[1..].to_vec()), Err(ErrorKind::Corrupt));
    assert_eq!(outcome([&[0], &good[..]].concat()), Err(ErrorKind::Corrupt));
    assert_eq!(outcome(good[good.len() - 4..].to_vec()), Err(ErrorKind::Corrupt));
    assert_eq!(outcome(table_by_hand(&[[0, 5]])), Err(ErrorKind::Corrupt));
    assert_eq!(outcome(good[..good.len() - 1].to_vec()), Err(ErrorKind::UnknownFormat));
    assert_eq!(outcome(Vec::new()), Err(ErrorKind::Truncated));
    assert_eq!(outcome(table_by_hand::<2>(&[])), Ok(Vec::new()));
}

#[test]
fn an_entry_must_agree_with_its_frame() {
    let content = text(2, 10_000);
    // With and without the content's size in the header.
    for frame in [zstd::bulk::compress(&content, 1), zstd::encode_all(&content[..], 1)] {
        let frame = frame.unwrap();
        let length = frame.len() as u32;
        let with = |entries: &[[u32; 2]]| outcome([frame.clone(), table_by_hand(entries)].concat());
        assert_eq!(with(&[[length, 10_000]]).unwrap(), content);
        let usage = allocation_counter::measure(|| {
            for claim in [1, 9_999, 10_001, 1 << 30] {
                assert_eq!(with(&[[length, claim]]), Err(ErrorKind::Corrupt), "{claim}");
            }
        });
        assert!(usage.bytes_max < 2 << 20, "{usage:?}");
        assert_eq!(with(&[[length, u32::MAX]]), Err(ErrorKind::OutputTooLarge));
        assert_eq!(with(&[[length - 1, 10_000], [1, 0]]), Err(ErrorKind::Corrupt));
        assert_eq!(with(&[[1, 0], [length - 1, 10_000]]), Err(ErrorKind::Corrupt));
    }
}

#[test]
fn no_changed_byte_gives_wrong_content_when_there_are_checksums() {
    let content = text(3, 900);
    let good = Chunking::WHOLE.frame(&mut encoder(300).checksums(true), &content);
    let mut refused = 0;
    for (index, bit) in (0..good.len()).flat_map(|index| [(index, 0x01), (index, 0x80)]) {
        let mut archive = good.clone();
        archive[index] ^= bit;
        match outcome(archive) {
            Ok(found) => assert_eq!(found, content, "byte {index}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > good.len() * 3 / 2);
}

#[tokio::test]
async fn a_checksum_is_verified_before_a_partial_read_and_spoils_only_its_frame() -> io::Result<()>
{
    let content = noise(4, 900_000);
    let checked_frames = zwire::zstd::Encoder::builder().checksum(true).build()?;
    let in_frames = zwire::seekable::Encoder::new(checked_frames, 300_000)?;
    for mut encoder in [encoder(300_000).checksums(true), in_frames] {
        let mut archive = Chunking::WHOLE.frame(&mut encoder, &content);
        archive[590_000] ^= 1;
        let mut reader = Reader::open(Bytes::from(archive)).await?;
        for _ in 0..2 {
            let error = reader.read_range(300_000..300_001).await.unwrap_err();
            assert_eq!(kind(error), ErrorKind::ChecksumMismatch);
        }
        assert!(reader.read_range(0..300_000).await? == content[..300_000]);
        assert!(reader.read_range(600_000..900_000).await? == content[600_000..]);
    }
    Ok(())
}

#[tokio::test]
async fn limits_hold_per_frame_and_per_range() -> io::Result<()> {
    let content = text(5, 5000);
    let open = |limits, frame_size| {
        ReaderBuilder::new().limits(limits).open(archive(&content, frame_size))
    };
    let limits = Limits::default().max_output(1000);
    let mut reader = open(limits, 1000).await?;
    assert_eq!(read_all(&mut reader).await?, content);
    assert_eq!(reader.read_range(500..1500).await?, content[500..1500]);
    assert_eq!(kind(reader.read_range(500..1501).await.unwrap_err()), ErrorKind::OutputTooLarge);
    let error = open(limits, 1001).await?.read_range(0..1).await.unwrap_err();
    assert_eq!(kind(error), ErrorKind::OutputTooLarge);
    let error = open(Limits::default().max_window(1024), 5000).await?.read_range(0..1).await;
    assert_eq!(kind(error.unwrap_err()), ErrorKind::WindowTooLarge);
    Ok(())
}

/// A source whose second fetch fails, whose third is short, and whose fourth is garbled.
struct Flaky(Bytes, AtomicUsize);

impl RangeSource for Flaky {
    async fn size(&self) -> io::Result<u64> {
        self.0.size().await
    }

    async fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
        let bytes = self.0.fetch(range).await?;
        match self.1.fetch_add(1, Ordering::Relaxed) {
            1 => Err(io::ErrorKind::TimedOut.into()),
            2 => Ok(bytes.slice(1..)),
            3 => Ok(vec![0; bytes.len()].into()),
            _ => Ok(bytes),
        }
    }
}

#[tokio::test]
async fn a_read_may_be_repeated_after_the_source_fails() -> io::Result<()> {
    use io::ErrorKind::{InvalidData, TimedOut, UnexpectedEof};

    let content = text(6, 5000);
    let mut reader = Reader::open(Flaky(archive(&content, 1000), AtomicUsize::new(0))).await?;
    for expected in [TimedOut, UnexpectedEof, InvalidData] {
        assert_eq!(read_all(&mut reader).await.unwrap_err().kind(), expected);
    }
    assert_eq!(read_all(&mut reader).await?, content);
    Ok(())
}
