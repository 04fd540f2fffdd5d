//! Both encoders over arbitrary options and calls. Input: options, then a script of frames.
//!
//! One encoder is kept for the whole script, fed in pieces, shrunk, and reset in mid-block. Each
//! frame must equal what a new encoder writes with the portable kernel, and the reference and our
//! decoder must both read it. Some frames are written once more, with both ends sleeping at random.

#![no_main]

use bytes::BufMut;
use fastrand::Rng;
use zwire::{Decode, Encode, Level, lz4, zstd};
use zwire_fuzz::choices::Choices;
use zwire_fuzz::common::data;
use zwire_fuzz::common::drive::Chunking;
use zwire_fuzz::common::shrinking::{Hibernating, Shrinking};
use zwire_fuzz::{dictionaries, liblz4, libzstd};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let format = Format::choose(&mut choices);
    let (mut encoder, mut decoder) = (format.encoder(), format.decoder());
    let mut budget = format.budget;
    for _ in 0..4 {
        let [has_size, shrinks, is_dropped, is_one_call, resets, sleeps, ..] = choices.flags();
        let frame = Frame::choose(&mut choices, &mut budget);
        let (content, size) = (&frame.content[..], frame.content.len());
        if is_dropped {
            let _ = encoder.encode(&mut &content[..], &mut Vec::new().limit(choices.size(12)));
            let _ = encoder.flush(&mut Vec::new().limit(1));
        }
        if is_dropped || resets || size == 0 {
            encoder.reset();
        }

        let (chunking, mut new) = (choices.chunking(size), format.encoder());
        if has_size {
            encoder.set_content_size(size as u64).unwrap();
            new.set_content_size(size as u64).unwrap();
        }
        let mut shrinking = Shrinking(encoder);
        let driven: &mut dyn Encode = if shrinks { &mut shrinking } else { &mut shrinking.0 };
        let wire = frame.encode(driven, chunking, &mut decoder);
        encoder = shrinking.0;
        let expected = zwire_fuzz::portable_only(|| {
            if is_one_call && has_size && frame.flush_points.is_empty() {
                format.compress(content)
            } else {
                frame.encode(&mut *new, Chunking::WHOLE, &mut decoder)
            }
        });
        assert!(wire == expected, "the bytes depend on more than input, options and flushes");
        assert!(format.reference(&wire, size) == content, "the reference has other content");
        if sleeps {
            let seed = u64::from(choices.byte());
            let mut sleepy = Hibernating::sometimes(encoder, seed, 16);
            sleepy.reset();
            let mut reader = Hibernating::sometimes(format.decoder(), seed, 16);
            let wire = frame.encode(&mut sleepy, chunking, &mut reader);
            assert!(format.reference(&wire, size) == content, "a sleep changed the content");
            encoder = sleepy.codec;
            encoder.reset();
        }
        if choices.0.is_empty() {
            break;
        }
    }
});

struct Format {
    options: Options,
    /// The content that a script may have in all, so that slow levels get as many runs.
    budget: usize,
}

enum Options {
    Zstd(zstd::EncoderBuilder, &'static zstd::Dictionary),
    Lz4(lz4::EncoderBuilder, &'static lz4::Dictionary),
    Lz4Legacy(lz4::EncoderBuilder),
}

impl Format {
    fn choose(choices: &mut Choices<'_>) -> Self {
        use lz4::BlockSize::{Max1MiB, Max4MiB, Max64KiB, Max256KiB};
        let [checksum, first_option, second_option, is_legacy, ..] = choices.flags();
        let (dictionary, size) = (usize::from(choices.byte() % 3), choices.byte());
        if !choices.byte().is_multiple_of(4) {
            let level = i32::from(choices.byte() % 26) - 3;
            let dictionary = &dictionaries::ZSTD[dictionary];
            let mut builder = zstd::Encoder::builder()
                .level(Level::Precise(level))
                .checksum(checksum)
                .window_log(10 + size % 12)
                .long_distance(first_option && second_option);
            if !dictionary.as_bytes().is_empty() {
                builder = builder.dictionary(dictionary.clone());
            }
            let budget = [140_000, 40_000, 8_000][usize::from(level > 4) + usize::from(level > 12)];
            return Self { options: Options::Zstd(builder, dictionary), budget };
        }
        let level = i32::from(choices.byte() % 16) - 3;
        let budget = if level > 9 { 8_000 } else { 140_000 };
        let mut builder = lz4::Encoder::builder().level(Level::Precise(level));
        if is_legacy {
            return Self { options: Options::Lz4Legacy(builder.legacy(true)), budget };
        }
        let dictionary = &dictionaries::LZ4[dictionary];
        builder = builder
            .checksum(checksum)
            .block_size([Max64KiB, Max256KiB, Max1MiB, Max4MiB][usize::from(size % 4)])
            .linked_blocks(!first_option)
            .block_checksums(second_option);
        if !dictionary.as_bytes().is_empty() {
            builder = builder.dictionary(dictionary.clone());
        }
        Self { options: Options::Lz4(builder, dictionary), budget }
    }

    fn encoder(&self) -> Box<dyn Encode> {
        match &self.options {
            Options::Zstd(builder, _) => Box::new(builder.clone().build().unwrap()),
            Options::Lz4(builder, _) | Options::Lz4Legacy(builder) => {
                Box::new(builder.clone().build().unwrap())
            }
        }
    }

    fn compress(&self, content: &[u8]) -> Vec<u8> {
        let mut wire = Vec::new();
        match &self.options {
            Options::Zstd(builder, _) => {
                builder.clone().build().unwrap().compress_into(content, &mut wire)
            }
            Options::Lz4(builder, _) | Options::Lz4Legacy(builder) => {
                builder.clone().build().unwrap().compress_into(content, &mut wire)
            }
        }
        wire
    }

    fn decoder(&self) -> Box<dyn Decode> {
        match self.options {
            Options::Zstd(_, shared) => {
                Box::new(zstd::Decoder::builder().dictionary(shared.clone()).build())
            }
            Options::Lz4(_, shared) => {
                Box::new(lz4::Decoder::builder().dictionary(shared.clone()).build())
            }
            Options::Lz4Legacy(_) => Box::new(lz4::Decoder::new()),
        }
    }

    fn reference(&self, wire: &[u8], size: usize) -> Vec<u8> {
        match self.options {
            Options::Zstd(_, shared) => libzstd::decode(wire, shared.as_bytes()).unwrap(),
            Options::Lz4(_, shared) => {
                assert!(!liblz4::breaks_end_of_block_rules(wire));
                liblz4::decode(wire, shared.as_bytes()).unwrap()
            }
            Options::Lz4Legacy(_) => liblz4::decode_legacy(wire, size),
        }
    }
}

#[derive(Default)]
struct Frame {
    content: Vec<u8>,
    flush_points: Vec<usize>,
}

impl Frame {
    /// Each step makes many bytes out of few, so that short inputs fill blocks and windows.
    fn choose(choices: &mut Choices<'_>, budget: &mut usize) -> Self {
        let Self { mut content, mut flush_points } = Self::default();
        while let step @ 1.. = choices.byte() {
            let (count, seed) = (choices.size(18).min(*budget), u64::from(step >> 4));
            let before = content.len();
            match step % 8 {
                0 => content.extend(data::noise(seed, count)),
                1 => content.extend(data::text(seed, count)),
                2 => content.extend(data::mixed(&mut Rng::with_seed(seed), count)),
                3 | 4 => content.extend(choices.bytes(count % 256)),
                _ if content.is_empty() => {}
                _ => {
                    let from = before - 1 - choices.size(18) % before;
                    while let left @ 1.. = before + count - content.len() {
                        content.extend_from_within(from..content.len().min(from + left));
                    }
                }
            }
            *budget -= content.len() - before;
            if step & 8 != 0 {
                flush_points.push(content.len());
            }
        }
        Self { content, flush_points }
    }

    /// Writes the frame, and checks that `decoder` has all content after each flush.
    fn encode(
        &self,
        encoder: &mut dyn Encode,
        chunking: Chunking,
        decoder: &mut dyn Decode,
    ) -> Vec<u8> {
        let (mut wire, mut decoded) = (Vec::new(), Vec::new());
        for end in self.flush_points.iter().copied().map(Some).chain([None]) {
            let (sent, stop) = (wire.len(), end.unwrap_or(self.content.len()));
            chunking.encode(encoder, &self.content[decoded.len()..stop], &mut wire).unwrap();
            match end {
                Some(_) => chunking.flush(encoder, &mut wire).unwrap(),
                None => chunking.finish(encoder, &mut wire).unwrap(),
            }
            chunking.decode(decoder, &wire[sent..], &mut decoded).unwrap();
            assert_eq!(decoded.len(), stop, "a flush held content back");
        }
        decoder.finish().unwrap();
        assert!(decoded == self.content, "our decoder has other content");
        wire
    }
}
