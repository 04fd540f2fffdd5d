//! Options, counters and pass-through.

use std::io::{self, BufRead, Read, Write};

use zwire::blocking::{bufread, write};
use zwire::{Decode, ErrorKind, Level, Limits};

use crate::common::data::text;
use crate::{kind, reference_frame, single_frame_content};

#[test]
fn one_member_leaves_the_source_at_the_next_byte() {
    let content = text(1, 5000);
    let after = [&reference_frame(b"next")[..], b"plain"].concat();
    let wire = [reference_frame(&content), after.clone()].concat();
    for capacity in [1, 7, 1 << 20] {
        let mut decoder = bufread::ZstdDecoder::new(io::BufReader::with_capacity(capacity, &*wire));
        decoder.multiple_members(false);
        let (mut found, mut rest) = (Vec::new(), Vec::new());
        decoder.read_to_end(&mut found).unwrap();
        assert_eq!(decoder.read(&mut [0; 9]).unwrap(), 0);
        assert_eq!(
            (decoder.total_in(), decoder.total_out()),
            ((wire.len() - after.len()) as u64, 5000)
        );
        decoder.into_inner().read_to_end(&mut rest).unwrap();
        assert_eq!((&found, &rest), (&content, &after));
    }
}

#[test]
fn a_plain_reader_gives_back_what_it_read_ahead() {
    let wire = [reference_frame(b"content"), text(1, 100_000)].concat();
    let mut decoder = zwire::blocking::read::ZstdDecoder::new(&wire[..]);
    decoder.multiple_members(false);
    assert_eq!(io::read_to_string(&mut decoder).unwrap(), "content");
    let (unread, ahead) = decoder.into_parts();
    assert!([&ahead, unread].concat() == text(1, 100_000));
}

#[tokio::test]
async fn a_connection_switches_back_to_plain_bytes() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};

    let (near, far) = tokio::io::duplex(1);
    let send = async {
        let mut encoder = zwire::tokio::write::ZstdEncoder::new(near);
        encoder.write_all(b"compressed").await?;
        encoder.finish().await?;
        // The peer answers only after the frame's end, so it cannot have waited for more.
        assert_eq!(encoder.read_u8().await?, b'!');
        encoder.into_inner().write_all(b"plain").await
    };
    let receive = async {
        let mut decoder = zwire::tokio::bufread::ZstdDecoder::new(BufReader::new(far));
        decoder.multiple_members(false);
        let mut found = String::new();
        decoder.read_to_string(&mut found).await?;
        decoder.write_u8(b'!').await?;
        decoder.into_inner().read_to_string(&mut found).await?;
        Ok(found)
    };
    assert_eq!(tokio::try_join!(send, receive).unwrap().1, "compressedplain");
}

#[test]
fn a_writer_of_one_member_takes_no_byte_after_it() {
    let frame = reference_frame(b"content");
    let mut decoder = write::ZstdDecoder::new(Vec::new());
    decoder.multiple_members(false);
    let error = decoder.write_all(&frame.repeat(2)).unwrap_err();
    assert_eq!((kind(&error), decoder.total_in()), (ErrorKind::Corrupt, frame.len() as u64));
    assert_eq!(crate::facts(&error).offset(), Some(frame.len() as u64));
    decoder.finish().unwrap();
    assert_eq!(decoder.into_inner(), b"content");
}

#[cfg(feature = "futures")]
#[tokio::test]
async fn a_stream_of_one_member_gives_back_the_rest() {
    use bytes::Bytes;
    use futures::{StreamExt, TryStreamExt, stream};

    let chunks = [[&reference_frame(b"content")[..], b"pl"].concat(), b"ain".to_vec()];
    let chunks = stream::iter(chunks.map(|chunk| Ok(Bytes::from(chunk))));
    let mut decoder = zwire::futures::stream::ZstdDecoder::new(chunks);
    decoder.multiple_members(false);
    assert_eq!((&mut decoder).try_collect::<Vec<Bytes>>().await.unwrap().concat(), b"content");
    let (mut chunks, rest) = decoder.into_parts();
    assert_eq!((rest, chunks.next().await.unwrap().unwrap()), ("pl".into(), "ain".into()));
}

#[test]
fn the_other_direction_passes_through() {
    let mut reader = bufread::ZstdEncoder::new(Vec::new());
    reader.write_all(b"written").unwrap();
    assert_eq!(reader.into_inner(), b"written");
    let lines: io::Result<Vec<String>> = write::ZstdDecoder::new(&b"a\nb"[..]).lines().collect();
    assert_eq!(lines.unwrap(), ["a", "b"]);

    #[cfg(feature = "futures")]
    futures::executor::block_on(async {
        use futures::{AsyncBufReadExt, AsyncWriteExt};
        let mut reader = zwire::futures::bufread::ZstdDecoder::new(Vec::new());
        AsyncWriteExt::write_all(&mut reader, b"written").await.unwrap();
        assert_eq!(reader.into_inner(), b"written");
        let mut writer = zwire::futures::write::ZstdEncoder::new(&b"line\nrest"[..]);
        assert_eq!(writer.read_line(&mut String::new()).await.unwrap(), 5);
    });
}

#[test]
fn a_configured_codec_is_used_and_counted() {
    let content = text(2, 50_000);
    let codec = zwire::zstd::Encoder::builder().checksum(true).build().unwrap();
    let mut encoder = write::Encoder::with_codec(Vec::new(), codec);
    encoder.codec_mut().set_content_size(50_000).unwrap();
    encoder.write_all(&content).unwrap();
    encoder.finish().unwrap();
    assert_eq!((encoder.total_in(), encoder.total_out()), (50_000, encoder.get_ref().len() as u64));
    let mut wire = encoder.into_inner();
    assert_eq!(zstd::zstd_safe::get_frame_content_size(&wire).unwrap(), Some(50_000));
    assert_eq!(single_frame_content(&wire), content);

    *wire.last_mut().unwrap() ^= 1;
    let boxed: Box<dyn Decode> = Box::new(zwire::zstd::Decoder::new());
    let error = io::read_to_string(bufread::Decoder::with_codec(&wire[..], boxed)).unwrap_err();
    assert_eq!(kind(&error), ErrorKind::ChecksumMismatch);

    let size =
        |level| bufread::ZstdEncoder::with_quality(&content[..], level).read_to_end(&mut vec![]);
    assert!(size(Level::Precise(-7)).unwrap() > size(Level::Default).unwrap());
}

#[test]
fn content_stops_at_the_output_limit() {
    let wire = reference_frame(&[7; 600]).repeat(2);
    let limits = Limits::default().max_output(1000);
    let mut found = Vec::new();
    let outcome = bufread::ZstdDecoder::with_limits(&wire[..], limits).read_to_end(&mut found);
    assert_eq!((kind(&outcome.unwrap_err()), found.len()), (ErrorKind::OutputTooLarge, 1000));
}

#[test]
fn adapters_are_send_sync_and_unpin() {
    fn check<T: Send + Sync + Unpin + std::fmt::Debug>() {}
    check::<zwire::tokio::ZstdStream<tokio::net::TcpStream>>();
    check::<zwire::tokio::bufread::ZstdDecoder<&[u8]>>();
    check::<zwire::tokio::Lz4Stream<tokio::net::TcpStream>>();
    #[cfg(feature = "futures")]
    check::<zwire::futures::write::ZstdEncoder<Vec<u8>>>();
    #[cfg(feature = "futures")]
    check::<zwire::futures::stream::ZstdEncoder<futures::stream::Empty<io::Result<bytes::Bytes>>>>(
    );
    check::<zwire::codec::Compressed<tokio_util::codec::LinesCodec>>();
    check::<zwire::codec::FrameCodec>();

    fn survives_a_panic<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    survives_a_panic::<zwire::tokio::write::Encoder<Vec<u8>, ()>>();
}
