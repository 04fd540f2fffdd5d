//! Compresses standard input to standard output, or decodes zstd and LZ4 without being told which.
//!
//! ```text
//! cargo run --release --example pipe -- -9 < file > file.zst
//! cargo run --release --features parallel --example pipe -- -9 -T0 < file > file.zst
//! cargo run --release --example pipe -- --lz4 < file > file.lz4
//! cargo run --release --example pipe -- -d < file.lz4 > file
//! ```

use std::cell::Cell;
use std::io::{self, BufReader, IsTerminal, Read, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use zwire::blocking::bufread::{Decoder, Encoder};
use zwire::{AnyDecoder, Encode, Level, lz4, zstd};

const USAGE: &str =
    "usage: pipe [-d] [--zstd | --lz4] [-LEVEL | --level LEVEL] [-T N] < input > output

  -d, --decompress  decode zstd and LZ4 frames, in any order
  --zstd, --lz4     the format to write; zstd by default
  -LEVEL            the level, as in -19; --level also takes negative ones
  -T, --threads N   write zstd on N threads, or on all cores for 0

Progress is shown when standard error is a terminal.";

const BUFFER_SIZE: usize = 128 << 10;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
struct Options {
    decompress: bool,
    lz4: bool,
    level: Level,
    threads: Option<usize>,
    help: bool,
}

fn main() -> ExitCode {
    let arguments = std::env::args_os().skip(1).map(|text| text.to_string_lossy().into_owned());
    let options = match parse(arguments) {
        Ok(options) => options,
        Err(cause) => {
            eprintln!("pipe: {cause}\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    match run(&options) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has seen enough, as with `| head`.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("pipe: {error}");
            ExitCode::FAILURE
        }
    }
}

fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Options, String> {
    let mut options = Options::default();
    let level = |text: &str| text.parse().map(Level::Precise).ok();
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "-d" | "--decompress" => options.decompress = true,
            "--zstd" => options.lz4 = false,
            "--lz4" => options.lz4 = true,
            "-h" | "--help" => options.help = true,
            "-l" | "--level" => {
                let number = arguments.next().and_then(|text| level(&text));
                options.level = number.ok_or(format!("{argument} needs a number"))?;
            }
            "-T" | "--threads" => {
                let count = arguments.next().and_then(|text| text.parse().ok());
                options.threads = Some(count.ok_or(format!("{argument} needs a number"))?);
            }
            other
                if let Some(count) =
                    other.strip_prefix("--threads=").or(other.strip_prefix("-T")) =>
            {
                options.threads =
                    Some(count.parse().map_err(|_| format!("{other} needs a number"))?);
            }
            other => {
                let number = other.strip_prefix("--level=").or(other.strip_prefix('-'));
                options.level =
                    number.and_then(level).ok_or(format!("unknown argument {other}"))?;
            }
        }
    }
    match options.threads {
        None | Some(1) => Ok(options),
        _ if options.decompress => Ok(options),
        _ if options.lz4 => Err("only zstd is written on several threads".into()),
        _ if cfg!(feature = "parallel") => Ok(options),
        _ => Err("-T needs a build with `--features parallel`".into()),
    }
}

fn run(options: &Options) -> io::Result<()> {
    if options.help {
        return writeln!(io::stdout(), "{USAGE}");
    }
    let progress = Progress::new();
    let input = BufReader::with_capacity(BUFFER_SIZE, Counted(io::stdin().lock(), &progress));
    if options.decompress {
        return send(Decoder::with_codec(input, AnyDecoder::new()), &progress);
    }
    // Both tools add a checksum, so this does too.
    let encoder: Box<dyn Encode> = if options.lz4 {
        Box::new(lz4::Encoder::builder().level(options.level).checksum(true).build()?)
    } else {
        let builder = zstd::Encoder::builder().level(options.level).checksum(true);
        #[cfg(feature = "parallel")]
        let builder = builder.threads(options.threads.unwrap_or(1));
        Box::new(builder.build()?)
    };
    send(Encoder::with_codec(input, encoder), &progress)
}

/// Passes on each piece as it comes, so that all good content is out before an error.
fn send(mut source: impl Read, progress: &Progress) -> io::Result<()> {
    let (mut buffer, mut output) = (vec![0; BUFFER_SIZE], io::stdout().lock());
    loop {
        match source.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(count) => {
                output.write_all(&buffer[..count]).and_then(|()| output.flush())?;
                progress.add(0, count);
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

/// One line on a terminal, which is completed when this is dropped.
struct Progress {
    is_shown: bool,
    start: Instant,
    last_shown: Cell<Instant>,
    /// Read and written.
    bytes: Cell<(u64, u64)>,
}

impl Progress {
    fn new() -> Self {
        // The line would garble output that goes to the same terminal.
        let is_shown = io::stderr().is_terminal() && !io::stdout().is_terminal();
        let start = Instant::now();
        Self { is_shown, start, last_shown: Cell::new(start), bytes: Cell::default() }
    }

    fn add(&self, read: usize, written: usize) {
        self.bytes.update(|bytes| (bytes.0 + read as u64, bytes.1 + written as u64));
        if self.last_shown.get().elapsed() >= PROGRESS_INTERVAL {
            self.last_shown.set(Instant::now());
            self.show("");
        }
    }

    fn show(&self, end: &str) {
        if self.is_shown {
            let (read, written) = self.bytes.get();
            let (read, written) = (read as f64 / 1e6, written as f64 / 1e6);
            let speed = read.max(written) / self.start.elapsed().as_secs_f64();
            let line = format!("{read:>9.1} MB in {written:>9.1} MB out {speed:>7.1} MB/s");
            // A terminal that has gone away is no reason to stop.
            let _ = write!(io::stderr(), "\r{line}{end}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.show("\n");
    }
}

struct Counted<'a, R>(R, &'a Progress);

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.add(count, 0))
    }
}
