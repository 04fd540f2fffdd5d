//! Seeded inputs.

use fastrand::Rng;

/// Bytes that do not compress.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// One line of a JSON log, of about 150 bytes, without its newline.
pub fn event(rng: &mut Rng) -> String {
    const METHODS: [&str; 4] = ["GET", "GET", "POST", "DELETE"];
    const ROUTES: [&str; 5] = ["orders", "users", "search", "carts", "invoices"];
    const REGIONS: [&str; 3] = ["eu-west", "us-east", "ap-south"];
    format!(
        r#"{{"request":"{:08x}","method":"{}","path":"/api/v2/{}/{}","status":{},"elapsed_ms":{},"region":"{}","cached":{}}}"#,
        rng.u32(..),
        METHODS[rng.usize(..METHODS.len())],
        ROUTES[rng.usize(..ROUTES.len())],
        rng.u32(..5000),
        [200, 200, 200, 404, 503][rng.usize(..5)],
        rng.u32(..900),
        REGIONS[rng.usize(..REGIONS.len())],
        rng.bool(),
    )
}

/// Exactly `len` bytes of JSON lines.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend(event(&mut rng).bytes().chain([b'\n']));
    }
    bytes.truncate(len);
    bytes
}

/// A number up to `max`, as likely to have one count of digits as another.
pub fn any_size(rng: &mut Rng, max: usize) -> usize {
    let bits = rng.u32(0..=max.max(1).ilog2() + 1);
    rng.usize(0..=max.min(1 << bits))
}

/// Exactly `len` bytes of text, noise, runs, skewed alphabets and copies at every distance.
pub fn mixed(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    let longest = any_size(rng, len).max(8);
    while bytes.len() < len {
        let count = any_size(rng, longest) + 1;
        match rng.u8(..8) {
            0 => bytes.extend(noise(rng.u64(..), count)),
            1 => bytes.extend(text(rng.u64(..), count)),
            2 => bytes.resize(bytes.len() + count, rng.u8(..)),
            3 => {
                let (first, spread) = (rng.u8(..), any_size(rng, 255));
                bytes.extend((0..count).map(|_| first.wrapping_add(any_size(rng, spread) as u8)));
            }
            _ if bytes.is_empty() => {}
            _ => {
                let offset = any_size(rng, bytes.len() - 1) + 1;
                for _ in 0..count {
                    bytes.push(bytes[bytes.len() - offset]);
                }
            }
        }
    }
    bytes.truncate(len);
    bytes
}

/// Named inputs of `len` bytes that give a match finder many candidates and no good reason to stop.
pub fn hard_to_search(len: usize) -> Vec<(&'static str, Vec<u8>)> {
    let mut rng = Rng::with_seed(0);
    let mut repeat = |piece: &mut dyn FnMut(&mut Rng, u32) -> Vec<u8>| -> Vec<u8> {
        (0..).flat_map(|index| piece(&mut rng, index)).take(len).collect()
    };
    let (mut shorter, mut fibonacci) = (b"a".to_vec(), b"ab".to_vec());
    while fibonacci.len() < len {
        (fibonacci, shorter) = ([&fibonacci[..], &shorter].concat(), fibonacci);
    }
    fibonacci.truncate(len);
    let prefix = noise(0, 200);
    vec![
        ("two letters", repeat(&mut |rng, _| vec![rng.u8(..2)])),
        ("a Fibonacci word", fibonacci),
        (
            "broken runs",
            repeat(&mut |rng, _| [vec![0; rng.usize(..250)], vec![rng.u8(1..)]].concat()),
        ),
        (
            "broken periods",
            repeat(&mut |rng, _| [b"abc".repeat(rng.usize(..80)), vec![rng.u8(..)]].concat()),
        ),
        ("sorted keys", repeat(&mut |_, index| [&prefix[..8], &index.to_be_bytes()].concat())),
        (
            "one long prefix",
            repeat(&mut |rng, _| [&prefix[..], &rng.u16(..).to_le_bytes()].concat()),
        ),
    ]
}
