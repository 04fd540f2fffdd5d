//! Memory and work stay bounded, whatever a header claims and however large a block is.

use allocation_counter::measure;
use zwire::lz4::{BlockSize, Decoder, Dictionary, Encoder, EncoderBuilder};
use zwire::{AnyDecoder, Decode, Encode, Level, Status, skippable};

use crate::common::data::{noise, text};
use crate::common::drive::Chunking;
use crate::frames::*;
use crate::reference;

const WHOLE: Chunking = Chunking::WHOLE;

fn large_blocks() -> EncoderBuilder {
    Encoder::builder().block_size(BlockSize::Max4MiB)
}

#[test]
fn codecs_can_move_between_threads() {
    fn check<T: Send + Sync + Unpin + 'static>() {}
    check::<(Encoder, Decoder, AnyDecoder, Dictionary)>();
}

#[test]
fn claims_in_a_header_allocate_nothing() {
    for flags in [LINKED, LINKED | BLOCK_CHECKSUMS] {
        let header = header(flags | CONTENT_SIZE, 7, &(1_u64 << 40).to_le_bytes());
        let start = sequence(b"claims a long match", Some((1, 4000)));
        let wire = [&header[..], &(4_u32 << 20).to_le_bytes(), &start[..30]].concat();
        let memory = measure(|| {
            let outcome = Decoder::new().decompress_into(&wire, &mut Vec::new());
            assert!(outcome.is_err() && WHOLE.decode_to_end(&mut Decoder::new(), &wire).1.is_err());
        });
        assert!(memory.bytes_max < 4096, "{memory:?}");
    }
}

#[test]
fn a_short_stream_is_small_at_any_level_and_with_a_dictionary() {
    let (message, dictionary) = (text(1, 200), Dictionary::raw(text(2, 65_536)));
    for level in [Level::Fastest, Level::Best] {
        let builder = large_blocks().level(level).dictionary(dictionary.clone());
        let run = || drop(WHOLE.frame(&mut builder.clone().build().unwrap(), &message));
        // The first use indexes the dictionary for all.
        run();
        let memory = measure(run);
        assert!(memory.bytes_max < 16 << 10, "{level:?}: {memory:?}");
    }
}

#[test]
fn a_paused_stream_keeps_its_history_and_not_its_large_block() {
    let content = text(3, 3 << 20);
    let (mut wire, mut found) = (Vec::with_capacity(4 << 20), Vec::with_capacity(4 << 20));
    let mut held = |builder: EncoderBuilder| {
        let (mut encoder, mut decoder) = (builder.build().unwrap(), Decoder::new());
        wire.clear();
        found.clear();
        WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
        WHOLE.flush(&mut encoder, &mut wire).unwrap();
        Chunking::new(100_000, 100_000).decode(&mut decoder, &wire, &mut found).unwrap();
        assert!(found == content);
        [-measure(|| drop(encoder)).bytes_current, -measure(|| drop(decoder)).bytes_current]
    };
    for builder in [large_blocks(), large_blocks().block_checksums(true)] {
        let sizes = held(builder);
        assert!(sizes.iter().all(|size| (64 << 10..280 << 10).contains(size)), "{sizes:?}");
    }
}

#[test]
fn calls_yield_inside_a_large_block() {
    for (level, content, least) in
        [(1, text(4, 4 << 20), 12), (1, noise(5, 4 << 20), 8), (12, text(6, 1 << 19), 20)]
    {
        let builder =
            large_blocks().level(Level::Precise(level)).checksum(true).block_checksums(true);
        let (mut encoder, mut wire, mut yields) = (builder.build().unwrap(), Vec::new(), 0);
        let mut input = &content[..];
        while encoder.encode(&mut input, &mut wire) != Ok(Status::NeedsInput) {
            yields += 1;
        }
        while encoder.finish(&mut wire) != Ok(Status::Done) {
            yields += 1;
        }
        assert!(yields >= least, "level {level}: {yields}");
        assert!(reference::decode(&wire, &[]).unwrap() == content);
    }

    let run = compressed(
        &[sequence(b"x", Some((1, (4 << 20) - 20))), sequence(b"the end", None)].concat(),
    );
    let wire = [header(LINKED, 7, &[]), run, END_MARK.to_vec()].concat();
    let mut content = Vec::new();
    assert_eq!(Decoder::new().decode(&mut &wire[..], &mut content), Ok(Status::Yielded));
    assert!(content.len() < 1 << 20);
}

#[test]
fn bytes_after_a_match_longer_than_the_window_do_not_depend_on_the_history_kept() {
    let content =
        [text(7, 9000), vec![0; 600_000], text(7, 9000), vec![0; 70_000]].concat().repeat(2);
    for size in [BlockSize::Max64KiB, BlockSize::Max256KiB, BlockSize::Max4MiB] {
        let mut encoder = Encoder::builder().level(Level::Best).block_size(size).build().unwrap();
        let mut expected = Vec::new();
        encoder.compress_into(&content, &mut expected);
        assert!(reference::decode(&expected, &[]).unwrap() == content);
        encoder.set_content_size(content.len() as u64).unwrap();
        assert!(Chunking::ODD.frame(&mut encoder, &content) == expected, "{size:?}");
    }
}

#[test]
fn floods_of_nothing_yield() {
    let mut note = Vec::new();
    skippable::write(0, b"", &mut note).unwrap();
    for wire in
        [note.repeat(200_000), frame(&[stored(b"").repeat(200_000)]), LEGACY_MAGIC.repeat(200_000)]
    {
        for decoder in [&mut Decoder::new() as &mut dyn Decode, &mut AnyDecoder::new()] {
            let mut input = &wire[..];
            assert_eq!(decoder.decode(&mut input, &mut Vec::new()), Ok(Status::Yielded));
            assert!(input.len() > wire.len() * 9 / 10);
            assert_eq!(WHOLE.decode_to_end(decoder, input), (Vec::new(), Ok(())));
        }
    }
}
