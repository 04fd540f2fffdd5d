//! The rules of `Encode` and `Decode`.

use bytes::{BufMut, BytesMut};
use zwire::zstd::{self, Decoder, Dictionary, Encoder, FrameHeader};
use zwire::{Decode, Encode, ErrorKind, Level, Limits, Status};

use crate::common::data::{noise, text};
use crate::common::drive::Chunking;
use crate::frames::*;
use crate::reference;

const WHOLE: Chunking = Chunking::WHOLE;

fn frame_of(content: &[u8]) -> Vec<u8> {
    reference::encode(&[content], 3, 17, &[])
}

#[test]
fn codecs_can_move_between_threads() {
    fn check<T: Send + Sync + Unpin + 'static>() {}
    check::<(Encoder, Decoder, Dictionary)>();
}

#[test]
fn boxed_codecs_work_one_byte_at_a_time() {
    let content = text(1, 3000);
    let mut encoder: Box<dyn Encode> = Box::new(Encoder::default());
    let mut decoder: Box<dyn Decode> = Box::new(Decoder::new());
    let wire = Chunking::BYTES.frame(&mut encoder, &content);
    assert_eq!(reference::decode(&wire, &[]).unwrap(), content);
    assert_eq!(Chunking::BYTES.decode_to_end(&mut decoder, &wire), (content, Ok(())));
}

#[test]
fn any_buf_mut_takes_the_output() {
    let (wire, mut slice, mut growing) = (frame_of(b"content"), [0; 7], BytesMut::new());
    for output in [&mut &mut slice[..] as &mut dyn BufMut, &mut growing] {
        assert_eq!(Decoder::new().decode(&mut &wire[..], output), Ok(Status::Done));
    }
    assert!(slice == *b"content" && growing == "content");
}

#[test]
fn idle_calls_write_one_empty_frame_and_no_more() {
    let (mut encoder, mut wire) = (Encoder::default(), Vec::new());
    for expected_frames in [0, 1, 1] {
        for _ in 0..1000 {
            assert_eq!(encoder.encode(&mut &[][..], &mut wire), Ok(Status::NeedsInput));
            assert_eq!(encoder.flush(&mut wire), Ok(Status::Done));
        }
        assert_eq!(wire.len(), 9 * expected_frames);
        assert_eq!(encoder.finish(&mut wire), Ok(Status::Done));
    }
    assert_eq!(reference::decode(&wire, &[]).unwrap(), b"");
}

#[test]
fn a_second_flush_writes_nothing() {
    let (mut encoder, mut wire) = (Encoder::default(), Vec::new());
    WHOLE.encode(&mut encoder, b"one line", &mut wire).unwrap();
    WHOLE.flush(&mut encoder, &mut wire).unwrap();
    assert!(!wire.is_empty());
    assert_eq!(encoder.flush(&mut &mut [0; 0][..]), Ok(Status::Done));
}

#[test]
fn input_after_finish_starts_a_frame_of_its_own() {
    let (mut encoder, content) = (Encoder::default(), text(2, 1000));
    let first = WHOLE.frame(&mut encoder, &content);
    assert_eq!(WHOLE.frame(&mut encoder, &content), first);
    assert_eq!(reference::decode(&first, &[]).unwrap(), content);
}

#[test]
fn output_that_exactly_fills_the_buffer_ends_the_frame() {
    let content = text(3, 1000);
    let expected = WHOLE.frame(&mut Encoder::default(), &content);
    let (mut encoder, mut wire) = (Encoder::default(), vec![0; expected.len()]);
    let mut room = &mut wire[..];
    assert_eq!(encoder.encode(&mut &content[..], &mut room), Ok(Status::NeedsInput));
    assert_eq!(
        [encoder.finish(&mut room), encoder.finish(&mut room)],
        [const { Ok(Status::Done) }; 2]
    );
    assert_eq!(wire, expected);
}

#[test]
fn reset_drops_the_open_frame_and_keeps_the_options() {
    let builder = Encoder::builder().checksum(true).window_log(12);
    let (mut encoder, content) = (builder.clone().build().unwrap(), text(4, 20_000));
    assert_eq!(encoder.encode(&mut &content[..], &mut &mut [0; 9][..]), Ok(Status::NeedsOutput));
    encoder.reset();
    assert!(
        WHOLE.frame(&mut encoder, &content) == WHOLE.frame(&mut builder.build().unwrap(), &content)
    );
}

#[test]
fn flushed_bytes_come_out_ten_at_a_time_without_more_input() {
    let (mut encoder, content, mut wire) = (Encoder::default(), text(5, 100 << 10), Vec::new());
    WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
    WHOLE.flush(&mut encoder, &mut wire).unwrap();
    let (mut decoder, mut found) = (Decoder::new(), Vec::new());
    Chunking::new(usize::MAX, 10).decode(&mut decoder, &wire, &mut found).unwrap();
    assert!(found == content && decoder.at_flush_point());

    found.clear();
    assert!(reference::decode_into(&wire, &[], &mut found).is_err() && found == content);
}

#[test]
fn a_flush_point_lies_between_blocks_with_all_content_out() {
    let wire = frame(10, &[raw(b"ab"), rle(b'c', 9), raw(b"")]);
    let mut decoder = Decoder::new();
    let is_point = |&end: &usize| {
        WHOLE.decode(&mut decoder, &wire[end - 1..end], &mut Vec::new()).unwrap();
        decoder.at_flush_point()
    };
    assert_eq!((1..=wire.len()).filter(is_point).collect::<Vec<usize>>(), [6, 11, 15, 18]);
    assert_eq!(decoder.decode(&mut &wire[..15], &mut &mut [0; 5][..]), Ok(Status::NeedsOutput));
    assert!(!decoder.at_flush_point());
}

#[test]
fn each_frame_ends_with_done_and_leaves_what_follows() {
    let contents = [&b"first"[..], b"", b"third"];
    let frames = contents.map(frame_of);
    let (wire, mut decoder) = ([&frames.concat()[..], b"not zstd"].concat(), Decoder::new());
    let mut input = &wire[..];
    for (frame, content) in frames.iter().zip(contents) {
        let (before, mut found) = (input.len(), Vec::new());
        assert_eq!(decoder.decode(&mut input, &mut found), Ok(Status::Done));
        assert_eq!((before - input.len(), &found[..]), (frame.len(), content));
        assert_eq!(decoder.finish(), Ok(()));
    }
}

#[test]
fn empty_calls_are_harmless_anywhere_in_a_frame() {
    let (content, mut decoder, mut found) = (text(6, 500), Decoder::new(), Vec::new());
    for byte in frame_of(&content) {
        WHOLE.decode(&mut decoder, &[byte], &mut found).unwrap();
        for _ in 0..100 {
            assert_eq!(decoder.decode(&mut &[][..], &mut &mut [0; 0][..]), Ok(Status::NeedsInput));
        }
    }
    assert_eq!((found, decoder.finish()), (content, Ok(())));
}

#[test]
fn room_that_is_not_needed_is_not_touched() {
    let (wire, mut buffer) = (frame_of(b"content"), vec![0xAA; 1 << 20]);
    let (mut decoder, mut room) = (Decoder::new(), &mut buffer[..]);
    for mut piece in wire.chunks(1) {
        decoder.decode(&mut piece, &mut room).unwrap();
    }
    assert!(buffer.starts_with(b"content") && buffer[7..].iter().all(|&byte| byte == 0xAA));
}

#[test]
fn a_promised_size_is_declared_for_the_next_frame_only() {
    // Each size of the header's field, from both sides.
    for size in [0, 1, 255, 256, 65_791, 65_792, 3 << 20] {
        let (mut encoder, content) = (Encoder::default(), vec![7; size]);
        encoder.set_content_size(size as u64).unwrap();
        let wire = Chunking::ODD.frame(&mut encoder, &content);
        let declared = ::zstd::zstd_safe::get_frame_content_size(&wire).unwrap();
        assert!(declared == Some(size as u64) && reference::decode(&wire, &[]).unwrap() == content);
        assert!(FrameHeader::parse(&wire).unwrap().window_size() <= size as u64);

        let next = WHOLE.frame(&mut encoder, b"next");
        encoder.set_content_size(1).unwrap();
        encoder.reset();
        assert_eq!(WHOLE.frame(&mut encoder, b"next"), next);
        assert_eq!(FrameHeader::parse(&next).unwrap().content_size(), None);
    }
}

#[test]
fn a_broken_promise_is_misuse_until_reset() {
    for given in [0, 9, 11] {
        let (mut encoder, mut wire) = (Encoder::default(), Vec::new());
        encoder.set_content_size(10).unwrap();
        let outcome = WHOLE.encode(&mut encoder, &noise(7, given), &mut wire);
        let error = outcome.and_then(|()| WHOLE.finish(&mut encoder, &mut wire)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Misuse);
        assert!(error.to_string().contains(&format!("10 bytes was set, but {given} ")), "{error}");
        assert_eq!(encoder.encode(&mut &b"x"[..], &mut wire), Err(error.clone()));
        assert_eq!(encoder.flush(&mut wire), Err(error.clone()));
        assert_eq!(encoder.set_content_size(1), Err(error));
        assert_eq!(wire, b"");
        encoder.reset();
        assert_eq!(reference::decode(&WHOLE.frame(&mut encoder, b"x"), &[]).unwrap(), b"x");
    }
}

#[test]
fn a_size_cannot_be_promised_inside_a_frame() {
    let mut encoder = Encoder::default();
    WHOLE.encode(&mut encoder, b"a", &mut Vec::new()).unwrap();
    assert_eq!(encoder.set_content_size(2).unwrap_err().kind(), ErrorKind::Misuse);
    assert_eq!(reference::decode(&WHOLE.frame(&mut encoder, b"bc"), &[]).unwrap(), b"abc");
}

#[test]
fn one_shot_calls_reset_and_then_append() {
    let (mut encoder, mut wire) = (Encoder::default(), b"kept".to_vec());
    WHOLE.encode(&mut encoder, b"dropped", &mut Vec::new()).unwrap();
    encoder.compress_into(b"content", &mut wire);
    assert_eq!(wire, [&b"kept"[..], &zstd::compress(b"content", Level::Default)].concat());

    let (mut decoder, mut content) = (Decoder::new(), b"kept ".to_vec());
    WHOLE.decode(&mut decoder, &wire[4..15], &mut Vec::new()).unwrap();
    decoder.decompress_into(&wire[4..].repeat(2), &mut content).unwrap();
    assert_eq!(content, b"kept contentcontent");
}

#[test]
fn named_levels_have_numbers_and_numbers_are_clamped() {
    let content = text(8, 20_000);
    let pairs = [
        (Level::Fastest, 1),
        (Level::Default, 3),
        (Level::Best, 19),
        (Level::Precise(0), 3),
        (Level::Precise(i32::MIN), -7),
        (Level::Precise(i32::MAX), 22),
    ];
    for (level, number) in pairs {
        let expected = zstd::compress(&content, Level::Precise(number));
        assert!(zstd::compress(&content, level) == expected, "{level:?}");
    }
}

#[test]
fn the_output_limit_is_exact_and_counts_across_frames_until_reset() {
    let wire = frame_of(&[7; 600]);
    let mut decoder = Decoder::builder().limits(Limits::default().max_output(1200)).build();
    for _ in 0..2 {
        assert_eq!(WHOLE.decode_to_end(&mut decoder, &wire.repeat(2)), (vec![7; 1200], Ok(())));
        let (content, ending) = WHOLE.decode_to_end(&mut decoder, &frame_of(b"x"));
        assert_eq!((content.len(), ending.unwrap_err().kind()), (0, ErrorKind::OutputTooLarge));
        decoder.reset();
    }
    let mut content = vec![7; 50];
    decoder.decompress_into(&wire.repeat(2), &mut content).unwrap();
    let error = decoder.decompress_into(&wire.repeat(3), &mut content).unwrap_err();
    assert_eq!((content.len(), error.kind()), (2450, ErrorKind::OutputTooLarge));
}

#[test]
fn the_window_limit_defaults_to_128_mib_and_a_set_one_outlasts_defaults() {
    let accepts = |decoder: &mut Decoder, descriptor: u8| {
        let wire = frame_with(&[&MAGIC[..], &[0, descriptor]].concat(), &[raw(b"x")]);
        let outcome = decoder.decompress_into(&wire, &mut Vec::new());
        outcome.inspect_err(|error| assert_eq!(error.kind(), ErrorKind::WindowTooLarge)).is_ok()
    };
    assert!(accepts(&mut Decoder::new(), 17 << 3) && !accepts(&mut Decoder::new(), 17 << 3 | 1));

    let mut decoder = Decoder::builder().limits(Limits::default().max_window(2048)).build();
    decoder.default_limits(Limits::default().max_window(1024).max_output(1));
    assert!(accepts(&mut decoder, 1 << 3) && !accepts(&mut decoder, 1 << 3 | 1));
    let error = decoder.decompress_into(&frame(10, &[raw(b"xy")]), &mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutputTooLarge);
}
