//! Takes the user to what new input has made interesting: a view, or the key that is missing.

use super::app::App;
use super::field::Field;
use super::inputs::Source;
use super::pane::{Pane, View};
use crate::diagnose::{Need, Verdict};

impl App {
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
