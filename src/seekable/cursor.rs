//! Random access to an archive's content, without I/O.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt::Display;
use core::ops::Range;

use bytes::{BufMut, Bytes};
use xxhash_rust::xxh64::Xxh64;

use super::{Entry, ReaderBuilder, SeekTable};
use crate::contract::{ByteSize, Work, cost};
use crate::{Decode, Error, ErrorKind, Result, Status, zstd};

/// The most that one fetch asks for. A longer frame is fetched in parts.
pub(crate) const MAX_FETCH: u64 = 8 << 20;

/// The bounds on the content that one call to the decoder hands out.
const SHORTEST_STEP: u64 = 4 << 10;
const LONGEST_STEP: u64 = 128 << 10;

/// Nanoseconds to start a frame, whose first block builds its tables.
const FRAME_COST: usize = 1500;

/// What the cursors on one archive share.
pub(super) struct Archive {
    pub(super) table: SeekTable,
    pub(super) options: ReaderBuilder,
}

/// What a read needs next.
pub(crate) enum Progress<'a> {
    /// The first part of the range, which is not empty.
    Content(&'a [u8]),
    /// Pass these bytes of the archive to `supply`, and ask again.
    Fetch(Range<u64>),
    /// Let other tasks run, and ask again.
    Yield,
}

/// Holds the last fetch and the current frame, which it decodes only as far as reads need.
pub(super) struct Cursor {
    archive: Arc<Archive>,
    decoder: zstd::Decoder,
    /// Bytes of the archive, and the offset of the first.
    fetched: Bytes,
    fetched_start: u64,
    frame: Option<Frame>,
    /// The current frame's content, so far as it is decoded.
    content: Vec<u8>,
    /// The decoder's own count starts again with each frame, and misses reads from the kept frame.
    work: Work,
}

struct Frame {
    entry: Entry,
    /// The offset in the archive of the next byte for the decoder.
    position: u64,
    /// Whether the decoder has handed out all that it can from the bytes before that.
    needs_input: bool,
    /// Whether the table or the frame has a checksum, so that no content may leave unverified.
    has_checksum: bool,
    hasher: Xxh64,
    /// How much of the content may be read.
    readable: usize,
}

impl Cursor {
    pub(super) fn new(archive: Arc<Archive>) -> Self {
        Self {
            decoder: archive.options.decoder(u64::MAX),
            archive,
            fetched: Bytes::new(),
            fetched_start: 0,
            frame: None,
            content: Vec::new(),
            work: Work::default(),
        }
    }

    pub(super) fn archive(&self) -> &Arc<Archive> {
        &self.archive
    }

    /// The part of the archive that is in hand.
    pub(super) fn fetched(&self) -> Range<u64> {
        self.fetched_start..self.fetched_start + self.fetched.len() as u64
    }

    /// The bytes in that part.
    #[cfg(feature = "parallel")]
    pub(super) fn fetched_bytes(&self) -> &Bytes {
        &self.fetched
    }

    /// Whether the kept frame holds the content's byte at `offset`.
    #[cfg(feature = "parallel")]
    pub(super) fn is_in_frame_of(&self, offset: u64) -> bool {
        self.frame.as_ref().is_some_and(|frame| frame.entry.content.contains(&offset))
    }

    pub(super) fn supply(&mut self, start: u64, bytes: Bytes) {
        (self.fetched_start, self.fetched) = (start, bytes);
    }

    /// Works toward the start of `range`, which is within the content and not empty.
    pub(super) fn read(&mut self, range: Range<u64>) -> Result<Progress<'_>> {
        loop {
            if self.work.should_yield() {
                return Ok(Progress::Yield);
            }
            let mut frame = match self.frame.take() {
                Some(frame) if frame.entry.content.contains(&range.start) => frame,
                _ => {
                    let entry = self.archive.table.find(range.start);
                    self.open(entry.expect("the range is within the content"))?
                }
            };
            let offset = (range.start - frame.entry.content.start) as usize;
            let end = range.end.min(frame.entry.content.end) - frame.entry.content.start;
            if offset < frame.readable {
                let content = &self.content[offset..frame.readable.min(end as usize)];
                self.work.spend(cost::STEP + cost::copy(content.len()));
                self.frame = Some(frame);
                return Ok(Progress::Content(content));
            }
            if frame.needs_input && self.input(&frame).is_empty() {
                let fetch = plan_fetch(&self.archive.table, frame.position, range.end);
                self.frame = Some(frame);
                return Ok(Progress::Fetch(fetch));
            }
            if let Err(error) = self.decode(&mut frame, end) {
                // Nothing of the frame is kept, so that another try fetches it anew.
                self.fetched = Bytes::new();
                return Err(error);
            }
            self.frame = Some(frame);
        }
    }

    fn open(&mut self, entry: Entry) -> Result<Frame> {
        let size = entry.content.end - entry.content.start;
        let most = self.archive.options.max_output();
        if size > most {
            let (size, limit) = (ByteSize(size), ByteSize(most));
            let fault =
                format_args!("holds {size}, but the limit is {limit} (see Limits::max_output)");
            return Err(fault_in(&entry, ErrorKind::OutputTooLarge, fault).with_limit(most));
        }
        self.decoder.reset();
        self.content.clear();
        self.content.shrink_to(2 * size.max(LONGEST_STEP) as usize);
        self.work.spend(FRAME_COST);
        Ok(Frame {
            position: entry.compressed.start,
            needs_input: true,
            has_checksum: entry.checksum.is_some(),
            hasher: Xxh64::new(0),
            readable: 0,
            entry,
        })
    }

    /// Where in `fetched` the frame's next bytes are.
    fn input(&self, frame: &Frame) -> Range<usize> {
        let end = frame.entry.compressed.end.min(self.fetched().end);
        if !(self.fetched_start..end).contains(&frame.position) {
            return 0..0;
        }
        (frame.position - self.fetched_start) as usize..(end - self.fetched_start) as usize
    }

    /// Calls the decoder once, aiming for `wanted` bytes of the frame's content.
    fn decode(&mut self, frame: &mut Frame, wanted: u64) -> Result<()> {
        let mut input = &self.fetched[self.input(frame)];
        if frame.position == frame.entry.compressed.start {
            frame.read_header(input)?;
        }
        let (offered, before, size) = (input.len(), self.content.len(), frame.size());
        let wanted = if frame.has_checksum { size } else { wanted };
        let step = wanted.saturating_sub(before as u64).clamp(SHORTEST_STEP, LONGEST_STEP);
        // Room for one byte too many shows up a frame that is longer than its entry.
        let room = step.min(size + 1 - before as u64) as usize;
        self.content.reserve(room);
        let outcome = self.decoder.decode(&mut input, &mut (&mut self.content).limit(room));

        let fresh = &self.content[before..];
        frame.position += (offered - input.len()) as u64;
        frame.needs_input = matches!(outcome, Ok(Status::NeedsInput));
        if frame.entry.checksum.is_some() {
            frame.hasher.update(fresh);
        }
        // The decoder yields after a whole slice of its own.
        let has_yielded = matches!(outcome, Ok(Status::Yielded));
        self.work.spend(if has_yielded {
            usize::MAX
        } else {
            cost::STEP + cost::unpack(fresh.len())
        });
        if self.content.len() as u64 > size {
            return Err(frame.wrong_size("more"));
        }
        if !frame.has_checksum {
            // The last byte waits until the frame is known to end with it.
            frame.readable = self.content.len().min(size as usize - 1);
        }
        match outcome {
            // Good content goes first. The decoder repeats its error.
            Err(error) if fresh.is_empty() => Err(frame.blame(&error)),
            Ok(Status::NeedsInput) if frame.position == frame.entry.compressed.end => {
                self.decoder.finish().map_err(|error| frame.blame(&error))?;
                frame.verify(self.content.len())
            }
            _ => Ok(()),
        }
    }
}

impl Frame {
    fn size(&self) -> u64 {
        self.entry.content.end - self.entry.content.start
    }

    /// Learns what a partial read would otherwise miss. A bad header is for the decoder to report.
    fn read_header(&mut self, input: &[u8]) -> Result<()> {
        let Ok(header) = zstd::FrameHeader::parse(input) else { return Ok(()) };
        self.has_checksum |= header.has_checksum();
        match header.content_size() {
            Some(size) if size != self.size() => Err(self.wrong_size(size)),
            _ => Ok(()),
        }
    }

    fn verify(&mut self, length: usize) -> Result<()> {
        if length as u64 != self.size() {
            return Err(self.wrong_size(length));
        }
        if self.entry.checksum.is_some_and(|checksum| checksum != self.hasher.digest() as u32) {
            let fault = "does not match its checksum in the seek table";
            return Err(fault_in(&self.entry, ErrorKind::ChecksumMismatch, fault));
        }
        self.readable = length;
        Ok(())
    }

    fn wrong_size(&self, found: impl Display) -> Error {
        let fault =
            format_args!("should hold {} bytes by the seek table, but has {found}", self.size());
        fault_in(&self.entry, ErrorKind::Corrupt, fault)
    }

    fn blame(&self, error: &Error) -> Error {
        let kind = match error.kind() {
            // The table has promised a whole frame here.
            ErrorKind::Truncated | ErrorKind::UnknownFormat => ErrorKind::Corrupt,
            kind => kind,
        };
        let fault = format_args!("cannot be decoded (counting from there: {error})");
        let offset = self.entry.compressed.start + error.offset().unwrap_or(0);
        let blamed = fault_in(&self.entry, kind, fault).with_offset(offset);
        let blamed = error.limit().into_iter().fold(blamed, Error::with_limit);
        error.dictionary_id().into_iter().fold(blamed, Error::with_dictionary_id)
    }
}

fn fault_in(entry: &Entry, kind: ErrorKind, fault: impl Display) -> Error {
    let offset = entry.compressed.start;
    Error::new(kind, format!("the archive's frame at byte {offset} {fault}")).with_offset(offset)
}

/// The bytes from `start` to the end of the frame that holds the content before `content_end`, or
/// as many whole frames of them as fit in one fetch.
pub(super) fn plan_fetch(table: &SeekTable, start: u64, content_end: u64) -> Range<u64> {
    let last = table.find(content_end - 1).expect("the range is within the content");
    let furthest = last.compressed.end.min(start + MAX_FETCH);
    let (boundary, _) = table.boundary_before(furthest);
    start..if boundary > start { boundary } else { furthest }
}
