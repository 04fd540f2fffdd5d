//! The content codings, and a layer's choice among them.

use alloc::vec::Vec;
use core::fmt;

use http::HeaderValue;

use super::fields::{IDENTITY, is_token};

/// A content coding (RFC 9110 §8.4.1). It displays as its name in header fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coding {
    /// `zstd` (RFC 8878, RFC 9659).
    Zstd,
    /// `dcz`: Zstandard against a dictionary that the client holds (RFC 9842). Feature `dcz`.
    Dcz,
    /// `br` (RFC 7932). Feature `br`.
    Brotli,
    /// `gzip` (RFC 1952). Feature `gzip`.
    Gzip,
    /// `deflate`, which in spite of its name is the zlib format (RFC 1950). Feature `gzip`.
    Deflate,
}

impl Coding {
    /// Every coding, in the default order of preference.
    pub(super) const ALL: [Self; 5] =
        [Self::Dcz, Self::Zstd, Self::Brotli, Self::Gzip, Self::Deflate];

    /// The name in `Accept-Encoding` and `Content-Encoding`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Zstd => "zstd",
            Self::Dcz => "dcz",
            Self::Brotli => "br",
            Self::Gzip => "gzip",
            Self::Deflate => "deflate",
        }
    }

    /// The coding of this name, in any letter case. `x-gzip` is `gzip` (RFC 9110 §8.4.1.3).
    #[inline]
    pub fn from_name(name: impl AsRef<[u8]>) -> Option<Self> {
        let name = name.as_ref();
        let known = Self::ALL.into_iter().find(|coding| is_token(name, coding.name()));
        known.or_else(|| is_token(name, "x-gzip").then_some(Self::Gzip))
    }

    /// Whether the coding's feature is on. The layers neither offer nor decode any other.
    pub const fn is_compiled_in(self) -> bool {
        match self {
            Self::Zstd => true,
            Self::Dcz => cfg!(feature = "dcz"),
            Self::Brotli => cfg!(feature = "br"),
            Self::Gzip | Self::Deflate => cfg!(feature = "gzip"),
        }
    }
}

impl fmt::Display for Coding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One value for each coding, indexed by `coding as usize`.
pub(super) type PerCoding<T> = [T; Coding::ALL.len()];

/// The codings that a layer speaks, in its order of preference.
#[derive(Clone, Copy)]
pub(super) struct Codings {
    /// Each coding once.
    order: [Coding; Coding::ALL.len()],
    /// Never true of a coding that is not compiled in.
    is_on: PerCoding<bool>,
}

impl Codings {
    /// `dcz` is zstd with a dictionary, and has no switch of its own.
    pub(super) fn switch(&mut self, coding: Coding, is_on: bool) {
        self.is_on[coding as usize] = is_on && coding.is_compiled_in();
        if coding == Coding::Zstd {
            self.switch(Coding::Dcz, is_on);
        }
    }

    pub(super) fn prefer(&mut self, first: impl IntoIterator<Item = Coding>) {
        let first = Vec::from_iter(first);
        self.order = Coding::ALL;
        self.order.sort_by_key(|coding| first.iter().take_while(|other| *other != coding).count());
    }

    pub(super) fn has(self, coding: Coding) -> bool {
        self.is_on[coding as usize]
    }

    pub(super) fn iter(self) -> impl Iterator<Item = Coding> {
        self.order.into_iter().filter(move |&coding| self.has(coding))
    }

    pub(super) fn without_dictionary(mut self) -> Self {
        self.switch(Coding::Dcz, false);
        self
    }

    pub(super) fn is_empty(self) -> bool {
        !self.is_on.contains(&true)
    }

    /// These codings as `Accept-Encoding`.
    pub(super) fn header_value(self) -> HeaderValue {
        match Vec::from_iter(self.iter().map(Coding::name))[..] {
            [] => HeaderValue::from_static(IDENTITY),
            ref names => names.join(", ").try_into().expect("tokens make a field value"),
        }
    }
}

impl Default for Codings {
    fn default() -> Self {
        let mut codings = Self { order: Coding::ALL, is_on: PerCoding::default() };
        Coding::ALL.into_iter().for_each(|coding| codings.switch(coding, true));
        codings
    }
}

impl fmt::Debug for Codings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
