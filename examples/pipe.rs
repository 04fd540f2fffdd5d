//! Compresses standard input to standard output, or decodes zstd and LZ4 without being told which.
//!
//! ```text
//! cargo run --release --example pipe -- -9 < file > file.zst
//! cargo run --release --example pipe -- --lz4 < file > file.lz4
//! cargo run --release --example pipe -- -d < file.lz4 > file
//! ```

use std::io::{self, BufReader, Read, Write};
use std::process::ExitCode;

use zwire::blocking::bufread::{Decoder, Encoder};
use zwire::{AnyDecoder, Encode, Level, lz4, zstd};

const USAGE: &str = "usage: pipe [-d] [--zstd | --lz4] [-LEVEL | --level LEVEL] < input > output

  -d, --decompress  decode zstd and LZ4 frames, in any order
  --zstd, --lz4     the format to write; zstd by default
  -LEVEL            the level, as in -19; --level also takes negative ones";

const BUFFER_SIZE: usize = 128 << 10;

#[derive(Default)]
struct Options {
    decompress: bool,
    lz4: bool,
    level: Level,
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
            other => {
                let number = other.strip_prefix("--level=").or(other.strip_prefix('-'));
                options.level =
                    number.and_then(level).ok_or(format!("unknown argument {other}"))?;
            }
        }
    }
    Ok(options)
}

fn run(options: &Options) -> io::Result<()> {
    let input = BufReader::with_capacity(BUFFER_SIZE, io::stdin().lock());
    if options.help {
        writeln!(io::stdout(), "{USAGE}")
    } else if options.decompress {
        send(Decoder::with_codec(input, AnyDecoder::new()))
    } else {
        // Both tools add a checksum, so this does too.
        let encoder: Box<dyn Encode> = if options.lz4 {
            Box::new(lz4::Encoder::builder().level(options.level).checksum(true).build()?)
        } else {
            Box::new(zstd::Encoder::builder().level(options.level).checksum(true).build()?)
        };
        send(Encoder::with_codec(input, encoder))
    }
}

/// Passes on each piece as it comes, so that all good content is out before an error.
fn send(mut source: impl Read) -> io::Result<()> {
    let (mut buffer, mut output) = (vec![0; BUFFER_SIZE], io::stdout().lock());
    loop {
        match source.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(count) => output.write_all(&buffer[..count]).and_then(|()| output.flush())?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
