//! The three FSE tables of a sequences section.

use alloc::boxed::Box;
use core::ops::Range;

use once_cell::race::OnceBox;

use crate::contract::{Corrupt, Work, cost};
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

    #[inline(always)]
    fn range(&self, field: Field) -> Range<usize> {
        let start = STARTS[field as usize];
        start..start + (1 << self.accuracy_logs[field as usize])
    }

    fn copy(&mut self, field: Field, from: &Self) {
        self.states[from.range(field)].copy_from_slice(&from.states[from.range(field)]);
        self.accuracy_logs[field as usize] = from.accuracy_logs[field as usize];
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
    /// The own tables, while a stream at rest has none.
    descriptions: Option<Box<[Distribution; 3]>>,
    places: [Place; 3],
}

impl TableKeeper {
    pub(super) fn begin_frame(&mut self) {
        self.places = [Place::Dictionary; 3];
    }

    pub(super) fn rest(&mut self) {
        if let Some(own) = self.own.take().filter(|_| self.places[0] == Place::Own) {
            let describe = |field: Field| {
                Distribution::of_decode_table(field.meanings(), &own.states[own.range(field)])
            };
            self.descriptions = Some(Box::new(Field::ALL.map(describe)));
        }
    }

    /// Takes the descriptions that `modes` announce from the front of `input`.
    #[inline(always)]
    pub(super) fn select<'a>(
        &'a mut self,
        kernel: impl Kernel,
        modes: [Mode; 3],
        input: &mut &[u8],
        dictionary: Option<&'a SequenceTables>,
        work: &mut Work,
    ) -> Result<&'a SequenceTables, Corrupt> {
        if modes != [Mode::Repeat; 3] {
            let (this, input) = (&mut *self, &mut *input);
            dispatch!(kernel, this.replace(modes, input, dictionary, work))?;
        }
        self.current(dictionary)
    }

    /// The tables of the latest block that had sequences.
    #[inline(always)]
    pub(super) fn current<'a>(
        &'a mut self,
        dictionary: Option<&'a SequenceTables>,
    ) -> Result<&'a SequenceTables, Corrupt> {
        match self.places[0] {
            Place::Own => Ok(self.own()),
            place => place.shared(dictionary),
        }
    }

    #[inline(always)]
    fn own(&mut self) -> &mut SequenceTables {
        self.own.get_or_insert_with(|| Self::wake(&mut self.descriptions))
    }

    #[cold]
    fn wake(descriptions: &mut Option<Box<[Distribution; 3]>>) -> Box<SequenceTables> {
        descriptions
            .take()
            .map_or_else(Box::default, |all| Box::new(SequenceTables::new(all.each_ref())))
    }

    /// Leaves all three tables in one place.
    #[inline(always)]
    fn replace(
        &mut self,
        modes: [Mode; 3],
        input: &mut &[u8],
        dictionary: Option<&SequenceTables>,
        work: &mut Work,
    ) -> Result<(), Corrupt> {
        for field in Field::ALL {
            let distribution = match modes[field as usize] {
                Mode::Repeat => continue,
                Mode::Predefined => {
                    self.places[field as usize] = Place::Predefined;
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
            self.own().rebuild(field, &distribution);
            self.places[field as usize] = Place::Own;
            work.spend(cost::fse_table(distribution.accuracy_log()));
        }
        if self.places != [self.places[0]; 3] {
            for (field, place) in Field::ALL.into_iter().zip(self.places) {
                if place != Place::Own {
                    self.own().copy(field, place.shared(dictionary)?);
                }
            }
            self.places = [Place::Own; 3];
        }
        Ok(())
    }
}
