//! The headers and trailers of gzip and zlib.

use std::io::Write;
use std::process::Command;

use flate2::{Compression, Crc, GzBuilder};
use zwire::{ErrorKind, Level, Limits, gzip, zlib};

use crate::Format;
use crate::common::data::text;
use crate::common::drive::Chunking;

/// The kind and the offset of the fault in `wire`, which must not depend on chunking.
fn fault(format: Format, wire: &[u8]) -> (ErrorKind, usize) {
    let [whole, bytes] = [Chunking::WHOLE, Chunking::BYTES].map(|chunking| {
        chunking.decode_to_end(&mut format.decoder(Limits::default()), wire).1.unwrap_err()
    });
    assert_eq!(whole, bytes);
    (whole.kind(), whole.offset().unwrap() as usize)
}

/// A member with an extra field, a name, a comment and a header CRC, and where that CRC is.
fn member_with_every_field(content: &[u8]) -> (Vec<u8>, usize) {
    let builder = GzBuilder::new().extra(vec![7; 300]).filename("name").comment("comment").mtime(1);
    let mut encoder = builder.write(Vec::new(), Compression::fast());
    encoder.write_all(content).unwrap();
    let mut wire = encoder.finish().unwrap();
    let end = 10 + 302 + 5 + 8;
    wire[3] |= 0b11;
    let mut crc = Crc::new();
    crc.update(&wire[..end]);
    wire.splice(end..end, (crc.sum() as u16).to_le_bytes());
    (wire, end)
}

#[test]
fn every_optional_field_is_passed_over_in_every_member() {
    let content = text(1, 3000);
    let (member, crc) = member_with_every_field(&content);
    let mut wire = member.repeat(3);
    assert!(Format::Gzip.reference_decode(&wire) == content.repeat(3));
    for chunking in [Chunking::WHOLE, Chunking::BYTES] {
        let found = chunking.decode_to_end(&mut gzip::Decoder::new(), &wire);
        assert!(found == (content.repeat(3), Ok(())));
    }
    wire[member.len() + crc] ^= 1;
    assert_eq!(fault(Format::Gzip, &wire), (ErrorKind::ChecksumMismatch, member.len()));
}

#[test]
fn each_fault_in_a_second_member_has_its_kind_and_offset() {
    let member = Format::Gzip.reference_encode(&text(2, 3000));
    let (start, end) = (member.len(), 2 * member.len());
    for (place, expected) in [
        (start, (ErrorKind::UnknownFormat, start)),
        (start + 1, (ErrorKind::UnknownFormat, start)),
        (start + 2, (ErrorKind::Unsupported, start)),
        (start + 3, (ErrorKind::Unsupported, start)),
        (end - 7, (ErrorKind::ChecksumMismatch, end - 8)),
        (end - 1, (ErrorKind::ChecksumMismatch, end - 4)),
    ] {
        let mut wire = member.repeat(2);
        wire[place] ^= 0x80;
        assert_eq!(fault(Format::Gzip, &wire), expected, "{place}");
    }
    assert_eq!(
        fault(Format::Gzip, &[&member[..], &[0]].concat()),
        (ErrorKind::UnknownFormat, start)
    );
}

#[test]
fn zlib_names_a_wrong_checksum_a_wrong_header_and_a_preset_dictionary() {
    let mut wire = Format::Zlib.reference_encode(&text(3, 3000));
    *wire.last_mut().unwrap() ^= 1;
    assert_eq!(fault(Format::Zlib, &wire), (ErrorKind::ChecksumMismatch, wire.len() - 4));
    assert_eq!(fault(Format::Zlib, &[0x78, 0x9d, 3, 0]), (ErrorKind::UnknownFormat, 0));
    let error = zlib::decompress(&[0x78, 0xbb, 0, 0, 1, 2, 3, 0], Limits::default()).unwrap_err();
    assert_eq!((error.kind(), error.dictionary_id()), (ErrorKind::MissingDictionary, Some(258)));
}

#[test]
fn zlib_reads_raw_deflate_only_when_told_to() {
    for content in [Vec::new(), text(4, 3000), crate::common::data::noise(4, 100_000)] {
        let raw = Format::Deflate.reference_encode(&content);
        assert_eq!(fault(Format::Zlib, &raw), (ErrorKind::UnknownFormat, 0));
        for wire in [raw, Format::Zlib.reference_encode(&content)] {
            let mut decoder = zlib::Decoder::builder().accept_raw(true).build();
            assert!(
                Chunking::BYTES.decode_to_end(&mut decoder, &wire) == (content.clone(), Ok(()))
            );
        }
    }
}

#[test]
fn the_gzip_tool_and_zwire_read_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str], input: &[u8]| {
        let path = folder.path().join("input");
        std::fs::write(&path, input).unwrap();
        let output = Command::new("gzip").args(arguments).arg(path).output().expect("gzip runs");
        assert!(output.status.success(), "{output:?}");
        output.stdout
    };
    let content = text(5, 300_000);
    for arguments in [&["-c"][..], &["-c", "-1", "-n"], &["-c", "-9"]] {
        assert!(gzip::decompress(&run(arguments, &content), Limits::default()).unwrap() == content);
    }
    let members = [Level::Fastest, Level::Best].map(|level| gzip::compress(&content, level));
    assert!(run(&["-dc"], &members.concat()) == content.repeat(2));
}
