//! Bounds on what a peer's bytes may cost.

/// What a decoder accepts. A limit left unset takes the default of the place that uses it.
///
/// | Place | Window | Output | Output is counted |
/// |---|---|---|---|
/// | [`Decode`](crate::Decode), readers and writers | 128 MiB | none | across frames, until `reset` |
/// | `decompress`, `decompress_into` | 128 MiB | 1 GiB | per call |
/// | `ZstdStream`, `Lz4Stream` | 8 MiB | none | per connection |
/// | `Compressed`, `FrameCodec` | 8 MiB | 64 MiB | per message |
/// | `seekable::Reader` | 128 MiB | 1 GiB | per frame, and per `read_range` |
/// | HTTP requests | 8 MiB | 256 MiB | per body |
/// | HTTP responses | 8 MiB | none | per body |
///
/// ```
/// let limits = zwire::Limits::default().max_window(1 << 20).max_output(16 << 20);
/// assert_eq!(limits.window(), Some(1 << 20));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Limits {
    window: Option<u64>,
    output: Option<u64>,
}

impl Limits {
    /// Refuses frames that need more than `bytes` of history.
    #[must_use]
    pub const fn max_window(mut self, bytes: u64) -> Self {
        self.window = Some(bytes);
        self
    }

    /// Fails once the content passes `bytes`. The content up to the limit still comes out.
    #[must_use]
    pub const fn max_output(mut self, bytes: u64) -> Self {
        self.output = Some(bytes);
        self
    }

    /// The limit on the window, if it is set.
    pub const fn window(self) -> Option<u64> {
        self.window
    }

    /// The limit on the output, if it is set.
    pub const fn output(self) -> Option<u64> {
        self.output
    }

    /// These limits, with each unset one taken from `defaults`.
    #[must_use]
    pub fn or(self, defaults: Self) -> Self {
        Self { window: self.window.or(defaults.window), output: self.output.or(defaults.output) }
    }
}
