//! A chat room over `Compressed<LinesCodec>`.
//!
//! ```text
//! cargo run --example chat                        a server and two scripted guests
//! cargo run --example chat -- server [ADDRESS]
//! cargo run --example chat -- client [ADDRESS]    sends standard input, prints the room
//! ```

use std::process::exit;
use std::time::Duration;

use futures::{SinkExt, StreamExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::broadcast;
use tokio::time::{Instant, interval_at};
use tokio_util::codec::{Framed, FramedRead, LinesCodec};
use zwire::Limits;
use zwire::codec::Compressed;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
type Connection = Framed<TcpStream, Compressed<LinesCodec>>;

/// The longest line that a guest may send. Guests accept more, as the server adds a name.
const LONGEST_LINE: u64 = 16 << 10;
/// How long a direction is quiet before its codec is packed away.
const REST_AFTER: Duration = Duration::from_secs(10);

#[tokio::main]
async fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let address = words.get(1).map_or("127.0.0.1:4001", String::as_str);
    let outcome = match words.first().map(String::as_str) {
        None => demonstrate().await,
        Some("server") => async { serve(TcpListener::bind(address).await?).await }.await,
        Some("client") => client(address).await,
        Some(_) => Err("usage: chat [server|client] [ADDRESS]".into()),
    };
    let failed = outcome.inspect_err(|error| eprintln!("chat: {error}")).is_err();
    // Returning would wait for a read of standard input.
    exit(failed.into());
}

fn connection(socket: TcpStream, longest_line: u64) -> Result<Connection> {
    socket.set_nodelay(true)?;
    let limits = Limits::default().max_window(256 << 10).max_output(longest_line);
    Ok(Framed::new(socket, Compressed::builder().limits(limits).build(LinesCodec::new())))
}

async fn join(address: &str) -> Result<Connection> {
    connection(TcpStream::connect(address).await?, 2 * LONGEST_LINE)
}

async fn serve(listener: TcpListener) -> Result<()> {
    eprintln!("listening on {}", listener.local_addr()?);
    let room = broadcast::Sender::new(256);
    for number in 1_u64.. {
        let (socket, room) = (listener.accept().await?.0, room.clone());
        tokio::spawn(async move {
            if let Err(error) = host(socket, number, room).await {
                eprintln!("guest {number}: {error}");
            }
        });
    }
    Ok(())
}

async fn host(socket: TcpStream, number: u64, room: broadcast::Sender<String>) -> Result<()> {
    let (mut guest, mut heard) = (connection(socket, LONGEST_LINE)?, room.subscribe());
    guest.send(format!("welcome, guest {number}")).await?;
    let mut checks = interval_at(Instant::now() + REST_AFTER, REST_AFTER);
    let (mut sent, mut received) = (guest.codec().sent(), guest.codec().received());
    loop {
        tokio::select! {
            // The room first, so that a guest who leaves has heard its own last line.
            biased;
            line = heard.recv() => guest.send(line?).await?,
            line = guest.next() => {
                let Some(line) = line else { return Ok(()) };
                room.send(format!("guest {number}: {}", line?))?;
            }
            // A codec has no timer. This one is never reset: a quiet half shows in its totals.
            _ = checks.tick() => {
                let codec = guest.codec_mut();
                if codec.sent() == sent {
                    codec.hibernate_encoder();
                }
                if codec.received() == received {
                    codec.hibernate_decoder();
                }
                (sent, received) = (codec.sent(), codec.received());
            }
        }
    }
}

async fn client(address: &str) -> Result<()> {
    let (speaker, mut room) = join(address).await?.split::<String>();
    let typed = FramedRead::new(tokio::io::stdin(), LinesCodec::new());
    // At the end of the input this closes the writing half, and the server then closes the other.
    tokio::spawn(typed.forward(speaker));
    while let Some(line) = room.next().await {
        println!("{}", line?);
    }
    Ok(())
}

async fn demonstrate() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?.to_string();
    tokio::spawn(serve(listener));
    let (mut speaker, mut hearer) = (join(&address).await?, join(&address).await?);
    println!("{}", hearer.next().await.ok_or("the server closed")??);
    for build in 1041..1046 {
        let before = hearer.codec().received().compressed;
        speaker.send(format!("build {build} has passed on every platform, and is ready")).await?;
        let line = hearer.next().await.ok_or("the server closed")??;
        let cost = hearer.codec().received().compressed - before;
        println!("{line}  ({} bytes as {cost})", line.len() + 1);
    }
    Ok(())
}
