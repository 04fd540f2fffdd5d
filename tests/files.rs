//! Files as the `zstd`, `pzstd`, `lz4` and `gzip` tools write them. The tools must be on PATH.

mod common;

use std::fs;
use std::process::Command;

use common::data::{mixed, text};
use common::drive::Chunking;
use fastrand::Rng;
use tempfile::TempDir;
use zwire::{AnyDecoder, ErrorKind, Limits, lz4, zstd};

/// A folder with the file `content`, and with `old`, which it is a later version of.
struct Folder {
    path: TempDir,
    content: Vec<u8>,
    old: Vec<u8>,
}

impl Folder {
    /// The content is longer than the largest LZ4 block, and than a job of `zstd -1 -T0`.
    fn new() -> Self {
        let old = [text(1, 2 << 20), mixed(&mut Rng::with_seed(2), 1 << 20)].concat();
        let content = [&old[1000..], &text(3, 1 << 20), &old[..1 << 20]].concat();
        let path = TempDir::new().unwrap();
        fs::write(path.path().join("content"), &content).unwrap();
        fs::write(path.path().join("old"), &old).unwrap();
        Self { path, content, old }
    }

    /// What `line` makes of the content, as a file or, if the line ends in `-`, as standard input.
    fn output_of(&self, line: &str) -> Vec<u8> {
        let mut words = line.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.arg("-c").args(words).args((!line.ends_with(" -")).then_some("content"));
        command.stdin(fs::File::open(self.path.path().join("content")).unwrap());
        let output = command.current_dir(&self.path).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {line}: {error}"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    /// Checks each line's file in one call and in pieces, and then all files joined.
    fn check(&self, lines: &[&str], decompress: fn(&[u8], Limits) -> zwire::Result<Vec<u8>>) {
        let files: Vec<Vec<u8>> = lines.iter().map(|line| self.output_of(line)).collect();
        for (file, line) in files.iter().zip(lines) {
            assert!(decompress(file, Limits::default()).expect(line) == self.content, "{line}");
        }
        let (content, ending) =
            Chunking::ODD.decode_to_end(&mut AnyDecoder::new(), &files.concat());
        ending.unwrap();
        assert!(content == self.content.repeat(lines.len()));
    }
}

#[test]
#[ignore = "needs the zstd and pzstd tools"]
fn files_of_the_zstd_tools_decode_alone_and_joined() {
    let lines = [
        "zstd",
        "zstd --long",
        "zstd --long -",
        "zstd -1 -T0",
        "zstd -1 -T2 --rsyncable",
        "zstd --adapt",
        "zstd --fast=20 --no-check",
        "zstd -16",
        "zstd --target-compressed-block-size=1500",
        "zstd --zstd=wlog=10",
        "pzstd -1 -p 2",
    ];
    Folder::new().check(&lines, zstd::decompress);
}

#[test]
#[ignore = "needs the lz4 tool"]
fn files_of_the_lz4_tool_decode_alone_and_joined() {
    let lines = [
        "lz4",
        "lz4 -l",
        "lz4 -9",
        "lz4 -10 --favor-decSpeed",
        "lz4 --fast=20",
        "lz4 -B4",
        "lz4 -B5 -BD",
        "lz4 -B6 -BX",
        "lz4 -B7 -BD -BX",
        "lz4 -B100 -BD",
        "lz4 --content-size",
        "lz4 --no-frame-crc",
    ];
    Folder::new().check(&lines, lz4::decompress);
}

#[test]
#[ignore = "needs the zstd and lz4 tools"]
fn a_patch_or_a_file_with_a_dictionary_decodes_with_the_old_file() {
    let folder = Folder::new();
    for line in ["zstd --patch-from=old", "zstd -D old", "lz4 -D old -B4", "lz4 -D old -B4 -BD"] {
        let zstd = zstd::Decoder::builder().dictionary(zstd::Dictionary::raw(folder.old.clone()));
        let lz4 = lz4::Decoder::builder().dictionary(lz4::Dictionary::raw(folder.old.clone()));
        let (mut decoder, file) =
            (AnyDecoder::with_decoders(zstd.build(), lz4.build()), folder.output_of(line));
        let (content, ending) = Chunking::ODD.decode_to_end(&mut decoder, &file);
        assert!(ending.is_ok() && content == folder.content, "{line}: {ending:?}");
    }
    let patch = folder.output_of("zstd --patch-from=old");
    assert_eq!(zstd::decompress(&patch, Limits::default()).unwrap_err().kind(), ErrorKind::Corrupt);
}

#[test]
#[ignore = "needs the zstd tool"]
fn a_window_above_the_default_limit_decodes_once_that_is_raised() {
    let folder = Folder::new();
    let file = folder.output_of("zstd --long=30 -");
    let error = zstd::decompress(&file, Limits::default()).unwrap_err();
    assert!(error.to_string().contains("needs a 1 GiB window"), "{error}");
    assert!(
        zstd::decompress(&file, Limits::default().max_window(1 << 30)).unwrap() == folder.content
    );
}

#[test]
#[ignore = "needs the gzip tool"]
fn gzip_and_plain_text_are_named() {
    let folder = Folder::new();
    for (file, name) in [(&folder.output_of("gzip -1"), "gzip"), (&folder.content, "plain text")] {
        let any =
            Chunking::WHOLE.decode_to_end(&mut AnyDecoder::new(), file).1.map(|()| Vec::new());
        for outcome in [
            any,
            zstd::decompress(file, Limits::default()),
            lz4::decompress(file, Limits::default()),
        ] {
            let error = outcome.unwrap_err();
            assert!(
                error.kind() == ErrorKind::UnknownFormat && error.to_string().contains(name),
                "{error}"
            );
        }
    }
}
