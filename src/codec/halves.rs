//! The sending and the receiving half that both codecs are made of.

use alloc::format;

use bytes::{Buf, BufMut, BytesMut};

use crate::contract::ByteSize;
use crate::pump::connection::{self, Totals};
use crate::pump::{Buffer, Growth};
use crate::{Decode, Encode, Error, ErrorKind, Limits, Result, Status};

const DEFAULT_MAX_MESSAGE: u64 = 64 << 20;

/// The most that is decoded in one step, and so the most that is decoded past a message's end.
pub(super) const STEP: usize = 16 << 10;

/// How far keep-alives may have shrunk and still be forgiven. A repeated one takes about ten bytes
/// of the wire, so this covers 300 of content, where a bomb has 32,768 for each byte.
const MAX_KEEP_ALIVE_RATIO: u64 = 32;

#[derive(Debug)]
pub(super) struct Sender<E> {
    pub(super) encoder: E,
    pub(super) totals: Totals,
    growth: Growth,
}

impl<E: Encode> Sender<E> {
    pub(super) fn new(encoder: E) -> Self {
        Self { encoder, totals: Totals::default(), growth: Growth::default() }
    }

    /// Appends `message` to `wire` and ends the frame, whose history is then of no use.
    pub(super) fn finish(&mut self, message: &[u8], wire: &mut BytesMut) -> Result<()> {
        self.send(message, E::finish, wire)?;
        if self.growth.is_worth_freeing(self.totals.content) {
            self.encoder.shrink();
        }
        Ok(())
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
    unclaimed: u64,
    /// The wire's bytes since the last message's end that have not yet paid for a keep-alive.
    credit: u64,
    /// What the last step's share of the wire can pay for besides.
    allowance: u64,
    /// Whether the decoder has nothing to hand out, and so need not be woken without input.
    is_drained: bool,
    growth: Growth,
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
            credit: 0,
            allowance: 0,
            is_drained: true,
            growth: Growth::default(),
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
        if self.is_drained && wire.is_empty() {
            return Ok(self.await_input());
        }
        if self.totals.compressed == 0 {
            // Not before now, because a default cannot be replaced, and `limits` may be set late.
            let defaults = connection::default_limits();
            let window = self.limits.window().map(|bytes| defaults.max_window(bytes));
            self.decoder.default_limits(window.unwrap_or(defaults));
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
        self.credit += taken as u64;
        self.allowance = taken as u64 * MAX_KEEP_ALIVE_RATIO;
        if self.unclaimed > max_message {
            outcome = Err(self.too_large(max_message));
        } else {
            self.content.extend_from_slice(output.bytes());
        }
        output.consume(count);

        self.failure = outcome.as_ref().err().cloned();
        self.is_drained = outcome == Ok(Status::NeedsInput);
        match outcome {
            Ok(Status::NeedsInput) | Err(_) if count > 0 => Ok(Status::Yielded),
            Ok(Status::NeedsInput) => Ok(self.await_input()),
            outcome => outcome,
        }
    }

    fn await_input(&mut self) -> Status {
        if self.decoder.is_between_frames() && self.growth.is_worth_freeing(self.totals.content) {
            self.decoder.shrink();
        }
        Status::NeedsInput
    }

    pub(super) fn hibernate(&mut self) {
        while self.decoder.hibernate() == Status::Yielded {}
        self.content = BytesMut::from(&self.content[..]);
    }

    fn too_large(&self, max_message: u64) -> Error {
        let message = format!(
            "the message at byte {} is longer than the limit of {} (see the codec's `limits`)",
            self.totals.compressed,
            ByteSize(max_message),
        );
        let error = Error::new(ErrorKind::OutputTooLarge, message);
        error.with_offset(self.totals.compressed).with_limit(max_message)
    }
}

impl<D> Receiver<D> {
    /// A message has been taken from `content`, and what is left counts toward the next.
    pub(super) fn end_message(&mut self) {
        (self.unclaimed, self.credit) = (self.content.len() as u64, 0);
    }

    /// Stops counting bytes that have left `content` without a message, as far as the wire has paid
    /// for them. They are keep-alives, unless the inner codec hoards them.
    pub(super) fn forgive_swallowed(&mut self) {
        for purse in [&mut self.allowance, &mut self.credit] {
            let forgiven = self.unclaimed.saturating_sub(self.content.len() as u64).min(*purse);
            *purse -= forgiven;
            self.unclaimed -= forgiven;
        }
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

        /// Packs both directions into a few KiB. The next message wakes its direction, and the
        /// peer needs to know nothing.
        ///
        /// A codec has no timer, so call this when the connection has been quiet for a while. It
        /// may be called at any point, and cannot yield: it takes as long as compressing the
        /// peer's window at level 1.
        pub fn hibernate(&mut self) {
            self.hibernate_encoder();
            self.hibernate_decoder();
        }

        /// As [`hibernate`](Self::hibernate), for the sending half alone.
        pub fn hibernate_encoder(&mut self) {
            while self.sender.encoder.hibernate() == $crate::Status::Yielded {}
        }

        /// As [`hibernate`](Self::hibernate), for the receiving half alone.
        pub fn hibernate_decoder(&mut self) {
            self.receiver.hibernate();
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
