//! The time. WebAssembly has no clock of its own, so there the host lends one.

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub(crate) use std::time::Instant;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub(crate) use self::lent::Instant;
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use self::lent::set_clock;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod lent {
    use std::{sync::OnceLock, time::Duration};

    static CLOCK: OnceLock<fn() -> Duration> = OnceLock::new();

    /// Lends the library a clock, which gives the time since any fixed moment. Only the first call counts.
    /// Until then no time passes, so [`Limits::time`](crate::Limits::time) is never reached.
    pub fn set_clock(clock: fn() -> Duration) {
        CLOCK.get_or_init(|| clock);
    }

    #[derive(Debug, Clone, Copy)]
    pub(crate) struct Instant(Duration);

    impl Instant {
        pub(crate) fn now() -> Self {
            Self(CLOCK.get().map_or(Duration::ZERO, |clock| clock()))
        }

        pub(crate) fn elapsed(&self) -> Duration {
            Self::now().0.saturating_sub(self.0)
        }
    }
}
