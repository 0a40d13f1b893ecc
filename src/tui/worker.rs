//! Slow work, on threads of its own. Dropping its handle cancels it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::Sender;

use crossterm::event::Event;

use crate::diagnose::{self, Case, Report, SearchControl};
use crate::read::{Capture, Opener};
use crate::request::Body;

/// Whatever wakes the UI.
pub enum Message {
    Terminal(Event),
    /// A signal came, or the terminal went away.
    Hangup,
    Diagnosed(Arc<SearchControl>, Box<Report>),
    Loaded(Arc<AtomicU64>, Box<Result<Loaded, String>>),
}

pub enum Diagnosis {
    Idle,
    Running(Search),
    Done(Box<Report>),
}

pub struct Search(pub Arc<SearchControl>);

impl Drop for Search {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Diagnosis {
    pub fn start(case: Case, messages: Sender<Message>) -> Self {
        let control = Arc::new(SearchControl::default());
        let search = Search(control.clone());
        let work = move || {
            let report = diagnose::explain_with(&case, &control);
            // No one listens once the UI has quit.
            let _ = messages.send(Message::Diagnosed(control, Box::new(report)));
        };
        std::thread::Builder::new().spawn(work).map_or(Self::Idle, |_| Self::Running(search))
    }

    /// Takes a report, unless an edit has overtaken it. Returns whether it did.
    pub fn finish(&mut self, control: &Arc<SearchControl>, report: Box<Report>) -> bool {
        let is_current = matches!(self, Self::Running(search) if Arc::ptr_eq(&search.0, control));
        if is_current {
            *self = Self::Done(report);
        }
        is_current
    }
}

pub enum Loaded {
    Body(Body),
    Capture(Box<Capture>),
}

/// Files being read. It counts the bytes that are done.
pub struct Loading(pub Arc<AtomicU64>);

impl Loading {
    pub fn start(
        messages: Sender<Message>,
        work: impl FnOnce(Opener) -> Result<Loaded, String> + Send + 'static,
    ) -> Option<Self> {
        let done = Arc::new(AtomicU64::new(0));
        let loading = Self(done.clone());
        let work = move || {
            // Once the UI's handle is dropped, this is the only one left.
            let progress = |bytes| {
                done.store(bytes, Relaxed);
                Arc::strong_count(&done) > 1
            };
            let loaded = work(&|path: &Path| Body::from_file(path, progress));
            let _ = messages.send(Message::Loaded(done, Box::new(loaded)));
        };
        std::thread::Builder::new().spawn(work).ok().map(|_| loading)
    }

    pub fn bytes_done(&self) -> u64 {
        self.0.load(Relaxed)
    }
}
