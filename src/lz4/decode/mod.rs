//! Decodes what lies inside a frame: its blocks, its end mark and its checksums.
//!
//! A block is decoded as its bytes arrive, a piece at a time, so the window stays small whatever
//! the block size. Only a block with a checksum is gathered first, to be checked before use.

mod block;
mod checked;
pub(super) mod whole;

use alloc::vec::Vec;

pub(super) use self::block::Block;
use self::checked::CheckedBlock;
use super::dictionary::Dictionary;
use super::format::{Checksum, END_MARK, FrameHeader, STORED_FLAG, WINDOW_SIZE, compressed_bound};
use crate::Result;
use crate::contract::Corrupt;
use crate::frame::{Declared, DecodeBlocks, Keep, Magic, Rules, Step, Stream};
use crate::memory::Parsed;

#[derive(Default)]
pub(crate) struct FrameDecoder {
    dictionaries: Vec<Dictionary>,
    /// The index of the open frame's dictionary.
    dictionary: Option<usize>,
    header: FrameHeader,
    checksum: Checksum,
    next: Next,
    block: Block,
    checked: CheckedBlock,
    /// Whether the latest word in a legacy frame was the size of its content so far, which a Linux
    /// kernel image has after its last block. For a small image, only the end of the input tells
    /// that from a block's size.
    may_be_image_end: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Next {
    #[default]
    BlockSize,
    /// The block's bytes go from the input to the window.
    BlockData,
    /// The block's bytes are gathered, until their checksum has come.
    UncheckedData,
    BlockChecksum,
    /// The gathered bytes go to the window. This needs no input.
    CheckedData,
    ContentChecksum {
        expected: u32,
    },
}

impl FrameDecoder {
    pub(super) fn new(dictionaries: Vec<Dictionary>) -> Self {
        Self { dictionaries, ..Self::default() }
    }

    /// Acts on the word that stands where a block's size may stand.
    #[inline(always)]
    fn size_word(&mut self, word: u32, stream: &mut Stream) -> Result<Step> {
        let (size, most) = ((word & !STORED_FLAG) as usize, self.header.block_maximum_size());
        self.block = if self.header.is_legacy() {
            self.may_be_image_end = word == stream.produced() as u32;
            match word as usize {
                size if size > 0 && size <= compressed_bound(most) => Block::compressed(size, most),
                _ if self.may_be_image_end => return Ok(Step::Superseded),
                0 => return Err(stream.corrupt(Corrupt("it has no bytes"))),
                // It is too large for a block, so it must be a magic number.
                _ => {
                    stream.unread(&word.to_le_bytes());
                    return Ok(Step::Superseded);
                }
            }
        } else if word == END_MARK {
            stream.end_content()?;
            let Some(expected) = self.checksum.value() else { return Ok(Step::Ended) };
            self.next = Next::ContentChecksum { expected };
            return Ok(Step::Open);
        } else if size > most {
            return Err(stream.corrupt(Corrupt("it is larger than its frame allows")));
        } else if word & STORED_FLAG != 0 {
            Block::stored(size)
        } else {
            Block::compressed(size, most)
        };
        // Offsets have their whole range even in a frame that declares less content.
        stream.window.set_size(WINDOW_SIZE);
        if !self.header.has_linked_blocks {
            stream.window.begin_frame(WINDOW_SIZE);
        }
        if self.header.has_block_checksums {
            self.checked.begin();
            self.next = Next::UncheckedData;
        } else if size > 0 {
            self.next = Next::BlockData;
        }
        Ok(Step::Open)
    }

    /// Decodes the block's next piece into the window.
    #[inline(always)]
    fn block_data(&mut self, input: &mut &[u8], stream: &mut Stream) -> Result<()> {
        let dictionary =
            self.dictionary.map_or(&[][..], |index| self.dictionaries[index].content());
        let expected = stream.content_left();
        stream.window.begin_block();
        let is_checked = self.next == Next::CheckedData;
        let mut data = if is_checked { self.checked.last(self.block.remaining()) } else { *input };
        let Stream { window, work, .. } = stream;
        let outcome = self.block.decode(&mut data, window, dictionary, expected, work);
        if !is_checked {
            *input = &input[input.len() - data.len()..];
        }
        outcome.map_err(|cause| stream.corrupt(cause))?;
        self.checksum.update(stream.admit()?);
        if self.block.remaining() == 0 {
            self.checked.clear();
            (self.next, self.may_be_image_end) = (Next::BlockSize, false);
        }
        Ok(())
    }
}

impl DecodeBlocks for FrameDecoder {
    fn expected(&self) -> (&'static [Magic], &'static str) {
        (&[Magic::Lz4, Magic::Lz4Legacy, Magic::Skippable], "an LZ4 frame")
    }

    #[inline(always)]
    fn decode_whole(&self, input: &[u8], rules: &Rules, output: &mut Vec<u8>) -> Option<usize> {
        whole::frame(input, &self.dictionaries, rules, output)
    }

    #[inline(always)]
    fn read_header(&mut self, magic: Magic, bytes: &[u8], offset: u64) -> Result<Parsed<Declared>> {
        self.may_be_image_end = false;
        let header = match magic {
            Magic::Lz4Legacy => Some((FrameHeader::LEGACY, Magic::SIZE)),
            _ => FrameHeader::read(bytes, offset)?,
        };
        Ok(header.map(|(header, size)| {
            self.header = header;
            (header.declared(), size)
        }))
    }

    #[inline(always)]
    fn begin(&mut self, dictionary: Option<usize>) {
        self.checksum = Checksum::new(self.header.has_checksum);
        (self.dictionary, self.next) = (dictionary, Next::BlockSize);
    }

    /// Each part runs on into the next, so a block that is all there takes one step.
    #[inline(always)]
    fn step(&mut self, input: &mut &[u8], stream: &mut Stream) -> Result<Step> {
        if self.next == Next::BlockSize {
            let Some(word) = stream.block_header(input) else { return Ok(Step::Open) };
            let step = self.size_word(u32::from_le_bytes(word), stream)?;
            if step != Step::Open || input.is_empty() {
                return Ok(step);
            }
        }
        match self.next {
            Next::BlockSize => {}
            Next::BlockData | Next::CheckedData => self.block_data(input, stream)?,
            Next::UncheckedData => {
                if self.checked.gather(input, self.block.remaining(), &mut stream.work) {
                    self.next = Next::BlockChecksum;
                }
            }
            Next::BlockChecksum => {
                if stream.verify(input, self.checked.checksum(), "block")? {
                    self.next = Next::CheckedData;
                }
            }
            Next::ContentChecksum { expected } => {
                if stream.verify(input, expected, "content")? {
                    return Ok(Step::Ended);
                }
            }
        }
        Ok(Step::Open)
    }

    fn is_busy(&self) -> bool {
        self.next == Next::CheckedData
            || (self.next == Next::BlockData && self.block.is_inside_match())
    }

    fn is_between_blocks(&self) -> bool {
        self.next == Next::BlockSize
    }

    fn cut(&self, stream: &Stream) -> Option<&'static str> {
        Some(match self.next {
            Next::BlockSize if stream.is_inside_field() => "inside the size of an LZ4 block",
            Next::BlockSize if self.header.is_legacy() => return None,
            Next::BlockData if self.may_be_image_end && self.block.is_untouched() => return None,
            Next::BlockSize | Next::CheckedData => "before the end mark of an LZ4 frame",
            Next::BlockData | Next::UncheckedData => "inside an LZ4 block",
            Next::BlockChecksum | Next::ContentChecksum { .. } => {
                "before the end of an LZ4 checksum"
            }
        })
    }

    fn needs_history(&self) -> bool {
        self.header.has_linked_blocks || self.next != Next::BlockSize
    }

    fn hint(&self) -> Option<&'static str> {
        self.may_be_image_end.then_some(
            "this looks like a Linux kernel image with other bytes after its size word, where the \
             input should end",
        )
    }

    #[inline]
    fn abandon(&mut self) {
        self.checked.clear();
        self.may_be_image_end = false;
    }

    fn release(&mut self, keep: Keep) {
        self.checked.shrink();
        if keep == Keep::Descriptions {
            self.checked.rest();
        }
    }
}
