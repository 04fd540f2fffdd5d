//! `Available-Dictionary`: how a client offers a dictionary, and when a server takes it up.

use core::fmt;
use core::net::IpAddr;
use core::task::{Context, Poll, ready};

use http::header::{ACCEPT_ENCODING, ACCESS_CONTROL_ALLOW_ORIGIN, ORIGIN};
use http::uri::Scheme;
use http::{HeaderMap, HeaderName, HeaderValue, Request, Uri};

use super::dictionaries::BoxFuture;
use super::{Dictionaries, Dictionary, DictionaryHash};

pub(in crate::http) const AVAILABLE_DICTIONARY: HeaderName =
    HeaderName::from_static("available-dictionary");

/// Offers `dictionary`, unless the request travels in the clear (RFC 9842 §8).
pub(in crate::http) fn make_offer<B>(request: &mut Request<B>, dictionary: &Dictionary) {
    if request.uri().scheme() == Some(&Scheme::HTTP) && !is_loopback(request.uri()) {
        return;
    }
    let field = sfv::ItemSerializer::new().bare_item(&dictionary.hash().as_bytes()[..]).finish();
    let headers = request.headers_mut();
    headers.insert(AVAILABLE_DICTIONARY, field.try_into().expect("base64 is a field value"));
    headers.insert(ACCEPT_ENCODING, HeaderValue::from_static("dcz, zstd"));
}

fn is_loopback(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// A request's offer of a dictionary that the server has or may find.
#[derive(Debug)]
pub(in crate::http) struct Offer {
    lookup: Lookup,
    reader: Reader,
}

enum Lookup {
    Fetching(BoxFuture<Option<Dictionary>>),
    Done(Option<Dictionary>),
}

impl Offer {
    pub(in crate::http) fn of(request: &HeaderMap, dictionaries: &Dictionaries) -> Option<Self> {
        let (hash, reader) = (offered_hash(request)?, Reader::of(request)?);
        let lookup = match dictionaries.get(hash) {
            Some(dictionary) => Lookup::Done(Some(dictionary)),
            None => Lookup::Fetching(dictionaries.fetch(hash)?),
        };
        Some(Self { lookup, reader })
    }

    pub(in crate::http) fn poll_lookup(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if let Lookup::Fetching(fetch) = &mut self.lookup {
            self.lookup = Lookup::Done(ready!(fetch.as_mut().poll(cx)));
        }
        Poll::Ready(())
    }

    /// The dictionary to compress this response with, if any.
    pub(in crate::http) fn dictionary_for(&self, response: &HeaderMap) -> Option<&Dictionary> {
        match &self.lookup {
            Lookup::Done(Some(dictionary)) if self.reader.may_read(response) => Some(dictionary),
            _ => None,
        }
    }
}

impl fmt::Debug for Lookup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fetching(_) => f.write_str("Fetching"),
            Self::Done(dictionary) => dictionary.as_ref().map(Dictionary::hash).fmt(f),
        }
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
