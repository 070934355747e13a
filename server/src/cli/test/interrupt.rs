//! Signals while programs run. They are in process groups of their own, so gchor has to end them before itself.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::TERM_SIGNALS;
use signal_hook::flag;

#[derive(Clone, Default)]
pub(super) struct Interrupt {
    raised: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
    released: Arc<AtomicBool>,
}

impl Interrupt {
    /// Handlers stay for the life of the process, so each suite of a run takes up the same ones.
    pub(super) fn catch() -> io::Result<Self> {
        static REGISTERED: OnceLock<Interrupt> = OnceLock::new();
        let interrupt = match REGISTERED.get() {
            Some(interrupt) => interrupt.clone(),
            None => Self::register()?,
        };
        interrupt.released.store(false, Ordering::SeqCst);
        Ok(REGISTERED.get_or_init(|| interrupt).clone())
    }

    fn register() -> io::Result<Self> {
        let interrupt = Self::default();
        let signals = TERM_SIGNALS.iter().copied();
        #[cfg(unix)]
        let signals = signals.chain([signal_hook::consts::SIGHUP]);
        for signal in signals {
            flag::register_usize(signal, interrupt.signal.clone(), signal as usize)?;
            flag::register(signal, interrupt.raised.clone())?;
            flag::register_conditional_default(signal, interrupt.released.clone())?;
        }
        Ok(interrupt)
    }

    pub(super) fn flag(&self) -> &AtomicBool {
        &self.raised
    }

    /// Runs `work` with a flag that is raised by a signal, and also once `other` is.
    pub(super) fn or_once<T>(&self, other: &AtomicBool, work: impl FnOnce(&AtomicBool) -> T) -> T {
        const POLL: std::time::Duration = std::time::Duration::from_millis(50);
        let (working, done) = std::sync::mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                while done.recv_timeout(POLL) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                    self.raised.fetch_or(other.load(Ordering::Relaxed), Ordering::Relaxed);
                }
            });
            let _working = working;
            work(&self.raised)
        })
    }

    /// Gives signals their usual effect again, also one that was caught: a shell stops its script only if its child
    /// dies of the signal.
    pub(super) fn release(self) {
        self.released.store(true, Ordering::SeqCst);
        if let signal @ 1.. = self.signal.load(Ordering::SeqCst) {
            signal_hook::low_level::emulate_default_handler(signal as i32).ok();
        }
    }
}
