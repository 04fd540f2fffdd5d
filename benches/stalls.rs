//! The longest single call of `encode` and `decode`, in milliseconds of thread time.
//!
//! A run makes the same calls every time, so each call counts with its best of `--rounds=2`. That
//! takes out what the machine adds, which the column `raw` still shows. Each case stops after
//! `--megabytes=200`, or after `--seconds=2` of encoding. `--only=TEXT` picks cases by name.

mod common;
#[path = "../tests/zstd/frames.rs"]
mod frames;
#[path = "kinds/generators.rs"]
#[allow(dead_code, reason = "`kinds` uses the rest")]
mod generators;

use cpu_time::ThreadTime;
use frames::*;
use zwire::zstd::{self, Dictionary};
use zwire::{Decode, Encode, Level, Limits, Status, lz4};

const MIB: usize = 1 << 20;

/// The seconds of each call, round by round.
#[derive(Default)]
struct Calls(Vec<Vec<f64>>);

impl Calls {
    fn time<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let start = ThreadTime::now();
        let result = call();
        self.0.last_mut().unwrap().push(start.elapsed().as_secs_f64());
        result
    }

    fn longest(&self) -> f64 {
        let best = |index: usize| self.0.iter().map(|round| round[index]).fold(f64::MAX, f64::min);
        (0..self.0[0].len()).map(best).fold(0.0, f64::max) * 1e3
    }

    fn columns(&self) -> String {
        let raw = self.0.concat().into_iter().fold(0.0, f64::max) * 1e3;
        format!("{:>7.2} {raw:>6.2}", self.longest())
    }
}

fn rounds() -> std::ops::Range<i32> {
    0..common::numbers("rounds", &[2])[0]
}

fn is_wanted(name: &str) -> bool {
    common::option("only").is_none_or(|only| only.split(',').any(|part| name.contains(part)))
}

fn main() {
    let size = common::numbers("megabytes", &[200])[0] as usize * 1_000_000;
    let prose = generators::text(4 * MIB);
    // Each lap has other letters, until they come round after 96 MiB.
    let mut text = Vec::with_capacity(size + prose.len());
    for lap in (0..24).cycle().take(size.div_ceil(prose.len())) {
        text.extend(prose.iter().map(|byte| byte.wrapping_add(lap)));
    }
    text.truncate(size);
    // The slow levels reach the end of their windows only where they have little to search.
    let repeats = prose[..100_000].repeat(size / 100_000);
    let two_letters: Vec<u8> =
        generators::generate("noise", 4 * MIB).iter().map(|b| b % 2).collect();

    println!("{:<40} {:>6} {:>7} {:>6} {:>7} {:>6}", "", "MB", "encode", "raw", "decode", "raw");
    let inputs = [("text", &text), ("repeats", &repeats), ("two letters", &two_letters)];
    for (kind, input) in inputs {
        for level in common::numbers("levels", &[1, 3, 9, 12, 13, 19, 22]) {
            zstd_case(&format!("{kind}, zstd {level}"), input, level, None, |builder| builder);
        }
        for level in [1, 9, 12] {
            let encoder = || lz4::Encoder::new(Level::Precise(level));
            case(&format!("{kind}, LZ4 {level}"), input, &|| (encoder(), lz4::Decoder::new()));
        }
    }
    zstd_case("window of 128 MiB, zstd 3", &text, 3, None, |builder| builder.window_log(27));
    zstd_case("long distance, zstd 3", &text, 3, None, |builder| builder.long_distance(true));
    for level in [3, 9] {
        let (content, input) = (&text[..size.min(16 * MIB)], &text[..size.min(MIB)]);
        let name = format!("new dictionary of 16 MiB, zstd {level}");
        zstd_case(&name, input, level, Some(content), |builder| builder);
    }
    if is_wanted("floods") {
        floods(&prose);
    }
}

fn zstd_case(
    name: &str,
    input: &[u8],
    level: i32,
    dictionary: Option<&[u8]>,
    set: fn(zstd::EncoderBuilder) -> zstd::EncoderBuilder,
) {
    case(name, input, &|| {
        let mut encoder = set(zstd::Encoder::builder().level(Level::Precise(level)).checksum(true));
        let mut decoder = zstd::Decoder::builder().limits(Limits::default().max_window(1 << 27));
        if let Some(dictionary) = dictionary.map(|content| Dictionary::raw(content.to_vec())) {
            (encoder, decoder) =
                (encoder.dictionary(dictionary.clone()), decoder.dictionary(dictionary));
        }
        (encoder.build().unwrap(), decoder.build())
    });
}

fn case<E: Encode, D: Decode>(name: &str, mut input: &[u8], codecs: &dyn Fn() -> (E, D)) {
    if !is_wanted(name) {
        return;
    }
    let (mut encoding, mut decoding) = (Calls::default(), Calls::default());
    let seconds = common::option("seconds").map_or(2.0, |seconds| seconds.parse().unwrap());
    for round in rounds() {
        let ((mut encoder, mut decoder), start) = (codecs(), ThreadTime::now());
        let (mut wire, mut output, mut taken) = (Vec::new(), vec![1; 8 * MIB], 0);
        encoding.0.push(Vec::new());
        let mut until = |goal: Status, call: &mut dyn FnMut(&mut Vec<u8>) -> Status| loop {
            output.clear();
            let status = encoding.time(|| call(&mut output));
            wire.extend(&output);
            if status == goal {
                break;
            }
        };
        for mut piece in input.chunks(MIB / 4) {
            if round == 0 && start.elapsed().as_secs_f64() > seconds {
                break;
            }
            taken += piece.len();
            until(Status::NeedsInput, &mut |output| encoder.encode(&mut piece, output).unwrap());
        }
        until(Status::Done, &mut |output| encoder.finish(output).unwrap());
        input = &input[..taken];
        let mut expected = input;
        decode(&mut decoder, &wire, &mut decoding, |content| {
            assert!(expected.split_off(..content.len()) == Some(content), "the content is wrong");
        });
        assert!(expected.is_empty(), "content is missing");
    }
    let megabytes = input.len() as f64 / 1e6;
    println!("{name:<40} {megabytes:>6.1} {} {}", encoding.columns(), decoding.columns());
}

/// Gives the decoder all of `wire` and ample room, so that only it can end a call.
fn decode(
    decoder: &mut dyn Decode,
    mut wire: &[u8],
    calls: &mut Calls,
    mut check: impl FnMut(&[u8]),
) {
    let (mut output, mut status) = (vec![1; 8 * MIB], Status::Yielded);
    calls.0.push(Vec::new());
    while status != Status::NeedsInput {
        output.clear();
        status = calls.time(|| decoder.decode(&mut wire, &mut output).unwrap());
        check(&output);
    }
    decoder.finish().unwrap();
}

/// Frames that are made to cost a decoder the most, beside text.
fn floods(text: &[u8]) {
    let many = |block: Vec<u8>, count: usize| {
        frame(21, &[vec![raw(&[7; 8])], vec![block; count]].concat())
    };
    // 43,690 matches of three bytes, whose codes take no bits.
    let sequences = [255, 0xAA, 0x2B, modes([RLE; 3]), 0, 0, 0, 1];
    // The largest table of each kind, for four bytes of content.
    let literals =
        huffman_literals(1, &tree(&[10, 10, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1]), &[&[0b111]]);
    let tables = [(9, &[0, 511, 1][..]), (8, &[255, 1]), (9, &[511, 1])];
    let tables = tables.map(|(log, probabilities)| distribution(log, probabilities)).concat();
    let tables = [&[1, modes([COMPRESSED; 3])][..], &tables, &(1u32 << 26).to_le_bytes()].concat();
    let zstd_floods = [
        ("text", zstd::compress(text, Level::Default)),
        ("sequences without bits", many(compressed(&raw_literals(b""), &sequences), 32)),
        ("tables only", many(compressed(&literals, &tables), 20_000)),
        ("runs", many(rle(7, MAX_BLOCK), 200)),
        ("empty blocks", many(raw(b""), 500_000)),
        ("empty frames", zstd::compress(b"", Level::Default).repeat(200_000)),
    ];
    flood_table("zstd", &zstd_floods, || Box::new(zstd::Decoder::new()));

    // Blocks of up to 4 MiB, each of one literal, `middle`, and the literals that must end it.
    let blocks = |middle: &[u8], count: usize| {
        let block = [&[0x10, 7, 1, 0][..], middle, &[0xC0], &[7; 12]].concat();
        let block = [&(block.len() as u32).to_le_bytes()[..], &block].concat();
        [&[0x04, 0x22, 0x4D, 0x18, 0x40, 0x70, 0xDF][..], &block.repeat(count), &[0; 4]].concat()
    };
    let lz4_floods = [
        ("text", lz4::compress(text, Level::Default)),
        ("shortest matches", blocks(&[0, 1, 0].repeat(1_000_000), 2)),
        ("runs", blocks(&[&[0x0F, 3, 0][..], &[255; 16_000], &[0]].concat(), 8)),
        ("tiny blocks", blocks(&[], 200_000)),
        ("empty frames", lz4::compress(b"", Level::Default).repeat(200_000)),
    ];
    flood_table("LZ4", &lz4_floods, || Box::new(lz4::Decoder::new()));
}

/// The first of `floods` is text.
fn flood_table(format: &str, floods: &[(&str, Vec<u8>)], decoder: fn() -> Box<dyn Decode>) {
    println!("\n{:<40} {:>7} {:>6}  × text", format!("floods, {format}"), "decode", "raw");
    let mut text = None;
    for (name, wire) in floods {
        let mut calls = Calls::default();
        rounds().for_each(|_| decode(&mut *decoder(), wire, &mut calls, |_| {}));
        let ratio = calls.longest() / *text.get_or_insert(calls.longest());
        println!("{name:<40} {} {ratio:>7.2}", calls.columns());
    }
}
