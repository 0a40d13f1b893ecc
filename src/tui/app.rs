//! The UI's state, and what can be read from it. `events` and `update` change it, and `panes` draws it.

use std::io;
use std::sync::mpsc::Sender;

use super::Start;
use super::clipboard::Clipboard;
use super::document::Document;
use super::field::Pane;
use super::inputs::Inputs;
use super::overlay::Overlay;
use super::results::{self, Derived, Pair, Results, StandIn};
use super::screen::Screen;
use super::worker::{Job, Message, Worker};
use crate::diagnose::{Finding, Report};
use crate::export::stages::DerivedKeys;
use crate::keys::{KeyOrigin, Keys};
use crate::sign::{Origin, Settings};
use crate::text::bytes::BString;
use crate::text::time::Time;

pub struct App {
    pub document: Document,
    /// The user's own inputs, while an example is in their place.
    pub put_aside: Option<Inputs>,
    pub derived: Derived,
    pub screen: Screen,
    pub worker: Worker,
    pub clipboard: Box<dyn Clipboard>,
    now: Time,
    pub exit: Option<Exit>,
}

pub enum Exit {
    Quietly,
    Printing(BString),
}

impl App {
    pub fn new(start: Start, clipboard: Box<dyn Clipboard>, messages: Sender<Message>, now: Time) -> io::Result<Self> {
        let Start { case, example, summaries, notes, request_text, uses_mouse } = start;
        let mut screen = Screen::new(uses_mouse);
        let key_error = case.key_error.as_ref().map(ToString::to_string);
        let message: Vec<_> = summaries.into_iter().chain(notes.iter().map(super::worded)).chain(key_error).collect();
        screen.note(match message.is_empty() {
            true => "Edit this example, or paste a request, an error, a log or keys.".into(),
            false => message.join(" "),
        });
        let mut inputs = Inputs::at_start(case, example);
        if let Some((text, capture)) = request_text {
            inputs.remember_source(&text, &capture);
            screen.overlay = Overlay::offer_files(&capture.files);
        }
        screen.present(&inputs.case);
        let (document, worker) = (Document::new(inputs), Worker::spawn(messages)?);
        Ok(Self { document, put_aside: None, derived: Derived::default(), screen, worker, clipboard, now, exit: None })
    }

    /// Brings what is derived up to date, once for any number of changes.
    pub fn refresh(&mut self) {
        if self.derived.update(&self.document, self.now) {
            self.screen.cursors.finding = 0;
            self.diagnose();
        }
    }

    /// Gives the worker the diagnosis, in place of whatever it was doing.
    pub fn diagnose(&mut self) {
        let case = results::examined(&self.document, StandIn::Excluded);
        if (case.is_signed() || case.has_evidence()) && self.results().is_some() {
            self.worker.start(self.document.generation(), Job::Diagnose(case));
        } else {
            self.worker.cancel();
        }
    }

    /// Returns whether anything on screen depends on the new time.
    pub fn tick(&mut self, now: Time) -> bool {
        let has_moved = std::mem::replace(&mut self.now, now) != now && self.follows_clock();
        if has_moved {
            self.derived.tick(&self.document, now);
        }
        has_moved
    }

    pub fn follows_clock(&self) -> bool {
        self.results().is_some_and(|results| results.signing.settings.time_origin() == Some(Origin::Clock))
    }

    pub fn is_busy(&self) -> bool {
        self.worker.progress().is_some()
    }

    /// `None` while a pane can't be read.
    pub fn results(&self) -> Option<&Results> {
        self.derived.results.as_ref()
    }

    pub fn report(&self) -> Option<&Report> {
        self.derived.report.as_ref()
    }

    pub fn is_answer_hidden(&self) -> bool {
        self.document.is_puzzle && !self.screen.shows_answer
    }

    pub fn findings(&self) -> &[Finding] {
        match (self.report(), self.results()) {
            _ if self.is_answer_hidden() => &[],
            (Some(report), _) => report.findings(),
            (None, Some(results)) => &results.inspected,
            (None, None) => &[],
        }
    }

    pub fn pairs(&self) -> Vec<Pair> {
        let report = self.report().filter(|_| !self.is_answer_hidden());
        results::pairs(&self.document, self.results().map(|results| &results.ours), report)
    }

    pub fn settings(&self) -> Option<&Settings> {
        self.results().map(|results| &results.shown().settings)
    }

    pub fn keys(&self) -> &Keys {
        &self.document.case.keys
    }

    pub fn derived_keys(&self) -> DerivedKeys {
        if self.screen.shows_derived_keys || self.keys().origin == KeyOrigin::Example {
            DerivedKeys::Shown
        } else {
            DerivedKeys::Masked
        }
    }

    /// In the order that Tab visits them. A side's pane exists while it has text or the focus.
    pub fn panes(&self) -> Vec<Pane> {
        use Pane::*;
        let exists = |pane: &Pane| match pane {
            ServerText => self.document.case.server.has_text() || self.screen.focus == ServerText,
            ClientText => self.document.case.client.has_text() || self.screen.focus == ClientText,
            _ => true,
        };
        [Method, Uri, Headers, Body, Keys, Settings, ServerText, ClientText, Cause, View]
            .into_iter()
            .filter(exists)
            .collect()
    }
}
