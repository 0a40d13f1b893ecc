//! Moves the focus and the selections. Nothing here changes the inputs.

use std::ops::Range;

use super::app::App;
use super::editor::Edit;
use super::field::{Direction, Field, Pane, View};
use super::panes::compare;
use super::screen::Scroll;
use crate::diagnose::Need;
use crate::learn;
use crate::sign::Stage;
use crate::text::printable;

impl App {
    pub fn set_focus(&mut self, pane: Pane) {
        self.document.end_typing();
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

    /// Moves to the neighbouring row, answer, finding or stage of the focused pane.
    pub fn select(&mut self, direction: Direction) {
        let cursors = &self.screen.cursors;
        match (self.screen.focus, self.unsolved_puzzle()) {
            (Pane::Answer, Some(puzzle)) => {
                self.screen.cursors.choice = direction.around(cursors.choice, puzzle.choices.len());
                self.screen.scroll(Pane::Answer).follows = true;
            }
            (Pane::Answer, None) => self.choose_finding(direction.around(cursors.finding, self.findings().len())),
            (Pane::View, _) => self.select_stage(direction.by(cursors.stage, 1)),
            (pane, _) => {
                let fields = if pane == Pane::Keys { Field::KEYS.to_vec() } else { Field::settings(self.settings()) };
                let index = fields.iter().position(|&field| Some(field) == self.screen.field());
                self.focus_field(fields[index.map_or(0, |index| direction.around(index, fields.len()))]);
            }
        }
    }

    pub fn select_stage(&mut self, index: usize) {
        let count = self.results().map_or(1, |results| results.stages.len());
        self.screen.cursors.stage = index.min(count - 1);
        self.set_focus(Pane::View);
        self.screen.scroll(Pane::View).follows = true;
    }

    pub fn selected_stage(&self) -> Option<Stage> {
        let stages = &self.results()?.stages;
        stages.get(self.screen.cursors.stage).or(stages.last()).map(|(stage, _)| *stage)
    }

    pub fn learn(&mut self, stage: Stage) {
        let Some(settings) = self.settings() else { return };
        let lessons = learn::lessons(settings);
        self.screen.cursors.lesson = lessons.iter().position(|lesson| lesson.teaches(stage)).unwrap_or(0);
        self.screen.set_view(View::Learn);
    }

    pub fn difference_count(&self) -> usize {
        self.pair().map_or(0, |pair| compare::differences(&pair).len())
    }

    pub fn step(&mut self, direction: Direction) {
        if self.screen.view == View::Learn {
            let count = self.settings().map_or(1, |settings| learn::lessons(settings).len());
            self.screen.cursors.lesson = direction.by(self.screen.cursors.lesson.min(count - 1), 1).min(count - 1);
            return self.screen.set_view(View::Learn);
        }
        let count = self.difference_count();
        if count == 0 {
            return self.screen.note("There are no differences to step through.");
        }
        if self.screen.view == View::Compare {
            self.screen.cursors.difference = direction.around(self.screen.cursors.difference.min(count - 1), count);
        }
        self.screen.set_view(View::Compare);
    }

    /// Shows a finding's bytes in the comparison.
    pub fn choose_finding(&mut self, index: usize) {
        let Some(finding) = self.findings().get(index) else { return };
        let located =
            self.pairs().iter().enumerate().find_map(|(pair, sides)| Some((pair, compare::locate(sides, finding)?)));
        if index != self.screen.cursors.finding {
            *self.screen.scroll(Pane::Answer) = Scroll { follows: true, ..Scroll::default() };
        }
        self.screen.cursors.finding = index;
        if let Some((pair, difference)) = located {
            (self.screen.cursors.pair, self.screen.cursors.difference) = (pair, difference);
            self.screen.set_view(View::Compare);
        }
    }

    /// Turns to what new inputs have made interesting.
    pub fn present(&mut self) {
        self.screen.present(&self.document.case);
        if self.document.is_puzzle() {
            self.set_focus(Pane::Answer);
            self.screen.set_view(View::Compare);
        }
        self.refresh();
        if !self.is_diagnosing() && self.results().is_some() {
            self.lead_to_missing_key();
        }
    }

    /// Turns to the first finding's bytes or the missing secret, unless the user is busy with something else.
    pub fn present_report(&mut self) {
        let is_editing = self.document.typing_in().is_some() || self.document.is_edited_since_paste;
        if !is_editing && self.screen.view != View::Learn {
            self.choose_finding(0);
        }
        if self.screen.may_lead && self.awaits_secret() {
            self.lead_to_missing_key();
        }
    }

    /// Whether the diagnosis would go further with the secret.
    pub fn awaits_secret(&self) -> bool {
        self.findings().iter().any(|finding| finding.need == Some(Need::Secret))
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
            None => self.set_focus(Pane::Answer),
        }
    }
}
