//! `Accept-Encoding` (RFC 9110 §12.5.3).

use http::HeaderMap;
use http::header::ACCEPT_ENCODING;

use super::coding::{Coding, PerCoding};
use super::fields::{self, IDENTITY, is_token};

/// A `q` value in thousandths. Zero refuses a coding.
type Weight = u16;

const FULL_WEIGHT: Weight = 1000;

/// What a request's `Accept-Encoding` allows: the layers' negotiation, for any framework.
///
/// In doubt a coding is refused, as plain bytes suit every client. A malformed weight counts as
/// zero, and of two weights for one coding the lower holds. The default, which stands for a
/// request without the field, accepts no coding: such clients rarely decode one.
///
/// ```
/// use zwire::http::{AcceptEncoding, Coding};
///
/// let accepted = AcceptEncoding::parse("gzip, br, zstd;q=0.5");
/// assert_eq!(accepted.choose([Coding::Zstd, Coding::Brotli, Coding::Gzip]), Some(Coding::Brotli));
/// assert_eq!(accepted.choose([Coding::Deflate]), None);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AcceptEncoding {
    named: PerCoding<Option<Weight>>,
    identity: Option<Weight>,
    /// `*`, which stands for every coding not named.
    others: Option<Weight>,
}

impl AcceptEncoding {
    /// Reads the field's value. Join repeated lines with commas first.
    pub fn parse(value: impl AsRef<[u8]>) -> Self {
        let mut accepted = Self::default();
        accepted.add_line(value.as_ref());
        accepted
    }

    /// Reads every line of the field from a request's headers.
    pub fn from_headers(request: &HeaderMap) -> Self {
        let mut accepted = Self::default();
        request.get_all(ACCEPT_ENCODING).iter().for_each(|line| accepted.add_line(line.as_bytes()));
        accepted
    }

    /// The coding of `offered` to which the client gives most weight, and the first among equals.
    /// `None` calls for plain bytes: each is refused, or ranked below `identity`.
    ///
    /// Any coding can be offered, compiled in or not, as for files that were compressed ahead of
    /// time. Send `Vary: accept-encoding` whatever the answer.
    pub fn choose(&self, offered: impl IntoIterator<Item = Coding>) -> Option<Coding> {
        let mut weight_to_reach = self.identity.or(self.others).unwrap_or(0).max(1);
        let mut best = None;
        for coding in offered {
            let weight = self.weight(coding);
            if weight >= weight_to_reach {
                (best, weight_to_reach) = (Some(coding), weight + 1);
            }
        }
        best
    }

    fn weight(&self, coding: Coding) -> Weight {
        // Only a client that names `dcz` can be taken to hold a dictionary.
        let others = self.others.filter(|_| coding != Coding::Dcz);
        self.named[coding as usize].or(others).unwrap_or(0)
    }

    fn add_line(&mut self, line: &[u8]) {
        for member in fields::members_of_line(line) {
            let mut parts = member.splitn(2, |&byte| byte == b';').map(<[u8]>::trim_ascii);
            let name = parts.next().unwrap_or_default();
            let slot = match Coding::from_name(name) {
                Some(coding) => &mut self.named[coding as usize],
                None if is_token(name, IDENTITY) => &mut self.identity,
                None if name == b"*" => &mut self.others,
                None => continue,
            };
            let weight = parts.next().map_or(FULL_WEIGHT, |text| parse_weight(text).unwrap_or(0));
            *slot = Some(slot.map_or(weight, |earlier| earlier.min(weight)));
        }
    }
}

/// Parses `q=0.5` and the like: 0 to 1, with at most three decimals (RFC 9110 §12.4.2).
fn parse_weight(text: &[u8]) -> Option<Weight> {
    let (units, decimals) = match text {
        [b'q' | b'Q', b'=', units] => (units, &[][..]),
        [b'q' | b'Q', b'=', units, b'.', decimals @ ..] if decimals.len() <= 3 => (units, decimals),
        _ => return None,
    };
    let mut weight = 0;
    for (digit, place) in [units].into_iter().chain(decimals).zip([FULL_WEIGHT, 100, 10, 1]) {
        weight += digit.is_ascii_digit().then(|| Weight::from(digit - b'0') * place)?;
    }
    (weight <= FULL_WEIGHT).then_some(weight)
}
