//! A compressed block: a literals section, then a sequences section.

use super::literals::{LiteralsDecoder, SharedTree, Workspace};
use super::sequences::{self, Output, TOO_LARGE};
use super::tables::{SequenceTables, TableKeeper};
use crate::error::Corrupt;
use crate::kernel::{Kernel, dispatch};
use crate::scratch::Scratch;
use crate::window::OutputWindow;
use crate::zstd::dictionary::{Dictionary, Entropy};
use crate::zstd::format::{Repeats, SequencesHeader};

/// A formatted dictionary's tables, shared by all decoders.
pub(in crate::zstd) struct Prepared {
    huffman: SharedTree,
    sequences: SequenceTables,
}

impl Prepared {
    pub(in crate::zstd) fn new(entropy: &Entropy) -> Self {
        let huffman = SharedTree::new(&entropy.weights);
        Self { huffman, sequences: SequenceTables::new(entropy.distributions.each_ref()) }
    }
}

/// What one compressed block leaves for the next.
#[derive(Default)]
pub(super) struct BlockDecoder {
    literals: LiteralsDecoder,
    tables: TableKeeper,
    repeats: Repeats,
    workspace: Scratch<Workspace>,
}

impl BlockDecoder {
    pub(super) fn begin_frame(&mut self, dictionary: Option<&Dictionary>) {
        self.literals.begin_frame();
        self.tables.begin_frame();
        self.repeats = dictionary.map_or_else(Repeats::default, Dictionary::repeats);
    }

    /// Appends the block's content, of at most `most` bytes, to `window`.
    pub(super) fn decode(
        &mut self,
        block: &[u8],
        dictionary: Option<&Dictionary>,
        most: usize,
        window: &mut OutputWindow,
    ) -> Result<(), Corrupt> {
        let this = &mut *self;
        let outcome = dispatch!(|kernel| this.decode_with(kernel, block, dictionary, most, window));
        self.workspace.release();
        outcome
    }

    pub(super) fn shrink(&mut self) {
        self.workspace.free();
    }

    #[inline(always)]
    fn decode_with(
        &mut self,
        kernel: impl Kernel,
        block: &[u8],
        dictionary: Option<&Dictionary>,
        most: usize,
        window: &mut OutputWindow,
    ) -> Result<(), Corrupt> {
        let prepared = dictionary.and_then(Dictionary::for_decoders);
        let mut rest = block;
        let huffman = prepared.map(|prepared| &prepared.huffman);
        let literals =
            self.literals.decode(kernel, &mut rest, most, huffman, self.workspace.borrow())?;

        let header = SequencesHeader::read(&mut rest)?;
        let dictionary = dictionary.map_or(&[][..], Dictionary::content);
        let mut output = Output { window, dictionary, literals, most };
        if header.count > 0 {
            if header.count * 3 > most {
                return Err(TOO_LARGE);
            }
            let shared = prepared.map(|prepared| &prepared.sequences);
            let tables = self.tables.select(header.modes, &mut rest, shared)?;
            let start = block.len() - rest.len();
            sequences::execute(
                kernel,
                block,
                start,
                header.count,
                tables,
                &mut self.repeats,
                &mut output,
            )?;
        } else if !rest.is_empty() {
            return Err(Corrupt("bytes follow a sequence count of zero"));
        }
        output.finish()
    }
}
