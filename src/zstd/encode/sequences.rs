//! Writes the Sequences Section (RFC 8878 §3.1.1.3.2).

use super::field::{FieldWriter, Table};
use super::parse::Coded;
use super::section::{Change, Origin, Part};
use crate::entropy::bits::BitWriter;
use crate::entropy::fse::EncodeTable;
use crate::kernel::{Kernel, cold, dispatch};
use crate::memory::Buffer;
use crate::zstd::format::{Field, Mode, SequencesHeader};

/// Three state updates, of 9 + 8 + 9 bits, and 16 + 31 + 16 extra bits (§3.1.1.3.2.1).
const MAX_SEQUENCE_SIZE: usize = (26 + 63_usize).div_ceil(8);
/// The bytes that zstd up to 1.4.0 and aircompressor want after a count of sequences.
const MIN_AFTER_COUNT: usize = 4;
/// Go's standard decoder reads 16 bits ahead in an FSE description. As a description has two bytes
/// or more, this also leaves the four from its start that zstd up to 1.3.4 and klauspost/compress want.
const MIN_AFTER_DESCRIPTION: usize = 2;

#[derive(Default)]
pub(super) struct SequencesWriter(pub [FieldWriter; 3]);

impl SequencesWriter {
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        kernel: impl Kernel,
        part: &Part<'_>,
        dictionary: Option<&[Table; 3]>,
        output: &mut Buffer,
    ) -> Change {
        SequencesHeader::write_count(part.sequences.len(), output);
        let Some((last, rest)) = part.sequences.split_last() else {
            return Change::Kept;
        };
        let start = output.len();
        output.put(&[0]);
        let (mut modes, mut description_end) = ([Mode::Repeat; 3], start);
        for (field, writer) in Field::ALL.into_iter().zip(&mut self.0) {
            let initial = dictionary.map(|tables| &tables[field as usize]);
            modes[field as usize] = writer.choose(field, part, initial, output);
            if modes[field as usize] == Mode::FseCompressed {
                description_end = output.len();
            }
        }
        loop {
            output.filled()[start] = SequencesHeader::modes_byte(modes);
            let mut tables = [&Table::predefined(Field::Offset).states; 3];
            for (field, writer) in Field::ALL.into_iter().zip(&self.0) {
                let table = writer.present(dictionary.map(|tables| &tables[field as usize]));
                tables[field as usize] = &table.unwrap_or(Table::predefined(field)).states;
            }
            let room = output.room(part.sequences.len() * MAX_SEQUENCE_SIZE + BitWriter::SLACK);
            let size = dispatch!(kernel, write_stream(kernel, tables, last, rest, room));
            output.advance(size);
            if output.len()
                >= (start + MIN_AFTER_COUNT).max(description_end + MIN_AFTER_DESCRIPTION)
            {
                break;
            }
            output.truncate(start + 1);
            description_end = self.lengthen(&mut modes, output);
        }
        let change = |field: Field| match (modes[field as usize], self.0[field as usize].origin) {
            (Mode::Repeat, _) => Change::Kept,
            (_, Origin::Standing) => Change::Invested,
            _ => Change::Replaced,
        };
        change(Field::LiteralsLength).max(change(Field::Offset)).max(change(Field::MatchLength))
    }

    /// Changes one mode of a section that deployed decoders would find too short, and appends the
    /// tables anew. Returns where the last description ends, or 0.
    ///
    /// Sending an RLE table again adds a byte and loses nothing. Failing that, a table gives way to
    /// the predefined one. Three of those always suffice: their first states take 17 bits.
    #[cold]
    fn lengthen(&mut self, modes: &mut [Mode; 3], output: &mut Buffer) -> usize {
        let sent = |writer: &FieldWriter| writer.present(None).map(|table| table.distribution);
        let single = |writer: &FieldWriter| sent(writer)?.single_symbol();
        let described = modes.iter().rposition(|&mode| mode == Mode::FseCompressed);
        let repeated_rle = (described.unwrap_or(0)..3)
            .find(|&index| modes[index] == Mode::Repeat && single(&self.0[index]).is_some());
        if let Some(index) = repeated_rle {
            modes[index] = Mode::Rle;
        } else {
            let repeated = modes.iter().position(|&mode| mode == Mode::Repeat);
            let index = described.or(repeated).expect("other modes are long enough");
            (modes[index], self.0[index].origin) = (Mode::Predefined, Origin::Unknown);
        }
        let mut description_end = 0;
        for (&mode, writer) in modes.iter().zip(&self.0) {
            match (mode, sent(writer)) {
                (Mode::Rle, _) => output.put(single(writer).as_slice()),
                (Mode::FseCompressed, Some(distribution)) => {
                    distribution.describe(output);
                    description_end = output.len();
                }
                _ => {}
            }
        }
        description_end
    }
}

/// Writes the sequences from the last to the first, and returns the stream's size. Everything comes
/// in the reverse of the decoder's order (§3.1.1.3.2.1.2).
#[inline(always)]
fn write_stream(
    kernel: impl Kernel,
    tables: [&EncodeTable; 3],
    last: &Coded,
    rest: &[Coded],
    room: &mut [u8],
) -> usize {
    let [literals_lengths, offsets, match_lengths] = tables;
    let mut literals_length =
        literals_lengths.last_state(last.codes[Field::LiteralsLength as usize]);
    let mut offset = offsets.last_state(last.codes[Field::Offset as usize]);
    let mut match_length = match_lengths.last_state(last.codes[Field::MatchLength as usize]);
    let mut writer = BitWriter::new(room);
    write_extra_bits(last, &mut writer);
    for sequence in rest.iter().rev() {
        let code = |field: Field| sequence.codes[field as usize];
        let (bits, count) = offsets.encode(kernel, &mut offset, code(Field::Offset));
        writer.write(bits, count);
        let (bits, count) =
            match_lengths.encode(kernel, &mut match_length, code(Field::MatchLength));
        writer.write(bits, count);
        let (bits, count) =
            literals_lengths.encode(kernel, &mut literals_length, code(Field::LiteralsLength));
        writer.write(bits, count);
        write_extra_bits(sequence, &mut writer);
    }
    match_lengths.write_first_state(match_length, &mut writer);
    offsets.write_first_state(offset, &mut writer);
    literals_lengths.write_first_state(literals_length, &mut writer);
    writer.finish_with_marker()
}

#[inline(always)]
fn write_extra_bits(sequence: &Coded, writer: &mut BitWriter<'_>) {
    let (mut extra, mut count) = (sequence.extra, u32::from(sequence.extra_bits));
    // At most 7 + 26 bits are waiting, so there is room for 30, and for 56 after a flush.
    if count > writer.room() {
        cold();
        writer.write(extra & 0xFFFF, 16);
        writer.flush();
        (extra, count) = (extra >> 16, count - 16);
    }
    writer.write(extra, count);
    writer.flush();
}
