//! The edges of the format, and situations that have broken other codecs.

use fastrand::Rng;
use xxhash_rust::xxh32::xxh32;
use zwire::ErrorKind::*;
use zwire::lz4::{self, BlockSize, Decoder, Dictionary, Encoder, FrameHeader};
use zwire::{Decode, Encode, Level, Limits, Status, skippable};

use crate::common::data::{noise, text};
use crate::common::drive::Chunking;
use crate::frames::*;
use crate::reference;

const WHOLE: Chunking = Chunking::WHOLE;

fn tail() -> Vec<u8> {
    sequence(b"the last literals", None)
}

#[test]
fn good_content_comes_out_before_a_corrupt_frame() {
    let content = text(1, 100_000);
    let good = lz4::compress(&content, Level::Default);
    let long_run = sequence(b"x", Some((1, 65_536)));
    for bad in [
        [sequence(b"abcd", Some((0, 4))), tail()].concat(),
        [sequence(b"abcd", Some((5, 4))), tail()].concat(),
        [long_run, tail()].concat(),
        sequence(b"ends with a match", Some((1, 30))),
        sequence(b"cut short", None)[..5].to_vec(),
        [sequence(b"half an offset", None), vec![1]].concat(),
        vec![0xF0, 255, 255],
    ] {
        assert_decodes(&[&good[..], &frame(&[compressed(&bad)])].concat(), &content, Some(Corrupt));
    }
    assert_decodes(&[&good[..], b"stray"].concat(), &content, Some(UnknownFormat));
}

#[test]
fn errors_name_the_cause_and_the_offset() {
    let message = |wire: &[u8]| lz4::decompress(wire, Limits::default()).unwrap_err().to_string();
    let bad = compressed(&[sequence(b"abcd", Some((0, 4))), tail()].concat());
    assert_eq!(
        message(&frame(&[stored(b"abc"), bad])),
        "LZ4 block at byte 14 is corrupt: a match has offset 0"
    );
    assert!(message(&zwire::zstd::compress(b"", Level::Default)).ends_with("looks like zstd"));
    assert_eq!(
        message(&header(LINKED, 3, &[])),
        "LZ4 frame at byte 0 has the reserved block size code 3"
    );
}

#[test]
fn every_cut_of_a_frame_is_truncated() {
    let mut encoder = Encoder::builder().checksum(true).block_checksums(true).build().unwrap();
    let content = text(2, 600);
    for wire in [WHOLE.frame(&mut encoder, &content), lz4::compress(&content, Level::Default)] {
        for cut in 0..wire.len() {
            let (found, outcome) = WHOLE.decode_to_end(&mut Decoder::new(), &wire[..cut]);
            assert_eq!(outcome.unwrap_err().kind(), Truncated, "at {cut}");
            assert!(content.starts_with(&found));
        }
    }
}

#[test]
fn done_leaves_the_bytes_after_the_frame() {
    let wire = [&lz4::compress(b"content", Level::Default)[..], b"plain"].concat();
    let mut input = &wire[..];
    assert_eq!(Decoder::new().decode(&mut input, &mut Vec::new()), Ok(Status::Done));
    assert_eq!(input, b"plain");
}

#[test]
fn empty_frames_and_blocks_do_not_end_the_stream() {
    let mut wire = frame(&[stored(b"a"), stored(b""), compressed(&[0]), stored(b"b")]);
    wire.extend(frame(&[]));
    skippable::write(3, b"note", &mut wire).unwrap();
    wire.extend(frame(&[stored(b"c")]));
    assert_decodes(&wire, b"abc", None);

    let start = [header(LINKED | BLOCK_CHECKSUMS, 4, &[]), stored(b"")].concat();
    assert_decodes(&[&start[..], &0x02CC_5D05_u32.to_le_bytes(), &END_MARK].concat(), b"", None);
    assert_decodes(&[&start[..], &[0; 4], &END_MARK].concat(), b"", Some(ChecksumMismatch));
}

#[test]
fn a_flushed_block_comes_out_without_more_input() {
    let content = [text(3, 50_000), vec![0; 300_000]].concat();
    for has_checksums in [false, true] {
        let builder =
            Encoder::builder().block_size(BlockSize::Max1MiB).block_checksums(has_checksums);
        let (mut encoder, mut wire) = (builder.build().unwrap(), Vec::new());
        WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
        WHOLE.flush(&mut encoder, &mut wire).unwrap();
        let (mut decoder, mut found) = (Decoder::new(), Vec::new());
        Chunking::new(usize::MAX, 10).decode(&mut decoder, &wire, &mut found).unwrap();
        assert!(found == content && decoder.at_flush_point());
    }
}

#[test]
fn no_content_leaves_a_block_that_fails_its_checksum() {
    let mut encoder = Encoder::builder().block_checksums(true).build().unwrap();
    let content = text(4, 70_000);
    let mut wire = WHOLE.frame(&mut encoder, &content);
    let index = wire.len() - 100;
    wire[index] ^= 1;
    assert_decodes(&wire, &content[..65_536], Some(ChecksumMismatch));
}

#[test]
fn a_match_cannot_reach_an_earlier_frame_or_independent_block() {
    let reaching = compressed(&[sequence(b"x", Some((7, 6))), sequence(&[0; 80], None)].concat());
    let secret = stored(b"secret");
    let independent = [header(INDEPENDENT, 4, &[]), secret.clone(), reaching.clone()].concat();
    for wire in [[frame(&[secret]), frame(std::slice::from_ref(&reaching))].concat(), independent] {
        assert_decodes(&wire, b"secret", Some(Corrupt));
        let (found, _) = Chunking::BYTES.decode_to_end(&mut Decoder::new(), &wire);
        assert_eq!(found, b"secretx");
    }
    let mut output = b"secret".to_vec();
    let error = Decoder::new().decompress_into(&frame(&[reaching]), &mut output).unwrap_err();
    assert_eq!((error.kind(), &output[..]), (Corrupt, &b"secret"[..]));
}

#[test]
fn matches_at_the_edges_of_the_window_are_exact() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let mut content = noise(seed, 65_536);
        let mut blocks = vec![stored(&content)];
        while content.len() < 500_000 {
            let mut data = Vec::new();
            for _ in 0..rng.usize(..200) {
                let literals = noise(rng.u64(..), [0, 0, 14, 15, rng.usize(..70)][rng.usize(..5)]);
                let offset = [65_535 - rng.u16(..3), rng.u16(1..70), rng.u16(1..)][rng.usize(..3)];
                let length = [4, 18, 19, 274, rng.usize(4..70), rng.usize(4..20)][rng.usize(..6)];
                data.extend(sequence(&literals, Some((offset, length))));
                content.extend(literals);
                (0..length)
                    .for_each(|_| content.push(content[content.len() - usize::from(offset)]));
            }
            content.extend(b"the last literals");
            blocks.push(compressed(&[data, tail()].concat()));
        }
        assert!(reference::decode(&frame(&blocks), &[]).unwrap() == content);
        assert_decodes(&frame(&blocks), &content, None);
    }
}

#[test]
fn no_setting_carries_over_between_frames() {
    let content = text(5, 200_000);
    let checked = Encoder::builder().checksum(true).block_checksums(true);
    let large = Encoder::builder().block_size(BlockSize::Max4MiB).linked_blocks(false);
    let [checked, large] =
        [checked, large].map(|each| WHOLE.frame(&mut each.build().unwrap(), &content));
    let wire = [&checked[..], &large, &legacy(&content), &checked].concat();
    assert_decodes(&wire, &content.repeat(4), None);
}

#[test]
fn two_full_blocks_get_no_empty_third() {
    let content = noise(6, 2 << 16);
    let expected = frame(&[stored(&content[..1 << 16]), stored(&content[1 << 16..])]);
    assert!(WHOLE.frame(&mut Encoder::default(), &content) == expected);
}

#[test]
fn a_block_checksum_of_zero_is_written_and_read() {
    let content = 0x234B_1127_u32.to_le_bytes();
    assert_eq!(xxh32(&content, 0), 0);
    let wire =
        WHOLE.frame(&mut Encoder::builder().block_checksums(true).build().unwrap(), &content);
    let start = [header(INDEPENDENT | BLOCK_CHECKSUMS, 4, &[]), stored(&content)].concat();
    assert_eq!(wire, [&start[..], &[0; 4], &END_MARK].concat());
    assert_decodes(&wire, &content, None);
}

#[test]
fn the_reference_decodes_linked_blocks_of_a_few_bytes() {
    let (content, shared) = (text(7, 140_000), text(8, 70_000));
    for (level, dictionary) in [(1, &[][..]), (1, &shared), (9, &[]), (9, &shared)] {
        let builder = Encoder::builder().level(Level::Precise(level));
        let mut encoder = builder.dictionary(Dictionary::raw(dictionary.to_vec())).build().unwrap();
        let (mut rng, mut rest, mut wire) = (Rng::with_seed(9), &content[..], Vec::new());
        while !rest.is_empty() {
            let piece = rest.split_off(..rng.usize(1..=20).min(rest.len())).unwrap();
            WHOLE.encode(&mut encoder, piece, &mut wire).unwrap();
            WHOLE.flush(&mut encoder, &mut wire).unwrap();
        }
        WHOLE.finish(&mut encoder, &mut wire).unwrap();
        assert!(reference::decode(&wire, dictionary).unwrap() == content);
    }
}

#[test]
fn idle_calls_write_one_empty_frame_and_no_more() {
    let (mut encoder, mut wire) = (Encoder::default(), Vec::new());
    WHOLE.flush(&mut encoder, &mut wire).unwrap();
    assert!(wire.is_empty());
    let mut exact = [0; 11];
    assert_eq!(encoder.finish(&mut &mut exact[..]), Ok(Status::Done));
    assert_eq!(reference::decode(&exact, &[]).unwrap(), b"");
    WHOLE.flush(&mut encoder, &mut wire).unwrap();
    WHOLE.finish(&mut encoder, &mut wire).unwrap();
    assert!(wire.is_empty());
}

#[test]
fn a_broken_promise_of_size_is_misuse_until_reset() {
    let mut encoder = Encoder::default();
    for given in [&b"four"[..], b"sixsix"] {
        encoder.set_content_size(5).unwrap();
        let wire = &mut Vec::new();
        let outcome = WHOLE.encode(&mut encoder, given, wire).and(WHOLE.finish(&mut encoder, wire));
        assert_eq!(outcome.unwrap_err().kind(), Misuse);
        assert_eq!(encoder.flush(wire).unwrap_err().kind(), Misuse);
        encoder.reset();
    }
    assert_eq!(FrameHeader::parse(&WHOLE.frame(&mut encoder, b"x")).unwrap().content_size(), None);
}

#[test]
fn a_declared_size_must_hold_unless_it_is_zero() {
    let declaring = |size: u64| {
        [header(LINKED | CONTENT_SIZE, 4, &size.to_le_bytes()), stored(b"abc"), END_MARK.to_vec()]
            .concat()
    };
    assert_decodes(&declaring(2), b"ab", Some(Corrupt));
    assert_decodes(&declaring(u64::MAX), b"abc", Some(Corrupt));
    assert_decodes(&declaring(0), &reference::decode(&declaring(0), &[]).unwrap(), None);
}

#[test]
fn limits_are_exact() {
    let content = text(10, 100_000);
    let wire = lz4::compress(&content, Level::Default).repeat(2);
    let decoder = |limits: Limits| Decoder::builder().limits(limits).build();
    let (both, limits) = (content.repeat(2), Limits::default());
    assert_gives(&mut decoder(limits.max_output(200_000)), &wire, &both, None);
    assert_gives(
        &mut decoder(limits.max_output(199_999)),
        &wire,
        &both[..199_999],
        Some(OutputTooLarge),
    );
    assert_gives(&mut decoder(limits.max_window(65_536)), &wire, &both, None);
    assert_gives(&mut decoder(limits.max_window(65_535)), &wire, b"", Some(WindowTooLarge));
    assert_gives(
        &mut decoder(limits.max_window(2)),
        &lz4::compress(b"ab", Level::Best),
        b"ab",
        None,
    );
}

#[test]
fn an_id_chooses_among_dictionaries() {
    let [first, second] = [1, 2].map(|id| Dictionary::raw(noise(id.into(), 500)).with_id(id));
    let mut wire = Vec::new();
    for (dictionary, level) in [(&first, Level::Fastest), (&second, Level::Best)] {
        let mut encoder =
            Encoder::builder().level(level).dictionary(dictionary.clone()).build().unwrap();
        encoder.compress_into(dictionary.as_bytes(), &mut wire);
    }
    assert!(wire.len() < 100, "the dictionaries were not used");
    assert_eq!(FrameHeader::parse(&wire).unwrap().dictionary_id(), Some(1));
    let (content, builder) = ([first.as_bytes(), second.as_bytes()].concat(), Decoder::builder());
    let builder = builder.dictionary(first.clone());
    assert_gives(&mut builder.clone().build(), &wire, first.as_bytes(), Some(MissingDictionary));
    assert_gives(&mut builder.dictionary(second).build(), &wire, &content, None);
}

#[test]
fn a_legacy_frame_ends_between_blocks_or_at_an_image_size() {
    let content = text(11, 3000);
    let wire = legacy(&content);
    assert!(FrameHeader::parse(&wire).unwrap().is_legacy());
    assert_decodes(&LEGACY_MAGIC, b"", None);
    assert_decodes(&wire.repeat(2), &content.repeat(2), None);
    let followed_by = |bytes: &[u8]| [&wire[..], bytes].concat();
    assert_decodes(&followed_by(&3000_u32.to_le_bytes()), &content, None);
    assert_decodes(&followed_by(&3001_u32.to_le_bytes()), &content, Some(Truncated));
    assert_decodes(&followed_by(&[1, 0]), &content, Some(Truncated));
    assert_decodes(&followed_by(&[0; 4]), &content, Some(Corrupt));
    assert_decodes(&followed_by(b"text"), &content, Some(UnknownFormat));

    // A block whose size happens to equal the content so far is still a block.
    let block = compressed(&sequence(b"abc", None));
    let wire = [&LEGACY_MAGIC[..], &compressed(&sequence(b"1234", None)), &block].concat();
    assert_decodes(&wire, b"1234abc", None);

    let large = vec![7; 9 << 20];
    let image = [&legacy(&large)[..], &(9_u32 << 20).to_le_bytes()].concat();
    assert!(lz4::decompress(&image, Limits::default()).unwrap() == large);
    assert_eq!(Encoder::builder().legacy(true).checksum(true).build().unwrap_err().kind(), Misuse);
}

#[test]
fn bytes_after_an_images_size_word_are_named() {
    for content in [text(11, 3000), vec![7; 9 << 20]] {
        let image = [&legacy(&content)[..], &(content.len() as u32).to_le_bytes()].concat();
        for padding in [&[0; 4096][..], &[0], b"signature"] {
            let wire = [&image[..], padding].concat();
            let streamed = WHOLE.decode_to_end(&mut lz4::Decoder::new(), &wire);
            assert!(streamed.0.starts_with(&content));
            for outcome in [streamed.1, lz4::decompress(&wire, Limits::default()).map(drop)] {
                assert!(outcome.unwrap_err().to_string().contains("kernel image"));
            }
        }
    }
    let damaged = [&legacy(&text(11, 3000))[..], &[3, 0, 0, 0, 0, 0, 0]].concat();
    let error = lz4::decompress(&damaged, Limits::default()).unwrap_err();
    assert!(!error.to_string().contains("kernel image"));
}

#[test]
fn levels_trade_size_in_order_and_stay_near_the_reference() {
    let content = text(12, 300_000);
    let size = |level: i32| lz4::compress(&content, Level::Precise(level)).len();
    let sizes = [i32::MIN, -20, -1, 1, 3, 6, 9, i32::MAX].map(size);
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
    for level in [1, 3, 9, 12] {
        let (preferences, mut theirs) =
            (reference::Preferences { level, ..Default::default() }, Vec::new());
        reference::Encoder::new(preferences, &[]).compress_into(&content, &mut theirs);
        assert!(
            size(level) * 100 <= theirs.len() * 102,
            "level {level}: {} for {}",
            size(level),
            theirs.len()
        );
    }
}
