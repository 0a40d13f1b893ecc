//! Turns keys, clicks, pastes and the worker's results into commands and changes.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::app::{App, Exit};
use super::commands::Command;
use super::document::Step;
use super::editor::Edit;
use super::field::{Direction, Field, Pane, View};
use super::overlay::{Overlay, scrolling, sideways};
use super::paste::{self, Paste};
use super::undo_hint;
use super::worker::{Message, Outcome};
use crate::text::limits;

impl App {
    /// Returns whether the screen needs drawing.
    pub fn receive(&mut self, message: Message) -> bool {
        match message {
            Message::Terminal(Event::Key(key)) if key.kind != KeyEventKind::Release => self.key(key),
            Message::Terminal(Event::Paste(text)) => self.paste(&text),
            Message::Terminal(Event::Mouse(mouse)) => return self.mouse(mouse),
            Message::Terminal(event) => return matches!(event, Event::Resize(..)),
            Message::Hangup => self.exit = Some(Exit::Quietly),
            Message::Done(generation, outcome) if generation == self.document.generation() => self.finish(outcome),
            Message::Done(..) => return false,
        }
        true
    }

    fn finish(&mut self, outcome: Outcome) {
        self.worker.finish(&outcome);
        match outcome {
            Outcome::Diagnosed(report) => {
                self.derived.report = Some(*report);
                // Show the first finding's bytes, unless the user is in the middle of something else.
                let is_editing = self.document.typing_in().is_some() || self.document.is_edited_since_paste;
                if !is_editing && self.screen.view != View::Learn {
                    self.choose_finding(0);
                }
            }
            Outcome::Body(body) => {
                self.screen.note(format!("The body is now the file's {} bytes.", body.len()));
                self.document.end_typing();
                self.type_into(Field::Body, |inputs| inputs.replace_body(body));
            }
            Outcome::Capture(capture) => self.take(&self.document.last_text.clone(), *capture),
            Outcome::Unreadable(problem) => {
                self.screen.complain(problem);
                // The read took the place of the diagnosis.
                if self.report().is_none() {
                    self.diagnose();
                }
            }
        }
    }

    pub fn paste(&mut self, raw: &str) {
        if let Some(Overlay::Prompt(_, editor)) = &mut self.screen.overlay {
            return editor.insert(paste::with_line_feeds(raw).trim().lines().next().unwrap_or_default());
        }
        (self.screen.overlay, self.screen.status) = (None, None);
        self.refresh();
        self.document.end_typing();
        match Paste::of(raw, &self.document, &self.screen) {
            Paste::Recognised(capture) => self.take(raw.as_bytes(), *capture),
            Paste::BareKey(keys) => {
                let what = if keys.secret.is_some() { "a secret" } else { "a key id" };
                self.screen.note(format!("That looks like {what}, so it went to the Keys pane. {}", undo_hint()));
                self.document.change(Step::Single, |inputs| inputs.use_keys(inputs.case.keys.joined_by(keys)));
                self.screen.turn = Pane::Keys;
                self.screen.present(&self.document.case);
            }
            Paste::Replacement(field, text) => self.type_into(field, |inputs| inputs.replace(field, &text)),
            Paste::Insertion(field, text) => {
                self.type_into(field, |inputs| inputs.insert(field, &text));
                if field <= Field::Uri {
                    self.screen.note(format!("Pasted as text. If it is a secret, it belongs in Keys: {}", undo_hint()));
                }
            }
            Paste::Headers(text) => {
                self.type_into(Field::Headers, |inputs| inputs.add_headers(&text));
                self.screen.turn = Pane::Headers;
                self.screen.note(format!("Added to the headers. {}", undo_hint()));
            }
            Paste::Value(text) => self.run(Command::Check(text)),
            Paste::BodyTooLarge => self.screen.complain(format!(
                "The Body pane holds text of up to {} MiB. {} takes any body from a file.",
                limits::BODY_IN_MEMORY >> 20,
                Command::OpenBodyFile.keys()
            )),
            Paste::Unreadable(error) => self.screen.complain(format!("Nothing was changed: {error}.")),
        }
    }

    fn key(&mut self, key: KeyEvent) {
        self.screen.status = None;
        match (self.screen.overlay.take(), Command::of_key(key), self.screen.field()) {
            (Some(mut overlay), ..) => match overlay.key(key, &mut *self.clipboard, &self.document.case.sources()) {
                Some(command) => self.run(command),
                None => self.screen.overlay = Some(overlay),
            },
            (None, Some(command), _) => self.run(command),
            (None, None, Some(field)) => self.key_in_field(field, key),
            (None, None, None) => self.key_in_output(key),
        }
    }

    fn key_in_field(&mut self, field: Field, key: KeyEvent) {
        let is_form = matches!(field.pane(), Pane::Keys | Pane::Settings);
        match key.code {
            KeyCode::Up if is_form => self.move_in_form(Direction::Back),
            KeyCode::Down | KeyCode::Enter if is_form => self.move_in_form(Direction::Forward),
            KeyCode::Enter if !field.is_multiline() => self.run(Command::Move(Direction::Forward)),
            KeyCode::PageUp | KeyCode::PageDown if !field.is_multiline() => return self.key_in_view(key),
            KeyCode::Up | KeyCode::Down if !field.is_multiline() => return self.key_in_view(key),
            KeyCode::Left if field.is_choice() => self.choose(field, Some(Direction::Back)),
            KeyCode::Right | KeyCode::Char(' ') if field.is_choice() => self.choose(field, Some(Direction::Forward)),
            KeyCode::Backspace | KeyCode::Delete if field.is_choice() => self.choose(field, None),
            _ if field.is_choice() => {
                self.screen.note("← and → choose a value, and Backspace goes back to the inferred one.")
            }
            _ if field == Field::Body && self.document.editor(field).is_none() => {
                self.screen.note(format!("This body can't be edited as text. {} clears it.", Command::Clear.keys()))
            }
            _ => {
                let Some(edit) = Edit::of(key) else { return };
                if edit.changes_text() {
                    self.type_into(field, |inputs| inputs.edit(field, edit));
                } else {
                    self.refresh();
                    self.document.move_cursor(field, edit);
                }
            }
        }
        self.screen.follow_cursor();
    }

    fn key_in_output(&mut self, key: KeyEvent) {
        match (self.screen.focus, sideways(key), key.code) {
            (Pane::Cause, _, KeyCode::Enter) => self.choose_finding(self.screen.cursors.finding),
            (Pane::Cause, Some(direction), _) => {
                self.choose_finding(direction.around(self.screen.cursors.finding, self.findings().len()))
            }
            (Pane::Cause, None, code) => match scrolling(key) {
                // The arrows read a finding to its end before they move on.
                Some((direction, 1)) if self.screen.scroll(Pane::Cause).is_at_end(direction) => self.choose_finding(
                    direction.by(self.screen.cursors.finding, 1).min(self.findings().len().saturating_sub(1)),
                ),
                Some((direction, distance)) => self.screen.scroll(Pane::Cause).by(direction, distance),
                None => self.say_where_to_type(code),
            },
            (_, Some(direction), _) => self.run(Command::Step(direction)),
            (_, None, KeyCode::Enter) => self.run(Command::Step(Direction::Forward)),
            (_, None, code) if scrolling(key).is_none() => self.say_where_to_type(code),
            _ => self.key_in_view(key),
        }
    }

    fn key_in_view(&mut self, key: KeyEvent) {
        scrolling(key)
            .into_iter()
            .for_each(|(direction, distance)| self.screen.scroll(Pane::View).by(direction, distance));
    }

    fn say_where_to_type(&mut self, code: KeyCode) {
        if matches!(code, KeyCode::Char(_)) {
            self.screen.note(format!(
                "This pane only shows. {} goes to one that you can edit, and {} opens the menu.",
                Command::Move(Direction::Forward).keys(),
                Command::Menu.keys()
            ));
        }
    }

    fn mouse(&mut self, mouse: MouseEvent) -> bool {
        let mut under = self
            .screen
            .targets
            .iter()
            .rev()
            .filter(|(area, _)| area.contains(Position::new(mouse.column, mouse.row)))
            .map(|(_, command)| command.clone());
        let direction = match mouse.kind {
            MouseEventKind::ScrollUp => Direction::Back,
            MouseEventKind::ScrollDown => Direction::Forward,
            MouseEventKind::Down(MouseButton::Left) => {
                let Some(command) = under.next() else { return false };
                (self.screen.overlay, self.screen.status) = (None, None);
                self.run(command);
                return true;
            }
            _ => return false,
        };
        match (
            under.find_map(|command| if let Command::Focus(pane) = command { Some(pane) } else { None }),
            &mut self.screen.overlay,
        ) {
            (_, Some(overlay)) => overlay.scroll(direction, 3),
            (Some(pane @ (Pane::View | Pane::Cause)), None) => self.screen.scroll(pane).by(direction, 3),
            (Some(pane), None) if pane > Pane::Uri => {
                self.set_focus(pane);
                self.key(if direction == Direction::Back { KeyCode::Up } else { KeyCode::Down }.into());
            }
            _ => return false,
        }
        true
    }
}
