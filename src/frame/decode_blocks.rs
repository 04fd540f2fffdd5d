//! The part of a decoder that a format supplies.

use alloc::vec::Vec;

use super::{Declared, Magic, Rules, Stream};
use crate::Result;
use crate::memory::Parsed;

/// Decodes what lies inside a frame.
pub(crate) trait DecodeBlocks {
    /// The magic numbers to accept, and words for their frames.
    fn expected(&self) -> (&'static [Magic], &'static str);

    /// Takes the frame that starts `input` in one straight pass, if it is all there, good, within
    /// the `rules`, and of one short block. Returns its size, with its content appended to `output`.
    ///
    /// After `None`, what was appended is dropped, and the steps below go over the same bytes.
    fn decode_whole(&self, _input: &[u8], _rules: &Rules, _output: &mut Vec<u8>) -> Option<usize> {
        None
    }

    /// Turns to the format that `magic` starts, where there are several with `rules` of their own.
    fn select(&mut self, _magic: Magic, _rules: &mut Rules) {}

    /// The rules that such a turn has put aside.
    fn other_rules(&mut self) -> Option<&mut Rules> {
        None
    }

    /// Reads the header that `magic` starts in `bytes`, at input byte `offset`.
    fn read_header(&mut self, magic: Magic, bytes: &[u8], offset: u64) -> Result<Parsed<Declared>>;

    /// Opens the frame whose header was just read, with the dictionary at this index.
    fn begin(&mut self, dictionary: Option<usize>);

    /// Goes on for at most one block. All earlier content has been handed out.
    fn step(&mut self, input: &mut &[u8], stream: &mut Stream) -> Result<Step>;

    /// Whether a step can get on without input.
    fn is_busy(&self) -> bool;

    fn is_between_blocks(&self) -> bool;

    /// The place in the frame that an end of input would cut, or `None` if the input may end here.
    fn cut(&self, stream: &Stream) -> Option<&'static str>;

    /// Whether the content to come may refer to what the window holds.
    fn needs_history(&self) -> bool {
        true
    }

    /// A likely cause of an error at this point, which its message alone would not suggest.
    fn hint(&self) -> Option<&'static str> {
        None
    }

    /// Drops the block in progress.
    fn abandon(&mut self);

    fn release(&mut self, keep: Keep);
}

/// Where a step leaves its frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    Open,
    Ended,
    /// It has no mark at its end, and something else has begun.
    Superseded,
}

/// What a format keeps when memory is to be freed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    /// No frame is open.
    Nothing,
    /// What the open frame needs, in its smallest form.
    Descriptions,
    /// What the open frame needs, ready for use.
    Tables,
}
