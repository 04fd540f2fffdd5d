//! The rows of `conformance/manifest.tsv`, from the folder that `ZWIRE_SHARED` names.

use std::path::PathBuf;
use std::{env, fs};

use zwire::ErrorKind;

pub struct Case {
    pub name: String,
    pub bytes: Vec<u8>,
    pub dictionary: Option<Vec<u8>>,
    /// The row's last three columns.
    expected: String,
}

impl Case {
    pub fn check(&self, outcome: Result<&[u8], ErrorKind>, how: impl std::fmt::Debug) {
        let found = match outcome {
            Ok(content) => {
                let hash = xxhash_rust::xxh64::xxh64(content, 0);
                format!("ok {} {hash:016x}", content.len())
            }
            Err(kind) => format!("{kind:?} - -"),
        };
        assert_eq!(found, self.expected, "{} with {how:?}", self.name);
    }
}

/// The cases whose path starts with `prefix`. Panics when there are none.
pub fn cases(prefix: &str) -> Vec<Case> {
    let shared = env::var_os("ZWIRE_SHARED").expect("set ZWIRE_SHARED to the shared folder");
    let folder = PathBuf::from(shared).join("conformance");
    let read = |name: &str| {
        fs::read(folder.join(name)).unwrap_or_else(|error| panic!("cannot read {name}: {error}"))
    };
    let manifest = String::from_utf8(read("manifest.tsv")).unwrap();
    let rows = manifest.lines().filter(|row| row.starts_with(prefix));
    let cases: Vec<Case> = rows
        .map(|row| {
            let columns: Vec<&str> = row.split('\t').collect();
            Case {
                name: columns[0].to_owned(),
                bytes: read(columns[0]),
                dictionary: (columns[1] != "-").then(|| read(columns[1])),
                expected: columns[2..].join(" "),
            }
        })
        .collect();
    assert!(!cases.is_empty(), "the manifest has no row under {prefix}");
    cases
}
