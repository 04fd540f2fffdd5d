//! Seeded inputs of kinds that the corpus lacks. Most kinds have more than one input, so that a
//! rule which suits only one of them shows.

use fastrand::Rng;

/// Makes at least so many bytes.
pub type Generator = fn(usize) -> Vec<u8>;

pub const KINDS: [(&str, Generator); 17] = [
    ("noise", |size| repeat(size, |rng, _| rng.u64(..).to_le_bytes())),
    ("compressed", |size| {
        repeat(size, |rng, _| zstd::bulk::compress(&prose(rng, LATIN, 200_000), 1).unwrap())
    }),
    ("seq", |size| repeat(size, |_, index| format!("{}\n", index + 1))),
    ("seq-by-3", |size| repeat(size, |_, index| format!("{}\n", 5_000_000 + 3 * index))),
    ("seq-ids", |size| repeat(size, |_, index| format!("user-{:07},", 81_234 + index))),
    ("count64", |size| repeat(size, |_, index| index.to_le_bytes())),
    ("count64-by-1000", |size| {
        repeat(size, |_, index| (1_700_000_000_000 + 1000 * index).to_le_bytes())
    }),
    ("count32", |size| repeat(size, |_, index| (index as u32).to_le_bytes())),
    ("count32-by-7", |size| repeat(size, |_, index| (90_000 + 7 * index as u32).to_le_bytes())),
    ("runs", |size| repeat(size, |rng, _| vec![rng.u8(..); rng.usize(1..=60)])),
    ("runs-of-16", |size| repeat(size, |rng, _| vec![rng.u8(..16); rng.usize(1..=60)])),
    ("utf16", |size| utf16(&prose(&mut Rng::with_seed(1), LATIN, size / 2))),
    ("utf16-cyrillic", |size| utf16(&prose(&mut Rng::with_seed(1), CYRILLIC, size))),
    ("floats32", |size| {
        repeat(size, |_, index| ((index as f32 / 100.0).sin() * 1000.0).round().to_le_bytes())
    }),
    ("floats64", |size| {
        let mut cents = 10_000;
        repeat(size, |rng, _| {
            cents += rng.i32(-20..=20);
            (f64::from(cents) / 100.0).to_le_bytes()
        })
    }),
    ("text-then-binary", |size| {
        [prose(&mut Rng::with_seed(1), LATIN, 200_000), samples(size)].concat()
    }),
    ("abc", |size| {
        repeat(size, |rng, index| {
            [if rng.u32(..500) == 0 { rng.u8(..) } else { b"abc"[index as usize % 3] }]
        })
    }),
];

/// A script's first letter, and how many it has.
type Script = (char, u32);
const LATIN: Script = ('a', 26);
const CYRILLIC: Script = ('а', 32);
const SCRIPTS: [Script; 6] = [LATIN, CYRILLIC, ('α', 24), ('ا', 20), ('क', 36), ('一', 2000)];

/// Exactly `size` bytes of the kind `name`.
pub fn generate(name: &str, size: usize) -> Vec<u8> {
    let (_, generator) = KINDS.iter().find(|(other, _)| *other == name).expect("a kind's name");
    let mut bytes = generator(size);
    bytes.truncate(size);
    bytes
}

/// Exactly `size` bytes of words.
pub fn text(size: usize) -> Vec<u8> {
    prose(&mut Rng::with_seed(2), LATIN, size)[..size].to_vec()
}

/// JSON records of about 2 KB, each in one of several scripts.
pub fn records(count: usize) -> Vec<Vec<u8>> {
    let rng = &mut Rng::with_seed(3);
    let record = |_| {
        let script = SCRIPTS[rng.usize(..SCRIPTS.len())];
        let comments = repeat_with(rng, 1700, |rng, _| {
            let mut words = |size: usize| String::from_utf8(prose(rng, script, size)).unwrap();
            let (name, text) = (words(8), words(150));
            let (id, likes, day) = (rng.u32(..), rng.u32(..500), rng.u32(1..29));
            format!(
                r#"{{"id":{id},"author":"{name}","text":"{text}","likes":{likes},"at":"2024-03-{day:02}"}},"#
            )
        });
        [format!(r#"{{"post":{},"comments":["#, rng.u64(..)).as_bytes(), &comments, b"{}]}"]
            .concat()
    };
    (0..count).map(record).collect()
}

fn repeat<T: AsRef<[u8]>>(size: usize, piece: impl FnMut(&mut Rng, u64) -> T) -> Vec<u8> {
    repeat_with(&mut Rng::with_seed(0), size, piece)
}

fn repeat_with<T: AsRef<[u8]>>(
    rng: &mut Rng,
    size: usize,
    mut piece: impl FnMut(&mut Rng, u64) -> T,
) -> Vec<u8> {
    let (mut bytes, mut index) = (Vec::new(), 0);
    while bytes.len() < size {
        bytes.extend(piece(rng, index).as_ref());
        index += 1;
    }
    bytes
}

/// Words with frequencies by Zipf's law, each with a few that tend to follow it.
fn prose(rng: &mut Rng, (first, letters): Script, size: usize) -> Vec<u8> {
    let zipf = |rng: &mut Rng| 8000f64.powf(rng.f64()) as u64;
    let mut rank = 1;
    repeat_with(rng, size, |rng, _| {
        let follows = rng.u8(..3) == 0;
        rank = if follows { zipf(&mut Rng::with_seed(rank * 4 + rng.u64(..3))) } else { zipf(rng) };
        let mut spelling = Rng::with_seed(!rank);
        let length = 1 + rank.ilog2() / 3 + spelling.u32(..4);
        let letter = |_| first as u32 + (spelling.f64().powi(2) * f64::from(letters)) as u32;
        let word: String = (0..length).map(letter).filter_map(char::from_u32).collect();
        word + if rng.u8(..12) == 0 { ". " } else { " " }
    })
}

fn utf16(text: &[u8]) -> Vec<u8> {
    str::from_utf8(text).unwrap().encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// 16-bit samples of a slow signal with a little noise.
fn samples(size: usize) -> Vec<u8> {
    repeat(size, |rng, index| {
        (((index as f64 / 700.0).sin() * 150.0) as i16 + 300 + rng.i16(..).rem_euclid(12))
            .to_le_bytes()
    })
}
