//! How long work tells of itself.

use std::fmt;
use std::sync::Arc;

/// What long work reports to [`Engine::with_observer`](crate::Engine::with_observer).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that a person should read before the work goes on, such as the number of runs that it needs.
    Notice(&'a str),
    /// A task has come this far. It is over when `done` reaches `total`.
    #[non_exhaustive]
    Progress {
        /// What is counted: `runs`, `fits` or `samples`.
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
