//! Serves a demonstration page, or a folder, through `zwire::http::CompressionLayer`.
//!
//! ```text
//! cargo run --release --example serve -- [ADDRESS]         # the page, by default on 127.0.0.1:3000
//! cargo run --release --example serve -- DIR [ADDRESS]     # the files in DIR
//! ```

mod demo;

use std::process::ExitCode;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::serve::ListenerExt;
use hyper_staticfile::Static;
use tokio::net::TcpListener;
use zwire::http::CompressionLayer;

const DEFAULT_ADDRESS: &str = "127.0.0.1:3000";
const USAGE: &str = "usage: serve [DIR] [ADDRESS]";

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(|argument| argument.to_string_lossy()).collect();
    match run(&arguments.iter().map(AsRef::as_ref).collect::<Vec<_>>()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("serve: {message}");
            ExitCode::FAILURE
        }
    }
}

async fn run(arguments: &[&str]) -> Result<(), String> {
    let page = || demo::router(Duration::from_millis(500));
    let (app, address, sample) = match *arguments {
        [] => (page(), DEFAULT_ADDRESS, "api/orders"),
        ["-h" | "--help"] => {
            println!("{USAGE}");
            return Ok(());
        }
        [address] if is_address(address) => (page(), address, "api/orders"),
        [folder] => (files(folder)?, DEFAULT_ADDRESS, "FILE"),
        [folder, address] => (files(folder)?, address, "FILE"),
        _ => return Err(USAGE.to_owned()),
    };
    let refused = |error| format!("cannot listen on {address}: {error}");
    let listener = TcpListener::bind(address).await.map_err(refused)?;
    let url = format!("http://{}/", listener.local_addr().map_err(refused)?);
    println!("Open {url}");
    println!("or run: curl --compressed --dump-header - --output /dev/null {url}{sample}");

    // Without this, a small flushed block may wait for the last one's acknowledgement.
    let listener = listener.tap_io(|socket| drop(socket.set_nodelay(true)));
    axum::serve(listener, app).await.map_err(|error| error.to_string())
}

/// Whether `argument` ends in a port and names no folder.
fn is_address(argument: &str) -> bool {
    let has_port = argument.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u32>().is_ok());
    has_port && !std::path::Path::new(argument).is_dir()
}

fn files(folder: &str) -> Result<Router, String> {
    std::fs::read_dir(folder)
        .map_err(|error| format!("cannot read the folder {folder}: {error}"))?;
    let files = Static::new(folder);
    // `serve` borrows the request, and axum's body is not `Sync`.
    let file = async |request: Request| match files.serve(request.map(drop)).await {
        Ok(response) => Ok(response.map(Body::new)),
        Err(_) => Err(StatusCode::INTERNAL_SERVER_ERROR),
    };
    Ok(Router::new().fallback(file).layer(CompressionLayer::new()))
}
