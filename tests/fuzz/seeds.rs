//! Writes a first corpus for each target, from our own encoders, into `corpus/`.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use zwire::http::dcz::DictionaryHash;
use zwire::{Encode, Level, brotli, deflate, gzip, lz4, seekable, skippable, zlib, zstd};
use zwire_fuzz::common::data::{self, any_size};
use zwire_fuzz::common::drive::Chunking;
use zwire_fuzz::decoding::CHOICES;
use zwire_fuzz::{dictionaries, fields};

fn main() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (choices, number) = (data::noise(seed, CHOICES), rng.u8(..3));
        let save = |target: &str, parts: &[&[u8]]| {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join(format!("seed-{seed}")), parts.concat()).unwrap();
        };
        save("zstd_decode", &[&[number], &choices, &zstd_frame(rng, number)]);
        save("lz4_decode", &[&[number], &choices, &lz4_frame(rng, number)]);
        let block = lz4::block::compress(&data::text(seed, 40 * seed as usize), Level::Default);
        save("lz4_block", &[&[number, seed as u8, 18, 0xFF, 0xFF], &block]);
        let mut skipped = Vec::new();
        skippable::write(number, &choices, &mut skipped).unwrap();
        let mut frames = [zstd_frame(rng, 0), lz4_frame(rng, 0), skipped];
        rng.shuffle(&mut frames);
        save("any_decode", &[&choices, &frames.concat()]);
        let format = rng.u8(..4);
        save("flate_decode", &[&[format], &choices, &flate_frames(rng, format)]);
        let builder = brotli::Encoder::builder().level(Level::Precise(rng.i32(-1..=11)));
        let mut encoder = builder.window_log(rng.u8(10..=18)).build().unwrap();
        save("brotli_decode", &[&choices, &frame(rng, &mut encoder)]);
        save("round_trip", &[&data::noise(seed, 8 + seed as usize)]);

        let encoder = seekable::Encoder::new(zstd::Encoder::default(), rng.u32(100..2000));
        let mut encoder = encoder.unwrap().checksums(rng.bool());
        save("seek_table", &[&data::noise(seed, 12), &frame(rng, &mut encoder)]);

        let bytes = dictionaries::ZSTD[2].as_bytes();
        let size = (bytes.len() as u16).to_le_bytes();
        save("dictionary", &[&[seed as u8], &size, bytes, &choices, &zstd_frame(rng, 2)]);
        save("http_headers", &[&[0, 0], &header_lines(rng)]);
        let accepted = b"gzip;q=0.5, br ; Q=1.000, x-gzip, identity;q=0.1\n*;q=0, zstd;x=\"a,b\"";
        save("negotiation", &[&choices[..2], accepted]);
    }
}

fn frame(rng: &mut Rng, encoder: &mut dyn Encode) -> Vec<u8> {
    let mut content = data::text(rng.u64(..), any_size(rng, 4000));
    let more = any_size(rng, 6000);
    content.extend(data::mixed(rng, more));
    if rng.u8(..3) == 0 {
        encoder.set_content_size(content.len() as u64).unwrap();
    }
    let mut wire = Vec::new();
    for piece in content.chunks(100 + any_size(rng, 10_000)) {
        Chunking::WHOLE.flush(encoder, &mut wire).unwrap();
        Chunking::WHOLE.encode(encoder, piece, &mut wire).unwrap();
    }
    Chunking::WHOLE.finish(encoder, &mut wire).unwrap();
    wire
}

// Checksums are rare in both formats, as they stop most changed frames from being accepted.

fn zstd_frame(rng: &mut Rng, dictionary: u8) -> Vec<u8> {
    let builder = zstd::Encoder::builder()
        .level(Level::Precise(rng.i32(-1..=19)))
        .window_log(rng.u8(10..=17))
        .checksum(rng.u8(..8) == 0)
        .dictionary(dictionaries::ZSTD[usize::from(dictionary)].clone());
    frame(rng, &mut builder.build().unwrap())
}

fn lz4_frame(rng: &mut Rng, dictionary: u8) -> Vec<u8> {
    let builder = lz4::Encoder::builder().level(Level::Precise(rng.i32(1..=12)));
    let builder = if rng.u8(..6) == 0 {
        builder.legacy(true)
    } else {
        builder
            .linked_blocks(rng.bool())
            .checksum(rng.u8(..8) == 0)
            .block_checksums(rng.u8(..8) == 0)
            .dictionary(dictionaries::LZ4[usize::from(dictionary)].clone())
    };
    frame(rng, &mut builder.build().unwrap())
}

fn flate_frames(rng: &mut Rng, format: u8) -> Vec<u8> {
    let level = Level::Precise(rng.i32(1..=9));
    let mut encoder: Box<dyn Encode> = match format {
        0 => Box::new(gzip::Encoder::new(level)),
        1 => Box::new(zlib::Encoder::new(level)),
        _ => Box::new(deflate::Encoder::new(level)),
    };
    let count = rng.usize(1..=2);
    let frame = |_| {
        encoder.reset();
        frame(rng, &mut encoder)
    };
    (0..count).flat_map(frame).collect()
}

fn header_lines(rng: &mut Rng) -> Vec<u8> {
    let hash = DictionaryHash::of(fields::DICTIONARY);
    let offer = sfv::ItemSerializer::new().bare_item(&hash.as_bytes()[..]).finish();
    // In the order of `fields::NAMES`.
    let values = [
        "dcz, zstd;q=0.9, identity;q=0.5, *;q=0",
        &offer,
        "cross-site",
        "cors",
        "https://example.com",
        "W/\"a,b\"",
        "bytes=0-9",
        "zstd",
        "2000",
        "text/event-stream; charset=utf-8",
        "max-age=60, no-transform",
        "Origin, Accept-Encoding",
        "\"a,b\"",
        "bytes 0-9/2000",
        "*",
        "sha-256=:AAAA:",
    ];
    let mut lines = Vec::new();
    for (field, value) in (0..).zip(values) {
        if field < 2 || rng.u8(..4) == 0 {
            // 16 keeps a request's field 10 apart from the end of a line.
            let side = if field < 7 || rng.u8(..4) == 0 { 16 } else { 128 };
            lines.extend([&[side + field], value.as_bytes(), b"\n"].concat());
        }
    }
    lines
}
