//! The seek table's parser and the reader above it. Input: two ranges, then an archive.

#![no_main]

use bytes::Bytes;
use zwire::seekable::{ReaderBuilder, SeekTable};
use zwire_fuzz::choices::Choices;
use zwire_fuzz::polling::run;
use zwire_fuzz::{decoding, libzstd};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let ranges = [(); 2].map(|()| {
        let start = choices.size(16) as u64;
        start..start + choices.size(16) as u64
    });
    let archive = choices.0;
    let builder = ReaderBuilder::new().limits(decoding::limits());
    let (table, mut reader) =
        match (SeekTable::parse(archive), run(builder.open(Bytes::copy_from_slice(archive)))) {
            (Ok(table), Ok(reader)) => (table, reader),
            (Err(_), Err(_)) => return,
            (table, reader) => panic!("the parser gives {table:?}, and the reader {reader:?}"),
        };

    let mut ends = (0, 0);
    for entry in table.entries() {
        assert_eq!((entry.compressed.start, entry.content.start), ends);
        ends = (entry.compressed.end, entry.content.end);
        if !entry.content.is_empty() {
            assert_eq!(table.find(entry.content.end - 1), Some(entry));
        }
    }
    assert!(ends.0 < archive.len() as u64 && ends.1 == reader.len());

    // What a read gives must be what libzstd finds in the frames that the table names.
    'reads: for range in ranges.into_iter().chain(std::iter::once(0..u64::MAX)) {
        let Ok(content) = run(reader.read_range(range.clone())) else { continue };
        let mut expected = Vec::new();
        for entry in table.entries() {
            let wanted = range.start.max(entry.content.start)..range.end.min(entry.content.end);
            if !wanted.is_empty() {
                let frame =
                    &archive[entry.compressed.start as usize..entry.compressed.end as usize];
                // Without a checksum, a frame is decoded only as far as the read needs.
                let stops_early = entry.checksum.is_none() && wanted.end < entry.content.end;
                let Ok(all) = libzstd::decode(frame, b"") else {
                    assert!(stops_early, "content came out of a bad frame: {entry:?}");
                    continue 'reads;
                };
                assert!(stops_early || all.len() as u64 == entry.content.end - entry.content.start);
                let skipped = (wanted.start - entry.content.start) as usize;
                expected.extend(&all[skipped..][..(wanted.end - wanted.start) as usize]);
            }
        }
        assert!(content == expected, "{range:?}");
    }
});
