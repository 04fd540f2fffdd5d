//! The three FSE tables of a sequences section.

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use crate::contract::Corrupt;
use crate::entropy::fse::{Distribution, State};
use crate::kernel::{Kernel, dispatch};
use crate::zstd::format::{Field, Mode};

/// Where each field's states start. One array for all three spares the hot loop two registers.
const STARTS: [usize; 3] = [0, 512, 768];
const STATES: usize = 1280;

pub(super) struct SequenceTables {
    pub states: [State; STATES],
    accuracy_logs: [u8; 3],
}

impl Default for SequenceTables {
    fn default() -> Self {
        Self { states: [State::default(); STATES], accuracy_logs: [0; 3] }
    }
}

impl SequenceTables {
    pub(super) fn new(distributions: [&Distribution; 3]) -> Self {
        let mut tables = Self::default();
        for field in Field::ALL {
            tables.rebuild(field, distributions[field as usize]);
        }
        tables
    }

    /// A state that leads to the first of `field`.
    #[inline(always)]
    pub(super) fn entrance(&self, field: Field) -> State {
        State::entrance(STARTS[field as usize], self.accuracy_logs[field as usize])
    }

    fn predefined() -> &'static Self {
        static TABLES: OnceBox<SequenceTables> = OnceBox::new();
        TABLES.get_or_init(|| Box::new(Self::new(Field::ALL.map(Field::default_distribution))))
    }

    #[inline(always)]
    fn rebuild(&mut self, field: Field, distribution: &Distribution) {
        self.accuracy_logs[field as usize] = distribution.accuracy_log();
        distribution.decode_table(field.meanings(), &mut self.states, STARTS[field as usize]);
    }

    fn copy(&mut self, field: Field, from: &Self) {
        let (start, accuracy_log) = (STARTS[field as usize], from.accuracy_logs[field as usize]);
        let range = start..start + (1 << accuracy_log);
        self.states[range.clone()].copy_from_slice(&from.states[range]);
        self.accuracy_logs[field as usize] = accuracy_log;
    }
}

/// Where the table is that Repeat mode stands for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    /// No block of this frame has had sequences, so only a dictionary can have one.
    #[default]
    Dictionary,
    Predefined,
    Own,
}

impl Place {
    /// The tables of a place other than `Own`.
    #[inline(always)]
    fn shared(self, dictionary: Option<&SequenceTables>) -> Result<&SequenceTables, Corrupt> {
        match self {
            Self::Predefined => Ok(SequenceTables::predefined()),
            _ => dictionary.ok_or(Corrupt("Repeat mode comes before any table")),
        }
    }
}

/// Keeps tables from block to block. Shared ones are used in place while all three are shared.
#[derive(Default)]
pub(super) struct TableKeeper {
    own: Option<Box<SequenceTables>>,
    places: [Place; 3],
}

impl TableKeeper {
    pub(super) fn begin_frame(&mut self) {
        self.places = [Place::Dictionary; 3];
    }

    /// Takes the descriptions that `modes` announce from the front of `input`.
    #[inline(always)]
    pub(super) fn select<'a>(
        &'a mut self,
        kernel: impl Kernel,
        modes: [Mode; 3],
        input: &mut &[u8],
        dictionary: Option<&'a SequenceTables>,
    ) -> Result<&'a SequenceTables, Corrupt> {
        if modes != [Mode::Repeat; 3] {
            let (this, input) = (&mut *self, &mut *input);
            dispatch!(kernel, this.replace(modes, input, dictionary))?;
        }
        match self.places[0] {
            Place::Own => Ok(self.own.get_or_insert_default()),
            place => place.shared(dictionary),
        }
    }

    /// Leaves all three tables in one place.
    #[inline(always)]
    fn replace(
        &mut self,
        modes: [Mode; 3],
        input: &mut &[u8],
        dictionary: Option<&SequenceTables>,
    ) -> Result<(), Corrupt> {
        for field in Field::ALL {
            let place = &mut self.places[field as usize];
            let distribution = match modes[field as usize] {
                Mode::Repeat => continue,
                Mode::Predefined => {
                    *place = Place::Predefined;
                    continue;
                }
                Mode::Rle => {
                    let code = input.split_off_first().filter(|&&code| code <= field.max_code());
                    Distribution::single(*code.ok_or(Corrupt("an RLE table lacks a valid code"))?)
                }
                Mode::FseCompressed => {
                    Distribution::read(input, field.max_code(), field.max_accuracy_log())?
                }
            };
            self.own.get_or_insert_default().rebuild(field, &distribution);
            *place = Place::Own;
        }
        if self.places != [self.places[0]; 3] {
            for (field, place) in Field::ALL.into_iter().zip(&mut self.places) {
                if *place != Place::Own {
                    self.own.get_or_insert_default().copy(field, place.shared(dictionary)?);
                    *place = Place::Own;
                }
            }
        }
        Ok(())
    }
}
