//! A dictionary through every adapter and codec.

use std::sync::LazyLock;

use zwire::zstd::{Decoder, Encoder};

use crate::{TRAINED, events, reference_content, reference_frame};

static CONTENT: LazyLock<Vec<u8>> = LazyLock::new(|| events(1, 1).concat());
static FRAME: LazyLock<Vec<u8>> = LazyLock::new(|| reference_frame(&TRAINED, &CONTENT));

fn encoder() -> Encoder {
    crate::encoder(&TRAINED, 3)
}

fn decoder() -> Decoder {
    crate::decoder(&TRAINED)
}

/// Only the dictionary can halve one short message.
#[track_caller]
fn assert_encoded(wire: &[u8]) {
    assert_eq!(reference_content(&TRAINED, wire), *CONTENT);
    assert!(wire.len() < CONTENT.len() / 2, "{} bytes", wire.len());
}

/// Checks the four adapters of one ecosystem. `.await` follows where its calls need that.
macro_rules! check_adapters {
    ($module:ident, $close:ident $(, .$wait:tt)?) => {
        use zwire::$module::{bufread, write};

        let (mut wire, mut content) = (Vec::new(), Vec::new());
        bufread::Encoder::with_codec(&CONTENT[..], encoder()).read_to_end(&mut wire)$(.$wait)?.unwrap();
        assert_encoded(&wire);
        bufread::Decoder::with_codec(&FRAME[..], decoder()).read_to_end(&mut content)$(.$wait)?.unwrap();
        assert_eq!(content, *CONTENT);

        let mut writer = write::Encoder::with_codec(Vec::new(), encoder());
        writer.write_all(&CONTENT)$(.$wait)?.unwrap();
        writer.$close()$(.$wait)?.unwrap();
        assert_encoded(writer.get_ref());
        let mut writer = write::Decoder::with_codec(Vec::new(), decoder());
        writer.write_all(&FRAME)$(.$wait)?.unwrap();
        writer.$close()$(.$wait)?.unwrap();
        assert_eq!(writer.into_inner(), *CONTENT);
    };
}

#[test]
fn blocking_readers_and_writers() {
    use std::io::{Read, Write};
    check_adapters!(blocking, finish);
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn tokio_readers_and_writers() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    check_adapters!(tokio, shutdown, .await);
}

#[cfg(feature = "futures")]
#[tokio::test]
async fn futures_readers_writers_and_streams() {
    use futures::{AsyncReadExt, AsyncWriteExt, TryStreamExt};
    use zwire::futures::stream;
    check_adapters!(futures, close, .await);

    let once = |bytes: &'static [u8]| futures::stream::iter([Ok(bytes::Bytes::from(bytes))]);
    let chunks = stream::Encoder::with_codec(once(&CONTENT), encoder()).try_collect::<Vec<_>>();
    assert_encoded(&chunks.await.unwrap().concat());
    let chunks = stream::Decoder::with_codec(once(&FRAME), decoder()).try_collect::<Vec<_>>();
    assert_eq!(chunks.await.unwrap().concat(), *CONTENT);
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn zstd_stream() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    let (mut wire, mut content) = (Vec::new(), Vec::new());
    let socket = tokio::io::join(&FRAME[..], &mut wire);
    let mut stream = zwire::tokio::ZstdStream::with_codecs(socket, encoder(), decoder());
    stream.read_to_end(&mut content).await.unwrap();
    stream.write_all(&content).await.unwrap();
    stream.flush().await.unwrap();
    stream.shutdown().await.unwrap();
    assert_encoded(&wire);
}

#[cfg(feature = "codec")]
#[test]
fn compressed_and_frame_codec() {
    use bytes::{Bytes, BytesMut};
    use tokio_util::codec::{BytesCodec, Decoder as _, Encoder as _};
    use zwire::codec::{Compressed, FrameCodec};

    let mut compressed = Compressed::with_codecs(BytesCodec::new(), encoder(), decoder());
    let mut frames = FrameCodec::with_codecs(encoder(), decoder());
    for _ in 0..2 {
        let (message, mut wire) = (Bytes::from(&CONTENT[..]), BytesMut::new());
        compressed.encode(message.clone(), &mut wire).unwrap();
        compressed.finish(&mut wire).unwrap();
        assert_encoded(&wire.split());
        frames.encode(message.clone(), &mut wire).unwrap();
        assert_encoded(&wire);
        assert_eq!(compressed.decode(&mut FRAME[..].into()).unwrap().unwrap(), message);
        assert_eq!(frames.decode(&mut FRAME[..].into()).unwrap().unwrap(), message);
    }
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn seekable_archives() {
    use zwire::seekable::{self, Reader, ReaderBuilder};

    let content = events(2, 100).concat();
    let mut encoder = seekable::Encoder::new(encoder(), 500).unwrap();
    let archive = crate::common::drive::Chunking::ODD.frame(&mut encoder, &content);
    assert_eq!(reference_content(&TRAINED, &archive), content);

    let archive = bytes::Bytes::from(archive);
    let builder = ReaderBuilder::new().dictionary(TRAINED.clone());
    let mut reader = builder.open(archive.clone()).await.unwrap();
    assert_eq!(reader.read_range(4321..6789).await.unwrap(), content[4321..6789]);
    let error = Reader::open(archive).await.unwrap().read_range(0..1).await.unwrap_err();
    let error = error.downcast::<zwire::Error>().unwrap();
    assert_eq!(error.kind(), zwire::ErrorKind::MissingDictionary);
}
