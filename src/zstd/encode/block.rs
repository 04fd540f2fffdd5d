//! Writes a parsed block in its smallest form.

use super::field::Table;
use super::levels::Parameters;
use super::literals::LiteralsWriter;
use super::parse::{Mark, Parse};
use super::section::{Change, Origin, Part};
use super::sequences::SequencesWriter;
use super::split;
use crate::entropy::huffman;
use crate::frame::{Block, BlockEnd};
use crate::kernel::{Kernel, dispatch};
use crate::memory::Buffer;
use crate::zstd::dictionary::Entropy;
use crate::zstd::format::{BlockHeader, BlockType};

/// Flushed blocks up to this size share standing tables. A longer one pays for its own, which
/// take about 150 bytes.
const SHORT_BLOCK: usize = 32 << 10;

/// A formatted dictionary's tables, shared by all encoders.
pub(super) struct DictionaryTables {
    /// `None` for a tree that is deeper than the specification allows.
    pub literals: Option<huffman::EncodeTable>,
    pub sequences: [Table; 3],
}

impl DictionaryTables {
    pub(super) fn new(entropy: &Entropy) -> Self {
        let literals =
            (!entropy.weights.is_deep()).then(|| huffman::EncodeTable::new(&entropy.weights));
        Self { literals, sequences: entropy.distributions.each_ref().map(Table::new) }
    }
}

#[derive(Default)]
pub(super) struct BlockWriter {
    literals: LiteralsWriter,
    sequences: SequencesWriter,
    is_resting: bool,
}

impl BlockWriter {
    pub(super) fn begin_frame(&mut self) {
        self.restart(Origin::Dictionary);
    }

    /// Starts after blocks that another writer made, and so assumes nothing of the decoder's tables.
    pub(super) fn begin_mid_frame(&mut self) {
        self.restart(Origin::Unknown);
    }

    fn restart(&mut self, origin: Origin) {
        self.literals.restart(origin);
        self.sequences.0.iter_mut().for_each(|field| field.restart(origin));
    }

    /// Between blocks, trades the tables for their descriptions, which leaves under 1.6 KiB. The
    /// next block builds them again, so no byte of the output changes.
    pub(super) fn rest(&mut self) {
        self.literals.rest();
        self.sequences.0.iter_mut().for_each(|field| field.rest());
        self.is_resting = true;
    }

    /// Appends `block` as one or more blocks of up to `most` bytes. Returns whether they hold the
    /// parse's sequences.
    pub(super) fn write(
        &mut self,
        block: Block<'_>,
        parse: &mut Parse,
        parameters: Parameters,
        dictionary: Option<&DictionaryTables>,
        most: usize,
        output: &mut Buffer,
    ) -> bool {
        let (content, is_last) = (block.content(), block.end == BlockEnd::Last);
        let header = |block_type: BlockType| {
            BlockHeader { is_last, block_type, size: content.len() }.to_bytes()
        };
        // Old zstd tools refuse a frame that opens with an RLE block and goes on.
        let may_be_rle = is_last || block.start > 0;
        if may_be_rle
            && content.len() > 1
            && content[0] == content[1]
            && content[1..] == content[..content.len() - 1]
        {
            output.put(&header(BlockType::Rle));
            output.put(&content[..1]);
            return false;
        }

        if core::mem::take(&mut self.is_resting) {
            self.literals.wake();
            self.sequences.0.iter_mut().for_each(|field| field.wake());
        }
        let start = output.len();
        let (this, buffer) = (&mut *self, &mut *output);
        let changes = dispatch!(
            |kernel| this.write_parts(kernel, block, parse, parameters, dictionary, buffer)
        );
        let size = output.len() - start - BlockHeader::SIZE;
        // A block that brings a standing table goes out even at a loss.
        if size < content.len() || (changes.contains(&Change::Invested) && size <= most) {
            return true;
        }
        // The decoder will not see the tables that were just chosen.
        if changes[0] != Change::Kept {
            self.literals.origin = Origin::Unknown;
        }
        if changes[1] != Change::Kept {
            self.sequences.0.iter_mut().for_each(|field| field.origin = Origin::Unknown);
        }
        output.truncate(start);
        output.put(&header(BlockType::Raw));
        output.put(content);
        false
    }

    /// Returns the changes to the literals' table and to the sequences' tables.
    #[inline(always)]
    fn write_parts(
        &mut self,
        kernel: impl Kernel,
        block: Block<'_>,
        parse: &mut Parse,
        parameters: Parameters,
        dictionary: Option<&DictionaryTables>,
        output: &mut Buffer,
    ) -> [Change; 2] {
        parse.finish(block.content());
        let is_recurring = block.end == BlockEnd::Flush && parse.end.content <= SHORT_BLOCK;
        // Bit `i` of `ends` is set when a part ends at `marks[i]`.
        let (marks, mut ends): (&[Mark], u64) = if is_recurring || parse.marks.is_empty() {
            (core::slice::from_ref(&parse.end), 1)
        } else {
            parse.marks.push(parse.end);
            (&parse.marks, split::choose(&parse.marks, parameters.split_toll()))
        };

        let mut changes = [Change::Kept; 2];
        let mut previous: Option<&Mark> = None;
        while ends != 0 {
            let mark = &marks[ends.trailing_zeros() as usize];
            ends &= ends - 1;
            let difference;
            let (literals, sequences, statistics) = match previous.replace(mark) {
                None => (0, 0, &mark.statistics),
                Some(from) => {
                    difference = &mark.statistics - &from.statistics;
                    (from.literals, from.sequences, &difference)
                }
            };
            let literals = &parse.literals.filled()[literals..mark.literals];
            let sequences = &parse.sequences[sequences..mark.sequences];
            let part = Part { literals, sequences, statistics, is_recurring };

            let start = output.len();
            output.put(&[0; BlockHeader::SIZE]);
            changes[0] = changes[0].max(self.literals.write(
                kernel,
                &part,
                dictionary.and_then(|tables| tables.literals.as_ref()),
                parameters.compresses_literals,
                output,
            ));
            let tables = dictionary.map(|tables| &tables.sequences);
            changes[1] = changes[1].max(self.sequences.write(kernel, &part, tables, output));
            let size = output.len() - start - BlockHeader::SIZE;
            let is_last = ends == 0 && block.end == BlockEnd::Last;
            let header = BlockHeader { is_last, block_type: BlockType::Compressed, size };
            output.filled()[start..][..BlockHeader::SIZE].copy_from_slice(&header.to_bytes());
        }
        changes
    }
}
