//! The rules for one response: whether it is coded, in which coding, and with what headers.

use alloc::vec::Vec;
use core::convert::Infallible;
use core::pin::Pin;
use core::task::{Context, Poll};

use bytes::Bytes;
use http::header::{ACCEPT_ENCODING, CONTENT_LENGTH, IF_NONE_MATCH};
use http::{HeaderMap, HeaderValue, Method, Request, Response, StatusCode, Version};
use http_body::{Body, Frame};

use super::body::Plan;
use super::coding::Codings;
#[cfg(feature = "dcz")]
use super::dcz;
use super::encoder::BodyEncoder;
use super::fields::{self, HeldTag};
use super::input::Framing;
use super::permission::check_permission;
use super::predicate::Predicate;
use super::settings::Settings;
use super::summary::Observer;
use super::{AcceptEncoding, BoxError, Coding, CompressionBody, Skipped};

/// What a response needs to know of its request and its layer.
#[derive(Debug)]
pub(super) struct Exchange {
    codings: Codings,
    settings: Settings,
    observer: Observer,
    method: Method,
    version: Version,
    /// `None` under `Cache-Control: no-transform`.
    accepted: Option<AcceptEncoding>,
    if_none_match: Vec<HeaderValue>,
    #[cfg(feature = "dcz")]
    has_dictionaries: bool,
    #[cfg(feature = "dcz")]
    pub(super) offer: Option<dcz::Offer>,
}

impl Exchange {
    pub(super) fn new<B>(
        request: &Request<B>,
        codings: Codings,
        settings: Settings,
        observer: &Observer,
    ) -> Self {
        let headers = request.headers();
        let may_transform = !fields::has_no_transform(headers);
        Self {
            codings,
            settings,
            observer: observer.clone(),
            method: request.method().clone(),
            version: request.version(),
            accepted: may_transform.then(|| AcceptEncoding::from_headers(headers)),
            if_none_match: headers.get_all(IF_NONE_MATCH).iter().cloned().collect(),
            #[cfg(feature = "dcz")]
            has_dictionaries: false,
            #[cfg(feature = "dcz")]
            offer: None,
        }
    }

    /// Takes up the request's offer of a dictionary, if `dcz` would be the coding of choice.
    #[cfg(feature = "dcz")]
    pub(super) fn with_dictionaries(
        mut self,
        request: &HeaderMap,
        dictionaries: Option<&dcz::Dictionaries>,
    ) -> Self {
        let Some(dictionaries) = dictionaries else { return self };
        self.has_dictionaries = true;
        if self.choose(self.codings) == Ok(Coding::Dcz) {
            self.offer = dcz::Offer::of(request, dictionaries);
        }
        self
    }

    /// Sets the headers that do not depend on the coding, and tells whether the response is one
    /// to code for a client that accepts it.
    pub(super) fn prepare<B: Body>(
        &self,
        response: &mut Response<B>,
        predicate: &impl Predicate,
    ) -> Result<(), Skipped> {
        let status = response.status();
        let is_unchanged = status == StatusCode::NOT_MODIFIED;
        check_permission(self.codings, response.headers(), response.extensions())?;
        if fields::forbids_content(&self.method, status) && !is_unchanged {
            return Err(Skipped::NoContent);
        }

        let (is_negotiated, verdict) = if is_unchanged {
            (would_compress_in_full(response, predicate), Err(Skipped::NoContent))
        } else if fields::is_partial(status, response.headers()) {
            (would_compress_in_full(response, predicate), Err(Skipped::Partial))
        } else {
            let is_admitted = if self.method == Method::HEAD && has_lost_its_body(response) {
                predicate.should_compress(&head_of(response))
            } else {
                predicate.should_compress(response)
            };
            (is_admitted, is_admitted.then_some(()).ok_or(Skipped::Predicate))
        };
        if is_unchanged && self.may_hold_coded_form(response.headers(), is_negotiated) {
            // The client would update the coded form with the plain form's facts.
            fields::disown_plain_content(response.headers_mut());
        }
        if is_negotiated {
            fields::vary_on(response.headers_mut(), ACCEPT_ENCODING);
            #[cfg(feature = "dcz")]
            if self.has_dictionaries {
                fields::vary_on(response.headers_mut(), dcz::AVAILABLE_DICTIONARY);
            }
        }
        verdict
    }

    /// Codes a prepared response, if the `verdict` on it and the client allow.
    pub(super) fn answer<B: Body<Error: Into<BoxError>>>(
        &mut self,
        response: Response<B>,
        verdict: Result<(), Skipped>,
        cx: &mut Context<'_>,
    ) -> Response<CompressionBody<B>> {
        let (mut head, body) = response.into_parts();
        let is_bodiless =
            self.method == Method::HEAD || fields::forbids_content(&self.method, head.status);
        let choice = verdict.and_then(|()| {
            let framing = Framing::of(&head.headers, self.version, &body);
            Ok((self.encoder_for(&head.headers, framing)?, framing))
        });
        // A fetch that this request drives passes to another.
        #[cfg(feature = "dcz")]
        drop(self.offer.take());
        let body = match choice {
            Err(reason) => {
                let size = || is_bodiless.then_some(0).or(fields::sent_size(&head.headers, &body));
                let report = self.observer.watch(Err(reason), size);
                CompressionBody::untouched(body, report)
            }
            Ok((encoder, _)) if is_bodiless => {
                fields::mark_coded(&mut head.headers, encoder.coding().name());
                CompressionBody::omitted(
                    body,
                    self.observer.watch(Ok(encoder.coding()), || Some(0)),
                )
            }
            Ok((encoder, framing)) => {
                let report = self.observer.watch(Ok(encoder.coding()), || None);
                let plan = Plan { encoder, framing, settings: &self.settings, report };
                CompressionBody::coded(&mut head.headers, body, plan, cx)
            }
        };
        Response::from_parts(head, body)
    }

    fn choose(&self, codings: Codings) -> Result<Coding, Skipped> {
        self.accepted
            .ok_or(Skipped::NoTransform)?
            .choose(codings.iter())
            .ok_or(Skipped::NotAccepted)
    }

    #[cfg_attr(not(feature = "dcz"), expect(unused_variables))]
    fn encoder_for(
        &mut self,
        response: &HeaderMap,
        framing: Framing,
    ) -> Result<BodyEncoder, Skipped> {
        let recipe = |coding| self.settings.recipe(coding, framing.is_event_stream);
        #[cfg(feature = "dcz")]
        if let Some(offer) = self.offer.take() {
            let recipe = recipe(Coding::Dcz);
            if let Some(dictionary) = offer.dictionary_for(response, recipe.level) {
                return Ok(BodyEncoder::with_dictionary(recipe, dictionary));
            }
        }
        Ok(BodyEncoder::new(recipe(self.choose(self.codings.without_dictionary())?)))
    }

    /// Whether the 200 that a 304 stands for may have been coded. The client's tag tells; after
    /// `If-Modified-Since` alone, only what it accepts does.
    fn may_hold_coded_form(&self, response: &HeaderMap, is_negotiated: bool) -> bool {
        #[cfg(feature = "dcz")]
        let is_offering = self.offer.is_some();
        #[cfg(not(feature = "dcz"))]
        let is_offering = false;
        match HeldTag::of(&self.if_none_match, response) {
            HeldTag::Weakened => true,
            HeldTag::AsItIs => false,
            HeldTag::Unknown => {
                is_negotiated
                    && (is_offering || self.choose(self.codings.without_dictionary()).is_ok())
            }
        }
    }
}

/// A 304 or a 206 carries the `Vary` that the 200 would have had (RFC 9110 §15.4.5, §15.3.7).
/// Where the type is hidden the answer is yes, as a needless `Vary` does no harm.
fn would_compress_in_full<B>(response: &Response<B>, predicate: &impl Predicate) -> bool {
    let media_type = fields::media_type(response.headers());
    if media_type.is_empty() || fields::is_token(media_type, "multipart/byteranges") {
        return true;
    }
    let mut full = head_of(response);
    *full.status_mut() = StatusCode::OK;
    full.headers_mut().remove(CONTENT_LENGTH);
    predicate.should_compress(&full)
}

/// A copy for the predicate, without a body whose size would mislead it.
fn head_of<B>(response: &Response<B>) -> Response<UnknownBody> {
    let mut head = Response::new(UnknownBody);
    *head.status_mut() = response.status();
    *head.version_mut() = response.version();
    head.headers_mut().clone_from(response.headers());
    head.extensions_mut().clone_from(response.extensions());
    head
}

/// Whether an answer to HEAD describes content that the inner service has already left out.
fn has_lost_its_body(response: &Response<impl Body>) -> bool {
    let headers = response.headers();
    response.body().size_hint().exact() == Some(0)
        && (headers.contains_key(CONTENT_LENGTH) || !fields::content_type(headers).is_empty())
}

/// Content of which nothing is known.
struct UnknownBody;

impl Body for UnknownBody {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        Poll::Ready(None)
    }
}
