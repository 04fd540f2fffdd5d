//! Fits a formatted dictionary's entropy tables to surveys of the samples.

use alloc::format;
use alloc::vec::Vec;

use xxhash_rust::xxh64::xxh64;

use super::samples::refusal;
use super::select::MIN_CONTENT;
use crate::Result;
use crate::entropy::fse::Distribution;
use crate::entropy::histogram::{BYTE, Histogram};
use crate::entropy::huffman::Weights;
use crate::kernel::Portable;
use crate::memory::Buffer;
use crate::zstd::dictionary::{MAGIC, TABLE_ORDER};
use crate::zstd::encode::Survey;
use crate::zstd::format::{Field, Repeats};

/// The room that is left for a header, which is what one for text takes. A larger one takes it from
/// the least useful content.
pub(super) const USUAL_SIZE: usize = 128;
/// The format has 32, but klauspost/compress refuses a dictionary with a state for the last.
const OFFSET_CODES: usize = 31;
/// The IDs that the specification leaves free for public use (RFC 8878 §5).
const FREE_IDS: core::ops::Range<u64> = 1 << 15..1 << 31;

/// About how many bytes the surveyed samples take under tables that are fitted to them.
pub(super) fn encoded_size(survey: &Survey) -> usize {
    let (mut cost, mut extra_bits) = (u64::from(survey.literals.entropy()), 0);
    for (field, codes) in Field::ALL.into_iter().zip(&survey.codes) {
        cost += u64::from(codes.entropy());
        for (&count, code) in codes.0.iter().zip(0..) {
            extra_bits += u64::from(count) * u64::from(field.meanings()[code].extra_bits());
        }
    }
    (cost / u64::from(BYTE) + extra_bits / 8) as usize
}

/// The formatted dictionary. `survey` was made with `content`, and `trial` with a similar one.
pub(super) fn prepend(
    content: &[u8],
    survey: &Survey,
    trial: &Survey,
    max_size: usize,
) -> Result<Vec<u8>> {
    let mut tables = Buffer::default();
    describe_literals(covering(&survey.literals, &trial.literals, 256), &mut tables);
    for field in TABLE_ORDER {
        let (index, all) = (field as usize, usize::from(field.max_code()) + 1);
        let symbols = if field == Field::Offset { OFFSET_CODES } else { all };
        let counts = covering(&survey.codes[index], &trial.codes[index], symbols);
        Distribution::normalise(&counts, field.max_accuracy_log()).describe(&mut tables);
    }

    // The magic number, the ID and the three offsets take four bytes each.
    let size = tables.len() + 5 * 4;
    let Some(room) = max_size.checked_sub(size).filter(|&room| room >= MIN_CONTENT) else {
        return Err(refusal(format!("its header alone takes {size} bytes; raise max_size")));
    };
    let content = &content[content.len().saturating_sub(room)..];
    // A decoder applies its dictionary to a frame that names none. With other repeat offsets than
    // these, a frame that was made without one would decode to wrong bytes.
    Repeats::default().0.iter().for_each(|offset| tables.put(&offset.to_le_bytes()));
    let hash = xxh64(content, xxh64(tables.filled(), 0));
    let id = (FREE_IDS.start + hash % (FREE_IDS.end - FREE_IDS.start)) as u32;
    Ok([&MAGIC, &id.to_le_bytes(), &*tables.filled(), content].concat())
}

/// The sum of two histograms, in which each of the first `symbols` occurs.
fn covering<const N: usize>(a: &Histogram<N>, b: &Histogram<N>, symbols: usize) -> Histogram<N> {
    let mut sum = *a;
    sum.add(b);
    sum.0[..symbols].iter_mut().for_each(|count| *count += 1);
    sum
}

fn describe_literals(mut counts: Histogram<256>, output: &mut Buffer) {
    // The format cannot describe 256 codes of one length. One short code is enough to avoid that.
    while !Weights::fit(Portable, &counts).describe(Portable, output) {
        counts.0.iter_mut().for_each(|count| *count = count.div_ceil(2));
        counts.0[0] += counts.total() / 64;
    }
}
