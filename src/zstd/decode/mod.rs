//! The decoder: frames and blocks as a state machine that can stop at any byte.

mod block;
mod builder;
mod literals;
mod sequences;
mod tables;

use alloc::format;
use alloc::vec::Vec;
use core::{fmt, mem};

use bytes::BufMut;

use self::block::BlockDecoder;
pub use self::builder::DecoderBuilder;
use self::builder::Dictionaries;
use super::format::{BlockHeader, BlockType, CHECKSUM_SIZE, Checksum, FrameHeader};
use crate::contract::Corrupt;
use crate::contract::{Work, cost};
use crate::frame::Magic;
use crate::memory::OutputWindow;
use crate::memory::{Inbox, Parsed, Stash, take_some};
use crate::{Decode, Error, ErrorKind, Limits, Result, Status, skippable};

/// Decodes zstd frames, one after another, and passes over skippable ones.
///
/// Drive it through [`Decode`], give it to an adapter, or call
/// [`decompress_into`](Self::decompress_into).
///
/// ```
/// use zwire::{Decode, Level, Status, zstd};
///
/// let frame = zstd::compress(b"one byte at a time", Level::Default);
/// let (mut decoder, mut content) = (zstd::Decoder::new(), Vec::new());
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
    stage: Stage,
    frame: Frame,
    totals: Totals,
    stash: Stash,
    inbox: Inbox,
    blocks: BlockDecoder,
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
    BlockHeader,
    /// A raw block's `size` counts down as its bytes pass.
    BlockContent(BlockHeader),
    Checksum {
        expected: u32,
    },
    FrameEnd,
    Failed(Error),
}

#[derive(Default)]
struct Frame {
    header: FrameHeader,
    /// An index into the decoder's dictionaries.
    dictionary: Option<usize>,
    checksum: Checksum,
    produced: u64,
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

enum FrameStart {
    Zstd(FrameHeader),
    Skippable { size: u32 },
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
            match self.stage {
                Stage::Failed(_) => break self.finish(),
                _ if input.is_empty() => break self.finish(),
                Stage::FrameEnd => self.stage = Stage::FrameStart,
                _ => self.advance(&mut input),
            }
        };
        *output = mem::replace(&mut self.window, ring).into_output();
        self.limits = limits;
        self.reset();
        outcome
    }

    /// Takes one header, one block or what there is of them from `input`, which is not empty.
    #[inline(always)]
    fn advance(&mut self, input: &mut &[u8]) {
        let before = input.len();
        if let Err(error) = self.step(input) {
            self.stage = Stage::Failed(error);
        }
        self.totals.consumed += (before - input.len()) as u64;
        self.totals.work.spend(cost::STEP);
    }

    #[inline(always)]
    fn step(&mut self, input: &mut &[u8]) -> Result<()> {
        match self.stage {
            Stage::FrameStart => {
                let offset = self.mark_header();
                match self.stash.parse(input, |bytes| FrameStart::read(bytes, offset))? {
                    Some(FrameStart::Zstd(header)) => self.begin_frame(header)?,
                    Some(FrameStart::Skippable { size }) => self.skip(size.into(), input),
                    None => {}
                }
            }
            Stage::SkippablePayload { remaining } => self.skip(remaining, input),
            Stage::BlockHeader => {
                self.mark_header();
                if let Some(bytes) = self.stash.field(input) {
                    let header = BlockHeader::read(bytes).map_err(|cause| self.corrupt(cause))?;
                    if header.size > self.frame.header.block_maximum_size() {
                        return Err(self.corrupt(Corrupt("it is larger than its frame allows")));
                    }
                    self.block_content(header, input)?;
                }
            }
            Stage::BlockContent(header) => self.block_content(header, input)?,
            Stage::Checksum { expected } => {
                let offset = self.mark_header();
                match self.stash.field::<CHECKSUM_SIZE>(input).map(u32::from_le_bytes) {
                    Some(found) if found == expected => self.stage = Stage::FrameEnd,
                    Some(found) => {
                        let message = format!(
                            "zstd checksum at byte {offset} is {found:08x}, but the content's is {expected:08x}"
                        );
                        return Err(Error::new(ErrorKind::ChecksumMismatch, message));
                    }
                    None => {}
                }
            }
            Stage::FrameEnd | Stage::Failed(_) => {}
        }
        Ok(())
    }

    fn mark_header(&mut self) -> u64 {
        self.totals.header_offset = self.totals.consumed - self.stash.len() as u64;
        self.totals.header_offset
    }

    fn skip(&mut self, size: u64, input: &mut &[u8]) {
        self.stage = match size - take_some(input, size).len() as u64 {
            0 => Stage::FrameStart,
            remaining => Stage::SkippablePayload { remaining },
        };
    }

    fn begin_frame(&mut self, header: FrameHeader) -> Result<()> {
        let offset = self.totals.header_offset;
        let window = self.limits.check_window(header.window_size, "zstd", offset)?;
        let dictionary = self.dictionaries.choose(header.dictionary_id, offset)?;
        self.window.begin_frame(window);
        self.blocks.begin_frame(self.dictionaries.get(dictionary));
        self.frame = Frame { header, dictionary, checksum: Checksum::new(&header), produced: 0 };
        self.stage = Stage::BlockHeader;
        Ok(())
    }

    /// Decodes into the window as much of a block as `input` completes.
    fn block_content(&mut self, mut header: BlockHeader, input: &mut &[u8]) -> Result<()> {
        self.window.begin_block();
        let is_complete = match header.block_type {
            BlockType::Raw => {
                let bytes = take_some(input, header.size as u64);
                self.window.push(bytes);
                header.size -= bytes.len();
                header.size == 0
            }
            BlockType::Rle => input
                .split_off_first()
                .map(|&byte| self.window.push_run(byte, header.size))
                .is_some(),
            BlockType::Compressed => {
                let dictionary = self.dictionaries.get(self.frame.dictionary);
                let most = self.frame.header.block_maximum_size();
                let decode =
                    |block: &[u8]| self.blocks.decode(block, dictionary, most, &mut self.window);
                let outcome = self.inbox.gather(input, header.size, decode);
                if let Some(Err(cause)) = outcome {
                    self.window.truncate_unsent(0);
                    return Err(self.corrupt(cause));
                }
                // Even a short block may build four tables.
                self.totals.work.spend(outcome.map_or(0, |_| 1000 + 2 * header.size));
                outcome.is_some()
            }
        };
        self.admit_content()?;
        self.stage = match (is_complete, header.is_last) {
            (false, _) => Stage::BlockContent(header),
            (true, false) => Stage::BlockHeader,
            (true, true) => self.end_of_content()?,
        };
        Ok(())
    }

    /// Counts the window's new content, and cuts it off at the declared size or the limit.
    fn admit_content(&mut self) -> Result<()> {
        let content = self.window.unsent();
        let size = content.len() as u64;
        let declared =
            self.frame.header.content_size.map_or(u64::MAX, |all| all - self.frame.produced);
        let allowed = self.limits.output_left(self.totals.produced);
        if size > declared.min(allowed) {
            self.window.truncate_unsent(declared.min(allowed) as usize);
            return Err(if declared <= allowed {
                self.corrupt(Corrupt("it takes the content past the size that its frame declares"))
            } else {
                self.limits.output_error("zstd", self.totals.header_offset)
            });
        }
        self.frame.checksum.update(content);
        self.frame.produced += size;
        self.totals.produced += size;
        self.totals.work.spend(cost::scan(content.len()));
        Ok(())
    }

    fn end_of_content(&self) -> Result<Stage> {
        if self.frame.header.content_size.is_some_and(|size| size != self.frame.produced) {
            return Err(self.corrupt(Corrupt("it ends its frame before the declared size")));
        }
        Ok(self
            .frame
            .checksum
            .value()
            .map_or(Stage::FrameEnd, |expected| Stage::Checksum { expected }))
    }

    #[cold]
    fn corrupt(&self, Corrupt(cause): Corrupt) -> Error {
        let offset = self.totals.header_offset;
        Error::new(ErrorKind::Corrupt, format!("zstd block at byte {offset} is corrupt: {cause}"))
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
                _ if input.is_empty() => return Ok(Status::NeedsInput),
                _ if self.totals.work.should_yield() => return Ok(Status::Yielded),
                _ => {}
            }
            self.advance(input);
        }
    }

    fn finish(&mut self) -> Result<()> {
        let place = match &self.stage {
            Stage::Failed(error) => return Err(error.clone()),
            _ if self.totals.consumed == 0 => "before any zstd frame",
            Stage::FrameStart if self.stash.len() > 0 => "inside a frame header",
            Stage::FrameStart | Stage::FrameEnd => return Ok(()),
            Stage::SkippablePayload { .. } => "inside a skippable frame",
            Stage::BlockHeader => "before the last block of a zstd frame",
            Stage::BlockContent(_) => "inside a zstd block",
            Stage::Checksum { .. } => "before the end of a zstd checksum",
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
        self.inbox.clear();
        self.window.begin_frame(0);
    }

    fn shrink(&mut self) {
        if matches!(self.stage, Stage::FrameStart | Stage::SkippablePayload { .. }) {
            self.window.begin_frame(0);
            self.blocks = BlockDecoder::default();
        }
        self.window.shrink();
        self.inbox.shrink();
        self.blocks.shrink();
    }

    fn at_flush_point(&self) -> bool {
        matches!(self.stage, Stage::FrameStart | Stage::BlockHeader | Stage::FrameEnd)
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

impl FrameStart {
    #[inline]
    fn read(bytes: &[u8], offset: u64) -> Result<Parsed<Self>> {
        Ok(
            match Magic::recognise(bytes, &[Magic::Zstd, Magic::Skippable], "a zstd frame", offset)?
            {
                Some(Magic::Zstd) => {
                    FrameHeader::read(bytes, offset)?.map(|(header, end)| (Self::Zstd(header), end))
                }
                Some(_) => skippable::parse_header(bytes)
                    .map(|(size, end)| (Self::Skippable { size }, end)),
                None => None,
            },
        )
    }
}
