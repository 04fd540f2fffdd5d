//! Seekable zstd, against libzstd, zeekstd and archives made by hand.

#[path = "../common/mod.rs"]
mod common;

mod blocking;
mod faults;
mod reading;
mod writing;

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use common::drive::Chunking;
use tokio::io::AsyncReadExt;
use zwire::seekable::{Encoder, RangeSource, Reader, ReaderBuilder};
use zwire::{ErrorKind, Level};

fn encoder(frame_size: u32) -> Encoder {
    Encoder::new(zwire::zstd::Encoder::new(Level::Fastest), frame_size).unwrap()
}

fn archive(content: &[u8], frame_size: u32) -> Bytes {
    Chunking::WHOLE.frame(&mut encoder(frame_size), content).into()
}

/// A seek table as the specification lays it out, from each entry's two or three fields.
fn table_by_hand<const FIELDS: usize>(entries: &[[u32; FIELDS]]) -> Vec<u8> {
    let count = entries.len() as u32;
    let header = [0x184D_2A5E, count * 4 * FIELDS as u32 + 9];
    let words = header.into_iter().chain(entries.concat()).chain([count]);
    let descriptor = if FIELDS == 3 { 0x80 } else { 0 };
    words.flat_map(u32::to_le_bytes).chain([descriptor, 0xB1, 0xEA, 0x92, 0x8F]).collect()
}

fn kind(error: io::Error) -> ErrorKind {
    error.downcast::<zwire::Error>().expect("a zwire error").kind()
}

async fn read_all(reader: &mut Reader<impl RangeSource>) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    reader.read_to_end(&mut content).await?;
    Ok(content)
}

/// A source that keeps a list of its fetches, and is pending once in each.
struct Counted {
    bytes: Bytes,
    fetches: Mutex<Vec<Range<u64>>>,
}

impl Counted {
    fn new(bytes: Bytes) -> Arc<Self> {
        Arc::new(Self { bytes, fetches: Mutex::default() })
    }

    /// The fetches since the last call.
    fn take(&self) -> Vec<Range<u64>> {
        std::mem::take(&mut self.fetches.lock().unwrap())
    }
}

impl RangeSource for Counted {
    async fn size(&self) -> io::Result<u64> {
        self.bytes.size().await
    }

    async fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
        assert!((1..=8 << 20).contains(&(range.end - range.start)), "a fetch of {range:?}");
        self.fetches.lock().unwrap().push(range.clone());
        tokio::task::yield_now().await;
        self.bytes.fetch(range).await
    }
}

#[tokio::test]
#[ignore = "needs ZWIRE_SHARED"]
async fn seekable_conformance() {
    for case in common::conformance::cases("seekable/") {
        for size in [1, 337, 1 << 20] {
            let outcome = async {
                let mut builder = ReaderBuilder::new();
                if let Some(dictionary) = case.dictionary.clone() {
                    builder = builder.dictionary(zwire::zstd::Dictionary::parse(dictionary)?);
                }
                let mut reader = builder.open(Bytes::from(case.bytes.clone())).await?;
                let (mut content, mut buffer) = (Vec::new(), vec![0; size]);
                while let count @ 1.. = reader.read(&mut buffer).await? {
                    content.extend(&buffer[..count]);
                }
                assert_eq!(reader.clone().read_range(0..u64::MAX).await?, content);
                Ok(content)
            };
            let outcome = outcome.await.map_err(kind);
            case.check(outcome.as_deref().map_err(|kind| *kind), size);
        }
    }
}
