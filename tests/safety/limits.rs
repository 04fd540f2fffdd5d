//! Hostile input ends in a prompt error, or in bounded memory and bounded calls.

use allocation_counter::measure;
use zwire::{AnyDecoder, Decode, Encode, ErrorKind, Level, Limits, Status, lz4, zstd};

use crate::common::data::{hard_to_search, text};
use crate::common::drive::Chunking;
use crate::frames::*;

const MIB: usize = 1 << 20;

/// What decoding some input cost, with an output that never fills.
#[derive(Debug, Default)]
struct Cost {
    consumed: usize,
    produced: u64,
    yields: usize,
    /// The most input and the most output between two yields.
    slice: (usize, u64),
    peak_memory: usize,
    error: Option<ErrorKind>,
}

fn cost(decoder: &mut dyn Decode, wire: &[u8]) -> Cost {
    let (mut cost, mut input, mut output) = (Cost::default(), wire, Vec::with_capacity(4 * MIB));
    let memory = measure(|| {
        let mut at_yield = (0, 0);
        cost.error = loop {
            output.clear();
            let status = decoder.decode(&mut input, &mut output);
            cost.consumed = wire.len() - input.len();
            cost.produced += output.len() as u64;
            cost.slice.0 = cost.slice.0.max(cost.consumed - at_yield.0);
            cost.slice.1 = cost.slice.1.max(cost.produced - at_yield.1);
            match status {
                Ok(Status::Yielded) => {
                    cost.yields += 1;
                    at_yield = (cost.consumed, cost.produced);
                }
                Ok(Status::NeedsInput) => break decoder.finish().err(),
                Ok(Status::Done | Status::NeedsOutput) => {}
                Err(error) => break Some(error),
            }
        }
        .map(|error| error.kind());
    });
    Cost { peak_memory: memory.bytes_max as usize, ..cost }
}

/// A frame's own decoder, and the one for any format.
fn decoders(wire: &[u8], limits: Limits) -> [Box<dyn Decode>; 2] {
    let own: Box<dyn Decode> = match wire.starts_with(&MAGIC) {
        true => Box::new(zstd::Decoder::builder().limits(limits).build()),
        false => Box::new(lz4::Decoder::builder().limits(limits).build()),
    };
    [own, Box::new(AnyDecoder::with_limits(limits))]
}

/// Frames that expand as far as their formats allow, with the sizes of their content.
fn bombs() -> [(Vec<u8>, u64); 3] {
    // A run of one byte, in a match whose length has code 52 and 16 extra bits.
    let long_match =
        compressed(&raw_literals(b"x"), &[1, modes([RLE; 3]), 1, 0, 52, 0xFC, 0xFF, 1]);
    let mut encoder = lz4::Encoder::builder().block_size(lz4::BlockSize::Max4MiB).build().unwrap();
    [
        (frame(20, &vec![rle(0, MAX_BLOCK); 5 << 13]), 5 << 30),
        (frame(20, &vec![long_match; 1 << 11]), 256 << 20),
        (Chunking::WHOLE.frame(&mut encoder, &vec![0; 16 * MIB]).repeat(16), 256 << 20),
    ]
}

#[test]
fn a_bomb_comes_out_in_slices_and_in_the_memory_of_its_window() {
    for (wire, size) in bombs() {
        for mut decoder in decoders(&wire, Limits::default()) {
            let cost = cost(&mut decoder, &wire);
            assert!(cost.error.is_none() && cost.produced == size, "{cost:?}");
            assert!(cost.slice.1 <= 4 << 20 && cost.peak_memory < 3 * MIB, "{cost:?}");
            assert!(cost.yields as u64 <= size >> 16, "{cost:?}");
        }
    }
}

#[test]
fn a_bomb_stops_at_the_output_limit() {
    let limits = Limits::default().max_output(MIB as u64);
    for (wire, _) in bombs() {
        for mut decoder in decoders(&wire, limits) {
            let cost = cost(&mut decoder, &wire);
            assert_eq!((cost.error, cost.produced), (Some(ErrorKind::OutputTooLarge), MIB as u64));
            assert!(cost.consumed < wire.len() / 20, "{cost:?}");
        }
        let decompress = if wire.starts_with(&MAGIC) { zstd::decompress } else { lz4::decompress };
        let memory = measure(|| {
            assert_eq!(decompress(&wire, limits).unwrap_err().kind(), ErrorKind::OutputTooLarge);
        });
        assert!(memory.bytes_max < 5 << 20, "{memory:?}");
    }
}

#[test]
fn claims_in_a_header_allocate_nothing() {
    let unlimited = Limits::default().max_window(u64::MAX).max_output(u64::MAX);
    let claim = |fields: &[u8], size: u64| [&MAGIC[..], fields, &size.to_le_bytes()].concat();
    let cases = [
        (claim(&[0xC0, 0xFF], u64::MAX), Limits::default(), ErrorKind::WindowTooLarge),
        (claim(&[0xE0], u64::MAX), unlimited, ErrorKind::WindowTooLarge),
        (claim(&[0xC0, 19 << 3], u64::MAX), unlimited, ErrorKind::Corrupt),
        (claim(&[0xE0], 128 << 20), Limits::default(), ErrorKind::Corrupt),
    ];
    for (header, limits, kind) in cases {
        let wire = frame_with(&header, &[raw(b"little"), copy(3, 30)]);
        for mut decoder in decoders(&wire, limits) {
            let cost = cost(&mut decoder, &wire);
            assert!(cost.error == Some(kind) && cost.peak_memory < 64 << 10, "{cost:?}");
        }
        let memory =
            measure(|| assert_eq!(zstd::decompress(&wire, limits).unwrap_err().kind(), kind));
        assert!(memory.bytes_max < 64 << 10, "{memory:?}");
    }
}

#[test]
fn a_blocks_claim_allocates_nothing_before_its_bytes_come() {
    let wire = frame(27, &[block(COMPRESSED, MAX_BLOCK, b"only the start")]);
    let cost = cost(&mut zstd::Decoder::new(), &wire);
    assert!(cost.error == Some(ErrorKind::Truncated) && cost.peak_memory < 1024, "{cost:?}");
}

#[test]
fn the_largest_skippable_frame_passes_without_allocating() {
    let (header, piece) = (b"\x50\x2A\x4D\x18\xFF\xFF\xFF\xFF", vec![0; MIB]);
    for after in [zstd::compress(b"after", Level::Default), lz4::compress(b"after", Level::Default)]
    {
        for mut decoder in decoders(&after, Limits::default().max_output(5)) {
            let memory = measure(|| {
                for bytes in [header, &piece[1..]].into_iter().chain([&piece[..]; 4095]) {
                    Chunking::WHOLE.decode(&mut decoder, bytes, &mut Vec::new()).unwrap();
                }
            });
            assert_eq!(memory.bytes_max, 0);
            assert_eq!(
                Chunking::WHOLE.decode_to_end(&mut decoder, &after),
                (b"after".into(), Ok(()))
            );
        }
    }
}

/// Checks that `wire`, which is `count` small items, is decoded in slices of at most `most` items.
#[track_caller]
fn assert_flood_yields(wire: &[u8], count: usize, most: usize) {
    for mut decoder in decoders(wire, Limits::default()) {
        let cost = cost(&mut decoder, wire);
        assert!(cost.error.is_none() && cost.peak_memory < 64 << 10, "{cost:?}");
        assert!(
            cost.slice.0 <= most * (wire.len() / count) && cost.yields < count / 10,
            "{cost:?}"
        );
    }
}

#[test]
fn millions_of_empty_blocks_or_frames_yield() {
    const COUNT: usize = 2_000_000;
    let empty = zstd::compress(b"", Level::Default);
    for block in [raw(b""), rle(0, 0), compressed(&[0], NO_SEQUENCES)] {
        assert_flood_yields(
            &[header(10), block.repeat(COUNT), vec![1, 0, 0]].concat(),
            COUNT,
            20_000,
        );
    }
    assert_flood_yields(&empty.repeat(COUNT), COUNT, 20_000);
    assert_flood_yields(&lz4::compress(b"", Level::Default).repeat(COUNT), COUNT, 20_000);
    assert_flood_yields(
        &[empty, b"\x50\x2A\x4D\x18\0\0\0\0".repeat(COUNT)].concat(),
        COUNT,
        20_000,
    );
}

#[test]
fn blocks_that_only_rebuild_tables_yield() {
    // The largest table of each kind, for four bytes of content.
    let literals =
        huffman_literals(1, &tree(&[10, 10, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1]), &[&[0b111]]);
    let tables = [(9, &[0, 511, 1][..]), (8, &[255, 1]), (9, &[511, 1])];
    let tables = tables.map(|(log, probabilities)| distribution(log, probabilities)).concat();
    let states = (1u32 << 26).to_le_bytes();
    let block =
        compressed(&literals, &[&[1, modes([COMPRESSED; 3])][..], &tables, &states].concat());
    let wire = frame(10, &vec![block; 20_000]);
    assert!(::zstd::decode_all(&wire[..]).unwrap() == [2; 80_000]);
    assert_flood_yields(&wire, 20_000, 300);
}

#[test]
fn input_that_is_hard_to_search_is_encoded_in_slices() {
    // The level, and the most input for one slice of work.
    let zstd_levels =
        [(1, 1 << 20), (3, 1 << 20), (6, 1 << 19), (12, 1 << 18), (16, 1 << 17), (22, 1 << 16)];
    for (name, content) in hard_to_search(MIB / 4) {
        let slices = |encoder: &mut dyn Encode, most: usize| {
            let (mut input, mut wire, mut slices) = (&content[..], Vec::new(), 1);
            while encoder.encode(&mut input, &mut wire).unwrap() == Status::Yielded {
                slices += 1;
            }
            while encoder.finish(&mut wire).unwrap() == Status::Yielded {
                slices += 1;
            }
            let expected = content.len() / most..content.len() / 20;
            assert!(expected.contains(&slices), "{name}: {slices} slices, not {expected:?}");
            wire
        };
        for (level, most) in zstd_levels {
            let wire = slices(&mut zstd::Encoder::new(Level::Precise(level)), most);
            assert!(::zstd::decode_all(&wire[..]).unwrap() == content, "{name} at {level}");
        }
        for (level, most) in [(1, 1 << 20), (9, 1 << 18), (12, 1 << 17)] {
            let wire = slices(&mut lz4::Encoder::new(Level::Precise(level)), most);
            let mut found = Vec::new();
            std::io::copy(&mut ::lz4::Decoder::new(&wire[..]).unwrap(), &mut found).unwrap();
            assert!(found == content, "{name} at LZ4's {level}");
        }
    }
}

#[test]
fn a_short_zstd_stream_is_small_at_every_level() {
    let message = text(1, 200);
    for level in -7..=22 {
        let (mut encoder, mut decoder) =
            (zstd::Encoder::new(Level::Precise(level)), zstd::Decoder::new());
        let mut wire = Vec::new();
        Chunking::WHOLE.encode(&mut encoder, &message, &mut wire).unwrap();
        Chunking::WHOLE.flush(&mut encoder, &mut wire).unwrap();
        Chunking::WHOLE.decode(&mut decoder, &wire, &mut Vec::new()).unwrap();
        let held = -measure(|| drop((encoder, decoder))).bytes_current;
        assert!((400..40 << 10).contains(&held), "level {level}: {held}");
    }
}

#[test]
fn shrinking_between_zstd_frames_frees_everything() {
    let (mut encoder, mut decoder) = (zstd::Encoder::default(), zstd::Decoder::new());
    let wire = Chunking::WHOLE.frame(&mut encoder, &text(2, MIB));
    Chunking::ODD.decode(&mut decoder, &wire, &mut Vec::new()).unwrap();
    encoder.shrink();
    decoder.shrink();
    assert_eq!(measure(|| drop((encoder, decoder))).bytes_current, 0);
}
