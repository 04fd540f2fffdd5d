//! Compression levels.

/// How hard an encoder works.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Level 1 in every format.
    Fastest,
    /// Level 3 for zstd, 1 for LZ4, 5 for gzip and 4 for Brotli.
    #[default]
    Default,
    /// Level 19 for zstd, 12 for LZ4, 9 for gzip and 11 for Brotli.
    Best,
    /// A number as the format's own tool uses it, clamped to the format's range.
    /// Zero is the default level.
    Precise(i32),
}
