//! Live streams through the tokio adapters, beside async-compression over libzstd.
//!
//! `--rows=memory,timer,flush,pieces` picks among the tables. Memory is read from `/proc`.

mod common;

use std::process::Command;
use std::time::{Duration, Instant};

use common::corpus::{self, Set};
use common::race::{Race, median};
use tokio::io::{AsyncBufRead, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::runtime::Runtime;

const PIECE: usize = 16 << 10;

/// A library's adapters.
trait Library: 'static {
    /// An encoder with the level's own window, or with 256 KiB if `small`.
    fn encoder<W: AsyncWrite + Unpin + Send>(
        io: W,
        level: i32,
        small: bool,
    ) -> impl AsyncWrite + Unpin + Send;

    fn decoder<R: AsyncBufRead + Unpin>(io: R) -> impl AsyncRead + Unpin;
}

struct Zwire;
struct Peer;

impl Library for Zwire {
    fn encoder<W: AsyncWrite + Unpin + Send>(
        io: W,
        level: i32,
        small: bool,
    ) -> impl AsyncWrite + Unpin + Send {
        let builder = zwire::zstd::Encoder::builder().level(zwire::Level::Precise(level));
        let builder = if small { builder.window_log(18) } else { builder };
        zwire::tokio::write::ZstdEncoder::with_codec(io, builder.build().unwrap())
    }

    fn decoder<R: AsyncBufRead + Unpin>(io: R) -> impl AsyncRead + Unpin {
        zwire::tokio::bufread::ZstdDecoder::new(io)
    }
}

impl Library for Peer {
    fn encoder<W: AsyncWrite + Unpin + Send>(
        io: W,
        level: i32,
        small: bool,
    ) -> impl AsyncWrite + Unpin + Send {
        use async_compression::{Level, tokio::write::ZstdEncoder, zstd::CParameter};
        let window = small.then(|| CParameter::window_log(18));
        ZstdEncoder::with_quality_and_params(io, Level::Precise(level), window.as_slice())
    }

    fn decoder<R: AsyncBufRead + Unpin>(io: R) -> impl AsyncRead + Unpin {
        async_compression::tokio::bufread::ZstdDecoder::new(io)
    }
}

fn main() {
    let sets = corpus::load();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    if let Some(job) = common::option("child") {
        return println!("{}", runtime.block_on(memory_child(&job, &sets)));
    }
    let rows = common::option("rows");
    let wanted = |row: &str| rows.as_ref().is_none_or(|rows| rows.split(',').any(|r| r == row));
    if wanted("memory") {
        memory();
    }
    if wanted("timer") {
        timer(&runtime, &sets);
    }
    if wanted("flush") {
        println!("\nA flush after each line, level 3");
        speeds(&runtime, sets.iter().filter(|set| set.is_messages));
    }
    if wanted("pieces") {
        println!("\nEach file in 16 KiB pieces, level 3");
        speeds(&runtime, sets.iter().filter(|set| !set.is_messages));
    }
}

/// Each figure comes from a new process, whose heap has no freed pages to reuse.
fn memory() {
    println!("\n{:<52}{:>10}{:>10}", "Resident KiB of an encoder and a decoder", "zwire", "peer");
    for (title, job) in [
        ("idle after ten short messages, mean of 1,000", "idle"),
        ("after 20 MB, 256 KiB window, mean of 16", "busy"),
    ] {
        let [ours, theirs] = ["zwire", "peer"].map(|library| {
            let mut child = Command::new(std::env::current_exe().unwrap());
            child.arg(format!("--child={job},{library}")).args(std::env::args().skip(1));
            let output = child.output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            String::from_utf8(output.stdout).unwrap().trim().parse::<f64>().unwrap()
        });
        println!("{title:<52}{ours:>10.1}{theirs:>10.1}");
    }
}

async fn memory_child(job: &str, sets: &[Set]) -> f64 {
    let lines = sets.iter().flat_map(|set| &set.items).flat_map(|item| {
        item.split_inclusive(|&byte| byte == b'\n').filter(|line| (64..1024).contains(&line.len()))
    });
    let lines: Vec<&[u8]> = lines.collect();
    // The message sets come last, and are the most like a connection's traffic.
    let lines = &lines[lines.len().saturating_sub(2500)..];
    let mean = lines.iter().map(|line| line.len()).sum::<usize>() / lines.len();
    match job {
        "idle,zwire" => kib_per_pair::<Zwire>(lines, 1000, 10, false).await,
        "idle,peer" => kib_per_pair::<Peer>(lines, 1000, 10, false).await,
        "busy,zwire" => kib_per_pair::<Zwire>(lines, 16, 20_000_000 / mean, true).await,
        "busy,peer" => kib_per_pair::<Peer>(lines, 16, 20_000_000 / mean, true).await,
        _ => panic!("unknown job {job}"),
    }
}

async fn kib_per_pair<L: Library>(
    lines: &[&[u8]],
    pairs: usize,
    messages: usize,
    small: bool,
) -> f64 {
    let (mut lines, mut held, mut found) = (lines.iter().cycle(), Vec::new(), [0; 1024]);
    // Take up the heap's free pages, which are resident already and would hide the first pairs.
    let mut ballast = Vec::with_capacity(1 << 20);
    let start = anonymous_kib();
    while anonymous_kib() < start + 1024.0 {
        ballast.extend((0..256).map(|_| vec![1_u8; 1000]));
    }
    let before = anonymous_kib();
    for _ in 0..pairs {
        let (reader, writer) = tokio::io::simplex(2048);
        let mut encoder = L::encoder(writer, 3, small);
        let mut decoder = L::decoder(BufReader::with_capacity(512, reader));
        for &line in lines.by_ref().take(messages) {
            encoder.write_all(line).await.unwrap();
            encoder.flush().await.unwrap();
            decoder.read_exact(&mut found[..line.len()]).await.unwrap();
            assert_eq!(&found[..line.len()], line);
        }
        held.push((encoder, decoder));
    }
    let after = anonymous_kib();
    std::hint::black_box((&held, &ballast));
    (after - before) / pairs as f64
}

fn anonymous_kib() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this row needs Linux");
    let field = status.split_whitespace().skip_while(|&word| word != "RssAnon:").nth(1);
    field.unwrap().parse().unwrap()
}

fn timer(runtime: &Runtime, sets: &[Set]) {
    let title = "Longest wait of a 1 ms timer, in ms (median of 5)";
    println!("\n{title:<52}{:>10}{:>10}{:>10}{:>10}", "zwire", "peer", "shorter", "idle");
    for (level, megabytes) in [(3, 32), (19, 4)] {
        let bytes = sets.iter().flat_map(|set| &set.items).flatten().cycle();
        let content: &[u8] = bytes.take(megabytes << 20).copied().collect::<Vec<u8>>().leak();
        let mut waits = [const { Vec::new() }; 3];
        for _ in 0..5 {
            waits[0].push(runtime.block_on(longest_wait(compress::<Zwire>(content, level))));
            waits[1].push(runtime.block_on(longest_wait(compress::<Peer>(content, level))));
            let idle = async { tokio::time::sleep(Duration::from_millis(100)).await };
            waits[2].push(runtime.block_on(longest_wait(idle)));
        }
        let [ours, theirs, idle] = waits.map(median);
        let title = format!("level {level}, {megabytes} MiB");
        println!("{title:<52}{ours:>10.2}{theirs:>10.2}{:>9.1}x{idle:>10.2}", theirs / ours);
    }
}

async fn compress<L: Library>(content: &[u8], level: i32) {
    let mut encoder = L::encoder(tokio::io::sink(), level, false);
    encoder.write_all(content).await.unwrap();
    encoder.shutdown().await.unwrap();
}

async fn longest_wait(work: impl Future<Output = ()> + Send + 'static) -> f64 {
    let (task, mut longest) = (tokio::spawn(work), Duration::ZERO);
    while !task.is_finished() {
        let start = Instant::now();
        tokio::time::sleep(Duration::from_millis(1)).await;
        longest = longest.max(start.elapsed());
    }
    task.await.unwrap();
    longest.as_secs_f64() * 1e3
}

/// One stream's writes, and whether a flush follows each.
struct Stream<'a> {
    writes: Vec<&'a [u8]>,
    flushed: bool,
}

impl Stream<'_> {
    async fn encode<L: Library>(&self, wire: &mut Vec<u8>) {
        wire.clear();
        let mut encoder = L::encoder(wire, 3, false);
        for bytes in &self.writes {
            encoder.write_all(bytes).await.unwrap();
            if self.flushed {
                encoder.flush().await.unwrap();
            }
        }
        encoder.shutdown().await.unwrap();
    }

    /// Reads what each write wrote, and compares it if `check` is set.
    async fn decode<L: Library>(&self, wire: &[u8], buffer: &mut [u8], check: bool) {
        let mut decoder = L::decoder(BufReader::with_capacity(PIECE, wire));
        for bytes in &self.writes {
            decoder.read_exact(&mut buffer[..bytes.len()]).await.unwrap();
            assert!(!check || buffer[..bytes.len()] == **bytes);
        }
        assert_eq!(decoder.read(buffer).await.unwrap(), 0);
    }
}

/// A message set is one flushed stream; in the other sets, each file is a stream.
fn streams(set: &Set) -> Vec<Stream<'_>> {
    if set.is_messages {
        return vec![Stream {
            writes: set.items.iter().map(Vec::as_slice).collect(),
            flushed: true,
        }];
    }
    let files = set.items.iter().map(|file| file.chunks(PIECE).collect());
    files.map(|writes| Stream { writes, flushed: false }).collect()
}

fn encode_all<L: Library>(runtime: &Runtime, streams: &[Stream<'_>], wires: &mut [Vec<u8>]) {
    for (stream, wire) in streams.iter().zip(wires) {
        runtime.block_on(stream.encode::<L>(wire));
    }
}

fn decode_all<L: Library>(
    runtime: &Runtime,
    streams: &[Stream<'_>],
    wires: &[Vec<u8>],
    check: bool,
) {
    let longest = streams.iter().flat_map(|stream| &stream.writes).map(|bytes| bytes.len()).max();
    let mut buffer = vec![0; longest.unwrap_or(1)];
    for (stream, wire) in streams.iter().zip(wires) {
        runtime.block_on(stream.decode::<L>(wire, &mut buffer, check));
    }
}

/// Decoding is timed twice: each library on its own output, and both on the peer's.
fn speeds<'a>(runtime: &Runtime, sets: impl Iterator<Item = &'a Set>) {
    println!(
        "{:<12}{:>10}{:>9}{:>24}{:>24}{:>15}",
        "set", "bytes", "of peer", "encode MB/s, peer, x", "decode MB/s, peer, x", "peer's wire x"
    );
    for set in sets {
        let streams = streams(set);
        let mut ours = vec![Vec::new(); streams.len()];
        let mut theirs = ours.clone();
        let encoding = Race::run(&mut [
            &mut || encode_all::<Zwire>(runtime, &streams, &mut ours),
            &mut || encode_all::<Peer>(runtime, &streams, &mut theirs),
        ]);
        // Checked apart from the timing, where the comparison would pull every ratio toward 1.
        for wires in [&ours, &theirs] {
            decode_all::<Zwire>(runtime, &streams, wires, true);
            decode_all::<Peer>(runtime, &streams, wires, true);
        }
        let decoding = Race::run(&mut [
            &mut || decode_all::<Zwire>(runtime, &streams, &ours, false),
            &mut || decode_all::<Peer>(runtime, &streams, &theirs, false),
            &mut || decode_all::<Zwire>(runtime, &streams, &theirs, false),
        ]);
        let [size, rival] = [&ours, &theirs].map(|wires| wires.iter().map(Vec::len).sum::<usize>());
        print!("{:<12}{size:>10}{:>9.3}", set.name, size as f64 / rival as f64);
        for race in [&encoding, &decoding] {
            let [speed, rival] = [0, 1].map(|index| race.megabytes_per_second(index, set.bytes()));
            print!("{speed:>10.0}{rival:>7.0}{:>7.2}", race.ratio(0, 1));
        }
        println!("{:>15.2}", decoding.ratio(2, 1));
    }
}
