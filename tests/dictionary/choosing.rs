//! Dictionary IDs.

use zwire::ErrorKind;
use zwire::zstd::{Decoder, Dictionary, FrameHeader};

use crate::common::data::{noise, text};
use crate::{TRAINED, compress, decoder, decompress, encoder, events, exchange};
use crate::{reference_content, reference_frame};

fn holding(dictionaries: &[&Dictionary]) -> Decoder {
    let add =
        |builder: zwire::zstd::DecoderBuilder, &d: &&Dictionary| builder.dictionary(d.clone());
    dictionaries.iter().fold(Decoder::builder(), add).build()
}

/// A dictionary whose content and tables are unlike [`TRAINED`]'s, and a message for it.
fn other() -> (Dictionary, Vec<u8>) {
    let mut samples = events(1, 500);
    samples.iter_mut().flatten().for_each(|byte| *byte = !*byte);
    (Dictionary::train(&samples[1..], 2048).unwrap(), samples.swap_remove(0))
}

#[test]
fn each_frame_picks_its_dictionary() {
    let (first, (other, second)) = (text(2, 130), other());
    let wire = [reference_frame(&TRAINED, &first), reference_frame(&other, &second)].concat();
    let found = decompress(&mut holding(&[&other, &TRAINED]), &wire.repeat(2));
    assert_eq!(found.unwrap(), [first, second].concat().repeat(2));
}

/// Each starts with a match at one of the format's first repeat offsets.
fn plain_frames() -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    [1, 4, 8].into_iter().flat_map(|period| {
        let content = [noise(5, period).repeat(50), text(6, 100)].concat();
        let ours = zwire::zstd::compress(&content, zwire::Level::Default);
        [(zstd::bulk::compress(&content, 19).unwrap(), content.clone()), (ours, content)]
    })
}

#[test]
fn a_trained_dictionary_leaves_frames_that_were_made_without_it_whole() {
    for (frame, content) in plain_frames() {
        assert_eq!(decompress(&mut decoder(&TRAINED), &frame).unwrap(), content);
        assert_eq!(reference_content(&TRAINED, &frame), content);
    }
}

#[test]
fn an_empty_dictionary_shields_plain_frames_from_other_repeat_offsets() {
    let earlier = Dictionary::parse(&include_bytes!("with-code-31.dict")[..]).unwrap();
    let reads_all = |mut decoder: Decoder| {
        plain_frames()
            .all(|(frame, content)| decompress(&mut decoder, &frame).ok() == Some(content))
    };
    assert!(!reads_all(holding(&[&earlier])));
    assert!(reads_all(holding(&[&earlier, &Dictionary::raw("")])));
}

#[test]
fn a_missing_dictionary_is_named() {
    let frame = reference_frame(&TRAINED.clone().with_id(987_654), b"content");
    for mut decoder in [holding(&[]), holding(&[&TRAINED]), decoder(&Dictionary::raw("raw"))] {
        let error = decompress(&mut decoder, &frame).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::MissingDictionary);
        assert!(error.to_string().contains("987654"), "{error}");
    }
}

#[test]
fn a_frame_without_an_id_takes_the_last_without_one_or_else_the_only_one() {
    let (right, wrong) = (Dictionary::raw(noise(3, 500)), Dictionary::raw(noise(4, 500)));
    let frame = reference_frame(&right, right.as_bytes());
    let named = right.clone().with_id(7);
    let works = |held: &[&Dictionary]| {
        decompress(&mut holding(held), &frame).is_ok_and(|content| content == right.as_bytes())
    };
    assert!(works(&[&wrong, &right, &TRAINED]) && works(&[&named]));
    assert!(!works(&[&right, &wrong]) && !works(&[&named, &TRAINED]));
}

#[test]
fn nothing_carries_over_between_dictionaries_of_one_id() {
    let (other, message) = other();
    let pairs = [(TRAINED.clone().with_id(5), text(5, 130)), (other.with_id(5), message)];
    for level in [1, 3, 7, 19] {
        let sizes = || pairs.each_ref().map(|(held, message)| exchange(held, level, message));
        assert_eq!(sizes(), sizes());
    }
}

#[test]
fn with_id_rewrites_a_formatted_dictionary() {
    let message = text(6, 130);
    for id in [0, 1, 255, 256, 65_535, 65_536, u32::MAX] {
        let (dictionary, expected) = (TRAINED.clone().with_id(id), Some(id).filter(|&id| id != 0));
        assert_eq!(dictionary.id(), expected);
        assert_eq!(Dictionary::parse(dictionary.as_bytes().to_vec()).unwrap().id(), expected);
        assert_eq!(dictionary.as_bytes()[8..], TRAINED.as_bytes()[8..]);
        let frame = compress(&mut encoder(&dictionary, 3), &message);
        assert_eq!(zstd::zstd_safe::get_dict_id_from_frame(&frame).map(u32::from), expected);
        assert_eq!(reference_content(&dictionary, &frame), message);
    }
}

#[test]
fn with_id_names_raw_content_and_leaves_its_bytes() {
    let dictionary = Dictionary::raw(text(7, 500)).with_id(40_000);
    assert_eq!(dictionary.as_bytes(), text(7, 500));
    let frame = compress(&mut encoder(&dictionary, 3), &text(7, 400));
    assert_eq!(FrameHeader::parse(&frame).unwrap().dictionary_id(), Some(40_000));
    assert_eq!(decompress(&mut holding(&[&dictionary, &TRAINED]), &frame).unwrap(), text(7, 400));
}

#[test]
fn raw_ignores_the_magic_number_and_parse_needs_it() {
    let dictionary = Dictionary::raw(TRAINED.as_bytes());
    assert_eq!((dictionary.id(), Dictionary::parse(text(8, 99)).unwrap().id()), (None, None));
    let header = &TRAINED.as_bytes()[..100];
    let frame = compress(&mut encoder(&dictionary, 3), header);
    assert!(frame.len() < 30, "the header is content");
    assert_eq!(decompress(&mut decoder(&dictionary), &frame).unwrap(), header);
}
