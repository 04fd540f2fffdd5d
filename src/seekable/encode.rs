//! Writing an archive.

use alloc::format;
use alloc::vec::Vec;
use core::fmt;

use bytes::BufMut;
use xxhash_rust::xxh64::Xxh64;

use super::table::{self, ENTRIES_PER_SLICE, MAX_FRAMES, SeekTable};
use crate::{Encode, Error, ErrorKind, Result, Status, zstd};

/// The most content in a frame that the reference's reader accepts.
const MAX_FRAME_SIZE: u32 = 1 << 30;

/// A flush ends a frame that has grown this long. Each flush adds a block header, and enough of
/// them would carry the frame past the 32 bits of its entry.
const LONG_FRAME: u64 = 1 << 31;

/// Cuts its input into zstd frames, and ends with their seek table.
///
/// It is an [`Encode`], so every adapter takes it through `with_codec`. Input after a `finish`
/// extends the archive, and the next `finish` writes a table for all of it; `reset` starts a new
/// archive. See the [module's example](super).
pub struct Encoder {
    frames: zstd::Encoder,
    frame_size: u32,
    table: SeekTable,
    stage: Stage,
    /// What the open frame has taken and written.
    content_size: u32,
    compressed_size: u64,
    hasher: Xxh64,
    /// A slice of the table, and how much of that has been written.
    staged: Vec<u8>,
    written: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// In a frame that has room, or between frames.
    Content,
    FrameEnd,
    /// The entries before `next` have been staged.
    Table {
        next: usize,
    },
    Finished,
}

impl Encoder {
    /// Puts `frame_size` bytes of content in each frame, from 1 to 1 GiB.
    ///
    /// A read costs up to one frame of decoding, and each frame compresses alone: 64 KiB to 1 MiB
    /// suits most uses.
    pub fn new(mut encoder: zstd::Encoder, frame_size: u32) -> Result<Self> {
        if !(1..=MAX_FRAME_SIZE).contains(&frame_size) {
            let message = format!("a seekable frame holds 1 byte to 1 GiB, not {frame_size} bytes");
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        encoder.reset();
        Ok(Self {
            frames: encoder,
            frame_size,
            table: SeekTable::new(false),
            stage: Stage::Content,
            content_size: 0,
            compressed_size: 0,
            hasher: Xxh64::new(0),
            staged: Vec::new(),
            written: 0,
        })
    }

    /// Sets whether the table holds a checksum of each frame, and starts a new archive.
    ///
    /// The default is none. To verify a checksum, a reader must decode the whole frame.
    #[must_use]
    pub fn checksums(mut self, enabled: bool) -> Self {
        self.table = SeekTable::new(enabled);
        self.reset();
        self
    }

    /// Has the next input start a new frame, such as at a record's start.
    ///
    /// The open frame's end is written by the next call that has an output.
    pub fn end_frame(&mut self) {
        if self.stage == Stage::Content && self.in_frame() {
            self.stage = Stage::FrameEnd;
        }
    }

    /// The frames that have been written to their end.
    pub fn table(&self) -> &SeekTable {
        &self.table
    }

    fn in_frame(&self) -> bool {
        self.content_size > 0 || self.compressed_size > 0
    }

    /// Runs `call` on the zstd encoder, and counts what it writes.
    fn counted(
        &mut self,
        output: &mut dyn BufMut,
        call: impl FnOnce(&mut zstd::Encoder, &mut dyn BufMut) -> Result<Status>,
    ) -> Result<Status> {
        let room = output.remaining_mut();
        let status = call(&mut self.frames, output)?;
        self.compressed_size += (room - output.remaining_mut()) as u64;
        Ok(status)
    }

    /// Writes the frame's end or the table, if one has been begun, until `Done`.
    fn settle(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        match self.stage {
            Stage::Content | Stage::Finished => Ok(Status::Done),
            Stage::Table { next } => Ok(self.write_table(next, output)),
            Stage::FrameEnd => {
                let status = self.counted(output, zstd::Encoder::finish)?;
                if status == Status::Done {
                    self.record_frame()?;
                }
                Ok(status)
            }
        }
    }

    fn record_frame(&mut self) -> Result<()> {
        if self.table.entries().len() == MAX_FRAMES {
            let message = "a seekable archive holds at most 2^27 frames: use a larger frame size";
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        let checksum = self.hasher.digest() as u32;
        self.table.push(self.compressed_size as u32, self.content_size, checksum);
        self.start_frame();
        Ok(())
    }

    fn start_frame(&mut self) {
        (self.stage, self.content_size, self.compressed_size) = (Stage::Content, 0, 0);
        self.hasher.reset(0);
    }

    fn write_table(&mut self, mut next: usize, output: &mut dyn BufMut) -> Status {
        let count = self.table.entries().len();
        if self.staged.is_empty() {
            let indices = next..count.min(next + ENTRIES_PER_SLICE);
            next = indices.end;
            self.table.write(indices, &mut self.staged);
            self.stage = Stage::Table { next };
        }
        let rest = &self.staged[self.written..];
        let length = rest.len().min(output.remaining_mut());
        output.put_slice(&rest[..length]);
        self.written += length;
        if self.written < self.staged.len() {
            return Status::NeedsOutput;
        }
        (self.staged, self.written) = (Vec::new(), 0);
        if next < count {
            return Status::Yielded;
        }
        self.stage = Stage::Finished;
        Status::Done
    }
}

impl Encode for Encoder {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        loop {
            match self.settle(output)? {
                Status::Done if input.is_empty() && !self.in_frame() => {
                    return Ok(Status::NeedsInput);
                }
                Status::Done => {}
                status => return Ok(status),
            }
            if self.stage == Stage::Finished {
                // To the next table, the one just written is a skippable frame like any other.
                let count = self.table.entries().len();
                self.compressed_size = table::table_size(count, self.table.has_checksums()).into();
                self.record_frame()?;
            }
            let offered = &input[..input.len().min((self.frame_size - self.content_size) as usize)];
            let mut rest = offered;
            let status = self.counted(output, |frames, output| frames.encode(&mut rest, output))?;
            let taken;
            (taken, *input) = input.split_at(offered.len() - rest.len());
            self.content_size += taken.len() as u32;
            if self.table.has_checksums() {
                self.hasher.update(taken);
            }
            if self.content_size == self.frame_size {
                self.stage = Stage::FrameEnd;
            }
            if status != Status::NeedsInput || self.stage == Stage::Content {
                return Ok(status);
            }
        }
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        if self.stage == Stage::Content {
            match self.counted(output, zstd::Encoder::flush)? {
                Status::Done if self.compressed_size >= LONG_FRAME => self.end_frame(),
                status => return Ok(status),
            }
        }
        self.settle(output)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        while self.stage != Stage::Finished {
            if self.stage == Stage::Content {
                // Empty content gets one empty frame, as some readers refuse a table of none.
                let in_frame = self.in_frame() || self.table.entries().len() == 0;
                self.stage = if in_frame { Stage::FrameEnd } else { Stage::Table { next: 0 } };
            }
            match self.settle(output)? {
                Status::Done => {}
                status => return Ok(status),
            }
        }
        Ok(Status::Done)
    }

    fn reset(&mut self) {
        self.frames.reset();
        self.table = SeekTable::new(self.table.has_checksums());
        (self.staged, self.written) = (Vec::new(), 0);
        self.start_frame();
    }

    fn shrink(&mut self) {
        self.frames.shrink();
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("frame_size", &self.frame_size)
            .field("table", &self.table)
            .field("stage", &self.stage)
            .finish_non_exhaustive()
    }
}
