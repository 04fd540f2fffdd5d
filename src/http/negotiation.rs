//! `Accept-Encoding` (RFC 9110 §12.5.3).

use http::HeaderMap;
use http::header::ACCEPT_ENCODING;

use super::fields::{self, IDENTITY, ZSTD, is_token};

/// A `q` value in thousandths. Zero refuses a coding.
type Weight = u16;

const FULL_WEIGHT: Weight = 1000;

/// The weights that a request gives to the codings that matter here, where it names them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Accepted {
    zstd: Option<Weight>,
    #[cfg(feature = "dcz")]
    dcz: Option<Weight>,
    identity: Option<Weight>,
    /// `*`, which stands for every coding not named.
    others: Option<Weight>,
}

impl Accepted {
    pub(super) fn of(request: &HeaderMap) -> Self {
        let mut accepted = Self::default();
        for member in fields::members(request.get_all(ACCEPT_ENCODING)) {
            let mut parts = member.splitn(2, |&byte| byte == b';').map(<[u8]>::trim_ascii);
            let slot = match parts.next() {
                Some(name) if is_token(name, ZSTD) => &mut accepted.zstd,
                Some(name) if is_token(name, IDENTITY) => &mut accepted.identity,
                #[cfg(feature = "dcz")]
                Some(name) if is_token(name, super::dcz::DCZ) => &mut accepted.dcz,
                Some(b"*") => &mut accepted.others,
                _ => continue,
            };
            // In doubt a coding is refused, as plain bytes suit every client: a malformed weight
            // counts as zero, and of two weights the lower one holds.
            let weight = parts.next().map_or(FULL_WEIGHT, |text| parse_weight(text).unwrap_or(0));
            *slot = Some(slot.map_or(weight, |earlier| earlier.min(weight)));
        }
        accepted
    }

    /// Whether `zstd` is acceptable and not ranked below identity.
    ///
    /// Without the field any coding is acceptable in theory, but such clients rarely decode one.
    /// Other codings do not compete: only an outer layer knows whether it has them.
    pub(super) fn wants_zstd(self) -> bool {
        self.beats_identity(self.zstd.or(self.others))
    }

    /// Whether `dcz` is named, which `*` cannot do, and not ranked below `zstd` or identity.
    #[cfg(feature = "dcz")]
    pub(super) fn wants_dcz(self) -> bool {
        self.beats_identity(self.dcz) && self.dcz >= self.zstd.or(self.others)
    }

    fn beats_identity(self, weight: Option<Weight>) -> bool {
        weight > Some(0) && weight >= self.identity.or(self.others)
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
