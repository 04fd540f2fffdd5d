//! The dictionaries that inputs choose among.

use std::sync::LazyLock;

use zwire::{lz4, zstd};

use crate::common::data;

/// An empty one, a raw one and a formatted one.
pub static ZSTD: LazyLock<[zstd::Dictionary; 3]> = LazyLock::new(|| {
    let samples: Vec<Vec<u8>> = (0..100).map(|seed| data::text(seed, 300)).collect();
    let trained = zstd::Dictionary::train(&samples, 1024).unwrap().with_id(7);
    [zstd::Dictionary::raw(""), zstd::Dictionary::raw(data::text(0, 1500)), trained]
});

/// An empty one, a short one and one that is longer than the window.
pub static LZ4: LazyLock<[lz4::Dictionary; 3]> =
    LazyLock::new(|| [0, 1500, 66_000].map(|size| lz4::Dictionary::raw(data::text(0, size))));
