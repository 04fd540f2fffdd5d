//! The reader over `Read + Seek`.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use zwire::blocking::seekable::Reader;
use zwire::seekable::ReaderBuilder;
use zwire::{ErrorKind, Limits};

use crate::common::data::text;
use crate::{archive, kind};

#[test]
fn any_part_of_the_references_archive_is_read_from_a_file() {
    let (content, mut file) = (text(1, 300_000), tempfile::tempfile().unwrap());
    // The table of these 10,000 frames is longer than the first fetch.
    let policy = zeekstd::FrameSizePolicy::Uncompressed(30);
    let options = zeekstd::EncodeOptions::new().frame_size_policy(policy);
    let mut encoder = options.into_encoder(&mut file).unwrap();
    encoder.write_all(&content).unwrap();
    encoder.finish().unwrap();

    let (mut reader, mut tail) = (Reader::open(file).unwrap(), Vec::new());
    assert_eq!(reader.len(), 300_000);
    assert_eq!(reader.seek(SeekFrom::End(-1000)).unwrap(), 299_000);
    assert_eq!(reader.read_range(77..123_456).unwrap(), content[77..123_456]);
    reader.read_to_end(&mut tail).unwrap();
    assert_eq!(tail, content[299_000..]);
    reader.seek(SeekFrom::Current(5)).unwrap();
    assert_eq!(reader.read(&mut [0; 9]).unwrap(), 0);
    assert_eq!(kind(reader.seek(SeekFrom::End(-300_001)).unwrap_err()), ErrorKind::Misuse);
}

#[test]
fn faults_and_limits_are_typed() {
    let archive = archive(&text(2, 50_000), 1000);
    let open = |bytes: &[u8]| kind(Reader::open(Cursor::new(bytes)).unwrap_err());
    assert_eq!(open(&[]), ErrorKind::Truncated);
    assert_eq!(open(&archive[..archive.len() - 1]), ErrorKind::UnknownFormat);
    assert_eq!(open(&archive[1..]), ErrorKind::Corrupt);
    let builder = ReaderBuilder::new().limits(Limits::default().max_output(2000));
    let error = builder.open_blocking(Cursor::new(archive)).unwrap().read_range(0..2001);
    assert_eq!(error.unwrap_err().downcast::<zwire::Error>().unwrap().limit(), Some(2000));
}

/// Fails every second call of `read`.
struct Unsteady(Cursor<bytes::Bytes>, bool);

impl Read for Unsteady {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { self.0.read(buffer) } else { Err(io::ErrorKind::TimedOut.into()) }
    }
}

impl Seek for Unsteady {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}

#[test]
fn a_read_that_fails_may_be_repeated() {
    let content = text(3, 5000);
    let mut reader = Reader::open(Unsteady(Cursor::new(archive(&content, 1000)), false)).unwrap();
    assert_eq!(reader.read(&mut [0; 10]).unwrap_err().kind(), io::ErrorKind::TimedOut);
    let mut found = [0; 10];
    reader.read_exact(&mut found).unwrap();
    assert_eq!(found, content[..10]);
}
