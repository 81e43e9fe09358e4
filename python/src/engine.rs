//! The devices and threads that calls share.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use askey::rayon::{ThreadPool, ThreadPoolBuilder};
use pyo3::prelude::*;

use crate::errors::{AskeyError, InputError, exception, to_json};

/// What belongs to one process. A forked child has its parent's entries but not their threads, so it makes its own.
struct OfProcess<K, V>(Mutex<BTreeMap<(u32, K), V>>);

impl<K: Ord, V: Clone> OfProcess<K, V> {
    const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    fn get_or_make(&self, key: K, make: impl FnOnce() -> PyResult<V>) -> PyResult<V> {
        let key = (std::process::id(), key);
        let all = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all().get(&key).cloned();
        known.map_or_else(|| make().map(|made| all().entry(key).or_insert(made).clone()), Ok)
    }
}

/// By the back end's name.
static ENGINES: OfProcess<String, askey::Engine> = OfProcess::new();

/// By the number of threads.
static POOLS: OfProcess<Option<usize>, Arc<ThreadPool>> = OfProcess::new();

/// The fields of an `askey.Engine`.
#[derive(FromPyObject)]
pub struct Settings {
    backend: String,
    precision: String,
    threads: Option<usize>,
}

impl Settings {
    /// An engine with a report of its own, which works in the pool that calls it.
    pub fn engine(&self) -> PyResult<askey::Engine> {
        let open = || match self.backend.as_str() {
            "auto" => Ok(askey::Engine::auto()),
            "cpu" => Ok(askey::Engine::cpu()),
            "gpu" => askey::Engine::gpu().map_err(exception),
            other => Err(InputError::new_err(format!("unknown back end `{other}`; it is `auto`, `cpu` or `gpu`"))),
        };
        let precision = self.precision.parse().map_err(exception)?;
        Ok(ENGINES.get_or_make(self.backend.clone(), open)?.with_precision(precision))
    }

    pub fn shared_pool(&self) -> PyResult<Arc<ThreadPool>> {
        shared_pool(self.threads)
    }

    pub fn own_pool(&self) -> PyResult<Arc<ThreadPool>> {
        new_pool(self.threads)
    }
}

pub fn shared_pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    POOLS.get_or_make(threads, || new_pool(threads))
}

fn new_pool(threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    // The library says which numbers of threads it takes.
    threads.into_iter().try_fold(askey::Engine::cpu(), askey::Engine::with_threads).map_err(exception)?;
    let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map(Arc::new).map_err(|error| AskeyError::new_err(format!("cannot start threads: {error}")))
}

#[pyfunction]
pub fn devices(py: Python) -> PyResult<String> {
    to_json(&py.detach(askey::engine::adapters))
}
