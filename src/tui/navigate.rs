//! Moves the focus and the selections. Nothing here changes the inputs.

use std::ops::Range;

use super::app::App;
use super::comparison::Stop;
use super::editor::Edit;
use super::field::Field;
use super::pane::{Direction, Pane, View};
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
            return self.turn_page(direction);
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
}
