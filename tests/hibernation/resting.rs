//! What a sleeping codec holds, and what it does without waking.

use zwire::{Decode, Encode, ErrorKind, Level, Status, lz4, zstd};

use crate::common::data::{noise, text};
use crate::common::drive::Chunking;
use crate::libzstd;

const WHOLE: Chunking = Chunking::WHOLE;

/// The heap that dropping `codec` frees.
fn held<C>(codec: C) -> usize {
    allocation_counter::measure(|| drop(codec)).bytes_current.unsigned_abs() as usize
}

/// How many calls it took.
fn sleep(mut hibernate: impl FnMut() -> Status) -> usize {
    1 + std::iter::repeat_with(&mut hibernate).take_while(|&it| it == Status::Yielded).count()
}

fn connection(level: i32) -> zstd::Encoder {
    zstd::Encoder::builder().level(Level::Precise(level)).window_log(18).build().unwrap()
}

#[test]
fn an_encoder_at_rest_holds_kilobytes_whatever_its_level_and_content() {
    for content in [text(1, 300_000), noise(1, 300_000), vec![0; 300_000]] {
        let all: [Box<dyn Encode>; 5] = [
            Box::new(connection(1)),
            Box::new(connection(9)),
            Box::new(connection(14)),
            Box::new(lz4::Encoder::new(Level::Fastest)),
            Box::new(lz4::Encoder::new(Level::Precise(9))),
        ];
        for mut encoder in all {
            for (index, piece) in content.chunks(3000).enumerate() {
                WHOLE.encode(&mut encoder, piece, &mut Vec::new()).unwrap();
                WHOLE.flush(&mut encoder, &mut Vec::new()).unwrap();
                if index > 90 {
                    sleep(|| encoder.hibernate());
                }
            }
            assert!(held(encoder) <= 16 << 10);
        }
    }
}

#[test]
fn a_decoder_that_sleeps_after_every_message_stays_near_its_packed_window() {
    let content = [noise(1, 200_000), text(1, 500_000)].concat();
    for end in [230_000, 420_000, 700_000] {
        let (mut encoder, mut decoder) = (connection(3), zstd::Decoder::new());
        for piece in content[..end].chunks(2500) {
            let (mut wire, mut output) = (Vec::new(), Vec::new());
            WHOLE.encode(&mut encoder, piece, &mut wire).unwrap();
            WHOLE.flush(&mut encoder, &mut wire).unwrap();
            WHOLE.decode(&mut decoder, &wire, &mut output).unwrap();
            assert!(output == piece);
            sleep(|| decoder.hibernate());
        }
        let packed = zstd::compress(&content[end.saturating_sub(256 << 10)..end], Level::Fastest);
        let held = held(decoder);
        assert!(held <= packed.len() + (8 << 10), "{held} for {}", packed.len());
    }
}

#[test]
fn a_long_window_of_runs_packs_in_slices_and_wakes_in_slices() {
    let content = vec![7; 9 << 20];
    let wire = libzstd::encode(&[&content, b"after"], 1, 23, &[]);
    let (early, mut late) = wire.split_at(wire.len() - 15);
    let asleep = || {
        let mut decoder = zstd::Decoder::new();
        WHOLE.decode(&mut decoder, early, &mut Vec::new()).unwrap();
        assert!(sleep(|| decoder.hibernate()) > 8);
        assert_eq!(decoder.hibernate(), Status::Done);
        decoder
    };
    assert!(held(asleep()) <= 8 << 10);

    let (mut decoder, mut output) = (asleep(), Vec::new());
    assert!(sleep(|| decoder.decode(&mut late, &mut output).unwrap()) > 8);
    assert_eq!((&output[..], decoder.finish()), (&b"after"[..], Ok(())));
    sleep(|| decoder.hibernate());
    assert_eq!(held(decoder), 0);
}

#[test]
fn calls_that_move_no_bytes_wake_nothing() {
    let (mut encoder, mut decoder, mut wire) = (connection(3), zstd::Decoder::new(), Vec::new());
    WHOLE.encode(&mut encoder, &text(1, 100_000), &mut wire).unwrap();
    WHOLE.flush(&mut encoder, &mut wire).unwrap();
    WHOLE.decode(&mut decoder, &wire, &mut Vec::new()).unwrap();
    sleep(|| encoder.hibernate());
    sleep(|| decoder.hibernate());
    let allocations = allocation_counter::measure(|| {
        let output = &mut &mut [0; 9][..];
        assert_eq!(encoder.encode(&mut &[][..], output), Ok(Status::NeedsInput));
        assert_eq!(encoder.flush(output), Ok(Status::Done));
        assert_eq!(decoder.decode(&mut &[][..], output), Ok(Status::NeedsInput));
        assert!(decoder.at_flush_point() && output.len() == 9);
    });
    assert_eq!(allocations.count_total, 0);
    assert_eq!(decoder.finish().unwrap_err().kind(), ErrorKind::Truncated);
}

#[test]
fn a_promised_size_is_still_checked_after_a_sleep() {
    for (given, is_kept) in [(50_000, true), (49_999, false)] {
        let (mut encoder, mut wire, content) = (connection(3), Vec::new(), text(1, given));
        encoder.set_content_size(50_000).unwrap();
        WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
        sleep(|| encoder.hibernate());
        assert_eq!(WHOLE.finish(&mut encoder, &mut wire).is_ok(), is_kept);
        assert_eq!(libzstd::decode(&wire, &[]).ok() == Some(content), is_kept);
    }
}
