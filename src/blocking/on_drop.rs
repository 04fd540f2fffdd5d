//! Ending a frame where nobody can call `finish`.

use core::ops::{Deref, DerefMut};
use std::io::{self, Write};

/// A writer that finishes when it is dropped, as one that is boxed as `dyn Write` must.
///
/// It does nothing during a panic, or if the last write failed. But it cannot know of any other
/// early return, after which partial content looks complete, and it cannot report an error. Where
/// you can, call `finish` on it.
///
/// ```
/// use std::io::Write;
/// use zwire::blocking::write::ZstdEncoder;
///
/// let mut frame = Vec::new();
/// let mut log: Box<dyn Write> = Box::new(ZstdEncoder::new(&mut frame).finish_on_drop());
/// log.write_all(b"content")?;
/// drop(log);
/// assert_eq!(zwire::zstd::decompress(&frame, Default::default())?, b"content");
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct FinishOnDrop<W> {
    writer: W,
    finish: fn(&mut W) -> io::Result<()>,
    has_failed: bool,
}

impl<W> FinishOnDrop<W> {
    pub(super) fn new(writer: W, finish: fn(&mut W) -> io::Result<()>) -> Self {
        Self { writer, finish, has_failed: false }
    }
}

impl<W> Deref for FinishOnDrop<W> {
    type Target = W;

    fn deref(&self) -> &W {
        &self.writer
    }
}

impl<W> DerefMut for FinishOnDrop<W> {
    fn deref_mut(&mut self) -> &mut W {
        &mut self.writer
    }
}

impl<W: Write> Write for FinishOnDrop<W> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        let outcome = self.writer.write(buf);
        self.has_failed = outcome.is_err();
        outcome
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl<W> Drop for FinishOnDrop<W> {
    fn drop(&mut self) {
        if !self.has_failed && !std::thread::panicking() {
            let _ = (self.finish)(&mut self.writer);
        }
    }
}
