//! Writes the Literals Section in its cheapest type.

use alloc::boxed::Box;

use super::section::{Change, Keeper, Origin, Part, Rebuild};
use super::tally::Tally;
use crate::entropy::histogram::{BIT, BYTE, log2_cost};
use crate::entropy::huffman::{CodeLengths, EncodeTable, Streams, Weights};
use crate::kernel::Kernel;
use crate::memory::Buffer;
use crate::zstd::format::{LiteralsHeader, LiteralsType};

/// About what it costs to send a standing tree again, once another has replaced it.
const STANDING_COST: u32 = 40 * BYTE;

/// What it is worth to keep to a dictionary's tree, which neither end has to build.
const DICTIONARY_WORTH: u32 = 24 * BYTE;

/// The bytes that coded literals must save in a flushed message: even a few of them add about a
/// quarter to the time that a short one takes to decode.
const MESSAGE_TOLL: usize = 6;

impl Rebuild for EncodeTable {
    type Description = CodeLengths;

    fn description(&self) -> CodeLengths {
        CodeLengths::new(self.lengths())
    }

    fn from_description(lengths: &CodeLengths) -> Self {
        Self::new(&lengths.weights())
    }
}

#[derive(Default)]
pub(super) struct LiteralsWriter(pub Keeper<EncodeTable, 256>);

impl LiteralsWriter {
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        dictionary: Option<&EncodeTable>,
        compress: bool,
        output: &mut Buffer,
    ) -> Change {
        let (literals, count) = (part.literals, part.literals.len());
        let is_run =
            count > 1 && part.statistics.literals.0[usize::from(literals[0])] as usize == count;
        if compress && !is_run && count > 4 {
            let start = output.len();
            if let Some(change) = self.write_huffman(kernel, part, dictionary, output) {
                return change;
            }
            output.truncate(start);
        }
        let (literals_type, stored) = if is_run {
            (LiteralsType::Rle, &literals[..1])
        } else {
            (LiteralsType::Raw, literals)
        };
        let header = LiteralsHeader {
            literals_type,
            streams: Streams::One,
            regenerated_size: count,
            compressed_size: stored.len(),
        };
        let (bits, size) = header.to_bits();
        output.put_little_endian(bits, size);
        output.put(stored);
        Change::Kept
    }

    /// `None`, with the tree unchanged, if raw literals are better.
    #[inline(always)]
    fn write_huffman(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        dictionary: Option<&EncodeTable>,
        output: &mut Buffer,
    ) -> Option<Change> {
        let keeper = &mut self.0;
        let (histogram, count) = (&part.statistics.literals, part.literals.len());
        // Four streams decode faster, and cost about eight bytes.
        let single_up_to = if part.is_recurring { LiteralsHeader::MAX_SINGLE_STREAM } else { 511 };
        let (streams, overhead) =
            if count <= single_up_to { (Streams::One, 2) } else { (Streams::Four, 10) };
        let mut header = LiteralsHeader {
            literals_type: LiteralsType::Treeless,
            streams,
            regenerated_size: count,
            compressed_size: 0,
        };
        let start = output.len();
        output.put_little_endian(0, header.to_bits().1);
        let tree_start = output.len();

        // Raw literals decode far faster, so a gain under one part in 64 is not taken.
        let toll = count / 64 + overhead + if part.is_recurring { MESSAGE_TOLL } else { 0 };
        let raw_cost = count.saturating_sub(toll) as u32 * BYTE;
        let is_review_due =
            part.is_recurring && keeper.tally.get_or_insert_default().record(histogram, count);
        let previous = keeper.present(dictionary);
        let treeless_cost =
            previous.and_then(|table| table.cost(histogram)).filter(|&cost| cost < raw_cost);

        let mut fresh = None;
        if is_review_due && let Some(tally) = &keeper.tally {
            // No toll here: the next review is far off.
            fresh = standing_tree(kernel, tally, previous, output)
                .filter(|table| {
                    table.cost(histogram).is_some_and(|cost| cost < count as u32 * BYTE)
                })
                .map(|table| (table, Change::Invested));
        }
        if fresh.is_none() {
            output.truncate(tree_start);
            let worth = match (keeper.origin, previous) {
                (Origin::Dictionary | Origin::Standing, Some(_)) if part.is_recurring => {
                    STANDING_COST
                }
                (Origin::Dictionary, Some(_)) => DICTIONARY_WORTH,
                _ => 0,
            };
            let budget = treeless_cost.unwrap_or(raw_cost).saturating_sub(worth);
            fresh =
                fitted_tree(kernel, part, budget, output).map(|table| (table, Change::Replaced));
        }
        if fresh.is_none() {
            treeless_cost?;
            output.truncate(tree_start);
        }

        fresh.as_ref().map(|(table, _)| table).or(previous)?.encode(
            kernel,
            part.literals,
            streams,
            output,
        );
        header.compressed_size = output.len() - tree_start;
        // A standing tree may make the section larger than its literals, if the header can say so.
        if header.compressed_size > count.max(LiteralsHeader::MAX_SINGLE_STREAM) {
            return None;
        }
        let change = fresh.map_or(Change::Kept, |(table, change)| {
            match &mut keeper.table {
                Some(kept) => **kept = table,
                none => *none = Some(Box::new(table)),
            }
            keeper.origin =
                if change == Change::Invested { Origin::Standing } else { Origin::Block };
            header.literals_type = LiteralsType::Compressed;
            change
        });
        output.filled()[start..tree_start]
            .copy_from_slice(&header.to_bits().0.to_le_bytes()[..tree_start - start]);
        Some(change)
    }
}

/// Describes a tree for this block alone, if tree and streams cost less than `budget`.
#[inline(always)]
fn fitted_tree(
    kernel: impl Kernel,
    part: &Part<'_>,
    budget: u32,
    output: &mut Buffer,
) -> Option<EncodeTable> {
    let histogram = &part.statistics.literals;
    let distinct = histogram.distinct();
    let least_description = 12 * BYTE + distinct * 2 * BIT;
    // Bounds on the entropy are far quicker to work out: each symbol's first occurrence alone
    // costs the one, and codes of equal length the other.
    let least_streams = distinct * distinct.ilog2() * BIT;
    let most_streams = part.literals.len() as u32 * log2_cost(distinct);
    let is_affordable = |streams: u32| least_description + streams < budget;
    if !is_affordable(least_streams)
        || !(is_affordable(most_streams) || is_affordable(histogram.entropy()))
    {
        return None;
    }
    let (table, description) = describe(kernel, &Weights::fit(histogram), output)?;
    (description + table.cost(histogram)? < budget).then_some(table)
}

/// Describes a tree for the stream, if it would have paid for itself so far.
#[inline(always)]
fn standing_tree(
    kernel: impl Kernel,
    tally: &Tally<256>,
    previous: Option<&EncodeTable>,
    output: &mut Buffer,
) -> Option<EncodeTable> {
    let counts = &tally.counts();
    let raw_cost = counts.total() * BYTE;
    let budget = previous.and_then(|table| table.cost(counts)).unwrap_or(raw_cost).min(raw_cost);
    if counts.entropy() + STANDING_COST >= budget {
        return None;
    }
    // Text that has kept to ASCII is not charged for codes of the other half.
    let symbols = if counts.trimmed().len() <= 128 { 128 } else { 256 };
    let (table, description) = describe(kernel, &Weights::fit(&tally.covering(symbols)), output)?;
    (description + table.cost(counts)? < budget).then_some(table)
}

/// Appends the description of a tree, and returns its table and the description's cost.
#[inline(always)]
fn describe(
    kernel: impl Kernel,
    weights: &Weights,
    output: &mut Buffer,
) -> Option<(EncodeTable, u32)> {
    let start = output.len();
    if !weights.describe(kernel, output) {
        return None;
    }
    Some((EncodeTable::new(weights), (output.len() - start) as u32 * BYTE))
}
