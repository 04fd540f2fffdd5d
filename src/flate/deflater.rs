//! zlib-rs's encoder, for one frame.

use alloc::boxed::Box;

use zlib_rs::{Deflate, DeflateFlush, Status};

use super::wrapper::{Envelope, WINDOW_LOG, Wrapper};
use crate::Level;
use crate::borrowed::{Compressor, PieceEnd};
use crate::memory::{Buffer, Pooled, pool, shelf};

/// The room for output in one call of the codec. Its bytes depend on this too, so it is fixed.
const ROOM: usize = 32 << 10;
/// What zlib-rs allocates: a window of 64 KiB, 192 KiB of index and 112 KiB for a block.
const FOOTPRINT: usize = 380 << 10;
/// Nanoseconds for each byte at levels 1 to 9, on the benchmark corpus.
const COST_PER_BYTE: [usize; 9] = [5, 9, 12, 15, 18, 24, 26, 32, 40];
/// Nanoseconds to clear the index and to build a block's codes.
const COST_PER_PIECE: usize = 5_000;
/// A quarter faster than level 6, for 1% more bytes on the benchmark corpus.
const DEFAULT_LEVEL: u8 = 5;
/// From this level on, a search follows chains of 1,024 candidates or more.
const FIRST_SLOW_LEVEL: u8 = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub(super) wrapper: Wrapper,
    pub(super) level: Level,
}

impl Options {
    fn number(self) -> u8 {
        match self.level {
            Level::Fastest => 1,
            Level::Default | Level::Precise(0) => DEFAULT_LEVEL,
            Level::Best => 9,
            Level::Precise(number) => number.clamp(1, 9) as u8,
        }
    }
}

pub(super) struct Deflater {
    codec: Deflate,
    envelope: Envelope,
    level: u8,
}

impl Pooled for Deflater {
    fn footprint(&self) -> usize {
        FOOTPRINT
    }

    shelf!(Deflater);
}

impl Compressor for Deflater {
    type Options = Options;
    type Rest = Envelope;

    fn piece_size(options: Options) -> usize {
        if options.number() < FIRST_SLOW_LEVEL { 16 << 10 } else { 4 << 10 }
    }

    fn cost(options: Options, size: usize) -> usize {
        COST_PER_PIECE + size * COST_PER_BYTE[usize::from(options.number()) - 1]
    }

    /// Only such frames reuse a codec. `reset` leaves the last frame's bytes in the window, and at
    /// a flush the codec indexes a few bytes beyond its input, so they would change its output.
    fn compress_whole(options: Options, content: &[u8], output: &mut Buffer) {
        let suits = |idle: &Self| idle.level == options.number();
        let mut this = pool::take_if(suits).unwrap_or_else(|| Box::new(Self::begin(options, None)));
        this.envelope = Envelope::new(options.wrapper);
        this.compress(content, PieceEnd::Last, output);
        this.codec.reset();
        pool::put(this);
    }

    fn begin(options: Options, _content_size: Option<u64>) -> Self {
        let (envelope, level) = (Envelope::new(options.wrapper), options.number());
        Self { codec: Deflate::new(level.into(), false, WINDOW_LOG), envelope, level }
    }

    fn compress(&mut self, mut piece: &[u8], end: PieceEnd, output: &mut Buffer) {
        self.envelope.admit(piece, output);
        let flush = match end {
            PieceEnd::Full => DeflateFlush::NoFlush,
            PieceEnd::Flush => DeflateFlush::SyncFlush,
            PieceEnd::Last => DeflateFlush::Finish,
        };
        loop {
            let (total_in, total_out) = (self.codec.total_in(), self.codec.total_out());
            let status = self.codec.compress(piece, output.room(ROOM), flush);
            let status = status.expect("the codec gets no input after its last piece");
            let written = (self.codec.total_out() - total_out) as usize;
            piece = &piece[(self.codec.total_in() - total_in) as usize..];
            output.advance(written);
            if status == Status::StreamEnd {
                return self.envelope.close(output);
            } else if piece.is_empty() && written < ROOM && end != PieceEnd::Last {
                return;
            }
        }
    }

    fn rest(&self) -> Envelope {
        self.envelope
    }

    fn wake(options: Options, envelope: Envelope, history: &[u8]) -> Self {
        let mut this = Self { envelope, ..Self::begin(options, None) };
        this.codec.set_dictionary(history).expect("a new raw codec takes any dictionary");
        this
    }
}
