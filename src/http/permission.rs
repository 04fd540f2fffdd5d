//! What keeps a message from being compressed, whatever a predicate says.

use http::header::CONTENT_ENCODING;
use http::{Extensions, HeaderMap};

use super::coding::Codings;
use super::{Skipped, fields};

/// An extension that keeps one response, or one client request, from being compressed.
///
/// ```
/// use axum::{Extension, response::IntoResponse};
/// use zwire::http::NoCompression;
///
/// async fn form(query: String) -> impl IntoResponse {
///     (Extension(NoCompression), format!("results for {query}; your token is s3cr3t"))
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct NoCompression;

pub(super) fn check_permission(
    codings: Codings,
    headers: &HeaderMap,
    extensions: &Extensions,
) -> Result<(), Skipped> {
    if codings.is_empty() {
        Err(Skipped::Disabled)
    } else if headers.contains_key(CONTENT_ENCODING) {
        Err(Skipped::AlreadyCoded)
    } else if extensions.get::<NoCompression>().is_some() {
        Err(Skipped::NoCompression)
    } else if fields::has_no_transform(headers) {
        Err(Skipped::NoTransform)
    } else {
        Ok(())
    }
}
