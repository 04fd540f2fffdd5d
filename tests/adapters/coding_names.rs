//! The gzip, zlib, DEFLATE and Brotli names of every adapter, against async-compression.

use std::io::{self, Read, Write};

use futures::executor::block_on;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use zwire::Level;

use crate::common::data::text;

fn read(mut reader: impl AsyncRead + Unpin) -> Vec<u8> {
    let mut output = Vec::new();
    block_on(reader.read_to_end(&mut output)).unwrap();
    output
}

/// The output for `$input` of the adapter `$name` in each module.
macro_rules! outputs {
    ($name:ident, $input:expr) => {{
        let input: &[u8] = $input;
        let mut outputs = vec![Vec::new(); 4];
        zwire::blocking::read::$name::new(input).read_to_end(&mut outputs[0]).unwrap();
        zwire::blocking::bufread::$name::new(input).read_to_end(&mut outputs[1]).unwrap();
        let mut writer = zwire::blocking::write::$name::new(&mut outputs[2]);
        writer.write_all(input).and_then(|()| writer.finish()).unwrap();
        let mut writer = zwire::tokio::write::$name::new(&mut outputs[3]);
        block_on(writer.write_all(input)).and_then(|()| block_on(writer.shutdown())).unwrap();
        outputs.push(read(zwire::tokio::bufread::$name::new(input)));
        #[cfg(feature = "futures")]
        {
            let mut writer = zwire::futures::write::$name::new(Vec::new());
            block_on(futures::io::copy(input, &mut writer)).unwrap();
            block_on(writer.finish()).unwrap();
            let (reader, mut output) = (zwire::futures::bufread::$name::new(input), Vec::new());
            block_on(futures::io::copy(reader, &mut output)).unwrap();
            let chunks = input.chunks(999).map(|chunk| io::Result::Ok(chunk.to_vec().into()));
            let chunks = zwire::futures::stream::$name::new(futures::stream::iter(chunks));
            let streamed = read(tokio_util::io::StreamReader::new(chunks));
            outputs.extend([writer.into_inner(), output, streamed]);
        }
        outputs
    }};
}

macro_rules! coding {
    ($feature:literal, $test:ident, $encoder:ident, $decoder:ident) => {
        #[cfg(feature = $feature)]
        #[test]
        fn $test() {
            use async_compression::tokio::bufread as peer;

            let content = &text(1, 150_000)[..];
            for wire in outputs!($encoder, content) {
                assert!(read(peer::$decoder::new(&wire[..])) == content);
            }
            let wire =
                read(peer::$encoder::with_quality(content, async_compression::Level::Precise(4)));
            assert!(outputs!($decoder, &wire).iter().all(|found| found == content));

            let size = |level: Level| {
                let mut reader = zwire::blocking::read::$encoder::with_quality(content, level);
                io::copy(&mut reader, &mut io::sink()).unwrap()
            };
            assert!(size(Level::Precise(9)) < size(Level::Fastest));
        }
    };
}

coding!("gzip", gzip_is_exchanged_with_the_peer, GzipEncoder, GzipDecoder);
coding!("gzip", zlib_is_exchanged_with_the_peer, ZlibEncoder, ZlibDecoder);
coding!("gzip", deflate_is_exchanged_with_the_peer, DeflateEncoder, DeflateDecoder);
coding!("br", brotli_is_exchanged_with_the_peer, BrotliEncoder, BrotliDecoder);
