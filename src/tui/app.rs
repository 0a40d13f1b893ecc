//! The UI's state. Events change it in `update`, and `draw` shows it.

use std::collections::BTreeMap;
use std::sync::mpsc::Sender;

use ratatui::layout::Rect;

use super::Start;
use super::clipboard::Clipboard;
use super::commands::Command;
use super::document::{Document, Source};
use super::field::{Direction, Field, Pane, View};
use super::overlay::Overlay;
use super::results::{self, Pair, Results, StandIn};
use super::worker::{Diagnosis, Loading, Message};
use crate::diagnose::{Finding, Report};
use crate::examples::Example;
use crate::export::stages::DerivedKeys;
use crate::keys::{KeyOrigin, Keys, Sources};
use crate::learn::differences::{self, Difference};
use crate::sign::Stage;
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{Origin, Settings};
use crate::text::bytes::BString;
use crate::text::time::Time;

pub struct App {
    pub document: Document,
    pub history: History,
    /// The user's own document, while an example is in its place.
    pub put_aside: Option<Document>,
    pub sources: Sources,
    /// The last text that was read whole, to read again with its files or another of its entries.
    pub last_text: Vec<u8>,
    pub entries: Vec<String>,

    pub now: Time,
    is_dirty: bool,
    pub results: Option<Results>,
    pub changed: Vec<Stage>,
    pub rule_changes: Vec<Difference>,
    pub diagnosis: Diagnosis,
    pub loading: Option<Loading>,

    pub focus: Pane,
    /// The row in use in the Keys pane, and in the Settings pane.
    pub key_field: Field,
    pub setting_field: Field,
    /// On a small screen, the pane whose turn it is.
    pub turn: Pane,
    pub view: View,
    pub is_enlarged: bool,
    pub overlay: Option<Overlay>,
    pub scrolls: BTreeMap<Pane, Scroll>,
    pub cursors: Cursors,
    /// Once the user edits the request, it is the side to compare.
    pub is_edited_since_paste: bool,
    pub is_answer_hidden: bool,
    pub shows_derived_keys: bool,
    pub uses_mouse: bool,
    pub status: Option<Status>,
    /// What a click means where, as of the last frame. Later ones lie on top.
    pub targets: Vec<(Rect, Command)>,

    pub clipboard: Box<dyn Clipboard>,
    pub messages: Sender<Message>,
    pub exit: Option<Exit>,
}

/// Which of each list is chosen.
#[derive(Default)]
pub struct Cursors {
    pub finding: usize,
    pub pair: usize,
    pub difference: usize,
    pub lesson: usize,
}

#[derive(Default, Clone, Copy)]
pub struct Scroll {
    pub top: usize,
    /// Bring the pane's point of interest into sight in the next frame.
    pub follows: bool,
    /// The furthest that it could scroll in the last frame.
    pub last_top: usize,
}

impl Scroll {
    pub fn by(&mut self, direction: Direction, distance: usize) {
        (self.top, self.follows) = (direction.by(self.top, distance).min(self.last_top), false);
    }

    pub fn is_at_end(&self, direction: Direction) -> bool {
        self.top == if direction == Direction::Back { 0 } else { self.last_top }
    }
}

pub enum Status {
    Note(String),
    Problem(String),
}

pub enum Exit {
    Quietly,
    Printing(BString),
}

#[derive(Default)]
pub struct History {
    past: Vec<Document>,
    future: Vec<Document>,
    /// A run of typing in one field is one step.
    pub typing_in: Option<Field>,
}

impl History {
    const LONGEST: usize = 100;

    pub fn remember(&mut self, document: &Document) {
        if self.past.len() == Self::LONGEST {
            self.past.remove(0);
        }
        self.past.push(document.clone());
        self.future.clear();
        self.typing_in = None;
    }

    /// Returns false if there is nothing that way.
    pub fn step(&mut self, document: &mut Document, direction: Direction) -> bool {
        let (from, to) = if direction == Direction::Back {
            (&mut self.past, &mut self.future)
        } else {
            (&mut self.future, &mut self.past)
        };
        self.typing_in = None;
        from.pop().map(|other| to.push(std::mem::replace(document, other))).is_some()
    }
}

impl App {
    pub fn new(start: Start, clipboard: Box<dyn Clipboard>, messages: Sender<Message>, now: Time) -> Self {
        let Start { mut case, sources, example, message, request_text, uses_mouse } = start;
        case.other_keys = sources.all_keys();
        let has_request = case.request.is_some();
        let mut source = example.map_or(Source::Own, Source::Example);
        if !has_request {
            case.request = Example::START.capture().ok().and_then(|capture| capture.request);
            case.keys = if case.keys.is_empty() { Example::START.keys() } else { case.keys };
            source = Source::Example(Example::START);
        }
        let mut app = Self {
            document: Document::new(case, source),
            history: History::default(),
            put_aside: None,
            sources,
            last_text: Vec::new(),
            entries: Vec::new(),
            now,
            is_dirty: true,
            results: None,
            changed: Vec::new(),
            rule_changes: Vec::new(),
            diagnosis: Diagnosis::Idle,
            loading: None,
            focus: Pane::Uri,
            key_field: Field::AccessKey,
            setting_field: Field::Scheme,
            turn: Pane::Headers,
            view: View::Stages,
            is_enlarged: false,
            overlay: None,
            scrolls: BTreeMap::new(),
            cursors: Cursors::default(),
            is_edited_since_paste: false,
            is_answer_hidden: example.is_some_and(Example::is_puzzle),
            shows_derived_keys: false,
            uses_mouse,
            status: None,
            targets: Vec::new(),
            clipboard,
            messages,
            exit: None,
        };
        app.stand_in_for_request();
        app.present();
        app.note(if message.is_empty() {
            "Edit this example, or paste a request, an error, a log or keys.".into()
        } else {
            message
        });
        if let Some((text, capture)) = request_text {
            app.document.variables = capture.variables;
            app.offer_more(text, capture.entries, &capture.files);
        }
        app
    }

    /// Call after any change to the document.
    pub fn mark_dirty(&mut self) {
        self.is_dirty = true;
    }

    /// Brings the results up to date, once for any number of edits.
    pub fn refresh(&mut self) {
        if !std::mem::take(&mut self.is_dirty) {
            return;
        }
        let results = Results::of(&self.document, self.now);
        if let (Some(new), Some(old)) = (&results, &self.results) {
            self.changed = if self.history.typing_in.is_some() { new.changed_since(old) } else { Vec::new() };
            let (old, new) = (old.shown().scheme(), new.shown().scheme());
            if old != new || self.history.typing_in != Some(Field::Scheme) {
                self.rule_changes = if self.history.typing_in == Some(Field::Scheme) {
                    differences::between(old, new)
                } else {
                    Vec::new()
                };
            }
        }
        self.results = results;
        let case = results::examined(&self.document, StandIn::Excluded);
        let has_evidence = case.request.as_ref().is_some_and(|request| ParsedAuthorization::of(request).is_some())
            || !case.server.is_empty()
            || !case.client.is_empty();
        self.diagnosis = if has_evidence && self.results.is_some() {
            Diagnosis::start(case, self.messages.clone())
        } else {
            Diagnosis::Idle
        };
        self.cursors.finding = 0;
    }

    /// Returns whether anything on screen depends on the new time.
    pub fn tick(&mut self, now: Time) -> bool {
        let has_moved = std::mem::replace(&mut self.now, now) != now && self.follows_clock();
        if has_moved && !self.is_dirty {
            self.results = Results::of(&self.document, now);
        }
        has_moved
    }

    pub fn follows_clock(&self) -> bool {
        self.results.as_ref().is_some_and(|results| results.signing.settings.time_origin() == Some(Origin::Clock))
    }

    pub fn is_busy(&self) -> bool {
        matches!(self.diagnosis, Diagnosis::Running(_)) || self.loading.is_some()
    }

    pub fn report(&self) -> Option<&Report> {
        if let Diagnosis::Done(report) = &self.diagnosis { Some(report) } else { None }
    }

    pub fn findings(&self) -> &[Finding] {
        match (self.report(), &self.results) {
            _ if self.is_answer_hidden => &[],
            (Some(report), _) => report.findings(),
            (None, Some(results)) => &results.inspected,
            (None, None) => &[],
        }
    }

    pub fn pairs(&self) -> Vec<Pair> {
        let report = self.report().filter(|_| !self.is_answer_hidden);
        results::pairs(
            &self.document,
            self.results.as_ref().map(|results| &results.ours),
            report,
            self.is_edited_since_paste,
        )
    }

    pub fn settings(&self) -> Option<&Settings> {
        self.results.as_ref().map(|results| &results.shown().settings)
    }

    pub fn keys(&self) -> &Keys {
        &self.document.case.keys
    }

    pub fn derived_keys(&self) -> DerivedKeys {
        if self.shows_derived_keys || self.keys().origin == KeyOrigin::Example {
            DerivedKeys::Shown
        } else {
            DerivedKeys::Masked
        }
    }

    /// The field that typing goes to.
    pub fn field(&self) -> Option<Field> {
        Some(match self.focus {
            Pane::Method => Field::Method,
            Pane::Uri => Field::Uri,
            Pane::Headers => Field::Headers,
            Pane::Body => Field::Body,
            Pane::Keys => self.key_field,
            Pane::Settings => self.setting_field,
            Pane::ServerText => Field::ServerText,
            Pane::ClientText => Field::ClientText,
            Pane::Cause | Pane::View => return None,
        })
    }

    /// In the order that Tab visits them. A side's pane exists while it has text or the focus.
    pub fn panes(&self) -> Vec<Pane> {
        use Pane::*;
        let exists = |pane: &Pane| match pane {
            ServerText => self.document.case.server.has_text() || self.focus == ServerText,
            ClientText => self.document.case.client.has_text() || self.focus == ClientText,
            _ => true,
        };
        [Method, Uri, Headers, Body, Keys, Settings, ServerText, ClientText, Cause, View]
            .into_iter()
            .filter(exists)
            .collect()
    }

    pub fn set_focus(&mut self, pane: Pane) {
        self.focus = pane;
        self.history.typing_in = None;
        if (Pane::Headers..=Pane::Cause).contains(&pane) {
            self.turn = pane;
        }
        self.follow_cursor();
    }

    pub fn set_view(&mut self, view: View) {
        self.view = view;
        self.scrolls.insert(Pane::View, Scroll { follows: view == View::Compare, ..Scroll::default() });
    }

    /// Keeps in sight the bytes that the input under the cursor makes.
    pub fn follow_cursor(&mut self) {
        if self.view != View::Learn && self.field().is_some() {
            self.scroll(Pane::View).follows = true;
        }
    }

    pub fn scroll(&mut self, pane: Pane) -> &mut Scroll {
        self.scrolls.entry(pane).or_default()
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.status = Some(Status::Note(text.into()));
    }

    pub fn complain(&mut self, text: impl ToString) {
        self.status = Some(Status::Problem(text.to_string()));
    }
}
