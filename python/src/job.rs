//! Runs the library's work on other threads, without the GIL, while the calling thread serves it.
//!
//! That thread alone calls the user's functions, shows progress and looks for Ctrl-C. So a function need not be thread-safe,
//! and its exception is raised where the user waits for it.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use askey::engine::{Cancellation, Event};
use askey::model::{resume_programs, stop_programs};
use askey::ndarray::{Array2, ArrayView2};
use askey::{Engine, Error};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::engine::{Settings, shared_pool};
use crate::errors::exception;

/// How often the calling thread shows progress and looks for a signal.
const TICK: Duration = Duration::from_millis(50);

/// What the work asks of the calling thread.
enum Request {
    Call { function: Arc<Py<PyAny>>, points: Array2<f64>, reply: Sender<Array2<f64>> },
    Notice(String),
    Finished,
}

/// The task, the count so far and the count at its end.
type Progress = (String, u64, u64);

thread_local! {
    /// In the pool of a job that may call functions, the way to its calling thread.
    static CALLER: RefCell<Option<Sender<Request>>> = const { RefCell::new(None) };
}

/// What a job's work may do beside computing.
#[derive(Debug, Clone, Copy, Default)]
pub struct Needs {
    pub functions: bool,
    pub programs: bool,
}

/// An `askey.Engine`, and the object that shows one call's progress.
#[derive(FromPyObject)]
pub struct Job(Settings, Py<PyAny>);

/// The calling thread's side of a job.
struct Server {
    requests: Receiver<Request>,
    latest: Arc<Mutex<Option<Progress>>>,
    cancellation: Cancellation,
}

/// The work's side.
struct Worker<T> {
    engine: Engine,
    requests: Sender<Request>,
    outcome: Sender<std::thread::Result<askey::Result<T>>>,
}

impl<T> Worker<T> {
    /// A closed channel means that the caller has given the work up.
    fn run(self, work: impl FnOnce(&Engine) -> askey::Result<T>) {
        _ = self.outcome.send(catch_unwind(AssertUnwindSafe(|| work(&self.engine))));
        _ = self.requests.send(Request::Finished);
    }
}

type Outcome<T> = Receiver<std::thread::Result<askey::Result<T>>>;

impl Job {
    /// For work that borrows its data, and ends soon after it is cancelled.
    pub fn borrowing<T: Send>(&self, py: Python, work: impl FnOnce(&Engine) -> askey::Result<T> + Send) -> PyResult<T> {
        py.detach(|| {
            let (server, worker, outcome) = self.open()?;
            self.0.shared_pool()?.in_place_scope(|scope| {
                scope.spawn(|_| worker.run(work));
                server.serve(&self.1)
            })?;
            received(&outcome)
        })
    }

    /// For work with a fit, which cannot be cancelled. After an exception that fit ends in the background.
    pub fn owning<T: Send + 'static>(
        &self,
        py: Python,
        needs: Needs,
        work: impl FnOnce(&Engine) -> askey::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        py.detach(|| {
            let (server, worker, outcome) = self.open()?;
            // A function may itself call askey, while every thread of this pool waits for it.
            let pool = if needs.functions { self.0.own_pool()? } else { self.0.shared_pool()? };
            if needs.functions {
                pool.broadcast(|_| CALLER.set(Some(worker.requests.clone())));
            }
            pool.spawn(|| worker.run(work));
            let served = server.serve(&self.1);
            if served.is_err() && needs.programs {
                stop_programs();
                _ = outcome.recv();
                resume_programs();
            }
            served.and_then(|()| received(&outcome))
        })
    }

    fn open<T>(&self) -> PyResult<(Server, Worker<T>, Outcome<T>)> {
        let (requests, incoming) = channel();
        let (outcome, result) = channel();
        let server = Server { requests: incoming, latest: Arc::default(), cancellation: Cancellation::new() };
        let notices = requests.clone();
        let latest = Arc::clone(&server.latest);
        let listener = move |event: Event| match event {
            Event::Notice(text) => _ = notices.send(Request::Notice(text.to_owned())),
            Event::Progress { task, done, total, .. } => {
                *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((task.to_owned(), done, total));
            }
            _ => {}
        };
        let engine = self.0.engine()?.with_cancellation(&server.cancellation).with_observer(listener);
        Ok((server, Worker { engine, requests, outcome }, result))
    }
}

fn received<T>(outcome: &Outcome<T>) -> PyResult<T> {
    let outcome = outcome.recv().unwrap_or(Ok(Err(Error::Cancelled)));
    outcome.unwrap_or_else(|panic| resume_unwind(panic)).map_err(exception)
}

impl Server {
    /// Serves the work until it ends, or cancels it at the first exception.
    fn serve(self, display: &Py<PyAny>) -> PyResult<()> {
        self.answer(display).inspect_err(|_| self.cancellation.cancel())
    }

    fn answer(&self, display: &Py<PyAny>) -> PyResult<()> {
        let mut next_tick = Instant::now() + TICK;
        loop {
            match self.requests.recv_timeout(next_tick.saturating_duration_since(Instant::now())) {
                Ok(Request::Finished) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Ok(Request::Call { function, points, reply }) => _ = reply.send(call(&function, points)?),
                Ok(Request::Notice(text)) => Python::attach(|py| display.call_method1(py, "note", (text,)).map(drop))?,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if Instant::now() >= next_tick {
                self.tick(display)?;
                next_tick = Instant::now() + TICK;
            }
        }
    }

    fn tick(&self, display: &Py<PyAny>) -> PyResult<()> {
        let progress = self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
        Python::attach(|py| {
            py.check_signals()?;
            progress.map_or(Ok(()), |progress| display.call_method1(py, "show", progress).map(drop))
        })
    }
}

fn call(function: &Py<PyAny>, points: Array2<f64>) -> PyResult<Array2<f64>> {
    Python::attach(|py| {
        let values = function.bind(py).call1((points.into_pyarray(py),))?;
        Ok(values.extract::<PyReadonlyArray2<f64>>()?.as_array().to_owned())
    })
}

/// A Python function's values, from the thread that waits for this job.
pub fn evaluate(function: &Arc<Py<PyAny>>, points: ArrayView2<f64>) -> askey::Result<Array2<f64>> {
    let points = points.as_standard_layout().into_owned();
    let Some(caller) = CALLER.with_borrow(Clone::clone) else {
        return call(function, points).map_err(Error::from_model);
    };
    let (reply, values) = channel();
    _ = caller.send(Request::Call { function: Arc::clone(function), points, reply });
    values.recv().map_err(|_| Error::Cancelled)
}

/// For short work that needs no engine.
pub fn brief<T: Send>(py: Python, work: impl FnOnce() -> askey::Result<T> + Send) -> PyResult<T> {
    py.detach(|| shared_pool(None)?.install(work).map_err(exception))
}
