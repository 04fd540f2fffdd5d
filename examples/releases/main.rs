//! Serves two releases of a script. A browser that holds the first gets the second as `dcz`.
//!
//! ```text
//! cargo run --release --features dcz --example releases -- [ADDRESS]           # made-up releases
//! cargo run --release --features dcz --example releases -- OLD NEW [ADDRESS]   # two files of yours
//! ```

mod site;

use std::error::Error;
use std::ffi::OsString;
use std::process::ExitCode;

use tokio::net::TcpListener;

const DEFAULT_ADDRESS: &str = "127.0.0.1:3001";
const USAGE: &str = "usage: releases [OLD NEW] [ADDRESS]";

#[tokio::main]
async fn main() -> ExitCode {
    let outcome = run(&std::env::args_os().skip(1).collect::<Vec<_>>()).await;
    outcome.inspect_err(|error| eprintln!("releases: {error}")).map_or(1, |()| 0).into()
}

async fn run(arguments: &[OsString]) -> Result<(), Box<dyn Error>> {
    let read = |path: &OsString| {
        std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
    };
    let (files, address) = match arguments {
        [flag] if flag == "-h" || flag == "--help" => {
            println!("{USAGE}");
            return Ok(());
        }
        [files @ .., address] if files.len().is_multiple_of(2) => {
            (files, address.to_string_lossy())
        }
        files => (files, DEFAULT_ADDRESS.into()),
    };
    let app = match files {
        [] => site::router(site::made_up_release(1).into(), site::made_up_release(2).into())?,
        [old, new] => site::router(read(old)?.into(), read(new)?.into())?,
        _ => return Err(USAGE.into()),
    };
    let listener = TcpListener::bind(&*address).await;
    let listener = listener.map_err(|error| format!("cannot listen on {address}: {error}"))?;
    let address = listener.local_addr()?;
    println!("Open http://{address}/ in a browser that knows dcz, such as Chrome or Edge.");
    Ok(axum::serve(listener, app).await?)
}
