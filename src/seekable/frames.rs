//! Coding an archive's frames one after another.

use bytes::BufMut;
use xxhash_rust::xxh64::Xxh64;

use super::table::SeekTable;
use crate::{Encode, Result, Status, zstd};

/// A flush ends a frame that has grown this long. Each flush adds a block header, and enough of
/// them would carry the frame past the 32 bits of its entry.
const LONG_FRAME: u64 = 1 << 31;

/// Its calls are those of [`Encode`], and add each frame that they end to a table.
pub(super) struct Frames {
    pub(super) encoder: zstd::Encoder,
    pub(super) frame_size: u32,
    /// What the open frame has taken and written.
    content_size: u32,
    compressed_size: u64,
    hasher: Xxh64,
    is_ending: bool,
}

impl Frames {
    pub(super) fn new(encoder: zstd::Encoder, frame_size: u32) -> Self {
        let hasher = Xxh64::new(0);
        Self { encoder, frame_size, content_size: 0, compressed_size: 0, hasher, is_ending: false }
    }

    pub(super) fn encode(
        &mut self,
        input: &mut &[u8],
        output: &mut dyn BufMut,
        table: &mut SeekTable,
    ) -> Result<Status> {
        loop {
            match self.settle(output, table)? {
                Status::Done if input.is_empty() && !self.in_frame() => {
                    return Ok(Status::NeedsInput);
                }
                Status::Done => {}
                status => return Ok(status),
            }
            let offered = &input[..input.len().min((self.frame_size - self.content_size) as usize)];
            let mut rest = offered;
            let status = self.counted(output, |frames, output| frames.encode(&mut rest, output))?;
            let taken;
            (taken, *input) = input.split_at(offered.len() - rest.len());
            self.content_size += taken.len() as u32;
            if table.has_checksums() {
                self.hasher.update(taken);
            }
            self.is_ending = self.content_size == self.frame_size;
            if status != Status::NeedsInput || !self.is_ending {
                return Ok(status);
            }
        }
    }

    pub(super) fn flush(
        &mut self,
        output: &mut dyn BufMut,
        table: &mut SeekTable,
    ) -> Result<Status> {
        if !self.is_ending {
            match self.counted(output, zstd::Encoder::flush)? {
                Status::Done if self.compressed_size >= LONG_FRAME => self.end_frame(),
                status => return Ok(status),
            }
        }
        self.settle(output, table)
    }

    /// Has the next call end the open frame, if there is one.
    pub(super) fn end_frame(&mut self) {
        self.is_ending |= self.in_frame();
    }

    /// Has the next call end a frame, even one without content.
    pub(super) fn force_frame(&mut self) {
        self.is_ending = true;
    }

    pub(super) fn reset(&mut self) {
        self.encoder.reset();
        self.start_frame();
    }

    fn in_frame(&self) -> bool {
        self.content_size > 0 || self.compressed_size > 0
    }

    fn start_frame(&mut self) {
        (self.is_ending, self.content_size, self.compressed_size) = (false, 0, 0);
        self.hasher.reset(0);
    }

    /// Runs `call` on the zstd encoder, and counts what it writes.
    fn counted(
        &mut self,
        output: &mut dyn BufMut,
        call: impl FnOnce(&mut zstd::Encoder, &mut dyn BufMut) -> Result<Status>,
    ) -> Result<Status> {
        let room = output.remaining_mut();
        let status = call(&mut self.encoder, output)?;
        self.compressed_size += (room - output.remaining_mut()) as u64;
        Ok(status)
    }

    /// Writes the frame's end, if that has been begun, until `Done`.
    fn settle(&mut self, output: &mut dyn BufMut, table: &mut SeekTable) -> Result<Status> {
        if !self.is_ending {
            return Ok(Status::Done);
        }
        let status = self.counted(output, zstd::Encoder::finish)?;
        if status == Status::Done {
            table.check_room(1)?;
            table.push(self.compressed_size as u32, self.content_size, self.hasher.digest() as u32);
            self.start_frame();
        }
        Ok(status)
    }
}
