//! A TCP echo server and client over `ZstdStream`.
//!
//! ```text
//! cargo run --example echo                        both ends, with a few sample lines
//! cargo run --example echo -- server [ADDRESS]
//! cargo run --example echo -- client [ADDRESS]    sends standard input, prints the echo
//! ```

use std::io;
use std::process::exit;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use zwire::tokio::ZstdStream;

#[tokio::main]
async fn main() {
    let mut arguments = std::env::args().skip(1);
    let role = arguments.next();
    let address = arguments.next().unwrap_or_else(|| "127.0.0.1:4000".to_owned());
    let outcome = match role.as_deref() {
        None => demonstrate().await,
        Some("server") => async { serve(TcpListener::bind(&address).await?).await }.await,
        Some("client") => client(&address, tokio::io::stdin()).await,
        Some(_) => Err(io::Error::other("usage: echo [server|client] [ADDRESS]")),
    };
    if let Err(error) = outcome {
        eprintln!("echo: {error}");
        // Returning would wait for a read of standard input.
        exit(1);
    }
}

async fn demonstrate() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?.to_string();
    tokio::spawn(serve(listener));
    let line = |number: u32| format!("{{\"sensor\":\"boiler-room\",\"reading\":{number}}}\n");
    let lines: String = (0..10).map(line).collect();
    client(&address, lines.as_bytes()).await
}

async fn serve(listener: TcpListener) -> io::Result<()> {
    eprintln!("listening on {}", listener.local_addr()?);
    let options = ZstdStream::builder().hibernate_after(Duration::from_secs(10));
    loop {
        let (socket, peer) = listener.accept().await?;
        let (reader, writer) = tokio::io::split(options.build(socket));
        tokio::spawn(async move {
            if let Err(error) = relay(reader, writer).await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

async fn client(address: &str, input: impl AsyncRead + Unpin) -> io::Result<()> {
    let mut stream = ZstdStream::new(TcpStream::connect(address).await?);
    let (reader, writer) = tokio::io::split(&mut stream);
    tokio::try_join!(relay(input, writer), relay(reader, tokio::io::stdout()))?;
    eprintln!("sent {} bytes as {}", stream.sent().content, stream.sent().compressed);
    Ok(())
}

/// `copy` flushes whenever its reader waits, and `shutdown` ends the frame.
async fn relay(
    mut reader: impl AsyncRead + Unpin,
    mut writer: impl AsyncWrite + Unpin,
) -> io::Result<()> {
    tokio::io::copy(&mut reader, &mut writer).await?;
    writer.shutdown().await
}
