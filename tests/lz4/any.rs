//! `AnyDecoder`, on frames from both reference libraries.

use zwire::ErrorKind::*;
use zwire::{AnyDecoder, Decode, Level, Limits, Status, lz4, skippable};

use crate::common::data::text;
use crate::common::drive::Chunking;
use crate::frames::{assert_gives, legacy};
use crate::reference;

fn zstd_frame(content: &[u8]) -> Vec<u8> {
    zstd::encode_all(content, 3).unwrap()
}

fn lz4_frame(content: &[u8]) -> Vec<u8> {
    reference::Encoder::new(Default::default(), &[]).frame(&[content])
}

#[test]
fn any_frame_may_follow_any_other() {
    let (content, mut note) = (text(1, 2000), Vec::new());
    skippable::write(0, b"note", &mut note).unwrap();
    let kinds = [
        (zstd_frame(&content), &content[..]),
        (lz4_frame(&content), &content),
        (legacy(&content), &content),
        (note, b""),
    ];
    let mut decoder = AnyDecoder::new();
    for number in 0..64 {
        let parts = [0, 2, 4].map(|shift| &kinds[number >> shift & 3]);
        let (wire, content) =
            (parts.map(|part| &part.0[..]).concat(), parts.map(|part| part.1).concat());
        assert_gives(&mut decoder, &wire, &content, None);
        assert!(decoder.at_flush_point());
    }
}

#[test]
fn each_frame_ends_with_done_and_leaves_what_follows() {
    let frames = [zstd_frame(b"one"), lz4_frame(b"two"), zstd_frame(b"")];
    let (wire, mut decoder) = (frames.concat(), AnyDecoder::new());
    let (mut input, mut left) = (&wire[..], wire.len());
    for frame in &frames {
        assert_eq!(decoder.decode(&mut input, &mut Vec::new()), Ok(Status::Done));
        left -= frame.len();
        assert_eq!(input.len(), left);
    }
}

#[test]
fn cuts_and_stray_bytes_are_errors_with_their_offsets() {
    let (first, second) = (lz4_frame(b"one"), zstd_frame(b"two"));
    let wire = [&first[..], &second, &first].concat();
    let outcome = |wire: &[u8]| Chunking::WHOLE.decode_to_end(&mut AnyDecoder::new(), wire).1;
    for cut in 0..wire.len() {
        let is_between = cut == first.len() || cut == first.len() + second.len();
        assert_eq!(
            outcome(&wire[..cut]).err().map(|error| error.kind()),
            (!is_between).then_some(Truncated)
        );
    }
    let stray = [&wire[..], &[0x1F, 0x8B]].concat();
    assert_gives(&mut AnyDecoder::new(), &stray, b"onetwoone", Some(UnknownFormat));
    let expected = format!("expected a zstd or LZ4 frame at byte {}", wire.len());
    assert!(outcome(&stray).unwrap_err().to_string().starts_with(&expected));
    assert_eq!(outcome(&stray).unwrap_err().offset(), Some(wire.len() as u64));
    let cut = first.len() + 5;
    assert_eq!(outcome(&wire[..cut]).unwrap_err().offset(), Some(cut as u64));
    let mut damaged = wire.clone();
    damaged[first.len() + 6] |= 6;
    let error = AnyDecoder::new().decompress_into(&damaged, &mut Vec::new()).unwrap_err();
    assert_eq!((error.kind(), error.offset()), (Corrupt, Some(first.len() as u64 + 6)));
}

#[test]
fn the_output_limit_counts_both_formats_together() {
    let content = text(2, 1000);
    let (zstd, lz4, all) = (zstd_frame(&content), lz4_frame(&content), content.repeat(2));
    for wire in [[&zstd[..], &lz4].concat(), [&lz4[..], &zstd].concat()] {
        let limit = |bytes: u64| Limits::default().max_output(bytes);
        assert_gives(&mut AnyDecoder::with_limits(limit(2000)), &wire, &all, None);
        let mut decoder = AnyDecoder::new();
        decoder.default_limits(limit(1999));
        assert_gives(&mut decoder, &wire, &all[..1999], Some(OutputTooLarge));
    }
}

#[test]
fn configured_decoders_keep_their_dictionaries_and_limits() {
    let (content, mut wire) = (text(3, 1000), Vec::new());
    let for_zstd = zwire::zstd::Dictionary::raw(content.clone()).with_id(7);
    let for_lz4 = lz4::Dictionary::raw(content.clone()).with_id(8);
    let encoder =
        zwire::zstd::Encoder::builder().level(Level::Default).dictionary(for_zstd.clone());
    encoder.build().unwrap().compress_into(&content, &mut wire);
    let encoder = lz4::Encoder::builder().dictionary(for_lz4.clone());
    encoder.build().unwrap().compress_into(&content, &mut wire);
    assert_gives(&mut AnyDecoder::new(), &wire, b"", Some(MissingDictionary));

    let zstd = zwire::zstd::Decoder::builder().dictionary(for_zstd).build();
    let lz4 = lz4::Decoder::builder().dictionary(for_lz4).limits(Limits::default().max_output(10));
    let expected = [&content[..], &content[..10]].concat();
    assert_gives(
        &mut AnyDecoder::with_decoders(zstd, lz4.build()),
        &wire,
        &expected,
        Some(OutputTooLarge),
    );
}
