//! A page, a JSON route and an event stream, about the orders of an imaginary shop.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use futures::{StreamExt, stream};
use http::StatusCode;
use http::header::{CACHE_CONTROL, CONTENT_TYPE};
use http_body_util::BodyExt;
use serde_json::{Value, json};
use zwire::http::{Coding, CompressionLayer};

/// The event stream sends an order at once, a few more to fill the page, then one every `period`.
pub fn router(period: Duration) -> Router {
    let orders = Bytes::from(Value::from_iter((0..500).map(order)).to_string());
    let orders = get(([(CONTENT_TYPE, "application/json")], orders));
    let mut router = Router::new()
        .route("/", get(Html(include_str!("page.html"))))
        .route("/api/orders", orders.clone())
        .route("/events", get(async move |Extension(sent)| events(period, sent)))
        .layer(CompressionLayer::new())
        .layer(middleware::from_fn(count_sent_bytes));

    // A page cannot set `Accept-Encoding`, so each coding has a route that prefers it.
    for coding in [Coding::Zstd, Coding::Brotli, Coding::Gzip, Coding::Deflate] {
        let layers = (middleware::from_fn(time_the_body), CompressionLayer::new().prefer([coding]));
        router = router.route(&format!("/api/orders/{coding}"), orders.clone().layer(layers));
    }
    router
}

/// Reads the whole response, to tell in `Server-Timing` how long it took to compress.
async fn time_the_body(request: Request, next: Next) -> Result<impl IntoResponse, StatusCode> {
    let start = Instant::now();
    let (head, body) = next.run(request).await.into_parts();
    let wire = body.collect().await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?.to_bytes();
    let timing = format!("compress;dur={:.3}", start.elapsed().as_secs_f64() * 1e3);
    Ok((head, [("server-timing", timing)], Body::from(wire)))
}

/// The bytes of one response that have left the compression layer. A browser tells this only
/// for finished responses, so the event stream carries its own count.
#[derive(Clone, Default)]
struct SentBytes(Arc<AtomicUsize>);

async fn count_sent_bytes(mut request: Request, next: Next) -> Response {
    if request.uri().path() != "/events" {
        return next.run(request).await;
    }
    let sent = SentBytes::default();
    request.extensions_mut().insert(sent.clone());
    next.run(request).await.map(|body| {
        Body::new(body.inspect_frame(move |frame| {
            sent.0.fetch_add(frame.data_ref().map_or(0, Bytes::len), Relaxed);
        }))
    })
}

/// Each event's `id` holds the bytes before it: on the wire, then decoded.
fn events(period: Duration, sent: SentBytes) -> impl IntoResponse {
    let numbers = stream::iter(0..).then(move |index: u64| async move {
        match index {
            0 => {}
            1..10 => tokio::time::sleep(period / 50).await,
            _ => tokio::time::sleep(period).await,
        }
        500 + index
    });
    let mut decoded = 0;
    let events = numbers.map(move |number| {
        let event = format!("id: {} {decoded}\ndata: {}\n\n", sent.0.load(Relaxed), order(number));
        decoded += event.len();
        Ok::<String, Infallible>(event)
    });
    ([(CONTENT_TYPE, "text/event-stream"), (CACHE_CONTROL, "no-cache")], Body::from_stream(events))
}

fn order(number: u64) -> Value {
    const PRODUCTS: [(&str, u32); 6] = [
        ("Espresso grinder", 18900),
        ("Pour-over kettle", 6450),
        ("Paper filters, 100", 590),
        ("House blend, 1 kg", 2400),
        ("Travel mug", 2190),
        ("Digital scale", 3900),
    ];
    const CITIES: [(&str, &str); 6] = [
        ("Lisbon", "PT"),
        ("Osaka", "JP"),
        ("Nairobi", "KE"),
        ("Toronto", "CA"),
        ("Bogotá", "CO"),
        ("Tallinn", "EE"),
    ];
    const STATUSES: [&str; 4] = ["paid", "packed", "shipped", "delivered"];

    let mut rng = fastrand::Rng::with_seed(number);
    let (product, price) = PRODUCTS[rng.usize(..PRODUCTS.len())];
    let (city, country) = CITIES[rng.usize(..CITIES.len())];
    let quantity = rng.u32(1..4);
    json!({
        "number": 10_000 + number,
        "status": STATUSES[rng.usize(..STATUSES.len())],
        "item": { "name": product, "quantity": quantity, "unit_price_cents": price },
        "destination": { "city": city, "country": country },
        "total": { "cents": price * quantity, "currency": "EUR" },
        "gift_wrapped": rng.u8(..8) == 0,
    })
}
