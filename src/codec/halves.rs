//! The sending and the receiving half that both codecs are made of.

use alloc::format;

use bytes::{Buf, BufMut, BytesMut};

use crate::contract::ByteSize;
use crate::pump::{Buffer, Totals, formats};
use crate::{Decode, Encode, Error, ErrorKind, Limits, Result, Status};

const DEFAULT_MAX_MESSAGE: u64 = 64 << 20;

/// The most that is decoded in one step, and so the most that is decoded past a message's end.
pub(super) const STEP: usize = 16 << 10;

#[derive(Debug)]
pub(super) struct Sender<E> {
    pub(super) encoder: E,
    pub(super) totals: Totals,
}

impl<E: Encode> Sender<E> {
    pub(super) fn new(encoder: E) -> Self {
        Self { encoder, totals: Totals::default() }
    }

    /// Appends `message` to `wire`, then runs `end`, which is a flush or a finish.
    pub(super) fn send(
        &mut self,
        mut message: &[u8],
        end: impl Fn(&mut E, &mut dyn BufMut) -> Result<Status>,
        wire: &mut BytesMut,
    ) -> Result<()> {
        let (length, start) = (message.len(), wire.len());
        let mut run = || {
            while !message.is_empty() {
                self.encoder.encode(&mut message, wire)?;
            }
            while end(&mut self.encoder, wire)? != Status::Done {}
            Ok(())
        };
        run().inspect_err(|_: &Error| wire.truncate(start))?;
        self.totals.content += length as u64;
        self.totals.compressed += (wire.len() - start) as u64;
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Receiver<D> {
    pub(super) decoder: D,
    pub(super) limits: Limits,
    pub(super) totals: Totals,
    /// Content that is not yet part of a message.
    pub(super) content: BytesMut,
    /// The bytes decoded since the last message's end. This can pass the length of `content`,
    /// from which an inner codec may take a header early.
    pub(super) unclaimed: u64,
    failure: Option<Error>,
}

impl<D: Decode> Receiver<D> {
    pub(super) fn new(decoder: D) -> Self {
        Self {
            decoder,
            limits: Limits::default(),
            totals: Totals::default(),
            content: BytesMut::new(),
            unclaimed: 0,
            failure: None,
        }
    }

    /// Decodes up to [`STEP`] bytes. `NeedsInput` means that `wire` is empty and none came out.
    ///
    /// An error waits for the next call if content came before it, and then repeats.
    pub(super) fn step(&mut self, wire: &mut BytesMut) -> Result<Status> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        if self.totals.compressed == 0 && !wire.is_empty() {
            // Not before now, because a default cannot be replaced, and `limits` may be set late.
            let defaults = formats::connection_limits();
            let window = self.limits.window().map(|bytes| defaults.max_window(bytes));
            self.decoder.default_limits(window.unwrap_or(defaults));
        } else if self.totals.compressed == 0 {
            return Ok(Status::NeedsInput);
        }
        let max_message = self.limits.output().unwrap_or(DEFAULT_MAX_MESSAGE);
        // At the limit, room for one byte tells the frame's end from more content.
        let room = max_message.saturating_sub(self.unclaimed).clamp(1, STEP as u64) as usize;

        // By way of the thread's buffer, so that `content` gets no more capacity than it needs.
        let (mut input, mut output) = (&wire[..], Buffer::default());
        let mut outcome = output.fill(|output| {
            output.set_limit(room);
            self.decoder.decode(&mut input, output)
        });
        let (taken, count) = (wire.len() - input.len(), output.bytes().len());
        wire.advance(taken);
        self.totals.compressed += taken as u64;
        self.totals.content += count as u64;
        self.unclaimed += count as u64;
        if self.unclaimed > max_message {
            outcome = Err(self.too_large(max_message));
        } else {
            self.content.extend_from_slice(output.bytes());
        }
        output.consume(count);

        self.failure = outcome.as_ref().err().cloned();
        match outcome {
            Ok(Status::NeedsInput) | Err(_) if count > 0 => Ok(Status::Yielded),
            outcome => outcome,
        }
    }

    fn too_large(&self, max_message: u64) -> Error {
        let message = format!(
            "the message at byte {} is longer than the limit of {} (see the codec's `limits`)",
            self.totals.compressed,
            ByteSize(max_message),
        );
        Error::new(ErrorKind::OutputTooLarge, message)
    }
}

/// The methods of a struct with the fields `sender` and `receiver`.
macro_rules! shared_methods {
    () => {
        /// Sets the limits on what is received: by default, a window of 8 MiB and messages of
        /// 64 MiB. Call it before the first message.
        ///
        /// Limits that were set on the decoder itself hold as well, and its window comes first.
        #[must_use]
        pub fn limits(mut self, limits: $crate::Limits) -> Self {
            self.receiver.limits = limits;
            self
        }

        /// The encoder, for calls that move no bytes, such as `shrink`.
        pub fn encoder_mut(&mut self) -> &mut E {
            &mut self.sender.encoder
        }

        /// The decoder, for calls that move no bytes, such as `shrink`.
        pub fn decoder_mut(&mut self) -> &mut D {
            &mut self.receiver.decoder
        }

        /// The bytes that have passed the encoder.
        pub fn sent(&self) -> $crate::codec::Totals {
            self.sender.totals
        }

        /// The bytes that have passed the decoder.
        pub fn received(&self) -> $crate::codec::Totals {
            self.receiver.totals
        }
    };
}
pub(super) use shared_methods;
