//! Compression levels.

/// How hard an encoder works.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Level 1 in both formats.
    Fastest,
    /// Level 3 for zstd, and 1 for LZ4.
    #[default]
    Default,
    /// Level 19 for zstd, and 12 for LZ4.
    Best,
    /// A number as the `zstd` and `lz4` tools use it, clamped to the format's range.
    /// Zero is the default level.
    Precise(i32),
}
