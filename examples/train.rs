//! Trains a zstd dictionary, and measures it on samples that it held out.
//!
//! ```sh
//! cargo run --release --example train -- --lines --output=events.dict events.ndjson
//! ```

use std::error::Error;
use std::io::{IsTerminal, stderr};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{env, fs};

use zwire::Level;
use zwire::zstd::{Encoder, Trainer};

const USAGE: &str = "\
usage: train [options] FILE_OR_FOLDER...
  --lines        each line is a sample; otherwise each file is
  --size=BYTES   the dictionary's largest size (16384)
  --level=N      the level to train for and to measure at (3)
  --output=FILE  where to write the dictionary; otherwise it is only measured";

/// One sample in this many is kept from the trainer.
const HELD_OUT: usize = 10;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Options {
    lines: bool,
    size: usize,
    level: Level,
    output: Option<PathBuf>,
    inputs: Vec<PathBuf>,
}

fn main() -> ExitCode {
    match options().and_then(|options| run(&options)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn options() -> Result<Options> {
    let (size, level) = (16 << 10, Level::Default);
    let mut options = Options { lines: false, size, level, output: None, inputs: Vec::new() };
    for argument in env::args().skip(1) {
        let bad = |_| format!("{argument} needs a whole number");
        match argument.split_once('=').unwrap_or((&argument, "")) {
            ("--lines", "") => options.lines = true,
            ("--size", bytes) => options.size = bytes.parse().map_err(bad)?,
            ("--level", number) => options.level = Level::Precise(number.parse().map_err(bad)?),
            ("--output", path) if !path.is_empty() => options.output = Some(path.into()),
            _ if argument.starts_with('-') => return Err(USAGE.into()),
            _ => options.inputs.push(argument.into()),
        }
    }
    if options.inputs.is_empty() { Err(USAGE.into()) } else { Ok(options) }
}

fn run(options: &Options) -> Result<()> {
    let mut files = Vec::new();
    for path in &options.inputs {
        read(path, &mut files)?;
    }
    let is_end = |&byte: &u8| options.lines && byte == b'\n';
    let (mut samples, mut held_out) = (Vec::new(), Vec::new());
    for (index, sample) in files.iter().flat_map(|file| file.split_inclusive(is_end)).enumerate() {
        if index % HELD_OUT == 1 { held_out.push(sample) } else { samples.push(sample) }
    }
    if held_out.is_empty() {
        return Err("too few samples: name more files, or pass --lines".into());
    }

    let start = Instant::now();
    let trainer = Trainer::new(options.size).level(options.level);
    let dictionary = trainer.train_with_progress(&samples, |done| {
        if start.elapsed() > Duration::from_millis(200) {
            let end = if done < 1.0 && stderr().is_terminal() { '\r' } else { '\n' };
            eprint!("training: {:3.0}%{end}", done * 100.0);
        }
    })?;
    let (size, id) = (dictionary.as_bytes().len(), dictionary.id().unwrap_or(0));
    println!(
        "dictionary {id}: {size} bytes, from {} samples in {:.2?}",
        samples.len(),
        start.elapsed()
    );
    if let Some(path) = &options.output {
        fs::write(path, dictionary.as_bytes()).map_err(at(path))?;
    }

    let plain: usize = held_out.iter().map(|sample| sample.len()).sum();
    println!("{} held-out samples, one frame each: {plain} bytes", held_out.len());
    let builder = Encoder::builder().level(options.level);
    for (name, builder) in [("without", builder.clone()), ("with", builder.dictionary(dictionary))]
    {
        let (mut encoder, mut frames) = (builder.build()?, Vec::new());
        held_out.iter().for_each(|sample| encoder.compress_into(sample, &mut frames));
        let ratio = plain as f64 / frames.len() as f64;
        println!("{name:>9} the dictionary: {:>10} bytes, ratio {ratio:.2}", frames.len());
    }
    Ok(())
}

/// Appends the file at `path`, or all files under it in the order of their names.
fn read(path: &Path, files: &mut Vec<Vec<u8>>) -> Result<()> {
    if !path.is_dir() {
        files.push(fs::read(path).map_err(at(path))?);
        return Ok(());
    }
    let entries = fs::read_dir(path).map_err(at(path))?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<Result<Vec<PathBuf>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| read(path, files))
}

/// Adds the path to an error.
fn at(path: &Path) -> impl Fn(std::io::Error) -> String {
    move |error| format!("{}: {error}", path.display())
}
