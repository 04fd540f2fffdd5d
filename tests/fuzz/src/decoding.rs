//! Decodes one input in several ways, which must agree.

use zwire::{Decode, ErrorKind, Limits, Result};

use crate::choices::Choices;
use crate::common::drive::Chunking;
use crate::common::shrinking::{Hibernating, Shrinking};

pub const MAX_WINDOW_LOG: u32 = 21;

/// The bytes of an input that [`every_way`] takes as its choices.
pub const CHOICES: usize = 3;

/// The content that came out, and how the stream ended.
pub type Outcome = (Vec<u8>, Result<()>);

/// Limits that keep a run short.
pub fn limits() -> Limits {
    Limits::default().max_window(1 << MAX_WINDOW_LOG).max_output(300_000)
}

pub fn is_over_limit(outcome: &Outcome) -> bool {
    matches!(kind(&outcome.1), Some(ErrorKind::WindowTooLarge | ErrorKind::OutputTooLarge))
}

/// Decodes what follows the choices in `input`: whole with the tuned kernel, then again in
/// pieces with either kernel. Returns those bytes and their outcome.
pub fn every_way(mut decoder: impl Decode, input: &[u8], agreement: Agreement) -> (&[u8], Outcome) {
    let mut choices = Choices(input);
    let wire = input.get(CHOICES..).unwrap_or_default();
    let whole = Chunking::WHOLE.decode_to_end(&mut decoder, wire);
    if whole.1.is_err() {
        assert_eq!(decoder.decode(&mut &wire[..], &mut Vec::new()).map(drop), whole.1);
    }

    let [is_tuned, shrinks, sleeps, sleeps_often, ..] = choices.flags();
    let chunking = choices.chunking(whole.0.len());
    decoder.reset();
    let again = || match shrinks {
        _ if sleeps => {
            let rarity = if sleeps_often && whole.0.len() < 20_000 { 2 } else { 40 };
            let mut decoder = Hibernating::sometimes(decoder, wire.len() as u64, rarity);
            chunking.decode_to_end(&mut decoder, wire)
        }
        true => chunking.decode_to_end(&mut Shrinking(decoder), wire),
        false => chunking.decode_to_end(&mut decoder, wire),
    };
    agreement.assert(&whole, &if is_tuned { again() } else { crate::portable_only(again) });
    (wire, whole)
}

/// Checks a `decompress_into` against a stream's outcome.
pub fn assert_appends(
    expected: &Outcome,
    agreement: Agreement,
    call: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) {
    const KEPT: &[u8] = b"bytes that are out of every frame's reach";
    let mut output = KEPT.to_vec();
    let ending = call(&mut output);
    let content = output.strip_prefix(KEPT).expect("the output's earlier bytes changed");
    agreement.assert(expected, &(content.to_vec(), ending));
}

/// How closely two ways of decoding one input must agree.
#[derive(Clone, Copy)]
pub enum Agreement {
    /// On the content and on the kind of error.
    Exact,
    /// On good input alone. An LZ4 block is decoded as it arrives, so the pieces decide how much
    /// of a bad one comes out, and which of two faults is met first.
    UpToTheFault,
}

impl Agreement {
    fn assert(self, a: &Outcome, b: &Outcome) {
        if matches!(self, Self::Exact) || a.1.is_ok() || b.1.is_ok() {
            assert_eq!(kind(&a.1), kind(&b.1), "{:?} and {:?}", a.1, b.1);
            assert_eq!(a.0.len(), b.0.len());
        }
        assert!(a.0.starts_with(&b.0) || b.0.starts_with(&a.0), "the content differs");
    }
}

fn kind(ending: &Result<()>) -> Option<ErrorKind> {
    ending.as_ref().err().map(zwire::Error::kind)
}

/// Checks our outcome against the reference's content or its reason to refuse. We may refuse
/// what it accepts only for one of the `stricter` causes.
pub fn assert_matches_reference(
    ours: &Outcome,
    theirs: Result<Vec<u8>, String>,
    stricter: &[&str],
) {
    match (&ours.1, theirs) {
        (Ok(()), Ok(content)) => assert!(ours.0 == content, "the reference has other content"),
        (Ok(()), Err(cause)) => panic!("only the reference refuses it: {cause}"),
        (Err(error), Ok(_)) => {
            let message = error.to_string();
            assert!(
                stricter.iter().any(|cause| message.contains(cause)),
                "only we refuse: {error}"
            );
        }
        (Err(_), Err(_)) => {}
    }
}
