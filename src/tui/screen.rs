//! What is only view: the focus, scroll positions and overlays. Undo leaves it alone.

use std::collections::BTreeMap;

use ratatui::layout::Rect;

use super::commands::Command;
use super::field::{Direction, Field, Pane, View};
use super::overlay::Overlay;
use crate::case::Case;

pub struct Screen {
    pub focus: Pane,
    /// The row in use in the Keys pane, and in the Settings pane.
    pub key_field: Field,
    pub setting_field: Field,
    /// On a small screen, the pane whose turn it is.
    pub turn: Pane,
    pub view: View,
    pub is_enlarged: bool,
    pub overlay: Option<Overlay>,
    scrolls: BTreeMap<Pane, Scroll>,
    pub cursors: Cursors,
    /// Whether the user has asked for the answer to the puzzle on show.
    pub shows_answer: bool,
    pub shows_derived_keys: bool,
    pub uses_mouse: bool,
    pub status: Option<Status>,
    /// What a click means where, as of the last frame. Later ones lie on top.
    pub targets: Vec<(Rect, Command)>,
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

impl Screen {
    pub fn new(uses_mouse: bool) -> Self {
        Self {
            focus: Pane::Uri,
            key_field: Field::AccessKey,
            setting_field: Field::Scheme,
            turn: Pane::Headers,
            view: View::Stages,
            is_enlarged: false,
            overlay: None,
            scrolls: BTreeMap::new(),
            cursors: Cursors::default(),
            shows_answer: false,
            shows_derived_keys: false,
            uses_mouse,
            status: None,
            targets: Vec::new(),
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

    pub fn set_focus(&mut self, pane: Pane) {
        self.focus = pane;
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

    /// Turns to whatever new input has made interesting.
    pub fn present(&mut self, case: &Case) {
        if case.has_text() || !case.server.is_empty() || case.is_signed() {
            self.turn = Pane::Cause;
        }
        // After a refusal there is reading to do. Otherwise the user goes on editing where they were.
        if case.server.refusal.is_some() {
            self.focus = Pane::Cause;
        } else if (Pane::Headers..Pane::Cause).contains(&self.focus) {
            self.turn = self.focus;
        }
        if self.view != View::Learn || case.has_text() {
            self.set_view(if case.has_text() { View::Compare } else { View::Stages });
        }
        self.scrolls.retain(|&pane, _| pane == Pane::View);
        (self.cursors.pair, self.cursors.difference) = (0, 0);
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.status = Some(Status::Note(text.into()));
    }

    pub fn complain(&mut self, text: impl ToString) {
        self.status = Some(Status::Problem(text.to_string()));
    }
}
