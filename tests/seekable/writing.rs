//! `seekable::Encoder`.

use std::io::Read;

use bytes::Bytes;
use xxhash_rust::xxh64::xxh64;
use zwire::seekable::{Encoder, Reader, SeekTable};
use zwire::{Encode, ErrorKind, Level};

use crate::common::data::{any_size, mixed, text};
use crate::common::drive::Chunking;
use crate::{archive, encoder, read_all, table_by_hand};

fn content_sizes(archive: &[u8]) -> Vec<u64> {
    let table = SeekTable::parse(archive).unwrap();
    table.entries().map(|entry| entry.content.end - entry.content.start).collect()
}

#[test]
fn libzstd_and_zeekstd_read_our_archives_whatever_the_chunking() {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let length = any_size(&mut rng, 600_000);
        let content = mixed(&mut rng, length);
        let frame_size = (any_size(&mut rng, 300_000) + 1).max(length / 500) as u32;
        let mut encoder = encoder(frame_size).checksums(rng.bool());
        let archive = Chunking::WHOLE.frame(&mut encoder, &content);
        assert_eq!(encoder.table(), &SeekTable::parse(&archive).unwrap());
        encoder.reset();
        let chunking = if length < 5000 { Chunking::BYTES } else { Chunking::random(&mut rng) };
        assert!(chunking.frame(&mut encoder, &content) == archive, "seed {seed}");

        assert!(zstd::decode_all(&archive[..]).unwrap() == content, "seed {seed}");
        let mut peer = zeekstd::Decoder::new(zeekstd::BytesWrapper::new(&archive)).unwrap();
        let (offset, mut found) = (rng.usize(..=length), Vec::new());
        peer.set_offset(offset as u64).unwrap();
        peer.read_to_end(&mut found).unwrap();
        assert!(found == content[offset..], "seed {seed}");
    }
}

#[test]
fn the_table_is_laid_out_as_specified() {
    let content = text(1, 2500);
    let archive = Chunking::ODD.frame(&mut encoder(1000).checksums(true), &content);
    let mut rest = &archive[..];
    let entries = content.chunks(1000).map(|part| {
        let length = zstd::zstd_safe::find_frame_compressed_size(rest).unwrap();
        assert_eq!(zstd::decode_all(rest.split_off(..length).unwrap()).unwrap(), part);
        [length as u32, part.len() as u32, xxh64(part, 0) as u32]
    });
    assert_eq!(table_by_hand(&entries.collect::<Vec<_>>()), rest);
}

#[test]
fn only_empty_content_gets_an_empty_frame() {
    assert_eq!(content_sizes(&archive(&text(2, 2000), 1000)), [1000, 1000]);
    assert_eq!(content_sizes(&archive(b"", 1000)), [0]);
}

#[test]
fn frames_end_on_request_and_not_at_a_flush() {
    let (mut encoder, mut archive, drive) = (encoder(8), Vec::new(), Chunking::BYTES);
    for record in ["abc", "", "0123456789", "12345678"] {
        encoder.end_frame();
        drive.encode(&mut encoder, record.as_bytes(), &mut archive).unwrap();
    }
    for piece in ["x", "y"] {
        drive.encode(&mut encoder, piece.as_bytes(), &mut archive).unwrap();
        drive.flush(&mut encoder, &mut archive).unwrap();
        let mut found = Vec::new();
        zstd::Decoder::new(&archive[..]).unwrap().read_to_end(&mut found).unwrap_err();
        assert!(found.ends_with(piece.as_bytes()));
    }
    drive.finish(&mut encoder, &mut archive).unwrap();
    assert_eq!(content_sizes(&archive), [3, 8, 2, 8, 2]);
}

#[tokio::test]
async fn input_after_a_finish_extends_the_archive() {
    let mut encoder = encoder(4).checksums(true);
    let mut archive = Chunking::BYTES.frame(&mut encoder, b"first,");
    Chunking::WHOLE.flush(&mut encoder, &mut archive).unwrap();
    assert_eq!(Chunking::WHOLE.frame(&mut encoder, b""), b"");
    archive.extend(Chunking::BYTES.frame(&mut encoder, b"next"));
    assert_eq!(content_sizes(&archive), [4, 2, 0, 4]);
    assert_eq!(zstd::decode_all(&archive[..]).unwrap(), b"first,next");
    let mut reader = Reader::open(Bytes::from(archive)).await.unwrap();
    assert_eq!(read_all(&mut reader).await.unwrap(), b"first,next");
}

#[test]
fn a_table_of_several_slices_is_whole() {
    let content = text(3, 40_000);
    let archive = Chunking::ODD.frame(&mut encoder(1), &content);
    let peer = zeekstd::Decoder::new(zeekstd::BytesWrapper::new(&archive)).unwrap();
    assert_eq!(peer.seek_table().num_frames(), 40_000);
    assert_eq!(content_sizes(&archive), [1; 40_000]);
}

#[test]
fn a_frame_size_out_of_range_is_misuse() {
    let with = |size| Encoder::new(zwire::zstd::Encoder::new(Level::Default), size);
    for size in [0, (1 << 30) + 1] {
        assert_eq!(with(size).unwrap_err().kind(), ErrorKind::Misuse);
    }
    with(1 << 30).unwrap();
}
