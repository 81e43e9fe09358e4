//! How long work tells of itself, and is told to stop.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

/// What long work reports to [`Engine::with_observer`](crate::Engine::with_observer).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that a person should read before the work goes on, such as the number of runs that it needs.
    Notice(&'a str),
    /// A task has come this far. It is over when `done` reaches `total`.
    #[non_exhaustive]
    Progress {
        /// What is counted: `runs`, `fits`, `samples` or `stages`.
        task: &'a str,
        /// The count so far.
        done: u64,
        /// The count at the end.
        total: u64,
    },
}

type Listener = dyn Fn(Event) + Send + Sync;

/// Where events go, if anywhere.
#[derive(Clone, Default)]
pub(crate) struct Observer(Option<Arc<Listener>>);

impl Observer {
    pub(crate) fn new(listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    pub(crate) fn is_listening(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn notice(&self, text: &str) {
        self.0.iter().for_each(|listener| listener(Event::Notice(text)));
    }

    pub(crate) fn progress(&self, task: &str, done: u64, total: u64) {
        self.0.iter().for_each(|listener| listener(Event::Progress { task, done, total }));
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

/// Stops an engine's work from another thread. Clones share one switch, which stays on.
///
/// The work of an engine that has it then ends with [`Error::Cancelled`]: bulk work within a few thousand points or
/// one submission to a GPU, and a study between two fits. No further run of a program starts, and those that have
/// started go on record.
///
/// ```
/// use askey::engine::Cancellation;
/// use askey::{Closure, Engine, Error, Inputs, Marginal, Sampling};
///
/// let cancellation = Cancellation::new();
/// let engine = Engine::cpu().with_cancellation(&cancellation);
/// let inputs = Inputs::independent([("x", Marginal::normal(0.0, 1.0)?)])?;
/// let endless = Sampling::new(1_000_000_000_000);
/// let worker = std::thread::spawn(move || engine.propagate_model(&Closure::new(&inputs, |x| x[0]), &endless));
/// cancellation.cancel();
/// assert!(matches!(worker.join(), Ok(Err(Error::Cancelled))));
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// One that is not yet cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns at once.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
