//! Methods that several layers share, under the names that tower-http gives them.

/// The options of every layer, over its `codings` and `observer` fields.
macro_rules! common_options {
    () => {
        /// Calls `callback` once for each body, when it has ended, failed or been dropped. It runs
        /// on the task that reads or drops the body, so it should be quick.
        #[must_use]
        pub fn on_finish(
            mut self,
            callback: impl Fn(&$crate::http::Summary) + Send + Sync + 'static,
        ) -> Self {
            self.observer = $crate::http::summary::Observer::new(callback);
            self
        }

        /// Puts `codings` first, in their order. The rest follow in the default order: `dcz`,
        /// `zstd`, `br`, `gzip`, `deflate`. Where a peer gives weights, those count for more.
        #[must_use]
        pub fn prefer(mut self, codings: impl IntoIterator<Item = $crate::http::Coding>) -> Self {
            self.codings.prefer(codings);
            self
        }

        common_options!(zstd, no_zstd, Zstd, "It starts on, and `dcz` goes with it.");
        common_options!(br, no_br, Brotli, "It starts on, but stays off without the `br` feature.");
        common_options!(
            gzip,
            no_gzip,
            Gzip,
            "It starts on, but stays off without the `gzip` feature."
        );
        common_options!(
            deflate,
            no_deflate,
            Deflate,
            "It starts on, but stays off without the `gzip` feature."
        );
    };
    ($switch:ident, $off:ident, $coding:ident, $note:literal) => {
        #[doc = concat!("Turns `", stringify!($switch), "` on or off. ", $note)]
        #[must_use]
        pub fn $switch(mut self, enable: bool) -> Self {
            self.codings.switch($crate::http::Coding::$coding, enable);
            self
        }

        #[doc = concat!("Turns `", stringify!($switch), "` off.")]
        #[must_use]
        pub fn $off(self) -> Self {
            self.$switch(false)
        }
    };
}

/// The options of a layer that compresses, over its `settings` field.
macro_rules! compressing_options {
    () => {
        /// Sets the level of every coding. A [`Precise`](crate::Level::Precise) number is clamped
        /// to each one's range, and means far more work for Brotli than for zstd.
        #[must_use]
        pub fn quality(mut self, level: $crate::Level) -> Self {
            self.settings.levels.fill(level);
            self
        }

        /// Sets the level of one coding. The defaults are 3 for `zstd` and `dcz`, 4 for `br`, and
        /// 5 for `gzip` and `deflate`.
        #[must_use]
        pub fn quality_for(mut self, coding: $crate::http::Coding, level: $crate::Level) -> Self {
            self.settings.levels[coding as usize] = level;
            self
        }

        /// Sets the window to 2<sup>`window_log`</sup> bytes, clamped to between 1 KiB and 8 MiB.
        /// Both ends hold that much history for a long body. `gzip` and `deflate` keep 32 KiB.
        ///
        /// The default is the level's window, and 256 KiB for server-sent events.
        #[must_use]
        pub fn window_log(mut self, window_log: u8) -> Self {
            self.settings.set_window_log(window_log);
            self
        }

        /// Whether a body is flushed when it pauses, which it is by default. With `false` its
        /// bytes do not depend on timing, but may be held back until more content follows.
        ///
        /// `text/event-stream` is flushed after each chunk either way.
        #[must_use]
        pub fn flush_on_stall(mut self, enable: bool) -> Self {
            self.settings.flush_on_stall = enable;
            self
        }

        /// Lets the encoder of a body that has been quiet for `period`
        /// [hibernate](crate::Encode::hibernate) until its next chunk. The peer needs to know
        /// nothing. The bodies must then be polled on a tokio runtime with timers enabled.
        #[must_use]
        pub fn hibernate_after(mut self, period: core::time::Duration) -> Self {
            self.settings.hibernate_after = Some(period);
            self
        }
    };
}

/// What a service has over its `inner` field, of type `S`, and its `layer` field: accessors, the
/// common options, and those that are listed.
macro_rules! service_methods {
    ($layer:ident: $($option:ident($($argument:ident: $type:ty),*)),* $(,)?) => {
        #[doc = concat!("A new [`", stringify!($layer), "`].")]
        pub fn layer() -> $layer {
            $layer::new()
        }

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

        service_methods! {
            @forward $layer:
            on_finish(callback: impl Fn(&$crate::http::Summary) + Send + Sync + 'static),
            prefer(codings: impl IntoIterator<Item = $crate::http::Coding>),
            zstd(enable: bool), br(enable: bool), gzip(enable: bool), deflate(enable: bool),
            no_zstd(), no_br(), no_gzip(), no_deflate()
            $(, $option($($argument: $type),*))*
        }
    };
    (@forward $layer:ident: $($option:ident($($argument:ident: $type:ty),*)),*) => {$(
        #[doc = concat!("See [`", stringify!($layer), "::", stringify!($option), "`].")]
        #[must_use]
        pub fn $option(self, $($argument: $type),*) -> Self {
            Self { inner: self.inner, layer: self.layer.$option($($argument),*) }
        }
    )*};
}
