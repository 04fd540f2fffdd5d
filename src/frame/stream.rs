//! What a format sees of its decoder: it reads fields through this, and writes content to it.

use alloc::format;

use super::{Declared, Rules};
use crate::contract::{Corrupt, Work, cost};
use crate::memory::{OutputWindow, Stash};
use crate::{Error, ErrorKind, Limits, Result};

#[derive(Default)]
pub(crate) struct Stream {
    pub window: OutputWindow,
    pub work: Work,
    pub(super) rules: Rules,
    pub(super) stash: Stash,
    /// The offset of the end of the input in hand. Between calls, the bytes taken so far.
    pub(super) input_end: u64,
    /// The offset of the latest header or checksum, for errors.
    pub(super) header_offset: u64,
    pub(super) frame: Declared,
    /// The open frame's content so far.
    pub(super) produced: u64,
}

impl Stream {
    pub(crate) fn produced(&self) -> u64 {
        self.produced
    }

    /// The content that the frame's header still promises, or `u64::MAX`.
    #[inline]
    pub(crate) fn content_left(&self) -> u64 {
        self.frame.content_size.map_or(u64::MAX, |size| size - self.produced)
    }

    /// Whether a part of a header or a checksum has come.
    pub(crate) fn is_inside_field(&self) -> bool {
        self.stash.len() > 0
    }

    /// Gathers the header of a block, to which the next errors refer.
    #[inline(always)]
    pub(crate) fn block_header<const N: usize>(&mut self, input: &mut &[u8]) -> Option<[u8; N]> {
        self.header_offset = self.field_offset(input);
        self.stash.field(input)
    }

    /// Gives a block's header back, because it is the start of the next frame.
    pub(crate) fn unread(&mut self, header: &[u8]) {
        self.stash.refill(header);
    }

    /// Reads the checksum of `what`, and returns whether all of it has come.
    pub(crate) fn verify(&mut self, input: &mut &[u8], expected: u32, what: &str) -> Result<bool> {
        let (offset, format) = (self.field_offset(input), self.frame.format);
        match self.stash.field(input).map(u32::from_le_bytes) {
            Some(found) if found != expected => {
                let message = format!(
                    "{format} checksum at byte {offset} is {found:08x}, but the {what}'s is \
                     {expected:08x}"
                );
                Err(Error::new(ErrorKind::ChecksumMismatch, message).with_offset(offset))
            }
            found => Ok(found.is_some()),
        }
    }

    /// Counts the window's new content, and lets it be handed out as far as the declared size and
    /// the limit allow. Returns it, for the checksum.
    #[inline(always)]
    pub(crate) fn admit(&mut self) -> Result<&[u8]> {
        let size = self.window.block_size();
        let (declared, allowed) =
            (self.content_left(), self.limits().output_left(self.rules.counted));
        if size as u64 > declared.min(allowed) {
            return Err(self.cut_off(declared, allowed));
        }
        self.produced += size as u64;
        self.rules.counted += size as u64;
        self.work.spend(cost::scan(size));
        Ok(self.window.admit())
    }

    /// Checks that the content which ends here has its declared size.
    #[inline]
    pub(crate) fn end_content(&mut self) -> Result<()> {
        match self.frame.content_size {
            Some(size) if size != self.produced => {
                Err(self.corrupt(Corrupt("it ends its frame before the declared size")))
            }
            _ => Ok(()),
        }
    }

    /// The error for the block in progress, whose new content is dropped.
    #[cold]
    pub(crate) fn corrupt(&mut self, Corrupt(cause): Corrupt) -> Error {
        self.window.admit_only(0);
        let (format, offset) = (self.frame.format, self.header_offset);
        let message = format!("{format} block at byte {offset} is corrupt: {cause}");
        Error::new(ErrorKind::Corrupt, message).with_offset(offset)
    }

    /// The offset of the field that `input` starts or continues.
    #[inline(always)]
    pub(super) fn field_offset(&self, input: &[u8]) -> u64 {
        self.input_end - (input.len() + self.stash.len()) as u64
    }

    #[inline(always)]
    fn limits(&self) -> Limits {
        if self.window.is_lent() {
            self.rules.limits.or(Limits::ONE_SHOT)
        } else {
            self.rules.limits
        }
    }

    #[cold]
    fn cut_off(&mut self, declared: u64, allowed: u64) -> Error {
        self.window.admit_only(declared.min(allowed) as usize);
        if declared <= allowed {
            self.corrupt(Corrupt("it takes the content past the size that its frame declares"))
        } else {
            self.limits().output_error(self.frame.format, self.header_offset)
        }
    }
}
