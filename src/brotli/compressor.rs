//! The `brotli` crate's encoder, for one frame.

use alloc::boxed::Box;
use alloc::format;
use core::mem;
use core::ops::RangeInclusive;

use ::brotli::enc::backward_references::AnyHasher;
use ::brotli::enc::encode::{BrotliEncoderOperation as Operation, BrotliEncoderStateStruct};
use ::brotli::enc::{StandardAlloc, UnionHasher};

use crate::borrowed::{Compressor, PieceEnd};
use crate::memory::{Buffer, Pooled, pool, shelf};
use crate::{Error, ErrorKind, Level, Result};

/// WBITS (RFC 7932, section 9.1).
const WINDOW_LOGS: RangeInclusive<u8> = 10..=24;
/// A window is this much short of its power of two (the same section).
const WINDOW_GAP: u64 = 16;
/// The codec's own default, which takes 9 MB.
const SIZED_WINDOW_LOG: u8 = 22;
/// For content of unknown size. It takes 1 MB.
const STREAM_WINDOW_LOG: u8 = 18;
/// Up to 16, the codec's qualities 5 to 8 fall back on an index that finds less, and 17 takes three
/// more bits to declare. Content of less than a piece allocates no window at all.
const LEAST_FITTED_WINDOW_LOG: u8 = 18;
/// The codec's smallest block from quality 4 on, and so its shortest call.
const PIECE_LOG: u8 = 16;
/// The codec holds back up to two windows, and then codes them all in one call of several
/// milliseconds. A flush after this many pieces bounds that, for a few bytes.
const PIECES_PER_META_BLOCK: u8 = 4;
/// ISLAST and ISLASTEMPTY (RFC 7932, section 9.2).
const LAST_EMPTY_META_BLOCK: u8 = 0b11;
/// The room for output in one call of the codec.
const ROOM: usize = 32 << 10;
/// The qualities whose index the codec can clear in part, and its size at the last of them.
const POOLED_QUALITIES: RangeInclusive<u8> = 2..=4;
const POOLED_INDEX_SIZE: usize = 512 << 10;
/// Nanoseconds for each byte at qualities 0 to 11, on the benchmark corpus.
const COST_PER_BYTE: [usize; 12] = [6, 8, 12, 14, 24, 45, 50, 60, 80, 110, 700, 1600];
/// Nanoseconds to build a meta-block's codes.
const COST_PER_PIECE: usize = 10_000;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    pub(super) level: Level,
    pub(super) window_log: Option<u8>,
}

impl Options {
    fn quality(self) -> u8 {
        match self.level {
            Level::Fastest => 1,
            Level::Default | Level::Precise(0) => 4,
            Level::Best => 11,
            Level::Precise(number) => number.clamp(0, 11) as u8,
        }
    }

    fn window_log_for(self, content_size: Option<u64>) -> u8 {
        let Some(size) = content_size else { return self.window_log.unwrap_or(STREAM_WINDOW_LOG) };
        let fitted = size.saturating_add(WINDOW_GAP - 1).ilog2() as u8 + 1;
        fitted.max(LEAST_FITTED_WINDOW_LOG).min(self.window_log.unwrap_or(SIZED_WINDOW_LOG))
    }
}

pub(super) struct BrotliCompressor {
    codec: Box<BrotliEncoderStateStruct<StandardAlloc>>,
    /// Counted since the last flush.
    pieces: u8,
}

impl BrotliCompressor {
    /// Such a codec does not write the stream's end.
    fn is_woken(&self) -> bool {
        self.codec.params.bare_stream
    }

    /// A stream that pauses keeps its history, not the room for its largest meta-block. The codec
    /// allocates these again when it finds them too small.
    fn free_scratch(&mut self) {
        let codec = &mut self.codec;
        (codec.commands_, codec.cmd_alloc_size_) = Default::default();
        (codec.storage_, codec.storage_size_) = Default::default();
    }
}

/// An index between frames. For a short frame the codec clears only the slots that it will read,
/// where a new index would take longer than the frame.
struct IdleIndex {
    index: UnionHasher<StandardAlloc>,
    quality: u8,
}

impl Pooled for IdleIndex {
    fn footprint(&self) -> usize {
        POOLED_INDEX_SIZE
    }

    shelf!(IdleIndex);
}

impl Compressor for BrotliCompressor {
    type Options = Options;
    /// The window log that the stream declares.
    type Rest = i32;

    fn check(options: Options) -> Result<()> {
        let Some(log) = options.window_log.filter(|log| !WINDOW_LOGS.contains(log)) else {
            return Ok(());
        };
        let message = format!("a window log of {log} is outside the range {WINDOW_LOGS:?}");
        Err(Error::new(ErrorKind::Misuse, message))
    }

    fn piece_size(_: Options) -> usize {
        1 << PIECE_LOG
    }

    fn cost(options: Options, size: usize) -> usize {
        COST_PER_PIECE + size * COST_PER_BYTE[usize::from(options.quality())]
    }

    fn compress_whole(options: Options, content: &[u8], output: &mut Buffer) {
        let mut this = Self::begin(options, Some(content.len() as u64));
        let quality = options.quality();
        if let Some(idle) = pool::take_if(|idle: &IdleIndex| idle.quality == quality) {
            this.codec.hasher_ = idle.index;
        }
        this.compress(content, PieceEnd::Last, output);
        let mut index = mem::replace(&mut this.codec.hasher_, UnionHasher::Uninit);
        if POOLED_QUALITIES.contains(&quality) && !matches!(index, UnionHasher::Uninit) {
            index.GetHasherCommon().is_prepared_ = 0;
            pool::put(Box::new(IdleIndex { index, quality }));
        }
    }

    fn begin(options: Options, content_size: Option<u64>) -> Self {
        let mut codec = Box::new(BrotliEncoderStateStruct::new(StandardAlloc::default()));
        let params = &mut codec.params;
        params.quality = options.quality().into();
        params.lgwin = options.window_log_for(content_size).into();
        params.lgblock = PIECE_LOG.into();
        params.size_hint = content_size.map_or(0, |size| size.min(1 << 30) as usize);
        // The index that a small window falls back on would otherwise take 32 MiB.
        (params.hasher.bucket_bits, params.hasher.block_bits) = (14, (params.quality - 1).max(0));
        Self { codec, pieces: 0 }
    }

    fn compress(&mut self, piece: &[u8], end: PieceEnd, output: &mut Buffer) {
        self.pieces += 1;
        let operation = match end {
            PieceEnd::Last if !self.is_woken() => Operation::BROTLI_OPERATION_FINISH,
            PieceEnd::Full if self.pieces < PIECES_PER_META_BLOCK => {
                Operation::BROTLI_OPERATION_PROCESS
            }
            _ => {
                self.pieces = 0;
                Operation::BROTLI_OPERATION_FLUSH
            }
        };
        let (mut left, mut taken) = (piece.len(), 0);
        loop {
            let (mut room, mut written) = (ROOM, 0);
            let has_memory = self.codec.compress_stream(
                operation,
                &mut left,
                piece,
                &mut taken,
                &mut room,
                output.room(ROOM),
                &mut written,
                &mut None,
                &mut |_, _, _, _| (),
            );
            assert!(has_memory, "the Brotli encoder is out of memory");
            output.advance(written);
            if left == 0 && !self.codec.has_more_output() {
                break;
            }
        }
        match end {
            PieceEnd::Flush => self.free_scratch(),
            PieceEnd::Last if self.is_woken() => output.put(&[LAST_EMPTY_META_BLOCK]),
            PieceEnd::Full | PieceEnd::Last => {}
        }
    }

    fn rest(&self) -> i32 {
        self.codec.params.lgwin
    }

    /// The codec's own way to write the middle of a stream, which it has for its threads: without
    /// a header, earlier distances or the static dictionary.
    fn wake(options: Options, window_log: i32, history: &[u8]) -> Self {
        let mut this = Self::begin(options, None);
        let params = &mut this.codec.params;
        (params.lgwin, params.catable, params.bare_stream) = (window_log, true, true);
        let (size, index) = (history.len(), UnionHasher::Uninit);
        this.codec
            .set_custom_dictionary_with_optional_precomputed_hasher(size, history, index, true);
        this
    }
}
