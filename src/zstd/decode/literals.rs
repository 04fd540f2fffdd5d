//! The Literals Section (RFC 8878 §3.1.1.3.1).

use alloc::boxed::Box;

use crate::contract::Corrupt;
use crate::entropy::huffman::{CodeLengths, DecodeTable, DeepTable, PairTable, Weights};
use crate::kernel::{Kernel, Portable};
use crate::zstd::format::{LiteralsHeader, LiteralsType};

/// Streams whose codes average more than this, in half bits, are as fast without pairs.
const PAIRED_HALF_BITS: usize = 13;
/// A pair table pays for itself on about this many literals.
const LITERALS_FOR_PAIRS: usize = 3000;

/// A dictionary's tree.
pub(super) enum SharedTree {
    Ordinary(Box<(DecodeTable, PairTable)>),
    Deep(DeepTable),
}

impl SharedTree {
    pub(super) fn new(weights: &Weights) -> Self {
        if weights.is_deep() {
            return Self::Deep(DeepTable::new(weights));
        }
        let mut tables = Box::<(DecodeTable, PairTable)>::default();
        tables.0.rebuild(Portable, weights);
        tables.0.pair_up(&mut tables.1);
        Self::Ordinary(tables)
    }
}

#[derive(Default)]
pub(super) struct LiteralsDecoder {
    singles: Option<Box<DecodeTable>>,
    pairs: Option<Box<PairTable>>,
    /// The tree, while a stream at rest has no `singles`.
    description: Option<Box<CodeLengths>>,
    /// The literals that the tree in `singles` has given; `None` if this frame has sent no tree.
    served: Option<usize>,
    /// Whether `pairs` is of that tree.
    has_pairs: bool,
}

impl LiteralsDecoder {
    pub(super) fn begin_frame(&mut self) {
        self.served = None;
    }

    pub(super) fn shrink(&mut self) {
        (self.pairs, self.has_pairs) = (None, false);
    }

    pub(super) fn rest(&mut self) {
        if let Some(singles) = self.singles.take() {
            self.description = self.served.map(|_| Box::new(singles.code_lengths()));
            self.served = self.served.map(|_| 0);
        }
    }

    #[cold]
    fn wake(&mut self) {
        if let Some(description) = self.description.take() {
            self.singles.get_or_insert_default().rebuild(Portable, &description.weights());
        }
    }

    /// Fills `literals` from `section[start..]`, the bytes that follow `header`.
    #[inline(always)]
    pub(super) fn decode(
        &mut self,
        kernel: impl Kernel,
        header: LiteralsHeader,
        section: &[u8],
        mut start: usize,
        shared: Option<&SharedTree>,
        literals: &mut [u8],
    ) -> Result<(), Corrupt> {
        let mut stored = &section[start..];
        match header.literals_type {
            LiteralsType::Raw => literals.copy_from_slice(stored),
            LiteralsType::Rle => literals.fill(stored[0]),
            LiteralsType::Compressed | LiteralsType::Treeless => {
                if header.literals_type == LiteralsType::Compressed {
                    let weights = Weights::read(kernel, &mut stored)?;
                    if weights.is_deep() {
                        return Err(Weights::TOO_DEEP);
                    }
                    self.singles.get_or_insert_default().rebuild(kernel, &weights);
                    (self.served, self.has_pairs, start) =
                        (Some(0), false, section.len() - stored.len());
                }
                let wants_pairs = stored.len() * 16 < literals.len() * PAIRED_HALF_BITS;
                let (singles, pairs) = match (self.own_tables(literals.len(), wants_pairs), shared)
                {
                    (Some(tables), _) => tables,
                    (None, Some(SharedTree::Ordinary(tables))) => (&tables.0, Some(&tables.1)),
                    (None, Some(SharedTree::Deep(table))) => {
                        return table.decode(section, start, header.streams, literals);
                    }
                    (None, None) => return Err(Corrupt("treeless literals come before any tree")),
                };
                singles.decode(
                    kernel,
                    section,
                    start,
                    header.streams,
                    pairs.filter(|_| wants_pairs),
                    literals,
                )?;
            }
        }
        Ok(())
    }

    /// The tables of this frame's latest tree, which is about to give `count` literals.
    #[inline(always)]
    fn own_tables(
        &mut self,
        count: usize,
        wants_pairs: bool,
    ) -> Option<(&DecodeTable, Option<&PairTable>)> {
        if self.singles.is_none() && self.served.is_some() {
            self.wake();
        }
        let (singles, served) = (self.singles.as_deref()?, self.served.as_mut()?);
        *served = served.saturating_add(count);
        if wants_pairs && !self.has_pairs && *served >= LITERALS_FOR_PAIRS {
            singles.pair_up(self.pairs.get_or_insert_default());
            self.has_pairs = true;
        }
        Some((singles, self.pairs.as_deref().filter(|_| self.has_pairs)))
    }
}
