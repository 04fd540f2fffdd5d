//! Event streams from an axum server in another process, read by libzstd.

use std::collections::HashMap;
use std::convert::Infallible;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::Body;
use axum::extract::Path;
use axum::{Router, routing::get};
use futures::{StreamExt, stream};
use tokio::sync::oneshot;
use tower_http::compression::predicate::SizeAbove;

use crate::traffic::Traffic;
use crate::{BATCH, PERIOD, Subject, resident_kib};

/// Prints its address. Each line of standard input names a stream that is to carry more, and the
/// server ends with that input.
pub fn serve(subject: Subject, traffic: Traffic) {
    let waiting = Arc::new(Mutex::new(HashMap::new()));
    let register = Arc::clone(&waiting);
    let events = move |Path(index): Path<usize>| {
        let (wake, woken) = oneshot::channel::<()>();
        register.lock().unwrap().insert(index, wake);
        let round = move |round: usize| stream::iter(traffic.messages(index, round));
        let later = stream::once(woken).flat_map(move |_| round(1));
        let messages = round(0).chain(later).chain(stream::pending()).map(Ok::<_, Infallible>);
        std::future::ready(([("content-type", "text/event-stream")], Body::from_stream(messages)))
    };
    let (app, layer) =
        (Router::new().route("/{index}", get(events)), zwire::http::CompressionLayer::new());
    let app = match subject {
        Subject::Plain => app,
        Subject::Resting => app.layer(layer.hibernate_after(PERIOD)),
        Subject::Awake => app.layer(layer),
        // Its default predicate leaves event streams alone.
        Subject::Peer => app.layer(
            tower_http::compression::CompressionLayer::new().compress_when(SizeAbove::new(0)),
        ),
    };
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    println!("{}", listener.local_addr().unwrap());
    runtime.spawn(axum::serve(listener, app).into_future());
    for line in io::stdin().lines() {
        let wake = waiting.lock().unwrap().remove(&line.unwrap().parse().unwrap());
        wake.unwrap().send(()).unwrap();
    }
}

/// The server's resident KiB for each stream, after each round.
pub fn measure(mut server: Command, count: usize, traffic: &Traffic) -> [f64; 2] {
    let mut server = server.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let address = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let (before, mut clients) = (resident_kib(server.id()), Vec::new());
    let figures = [0, 1].map(|round| {
        for batch in (0..count).step_by(BATCH).map(|start| start..count.min(start + BATCH)) {
            for index in batch.clone() {
                match round {
                    0 => clients.push(Client::connect(&address, index).unwrap()),
                    _ => writeln!(server.stdin.as_ref().unwrap(), "{index}").unwrap(),
                }
            }
            batch.for_each(|index| clients[index].expect(&traffic.content(index, round)).unwrap());
        }
        std::thread::sleep(10 * PERIOD);
        (resident_kib(server.id()) - before) / count as f64
    });
    assert!(server.wait().unwrap().success());
    figures
}

/// It keeps the wire, which is far smaller than a decoder, and decodes it afresh in each round.
struct Client {
    socket: TcpStream,
    wire: Vec<u8>,
    position: usize,
}

impl Client {
    fn connect(address: &str, index: usize) -> io::Result<Self> {
        let mut socket = TcpStream::connect(address)?;
        socket.set_read_timeout(Some(Duration::from_secs(120)))?;
        // This version has no chunks to parse.
        socket.write_all(
            format!("GET /{index} HTTP/1.0\r\naccept-encoding: zstd\r\n\r\n").as_bytes(),
        )?;
        Ok(Self { socket, wire: Vec::new(), position: 0 })
    }

    fn expect(&mut self, content: &[u8]) -> io::Result<()> {
        self.position = 0;
        let (mut response, mut found) = (BufReader::new(self), vec![0; content.len()]);
        let head =
            response.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
        match head.filter(|line| line == "content-encoding: zstd").count() {
            0 => response.read_exact(&mut found)?,
            _ => zstd::Decoder::with_buffer(response)?.read_exact(&mut found)?,
        }
        assert!(found == content);
        Ok(())
    }
}

impl Read for Client {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        if self.position == self.wire.len() {
            let count = self.socket.read(buf)?;
            self.wire.extend(&buf[..count]);
        }
        let count = (&self.wire[self.position..]).read(buf)?;
        self.position += count;
        Ok(count)
    }
}
