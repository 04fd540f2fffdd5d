//! The `Use-As-Dictionary` response field (RFC 9842 §2.1).

use alloc::borrow::ToOwned;
use alloc::format;
use alloc::vec::Vec;
use core::mem;

use http::{HeaderName, HeaderValue};
use sfv::{DictSerializer, StringRef, key_ref};

use crate::{Error, ErrorKind, Result};

const MAX_ID_LENGTH: usize = 1024;

/// Invites clients to keep a response as the dictionary for later ones.
///
/// A client uses it only while it is fresh in its cache, so send `Cache-Control: max-age` too.
/// A value that the field cannot hold is [`Misuse`](ErrorKind::Misuse).
///
/// ```
/// use zwire::http::dcz::UseAsDictionary;
///
/// let (name, value) = UseAsDictionary::new("/app.*.js")?.match_dest("script")?.header();
/// assert_eq!(name, "use-as-dictionary");
/// assert_eq!(value, r#"match="/app.*.js", match-dest=("script")"#);
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct UseAsDictionary {
    pattern: sfv::String,
    destinations: Vec<sfv::String>,
    id: Option<sfv::String>,
}

impl UseAsDictionary {
    /// For requests whose percent-encoded URL, on the same origin, matches `pattern`: a URL
    /// Pattern such as `/assets/app.*.js`, without regular expressions.
    pub fn new(pattern: &str) -> Result<Self> {
        let mut escaped = false;
        let opens_group = |byte: u8| {
            let is_literal = mem::take(&mut escaped);
            escaped = !is_literal && byte == b'\\';
            !is_literal && byte == b'('
        };
        if pattern.bytes().any(opens_group) {
            return Err(misuse("match", pattern, "has a regular expression; use `*` or `\\(`"));
        }
        Ok(Self { pattern: string("match", pattern)?, destinations: Vec::new(), id: None })
    }

    /// Limits the dictionary to a Fetch destination, such as `script`, `style` or `document`.
    /// Each call adds one. With none, all match.
    pub fn match_dest(mut self, destination: &str) -> Result<Self> {
        self.destinations.push(string("match-dest", destination)?);
        Ok(self)
    }

    /// Sets a label of at most 1024 characters that clients echo in `Dictionary-ID`, for logs and
    /// caches. The layer goes by the hash alone.
    pub fn id(mut self, id: &str) -> Result<Self> {
        self.id = Some(string("id", id)?);
        if id.len() > MAX_ID_LENGTH {
            return Err(misuse("id", id, "is longer than 1024 characters"));
        }
        Ok(self)
    }

    /// The field's name and value, to add to a response.
    pub fn header(&self) -> (HeaderName, HeaderValue) {
        let mut field = DictSerializer::new();
        _ = field.bare_item(key_ref("match"), &self.pattern);
        if !self.destinations.is_empty() {
            let mut list = field.inner_list(key_ref("match-dest"));
            for destination in &self.destinations {
                _ = list.bare_item(destination);
            }
        }
        if let Some(id) = &self.id {
            _ = field.bare_item(key_ref("id"), id);
        }
        let value = field.finish().and_then(|text| text.try_into().ok());
        (HeaderName::from_static("use-as-dictionary"), value.expect("all members are printable"))
    }
}

fn string(member: &str, text: &str) -> Result<sfv::String> {
    StringRef::from_str(text)
        .map(ToOwned::to_owned)
        .map_err(|_| misuse(member, text, "is not printable ASCII; percent-encode it"))
}

fn misuse(member: &str, text: &str, fault: &str) -> Error {
    Error::new(ErrorKind::Misuse, format!("Use-As-Dictionary's {member} {text:?} {fault}"))
}
