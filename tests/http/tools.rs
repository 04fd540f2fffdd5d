//! The `serve` example, with curl and headless Chromium, which must be on PATH.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use axum::body::Body;
use axum::response::Html;
use axum::{Router, routing};
use futures::{StreamExt, stream};
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};
use zwire::http::CompressionLayer;

use crate::loopback::PATIENCE;
use crate::pacing::IS_EVENT_STREAM;
use crate::reference::codings;
use crate::support::*;

/// A period after which the demonstration's second event comes too late for any test.
const NEVER: Duration = Duration::from_secs(1 << 20);

/// Serves `app` with a page that runs `script` in Chromium, and returns what that reports.
///
/// The script may call `report(value)`, and await `until(condition)` and `open(path)`, which
/// loads a page in a frame and gives a function from a selector to its element's text.
pub async fn in_chromium(app: Router, script: &str) -> Value {
    let page = format!(
        r#"<!doctype html><body><script type="module">
        const report = (value) => fetch("/report", {{ method: "POST", body: JSON.stringify(value) }});
        const until = async (condition) => {{
            while (!(await condition())) await new Promise((resume) => setTimeout(resume, 50));
        }};
        const open = async (src) => {{
            const frame = Object.assign(document.createElement("iframe"), {{ src }});
            await new Promise((loaded) => (document.body.appendChild(frame).onload = loaded));
            return (selector) => frame.contentDocument.querySelector(selector)?.textContent;
        }};
        try {{ {script} }} catch (error) {{ report({{ error: String(error) }}); }}
        </script>"#
    );
    let (sender, mut reports) = tokio::sync::mpsc::unbounded_channel();
    let app = app
        .route("/test", routing::get(Html(page)))
        .route("/report", routing::post(async move |report: String| sender.send(report).unwrap()));
    let profile = tempfile::tempdir().unwrap();
    let mut browser = start_chromium(profile.path(), serve(app).await);
    let report = tokio::select! {
        report = tokio::time::timeout(PATIENCE, reports.recv()) => report,
        status = browser.wait() => panic!("chromium ended early: {status:?}"),
    };
    browser.kill().await.unwrap();
    let report: Value = serde_json::from_str(&report.expect("no report").unwrap()).unwrap();
    assert_eq!(report["error"], Value::Null);
    report
}

fn start_chromium(profile: &Path, address: SocketAddr) -> Child {
    let mut command = Command::new("chromium");
    command
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"])
        .arg(format!("--user-data-dir={}", profile.display()));
    // Chromium's sandbox refuses to run as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&profile.metadata().unwrap()) == 0 {
        command.arg("--no-sandbox");
    }
    command.arg(format!("http://localhost:{}/test", address.port()));
    command.stderr(Stdio::null()).kill_on_drop(true).spawn().expect("chromium is on PATH")
}

/// Builds an example, and returns its path.
async fn example(name: &str) -> PathBuf {
    let arguments = ["build", "--all-features", "--message-format=json", "--example", name];
    let output = Command::new(env!("CARGO")).args(arguments).output().await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    messages.find_map(|message| message.unwrap()["executable"].as_str().map(Into::into)).unwrap()
}

/// Starts an example on a free port, and returns it with the address that it prints.
async fn start(command: &mut Command) -> (impl Sized + use<>, String) {
    command.arg("127.0.0.1:0").stdout(Stdio::piped()).kill_on_drop(true);
    let mut server = command.spawn().unwrap();
    let mut greeting = BufReader::new(server.stdout.take().unwrap()).lines();
    let line = greeting.next_line().await.unwrap().unwrap();
    ((server, greeting), line.split('/').nth(2).unwrap().to_owned())
}

fn curl(url: &str) -> Command {
    let mut command = Command::new("curl");
    command.args(["--silent", "--fail", "--compressed", "--noproxy", "*", "--max-time", "60", url]);
    command.kill_on_drop(true).stdout(Stdio::piped());
    command
}

/// The response's headers, and its content as curl decodes it.
async fn curl_output(url: &str, options: &[&str]) -> (String, Vec<u8>) {
    let output = curl(url).args(["--dump-header", "/dev/stderr"]).args(options).output().await;
    let output = output.expect("curl is on PATH");
    assert!(output.status.success(), "{}", output.status);
    (String::from_utf8(output.stderr).unwrap(), output.stdout)
}

#[tokio::test]
#[ignore = "needs chromium"]
async fn chromium_shows_the_sizes_and_an_event_before_the_next_is_sent() {
    let script = r##"
        const text = await open("/");
        const number = (selector) => Number(text(selector).replace(/\D/g, ""));
        await until(() => text("#events td") && number("#page .sent") && number("#json .sent"));
        const sizes = (meter) => [number(`${meter} .sent`), number(`${meter} .decoded`)];
        const coding = (await fetch("/events")).headers.get("content-encoding");
        report({ order: text("#events td"), coding, page: sizes("#page"), json: sizes("#json") });
    "##;
    let report = in_chromium(crate::demo::router(NEVER), script).await;
    assert_eq!((&report["order"], &report["coding"]), (&"10500".into(), &"zstd".into()));
    assert_eq!(report["page"][1], include_str!("../../examples/serve/page.html").len());
    for sizes in [&report["page"], &report["json"]] {
        assert!(sizes[0].as_u64().unwrap() * 2 < sizes[1].as_u64().unwrap(), "{report}");
    }
}

#[tokio::test]
#[ignore = "needs chromium"]
async fn chromium_decodes_every_coding_and_shows_them_side_by_side() {
    let script = r##"
        const text = await open("/");
        await until(() => text("#deflate"));
        const shown = {};
        for (const coding of ["zstd", "br", "gzip", "deflate"]) {
            const response = await fetch(`/api/orders/${coding}`);
            const [wire, time] = ["wire", "time"].map((cell) => text(`#${coding} td.${cell}`));
            const last = (await response.json())[499].number;
            shown[coding] = { wire, time, last, coding: response.headers.get("content-encoding") };
        }
        report(shown);
    "##;
    let report = in_chromium(crate::demo::router(NEVER), script).await;
    for coding in codings() {
        let shown = &report[coding.name()];
        assert_eq!((&shown["coding"], &shown["last"]), (&coding.name().into(), &10_499.into()));
        let number = |cell: &str, unit: &str| -> f64 {
            shown[cell]
                .as_str()
                .unwrap()
                .strip_suffix(unit)
                .unwrap()
                .replace(',', "")
                .parse()
                .unwrap()
        };
        assert!(
            (1e3..2e4).contains(&number("wire", " B")) && number("time", " ms") > 0.0,
            "{shown}"
        );
    }
}

#[tokio::test]
#[ignore = "needs curl"]
async fn curl_decodes_json_and_a_live_event_over_both_versions() {
    let address = serve(crate::demo::router(NEVER)).await;
    let versions = ["--http1.1", "--http2-prior-knowledge"];
    for (coding, version) in codings().flat_map(|coding| versions.map(|it| (coding, it))) {
        let options = [version, "--header", &format!("accept-encoding: {coding}")];
        let (headers, body) = curl_output(&format!("http://{address}/api/orders"), &options).await;
        assert!(headers.contains(&format!("content-encoding: {coding}")), "{headers}");
        assert_eq!(serde_json::from_slice::<Value>(&body).unwrap()[499]["number"], 10_499);

        let mut command = curl(&format!("http://{address}/events"));
        let mut child = command.args(options).arg("--no-buffer").spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(lines.next_line().await.unwrap().unwrap(), "id: 0 0");
        assert!(lines.next_line().await.unwrap().unwrap().contains("\"number\":10500"));
    }
}

#[tokio::test]
#[ignore = "needs curl, and builds the example"]
async fn curl_gets_files_from_the_example_which_explains_its_failures() {
    let program = example("serve").await;
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("log.json"), text(3_000_000)).unwrap();
    let (_server, address) = start(Command::new(&program).arg(folder.path())).await;
    let address = &*address;

    let url = format!("http://{address}/log.json");
    let (headers, body) = curl_output(&url, &[]).await;
    assert!(headers.contains("content-encoding: zstd") && body == text(3_000_000), "{headers}");
    let (headers, body) = curl_output(&url, &["--range", "1000-1999"]).await;
    assert!(!headers.contains("content-encoding") && body == text(3_000_000)[1000..2000]);

    for (path, cause) in [("", "cannot listen on"), ("missing", "cannot read the folder")] {
        let output = Command::new(&program).arg(folder.path().join(path)).arg(address).output();
        let output = output.await.unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && message.contains(cause), "{message}");
        assert_eq!(message.lines().count(), 1);
    }
}

#[tokio::test]
#[ignore = "needs curl, and builds the examples"]
async fn curl_reaches_both_demonstrations_at_the_address_given() {
    for (name, path) in [("serve", "api/orders"), ("releases", "app.v1.js")] {
        let (_server, address) = start(&mut Command::new(example(name).await)).await;
        let options = ["--header", "accept-encoding: gzip"];
        let (headers, _) = curl_output(&format!("http://{address}/{path}"), &options).await;
        assert!(headers.contains("content-encoding: gzip"), "{headers}");
    }
}

/// Events that resemble each other. The first is longer than the window.
fn sleepy_events() -> Vec<String> {
    let lens = [300_000, 400, 400, 20_000, 400, 400];
    let line = |(seed, len)| String::from_utf8(crate::common::data::text(seed, len)).unwrap();
    (0..).zip(lens).map(line).map(|line| line.replace(['\n', '\r'], " ")).collect()
}

/// At `/CODING`, a stream of those events whose encoder hibernates before each. It never ends.
fn sleepy_router() -> Router {
    let events = async || {
        let events = stream::iter(sleepy_events()).then(async |event| {
            tokio::time::sleep(Duration::from_millis(60)).await;
            Ok::<String, std::convert::Infallible>(format!("data:={event}\n\n"))
        });
        response(200, IS_EVENT_STREAM, Body::from_stream(events.chain(stream::pending())))
    };
    codings().fold(Router::new(), |router, coding| {
        let layer =
            CompressionLayer::new().prefer([coding]).hibernate_after(Duration::from_millis(5));
        router.route(&format!("/{coding}"), routing::get(events).layer(layer))
    })
}

#[tokio::test]
#[ignore = "needs curl"]
async fn curl_reads_an_event_stream_that_sleeps_between_events() {
    let address = serve(sleepy_router()).await;
    for coding in codings() {
        let mut command = curl(&format!("http://{address}/{coding}"));
        let mut child = command.args(["--no-buffer", "--include"]).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut next_after = async |prefix: &str| loop {
            if let Some(rest) = lines.next_line().await.unwrap().unwrap().strip_prefix(prefix) {
                return rest.to_owned();
            }
        };
        assert_eq!(next_after("content-encoding: ").await, coding.name());
        for event in sleepy_events() {
            assert!(next_after("data:=").await == event, "{coding}");
        }
    }
}

#[tokio::test]
#[ignore = "needs chromium"]
async fn chromium_reads_an_event_stream_that_sleeps_between_events() {
    let names = Value::from_iter(codings().map(|coding| coding.name()));
    let script = format!(
        r#"const read = {{}};
        for (const coding of {names}) {{
            const [source, events] = [new EventSource(`/${{coding}}`), []];
            source.onmessage = ({{ data }}) => events.push(data.slice(1));
            await until(() => events.length == 6);
            source.close();
            const {{ headers }} = await fetch(`/${{coding}}`, {{ method: "HEAD" }});
            read[headers.get("content-encoding")] = events;
        }}
        report(read);"#
    );
    let report = in_chromium(sleepy_router(), &script).await;
    for coding in codings() {
        assert!(report[coding.name()] == Value::from(sleepy_events()), "{coding}");
    }
}
