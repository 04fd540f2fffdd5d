//! The decoder: frames and blocks as a state machine that can stop at any byte.
//!
//! A block is decoded as its bytes arrive, a slice at a time, so the window stays small whatever
//! the block size. Only a block with a checksum is gathered first, to be checked before use.

mod block;
mod builder;
mod checked;
mod frame;

use alloc::format;
use alloc::vec::Vec;
use core::{fmt, mem};

use bytes::BufMut;

use self::block::Block;
pub use self::builder::DecoderBuilder;
use self::builder::Dictionaries;
use self::checked::CheckedBlock;
use self::frame::{Frame, FrameStart, SizeWord};
use super::format::{FrameHeader, WINDOW_SIZE};
use crate::contract::Corrupt;
use crate::contract::Work;
use crate::memory::OutputWindow;
use crate::memory::{Stash, take_some};
use crate::{Decode, Error, ErrorKind, Limits, Result, Status};

/// Decodes LZ4 frames, legacy ones too, one after another, and passes over skippable ones.
///
/// Drive it through [`Decode`], give it to an adapter, or call
/// [`decompress_into`](Self::decompress_into). A legacy frame has no end mark, so it passes
/// without a [`Done`](Status::Done).
///
/// ```
/// use zwire::{Decode, Level, Status, lz4};
///
/// let frame = lz4::compress(b"one byte at a time", Level::Default);
/// let (mut decoder, mut content) = (lz4::Decoder::new(), Vec::new());
/// for mut piece in frame.chunks(1) {
///     while decoder.decode(&mut piece, &mut content)? != Status::NeedsInput {}
/// }
/// decoder.finish()?;
/// assert_eq!(content, b"one byte at a time");
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Default)]
pub struct Decoder {
    limits: Limits,
    dictionaries: Dictionaries,
    allows_zstd: bool,
    stage: Stage,
    frame: Frame,
    block: Block,
    totals: Totals,
    stash: Stash,
    checked: CheckedBlock,
    window: OutputWindow,
}

/// What the decoder expects next, once the window's content is handed out.
#[derive(Default)]
enum Stage {
    #[default]
    FrameStart,
    SkippablePayload {
        remaining: u64,
    },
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
    FrameEnd,
    /// The magic number of a zstd frame has been taken, for an `AnyDecoder` to go on from.
    Zstd,
    Failed(Error),
}

/// Counts since the last reset.
#[derive(Default)]
struct Totals {
    consumed: u64,
    produced: u64,
    /// The input offset of the latest header, for errors.
    header_offset: u64,
    work: Work,
}

impl Decoder {
    /// A decoder with the default limits and no dictionary. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a decoder with limits or dictionaries.
    pub fn builder() -> DecoderBuilder {
        DecoderBuilder::default()
    }

    /// Resets the decoder, then appends the content of every frame in `input` to `output`.
    ///
    /// Unless the limits say otherwise, that may be 1 GiB. After an error, `output` holds the good
    /// content that came before it.
    pub fn decompress_into(&mut self, mut input: &[u8], output: &mut Vec<u8>) -> Result<()> {
        self.reset();
        let limits = self.limits;
        self.limits = limits.or(Limits::ONE_SHOT);
        let ring = mem::replace(&mut self.window, OutputWindow::appending_to(mem::take(output)));
        let outcome = loop {
            // Such a window keeps its content, and so needs no output.
            match self.decode(&mut input, &mut &mut [0u8; 0][..]) {
                Ok(Status::NeedsInput) => break self.finish(),
                Ok(_) => {}
                Err(error) => break Err(error),
            }
        };
        *output = mem::replace(&mut self.window, ring).into_output();
        self.limits = limits;
        self.reset();
        outcome
    }

    /// Takes one header, one slice of a block, or what there is of them from `input`.
    #[inline]
    fn step(&mut self, input: &mut &[u8]) -> Result<()> {
        match self.stage {
            Stage::FrameStart => {
                self.mark_header();
                self.frame_start(input)?;
            }
            Stage::SkippablePayload { remaining } => self.skip(remaining, input),
            Stage::BlockSize => {
                self.mark_header();
                if let Some(word) = self.stash.field(input) {
                    self.begin_block(word)?;
                }
            }
            Stage::BlockData | Stage::CheckedData => self.block_data(input)?,
            Stage::UncheckedData => {
                if self.checked.gather(input, self.block.remaining(), &mut self.totals.work) {
                    self.stage = Stage::BlockChecksum;
                }
            }
            Stage::BlockChecksum => {
                if self.verify(input, self.checked.checksum(), "block")? {
                    self.stage = Stage::CheckedData;
                }
            }
            Stage::ContentChecksum { expected } => {
                if self.verify(input, expected, "content")? {
                    self.stage = Stage::FrameEnd;
                }
            }
            Stage::FrameEnd | Stage::Zstd | Stage::Failed(_) => {}
        }
        Ok(())
    }

    fn mark_header(&mut self) {
        self.totals.header_offset = self.totals.consumed - self.stash.len() as u64;
    }

    fn frame_start(&mut self, input: &mut &[u8]) -> Result<()> {
        let (offset, allows_zstd) = (self.totals.header_offset, self.allows_zstd);
        let start = self.stash.parse(
            input,
            #[inline(always)]
            |bytes| FrameStart::read(bytes, offset, allows_zstd),
        )?;
        match start {
            Some(FrameStart::Zstd) => self.stage = Stage::Zstd,
            Some(FrameStart::Lz4(header)) => self.begin_frame(header)?,
            Some(FrameStart::Skippable { size }) => self.skip(size.into(), input),
            None => {}
        }
        Ok(())
    }

    fn skip(&mut self, size: u64, input: &mut &[u8]) {
        self.stage = match size - take_some(input, size).len() as u64 {
            0 => Stage::FrameStart,
            remaining => Stage::SkippablePayload { remaining },
        };
    }

    #[inline]
    fn begin_frame(&mut self, header: FrameHeader) -> Result<()> {
        let offset = self.totals.header_offset;
        self.frame = Frame::new(header, self.dictionaries.choose(header.dictionary_id, offset)?);
        self.limits.check_window(
            self.frame.content_left().min(WINDOW_SIZE as u64),
            "LZ4",
            offset,
        )?;
        self.window.begin_frame(WINDOW_SIZE);
        self.stage = Stage::BlockSize;
        Ok(())
    }

    fn begin_block(&mut self, word: [u8; 4]) -> Result<()> {
        match self.frame.size_word(word).map_err(|cause| self.corrupt(cause))? {
            SizeWord::Block(block) => {
                self.block = block;
                if !self.frame.header.has_linked_blocks {
                    self.window.begin_frame(WINDOW_SIZE);
                }
                self.stage = if self.frame.header.has_block_checksums {
                    self.checked.begin();
                    Stage::UncheckedData
                } else if self.block.remaining() == 0 {
                    Stage::BlockSize
                } else {
                    Stage::BlockData
                };
            }
            SizeWord::EndMark => {
                let checksum = self.frame.checksum.value();
                self.stage = checksum
                    .map_or(Stage::FrameEnd, |expected| Stage::ContentChecksum { expected });
            }
            SizeWord::ImageSize => self.stage = Stage::FrameStart,
            SizeWord::NextFrame => {
                self.stage = Stage::FrameStart;
                self.frame_start(&mut &word[..])?;
            }
        }
        Ok(())
    }

    /// Decodes the block's next slice into the window.
    fn block_data(&mut self, input: &mut &[u8]) -> Result<()> {
        let dictionary = self.dictionaries.content(self.frame.dictionary);
        let (window, expected) = (&mut self.window, self.frame.content_left());
        window.begin_block();
        let outcome = match self.stage {
            Stage::CheckedData => {
                let mut rest = self.checked.last(self.block.remaining());
                self.block.decode(&mut rest, window, dictionary, expected)
            }
            _ => self.block.decode(input, window, dictionary, expected),
        };
        if let Err(cause) = outcome {
            self.window.truncate_unsent(0);
            return Err(self.corrupt(cause));
        }
        self.admit_content()?;
        if self.block.remaining() == 0 {
            self.checked.clear();
            self.stage = Stage::BlockSize;
        }
        Ok(())
    }

    /// Counts the window's new content, and cuts it off at the declared size or the limit.
    fn admit_content(&mut self) -> Result<()> {
        let content = self.window.unsent();
        let size = content.len() as u64;
        let declared = self.frame.content_left();
        let allowed = self.limits.output_left(self.totals.produced);
        if size > declared.min(allowed) {
            self.window.truncate_unsent(declared.min(allowed) as usize);
            return Err(if declared <= allowed {
                self.corrupt(Corrupt("it takes the content past the size that its frame declares"))
            } else {
                self.limits.output_error("LZ4", self.totals.header_offset)
            });
        }
        self.frame.checksum.update(content);
        self.frame.produced += size;
        self.totals.produced += size;
        self.totals.work.spend(content.len() / 2);
        Ok(())
    }

    /// Reads the checksum of `what`, and returns whether all of it has come.
    fn verify(&mut self, input: &mut &[u8], expected: u32, what: &str) -> Result<bool> {
        let offset = self.totals.consumed - self.stash.len() as u64;
        match self.stash.field(input).map(u32::from_le_bytes) {
            Some(found) if found != expected => {
                let message = format!(
                    "LZ4 checksum at byte {offset} is {found:08x}, but the {what}'s is {expected:08x}"
                );
                Err(Error::new(ErrorKind::ChecksumMismatch, message))
            }
            found => Ok(found.is_some()),
        }
    }

    #[cold]
    fn corrupt(&self, Corrupt(cause): Corrupt) -> Error {
        let offset = self.totals.header_offset;
        Error::new(ErrorKind::Corrupt, format!("LZ4 block at byte {offset} is corrupt: {cause}"))
    }
}

/// For `AnyDecoder`, which leaves to this decoder all that is not inside a zstd frame: only this
/// one can tell where a legacy frame ends.
impl Decoder {
    pub(crate) fn allow_zstd(&mut self) {
        self.allows_zstd = true;
    }

    /// Whether the magic number of a zstd frame has just been taken.
    pub(crate) fn is_at_zstd_frame(&self) -> bool {
        matches!(self.stage, Stage::Zstd)
    }

    /// Goes on after a zstd frame, which ends at input byte `offset`.
    pub(crate) fn resume_at(&mut self, offset: u64) {
        (self.stage, self.totals.consumed) = (Stage::FrameStart, offset);
    }
}

impl Decode for Decoder {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        loop {
            if !self.window.drain(output) {
                return Ok(Status::NeedsOutput);
            }
            match &self.stage {
                Stage::Failed(error) => return Err(error.clone()),
                Stage::FrameEnd => {
                    self.stage = Stage::FrameStart;
                    return Ok(Status::Done);
                }
                Stage::Zstd => return Ok(Status::Yielded),
                Stage::CheckedData => {}
                Stage::BlockData if self.block.is_inside_match() => {}
                _ if input.is_empty() => return Ok(Status::NeedsInput),
                _ => {}
            }
            if self.totals.work.should_yield() {
                return Ok(Status::Yielded);
            }
            let before = input.len();
            if let Err(error) = self.step(input) {
                self.checked.clear();
                self.stage = Stage::Failed(error);
            }
            self.totals.consumed += (before - input.len()) as u64;
            self.totals.work.spend(30);
        }
    }

    fn finish(&mut self) -> Result<()> {
        let place = match &self.stage {
            Stage::Failed(error) => return Err(error.clone()),
            _ if self.totals.consumed == 0 => "before any frame",
            Stage::FrameStart if self.stash.len() > 0 => "inside a frame header",
            Stage::Zstd => "inside a frame header",
            Stage::FrameStart | Stage::FrameEnd => return Ok(()),
            Stage::SkippablePayload { .. } => "inside a skippable frame",
            Stage::BlockSize if self.stash.len() > 0 => "inside the size of an LZ4 block",
            Stage::BlockSize if self.frame.header.is_legacy() => return Ok(()),
            Stage::BlockSize => "before the end mark of an LZ4 frame",
            Stage::BlockData if self.frame.ends_as_image(&self.block) => return Ok(()),
            Stage::BlockData | Stage::UncheckedData => "inside an LZ4 block",
            Stage::CheckedData => "before the end mark of an LZ4 frame",
            Stage::BlockChecksum | Stage::ContentChecksum { .. } => {
                "before the end of an LZ4 checksum"
            }
        };
        let message = format!("the input ends at byte {}, {place}", self.totals.consumed);
        let error = Error::new(ErrorKind::Truncated, message);
        self.stage = Stage::Failed(error.clone());
        Err(error)
    }

    fn reset(&mut self) {
        self.stage = Stage::FrameStart;
        self.totals = Totals::default();
        self.stash.clear();
        self.checked.clear();
        self.window.begin_frame(0);
    }

    fn shrink(&mut self) {
        let needs_history = match self.stage {
            Stage::FrameStart | Stage::SkippablePayload { .. } | Stage::Zstd => false,
            Stage::BlockSize => self.frame.header.has_linked_blocks,
            _ => true,
        };
        if !needs_history && self.window.unsent().is_empty() {
            self.window.begin_frame(0);
        }
        self.window.shrink();
        self.checked.shrink();
    }

    fn at_flush_point(&self) -> bool {
        matches!(self.stage, Stage::FrameStart | Stage::BlockSize | Stage::FrameEnd)
            && self.stash.len() == 0
            && self.window.unsent().is_empty()
    }

    fn default_limits(&mut self, limits: Limits) {
        self.limits = self.limits.or(limits);
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("limits", &self.limits).finish_non_exhaustive()
    }
}
