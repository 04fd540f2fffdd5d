//! `ZstdStream` over in-memory pipes and loopback TCP.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use futures::{SinkExt, StreamExt};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::{Framed, LinesCodec};
use zwire::tokio::ZstdStream;
use zwire::{ErrorKind, Limits};

use crate::common::data::{event, mixed, text};
use crate::{kind, reference_frame, single_frame_content};

async fn connect(listener: &TcpListener) -> io::Result<(TcpStream, TcpStream)> {
    let near = TcpStream::connect(listener.local_addr()?).await?;
    let far = listener.accept().await?.0;
    near.set_nodelay(true)?;
    far.set_nodelay(true)?;
    Ok((near, far))
}

pub async fn tcp_pair() -> io::Result<(TcpStream, TcpStream)> {
    connect(&TcpListener::bind("127.0.0.1:0").await?).await
}

async fn echo(socket: impl AsyncRead + AsyncWrite) -> io::Result<()> {
    let (mut reader, mut writer) = tokio::io::split(socket);
    tokio::io::copy(&mut reader, &mut writer).await?;
    writer.shutdown().await
}

/// Sends `content` and half-closes, while it reads the answer to its end.
async fn exchange(socket: impl AsyncRead + AsyncWrite, content: &[u8]) -> io::Result<Vec<u8>> {
    let ((mut reader, mut writer), mut answer) = (tokio::io::split(socket), Vec::new());
    let send = async {
        writer.write_all(content).await?;
        writer.shutdown().await
    };
    tokio::try_join!(send, reader.read_to_end(&mut answer))?;
    Ok(answer)
}

#[tokio::test]
async fn split_halves_work_at_once_over_a_one_byte_pipe() -> io::Result<()> {
    let (near, far) = tokio::io::duplex(1);
    let server = tokio::spawn(echo(ZstdStream::new(far)));
    let content = text(1, 140_000);
    assert!(exchange(ZstdStream::new(near), &content).await? == content);
    server.await?
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn copy_bidirectional_relays_with_half_close() -> io::Result<()> {
    let ((client, front), (mut back, server)) = (tcp_pair().await?, tcp_pair().await?);
    tokio::spawn(echo(server));
    let relay = tokio::spawn(async move {
        tokio::io::copy_bidirectional(&mut ZstdStream::new(front), &mut back).await
    });
    // The client is libzstd on a plain socket.
    let content = mixed(&mut fastrand::Rng::with_seed(2), 3 << 20);
    let answer = exchange(client, &reference_frame(&content)).await?;
    assert!(single_frame_content(&answer) == content);
    assert_eq!(zwire::zstd::FrameHeader::parse(&answer)?.window_size(), 256 << 10);
    assert_eq!(relay.await??, (3 << 20, 3 << 20));
    Ok(())
}

#[tokio::test]
async fn framed_lines_go_there_and_back_one_by_one() -> io::Result<()> {
    let (near, far) = tcp_pair().await?;
    let server = tokio::spawn(echo(ZstdStream::new(far)));
    let mut framed = Framed::new(ZstdStream::new(near), LinesCodec::new());
    let (mut rng, mut total) = (fastrand::Rng::with_seed(3), 0);
    for line in (0..200).map(|_| event(&mut rng)) {
        framed.send(&line).await.unwrap();
        assert_eq!(framed.next().await.unwrap().unwrap(), line);
        total += line.len() as u64 + 1;
    }
    SinkExt::<&str>::close(&mut framed).await.unwrap();
    assert!(framed.next().await.is_none());
    let stream = framed.into_inner();
    assert_eq!((stream.sent().content, stream.received().content), (total, total));
    assert!((1..total / 2).contains(&stream.received().compressed));
    server.await?
}

#[tokio::test]
async fn a_peer_that_vanishes_is_an_error_after_its_flushed_bytes() -> io::Result<()> {
    let (near, far) = tcp_pair().await?;
    let mut peer = ZstdStream::new(far);
    peer.write_all(b"flushed").await?;
    peer.flush().await?;
    drop(peer);
    let mut found = Vec::new();
    let error = ZstdStream::new(near).read_to_end(&mut found).await.unwrap_err();
    assert_eq!((kind(&error), &found[..]), (ErrorKind::Truncated, &b"flushed"[..]));
    Ok(())
}

#[tokio::test]
async fn the_window_limit_is_8_mib_unless_set() {
    // A 16 MiB window, and one raw block.
    let wire = &b"\x28\xb5\x2f\xfd\x00\x70\x09\x00\x00a"[..];
    let error = ZstdStream::new(wire).read_u8().await.unwrap_err();
    assert_eq!(kind(&error), ErrorKind::WindowTooLarge);
    let limits = Limits::default().max_window(16 << 20);
    assert_eq!(ZstdStream::with_limits(wire, limits).read_u8().await.unwrap(), b'a');
}

#[test]
fn a_yield_reaches_the_driver() -> io::Result<()> {
    // With this interval, a task that only woke itself would starve the socket to the end.
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_io().event_interval(1_000_000).build()?.block_on(async {
        let (near, mut far) = tcp_pair().await?;
        let (mut near, served) = (near.into_std()?, Arc::new(AtomicBool::new(false)));
        let flag = Arc::clone(&served);
        tokio::spawn(async move { flag.store(far.read_u8().await.is_ok(), Ordering::Relaxed) });
        // Without tokio's own budget, which would reach the driver too.
        let work = tokio::task::unconstrained(async move {
            io::Write::write_all(&mut near, b"!")?;
            let mut encoder = zwire::tokio::write::ZstdEncoder::new(Vec::new());
            encoder.write_all(&text(4, 2 << 20)).await?;
            io::Result::Ok(served.load(Ordering::Relaxed))
        });
        assert!(tokio::spawn(work).await??);
        Ok(())
    })
}

fn resident_kib() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this test needs Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse().unwrap()
}

#[tokio::test]
#[ignore = "needs 10,000 open files, and the process to itself"]
async fn five_thousand_connections() {
    const COUNT: u64 = 5000;
    let needed = 2 * COUNT + 100;
    let limit = rlimit::increase_nofile_limit(needed).unwrap();
    assert!(limit >= needed, "{needed} open files are needed, but the hard limit is {limit}");

    let run = async {
        let (listener, before) = (TcpListener::bind("127.0.0.1:0").await?, resident_kib());
        let mut clients = Vec::new();
        for _ in 0..COUNT {
            let (near, far) = connect(&listener).await?;
            clients.push((ZstdStream::new(near), tokio::spawn(echo(ZstdStream::new(far)))));
        }
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..10 {
            for (client, _) in &mut clients {
                let message = event(&mut rng);
                client.write_all(message.as_bytes()).await?;
                client.flush().await?;
                let mut answer = vec![0; message.len()];
                client.read_exact(&mut answer).await?;
                assert_eq!(answer, message.as_bytes());
            }
        }
        let each = (resident_kib() - before) as f64 / COUNT as f64;
        println!("{COUNT} connections: {each:.1} KiB each, both ends and the echo task included");
        for (client, server) in clients {
            assert_eq!(exchange(client, b"bye").await?, b"bye");
            server.await??;
        }
        io::Result::Ok(())
    };
    tokio::time::timeout(Duration::from_secs(120), run).await.unwrap().unwrap();
}
