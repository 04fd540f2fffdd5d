//! zlib-rs's decoder, for one frame. It is never reused: `Inflate::reset` forgets gzip.

use alloc::format;

use zlib_rs::{Inflate, InflateError, InflateFlush, Status};

use super::wrapper::Wrapper;
use crate::borrowed::{Decompressor, Progress, Span};
use crate::{Error, ErrorKind, Limits, Result};

/// A flush ends with an empty stored block, whose LEN and NLEN are these (RFC 1951, section 3.2.4).
const FLUSH_MARK: u32 = 0x0000_ffff;
/// The size of a CRC-32, an Adler-32 and gzip's ISIZE.
const CHECK_SIZE: u64 = 4;
/// Nanoseconds for each byte of input, on the benchmark corpus.
const COST_PER_BYTE_TAKEN: usize = 8;

pub(super) struct Inflater {
    codec: Inflate,
    wrapper: Wrapper,
    /// The last four bytes taken, the earliest highest.
    tail: u32,
}

impl Inflater {
    /// Gives zlib-rs's message a kind. `span` ends after the last byte that the codec read.
    #[cold]
    fn explain(&self, error: InflateError, Span { start, end }: Span) -> Error {
        let name = self.wrapper.name();
        if let InflateError::NeedDict { dict_id } = error {
            let message = format!("zlib stream at byte {start} needs preset dictionary {dict_id}");
            let error = Error::new(ErrorKind::MissingDictionary, message);
            return error.with_offset(start).with_dictionary_id(dict_id);
        }
        let check = end.saturating_sub(CHECK_SIZE);
        let (kind, offset, fault) = match self.codec.error_message().unwrap_or(error.as_str()) {
            "incorrect header check" => return unknown_format(self.wrapper, start),
            "incorrect data check" => (ErrorKind::ChecksumMismatch, check, "a wrong checksum"),
            "incorrect length check" => (ErrorKind::ChecksumMismatch, check, "a wrong length"),
            "header crc mismatch" => (ErrorKind::ChecksumMismatch, start, "a wrong header CRC"),
            "unknown compression method" => (ErrorKind::Unsupported, start, "an unknown method"),
            "unknown header flags set" => (ErrorKind::Unsupported, start, "a reserved flag"),
            cause => {
                let message = format!("{name} stream at byte {start} is corrupt: {cause}");
                return Error::new(ErrorKind::Corrupt, message).with_offset(start);
            }
        };
        Error::new(kind, format!("{name} stream has {fault} at byte {offset}")).with_offset(offset)
    }
}

impl Decompressor for Inflater {
    /// `None` for zlib with or without its wrapper.
    type Options = Option<Wrapper>;

    fn name(wrapper: Option<Wrapper>) -> &'static str {
        wrapper.unwrap_or(Wrapper::Zlib).name()
    }

    fn cost(taken: usize, written: usize) -> usize {
        taken * COST_PER_BYTE_TAKEN + written
    }

    fn begin(
        wrapper: Option<Wrapper>,
        first_byte: u8,
        limits: Limits,
        offset: u64,
    ) -> Result<Self> {
        let wrapper = wrapper.unwrap_or_else(|| Wrapper::guess(first_byte));
        let log = wrapper.window_log(first_byte).ok_or_else(|| unknown_format(wrapper, offset))?;
        limits.check_window(1 << log, wrapper.name(), offset)?;
        let (has_header, window_bits) = wrapper.for_zlib_rs();
        Ok(Self { codec: Inflate::new(has_header, window_bits), wrapper, tail: u32::MAX })
    }

    fn decompress(&mut self, input: &[u8], room: &mut [u8], span: Span) -> Progress {
        let (total_in, total_out) = (self.codec.total_in(), self.codec.total_out());
        let status = self.codec.decompress(input, room, InflateFlush::NoFlush);
        let taken = (self.codec.total_in() - total_in) as usize;
        for &byte in &input[taken.saturating_sub(size_of::<u32>())..taken] {
            self.tail = self.tail << 8 | u32::from(byte);
        }
        let span = Span { end: span.end + taken as u64, ..span };
        Progress {
            taken,
            written: (self.codec.total_out() - total_out) as usize,
            ends_frame: status
                .map(|status| status == Status::StreamEnd)
                .map_err(|error| self.explain(error, span)),
        }
    }

    /// zlib-rs does not tell where a block ends, so this goes by the mark, as WebSocket does.
    fn at_flush_point(&self) -> bool {
        self.tail == FLUSH_MARK
    }
}

fn unknown_format(wrapper: Wrapper, offset: u64) -> Error {
    let message = format!("the input at byte {offset} does not start a {} stream", wrapper.name());
    Error::new(ErrorKind::UnknownFormat, message).with_offset(offset)
}
