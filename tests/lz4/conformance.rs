use zwire::lz4::{Decoder, Dictionary};
use zwire::{AnyDecoder, zstd};

use crate::common::conformance::cases;
use crate::common::drive::Chunking;

#[test]
#[ignore = "needs ZWIRE_SHARED"]
fn conformance_rows_hold_for_every_chunking() {
    for case in cases("lz4/") {
        let mut builder = Decoder::builder();
        if let Some(bytes) = case.dictionary.clone() {
            builder = builder.dictionary(Dictionary::raw(bytes));
        }
        for chunking in [Chunking::WHOLE, Chunking::BYTES, Chunking::ODD] {
            let (content, outcome) =
                chunking.decode_to_end(&mut builder.clone().build(), &case.bytes);
            case.check(outcome.map(|()| &content[..]).map_err(|error| error.kind()), chunking);
        }
        let mut content = Vec::new();
        let outcome = builder.build().decompress_into(&case.bytes, &mut content);
        case.check(outcome.map(|()| &content[..]).map_err(|error| error.kind()), "one call");
    }
}

#[test]
#[ignore = "needs ZWIRE_SHARED"]
fn conformance_rows_of_both_formats_hold_for_any_decoder() {
    for case in cases("lz4/").into_iter().chain(cases("zstd/")) {
        let (mut zstd, mut lz4) = (zstd::Decoder::builder(), Decoder::builder());
        if let Some(bytes) = &case.dictionary {
            zstd = zstd.dictionary(zstd::Dictionary::parse(bytes.clone()).unwrap());
            lz4 = lz4.dictionary(Dictionary::raw(bytes.clone()));
        }
        for chunking in [Chunking::WHOLE, Chunking::new(3, 5000)] {
            let mut decoder = AnyDecoder::with_decoders(zstd.clone().build(), lz4.clone().build());
            let (content, outcome) = chunking.decode_to_end(&mut decoder, &case.bytes);
            case.check(outcome.map(|()| &content[..]).map_err(|error| error.kind()), chunking);
        }
    }
}
