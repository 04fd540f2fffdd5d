//! `seekable::Reader` on good archives.

use std::io::{self, SeekFrom, Write};
use std::ops::Range;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use bytes::Bytes;
use tokio::io::{AsyncReadExt, AsyncSeekExt};
use zwire::seekable::{Encoder, IoSource, RangeSource, Reader, ReaderBuilder};
use zwire::{ErrorKind, zstd::Dictionary};

use crate::common::data::{any_size, mixed, noise, text};
use crate::common::drive::Chunking;
use crate::{Counted, archive, encoder, kind, read_all, table_by_hand};

fn zeekstd_archive(content: &[u8], frame_size: u32, checksums: bool) -> Bytes {
    let mut archive = Vec::new();
    let policy = zeekstd::FrameSizePolicy::Uncompressed(frame_size);
    let options = zeekstd::EncodeOptions::new().frame_size_policy(policy).checksum_flag(checksums);
    let mut encoder = options.into_encoder(&mut archive).unwrap();
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap();
    archive.into()
}

#[tokio::test]
async fn any_range_of_our_archives_and_of_zeekstds_is_right() -> io::Result<()> {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let length = any_size(&mut rng, 1 << 20);
        let content = mixed(&mut rng, length);
        let frame_size = (any_size(&mut rng, 500_000) + 1).max(length / 300) as u32;
        let archive = match rng.bool() {
            true => zeekstd_archive(&content, frame_size, rng.bool()),
            false => Chunking::WHOLE
                .frame(&mut encoder(frame_size).checksums(rng.bool()), &content)
                .into(),
        };
        let mut reader = Reader::open(Counted::new(archive)).await?;
        assert_eq!(reader.len(), length as u64);
        for _ in 0..30 {
            let start = rng.usize(..=length);
            let end = start + any_size(&mut rng, length - start);
            let mut found = vec![0; end - start];
            if rng.bool() {
                found = reader.read_range(start as u64..end as u64).await?.into();
            } else {
                reader.seek(SeekFrom::Start(start as u64)).await?;
                reader.read_exact(&mut found).await?;
            }
            assert!(found == content[start..end], "seed {seed}, {start}..{end}");
        }
    }
    Ok(())
}

#[tokio::test]
async fn a_small_read_of_a_large_archive_fetches_one_frame() -> io::Result<()> {
    let content = text(1, 16 << 20);
    let source = Counted::new(archive(&content, 64 << 10));
    let mut reader = Reader::open(source.clone()).await?;
    let size = source.bytes.len() as u64;
    assert_eq!(source.take(), [Range { start: size - (64 << 10), end: size }]);

    assert_eq!(reader.read_range(9_000_000..9_004_096).await?, content[9_000_000..9_004_096]);
    let frame = reader.table().find(9_000_000).unwrap().compressed;
    assert!(frame.end - frame.start < 16 << 10);
    assert_eq!(source.take(), [frame]);

    // Frames 10 to 13, to the last byte.
    reader.read_range((10 << 16) + 5..14 << 16).await?;
    let frames: Vec<_> = reader.table().entries().map(|entry| entry.compressed).collect();
    assert_eq!(source.take(), [Range { start: frames[10].start, end: frames[13].end }]);
    Ok(())
}

#[tokio::test]
async fn reads_and_seeks_inside_one_frame_fetch_it_once() -> io::Result<()> {
    let content = text(2, 3 << 20);
    let source = Counted::new(archive(&content, 1 << 20));
    let mut reader = Reader::open(source.clone()).await?;
    source.take();
    assert_eq!(reader.seek(SeekFrom::End(-(2 << 20))).await?, 1 << 20);
    assert_eq!((reader.len(), source.take().len()), (3 << 20, 0));
    for distance in [990, -1010] {
        for _ in 0..1000 {
            let (start, mut found) = (reader.seek(SeekFrom::Current(distance)).await?, [0; 10]);
            reader.read_exact(&mut found).await?;
            assert_eq!(found, content[start as usize..][..10]);
        }
        reader.seek(SeekFrom::Current(10)).await?;
    }
    assert_eq!(source.take().len(), 1);
    Ok(())
}

#[tokio::test]
async fn long_reads_and_long_frames_take_bounded_fetches() -> io::Result<()> {
    let content = noise(3, 20 << 20);
    for frame_size in [1 << 20, 1 << 30] {
        let source = Counted::new(archive(&content, frame_size));
        let mut reader = Reader::open(source.clone()).await?;
        source.take();
        assert!(reader.read_range(0..20 << 20).await? == content);
        let fetches = source.take();
        assert_eq!(fetches.len(), 3);
        assert!(fetches.windows(2).all(|pair| pair[0].end == pair[1].start));
    }
    Ok(())
}

#[tokio::test]
async fn a_table_longer_than_the_first_fetch_takes_one_more() -> io::Result<()> {
    let content = text(4, 40_000);
    let source = Counted::new(archive(&content, 1));
    let mut reader = Reader::open(source.clone()).await?;
    assert_eq!(source.take().len(), 2);
    assert_eq!(reader.read_range(0..40_000).await?, content);
    Ok(())
}

#[tokio::test]
async fn the_end_cuts_reads_short() -> io::Result<()> {
    let mut reader = Reader::open(archive(b"0123456789", 4)).await?;
    for position in [10, 11, u64::MAX] {
        reader.seek(SeekFrom::Start(position)).await?;
        assert_eq!(reader.read(&mut [0; 4]).await?, 0);
        assert_eq!(reader.read_range(position..u64::MAX).await?, "");
    }
    assert_eq!(reader.read_range(7..100).await?, "789");
    let backward = Range { start: 5, end: 4 };
    assert_eq!(reader.read_range(backward).await.unwrap_err().kind(), io::ErrorKind::InvalidInput);
    assert_eq!(
        reader.seek(SeekFrom::End(-11)).await.unwrap_err().kind(),
        io::ErrorKind::InvalidInput
    );
    assert_eq!(reader.stream_position().await?, u64::MAX);
    Ok(())
}

/// An archive of one frame many times over, which takes no memory.
struct Repeated {
    frame: Vec<u8>,
    count: u64,
    table: Vec<u8>,
}

impl RangeSource for Repeated {
    async fn size(&self) -> io::Result<u64> {
        Ok(self.frame.len() as u64 * self.count + self.table.len() as u64)
    }

    async fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
        let length = self.frame.len() as u64;
        let byte = |offset: u64| match offset.checked_sub(length * self.count) {
            Some(offset) => self.table[offset as usize],
            None => self.frame[(offset % length) as usize],
        };
        Ok(range.map(byte).collect())
    }
}

#[tokio::test]
async fn offsets_past_4_gib_work() -> io::Result<()> {
    let content = noise(5, 1_000_003);
    let frame = zstd::bulk::compress(&content, 1)?;
    let table = table_by_hand(&[[frame.len() as u32, 1_000_003]; 6000]);
    let mut reader = Reader::open(Repeated { frame, count: 6000, table }).await?;
    assert_eq!(reader.len(), 6000 * 1_000_003);
    let boundary = 5000 * 1_000_003;
    let expected = [&content[1_000_000..], &content[..5]].concat();
    assert_eq!(reader.read_range(boundary - 3..boundary + 5).await?, expected);
    Ok(())
}

#[tokio::test]
async fn a_dictionary_is_used_by_every_clone() -> io::Result<()> {
    let (content, dictionary) = (text(6, 5000), Dictionary::raw(text(6, 2000)));
    let frames = zwire::zstd::Encoder::builder().dictionary(dictionary.clone()).build()?;
    let archive = Bytes::from(Chunking::WHOLE.frame(&mut Encoder::new(frames, 500)?, &content));
    let reader = ReaderBuilder::new().dictionary(dictionary).open(archive.clone()).await?;
    assert_eq!(read_all(&mut reader.clone()).await?, content);
    let error = read_all(&mut Reader::open(archive).await?).await.unwrap_err();
    assert_eq!(kind(error), ErrorKind::Corrupt);
    Ok(())
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn clones_share_a_file_even_when_one_abandons_a_read() -> io::Result<()> {
    let (content, mut file) = (Bytes::from(text(7, 2 << 20)), tempfile::tempfile()?);
    file.write_all(&archive(&content, 100_000))?;
    let mut reader = Reader::open(IoSource::new(tokio::fs::File::from_std(file))).await?;
    let _ = pin!(reader.read(&mut [0; 10])).poll(&mut Context::from_waker(Waker::noop()));

    let tasks = (0..8).map(|index| {
        let (mut reader, content, start) = (reader.clone(), content.clone(), index * 200_001);
        tokio::spawn(async move {
            let found = reader.read_range(start as u64..start as u64 + 300_000).await.unwrap();
            assert!(found == content[start..start + 300_000]);
        })
    });
    tokio::time::timeout(Duration::from_secs(60), futures::future::try_join_all(tasks)).await??;
    Ok(())
}

#[test]
fn abandoned_reads_lose_nothing() {
    let content = text(8, 2 << 20);
    let source = Counted::new(archive(&content, 900_000));
    let mut reader = futures::executor::block_on(Reader::open(source)).unwrap();
    let (mut found, mut buffer) = (Vec::<u8>::new(), vec![0; 50_000]);
    let mut cx = Context::from_waker(Waker::noop());
    for turn in 0..10_000 {
        if turn < 50 && turn % 5 == 0 {
            let _ = pin!(reader.read_range(1_900_000..1_900_010)).poll(&mut cx);
        }
        if let Poll::Ready(count) = pin!(reader.read(&mut buffer)).poll(&mut cx) {
            found.extend(&buffer[..count.unwrap()]);
        }
    }
    assert!(found == content);
}

#[test]
fn decoding_yields_in_long_frames_and_across_short_ones() {
    let content = text(9, 4 << 20);
    for frame_size in [500, 1 << 30] {
        let mut reader =
            futures::executor::block_on(Reader::open(archive(&content, frame_size))).unwrap();
        let (mut read, mut yields) = (pin!(reader.read_range(0..4 << 20)), 0);
        while read.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
            yields += 1;
        }
        assert!((8..200).contains(&yields), "{yields} yields with frames of {frame_size}");
    }
}

#[test]
fn reads_inside_one_frame_decode_it_once() {
    let archive = archive(&text(10, 4 << 20), 1 << 30);
    let mut reader = futures::executor::block_on(Reader::open(archive)).unwrap();
    // Yields count the work. Decoding anew for each read would take thousands.
    let mut yields = 0;
    for start in (0..1000).chain((0..1000).rev()).map(|index| index * 4000) {
        let mut read = pin!(reader.read_range(start..start + 10));
        while read.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
            yields += 1;
        }
    }
    assert!((8..200).contains(&yields), "{yields} yields");
}

#[test]
fn a_reader_can_be_shared_state() {
    fn check<T: Clone + Send + Sync + Unpin + std::fmt::Debug>() {}
    check::<Reader<IoSource<tokio::fs::File>>>();
}
