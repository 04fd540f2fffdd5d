//! The Literals Section.

use alloc::boxed::Box;

use crate::entropy::huffman::{DecodeTable, DeepTable, PairTable, Weights};
use crate::error::Corrupt;
use crate::kernel::{COPY_SLACK, Kernel};
use crate::scratch::pooled;
use crate::staging::Buffer;
use crate::zstd::format::{LiteralsHeader, LiteralsType};

#[derive(Default)]
pub(super) struct Workspace {
    literals: Buffer,
    pairs: PairTable,
}

pooled!(Workspace, |workspace| size_of::<Workspace>() + workspace.literals.capacity());

/// A dictionary's tree.
pub(super) enum SharedTree {
    Ordinary(Box<DecodeTable>),
    Deep(DeepTable),
}

impl SharedTree {
    pub(super) fn new(weights: &Weights) -> Self {
        if weights.is_deep() {
            return Self::Deep(DeepTable::new(weights));
        }
        let mut table = Box::<DecodeTable>::default();
        table.rebuild(weights);
        Self::Ordinary(table)
    }
}

#[derive(Default)]
pub(super) struct LiteralsDecoder {
    table: Option<Box<DecodeTable>>,
    /// Whether `table` was sent in this frame.
    has_table: bool,
}

impl LiteralsDecoder {
    pub(super) fn begin_frame(&mut self) {
        self.has_table = false;
    }

    /// Takes the section from the front of `input`. Returns up to `most` literals, followed by
    /// [`COPY_SLACK`] zeros: an overshooting copy must not carry another stream's bytes.
    #[inline(always)]
    pub(super) fn decode<'w>(
        &mut self,
        kernel: impl Kernel,
        input: &mut &[u8],
        most: usize,
        shared: Option<&SharedTree>,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [u8], Corrupt> {
        let block = *input;
        let header = LiteralsHeader::read(input)?;
        if header.regenerated_size > most {
            return Err(Corrupt("it has more literals than its frame allows"));
        }
        let mut stored = input
            .split_off(..header.compressed_size)
            .ok_or(Corrupt("its literals are cut short"))?;
        let padded = workspace.literals.room(header.regenerated_size + COPY_SLACK);
        let (literals, padding) = padded.split_at_mut(header.regenerated_size);
        padding[..COPY_SLACK].fill(0);
        match header.literals_type {
            LiteralsType::Raw => literals.copy_from_slice(stored),
            LiteralsType::Rle => literals.fill(stored[0]),
            LiteralsType::Compressed | LiteralsType::Treeless => {
                if header.literals_type == LiteralsType::Compressed {
                    let weights = Weights::read(kernel, &mut stored)?;
                    if weights.is_deep() {
                        return Err(Weights::TOO_DEEP);
                    }
                    self.table.get_or_insert_default().rebuild(&weights);
                    self.has_table = true;
                }
                let section = &block[..block.len() - input.len()];
                let start = section.len() - stored.len();
                let table = match (self.table.as_ref().filter(|_| self.has_table), shared) {
                    (Some(table), _) | (None, Some(SharedTree::Ordinary(table))) => table,
                    (None, Some(SharedTree::Deep(table))) => {
                        table.decode(section, start, header.streams, literals)?;
                        return Ok(padded);
                    }
                    (None, None) => return Err(Corrupt("treeless literals come before any tree")),
                };
                table.decode(
                    kernel,
                    section,
                    start,
                    header.streams,
                    &mut workspace.pairs,
                    literals,
                )?;
            }
        }
        Ok(padded)
    }
}
