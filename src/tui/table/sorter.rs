//! The thread that diagnoses the table's exchanges, one after the other, and sorts them into groups by cause.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Sender};

use crate::case::{Case, ReadOptions};
use crate::diagnose::{Batch, Verdict};
use crate::export::summary::{Heading, Summary};
use crate::sign::Settings;
use crate::text::time::Time;
use crate::tui::wording;
use crate::tui::worker::Message;

pub enum Task {
    /// The case has the keys and the settings.
    Log {
        blank: Box<Case>,
        text: Arc<[u8]>,
        folder: Option<PathBuf>,
    },
    Received(Vec<Case>),
}

pub enum Progress {
    Sorted { number: usize, diagnosis: Diagnosis, headings: Vec<Heading> },
    TaskDone,
}

#[derive(Clone, Copy)]
pub struct Diagnosis {
    pub verdict: Verdict,
    /// An index into the headings.
    pub group: Option<usize>,
    /// As the request gives it.
    pub time: Option<Time>,
}

pub struct Sorter {
    tasks: Sender<(u64, Task)>,
    /// The tasks of one pass share their groups. A new pass cancels those of the last.
    pass: Arc<AtomicU64>,
}

impl Sorter {
    pub fn spawn(messages: Sender<Message>) -> io::Result<Self> {
        let (tasks, queue) = mpsc::channel::<(u64, Task)>();
        let current = Arc::new(AtomicU64::new(0));
        let pass = current.clone();
        std::thread::Builder::new().spawn(move || {
            let (mut last_pass, mut batch, mut summary) = (0, Batch::default(), Summary::default());
            for (pass, task) in queue.iter().filter(|(pass, _)| *pass == current.load(Relaxed)) {
                if std::mem::replace(&mut last_pass, pass) != pass {
                    (batch, summary) = Default::default();
                }
                let is_wanted = || pass == current.load(Relaxed);
                // No one listens once the UI has quit.
                let send = |progress| drop(messages.send(Message::Table(pass, progress)));
                let cases = task.cases();
                cases.iter().take_while(|_| is_wanted()).for_each(|case| batch.check_secret(case));
                cases
                    .into_iter()
                    .take_while(|_| is_wanted())
                    .for_each(|case| send(sort(case, &mut batch, &mut summary)));
                send(Progress::TaskDone);
            }
        })?;
        Ok(Self { tasks, pass })
    }

    pub fn pass(&self) -> u64 {
        self.pass.load(Relaxed)
    }

    pub fn start_pass(&self) {
        self.pass.fetch_add(1, Relaxed);
    }

    /// Returns whether it was taken.
    pub fn add(&self, task: Task) -> bool {
        self.tasks.send((self.pass(), task)).is_ok()
    }
}

impl Drop for Sorter {
    fn drop(&mut self) {
        self.start_pass();
    }
}

impl Task {
    fn cases(self) -> Vec<Case> {
        let (blank, text, folder) = match self {
            Self::Received(cases) => return cases,
            Self::Log { blank, text, folder } => (blank, text, folder),
        };
        let captures = blank.parse_each(&text, ReadOptions { folder: folder.as_deref(), ..ReadOptions::default() });
        let case = |capture| {
            let mut case = Case::clone(&blank);
            case.add(capture);
            case
        };
        captures.into_iter().flatten().flatten().map(case).collect()
    }
}

fn sort(mut case: Case, batch: &mut Batch, summary: &mut Summary) -> Progress {
    let mut report = batch.explain(&mut case, batch.affordable_round());
    report.advise(wording::how_to_supply);
    let request = case.given_or_rebuilt_request();
    let time = request.and_then(|request| Settings::of(&request, &case.implied).time).map(|time| time.value);
    let (number, verdict) = (case.position.entry, report.verdict());
    let diagnosis = Diagnosis { verdict, time, group: summary.add(case, report) };
    Progress::Sorted { number, diagnosis, headings: summary.headings() }
}
