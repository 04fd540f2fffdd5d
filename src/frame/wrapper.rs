//! What the three public decoders have in common. Each wraps a shell, and this writes the methods
//! that pass straight to it: a blanket `impl` would clash with the one for `Box`.

/// For a type that wraps a [`Deframer`](super::Deframer), and hibernates with `$packer`.
macro_rules! decode_by_deframer {
    ($decoder:ident, $packer:expr) => {
        impl $decoder {
            /// Resets the decoder, then appends the content of every frame in `input` to `output`.
            ///
            /// Unless the limits say otherwise, that may be 1 GiB. After an error, `output` holds
            /// the good content that came before it.
            pub fn decompress_into(
                &mut self,
                input: &[u8],
                output: &mut alloc::vec::Vec<u8>,
            ) -> $crate::Result<()> {
                self.0.decompress_into(input, output)
            }

            /// Resets the decoder, then writes the content of every frame in `input` to the start
            /// of `output`, and returns its size.
            ///
            /// # Errors
            /// `OutputTooLarge` if the content does not fit, and those of bad input.
            pub fn decompress_to_slice(
                &mut self,
                input: &[u8],
                output: &mut [u8],
            ) -> $crate::Result<usize> {
                self.0.decompress_to_slice(input, output)
            }
        }

        impl $crate::Decode for $decoder {
            fn decode(
                &mut self,
                input: &mut &[u8],
                output: &mut dyn bytes::BufMut,
            ) -> $crate::Result<$crate::Status> {
                self.0.decode(input, output)
            }

            fn finish(&mut self) -> $crate::Result<()> {
                self.0.finish()
            }

            fn reset(&mut self) {
                self.0.reset();
            }

            fn shrink(&mut self) {
                self.0.shrink();
            }

            fn hibernate(&mut self) -> $crate::Status {
                self.0.hibernate_with(&$packer)
            }

            fn is_between_frames(&self) -> bool {
                self.0.is_between_frames()
            }

            fn at_flush_point(&self) -> bool {
                self.0.at_flush_point()
            }

            fn default_limits(&mut self, limits: $crate::Limits) {
                self.0.default_limits(limits);
            }
        }

        impl core::fmt::Debug for $decoder {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let mut fields = f.debug_struct(stringify!($decoder));
                fields.field("limits", &self.0.rules().limits).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use decode_by_deframer;
