//! The decoder of one body.

use alloc::sync::Arc;
use core::sync::atomic::{AtomicBool, Ordering};

use bytes::BufMut;

use super::MAX_WINDOW_LOG;
#[cfg(feature = "dcz")]
use super::dcz;
use crate::{Decode, ErrorKind, Limits, Result, Status, zstd};

/// Tells a layer that the body which it gave away has passed the output limit.
#[derive(Clone, Debug, Default)]
pub(super) struct Breach(Arc<AtomicBool>);

impl Breach {
    pub(super) fn has_happened(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub(super) struct BodyDecoder {
    decoder: zstd::Decoder,
    breach: Option<Breach>,
    #[cfg(feature = "dcz")]
    header: dcz::HeaderCheck,
}

impl BodyDecoder {
    pub(super) fn new(limits: Limits) -> Self {
        let limits = limits.or(Limits::default().max_window(1 << MAX_WINDOW_LOG));
        Self {
            decoder: zstd::Decoder::builder().limits(limits).build(),
            breach: None,
            #[cfg(feature = "dcz")]
            header: dcz::HeaderCheck::default(),
        }
    }

    /// A decoder for `dcz`, which checks that the body names `dictionary`.
    #[cfg(feature = "dcz")]
    pub(super) fn with_dictionary(limits: Limits, dictionary: &dcz::Dictionary) -> Self {
        let limits = limits.or(Limits::default().max_window(dictionary.window_limit()));
        let decoder = zstd::Decoder::builder().limits(limits).dictionary(dictionary.content());
        Self { decoder: decoder.build(), breach: None, header: dcz::HeaderCheck::new(dictionary) }
    }

    pub(super) fn watch_output_limit(&mut self) -> Breach {
        self.breach.get_or_insert_default().clone()
    }
}

impl Decode for BodyDecoder {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        #[cfg(feature = "dcz")]
        self.header.take(input)?;
        let room = output.remaining_mut();
        let outcome = self.decoder.decode(input, output);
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
}
