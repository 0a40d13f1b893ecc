//! Moves the focus and the selections. Nothing here changes the inputs.

use std::ops::Range;

use super::app::App;
use super::commands::Command;
use super::comparison::Stop;
use super::editor::Edit;
use super::field::{Direction, Field, Pane, View};
use super::inputs::Source;
use crate::diagnose::{Need, Verdict};
use crate::sign::Stage;
use crate::text::printable;

impl App {
    pub fn set_focus(&mut self, pane: Pane) {
        self.document.end_typing();
        if let Some(missing) = self.missing_setting().filter(|_| self.screen.focus != Pane::Settings) {
            self.screen.setting_field = missing;
        }
        self.screen.set_focus(pane);
    }

    pub fn focus_field(&mut self, field: Field) {
        self.document.end_typing();
        self.screen.focus_field(field);
    }

    /// Tab visits each of the keys, but the settings only once.
    pub fn move_focus(&mut self, direction: Direction) {
        let last_key = if direction == Direction::Forward { Field::Token } else { Field::AccessKey };
        if self.screen.focus == Pane::Keys && self.screen.key_field != last_key {
            return self.select(direction);
        }
        let panes = self.panes();
        let index = panes.iter().position(|&pane| pane == self.screen.focus).unwrap_or(0);
        self.screen.key_field = if direction == Direction::Forward { Field::AccessKey } else { Field::Token };
        if !Field::settings(self.settings()).contains(&self.screen.setting_field) {
            self.screen.setting_field = Field::Scheme;
        }
        self.set_focus(panes[direction.around(index, panes.len())]);
    }

    pub fn place_cursor(&mut self, field: Field, line: usize, bytes: Range<usize>, column: usize) {
        self.focus_field(field);
        let Some(text) = self.document.editor(field).and_then(|editor| editor.lines().get(line)) else { return };
        let Some(row) = text.get(bytes.clone()) else { return };
        let mut end = 0;
        let under = printable::glyphs(row.as_bytes()).find(|glyph| {
            end += glyph.width();
            end > column
        });
        let byte = under.map_or(bytes.end, |glyph| bytes.start + glyph.bytes.start);
        let character = text[..byte].chars().count();
        self.document.move_cursor(field, Edit::Jump { line, character });
    }

    /// Moves to the neighbouring row, answer or stage of the focused pane.
    pub fn select(&mut self, direction: Direction) {
        let cursors = &self.screen.cursors;
        match (self.screen.focus, self.unsolved_puzzle()) {
            (Pane::View, Some(puzzle)) if self.screen.view == View::Compare => {
                self.screen.cursors.choice = direction.around(cursors.choice, puzzle.choices.len());
                self.screen.scroll(Pane::View).follows = true;
            }
            (Pane::View, _) if self.screen.view == View::Log => self.move_in_table(direction, 1),
            (Pane::View, _) if self.screen.view == View::Learn => self.course.switch_field(),
            (Pane::View, _) => self.select_stage(direction.by(cursors.stage, 1)),
            (pane, _) => {
                let fields = if pane == Pane::Keys { Field::KEYS.to_vec() } else { Field::settings(self.settings()) };
                let index = fields.iter().position(|&field| Some(field) == self.screen.field());
                self.focus_field(fields[index.map_or(0, |index| direction.around(index, fields.len()))]);
            }
        }
    }

    pub fn select_stage(&mut self, index: usize) {
        let count = self.results().map_or(1, |results| results.chain.len());
        self.screen.cursors.stage = index.min(count - 1);
        self.set_focus(Pane::View);
        self.screen.scroll(Pane::View).follows = true;
    }

    pub fn selected_stage(&self) -> Option<Stage> {
        let chain = &self.results()?.chain;
        chain.get(self.screen.cursors.stage).or(chain.last()).map(|step| step.stage)
    }

    pub fn step(&mut self, direction: Direction) {
        if self.screen.view == View::Learn {
            if direction == Direction::Forward && self.page_index() + 1 >= self.pages().len() {
                let puzzles = Command::ChooseExample.keys();
                return self.screen.note(format!(
                    "That was the last step. {puzzles} lists the puzzles, and “exercises” in the menu goes to any that you skipped."
                ));
            }
            return self.turn_to_page(direction.by(self.page_index(), 1));
        }
        // In the other views, the first press only turns to the comparison.
        if self.screen.view == View::Compare || !self.has_differences() {
            let count = self.stops().len();
            self.screen.cursors.stop = direction.around(self.screen.cursors.stop.min(count.saturating_sub(1)), count);
        }
        self.show_stop();
    }

    /// Goes to the first stop of this kind.
    pub fn choose_stop(&mut self, is_wanted: impl Fn(&Stop) -> bool) {
        self.screen.cursors.stop = self.stops().iter().position(is_wanted).unwrap_or(0);
        self.set_focus(Pane::View);
        self.show_stop();
    }

    fn show_stop(&mut self) {
        self.screen.set_view(if self.is_diagnosing() { View::Compare } else { self.screen.view });
    }

    fn has_differences(&self) -> bool {
        self.comparison().is_some_and(|comparison| !comparison.differences.is_empty())
    }

    /// Turns to what new inputs have made interesting.
    pub fn present(&mut self) {
        self.screen.start_over();
        self.refresh();
        let case = &self.document.case;
        let is_from_table = self.has_log() || self.document.source.is_received() && !case.has_evidence();
        if self.screen.view == View::Log && is_from_table {
            self.turn_to(View::Log);
        } else if case.has_evidence() || self.document.is_puzzle() {
            self.turn_to(View::Compare);
        } else if self.screen.view != View::Learn {
            self.turn_to(View::Stages);
        }
        if !self.is_diagnosing() && self.results().is_some() {
            self.lead_to_missing_key();
        }
    }

    /// A log opens on its table, but a file of requests to sign doesn't.
    pub fn present_log(&mut self) {
        if self.is_diagnosing() {
            self.table.cursor = None;
            self.turn_to(View::Log);
        }
    }

    /// Turns to the cause or the missing secret, unless the user is busy with something else.
    pub fn present_report(&mut self) {
        let is_editing = self.document.typing_in().is_some() || self.document.is_edited_since_paste;
        let has_fault = self.is_diagnosing() && self.report().is_some_and(|report| report.verdict() != Verdict::Match);
        if !is_editing && has_fault && self.screen.view == View::Stages && self.screen.may_lead {
            self.turn_to(View::Compare);
        }
        if is_editing {
            // The differences that are left matter more than the findings about those that are mended.
            self.screen.cursors.stop = self.stops().iter().position(|stop| stop.difference.is_some()).unwrap_or(0);
        }
        // The table needs the room, and takes a pasted secret too.
        if self.screen.may_lead && self.awaits(Need::Secret) && self.screen.view != View::Log {
            self.lead_to_missing_key();
        }
    }

    /// After a refusal there is reading to do. Someone who is writing a request goes on where they were.
    fn turn_to(&mut self, view: View) {
        let case = &self.document.case;
        let is_drafting = self.document.source == Source::Own && !case.is_signed() && case.server.refusal.is_none();
        let focus = match (view, self.screen.focus) {
            (View::Compare, Pane::ServerText | Pane::ClientText) => self.screen.focus,
            (View::Compare, _) if !is_drafting => Pane::View,
            (View::Log, _) => Pane::View,
            (View::Stages, Pane::View) => Pane::Uri,
            (_, focus) => focus,
        };
        self.screen.set_view(view);
        self.set_focus(focus);
    }

    /// The first key that is needed and absent. A diagnosis can do without the key id.
    pub fn missing_key(&self) -> Option<Field> {
        if self.keys().access_key.is_empty() && !self.is_diagnosing() {
            Some(Field::AccessKey)
        } else {
            self.keys().secret.is_none().then_some(Field::Secret)
        }
    }

    pub fn lead_to_missing_key(&mut self) {
        if let Some(field) = self.missing_key() {
            self.focus_field(field);
        }
    }

    /// After a key is pasted: on to the next one, or to the answer.
    pub fn lead_through_keys(&mut self) {
        self.refresh();
        // A key id that starts with ASIA is temporary, and needs a token.
        let lacks_token =
            self.keys().access_key.starts_with("ASIA") && self.keys().token.is_none() && !self.is_diagnosing();
        match self.missing_key().or(lacks_token.then_some(Field::Token)) {
            Some(field) if self.screen.focus == Pane::Keys => self.focus_field(field),
            Some(_) => {}
            None => self.set_focus(if self.screen.view == View::Stages { Pane::Uri } else { Pane::View }),
        }
    }
}
