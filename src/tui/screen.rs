//! What is only view: the focus, scroll positions and overlays. Undo leaves it alone.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ratatui::layout::{Rect, Size};

use super::commands::Command;
use super::field::Field;
use super::overlay::Overlay;
use super::palette::Palette;
use super::pane::{Direction, Pane, View};
use super::puzzle;

pub struct Screen {
    pub focus: Pane,
    /// The row in use in the Keys pane, and in the Settings pane.
    pub key_field: Field,
    pub setting_field: Field,
    pub view: View,
    pub is_enlarged: bool,
    pub overlay: Option<Overlay>,
    scrolls: BTreeMap<Pane, Scroll>,
    pub cursors: Cursors,
    pub puzzle_progress: puzzle::Progress,
    /// Whether the cursor may still be led to what is missing: nothing was pressed since the last paste.
    pub may_lead: bool,
    /// Whether the last key was Ctrl+C, with unsaved edits.
    pub is_asking_to_quit: bool,
    pub palette: Palette,
    /// As of the last frame.
    pub size: Size,
    pub heights: Heights,
    /// Whether the user is typing in the focused pane, so that the others keep their heights.
    pub holds_still: bool,
    /// The saved file that was last opened or written, which the next save offers.
    pub saved_file: Option<PathBuf>,
    pub shows_derived_keys: bool,
    pub uses_mouse: bool,
    pub status: Option<Status>,
    /// What a click means where, as of the last frame. Later ones lie on top.
    pub targets: Vec<(Rect, Command)>,
}

#[derive(Clone, Default)]
pub struct Heights {
    pub answer: u16,
    /// Of the panes that aren't folded. The method has the URI's.
    pub panes: BTreeMap<Pane, u16>,
}

/// Which of each list is chosen.
#[derive(Default)]
pub struct Cursors {
    /// Among the findings and their differences.
    pub stop: usize,
    pub pair: usize,
    /// Among the pages of the course.
    pub page: usize,
    pub stage: usize,
    /// Among a puzzle's answers.
    pub choice: usize,
}

#[derive(Default, Clone, Copy)]
pub struct Scroll {
    pub top: usize,
    /// Bring the pane's point of interest into sight in the next frame.
    pub follows: bool,
    /// The furthest that it could scroll in the last frame.
    pub last_top: usize,
    /// How many lines were in sight.
    pub height: usize,
}

#[derive(Clone, Copy)]
pub enum Distance {
    Lines(usize),
    Page,
}

impl Distance {
    /// A page keeps one line of the last in sight.
    pub fn lines(self, height: usize) -> usize {
        if let Self::Lines(lines) = self { lines } else { height.saturating_sub(1).max(1) }
    }
}

impl Scroll {
    pub fn by(&mut self, direction: Direction, distance: Distance) {
        (self.top, self.follows) = (direction.by(self.top, distance.lines(self.height)).min(self.last_top), false);
    }
}

pub enum Status {
    Note(String),
    /// It was done, with a reservation.
    Caution(String),
    Problem(String),
}

impl Screen {
    pub fn new(uses_mouse: bool) -> Self {
        Self {
            focus: Pane::Uri,
            key_field: Field::AccessKey,
            setting_field: Field::Scheme,
            view: View::Stages,
            is_enlarged: false,
            overlay: None,
            scrolls: BTreeMap::new(),
            cursors: Cursors::default(),
            puzzle_progress: Default::default(),
            may_lead: false,
            is_asking_to_quit: false,
            palette: Palette::Either,
            size: Size::ZERO,
            heights: Heights::default(),
            holds_still: false,
            saved_file: None,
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
            Pane::View => return None,
        })
    }

    pub fn set_focus(&mut self, pane: Pane) {
        self.holds_still &= self.focus == pane;
        // Without the cursor, an input pane shows its start.
        self.scrolls.retain(|&scrolled, _| [pane, Pane::View].contains(&scrolled));
        self.focus = pane;
        self.follow_cursor();
    }

    pub fn focus_field(&mut self, field: Field) {
        match field.pane() {
            Pane::Keys => self.key_field = field,
            Pane::Settings => self.setting_field = field,
            _ => {}
        }
        self.set_focus(field.pane());
    }

    /// Whether the focus is on this view.
    pub fn is_in(&self, view: View) -> bool {
        self.focus == Pane::View && self.view == view
    }

    pub fn set_view(&mut self, view: View) {
        (self.view, self.holds_still) = (view, false);
        self.scrolls.insert(Pane::View, Scroll { follows: true, ..Scroll::default() });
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

    /// Whether the focused pane had lines out of sight in the last frame.
    pub fn can_scroll(&self) -> bool {
        self.scrolls.get(&self.focus).is_some_and(|scroll| scroll.last_top > 0)
    }

    /// For new inputs.
    pub fn start_over(&mut self) {
        self.scrolls.clear();
        (self.cursors.pair, self.cursors.stop, self.may_lead, self.holds_still) = (0, 0, true, false);
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.status = Some(Status::Note(text.into()));
    }

    pub fn caution(&mut self, text: impl Into<String>) {
        self.status = Some(Status::Caution(text.into()));
    }

    pub fn complain(&mut self, text: impl ToString) {
        self.status = Some(Status::Problem(text.to_string()));
    }
}
