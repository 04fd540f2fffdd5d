//! What we write, other implementations read. `.ci/peers` installs them.

#[path = "../common/mod.rs"]
mod common;
#[path = "../zstd/frames.rs"]
mod frames;
mod shapes;
mod sweep;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use sweep::Case;

/// Gives `cases` to the peer `name`, and returns a complaint if it does not read them all.
fn ask<'a>(name: &str, cases: impl IntoIterator<Item = &'a Case>) -> Option<String> {
    let home = env::var_os("ZWIRE_PEERS")
        .map_or_else(|| env::home_dir().unwrap().join(".cache/zwire-peers"), PathBuf::from);
    let (cases, folder) = (Vec::from_iter(cases), tempfile::tempdir().unwrap());
    assert!(cases.len() >= 50, "{name} gets only {} cases", cases.len());
    let path = |index: usize, suffix: &str| folder.path().join(format!("{index}{suffix}"));
    for (index, case) in cases.iter().enumerate() {
        fs::write(path(index, ""), &case.wire).unwrap();
        if let Some(dictionary) = &case.dictionary {
            fs::write(path(index, ".dict"), dictionary.as_bytes()).unwrap();
        }
    }
    let mut command = Command::new(home.join(Path::new("bin").join(name)));
    command.current_dir(&folder).args((0..cases.len()).map(|index| index.to_string()));
    let status = command.status();
    let status =
        status.unwrap_or_else(|error| panic!("cannot run {name} (see .ci/peers): {error}"));
    assert!(status.success(), "{name}: {status}");

    let fault = |(index, case): (usize, &&Case)| match fs::read_to_string(path(index, ".error")) {
        Ok(error) => Some(format!("  {}: {}", case.name, error.trim())),
        Err(_) if fs::read(path(index, ".out")).unwrap() == case.content => None,
        Err(_) => Some(format!("  {}: other content", case.name)),
    };
    let faults: Vec<String> = cases.iter().enumerate().filter_map(fault).collect();
    println!("{name} reads {} of {}", cases.len() - faults.len(), cases.len());
    let first = faults[..faults.len().min(5)].join("\n");
    (!faults.is_empty()).then(|| format!("{name} refuses {}, such as\n{first}", faults.len()))
}

fn assert_none(complaints: impl IntoIterator<Item = Option<String>>) {
    let complaints: Vec<String> = complaints.into_iter().flatten().collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
#[ignore = "needs the decoders that .ci/peers installs"]
fn deployed_decoders_read_our_zstd() {
    let cases = sweep::zstd();
    let plain = || cases.iter().filter(|case| case.dictionary.is_none());
    let with_dictionaries = ["zstd-1.3.3", "zstd-1.4.0", "klauspost", "python-zstandard"];
    let without = ["go-standard", "aircompressor"].map(|name| ask(name, plain()));
    assert_none(with_dictionaries.map(|name| ask(name, &cases)).into_iter().chain(without));
}

#[test]
#[ignore = "needs the decoders that .ci/peers installs"]
fn deployed_decoders_read_our_lz4() {
    let (unlinked, linked) = (sweep::lz4_without_links(), sweep::lz4_with_links());
    assert_none([ask("lz4-java", &unlinked), ask("python-lz4", unlinked.iter().chain(&linked))]);
}
