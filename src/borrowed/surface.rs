//! The public items of a borrowed format. They are distinct types, so that each has its own page.

/// Declares `Encoder`, `Decoder`, their builders, `compress` and `decompress`.
///
/// The compressor's options have a field `level`.
macro_rules! surface {
    (
        name: $name:literal,
        levels: $levels:literal,
        encoder: $compressor:ty = $encoder_options:expr,
        decoder: $decompressor:ty = $decoder_options:expr $(,)?
    ) => {
        use ::alloc::vec::Vec;
        use ::bytes::BufMut;
        use ::core::fmt;
        use $crate::borrowed::{Compressor, DecoderShell, Decompressor, EncoderShell};
        use $crate::{Decode, Encode, Level, Limits, Result, Status};

        #[doc = concat!("Makes one ", $name, " stream of `input`.")]
        pub fn compress(input: &[u8], level: Level) -> Vec<u8> {
            let mut output = Vec::new();
            Encoder::new(level).compress_into(input, &mut output);
            output
        }

        /// The content of every stream in `input`. Unless `limits` says otherwise, that may be 1 GiB.
        pub fn decompress(input: &[u8], limits: Limits) -> Result<Vec<u8>> {
            let mut output = Vec::new();
            Decoder::builder().limits(limits).build().decompress_into(input, &mut output)?;
            Ok(output)
        }

        #[doc = concat!("Encodes ", $name, " streams, each of which is a frame to [`Encode`].")]
        ///
        /// Drive it through that trait, give it to an adapter, or call
        /// [`compress_into`](Self::compress_into). It holds its codec's memory only while a frame
        /// is open.
        pub struct Encoder(EncoderShell<$compressor>);

        impl Encoder {
            /// An encoder with the default options. It allocates nothing.
            pub fn new(level: Level) -> Self {
                Self(EncoderShell::new(Self::builder().level(level).0))
            }

            /// Starts an encoder with options.
            pub fn builder() -> EncoderBuilder {
                EncoderBuilder($encoder_options)
            }

            /// Promises the size of the next frame's content. Giving more or less input is `Misuse`.
            ///
            /// # Errors
            /// `Misuse` while a frame is open.
            pub fn set_content_size(&mut self, size: u64) -> Result<()> {
                self.0.set_content_size(size)
            }

            /// Resets the encoder, then appends one frame of `input` to `output`.
            pub fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
                self.0.compress_into(input, output);
            }
        }

        impl Encode for Encoder {
            fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
                self.0.encode(input, output)
            }

            fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
                self.0.flush(output)
            }

            fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
                self.0.finish(output)
            }

            fn set_content_size(&mut self, size: u64) -> Result<()> {
                self.0.set_content_size(size)
            }

            fn reset(&mut self) {
                self.0.reset();
            }

            fn shrink(&mut self) {
                self.0.shrink();
            }

            fn hibernate(&mut self) -> Status {
                self.0.hibernate()
            }
        }

        impl Default for Encoder {
            fn default() -> Self {
                Self::new(Level::Default)
            }
        }

        impl fmt::Debug for Encoder {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct("Encoder").field("options", &self.0.options).finish_non_exhaustive()
            }
        }

        /// The options of an [`Encoder`].
        #[derive(Clone, Debug)]
        #[must_use]
        pub struct EncoderBuilder(<$compressor as Compressor>::Options);

        impl EncoderBuilder {
            #[doc = concat!("Sets the level, ", $levels)]
            pub fn level(mut self, level: Level) -> Self {
                self.0.level = level;
                self
            }

            /// Makes the encoder.
            ///
            /// # Errors
            /// `Misuse` for an option outside its range. A level is clamped instead.
            pub fn build(self) -> Result<Encoder> {
                <$compressor>::check(self.0)?;
                Ok(Encoder(EncoderShell::new(self.0)))
            }
        }

        impl Default for EncoderBuilder {
            fn default() -> Self {
                Encoder::builder()
            }
        }

        #[doc = concat!("Decodes ", $name, " streams, each of which is a frame to [`Decode`].")]
        ///
        /// Drive it through that trait, give it to an adapter, or call
        /// [`decompress_into`](Self::decompress_into). It holds its codec's memory only while a
        /// frame is open.
        pub struct Decoder(DecoderShell<$decompressor>);

        impl Decoder {
            /// A decoder with the default limits. It allocates nothing.
            pub fn new() -> Self {
                Self::builder().build()
            }

            /// Starts a decoder with options.
            pub fn builder() -> DecoderBuilder {
                DecoderBuilder { options: $decoder_options, limits: Limits::default() }
            }

            /// Resets the decoder, then appends the content of every frame in `input` to `output`.
            ///
            /// Unless the limits say otherwise, that may be 1 GiB. After an error, `output` holds
            /// the content that came before it.
            pub fn decompress_into(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<()> {
                self.0.decompress_into(input, output)
            }
        }

        impl Decode for Decoder {
            fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
                self.0.decode(input, output)
            }

            fn finish(&mut self) -> Result<()> {
                self.0.finish()
            }

            fn reset(&mut self) {
                self.0.reset();
            }

            fn is_between_frames(&self) -> bool {
                self.0.is_between_frames()
            }

            fn at_flush_point(&self) -> bool {
                self.0.at_flush_point()
            }

            fn default_limits(&mut self, limits: Limits) {
                self.0.default_limits(limits);
            }
        }

        impl Default for Decoder {
            fn default() -> Self {
                Self::new()
            }
        }

        impl fmt::Debug for Decoder {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct("Decoder").field("limits", &self.0.limits).finish_non_exhaustive()
            }
        }

        /// The options of a [`Decoder`].
        #[derive(Clone, Debug)]
        #[must_use]
        pub struct DecoderBuilder {
            options: <$decompressor as Decompressor>::Options,
            limits: Limits,
        }

        impl DecoderBuilder {
            /// Bounds the window and the output.
            pub fn limits(mut self, limits: Limits) -> Self {
                self.limits = limits;
                self
            }

            /// Makes the decoder.
            pub fn build(self) -> Decoder {
                Decoder(DecoderShell::new(self.options, self.limits))
            }
        }

        impl Default for DecoderBuilder {
            fn default() -> Self {
                Decoder::builder()
            }
        }
    };
}
pub(crate) use surface;
