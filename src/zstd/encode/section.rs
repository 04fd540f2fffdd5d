//! What the writers of a block's two sections have in common.

use alloc::boxed::Box;

use super::parse::{Coded, Statistics};
use super::tally::Tally;

/// What goes into one compressed block.
pub(super) struct Part<'a> {
    pub literals: &'a [u8],
    pub sequences: &'a [Coded],
    pub statistics: &'a Statistics,
    /// Whether more short blocks are likely to follow.
    pub is_recurring: bool,
}

/// What a section did to the tables that the decoder keeps. The later variant outweighs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    Kept,
    Replaced,
    /// It sent a standing table, which later blocks will pay for.
    Invested,
}

/// Where the decoder's present table came from. Treeless literals and Repeat mode use it again.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Origin {
    /// The frame has sent none, so it is the dictionary's, if there is one.
    #[default]
    Dictionary,
    /// It is not one to use again.
    Unknown,
    /// It was fitted to one block.
    Block,
    /// It was fitted to the [`Tally`].
    Standing,
}

/// A table that can be built again from a much smaller description.
pub(super) trait Rebuild: Default {
    type Description;

    fn description(&self) -> Self::Description;
    fn from_description(description: &Self::Description) -> Self;
}

/// What a writer remembers between blocks about one alphabet of `N` symbols.
pub(super) struct Keeper<T: Rebuild, const N: usize> {
    pub origin: Origin,
    /// The table last sent. Under another origin it is only an allocation to use again.
    table: Option<Box<T>>,
    /// Stands in for `table` from [`rest`](Self::rest) to [`wake`](Self::wake).
    description: Option<Box<T::Description>>,
    pub tally: Option<Box<Tally<N>>>,
}

impl<T: Rebuild, const N: usize> Default for Keeper<T, N> {
    fn default() -> Self {
        Self { origin: Origin::default(), table: None, description: None, tally: None }
    }
}

impl<T: Rebuild, const N: usize> Keeper<T, N> {
    pub(super) fn restart(&mut self, origin: Origin) {
        (self.origin, self.description, self.tally) = (origin, None, None);
    }

    /// The decoder's present table, if it may be used again.
    #[inline(always)]
    pub(super) fn present<'a>(&'a self, dictionary: Option<&'a T>) -> Option<&'a T> {
        match self.origin {
            Origin::Dictionary => dictionary,
            Origin::Unknown => None,
            Origin::Block | Origin::Standing => self.table.as_deref(),
        }
    }

    /// The table to build anew, as the decoder is about to.
    #[inline(always)]
    pub(super) fn install(&mut self, origin: Origin) -> &mut T {
        self.origin = origin;
        self.table.get_or_insert_default()
    }

    pub(super) fn rest(&mut self) {
        if let (Some(table), Origin::Block | Origin::Standing) = (self.table.take(), self.origin) {
            self.description = Some(Box::new(table.description()));
        }
    }

    #[cold]
    pub(super) fn wake(&mut self) {
        self.table = self.description.take().map(|kept| Box::new(T::from_description(&kept)));
    }
}
