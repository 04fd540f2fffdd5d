//! Makes a dictionary from samples.
//!
//! `samples` draws a bounded share of the input. `grams` counts the samples that each short string
//! occurs in, `select` picks the segments that cover the most frequent ones, and `header` fits the
//! entropy tables to what the encoder then finds.

mod grams;
mod header;
mod samples;
mod select;

use alloc::format;
use alloc::vec::Vec;

use self::grams::Grams;
use self::samples::refusal;
use self::select::{Grain, Quarry};
use super::dictionary::Dictionary;
use crate::zstd::encode::Survey;
use crate::{Level, Result};

/// Twice the usual header.
const MIN_SIZE: usize = 256;
/// The grains that are tried. Free text gains from many short pieces, and records with fixed fields
/// from whole runs.
const GRAINS: [Grain; 3] = [
    Grain { gap: 8, overhead: 32, markup: 2 },
    Grain { gap: 32, overhead: 200, markup: 2 },
    Grain { gap: 200, overhead: 400, markup: 1 },
];
/// All samples are counted, but content is cut only from this many times its size, or else from
/// [`LEAST_REACH`]. What is frequent occurs there too: from 10 MB, frames are at most 0.6% larger
/// than with all, and training takes a fifth of the time.
const REACH: usize = 24;
const LEAST_REACH: usize = 2 << 20;
/// Grains are compared on one part in this many of that.
const TRIAL_SHARE: usize = 4;
/// The most bytes that are encoded to compare two contents.
const TRIAL_BYTES: usize = 256 << 10;
/// The most bytes that are encoded to fit the tables. Costs of twice as many still fit a `u32`.
const SURVEY_BYTES: usize = 512 << 10;

/// Trains dictionaries, with more options than [`Dictionary::train`].
///
/// ```
/// use zwire::{Level, zstd::Trainer};
///
/// let samples: Vec<String> = (0..500).map(|n| format!("GET /orders/{n} HTTP/1.1")).collect();
/// let trainer = Trainer::new(4096).level(Level::Fastest);
/// let dictionary = trainer.train_with_progress(&samples, |done| println!("{:.0}%", done * 100.0))?;
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Trainer {
    max_size: usize,
    level: Level,
}

impl Trainer {
    /// A trainer of dictionaries of up to `max_size` bytes, header included.
    pub fn new(max_size: usize) -> Self {
        Self { max_size, level: Level::Default }
    }

    /// Sets the level that the dictionary is fitted to; it works at every level. The default is 3.
    pub fn level(mut self, level: Level) -> Self {
        self.level = level;
        self
    }

    /// Makes a dictionary for messages like `samples`.
    ///
    /// # Errors
    /// As for [`Dictionary::train`].
    pub fn train(&self, samples: &[impl AsRef<[u8]>]) -> Result<Dictionary> {
        self.train_with_progress(samples, |_| {})
    }

    /// As [`train`](Self::train), and tells `progress` the share of the work that is done, which
    /// rises to 1.
    ///
    /// # Errors
    /// As for [`Dictionary::train`].
    pub fn train_with_progress(
        &self,
        samples: &[impl AsRef<[u8]>],
        mut progress: impl FnMut(f32),
    ) -> Result<Dictionary> {
        if self.max_size < MIN_SIZE {
            let size = self.max_size;
            return Err(refusal(format!("max_size is {size}; raise it to {MIN_SIZE} or more")));
        }
        self.run(&samples::draw(samples, self.max_size)?, &mut progress)
    }

    fn run(&self, samples: &[&[u8]], progress: &mut dyn FnMut(f32)) -> Result<Dictionary> {
        // Counting, each trial, the last selection and the tables.
        let (steps, mut done) = (GRAINS.len() + 3, 0);
        let mut step = || {
            done += 1;
            progress(done as f32 / steps as f32);
        };
        let capacity = self.max_size - header::USUAL_SIZE;
        let held_out = samples::leading(&samples[..samples.len().div_ceil(5)], TRIAL_BYTES);
        let reach = capacity.saturating_mul(REACH).max(LEAST_REACH);
        let mut grams = Grams::new(samples, reach);
        grams.count(&samples[held_out.len()..]);
        step();

        let quarry = Quarry::new(&grams, capacity);
        let [first, others @ ..] = GRAINS.map(|grain| {
            let trial = self.trial(quarry.content(grain, reach / TRIAL_SHARE), held_out);
            step();
            (grain, trial)
        });
        let (grain, mut trial) = others
            .into_iter()
            .fold(first, |best, next| if next.1.size < best.1.size { next } else { best });
        let mut kept = capacity;
        // Once the content has all that recurs, more of it only lures the search into poor matches.
        while let whole = trial.content.as_bytes()
            && whole.len() / 4 >= MIN_SIZE
            && let best_part = &whole[whole.len() - whole.len() / 4..]
            && let shorter = self.trial(best_part.to_vec(), held_out)
            && shorter.size < trial.size - trial.size / 256
        {
            (kept, trial) = (best_part.len(), shorter);
        }
        let plain_size = samples::total_size(held_out);
        if trial.size >= plain_size - plain_size / 64 {
            return Err(refusal(
                "the samples do not compress; give messages as they are before any compression or \
                 encryption",
            ));
        }

        drop(quarry);
        grams.count(held_out);
        let mut content = Quarry::new(&grams, capacity).content(grain, reach);
        content.drain(..content.len().saturating_sub(kept));
        step();
        let Trial { content, survey, .. } =
            self.trial(content, samples::leading(samples, SURVEY_BYTES));
        // The content was cut from these samples. The held-out ones show what strangers look like.
        let bytes = header::prepend(content.as_bytes(), &survey, &trial.survey, self.max_size)?;
        step();
        Dictionary::parse(bytes)
    }

    fn trial(&self, content: Vec<u8>, samples: &[&[u8]]) -> Trial {
        let content = Dictionary::raw(content);
        let survey = Survey::new(&content, self.level, samples);
        Trial { content, size: header::encoded_size(&survey), survey }
    }
}

impl Dictionary {
    /// Makes a formatted dictionary of up to `max_size` bytes for messages like `samples`.
    ///
    /// Give one sample for each message, and about 100 times `max_size` in all. The same samples
    /// give the same dictionary, ID included. [`Trainer`] has more options.
    ///
    /// ```
    /// use zwire::zstd::Dictionary;
    ///
    /// let samples: Vec<String> =
    ///     (0..500).map(|n| format!(r#"{{"order":{n},"state":"shipped"}}"#)).collect();
    /// let dictionary = Dictionary::train(&samples, 1024)?;
    /// assert!(dictionary.as_bytes().len() <= 1024 && dictionary.id().is_some());
    /// # Ok::<(), zwire::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Misuse`, saying what to change, if `max_size` is below 256, or if the samples are too few,
    /// too short or incompressible.
    pub fn train(samples: &[impl AsRef<[u8]>], max_size: usize) -> Result<Self> {
        Trainer::new(max_size).train(samples)
    }
}

/// How some samples fare with one content.
struct Trial {
    content: Dictionary,
    survey: Survey,
    size: usize,
}
