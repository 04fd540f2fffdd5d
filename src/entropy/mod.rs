//! Bit streams, and the two entropy codes of Zstandard. Sections (§) are those of RFC 8878.

pub(crate) mod bits;
pub(crate) mod fse;
pub(crate) mod histogram;
pub(crate) mod huffman;
