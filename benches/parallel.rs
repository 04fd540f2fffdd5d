//! Large transfers on two threads, beside one thread and beside libzstd's workers.
//!
//! The input is the `bulk` set, repeated to `--megabytes=N` or else 100; from level 16 on it is
//! taken once. `--levels=3,9,19` and `--threads=2` are the defaults, and
//! `--parts=scaling,encode,executor,seekable` picks among the tables.

mod common;

use std::io::{self, Cursor, Write};
use std::time::Instant;

use bytes::Bytes;
use common::race::{Race, median};
use cpu_time::{ProcessTime, ThreadTime};
use tokio::io::AsyncWriteExt;
use zwire::{Encode, Level, blocking, seekable};

/// The size of each write.
const CHUNK: usize = 128 << 10;
const FIRST_SLOW_LEVEL: i32 = 16;

fn main() {
    let sets = common::corpus::load();
    let is_bulk = |set: &&common::corpus::Set| !set.is_messages && set.name != "web";
    let once: Vec<u8> = sets.iter().filter(is_bulk).flat_map(|set| set.items.concat()).collect();
    let megabytes = common::numbers("megabytes", &[100])[0] as usize;
    let content = once.repeat((megabytes * 1_000_000).div_ceil(once.len()));
    let threads = common::numbers("threads", &[2])[0] as usize;
    let parts = common::option("parts").unwrap_or("scaling,encode,executor,seekable".into());
    for part in parts.split(',') {
        match part {
            "encode" => race_encoders(&once, &content, threads),
            "executor" => measure_executor(&content, threads),
            "seekable" => race_seekable(&content, threads),
            "scaling" => measure_scaling(&once, threads),
            other => panic!("no part is called {other}"),
        }
        println!();
    }
}

fn encoder(level: i32, threads: usize) -> zwire::zstd::Encoder {
    let builder = zwire::zstd::Encoder::builder().level(Level::Precise(level));
    builder.checksum(true).threads(threads).build().unwrap()
}

/// Streams `content` into `wire`, without telling its size.
fn stream(encoder: impl Encode, content: &[u8], wire: &mut Vec<u8>) {
    wire.clear();
    let mut writer = blocking::write::Encoder::with_codec(wire, encoder);
    content.chunks(CHUNK).for_each(|chunk| writer.write_all(chunk).unwrap());
    writer.finish().unwrap();
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "" } else { "  below the floor" }
}

fn race_encoders(once: &[u8], repeated: &[u8], threads: usize) {
    println!(
        "level    MB    MB/s  beside one thread (1.6)  size (1.01)  beside libzstd (1.1)   size"
    );
    for level in common::numbers("levels", &[3, 9, 19]) {
        let content = if level < FIRST_SLOW_LEVEL { repeated } else { once };
        let mut wires = [(); 3].map(|()| vec![1; content.len() / 2]);
        let [several, one, theirs] = &mut wires;
        let race = Race::run(&mut [
            &mut || stream(encoder(level, threads), content, several),
            &mut || stream(encoder(level, 1), content, one),
            &mut || {
                theirs.clear();
                let mut writer = zstd::Encoder::new(&mut *theirs, level).unwrap();
                writer.include_checksum(true).unwrap();
                writer.multithread(threads as u32).unwrap();
                content.chunks(CHUNK).for_each(|chunk| writer.write_all(chunk).unwrap());
                writer.finish().unwrap();
            },
        ]);
        assert!(zstd::decode_all(&wires[0][..]).unwrap() == content, "wrong content");
        let [size, their_size] =
            [1, 2].map(|rival| wires[0].len() as f64 / wires[rival].len() as f64);
        let (gain, lead) = (race.ratio(0, 1), race.ratio(0, 2));
        println!(
            "{level:>5} {:>5} {:>7.1} {gain:>24.2} {size:>12.4} {lead:>21.2} {their_size:>6.3}{}",
            content.len() / 1_000_000,
            race.megabytes_per_second(0, content.len()),
            verdict(gain >= 1.6 && size <= 1.01 && lead >= 1.1),
        );
    }
}

/// The executor's share is all that cannot run side by side, so it also bounds the gain.
fn measure_executor(content: &[u8], threads: usize) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let seconds = |level: i32, threads: usize| {
        let (thread, process) = (ThreadTime::now(), ProcessTime::now());
        runtime.block_on(async {
            let sink = tokio::io::sink();
            let mut writer =
                zwire::tokio::write::Encoder::with_codec(sink, encoder(level, threads));
            for chunk in content.chunks(CHUNK) {
                writer.write_all(chunk).await.unwrap();
            }
            writer.shutdown().await.unwrap();
        });
        [thread.elapsed(), process.elapsed()].map(|time| time.as_secs_f64())
    };
    println!("level  executor's time (0.2 at level 9)  all threads' time  bound on 8 cores  on 32");
    for level in [3, 9] {
        let rounds = [(); 3].map(|()| (seconds(level, threads), seconds(level, 1)[0]));
        let [serial, all] =
            [0, 1].map(|at| median(rounds.map(|(ours, one)| ours[at] / one).into()));
        let [on_8, on_32] = [8.0, 32.0].map(|cores| 1.0 / serial.max(all / cores));
        let verdict = verdict(level != 9 || serial <= 0.2);
        println!("{level:>5} {serial:>33.3} {all:>18.2} {on_8:>17.1} {on_32:>6.1}{verdict}");
    }
}

fn race_seekable(content: &[u8], threads: usize) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    println!("frame KiB  beside one thread: writing  read_range (1.5)  io::copy (1.5)");
    for kib in common::numbers("frames", &[64, 1024]) {
        let mut archives = [Vec::new(), Vec::new()];
        let write = |threads: usize, archive: &mut Vec<u8>| {
            let encoder = seekable::Encoder::new(encoder(3, threads), kib as u32 * 1024).unwrap();
            stream(encoder, content, archive);
        };
        let [several, one] = &mut archives;
        let writing = Race::run(&mut [&mut || write(threads, several), &mut || write(1, one)]);
        assert!(archives[0] == archives[1], "the bytes depend on the threads");

        let archive = Bytes::from(archives[0].clone());
        let builder = |threads: usize| seekable::ReaderBuilder::new().threads(threads);
        let read = |threads: usize| {
            let mut reader = runtime.block_on(builder(threads).open(archive.clone())).unwrap();
            runtime.block_on(reader.read_range(0..u64::MAX)).unwrap()
        };
        assert!(read(threads) == content, "wrong content");
        let ranges = Race::run(&mut [&mut || drop(read(threads)), &mut || drop(read(1))]);
        let copy = |threads: usize| {
            let mut reader = builder(threads).open_blocking(Cursor::new(&archive)).unwrap();
            assert_eq!(io::copy(&mut reader, &mut io::sink()).unwrap(), content.len() as u64);
        };
        let copies = Race::run(&mut [&mut || copy(threads), &mut || copy(1)]);
        let [writing, ranges, copies] = [writing, ranges, copies].map(|race| race.ratio(0, 1));
        let verdict = verdict(ranges.min(copies) >= 1.5);
        println!("{kib:>9} {writing:>27.2} {ranges:>17.2} {copies:>15.2}{verdict}");
    }
}

/// This runs first, since memory that other parts have freed would hide its own.
fn measure_scaling(once: &[u8], threads: usize) {
    println!("   MB  MB/s at level 3  most resident MB, beyond the input");
    let before = resident_bytes();
    for megabytes in [100, 300, 1000] {
        let (start, mut most) = (Instant::now(), 0);
        let mut writer = blocking::write::Encoder::with_codec(io::sink(), encoder(3, threads));
        for chunk in once.chunks_exact(1_000_000).cycle().take(megabytes) {
            writer.write_all(chunk).unwrap();
            most = most.max(resident_bytes().saturating_sub(before));
        }
        writer.finish().unwrap();
        let speed = megabytes as f64 / start.elapsed().as_secs_f64();
        println!("{megabytes:>5} {speed:>16.0} {:>35.1}", most as f64 / 1e6);
    }
}

fn resident_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").expect("this part needs Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
}
