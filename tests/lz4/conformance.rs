use zwire::lz4::{Decoder, Dictionary};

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
