//! Training.

use zwire::zstd::{Dictionary, Trainer};
use zwire::{ErrorKind, Level};

use crate::common::data::{any_size, mixed, noise, text};
use crate::{TRAINED, compress, encoder, events, exchange, reference_encoder};

/// The size of `messages` as libzstd encodes them.
fn reference_size(dictionary: &Dictionary, messages: &[Vec<u8>]) -> usize {
    let mut encoder = reference_encoder(dictionary, 3);
    messages.iter().map(|message| encoder.compress(message).unwrap().len()).sum()
}

#[track_caller]
fn assert_refused(samples: &[Vec<u8>], max_size: usize, advice: &str) {
    let error = Dictionary::train(samples, max_size).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Misuse);
    assert!(error.to_string().contains(advice), "{error}");
}

#[track_caller]
fn assert_standard(dictionary: &Dictionary, max_size: usize, message: &[u8]) {
    let bytes = dictionary.as_bytes();
    assert!(bytes.len() <= max_size);
    let id = zstd::zstd_safe::get_dict_id_from_dict(bytes).unwrap().get();
    assert!(dictionary.id() == Some(id) && (1 << 15..1 << 31).contains(&id));
    exchange(&Dictionary::parse(bytes.to_vec()).unwrap(), 3, message);
}

#[test]
fn frames_are_on_average_smaller_than_with_libzstd_and_its_trainer() {
    let (samples, messages) = (events(1, 3000), events(2, 500));
    let mut ratios = Vec::new();
    for size in [1024, 4096, 16 << 10] {
        let ours = Dictionary::train(&samples, size).unwrap();
        assert_standard(&ours, size, &messages[0]);
        let theirs = Dictionary::parse(zstd::dict::from_samples(&samples, size).unwrap()).unwrap();
        let mut encoder = encoder(&ours, 3);
        let ours: usize =
            messages.iter().map(|message| compress(&mut encoder, message).len()).sum();
        ratios.push(ours as f64 / reference_size(&theirs, &messages) as f64);
    }
    // These messages have so little variety that each trainer's luck is worth some percent.
    assert!(ratios.iter().sum::<f64>() < 3.0 && ratios[2] <= 1.02, "{ratios:?}");
}

#[test]
fn the_same_samples_give_the_same_dictionary() {
    assert_eq!(Dictionary::train(&events(0, 1000), 4096).unwrap().as_bytes(), TRAINED.as_bytes());
    assert_ne!(Dictionary::train(&events(1, 1000), 4096).unwrap().id(), TRAINED.id());
}

#[test]
fn the_literals_table_has_a_code_for_every_byte() {
    // Without a code for the stranger, the literals would need a tree or go raw.
    let digits: Vec<u8> = noise(3, 60).iter().map(|byte| b'0' + byte % 10).collect();
    let size = exchange(&TRAINED, 3, &digits);
    for stranger in 0..=255 {
        assert!(exchange(&TRAINED, 3, &[&digits[..], &[stranger]].concat()) <= size + 2);
    }
}

#[test]
fn refusals_say_what_to_change() {
    assert_refused(&[], 4096, "more or longer samples");
    assert_refused(&vec![vec![b'x']; 10], 4096, "more or longer samples");
    assert_refused(&events(4, 2), 4096, "more or longer samples");
    assert_refused(&events(4, 100), 0, "max_size is 0; raise it to 256");
    assert_refused(&events(4, 100), 255, "raise it to 256");
    let noise: Vec<Vec<u8>> = (0..200).map(|seed| noise(seed, 500)).collect();
    assert_refused(&noise, 4096, "before any compression");
}

#[test]
fn odd_samples_and_sizes_give_standard_dictionaries() {
    let near_identical = (0..=255).map(|byte| [text(5, 200), vec![byte]].concat()).collect();
    let sets: [Vec<Vec<u8>>; 7] = [
        events(5, 300),
        events(5, 3),
        near_identical,
        vec![vec![0; 100]; 100],
        vec![b"8 bytes!".to_vec(); 100],
        // All literals are equally likely.
        vec![(0..=255).collect(); 100],
        vec![text(5, 300_000)],
    ];
    for samples in &sets {
        for size in [256, 257, 4096, usize::MAX] {
            assert_standard(&Dictionary::train(samples, size).unwrap(), size, &samples[0]);
        }
    }
}

#[test]
fn any_samples_give_a_refusal_or_a_standard_dictionary() {
    let mut trained = 0;
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let length = any_size(&mut rng, 30_000) + 100;
        let all = mixed(&mut rng, length);
        let samples: Vec<&[u8]> = all.chunks(any_size(&mut rng, length / 4) + 6).collect();
        let size = 256 + any_size(&mut rng, 20_000);
        let trainer = Trainer::new(size).level(Level::Precise(rng.i32(-7..=22)));
        match trainer.train(&samples) {
            Ok(dictionary) => {
                assert_standard(&dictionary, size, &all);
                trained += 1;
            }
            Err(error) => assert_eq!(error.kind(), ErrorKind::Misuse),
        }
    }
    assert!(trained > 150, "{trained}");
}

#[test]
fn a_dictionary_from_the_first_release_still_works() {
    let dictionary = Dictionary::parse(&include_bytes!("with-code-31.dict")[..]).unwrap();
    assert!(dictionary.id().is_some());
    assert_standard(&dictionary, 512, &text(1, 300));
}

#[test]
fn progress_rises_to_one() {
    let mut shares = Vec::new();
    let trainer = Trainer::new(4096);
    let dictionary = trainer.train_with_progress(&events(0, 1000), |done| shares.push(done));
    assert_eq!(dictionary.unwrap().as_bytes(), TRAINED.as_bytes());
    assert!(shares.len() > 3 && shares[0] > 0.0 && shares.is_sorted_by(|a, b| a < b));
    assert_eq!(shares.last(), Some(&1.0));
}

#[test]
fn a_large_set_is_drawn_from_end_to_end_in_bounded_memory() {
    let (early, late) = (events(6, 1000), noise(6, 300));
    let early = early.iter().map(Vec::as_slice).cycle().take(1_000_000);
    let samples: Vec<&[u8]> = early.chain(std::iter::repeat_n(&late[..], 500_000)).collect();
    let mut dictionary = None;
    let usage = allocation_counter::measure(|| dictionary = Dictionary::train(&samples, 4096).ok());
    assert!(usage.bytes_max < 80 << 20, "{usage:?}");
    let dictionary = dictionary.unwrap();
    assert!(exchange(&dictionary, 3, &late) < 40 && exchange(&dictionary, 3, samples[0]) < 70);
}
