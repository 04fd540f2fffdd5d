//! Random 4 KiB reads from a seekable archive in memory, beside the zeekstd crate over libzstd.
//!
//! Both read the same archive, which zeekstd writes at level 3. `--frames=64,1024` sets the frame
//! sizes, in KiB.

mod common;

use std::io::{Read, Write};

use bytes::Bytes;
use common::race::Race;
use zwire::seekable::Reader;

const READ: usize = 4096;
const READS: usize = 100;

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    println!(
        "{:<12}{:>10}{:>11}{:>12}{:>12}{:>8}",
        "set", "frame KiB", "checksums", "zwire us", "zeekstd us", "speed"
    );
    for set in common::corpus::load().iter().filter(|set| !set.is_messages && set.bytes() > READ) {
        let content = set.items.concat();
        let mut rng = fastrand::Rng::with_seed(1);
        let offsets: Vec<usize> = (0..READS).map(|_| rng.usize(..content.len() - READ)).collect();
        for kib in common::numbers("frames", &[16, 64, 256, 1024]) {
            // zwire verifies a frame before it hands out a part, and zeekstd stops at the part.
            for checksums in [false, true] {
                let archive = write(&content, kib as u32 * 1024, checksums);
                let mut ours = runtime.block_on(Reader::open(archive.clone())).unwrap();
                let mut theirs =
                    zeekstd::Decoder::new(zeekstd::BytesWrapper::new(&archive)).unwrap();
                let mut read_ours = async || {
                    for &offset in &offsets {
                        let found = ours.read_range(offset as u64..(offset + READ) as u64).await;
                        assert!(found.unwrap() == content[offset..][..READ]);
                    }
                };
                let mut read_theirs = || {
                    let mut found = [0; READ];
                    for &offset in &offsets {
                        theirs.set_offset(offset as u64).unwrap();
                        theirs.read_exact(&mut found).unwrap();
                        assert!(found == content[offset..][..READ]);
                    }
                };
                let race =
                    Race::run(&mut [&mut || runtime.block_on(read_ours()), &mut read_theirs]);
                let [ours, theirs] = [0, 1].map(|index| race.seconds(index) * 1e6 / READS as f64);
                let (name, ratio) = (&set.name, race.ratio(0, 1));
                println!(
                    "{name:<12}{kib:>10}{checksums:>11}{ours:>12.1}{theirs:>12.1}{ratio:>8.2}"
                );
            }
        }
    }
}

fn write(content: &[u8], frame_size: u32, checksums: bool) -> Bytes {
    let mut archive = Vec::new();
    let mut encoder = zeekstd::EncodeOptions::new()
        .frame_size_policy(zeekstd::FrameSizePolicy::Uncompressed(frame_size))
        .checksum_flag(checksums)
        .compression_level(3)
        .into_encoder(&mut archive)
        .unwrap();
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap();
    archive.into()
}
