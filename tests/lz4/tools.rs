//! The `pipe` example beside the `zstd` and `lz4` tools, which must be on PATH.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;
use std::thread;

use fastrand::Rng;
use zwire::lz4::{BlockSize, Encoder};
use zwire::{Level, Limits};

use crate::common::data::{mixed, noise, text};
use crate::common::drive::Chunking;
use crate::frames::legacy;

/// The example, built beside this test's own binary.
static PIPE: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--all-features", "--example", "pipe"]);
    cargo.args((!cfg!(debug_assertions)).then_some("--release"));
    assert!(cargo.current_dir(env!("CARGO_MANIFEST_DIR")).status().unwrap().success());
    let test = std::env::current_exe().unwrap();
    test.ancestors().nth(2).unwrap().join("examples/pipe")
});

/// Runs a command line whose first word is a tool or `pipe`.
fn run(line: &str, input: &[u8]) -> Output {
    let mut words = line.split(' ');
    let program = words.next().unwrap();
    let mut command = Command::new(if program == "pipe" { PIPE.clone() } else { program.into() });
    command.args(words).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    let mut stdin = child.stdin.take().unwrap();
    thread::scope(|scope| {
        // A program that refuses its input may close it early.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    })
}

fn output_of(line: &str, input: &[u8]) -> Vec<u8> {
    let Output { status, stdout, stderr } = run(line, input);
    assert!(status.success(), "{line}: {}", String::from_utf8_lossy(&stderr));
    stdout
}

#[test]
#[ignore = "needs the zstd and lz4 tools"]
fn pipe_and_the_tools_read_each_other() {
    for content in [Vec::new(), [text(1, 300_000), mixed(&mut Rng::with_seed(2), 700_000)].concat()]
    {
        for flags in [
            "--zstd",
            "-1",
            "-12",
            "--level -5",
            "-T2",
            "-5 -T0",
            "--lz4",
            "--lz4 -9",
            "--lz4 --level=-3",
        ] {
            let wire = output_of(&format!("pipe {flags}"), &content);
            let tool = if flags.contains("lz4") { "lz4 -dc" } else { "zstd -dc" };
            assert!(output_of(tool, &wire) == content, "{flags}");
        }
        let lines = [
            "zstd -c",
            "lz4 -c",
            "lz4 -c -l",
            "zstd -c -12",
            "lz4 -c -9 -B4 -BD -BX",
            "lz4 -c --fast=9 -B5",
        ];
        let wire = lines.map(|line| output_of(line, &content)).concat();
        assert!(output_of("pipe -d", &wire) == content.repeat(lines.len()));
    }
    let size = |line: &str| output_of(line, &text(3, 100_000)).len();
    assert!(size("pipe -12") < size("pipe -1") && size("pipe --lz4 -9") < size("pipe --lz4"));
}

#[test]
#[ignore = "needs the zstd and lz4 tools"]
fn pipe_names_the_cause_of_bad_input() {
    let good = output_of("lz4 -c", b"good");
    for (bad, cause) in [(&b"\x1F\x8Bgzip"[..], "looks like gzip"), (&good[..9], "the input ends")]
    {
        let Output { status, stdout, stderr } = run("pipe -d", &[&good[..], bad].concat());
        assert_eq!((status.code(), &stdout[..]), (Some(1), &b"good"[..]));
        assert!(String::from_utf8(stderr).unwrap().contains(cause));
    }
    assert_eq!(run("pipe -d", b"").status.code(), Some(1));
    assert_eq!(run("pipe --gzip", b"").status.code(), Some(2));
}

#[test]
#[ignore = "needs the lz4 tool"]
fn legacy_frames_pass_to_and_from_the_tool() {
    // The first block grows, as a legacy block cannot be stored.
    let content = [noise(4, 8 << 20), text(5, 1 << 20)].concat();
    assert!(output_of("lz4 -dc", &legacy(&content)) == content);
    let wire = output_of("lz4 -c -l", &content);
    assert!(zwire::lz4::decompress(&wire, Limits::default()).unwrap() == content);
}

#[test]
#[ignore = "takes a minute, and needs the lz4 tool"]
fn content_of_four_gibibytes_and_more_passes_the_tools_checksum() {
    let piece = [text(6, 8 << 10), vec![0; (1 << 20) - (8 << 10)]].concat();
    for (level, pieces) in [(1, 4096), (1, 4100), (3, 4100)] {
        let builder =
            Encoder::builder().level(Level::Precise(level)).block_size(BlockSize::Max1MiB);
        let (mut encoder, mut wire) = (builder.checksum(true).build().unwrap(), Vec::new());
        encoder.set_content_size(pieces << 20).unwrap();
        let mut sizes = Vec::new();
        for _ in 0..pieces {
            let before = wire.len();
            Chunking::WHOLE.encode(&mut encoder, &piece, &mut wire).unwrap();
            sizes.push(wire.len() - before);
        }
        Chunking::WHOLE.finish(&mut encoder, &mut wire).unwrap();
        assert!(sizes.iter().all(|&size| size < sizes[0] * 11 / 10), "the index stopped working");
        output_of("lz4 -t", &wire);
        let mut decoder = zwire::lz4::Decoder::new();
        for part in wire.chunks(1000) {
            Chunking::WHOLE.decode(&mut decoder, part, &mut Vec::new()).unwrap();
        }
        zwire::Decode::finish(&mut decoder).unwrap();
    }
}
