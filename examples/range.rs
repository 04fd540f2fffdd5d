//! Serves HTTP `Range` requests for the plain content of a seekable archive in an object store.
//!
//! ```text
//! cargo run --release --example range [ARCHIVE [ADDRESS]]
//! curl -r 5000000-5000099 http://127.0.0.1:3001/
//! ```
//!
//! Without an archive it makes one, in a temporary folder. The store is a local folder; for S3,
//! turn on `object_store`'s `aws` feature and build an `AmazonS3` in `run`.

use std::io::{self, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::{ObjectStore, ObjectStoreExt};
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use tokio_util::io::ReaderStream;
use zwire::seekable::{self, RangeSource, Reader};

/// One object of any store.
struct Object {
    store: Arc<dyn ObjectStore>,
    path: Path,
}

impl RangeSource for Object {
    async fn size(&self) -> io::Result<u64> {
        Ok(self.store.head(&self.path).await?.size)
    }

    async fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
        println!("fetching bytes {range:?} of the archive");
        Ok(self.store.get_range(&self.path, range).await?)
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let archive = arguments.next().map(PathBuf::from);
    let address = arguments.next().unwrap_or_else(|| "127.0.0.1:3001".to_owned());
    let outcome = run(archive, &address).await.inspect_err(|error| eprintln!("range: {error}"));
    if outcome.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

async fn run(archive: Option<PathBuf>, address: &str) -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let file = archive.clone().unwrap_or_else(|| folder.path().join("lines.zst"));
    if archive.is_none() {
        write_sample(&file).await?;
    }
    let store: Arc<dyn ObjectStore> = Arc::new(LocalFileSystem::new());
    let reader = Reader::open(Object { store, path: Path::from_filesystem_path(file)? }).await?;

    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("serving {} bytes from {} frames", reader.len(), reader.table().entries().len());
    println!("try: curl -r 0-99 http://{}/", listener.local_addr()?);
    let app = axum::Router::new().route("/", axum::routing::get(respond)).with_state(reader);
    tokio::select! {
        outcome = axum::serve(listener, app) => Ok(outcome?),
        // Returning removes the temporary folder.
        outcome = tokio::signal::ctrl_c() => Ok(outcome?),
    }
}

async fn write_sample(file: &std::path::Path) -> io::Result<()> {
    let frames = zwire::zstd::Encoder::new(zwire::Level::Default);
    let encoder = seekable::Encoder::new(frames, 256 << 10)?.checksums(true);
    let file = tokio::fs::File::create(file).await?;
    let mut writer = zwire::tokio::write::Encoder::with_codec(file, encoder);
    for offset in (0..20_000_000).step_by(50) {
        let line = format!("{:<49}\n", format!("this line starts at byte {offset}"));
        writer.write_all(line.as_bytes()).await?;
    }
    writer.shutdown().await
}

/// Each request gets its own clone of the reader.
async fn respond(State(mut reader): State<Reader<Object>>, headers: HeaderMap) -> Response {
    let size = reader.len();
    // No validator is sent, so an `If-Range` cannot match, and asks for the whole.
    let wanted = headers.get(header::RANGE).filter(|_| !headers.contains_key(header::IF_RANGE));
    let wanted = wanted.and_then(|value| parse_range(value.to_str().ok()?, size));
    let Range { start, end } = wanted.clone().unwrap_or(0..size);
    if wanted.as_ref().is_some_and(Range::is_empty) {
        let unsatisfied = [(header::CONTENT_RANGE, format!("bytes */{size}"))];
        return (StatusCode::RANGE_NOT_SATISFIABLE, unsatisfied).into_response();
    }
    reader.seek(SeekFrom::Start(start)).await.expect("any offset from the start is valid");
    // The capacity is the most that one read covers, and so decides how many frames share a fetch.
    let capacity = (end - start).clamp(1, 1 << 20) as usize;
    let body = Body::from_stream(ReaderStream::with_capacity(reader.take(end - start), capacity));
    let status = if wanted.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK };
    let part =
        wanted.map(|_| [(header::CONTENT_RANGE, format!("bytes {start}-{}/{size}", end - 1))]);
    let length = [(header::CONTENT_LENGTH, end - start)];
    (status, [(header::ACCEPT_RANGES, "bytes")], length, part, body).into_response()
}

/// The one range in a `Range` header, which is empty if the content has none of it. Other forms
/// give `None`: a server may ignore them.
fn parse_range(value: &str, size: u64) -> Option<Range<u64>> {
    match value.strip_prefix("bytes=")?.split_once('-')? {
        ("", suffix) => Some(size.saturating_sub(suffix.parse().ok()?)..size),
        (first, "") => Some(first.parse().ok()?..size),
        (first, last) => {
            let (first, last): (u64, u64) = (first.parse().ok()?, last.parse().ok()?);
            (first <= last).then(|| first..last.saturating_add(1).min(size))
        }
    }
}
