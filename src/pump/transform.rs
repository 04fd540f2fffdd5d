//! One face for encoders and decoders, so that each loop serves both.

use alloc::format;
use core::mem;
use core::task::{Context, Poll};

use bytes::BufMut;
use bytes::buf::Limit;

use crate::contract::ByteSize;
use crate::{Decode, Encode, Error, ErrorKind, Result, Status};

/// What a pump asks of its codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    /// Take input. `Done` means that no more is wanted.
    Feed,
    /// Hand out all that the input so far allows, until `Done`.
    Flush,
    /// The input has ended: hand out the rest, until `Done`.
    Finish,
}

/// A codec of either direction. As in the contract, an error repeats.
pub(crate) trait Transform {
    /// Whether the input is the content, which may then wait in the codec for a flush.
    const IS_ENCODER: bool;

    fn apply(
        &mut self,
        request: Request,
        input: &mut &[u8],
        output: &mut dyn BufMut,
    ) -> Result<Status>;

    /// As [`Encode::poll_workers`].
    fn poll_workers(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    /// As [`Decode::is_between_frames`]. An encoder says no: its pump knows when it has finished.
    fn is_between_frames(&self) -> bool {
        false
    }

    fn shrink(&mut self);

    #[cfg(feature = "tokio")]
    fn hibernate(&mut self) -> Status;
}

#[derive(Debug)]
pub(crate) struct Encoding<E> {
    pub(crate) codec: E,
}

impl<E> Encoding<E> {
    pub(crate) fn lend(&mut self) -> &mut E {
        &mut self.codec
    }
}

impl<E: Encode> Transform for Encoding<E> {
    const IS_ENCODER: bool = true;

    fn apply(
        &mut self,
        request: Request,
        input: &mut &[u8],
        output: &mut dyn BufMut,
    ) -> Result<Status> {
        match request {
            Request::Feed => self.codec.encode(input, output),
            Request::Flush => self.codec.flush(output),
            Request::Finish => self.codec.finish(output),
        }
    }

    fn poll_workers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.codec.poll_workers(cx)
    }

    fn shrink(&mut self) {
        self.codec.shrink();
    }

    #[cfg(feature = "tokio")]
    fn hibernate(&mut self) -> Status {
        self.codec.hibernate()
    }
}

#[derive(Debug)]
pub(crate) struct Decoding<D> {
    pub(crate) codec: D,
    pub(crate) multiple_members: bool,
    /// Whether the input may end here for having had no bytes at all.
    pub(crate) may_be_empty: bool,
    /// Kept here too, because a decoder from outside this crate may ignore `default_limits`.
    pub(crate) max_output: Option<u64>,
    /// The bytes that the codec has taken and produced under `max_output`.
    counted: (u64, u64),
    /// Whether the user has had the chance to reset the codec, and with it the count.
    was_lent: bool,
    /// Whether the last byte taken ended a frame, and all its content is out.
    at_frame_end: bool,
}

impl<D> Decoding<D> {
    pub(crate) fn new(codec: D) -> Self {
        Self {
            codec,
            multiple_members: true,
            may_be_empty: false,
            max_output: None,
            counted: (0, 0),
            was_lent: false,
            at_frame_end: false,
        }
    }

    pub(crate) fn lend(&mut self) -> &mut D {
        self.was_lent = true;
        &mut self.codec
    }
}

impl<D: Decode> Decoding<D> {
    fn feed(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.may_be_empty &= input.is_empty();
        loop {
            if self.at_frame_end && !self.multiple_members {
                return Ok(Status::Done);
            }
            self.at_frame_end &= input.is_empty();
            let status = match self.max_output {
                Some(limit) => self.decode_within(limit, input, output)?,
                None => self.codec.decode(input, output)?,
            };
            if status != Status::Done {
                return Ok(status);
            }
            self.at_frame_end = true;
        }
    }

    fn decode_within(
        &mut self,
        limit: u64,
        input: &mut &[u8],
        output: &mut dyn BufMut,
    ) -> Result<Status> {
        let (taken, produced) = &mut self.counted;
        if mem::take(&mut self.was_lent) && self.codec.is_between_frames() && *produced <= limit {
            *produced = 0;
        }
        while *produced <= limit {
            // At the limit, room for one byte that goes nowhere tells the end from more content.
            let mut nowhere = &mut [0_u8][..];
            let mut room = match usize::try_from(limit - *produced).unwrap_or(usize::MAX) {
                0 => (&mut nowhere as &mut dyn BufMut).limit(1),
                left => (&mut *output as &mut dyn BufMut).limit(left),
            };
            let (offered, allowed) = (input.len(), Limit::limit(&room));
            let outcome = self.codec.decode(input, &mut room);
            *taken += (offered - input.len()) as u64;
            *produced += (allowed - Limit::limit(&room)) as u64;
            let is_held_back = Limit::limit(&room) == 0 && outcome == Ok(Status::NeedsOutput);
            if *produced <= limit && !is_held_back {
                return outcome;
            }
        }
        let message = format!(
            "the input up to byte {taken} takes the content past the limit of {} \
             (see Limits::max_output)",
            ByteSize(limit)
        );
        Err(Error::new(ErrorKind::OutputTooLarge, message).with_offset(*taken).with_limit(limit))
    }
}

impl<D: Decode> Transform for Decoding<D> {
    const IS_ENCODER: bool = false;

    fn apply(
        &mut self,
        request: Request,
        input: &mut &[u8],
        output: &mut dyn BufMut,
    ) -> Result<Status> {
        match (request, self.feed(input, output)?) {
            (Request::Finish, Status::NeedsInput) if !self.may_be_empty => {
                self.codec.finish().map(|()| Status::Done)
            }
            (Request::Flush | Request::Finish, Status::NeedsInput) => Ok(Status::Done),
            (_, status) => Ok(status),
        }
    }

    fn is_between_frames(&self) -> bool {
        self.codec.is_between_frames()
    }

    fn shrink(&mut self) {
        self.codec.shrink();
    }

    #[cfg(feature = "tokio")]
    fn hibernate(&mut self) -> Status {
        self.codec.hibernate()
    }
}
