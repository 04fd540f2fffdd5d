//! Decodes what lies inside a frame: its blocks, then its checksum (RFC 8878, 3.1.1).

mod block;
mod literals;
mod sequences;
mod tables;

use alloc::vec::Vec;

use self::block::BlockDecoder;
use super::dictionary::Dictionary;
use super::format::{BlockHeader, BlockType, Checksum, FrameHeader};
use crate::Result;
use crate::contract::Corrupt;
use crate::frame::{Declared, DecodeBlocks, Keep, Magic, Step, Stream};
use crate::memory::{Inbox, Parsed, take_some};

#[derive(Default)]
pub(crate) struct FrameDecoder {
    dictionaries: Vec<Dictionary>,
    /// The index of the open frame's dictionary.
    dictionary: Option<usize>,
    header: FrameHeader,
    checksum: Checksum,
    next: Next,
    inbox: Inbox,
    blocks: BlockDecoder,
}

#[derive(Clone, Copy, Default)]
enum Next {
    #[default]
    BlockHeader,
    /// A raw block's `size` counts down as its bytes pass.
    BlockContent(BlockHeader),
    Checksum {
        expected: u32,
    },
}

impl FrameDecoder {
    pub(super) fn new(dictionaries: Vec<Dictionary>) -> Self {
        Self { dictionaries, ..Self::default() }
    }

    /// Decodes into the window as much of a block as `input` completes.
    #[inline(always)]
    fn block_content(
        &mut self,
        mut header: BlockHeader,
        input: &mut &[u8],
        stream: &mut Stream,
    ) -> Result<Step> {
        stream.window.begin_block();
        let is_complete = match header.block_type {
            BlockType::Raw => {
                let bytes = take_some(input, header.size as u64);
                stream.window.push(bytes);
                header.size -= bytes.len();
                header.size == 0
            }
            BlockType::Rle => {
                let byte = input.split_off_first();
                byte.map(|&byte| stream.window.push_run(byte, header.size)).is_some()
            }
            BlockType::Compressed => {
                let outcome = self.compressed(header.size, input, stream);
                if !outcome.map_err(|cause| stream.corrupt(cause))? {
                    self.next = Next::BlockContent(header);
                    return Ok(Step::Open);
                }
                true
            }
        };
        self.checksum.update(stream.admit()?);
        self.next = match (is_complete, header.is_last) {
            (false, _) => Next::BlockContent(header),
            (true, false) => Next::BlockHeader,
            (true, true) => {
                stream.end_content()?;
                let Some(expected) = self.checksum.value() else { return Ok(Step::Ended) };
                Next::Checksum { expected }
            }
        };
        Ok(Step::Open)
    }

    /// Goes on with a compressed block of `size` bytes, and returns whether it is complete.
    #[inline(always)]
    fn compressed(
        &mut self,
        size: usize,
        input: &mut &[u8],
        stream: &mut Stream,
    ) -> Result<bool, Corrupt> {
        let dictionary = self.dictionary.map(|index| &self.dictionaries[index]);
        let most = self.header.block_maximum_size();
        if self.blocks.is_paused() {
            return self.blocks.resume(dictionary, most, stream);
        }
        let decode = |block: &[u8]| self.blocks.decode(block, dictionary, most, stream);
        self.inbox.gather(input, size, decode).unwrap_or(Ok(false))
    }
}

impl DecodeBlocks for FrameDecoder {
    fn expected(&self) -> (&'static [Magic], &'static str) {
        (&[Magic::Zstd, Magic::Skippable], "a zstd frame")
    }

    #[inline(always)]
    fn read_header(&mut self, _: Magic, bytes: &[u8], offset: u64) -> Result<Parsed<Declared>> {
        Ok(FrameHeader::read(bytes, offset)?.map(|(header, size)| {
            self.header = header;
            let FrameHeader { window_size, content_size, dictionary_id, .. } = header;
            (Declared { format: "zstd", window_size, content_size, dictionary_id }, size)
        }))
    }

    #[inline(always)]
    fn begin(&mut self, dictionary: Option<usize>) {
        self.blocks.begin_frame(dictionary.map(|index| &self.dictionaries[index]));
        self.checksum = Checksum::new(&self.header);
        (self.dictionary, self.next) = (dictionary, Next::BlockHeader);
    }

    #[inline(always)]
    fn step(&mut self, input: &mut &[u8], stream: &mut Stream) -> Result<Step> {
        let header = match self.next {
            Next::BlockHeader => {
                let Some(bytes) = stream.block_header(input) else { return Ok(Step::Open) };
                let header = BlockHeader::read(bytes).map_err(|cause| stream.corrupt(cause))?;
                if header.size > self.header.block_maximum_size() {
                    return Err(stream.corrupt(Corrupt("it is larger than its frame allows")));
                }
                header
            }
            Next::BlockContent(header) => header,
            Next::Checksum { expected } => {
                let has_come = stream.verify(input, expected, "content")?;
                return Ok(if has_come { Step::Ended } else { Step::Open });
            }
        };
        self.block_content(header, input, stream)
    }

    fn is_busy(&self) -> bool {
        self.blocks.is_paused()
    }

    fn is_between_blocks(&self) -> bool {
        matches!(self.next, Next::BlockHeader)
    }

    fn cut(&self, _: &Stream) -> Option<&'static str> {
        Some(match self.next {
            Next::BlockHeader => "before the last block of a zstd frame",
            Next::BlockContent(_) => "inside a zstd block",
            Next::Checksum { .. } => "before the end of a zstd checksum",
        })
    }

    #[inline]
    fn abandon(&mut self) {
        self.inbox.clear();
        self.blocks.abandon();
    }

    fn release(&mut self, keep: Keep) {
        self.inbox.shrink();
        match keep {
            Keep::Nothing => self.blocks = BlockDecoder::default(),
            Keep::Tables => self.blocks.shrink(),
            Keep::Descriptions => {
                self.inbox.rest();
                self.blocks.rest();
            }
        }
    }
}
