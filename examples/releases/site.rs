//! The routes of two releases, and of a page that fetches one after the other.

use axum::Router;
use axum::body::Bytes;
use axum::response::Html;
use axum::routing::get;
use zwire::http::CompressionLayer;
use zwire::http::dcz::{Dictionaries, UseAsDictionary};

pub fn router(old: Bytes, new: Bytes) -> zwire::Result<Router> {
    let dictionaries = Dictionaries::new();
    dictionaries.insert(old.clone())?;

    // A browser uses a dictionary only while it is fresh in its cache.
    let headers = [("content-type", "text/javascript"), ("cache-control", "max-age=3600")];
    let mark = UseAsDictionary::new("/app.*.js")?.header();
    Ok(Router::new()
        .route("/", get(Html(include_str!("page.html"))))
        .route("/app.v1.js", get(([mark], headers, old)))
        // In production each release is marked and inserted too, ready for the one after it.
        .route("/app.v2.js", get((headers, new)))
        .layer(CompressionLayer::new().dictionaries(dictionaries)))
}

/// A script in which one function in twenty changes with each `version`.
pub fn made_up_release(version: u64) -> String {
    let function = |index: u64| {
        let revision = if index.is_multiple_of(20) { version } else { 0 };
        let mut rng = fastrand::Rng::with_seed(index << 8 | revision);
        let [name, field, other] =
            [9, 6, 7].map(|len| String::from_iter((0..len).map(|_| rng.lowercase())));
        let limit = rng.u32(..10_000);
        format!(
            "export function {name}(it) {{ return it.{field} > {limit} ? {other}(it) : it; }}\n"
        )
    };
    (0..1500).map(function).collect()
}
