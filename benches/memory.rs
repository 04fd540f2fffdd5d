//! The live heap of one connection's codecs, awake and at rest, and what sleeping costs them in
//! bytes and time. Every message is flushed, at level 3 with the 256 KiB window unless stated.
//!
//! Options: `--sets=openstack`, `--levels=1,3,9,19` for the encoder at rest, `--only=heap|time`.

mod common;

use std::time::Instant;

use common::corpus::{self, Set};
use common::race::median;
use zwire::zstd::{Decoder, Encoder};
use zwire::{Decode, Encode, Level, Status};

const WINDOW_LOG: u8 = 18;
const LONG_LIFE: usize = 20_000_000;

fn main() {
    let wants = |part: &str| common::option("only").is_none_or(|only| only == part);
    for set in corpus::load().iter().filter(|set| set.is_messages) {
        println!("{}", set.name);
        if wants("heap") {
            awake(set);
            at_rest(set);
            bursts(set);
        }
        if wants("time") {
            cycles(set);
        }
    }
    if wants("heap") {
        runs();
    }
}

/// The two ends of one direction of a connection, and the messages that it has yet to carry.
struct Pair<'a> {
    encoder: Encoder,
    decoder: Decoder,
    messages: Box<dyn Iterator<Item = &'a Vec<u8>> + 'a>,
    carried: Vec<u8>,
}

impl<'a> Pair<'a> {
    /// A pair that has carried `bytes`.
    fn after(set: &'a Set, level: i32, bytes: usize) -> Self {
        let builder = Encoder::builder().level(Level::Precise(level)).window_log(WINDOW_LOG);
        let (encoder, decoder) = (builder.build().unwrap(), Decoder::new());
        let messages = Box::new(set.items.iter().cycle());
        let mut pair = Self { encoder, decoder, messages, carried: Vec::new() };
        while pair.carried.len() < bytes {
            pair.carry();
        }
        pair
    }

    /// Returns the next message's size on the wire.
    fn carry(&mut self) -> usize {
        let (message, wire) = self.send();
        self.receive(&wire, message);
        wire.len()
    }

    fn send(&mut self) -> (&'a [u8], Vec<u8>) {
        let message = &self.messages.next().unwrap()[..];
        let (mut input, mut wire) = (message, Vec::new());
        while self.encoder.encode(&mut input, &mut wire).unwrap() != Status::NeedsInput {}
        while self.encoder.flush(&mut wire).unwrap() != Status::Done {}
        (message, wire)
    }

    fn receive(&mut self, mut wire: &[u8], message: &[u8]) {
        let start = self.carried.len();
        while self.decoder.decode(&mut wire, &mut self.carried).unwrap() != Status::NeedsInput {}
        assert!(self.carried[start..] == *message, "a message is wrong");
    }

    fn sleep(&mut self) {
        while self.encoder.hibernate() != Status::Done {}
        while self.decoder.hibernate() != Status::Done {}
    }

    fn window(&self) -> &[u8] {
        &self.carried[self.carried.len().saturating_sub(1 << WINDOW_LOG)..]
    }
}

/// The KiB that `codec` holds, itself included. The thread's pool is not counted.
fn held<C>(codec: C) -> f64 {
    let freed = allocation_counter::measure(|| drop(codec)).bytes_current.unsigned_abs();
    (freed as usize + size_of::<C>()) as f64 / 1024.0
}

fn awake(set: &Set) {
    for bytes in [30_000, 100_000, LONG_LIFE] {
        let pair = Pair::after(set, 3, bytes);
        let (encoder, decoder) = (held(pair.encoder), held(pair.decoder));
        let both = encoder + decoder;
        println!("  awake after {bytes:>8} B: {both:.0} KiB ({encoder:.0} + {decoder:.0})");
    }
}

fn at_rest(set: &Set) {
    for level in common::numbers("levels", &[1, 3, 9, 19]) {
        // The slow levels stop once their window has slid many times.
        let mut pair = Pair::after(set, level, if level > 9 { LONG_LIFE / 20 } else { LONG_LIFE });
        pair.sleep();
        let packed = zwire::zstd::compress(pair.window(), Level::Fastest).len() as f64 / 1024.0;
        let (encoder, decoder) = (held(pair.encoder), held(pair.decoder));
        println!(
            "  at rest, level {level:>2}: encoder {encoder:.1} KiB, decoder {decoder:.1} KiB \
             (its window at level 1: {packed:.1})"
        );
    }
}

fn bursts(set: &Set) {
    let [awake, sleepy] = [false, true].map(|sleeps| {
        let mut pair = Pair::after(set, 3, 300_000);
        let burst = |_| {
            if sleeps {
                pair.sleep();
            }
            (0..5).map(|_| pair.carry()).sum::<usize>()
        };
        let bytes: usize = (0..200).map(burst).sum();
        pair.sleep();
        let packed = zwire::zstd::compress(pair.window(), Level::Fastest).len() as f64 / 1024.0;
        (bytes as f64, held(pair.encoder), held(pair.decoder) - packed)
    });
    let (ratio, (_, encoder, excess)) = (sleepy.0 / awake.0, sleepy);
    println!(
        "  bursts of five with sleeps: {ratio:.3} of the bytes awake; then encoder {encoder:.1} KiB, \
         decoder its window at level 1 {excess:+.1} KiB"
    );
}

/// Wake, one message, and sleep again. The means include the rounds that pack everything anew.
fn cycles(set: &Set) {
    let mut pair = Pair::after(set, 3, 1_000_000);
    pair.sleep();
    let mut rounds: [Vec<f64>; 3] = Default::default();
    for _ in 0..500 {
        let mut clock = Instant::now();
        let mut lap = |index: usize| {
            let start = std::mem::replace(&mut clock, Instant::now());
            rounds[index].push((clock - start).as_secs_f64() * 1e3);
        };
        let (message, wire) = pair.send();
        while pair.encoder.hibernate() != Status::Done {}
        lap(0);
        pair.receive(&wire, message);
        while pair.decoder.hibernate() != Status::Done {}
        lap(1);
        std::hint::black_box(zwire::zstd::compress(pair.window(), Level::Fastest));
        lap(2);
    }
    let mean = |index: usize| rounds[index].iter().sum::<f64>() / rounds[index].len() as f64;
    for (index, end) in ["encoder", "decoder"].into_iter().enumerate() {
        println!(
            "  wake, message, sleep, {end}: mean {:.3} ms, median {:.3} ms; {:.2} of the time to \
             compress the window at level 1",
            mean(index),
            median(rounds[index].clone()),
            mean(index) / mean(2),
        );
    }
}

fn runs() {
    let mut peer = zstd::Encoder::new(Vec::new(), 1).unwrap();
    peer.window_log(23).unwrap();
    std::io::Write::write_all(&mut peer, &vec![0; 9 << 20]).unwrap();
    std::io::Write::flush(&mut peer).unwrap();
    let (mut decoder, mut wire) = (Decoder::new(), &peer.get_ref()[..]);
    while decoder.decode(&mut wire, &mut Vec::new()).unwrap() != Status::NeedsInput {}
    while decoder.hibernate() != Status::Done {}
    println!("a decoder at rest with 8 MiB of runs: {:.1} KiB", held(decoder));
}
