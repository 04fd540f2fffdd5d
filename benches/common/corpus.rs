//! The sets of inputs that a benchmark runs on.

use std::path::{Path, PathBuf};
use std::{env, fs};

/// Inputs that are reported together. Each item becomes one frame or one message.
pub struct Set {
    pub name: String,
    pub items: Vec<Vec<u8>>,
    /// Whether the items are the lines of one file, each with its newline.
    pub is_messages: bool,
}

impl Set {
    pub fn bytes(&self) -> usize {
        self.items.iter().map(Vec::len).sum()
    }

    fn of_files(name: &str, paths: &[PathBuf]) -> Self {
        let items = paths.iter().map(|path| read(path)).collect();
        Self { name: name.to_owned(), items, is_messages: false }
    }

    fn of_lines(path: &Path) -> Self {
        let name = file_name(path).split('.').next().unwrap().to_owned();
        let bytes = read(path);
        let items = bytes.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect();
        Self { name, items, is_messages: true }
    }
}

/// The corpus under `ZWIRE_SHARED`, packed or unpacked, or else the files on the command line.
///
/// `--sets=bulk,web` picks among the corpus's sets; `--lines=yes` makes messages of named files.
pub fn load() -> Vec<Set> {
    let Some(shared) = env::var_os("ZWIRE_SHARED") else {
        return named_files();
    };
    let corpus = PathBuf::from(shared).join("corpus");
    let folders = ["bulk", "web"].map(|name| Set::of_files(name, &list(&corpus.join(name))));
    let mut sets = Vec::from(folders);
    sets.extend(list(&corpus.join("messages")).iter().map(|path| Set::of_lines(path)));
    if let Some(wanted) = super::option("sets") {
        sets.retain(|set| wanted.split(',').any(|name| name == set.name));
    }
    sets
}

fn named_files() -> Vec<Set> {
    let names = env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let paths: Vec<PathBuf> = names.map(PathBuf::from).collect();
    if paths.is_empty() {
        eprintln!("no input: set ZWIRE_SHARED, or name files after `cargo bench --`");
        std::process::exit(2);
    }
    let set = |path: &PathBuf| match super::option("lines") {
        Some(_) => Set::of_lines(path),
        None => Set::of_files(&file_name(path), std::slice::from_ref(path)),
    };
    paths.iter().map(set).collect()
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

fn list(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|e| panic!("{}: {e}", folder.display()));
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn read(path: &Path) -> Vec<u8> {
    let bytes = fs::read(path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
    match path.extension() {
        Some(extension) if extension == "zst" => zstd::decode_all(&bytes[..]).unwrap(),
        _ => bytes,
    }
}
