//! The resident memory of many connections after real traffic, awake and at rest.
//!
//! | Flag | Default | |
//! |---|---|---|
//! | `--rows=events,pipes,pairs` | all | The tables to print |
//! | `--events=N` | 10,000 | Loopback event streams at rest, or as many as descriptors allow |
//! | `--pipes=N` | 100,000 | Streams at rest over in-memory pipes |
//! | `--awake=N` | 500 | Streams that never sleep, which would not fit in those numbers |
//! | `--kilobytes=N` | 300 | What each carries before it rests |
//! | `--plot=FILE` | | Draws the `pairs` table as SVG |
//!
//! Each figure comes from a new process, is read from `/proc`, and includes the freed heap that the
//! allocator keeps. Every byte is checked.

mod common;
#[path = "resting/events.rs"]
mod events;
#[path = "resting/pipes.rs"]
mod pipes;
#[path = "resting/plot.rs"]
mod plot;
#[path = "resting/traffic.rs"]
mod traffic;

use std::process::Command;
use std::time::Duration;

use traffic::Traffic;

/// How long a stream is quiet before it hibernates.
const PERIOD: Duration = Duration::from_millis(100);
/// How many streams carry their traffic at once.
const BATCH: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    /// What the transport and the task cost alone.
    Plain,
    Resting,
    Awake,
    Peer,
}

impl Subject {
    const ALL: [Self; 4] = [Self::Plain, Self::Resting, Self::Awake, Self::Peer];

    fn name(self) -> &'static str {
        ["no compression", "zwire at rest", "zwire awake", "async-compression"][self as usize]
    }
}

fn main() {
    if let Some(job) = common::option("child") {
        return run_child(&job);
    }
    let rows = common::option("rows");
    let wanted = |row: &str| rows.as_ref().is_none_or(|rows| rows.split(',').any(|r| r == row));
    let kilobytes = number("kilobytes", 300);
    if wanted("events") {
        // The server is a process of its own. Each side needs a few descriptors besides.
        let descriptors = rlimit::increase_nofile_limit(u64::MAX).unwrap() as usize - 100;
        let traffic = Traffic::load(kilobytes);
        let count = number("events", 10_000).min(descriptors);
        table("A server's loopback event streams", count, |subject, count| {
            events::measure(child("server", subject, count, kilobytes), count, &traffic)
        });
    }
    if wanted("pipes") {
        table("Senders over in-memory pipes", number("pipes", 100_000), |subject, count| {
            figures(child("senders", subject, count, kilobytes))
        });
    }
    if wanted("pairs") {
        pairs();
    }
}

fn number(name: &str, default: i32) -> usize {
    common::numbers(name, &[default])[0].try_into().expect("a count")
}

fn table(title: &str, count: usize, measure: impl Fn(Subject, usize) -> [f64; 2]) {
    let title = format!("{title}, resident KiB each");
    println!("\n{title:<56}{:>9}{:>15}{:>15}", "streams", "after traffic", "after more");
    for subject in Subject::ALL {
        let count =
            if subject == Subject::Resting { count } else { number("awake", 500).min(count) };
        let [first, second] = measure(subject, count);
        println!("{:<56}{count:>9}{first:>15.1}{second:>15.1}", subject.name());
    }
}

fn pairs() {
    const KILOBYTES: [usize; 7] = [3, 10, 30, 100, 300, 1000, 3000];
    println!("\nBoth ends of a one-way stream, resident KiB after this many KB");
    println!("{:<20}{}", "", KILOBYTES.map(|size| format!("{size:>9}")).concat());
    let curves = [Subject::Resting, Subject::Awake, Subject::Peer].map(|subject| {
        let points = KILOBYTES.map(|kilobytes| {
            // Enough sleepers to outweigh the heap that the waking ones leave free.
            let count = number("awake", 500) / if subject == Subject::Resting { 1 } else { 10 };
            (kilobytes as f64, figures(child("pairs", subject, count.max(1), kilobytes))[1])
        });
        println!("{:<20}{}", subject.name(), points.map(|(_, kib)| format!("{kib:>9.1}")).concat());
        (subject.name(), points.to_vec())
    });
    if let Some(path) = common::option("plot") {
        std::fs::write(path, plot::svg(&curves)).unwrap();
    }
}

fn child(job: &str, subject: Subject, count: usize, kilobytes: usize) -> Command {
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.arg(format!("--child={job},{},{count},{kilobytes}", subject as usize));
    child.args(std::env::args().skip(1));
    child
}

fn run_child(job: &str) {
    let words: Vec<&str> = job.split(',').collect();
    let [subject, count, kilobytes] = [1, 2, 3].map(|index| words[index].parse().unwrap());
    let (subject, traffic) = (Subject::ALL[subject], Traffic::load(kilobytes));
    let _ballast = take_up_free_pages();
    let [first, second] = match words[0] {
        "server" => return events::serve(subject, traffic),
        "senders" => pipes::senders(subject, count, traffic),
        _ => pipes::pairs(subject, count, traffic),
    };
    println!("{first} {second}");
}

fn figures(mut child: Command) -> [f64; 2] {
    let output = child.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    let mut figures = text.split_whitespace().map(|figure| figure.parse().unwrap());
    [(); 2].map(|()| figures.next().unwrap())
}

/// The heap's free pages are resident already, and would hide the first streams.
fn take_up_free_pages() -> Vec<Vec<u8>> {
    let (mut ballast, start) = (Vec::with_capacity(1 << 20), resident_kib(std::process::id()));
    while resident_kib(std::process::id()) < start + 1024.0 {
        ballast.extend((0..256).map(|_| vec![1_u8; 1000]));
    }
    std::hint::black_box(ballast)
}

fn resident_kib(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).expect("needs Linux");
    let field = status.split_whitespace().skip_while(|&word| word != "RssAnon:").nth(1);
    field.unwrap().parse().unwrap()
}
