//! The decoder of one body.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::sync::atomic::{AtomicBool, Ordering};

use bytes::BufMut;
use http::HeaderMap;
use http::header::CONTENT_ENCODING;

use super::coding::Codings;
#[cfg(feature = "dcz")]
use super::dcz;
use super::fields::{self, IDENTITY, is_token};
use super::{Coding, MAX_WINDOW_LOG, Skipped};
use crate::{Decode, Error, ErrorKind, Limits, Result, Status, zstd};

/// RFC 7932 §9.1: the `br` coding allows 16 MiB, which the `brotli` tool asks for by default.
#[cfg(feature = "br")]
const MAX_BROTLI_WINDOW: u64 = 16 << 20;

/// The one coding that `Content-Encoding` lists besides `identity`, if it is among `known`.
pub(super) fn coding_to_remove(headers: &HeaderMap, known: Codings) -> Result<Coding, Skipped> {
    let listed = fields::members(headers.get_all(CONTENT_ENCODING));
    let mut names = listed.filter(|name| !is_token(name, IDENTITY));
    let coding = Coding::from_name(names.next().ok_or(Skipped::NotCoded)?);
    // Stacked codings multiply both the ratio and the windows to hold, so none is decoded.
    coding.filter(|&it| known.has(it) && names.next().is_none()).ok_or(Skipped::Unsupported)
}

/// Tells a layer that the body which it gave away has passed the output limit.
#[derive(Clone, Debug, Default)]
pub(super) struct Breach(Arc<AtomicBool>);

impl Breach {
    pub(super) fn has_happened(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// How many more frames a body may have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Frames {
    /// zstd frames and gzip members can be joined.
    Any,
    /// `br` and `deflate` are one stream, and stray bytes might pass for a second.
    One,
    None,
    Exceeded,
}

pub(super) struct BodyDecoder {
    decoder: Box<dyn Decode + Send + Sync>,
    breach: Option<Breach>,
    frames: Frames,
    #[cfg(feature = "dcz")]
    header: dcz::HeaderCheck,
}

impl BodyDecoder {
    pub(super) fn new(coding: Coding, limits: Limits) -> Self {
        let within = |window: u64| limits.or(Limits::default().max_window(window));
        let limits = within(1 << MAX_WINDOW_LOG);
        let decoder: Box<dyn Decode + Send + Sync> = match coding {
            #[cfg(feature = "br")]
            Coding::Brotli => Box::new(
                crate::brotli::Decoder::builder().limits(within(MAX_BROTLI_WINDOW)).build(),
            ),
            #[cfg(feature = "gzip")]
            Coding::Gzip => Box::new(crate::gzip::Decoder::builder().limits(limits).build()),
            #[cfg(feature = "gzip")]
            Coding::Deflate => {
                Box::new(crate::zlib::Decoder::builder().limits(limits).accept_raw(true).build())
            }
            // `Codings` holds nothing else.
            _ => Box::new(zstd::Decoder::builder().limits(limits).build()),
        };
        let is_single = matches!(coding, Coding::Brotli | Coding::Deflate);
        Self { frames: if is_single { Frames::One } else { Frames::Any }, ..Self::around(decoder) }
    }

    fn around(decoder: Box<dyn Decode + Send + Sync>) -> Self {
        Self {
            decoder,
            breach: None,
            frames: Frames::Any,
            #[cfg(feature = "dcz")]
            header: dcz::HeaderCheck::default(),
        }
    }

    /// A decoder for `dcz`, which checks that the body names `dictionary`.
    #[cfg(feature = "dcz")]
    pub(super) fn with_dictionary(limits: Limits, dictionary: &dcz::Dictionary) -> Self {
        let limits = limits.or(Limits::default().max_window(dictionary.window_limit()));
        let decoder = zstd::Decoder::builder().limits(limits).dictionary(dictionary.content());
        Self {
            header: dcz::HeaderCheck::new(dictionary),
            ..Self::around(Box::new(decoder.build()))
        }
    }

    pub(super) fn watch_output_limit(&mut self) -> Breach {
        self.breach.get_or_insert_default().clone()
    }
}

impl Decode for BodyDecoder {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        #[cfg(feature = "dcz")]
        self.header.take(input)?;
        if self.frames == Frames::Exceeded || (self.frames == Frames::None && !input.is_empty()) {
            self.frames = Frames::Exceeded;
            let message = "bytes follow the end of the body's one compressed stream";
            return Err(Error::new(ErrorKind::UnknownFormat, message));
        }
        let room = output.remaining_mut();
        let outcome = self.decoder.decode(input, output);
        if self.frames == Frames::One && matches!(outcome, Ok(Status::Done)) {
            self.frames = Frames::None;
        }
        // An error that comes with content reaches the reader only if it asks again.
        if let (Err(error), Some(Breach(flag))) = (&outcome, &self.breach)
            && error.kind() == ErrorKind::OutputTooLarge
            && output.remaining_mut() == room
        {
            flag.store(true, Ordering::Relaxed);
        }
        outcome
    }

    fn finish(&mut self) -> Result<()> {
        self.decoder.finish()
    }

    fn reset(&mut self) {
        self.decoder.reset();
    }

    fn shrink(&mut self) {
        self.decoder.shrink();
    }

    fn hibernate(&mut self) -> Status {
        self.decoder.hibernate()
    }

    fn is_between_frames(&self) -> bool {
        self.decoder.is_between_frames()
    }
}
