//! The table of a log's exchanges, or of the listener's, grouped by cause. They are diagnosed only once it is shown.

mod sorter;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::Sender;

pub use sorter::{Diagnosis, Progress};
use sorter::{Sorter, Task};

use super::app::App;
use super::commands::Command;
use super::inputs::Source;
use super::pane::{Direction, Pane, View};
use super::worker::Message;
use crate::case::KeyRank;
use crate::diagnose::Verdict;
use crate::export::summary::Heading;
use crate::keys::{KeyOrigin, Keys};
use crate::read::Listed;
use crate::sign::Options;

pub struct Table {
    sorter: Sorter,
    /// What the diagnoses are of, and what they were made with.
    subject: Option<Subject>,
    /// By the exchange's number.
    diagnoses: BTreeMap<usize, Diagnosis>,
    headings: Vec<Heading>,
    open_tasks: usize,
    /// The last of the listener's requests that the sorter was given.
    last_given: usize,
    /// The exchange that has the cursor. With none, it is the one in the panes.
    pub cursor: Option<usize>,
}

#[derive(PartialEq)]
struct Subject {
    /// `None` for the listener's requests.
    log: Option<SameLog>,
    /// `None` while they follow each request's vendor.
    keys: Option<Keys>,
    options: Options,
}

/// It is compared by its address, since a log can be long.
struct SameLog(Arc<[Listed]>);

impl PartialEq for SameLog {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

pub struct Group<'a> {
    /// `None` for the exchanges that have no diagnosis, or not yet.
    pub heading: Option<&'a Heading>,
    pub numbers: Vec<usize>,
}

impl Table {
    pub fn new(messages: Sender<Message>) -> io::Result<Self> {
        let (diagnoses, headings) = Default::default();
        let sorter = Sorter::spawn(messages)?;
        Ok(Self { sorter, subject: None, diagnoses, headings, open_tasks: 0, last_given: 0, cursor: None })
    }

    pub fn is_busy(&self) -> bool {
        self.open_tasks > 0
    }

    pub fn diagnosis(&self, number: usize) -> Option<Diagnosis> {
        self.diagnoses.get(&number).copied()
    }

    pub fn take(&mut self, pass: u64, progress: Progress) {
        match progress {
            _ if pass != self.sorter.pass() => {}
            Progress::Sorted { number, diagnosis, headings } => {
                self.diagnoses.insert(number, diagnosis);
                self.headings = headings;
            }
            Progress::TaskDone => self.open_tasks -= 1,
        }
    }

    fn start(&mut self, task: Task) {
        self.open_tasks += usize::from(self.sorter.add(task));
    }
}

impl App {
    pub fn has_table(&self) -> bool {
        self.has_log() || self.listening.is_some()
    }

    /// A pasted log takes the listener's place in the table.
    pub fn has_log(&self) -> bool {
        !self.document.entries.is_empty()
    }

    /// Gives the sorter each exchange whose diagnosis is missing or out of date.
    pub fn refresh_table(&mut self) {
        let (case, has_log) = (&self.document.case, self.has_log());
        let has_own_keys = case.key_rank != KeyRank::Found && case.keys.origin != KeyOrigin::Example;
        let subject = Some(Subject {
            log: has_log.then(|| SameLog(self.document.entries.clone())),
            keys: has_own_keys.then(|| case.keys.clone()),
            options: if has_log { case.options.clone() } else { Options::default() },
        });
        let table = &mut self.table;
        if table.subject != subject {
            table.sorter.start_pass();
            (table.subject, table.open_tasks, table.last_given) = (subject, 0, 0);
            table.diagnoses.clear();
            if has_log {
                let mut blank = case.emptied();
                blank.options = case.options.clone();
                if has_own_keys {
                    blank.set_keys(case.keys.clone(), case.key_rank);
                }
                let (text, folder) = (self.document.last_text.clone(), self.document.last_folder.clone());
                table.start(Task::Log { blank: Box::new(blank), text, folder });
            }
        }
        // One task at a time, so that a flood of requests can't pile up.
        let Some(listening) = self.listening.as_ref().filter(|_| !has_log && !table.is_busy()) else { return };
        listening.share_keys(case);
        let new = listening.kept.iter().rev().filter(|kept| kept.arrival.number > table.last_given);
        let cases = Vec::from_iter(new.map(|kept| listening.server.case(&kept.arrival)));
        if let Some((last, oldest)) = cases.last().zip(listening.kept.back()) {
            table.last_given = last.position.entry;
            table.diagnoses.retain(|&number, _| number >= oldest.arrival.number);
            table.start(Task::Received(cases));
        }
    }

    /// A log's in its order, and the listener's with the newest first.
    fn exchange_numbers(&self) -> Vec<usize> {
        match &self.listening {
            Some(listening) if !self.has_log() => listening.kept.iter().map(|kept| kept.arrival.number).collect(),
            _ => (1..=self.document.entries.len()).collect(),
        }
    }

    /// The failures come first, and the commonest first among them.
    pub fn groups(&self) -> Vec<Group<'_>> {
        let mut numbers: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
        for number in self.exchange_numbers() {
            numbers.entry(self.table.diagnosis(number).and_then(|diagnosis| diagnosis.group)).or_default().push(number);
        }
        let heading = |index: Option<usize>| self.table.headings.get(index?);
        let mut groups =
            Vec::from_iter(numbers.into_iter().map(|(index, numbers)| Group { heading: heading(index), numbers }));
        let rank = |group: &Group| match group.heading {
            Some(Heading::Failed { verdict, .. }) => usize::from(*verdict != Verdict::Mismatch),
            Some(Heading::Passed(_)) => 2,
            None => 3,
        };
        groups.sort_by_key(|group| (rank(group), Reverse(group.numbers.len())));
        groups
    }

    /// The number of the exchange that is in the panes, if one is.
    pub fn open_exchange(&self) -> Option<usize> {
        match self.document.source {
            Source::Received(number) => Some(number),
            _ => self.has_log().then_some(self.document.case.position.entry),
        }
    }

    pub fn chosen_exchange(&self) -> Option<usize> {
        let numbers = self.exchange_numbers();
        let is_listed = |number: &usize| numbers.contains(number);
        self.table.cursor.filter(is_listed).or(self.open_exchange().filter(is_listed)).or(numbers.first().copied())
    }

    pub fn move_in_table(&mut self, direction: Direction, distance: usize) {
        let numbers = Vec::from_iter(self.groups().into_iter().flat_map(|group| group.numbers));
        let chosen = self.chosen_exchange();
        let index = numbers.iter().position(|&number| Some(number) == chosen).unwrap_or(0);
        self.table.cursor = numbers.get(direction.by(index, distance)).or(numbers.last()).copied();
        self.screen.scroll(Pane::View).follows = true;
    }

    /// Puts an exchange into the panes, and leaves the table.
    pub fn take_exchange(&mut self, number: usize) {
        self.table.cursor = None;
        self.screen.set_view(View::Compare);
        if self.has_log() {
            self.run(Command::Reread { entry: number - 1, with_files: false });
        } else {
            self.pick_arrival(Some(number));
        }
    }

    /// By its place in a log. Under `listen`, the first place stands for the newest request, as each comes.
    pub fn take_exchange_at(&mut self, place: usize) {
        let numbers = self.exchange_numbers();
        match place.checked_sub(usize::from(!self.has_log())) {
            None => {
                self.screen.set_view(View::Compare);
                self.pick_arrival(None);
            }
            Some(index) => numbers.get(index).into_iter().for_each(|&number| self.take_exchange(number)),
        }
    }
}
