//! A compressed block: a literals section, then a sequences section.

use super::literals::{LiteralsDecoder, SharedTree};
use super::sequences::{self, Output, TOO_LARGE};
use super::tables::{SequenceTables, TableKeeper};
use crate::contract::Corrupt;
use crate::kernel::{COPY_SLACK, Kernel, dispatch};
use crate::memory::Buffer;
use crate::memory::OutputWindow;
use crate::memory::Scratch;
use crate::zstd::dictionary::{Dictionary, Entropy};
use crate::zstd::format::{LiteralsHeader, Repeats, SequencesHeader};

/// Up to this many literals need no scratch.
const FEW_LITERALS: usize = 352;

/// A formatted dictionary's tables, shared by all decoders.
struct Prepared {
    huffman: SharedTree,
    sequences: SequenceTables,
}

impl Prepared {
    /// `None` for raw content.
    #[inline]
    fn of(dictionary: &Dictionary) -> Option<&Self> {
        let entropy = dictionary.entropy()?;
        Some(dictionary.decoders_cache().get_or_build(|| Self::new(entropy)))
    }

    fn new(entropy: &Entropy) -> Self {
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
    many_literals: Scratch<Buffer>,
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
        self.many_literals.release();
        outcome
    }

    pub(super) fn shrink(&mut self) {
        self.many_literals.free();
        self.literals.shrink();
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
        let prepared = dictionary.and_then(Prepared::of);
        let mut rest = block;
        let header = LiteralsHeader::read(&mut rest)?;
        let (count, start) = (header.regenerated_size, block.len() - rest.len());
        if count > most {
            return Err(Corrupt("it has more literals than its frame allows"));
        }
        let (section, mut rest) = block
            .split_at_checked(start + header.compressed_size)
            .ok_or(Corrupt("its literals are cut short"))?;
        // The padding is zeros: an overshooting copy must not carry another stream's bytes.
        let mut on_stack = [0; FEW_LITERALS + COPY_SLACK];
        let literals = on_stack.get_mut(..count + COPY_SLACK).unwrap_or_else(|| {
            let buffer = self.many_literals.borrow();
            buffer.truncate(0);
            let room = buffer.room(count + COPY_SLACK);
            room[count..].fill(0);
            room
        });
        let shared = prepared.map(|prepared| &prepared.huffman);
        self.literals.decode(kernel, header, section, start, shared, &mut literals[..count])?;

        let header = SequencesHeader::read(&mut rest)?;
        let dictionary = dictionary.map_or(&[][..], Dictionary::content);
        let mut output = Output { window, dictionary, literals, most };
        if header.count > 0 {
            if header.count * 3 > most {
                return Err(TOO_LARGE);
            }
            let shared = prepared.map(|prepared| &prepared.sequences);
            let tables = self.tables.select(kernel, header.modes, &mut rest, shared)?;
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
