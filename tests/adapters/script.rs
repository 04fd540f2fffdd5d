//! I/O that follows a script, and one way to poll the adapters of every ecosystem.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker, ready};

use bytes::{Buf, Bytes};
use futures::Stream;
use tokio::io::ReadBuf;

/// What a scripted reader or writer does when it is next called.
#[derive(Clone, Debug)]
pub enum Event {
    /// A reader offers these bytes.
    Give(Bytes),
    /// A writer takes up to this many bytes.
    Take(usize),
    /// `Pending`, and ready at once.
    Stall,
    /// `Pending` for ever.
    Silence,
    Fail(io::ErrorKind),
}

pub fn give(bytes: &[u8]) -> Event {
    Event::Give(Bytes::copy_from_slice(bytes))
}

/// After its script, a reader ends and a writer takes everything.
#[derive(Clone, Default)]
pub struct Scripted {
    pub log: Rc<RefCell<Log>>,
    offered: Bytes,
}

#[derive(Default)]
pub struct Log {
    pub script: VecDeque<Event>,
    pub written: Vec<u8>,
    /// The length of `written` at the last flush.
    pub flushed: usize,
    pub shut_down: bool,
}

impl Scripted {
    pub fn new(script: impl IntoIterator<Item = Event>) -> Self {
        let this = Self::default();
        this.log.borrow_mut().script.extend(script);
        this
    }

    pub fn written(&self) -> Vec<u8> {
        self.log.borrow().written.clone()
    }

    fn next(&self, waker: &Waker) -> Poll<io::Result<Option<Event>>> {
        let script = &mut self.log.borrow_mut().script;
        match script.pop_front() {
            Some(Event::Stall) => waker.wake_by_ref(),
            Some(Event::Silence) => script.push_front(Event::Silence),
            Some(Event::Fail(kind)) => return Poll::Ready(Err(io::Error::new(kind, "scripted"))),
            event => return Poll::Ready(Ok(event)),
        }
        Poll::Pending
    }

    fn fill(&mut self, waker: &Waker) -> Poll<io::Result<&[u8]>> {
        while self.offered.is_empty() {
            let Some(Event::Give(bytes)) = ready!(self.next(waker))? else { break };
            self.offered = bytes;
        }
        Poll::Ready(Ok(&self.offered))
    }

    fn take(&self, waker: &Waker, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let count = match ready!(self.next(waker))? {
            Some(Event::Take(count)) => count.min(bytes.len()),
            _ => bytes.len(),
        };
        let mut log = self.log.borrow_mut();
        assert!(!log.shut_down, "written to after its shutdown");
        log.written.extend(&bytes[..count]);
        Poll::Ready(Ok(count))
    }

    fn end(&self, waker: &Waker, shut_down: bool) -> Poll<io::Result<()>> {
        ready!(self.next(waker))?;
        let mut log = self.log.borrow_mut();
        log.flushed = log.written.len();
        log.shut_down |= shut_down;
        Poll::Ready(Ok(()))
    }
}

type Polled<T> = Poll<io::Result<T>>;

macro_rules! async_io {
    ($io:ident, $close:ident) => {
        impl $io::io::AsyncBufRead for Scripted {
            fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled<&[u8]> {
                self.get_mut().fill(cx.waker())
            }

            fn consume(mut self: Pin<&mut Self>, count: usize) {
                self.offered.advance(count);
            }
        }

        impl $io::io::AsyncWrite for Scripted {
            fn poll_write(self: Pin<&mut Self>, cx: &mut Context<'_>, buf: &[u8]) -> Polled<usize> {
                Scripted::take(&self, cx.waker(), buf)
            }

            fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled<()> {
                self.end(cx.waker(), false)
            }

            fn $close(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Polled<()> {
                self.end(cx.waker(), true)
            }
        }
    };
}

async_io!(tokio, poll_shutdown);
async_io!(futures, poll_close);

impl tokio::io::AsyncRead for Scripted {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buf: &mut ReadBuf) -> Polled<()> {
        let count = ready!(self.fill(cx.waker()))?.len().min(buf.remaining());
        buf.put_slice(&self.offered.split_to(count));
        Poll::Ready(Ok(()))
    }
}

impl futures::io::AsyncRead for Scripted {
    fn poll_read(self: Pin<&mut Self>, _: &mut Context<'_>, _: &mut [u8]) -> Polled<usize> {
        unreachable!("adapters use the buffered form")
    }
}

impl Stream for Scripted {
    type Item = io::Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let count = ready!(self.fill(cx.waker()))?.len();
        Poll::Ready((count > 0).then(|| Ok(self.offered.split_to(count))))
    }
}

/// `Pending` as blocking I/O reports it.
fn would_block<T>(poll: Polled<T>) -> io::Result<T> {
    let Poll::Ready(outcome) = poll else { return Err(io::ErrorKind::WouldBlock.into()) };
    outcome
}

impl io::Read for Scripted {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let count = would_block(self.fill(Waker::noop()))?.len().min(buf.len());
        self.offered.copy_to_slice(&mut buf[..count]);
        Ok(count)
    }
}

impl io::BufRead for Scripted {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        would_block(self.fill(Waker::noop()))
    }

    fn consume(&mut self, count: usize) {
        self.offered.advance(count);
    }
}

impl io::Write for Scripted {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        would_block(Scripted::take(self, Waker::noop(), buf))
    }

    fn flush(&mut self) -> io::Result<()> {
        would_block(self.end(Waker::noop(), false))
    }
}

/// The reverse of [`would_block`]. The wake-up is for a script that has not fallen silent.
fn pending<T>(outcome: io::Result<T>, io: &Scripted, cx: &Context<'_>) -> Polled<T> {
    if !outcome.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
        return Poll::Ready(outcome);
    }
    if !matches!(io.log.borrow().script.front(), Some(Event::Silence)) {
        cx.waker().wake_by_ref();
    }
    Poll::Pending
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Api {
    Tokio,
    #[cfg(feature = "futures")]
    Futures,
    Blocking,
    /// `blocking::read`, only for reading.
    PlainRead,
    Duplex,
    /// Only for reading.
    #[cfg(feature = "futures")]
    Stream,
}

/// A list of [`Api`]s, of which those after the semicolon need the `futures` feature.
macro_rules! apis {
    ($($always:ident),*; $($optional:ident),*) => {
        [$(Api::$always,)* $(#[cfg(feature = "futures")] Api::$optional,)*]
    };
}
pub(crate) use apis;

pub type Reader = Box<dyn FnMut(&mut Context<'_>, &mut [u8]) -> Polled<usize>>;

#[derive(Clone, Copy)]
pub enum Call<'a> {
    Write(&'a [u8]),
    Flush,
    Finish,
    /// `Finish`, where there is no shutdown.
    Shutdown,
}

pub type Writer = Box<dyn FnMut(&mut Context<'_>, Call<'_>) -> Polled<usize>>;

fn tokio_reader(mut reader: impl tokio::io::AsyncRead + Unpin + 'static) -> Reader {
    Box::new(move |cx, buf| {
        let mut buf = ReadBuf::new(buf);
        let poll = Pin::new(&mut reader).poll_read(cx, &mut buf);
        assert!(matches!(poll, Poll::Ready(Ok(()))) || buf.filled().is_empty());
        poll.map_ok(|()| buf.filled().len())
    })
}

macro_rules! async_writer {
    ($writer:expr, $io:ident, $close:ident) => {{
        use $io::io::AsyncWrite;
        let mut writer = Box::pin($writer);
        Box::new(move |cx, call| match call {
            Call::Write(bytes) => AsyncWrite::poll_write(writer.as_mut(), cx, bytes),
            Call::Flush => AsyncWrite::poll_flush(writer.as_mut(), cx).map_ok(|()| 0),
            Call::Finish => writer.as_mut().poll_finish(cx).map_ok(|()| 0),
            Call::Shutdown => AsyncWrite::$close(writer.as_mut(), cx).map_ok(|()| 0),
        })
    }};
}

macro_rules! adapters {
    ($reader:ident, $writer:ident, $name:ident, $duplex:ident) => {
        pub fn $reader(self, io: Scripted) -> Reader {
            match self {
                Self::Tokio => tokio_reader(zwire::tokio::bufread::$name::new(io)),
                Self::Duplex => tokio_reader(zwire::tokio::$duplex::new(io)),
                #[cfg(feature = "futures")]
                Self::Futures => {
                    let mut reader = Box::pin(zwire::futures::bufread::$name::new(io));
                    Box::new(move |cx, buf| futures::AsyncRead::poll_read(reader.as_mut(), cx, buf))
                }
                Self::Blocking => {
                    let mut reader = zwire::blocking::bufread::$name::new(io.clone());
                    Box::new(move |cx, buf| pending(io::Read::read(&mut reader, buf), &io, cx))
                }
                Self::PlainRead => {
                    let mut reader = zwire::blocking::read::$name::new(io.clone());
                    Box::new(move |cx, buf| pending(io::Read::read(&mut reader, buf), &io, cx))
                }
                #[cfg(feature = "futures")]
                Self::Stream => {
                    let stream = zwire::futures::stream::$name::new(io);
                    tokio_reader(tokio_util::io::StreamReader::new(stream))
                }
            }
        }

        pub fn $writer(self, io: &Scripted) -> Writer {
            let io = io.clone();
            match self {
                Self::Tokio => {
                    async_writer!(zwire::tokio::write::$name::new(io), tokio, poll_shutdown)
                }
                Self::Duplex => {
                    async_writer!(zwire::tokio::$duplex::new(io), tokio, poll_shutdown)
                }
                #[cfg(feature = "futures")]
                Self::Futures => {
                    async_writer!(zwire::futures::write::$name::new(io), futures, poll_close)
                }
                Self::Blocking => {
                    let mut writer = zwire::blocking::write::$name::new(io.clone());
                    Box::new(move |cx, call| {
                        let outcome = match call {
                            Call::Write(bytes) => io::Write::write(&mut writer, bytes),
                            Call::Flush => io::Write::flush(&mut writer).map(|()| 0),
                            Call::Finish | Call::Shutdown => writer.finish().map(|()| 0),
                        };
                        pending(outcome, &io, cx)
                    })
                }
                _ => unreachable!("{self:?} is not written to"),
            }
        }
    };
}

impl Api {
    adapters!(read_encoder, write_encoder, ZstdEncoder, ZstdStream);
    adapters!(read_decoder, write_decoder, ZstdDecoder, ZstdStream);
    adapters!(read_lz4_encoder, write_lz4_encoder, Lz4Encoder, Lz4Stream);
    adapters!(read_lz4_decoder, write_lz4_decoder, Lz4Decoder, Lz4Stream);

    /// Whether it hands out chunks of its own, and ends at its first error.
    pub fn is_stream(self) -> bool {
        !apis![Tokio, Blocking, PlainRead, Duplex; Futures].contains(&self)
    }

    pub fn is_blocking(self) -> bool {
        matches!(self, Self::Blocking | Self::PlainRead)
    }
}

/// An executor for one task, which checks that every `Pending` is woken.
#[derive(Default)]
pub struct Task {
    woken: Arc<Flag>,
    pub yields: usize,
}

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Task {
    /// Polls for as long as the task is woken. `Pending` means that it went to sleep.
    pub fn run<T>(&mut self, mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>) -> Poll<T> {
        let waker = Waker::from(Arc::clone(&self.woken));
        loop {
            self.woken.0.store(false, Ordering::Relaxed);
            let outcome = poll(&mut Context::from_waker(&waker));
            if outcome.is_ready() || !self.woken.0.load(Ordering::Relaxed) {
                return outcome;
            }
            self.yields += 1;
            assert!(self.yields < 5_000_000, "a busy loop");
        }
    }

    /// Appends reads of `size` bytes to `output`, until the end, an error or sleep.
    pub fn read(&mut self, reader: &mut Reader, size: usize, output: &mut Vec<u8>) -> Polled<()> {
        let mut buf = vec![0; size];
        loop {
            match ready!(self.run(|cx| reader(cx, &mut buf)))? {
                0 => return Poll::Ready(Ok(())),
                count => output.extend(&buf[..count]),
            }
        }
    }

    /// Completes `call`, and all of it if it is a write.
    pub fn call(&mut self, writer: &mut Writer, mut call: Call<'_>) -> io::Result<()> {
        loop {
            let count = done(self.run(|cx| writer(cx, call)))?;
            match &mut call {
                Call::Write(bytes) if count < bytes.len() => {
                    assert_ne!(count, 0);
                    bytes.advance(count);
                }
                _ => return Ok(()),
            }
        }
    }
}

#[track_caller]
pub fn done<T>(poll: Poll<T>) -> T {
    let Poll::Ready(outcome) = poll else { panic!("pending, and never woken") };
    outcome
}
