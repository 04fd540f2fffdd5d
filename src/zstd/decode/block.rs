//! A compressed block: a literals section, then a sequences section.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::literals::{LiteralsDecoder, SharedTree};
use super::sequences::{Bookmark, Output, Reader, TOO_LARGE};
use super::tables::{SequenceTables, TableKeeper};
use crate::contract::{Corrupt, cost};
use crate::entropy::bits::BitReader;
use crate::frame::Stream;
use crate::kernel::{COPY_SLACK, Kernel, dispatch};
use crate::memory::{Buffer, Scratch};
use crate::zstd::dictionary::{Dictionary, Entropy};
use crate::zstd::format::{LiteralsHeader, LiteralsType, Repeats, SequencesHeader};

/// The shortest match that a sequence can have (RFC 8878, 3.1.1.3.2.1.1).
const MIN_MATCH: usize = 3;
/// Up to this many literals stand on the stack, and need no scratch. That covers the usual line of
/// `openstack` and `products`, and with its padding it is zeroed by twelve vector stores.
const FEW_LITERALS: usize = 11 * COPY_SLACK;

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
    paused: Option<Box<Paused>>,
}

/// A block that outlasts its slice of work, between two sequences. It keeps copies, because the
/// input is the caller's.
struct Paused {
    /// The block, up to the end of the bit stream that is left.
    block: Vec<u8>,
    /// Where that stream starts.
    start: usize,
    literals: Box<[u8]>,
    literals_left: usize,
    bookmark: Bookmark,
}

impl BlockDecoder {
    pub(super) fn begin_frame(&mut self, dictionary: Option<&Dictionary>) {
        self.literals.begin_frame();
        self.tables.begin_frame();
        self.repeats = dictionary.map_or_else(Repeats::default, Dictionary::repeats);
    }

    /// Appends the block's content, of at most `most` bytes, to the window. Returns false if it has
    /// paused, and must [`resume`](Self::resume).
    pub(super) fn decode(
        &mut self,
        block: &[u8],
        dictionary: Option<&Dictionary>,
        most: usize,
        stream: &mut Stream,
    ) -> Result<bool, Corrupt> {
        let this = &mut *self;
        let outcome = dispatch!(|kernel| this.decode_with(kernel, block, dictionary, most, stream));
        self.many_literals.release();
        outcome
    }

    pub(super) fn is_paused(&self) -> bool {
        self.paused.is_some()
    }

    /// Goes on as [`decode`](Self::decode) does.
    #[cold]
    pub(super) fn resume(
        &mut self,
        dictionary: Option<&Dictionary>,
        most: usize,
        stream: &mut Stream,
    ) -> Result<bool, Corrupt> {
        let Some(mut paused) = self.paused.take() else { return Ok(true) };
        let shared = dictionary.and_then(Prepared::of).map(|prepared| &prepared.sequences);
        let bits = paused.bookmark.unread_bits(&mut paused.block, paused.start)?;
        let reader =
            Reader::resume(bits, paused.bookmark, self.tables.current(shared)?, self.repeats);
        let literals = &paused.literals[paused.literals.len() - paused.literals_left..];
        let dictionary = dictionary.map_or(&[][..], Dictionary::content);
        let mut output = Output { stream, dictionary, literals, most };
        let (repeats, rest) = (&mut self.repeats, &mut output);
        let Some(bookmark) = dispatch!(|kernel| reader.execute(kernel, repeats, rest))? else {
            return output.finish().map(|()| true);
        };
        (paused.literals_left, paused.bookmark) = (output.literals.len(), bookmark);
        self.paused = Some(paused);
        Ok(false)
    }

    #[inline]
    pub(super) fn abandon(&mut self) {
        self.paused = None;
    }

    pub(super) fn shrink(&mut self) {
        self.many_literals.free();
        self.literals.shrink();
    }

    /// Keeps each table as its description, until a block needs it.
    pub(super) fn rest(&mut self) {
        self.shrink();
        self.literals.rest();
        self.tables.rest();
    }

    #[inline(always)]
    fn decode_with(
        &mut self,
        kernel: impl Kernel,
        block: &[u8],
        dictionary: Option<&Dictionary>,
        most: usize,
        stream: &mut Stream,
    ) -> Result<bool, Corrupt> {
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

        let builds_tree = header.literals_type == LiteralsType::Compressed;
        let tree = usize::from(builds_tree) * cost::HUFFMAN_TABLE;
        stream.work.spend(cost::ZSTD_BLOCK + tree + count * cost::LITERAL);

        let header = SequencesHeader::read(&mut rest)?;
        let dictionary = dictionary.map_or(&[][..], Dictionary::content);
        let mut output = Output { stream, dictionary, literals, most };
        if header.count > 0 {
            if header.count * MIN_MATCH > most {
                return Err(TOO_LARGE);
            }
            let (shared, work) = (prepared.map(|it| &it.sequences), &mut output.stream.work);
            let tables = self.tables.select(kernel, header.modes, &mut rest, shared, work)?;
            let start = block.len() - rest.len();
            let bits = BitReader::new(block, start)?;
            let reader = Reader::new(kernel, bits, header.count, tables, self.repeats);
            if let Some(bookmark) = reader.execute(kernel, &mut self.repeats, &mut output)? {
                self.paused = Some(Paused::new(block, start, output.literals, bookmark));
                return Ok(false);
            }
        } else if !rest.is_empty() {
            return Err(Corrupt("bytes follow a sequence count of zero"));
        }
        output.finish().map(|()| true)
    }
}

impl Paused {
    #[cold]
    fn new(block: &[u8], start: usize, literals: &[u8], bookmark: Bookmark) -> Box<Self> {
        let literals_left = literals.len();
        Box::new(Self {
            block: block.into(),
            start,
            literals: literals.into(),
            literals_left,
            bookmark,
        })
    }
}
