//! Writing an archive.

use alloc::format;
use alloc::vec::Vec;
use core::fmt;
use core::task::{Context, Poll};

use bytes::BufMut;
use xxhash_rust::xxh64::xxh64;

#[cfg(feature = "parallel")]
use super::batches::Batches;
use super::frames::Frames;
use super::table::{self, ENTRIES_PER_SLICE, SeekTable};
use crate::memory::put_some;
use crate::{Encode, Error, ErrorKind, Result, Status, zstd};

/// The most content in a frame that the reference's reader accepts.
const MAX_FRAME_SIZE: u32 = 1 << 30;

/// Cuts its input into zstd frames, and ends with their seek table.
///
/// It is an [`Encode`], so every adapter takes it through `with_codec`. Input after a `finish`
/// extends the archive, and the next `finish` writes a table for all of it; `reset` starts a new
/// archive. See the [module's example](super).
pub struct Encoder {
    frames: Frames,
    /// Where there are batches, they get all the content.
    #[cfg(feature = "parallel")]
    batches: Option<alloc::boxed::Box<Batches>>,
    table: SeekTable,
    stage: Stage,
    /// A slice of the table, and how much of that has been written.
    staged: Vec<u8>,
    written: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Content,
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
    /// suits most uses. If `encoder` has several threads, frames of up to 32 MiB are coded side by
    /// side, with the bytes that one thread would write.
    pub fn new(mut encoder: zstd::Encoder, frame_size: u32) -> Result<Self> {
        if !(1..=MAX_FRAME_SIZE).contains(&frame_size) {
            let message = format!("a seekable frame holds 1 byte to 1 GiB, not {frame_size} bytes");
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        encoder.reset();
        Ok(Self {
            #[cfg(feature = "parallel")]
            batches: Batches::new(&encoder, frame_size).map(Into::into),
            frames: Frames::new(encoder, frame_size),
            table: SeekTable::new(false),
            stage: Stage::Content,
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
    /// The open frame's end is written by the next call that has an output; with several threads,
    /// by the next flush at the latest.
    pub fn end_frame(&mut self) {
        #[cfg(feature = "parallel")]
        if let Some(batches) = &mut self.batches {
            batches.end_frame();
        }
        self.frames.end_frame();
    }

    /// The frames that have been written to their end.
    pub fn table(&self) -> &SeekTable {
        &self.table
    }

    /// Writes the rest of the table, if it has been begun, until `Done`.
    fn write_table(&mut self, output: &mut dyn BufMut) -> Status {
        let Stage::Table { mut next } = self.stage else { return Status::Done };
        let count = self.table.entries().len();
        if self.staged.is_empty() {
            let indices = next..count.min(next + ENTRIES_PER_SLICE);
            next = indices.end;
            self.table.write(indices, &mut self.staged);
            self.stage = Stage::Table { next };
        }
        self.written += put_some(&self.staged[self.written..], output);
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
        match self.write_table(output) {
            Status::Done => {}
            status => return Ok(status),
        }
        if self.stage == Stage::Finished && !input.is_empty() {
            // To the next table, the one just written is a skippable frame like any other.
            let size = table::table_size(self.table.entries().len(), self.table.has_checksums());
            self.table.check_room(1)?;
            self.table.push(size, 0, xxh64(&[], 0) as u32);
            self.stage = Stage::Content;
        }
        // An empty frame that `finish` has begun ends here, before any batch.
        #[cfg(feature = "parallel")]
        if let Some(batches) = &mut self.batches {
            return match self.frames.flush(output, &mut self.table)? {
                Status::Done => batches.encode(input, output, &mut self.table),
                status => Ok(status),
            };
        }
        self.frames.encode(input, output, &mut self.table)
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        if self.stage != Stage::Content {
            return Ok(self.write_table(output));
        }
        let status = self.frames.flush(output, &mut self.table)?;
        #[cfg(feature = "parallel")]
        if let (Status::Done, Some(batches)) = (status, &mut self.batches) {
            return batches.flush(output, &mut self.table);
        }
        Ok(status)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        while self.stage == Stage::Content {
            self.end_frame();
            match self.flush(output)? {
                // Empty content gets one empty frame, as some readers refuse a table of none.
                Status::Done if self.table.entries().len() == 0 => self.frames.force_frame(),
                Status::Done => self.stage = Stage::Table { next: 0 },
                status => return Ok(status),
            }
        }
        Ok(self.write_table(output))
    }

    fn reset(&mut self) {
        #[cfg(feature = "parallel")]
        self.batches.iter_mut().for_each(|batches| batches.reset());
        self.frames.reset();
        self.table = SeekTable::new(self.table.has_checksums());
        (self.stage, self.staged, self.written) = (Stage::Content, Vec::new(), 0);
    }

    fn shrink(&mut self) {
        #[cfg(feature = "parallel")]
        self.batches.iter_mut().for_each(|batches| batches.shrink());
        self.frames.encoder.shrink();
    }

    fn hibernate(&mut self) -> Status {
        #[cfg(feature = "parallel")]
        if let Some(batches) = &mut self.batches {
            return batches.hibernate(&mut self.table);
        }
        self.frames.encoder.hibernate()
    }

    fn poll_workers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        #[cfg(feature = "parallel")]
        if let Some(batches) = &mut self.batches {
            return batches.crew.poll(cx);
        }
        self.frames.encoder.poll_workers(cx)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("frame_size", &self.frames.frame_size)
            .field("table", &self.table)
            .field("stage", &self.stage)
            .finish_non_exhaustive()
    }
}
