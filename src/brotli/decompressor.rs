//! The `brotli` crate's decoder, for one frame.

use alloc::boxed::Box;
use alloc::format;
use core::mem::discriminant;
use core::ops::Range;

use ::brotli::enc::StandardAlloc;
use ::brotli::{BrotliDecompressStream, BrotliResult, BrotliState, SliceWrapper};

use crate::borrowed::{Decompressor, Progress, Span};
use crate::{Error, ErrorKind, Limits, Result};

/// A stream of one empty metadata block, which is how a flush ends (RFC 7932, section 9.2).
const FLUSHED_STREAM: [u8; 1] = [0x0c];
/// Nanoseconds for each byte of input, on the benchmark corpus.
const COST_PER_BYTE_TAKEN: usize = 12;

type Codec = BrotliState<StandardAlloc, StandardAlloc, StandardAlloc>;

pub(super) struct BrotliDecompressor {
    codec: Box<Codec>,
    /// After a fault, the good content that the codec withholds, as a range of its window.
    withheld: Option<Range<usize>>,
}

impl BrotliDecompressor {
    fn new() -> Self {
        let alloc = StandardAlloc::default;
        Self { codec: Box::new(Codec::new_strict(alloc(), alloc(), alloc())), withheld: None }
    }

    /// The codec's verdict, and the bytes taken and written.
    fn run(&mut self, input: &[u8], room: &mut [u8]) -> (BrotliResult, usize, usize) {
        let (mut taken, mut written) = (0, 0);
        let verdict = BrotliDecompressStream(
            &mut input.len(),
            &mut taken,
            input,
            &mut room.len(),
            &mut written,
            room,
            &mut 0,
            &mut self.codec,
        );
        (verdict, taken, written)
    }

    /// The part of the window that is decoded but not handed out.
    fn unsent(&self) -> Range<usize> {
        let codec = &self.codec;
        let size = codec.ringbuffer_size as u64;
        let start = codec.partial_pos_out.saturating_sub(codec.rb_roundtrips * size);
        let end = (codec.pos as u64).min(size);
        start.min(end) as usize..end as usize
    }

    #[cold]
    fn explain(&self, offset: u64) -> Error {
        let code = format!("{:?}", self.codec.error_code);
        let cause = code.trim_start_matches("BROTLI_DECODER_ERROR_").trim_start_matches("FORMAT_");
        let cause = cause.to_lowercase().replace('_', " ");
        let message = format!("Brotli stream at byte {offset} is corrupt: {cause}");
        Error::new(ErrorKind::Corrupt, message).with_offset(offset)
    }
}

impl Decompressor for BrotliDecompressor {
    type Options = ();

    fn name((): ()) -> &'static str {
        "Brotli"
    }

    fn cost(taken: usize, written: usize) -> usize {
        taken * COST_PER_BYTE_TAKEN + written
    }

    fn begin((): (), first_byte: u8, limits: Limits, offset: u64) -> Result<Self> {
        let Some(log) = window_log(first_byte) else {
            let message = format!(
                "Brotli stream at byte {offset} uses the large-window extension, which RFC 7932 \
                 does not allow"
            );
            return Err(Error::new(ErrorKind::Unsupported, message).with_offset(offset));
        };
        limits.check_window(1 << log, "Brotli", offset)?;
        Ok(Self::new())
    }

    fn decompress(&mut self, input: &[u8], room: &mut [u8], span: Span) -> Progress {
        let (mut taken, mut written) = (0, 0);
        if self.withheld.is_none() {
            let verdict;
            (verdict, taken, written) = self.run(input, room);
            if !matches!(verdict, BrotliResult::ResultFailure) {
                let ends_frame = Ok(matches!(verdict, BrotliResult::ResultSuccess));
                return Progress { taken, written, ends_frame };
            }
        }
        let withheld = self.withheld.take().unwrap_or_else(|| self.unsent());
        let content = self.codec.ringbuffer.slice().get(withheld.clone()).unwrap_or_default();
        let count = content.len().min(room.len() - written);
        room[written..][..count].copy_from_slice(&content[..count]);
        self.withheld = Some(withheld.start + count..withheld.end);
        let ends_frame =
            if count < content.len() { Ok(false) } else { Err(self.explain(span.start)) };
        Progress { taken, written: written + count, ends_frame }
    }

    /// The codec does not export the names of its states, so this compares it with one that is
    /// known to be at a flush point.
    fn at_flush_point(&self) -> bool {
        let mut flushed = Self::new();
        flushed.run(&FLUSHED_STREAM, &mut []);
        let place = |codec: &Codec| {
            let state =
                (discriminant(&codec.state), discriminant(&codec.substate_metablock_header));
            (state, codec.br.bit_pos_, codec.buffer_length)
        };
        place(&self.codec) == place(&flushed.codec)
    }
}

/// WBITS (RFC 7932, section 9.1); `None` for the pattern that it forbids.
fn window_log(first_byte: u8) -> Option<u8> {
    match (first_byte & 1, first_byte >> 1 & 7, first_byte >> 4 & 7) {
        (0, _, _) => Some(16),
        (_, 0, 0) => Some(17),
        (_, 0, 1) => None,
        (_, 0, small) => Some(8 + small),
        (_, large, _) => Some(17 + large),
    }
}
