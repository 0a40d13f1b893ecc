//! The one thread that does slow work. A new job cancels the one before it.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use crossterm::event::Event;

use super::palette::Palette;
use super::{table, wording};
use crate::case::{Case, ReadOptions};
use crate::diagnose::{self, Report, SearchControl};
use crate::key_program::{Attendance, NoKeys};
use crate::keys::{Found, KeyProgram};
use crate::listen;
use crate::probe::{self, Probed, Target};
use crate::read::Capture;
use crate::request::Body;
use crate::send::{Curl, Delivery, Outgoing};

/// Whatever wakes the UI.
pub enum Message {
    Terminal(Event),
    /// The text of keys that came faster than anyone types.
    Burst(String),
    /// No key has come for a while.
    Pause,
    /// The terminal has said what its background is.
    Background(Palette),
    /// A signal came, or the terminal went away.
    Hangup,
    Listener(Box<listen::Event>),
    /// With the pass over the table that it belongs to.
    Table(u64, table::Progress),
    /// With the generation of the document that the job was for.
    Done(u64, Outcome),
}

pub enum Job {
    Diagnose(Case),
    ReadBody(PathBuf),
    /// Reads a text again: another of its entries, or with the files that it names.
    Reread {
        case: Case,
        text: Arc<[u8]>,
        folder: Option<PathBuf>,
        entry: usize,
        with_files: bool,
    },
    Send(Box<Outgoing>, Curl),
    Probe(Box<Target>, Curl),
    FetchKeys(KeyProgram),
}

pub enum Outcome {
    Diagnosed(Box<Report>),
    Body(Body),
    Capture(Box<Capture>),
    Unreadable(String),
    Delivered(Box<Delivery>),
    Probed(Box<Probed>),
    /// With the profile's name.
    Fetched(String, Box<Result<Found, NoKeys>>),
}

/// How far the running job has got.
pub enum Progress<'a> {
    /// How many candidates, and what is being tried now.
    CandidatesTried(u64, &'static str),
    BytesRead(u64),
    /// By a probe. A request that is sent alone isn't counted.
    RequestsSent(u64),
    /// The program that is being run for keys.
    Fetching(&'a str),
}

#[derive(PartialEq)]
enum Kind {
    Search,
    Read,
    Contact,
    Fetch(String),
}

/// What the UI shares with a running job.
struct Handle {
    kind: Kind,
    /// It cancels any kind of job.
    control: SearchControl,
    /// Of bytes read, or of requests sent.
    count: AtomicU64,
}

pub struct Worker {
    jobs: Sender<(u64, Job, Arc<Handle>)>,
    running: Option<Arc<Handle>>,
}

impl Worker {
    pub fn spawn(messages: Sender<Message>) -> io::Result<Self> {
        let (jobs, queue) = mpsc::channel::<(u64, Job, Arc<Handle>)>();
        std::thread::Builder::new().spawn(move || {
            for (generation, job, handle) in queue.iter().filter(|(.., handle)| !handle.control.is_cancelled()) {
                let outcome = job.run(&handle);
                if !handle.control.is_cancelled() {
                    // No one listens once the UI has quit.
                    let _ = messages.send(Message::Done(generation, outcome));
                }
            }
        })?;
        Ok(Self { jobs, running: None })
    }

    pub fn start(&mut self, generation: u64, job: Job) {
        self.cancel();
        let kind = match &job {
            Job::FetchKeys(program) => Kind::Fetch(program.to_string()),
            Job::Diagnose(_) => Kind::Search,
            Job::ReadBody(_) | Job::Reread { .. } => Kind::Read,
            Job::Send(..) | Job::Probe(..) => Kind::Contact,
        };
        let handle = Arc::new(Handle { kind, control: SearchControl::default(), count: AtomicU64::new(0) });
        self.running = self.jobs.send((generation, job, handle.clone())).is_ok().then_some(handle);
    }

    pub fn cancel(&mut self) {
        if let Some(handle) = self.running.take() {
            handle.control.cancel();
        }
    }

    /// Call with each outcome for the current document. A search can end just as another job takes its place.
    pub fn finish(&mut self, outcome: &Outcome) {
        self.running.take_if(|handle| (handle.kind == Kind::Search) == matches!(outcome, Outcome::Diagnosed(_)));
    }

    /// `None` while it is idle.
    pub fn progress(&self) -> Option<Progress<'_>> {
        let handle = self.running.as_ref()?;
        Some(match &handle.kind {
            Kind::Fetch(program) => Progress::Fetching(program),
            Kind::Search => Progress::CandidatesTried(handle.control.tried(), handle.control.trying()),
            Kind::Read => Progress::BytesRead(handle.count.load(Relaxed)),
            Kind::Contact => Progress::RequestsSent(handle.count.load(Relaxed)),
        })
    }

    pub fn is_in_contact(&self) -> bool {
        matches!(self.progress(), Some(Progress::RequestsSent(_)))
    }

    pub fn is_running_program(&self) -> bool {
        matches!(self.progress(), Some(Progress::RequestsSent(_) | Progress::Fetching(_)))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // The thread must get to end the program, which would otherwise go on after the UI has quit.
        let program = self.running.clone().filter(|_| self.is_running_program());
        self.cancel();
        let start = Instant::now();
        while program.as_ref().is_some_and(|handle| Arc::strong_count(handle) > 1) && start.elapsed().as_secs() < 1 {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Job {
    fn run(self, handle: &Arc<Handle>) -> Outcome {
        let open = |path: &Path| read_body(path, handle);
        match self {
            Self::Diagnose(case) => {
                let mut report = diagnose::explain_with(&case, &handle.control);
                report.advise(wording::how_to_supply);
                Outcome::Diagnosed(Box::new(report))
            }
            Self::Send(outgoing, curl) => Outcome::Delivered(outgoing.send(&curl, &handle.control).into()),
            Self::Probe(target, curl) => {
                let progress = |count| handle.count.store(count as u64, Relaxed);
                Outcome::Probed(probe::probe(&target, &curl, &handle.control, &progress).into())
            }
            Self::FetchKeys(program) => {
                let keys = program.run(Attendance::Ui, &|| handle.control.is_cancelled());
                Outcome::Fetched(program.profile, keys.into())
            }
            Self::ReadBody(path) => match open(&path) {
                Ok(body) => Outcome::Body(body),
                Err(error) => Outcome::Unreadable(format!("{}: {error}", path.display())),
            },
            Self::Reread { case, text, folder, entry, with_files } => {
                match case.parse(
                    &text,
                    ReadOptions {
                        side: None,
                        entry: Some(entry),
                        open: with_files.then_some(&open),
                        folder: folder.as_deref(),
                    },
                ) {
                    Ok(capture) => Outcome::Capture(Box::new(capture)),
                    Err(error) => Outcome::Unreadable(error.to_string()),
                }
            }
        }
    }
}

/// Nothing can interrupt a read from a pipe, so it gets a thread that the worker can walk away from.
fn read_body(path: &Path, handle: &Arc<Handle>) -> io::Result<Body> {
    let (sender, result) = mpsc::channel();
    let (path, shared) = (path.to_owned(), handle.clone());
    std::thread::Builder::new().spawn(move || {
        sender.send(Body::from_file(&path, |bytes| {
            shared.count.store(bytes, Relaxed);
            !shared.control.is_cancelled()
        }))
    })?;
    loop {
        match result.recv_timeout(Duration::from_millis(20)) {
            Ok(body) => return body,
            Err(RecvTimeoutError::Timeout) if !handle.control.is_cancelled() => {}
            Err(_) => return Err(io::ErrorKind::Interrupted.into()),
        }
    }
}
