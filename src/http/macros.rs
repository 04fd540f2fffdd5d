//! Methods that several layers share, under the names that tower-http gives them.

/// Access to a service's `inner` field, of type `S`.
macro_rules! inner_service_accessors {
    () => {
        /// The wrapped service.
        pub fn get_ref(&self) -> &S {
            &self.inner
        }

        /// The wrapped service, mutably.
        pub fn get_mut(&mut self) -> &mut S {
            &mut self.inner
        }

        /// Gives back the wrapped service.
        pub fn into_inner(self) -> S {
            self.inner
        }
    };
}

/// The switches for codings, over a layer's `disabled` field.
macro_rules! coding_switches {
    () => {
        /// Turns the coding on or off. It starts on.
        #[must_use]
        pub fn zstd(mut self, enable: bool) -> Self {
            self.disabled = !enable;
            self
        }

        coding_switches!(no_gzip, no_deflate, no_br);
    };
    ($($absent:ident),+) => {$(
        /// Does nothing, as the layer lacks that coding. It lets code for tower-http compile.
        #[must_use]
        pub fn $absent(self) -> Self {
            self
        }
    )+};
}
