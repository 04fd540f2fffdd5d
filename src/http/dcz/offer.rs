//! `Available-Dictionary`: how a client offers a dictionary, and when a server takes it up.

use core::net::IpAddr;
use core::task::{Context, Poll};

use http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, ORIGIN};
use http::uri::Scheme;
use http::{HeaderMap, HeaderName, HeaderValue, Request, Uri};

use super::lookup::Lookup;
use super::{Dictionaries, Dictionary, DictionaryHash, Indexed};
use crate::Level;

pub(in crate::http) const AVAILABLE_DICTIONARY: HeaderName =
    HeaderName::from_static("available-dictionary");

/// Names `dictionary` and returns true, unless the request travels in the clear (RFC 9842 §8).
pub(in crate::http) fn make_offer<B>(request: &mut Request<B>, dictionary: &Dictionary) -> bool {
    if request.uri().scheme() == Some(&Scheme::HTTP) && !is_loopback(request.uri()) {
        return false;
    }
    let field = sfv::ItemSerializer::new().bare_item(&dictionary.hash().as_bytes()[..]).finish();
    let headers = request.headers_mut();
    headers.insert(AVAILABLE_DICTIONARY, field.try_into().expect("base64 is a field value"));
    true
}

fn is_loopback(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// A request's offer of a dictionary that the server has or may find.
#[derive(Debug)]
pub(in crate::http) struct Offer {
    dictionaries: Dictionaries,
    lookup: Lookup,
    reader: Reader,
}

impl Offer {
    pub(in crate::http) fn of(request: &HeaderMap, dictionaries: &Dictionaries) -> Option<Self> {
        let (hash, reader) = (offered_hash(request)?, Reader::of(request)?);
        let lookup = match dictionaries.get(hash) {
            Some(dictionary) => Lookup::Done(Some(dictionary)),
            None => dictionaries.has_store().then_some(Lookup::NotHeld(hash))?,
        };
        Some(Self { dictionaries: dictionaries.clone(), lookup, reader })
    }

    /// `Ready` if the handler may run. Call it before each poll of the handler.
    pub(in crate::http) fn poll_lookup(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.lookup.poll(&self.dictionaries, cx)
    }

    /// The dictionary to compress this response with, if any.
    pub(in crate::http) fn dictionary_for(
        self,
        response: &HeaderMap,
        level: Level,
    ) -> Option<Indexed> {
        let dictionary = self.lookup.into_found(&self.dictionaries)?;
        self.reader.may_read(response).then(|| self.dictionaries.indexed(&dictionary, level))
    }
}

/// The field is one byte sequence. `Dictionary-ID` is never consulted: only a hash can be trusted.
fn offered_hash(request: &HeaderMap) -> Option<DictionaryHash> {
    let mut lines = request.get_all(AVAILABLE_DICTIONARY).iter();
    let (Some(line), None) = (lines.next(), lines.next()) else { return None };
    let item: sfv::Item = sfv::Parser::new(line).parse().ok()?;
    <[u8; 32]>::try_from(item.bare_item.as_byte_sequence()?).ok().map(DictionaryHash::from)
}

/// Who is asking (RFC 9842 §9.3.3). A page that may not read a response could still learn about
/// it, and about the dictionary, from its size.
#[derive(Debug)]
enum Reader {
    /// The same origin, a navigation, or a client that is no browser.
    Entitled,
    /// Another origin, which the response has to allow.
    Cors(HeaderValue),
}

impl Reader {
    /// `None` if no response could be read.
    fn of(request: &HeaderMap) -> Option<Self> {
        let field = |name| request.get(name).map(HeaderValue::as_bytes);
        match (field("sec-fetch-site"), field("sec-fetch-mode")) {
            (None | Some(b"same-origin"), _) => Some(Self::Entitled),
            (_, None | Some(b"navigate" | b"same-origin")) => Some(Self::Entitled),
            (_, Some(b"cors")) => request.get(ORIGIN).cloned().map(Self::Cors),
            _ => None,
        }
    }

    fn may_read(&self, response: &HeaderMap) -> bool {
        let Self::Cors(origin) = self else { return true };
        let allowed = response.get(ACCESS_CONTROL_ALLOW_ORIGIN);
        allowed.is_some_and(|allowed| allowed == "*" || allowed == origin)
    }
}
