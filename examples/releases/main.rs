//! Serves two releases of a script. A browser that holds the first gets the second as `dcz`.
//!
//! ```text
//! cargo run --release --features dcz --example releases               # two made-up releases
//! cargo run --release --features dcz --example releases -- OLD NEW    # two files of yours
//! ```

mod site;

use std::error::Error;
use std::ffi::OsString;
use std::process::ExitCode;

use tokio::net::TcpListener;

const ADDRESS: &str = "127.0.0.1:3001";

#[tokio::main]
async fn main() -> ExitCode {
    let outcome = run(&std::env::args_os().skip(1).collect::<Vec<_>>()).await;
    outcome.inspect_err(|error| eprintln!("releases: {error}")).map_or(1, |()| 0).into()
}

async fn run(arguments: &[OsString]) -> Result<(), Box<dyn Error>> {
    let read = |path: &OsString| {
        std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
    };
    let app = match arguments {
        [] => site::router(site::made_up_release(1).into(), site::made_up_release(2).into())?,
        [old, new] => site::router(read(old)?.into(), read(new)?.into())?,
        _ => return Err("usage: releases [OLD NEW]".into()),
    };
    let listener = TcpListener::bind(ADDRESS).await;
    let listener = listener.map_err(|error| format!("cannot listen on {ADDRESS}: {error}"))?;
    println!("Open http://{ADDRESS}/ in a browser that knows dcz, such as Chrome or Edge.");
    Ok(axum::serve(listener, app).await?)
}
