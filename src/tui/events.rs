//! Turns keys, clicks and the worker's results into commands and changes.

use std::time::Duration;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::app::{App, Exit};
use super::burst;
use super::commands::Command;
use super::editor::Edit;
use super::field::Field;
use super::overlay::{Overlay, scrolling};
use super::pane::{Direction, Pane, View};
use super::screen::Distance;
use super::worker::{Message, Outcome};
use crate::keys::KeyOrigin;

impl App {
    /// Returns whether the screen needs drawing.
    pub fn receive(&mut self, message: Message) -> bool {
        match message {
            Message::Terminal(Event::Key(key)) if key.kind != KeyEventKind::Release => self.key(key),
            Message::Terminal(Event::Paste(text)) => {
                self.run_shortcut();
                self.paste(&text);
            }
            Message::Burst(text) if self.is_paste(&text) => self.paste(&text),
            Message::Burst(text) => burst::keys(&text).for_each(|key| self.key(key)),
            Message::Pause => self.run_shortcut(),
            Message::Terminal(Event::Mouse(mouse)) => return self.mouse(mouse),
            Message::Terminal(event) => return matches!(event, Event::Resize(..)),
            Message::Background(palette) => self.screen.palette = palette,
            Message::Listener(event) => self.hear(*event),
            Message::Table(pass, progress) => self.table.take(pass, progress),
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
                self.derived.compare(&self.document, self.screen.cursors.pair);
                self.present_report();
            }
            Outcome::Body(body) => {
                self.screen.note(format!("The body is now the file's {} bytes.", body.len()));
                self.document.end_typing();
                self.type_into(Field::Body, |inputs| inputs.take_file(body));
            }
            Outcome::Capture(capture) => self.take_again(*capture),
            Outcome::Unreadable(problem) => self.screen.complain(problem),
            Outcome::Delivered(delivery) => self.take_delivery(*delivery),
            Outcome::Fetched(profile, keys) => self.take_profile(&profile, keys.map(Some)),
            Outcome::Probed(probed) => self.take_probe(*probed),
        }
        // The job took the place of the diagnosis.
        if self.report().is_none() && self.worker.progress().is_none() {
            self.diagnose();
        }
    }

    /// How long to wait for a key before that counts as a pause.
    pub fn patience(&self) -> Option<Duration> {
        if let Some(Overlay::Menu(menu)) = &self.screen.overlay { menu.patience() } else { None }
    }

    fn run_shortcut(&mut self) {
        if let Some(Overlay::Menu(menu)) = &mut self.screen.overlay
            && let Some(command) = menu.pause()
        {
            self.screen.overlay = None;
            self.attempt(command);
        }
    }

    fn key(&mut self, key: KeyEvent) {
        if matches!(&self.screen.overlay, Some(Overlay::Menu(menu)) if menu.confirms_shortcut(key)) {
            self.run_shortcut();
        }
        let command = Command::of_key(key, self);
        (self.screen.status, self.screen.may_lead) = (None, false);
        self.screen.is_asking_to_quit &= command == Some(Command::Interrupt);
        let is_menu_letter = matches!(key.code, KeyCode::Char(_))
            && key.modifiers - KeyModifiers::SHIFT == KeyModifiers::ALT
            && Edit::of(key).is_none();
        match (self.screen.overlay.take(), command, self.screen.field()) {
            // Esc and a letter, typed quickly, arrive as Alt and the letter.
            (None, ..) if is_menu_letter => {
                self.run(Command::Menu);
                self.key(key.code.into());
            }
            (Some(overlay), ..) => self.key_in_overlay(overlay, key),
            (None, Some(command), _) => self.attempt(command),
            (None, None, Some(field)) => self.key_in_field(field, key),
            (None, None, None) => self.key_in_output(key),
        }
    }

    fn key_in_overlay(&mut self, mut overlay: Overlay, key: KeyEvent) {
        match overlay.key(key, &self.document.case.sources()) {
            Some(Command::PasteFromClipboard) if overlay.insert(&self.clipboard.paste().unwrap_or_default()) => {}
            Some(command) => return self.attempt(command),
            None => {}
        }
        self.screen.overlay = Some(overlay);
    }

    fn key_in_field(&mut self, field: Field, key: KeyEvent) {
        let is_form = matches!(field.pane(), Pane::Keys | Pane::Settings);
        match (key.code, Edit::of(key)) {
            (KeyCode::Enter, _) if is_form => self.run(Command::Select(Direction::Forward)),
            (KeyCode::Enter, _) if !field.is_multiline() => self.run(Command::Move(Direction::Forward)),
            (KeyCode::PageUp | KeyCode::PageDown | KeyCode::Up | KeyCode::Down, _) if !field.is_multiline() => {
                return self.scroll(Pane::View, key);
            }
            (KeyCode::Char(' '), _) if field.is_choice() => self.choose(field, Some(Direction::Forward)),
            (KeyCode::Backspace | KeyCode::Delete, _) if field.is_choice() => self.choose(field, None),
            _ if field.is_choice() => {
                self.screen.note("← and → choose a value, and Backspace goes back to the inferred one.")
            }
            _ if field == Field::Body && self.document.editor(field).is_none() => {
                self.screen.note(format!("This body can't be edited as text. {} clears it.", Command::Clear.keys()))
            }
            (_, None) => return,
            (_, Some(Edit::Type(letter))) if field == Field::Method => {
                let typed =
                    if self.document.typing_in() == Some(field) { self.document.text(field) } else { String::new() };
                self.type_into(field, |inputs| {
                    inputs.replace(field, &format!("{typed}{}", letter.to_ascii_uppercase()))
                });
            }
            (_, Some(edit)) if edit.changes_text() => {
                if field.pane() == Pane::Keys && self.keys().origin == KeyOrigin::Example {
                    self.screen.note("Both example keys are cleared, to make room for yours.");
                }
                self.type_into(field, |inputs| inputs.edit(field, edit));
                if field == Field::Uri {
                    self.let_typed_url_replace_example();
                }
            }
            (_, Some(edit)) => {
                self.refresh();
                self.document.move_cursor(field, edit);
            }
        }
        self.screen.follow_cursor();
    }

    /// Someone who types `https://` after an example's URI is starting their own.
    fn let_typed_url_replace_example(&mut self) {
        let Some(example) = self.document.previous().filter(|old| old.source.is_example()) else {
            return;
        };
        if let Some(typed @ ("http://" | "https://" | "s3://")) =
            self.document.text(Field::Uri).strip_prefix(&example.text(Field::Uri))
        {
            let mut own = example.clone();
            own.leave_example();
            own.replace(Field::Uri, typed);
            self.type_into(Field::Uri, |inputs| *inputs = own);
        }
    }

    fn key_in_output(&mut self, key: KeyEvent) {
        if self.type_into_lesson(key) {
            return;
        }
        if scrolling(key).is_some() {
            self.scroll(self.screen.focus, key);
        } else if matches!(key.code, KeyCode::Char(_)) {
            self.screen.note(format!(
                "You can't type in this pane. {} goes to the next, and {} opens the menu.",
                Command::Move(Direction::Forward).keys(),
                Command::Menu.keys()
            ));
        }
    }

    fn scroll(&mut self, pane: Pane, key: KeyEvent) {
        if let Some((direction, distance)) = scrolling(key) {
            self.scroll_by(pane, direction, distance);
        }
    }

    /// The table scrolls with its cursor.
    fn scroll_by(&mut self, pane: Pane, direction: Direction, distance: Distance) {
        if pane == Pane::View && self.screen.view == View::Log {
            let lines = distance.lines(self.screen.scroll(pane).height);
            self.move_in_table(direction, lines);
        } else {
            self.screen.scroll(pane).by(direction, distance);
        }
    }

    fn mouse(&mut self, mouse: MouseEvent) -> bool {
        let position = Position::new(mouse.column, mouse.row);
        let mut under = self.screen.targets.iter().rev().filter(|(area, _)| area.contains(position)).cloned();
        let direction = match mouse.kind {
            MouseEventKind::ScrollUp => Direction::Back,
            MouseEventKind::ScrollDown => Direction::Forward,
            MouseEventKind::Down(MouseButton::Left) => {
                let Some((area, mut command)) = under.next() else { return false };
                if let Command::PlaceCursor { column, .. } = &mut command {
                    *column = (mouse.column - area.x).into();
                }
                (self.screen.overlay, self.screen.status) = (None, None);
                (self.screen.may_lead, self.screen.is_asking_to_quit) = (false, false);
                self.attempt(command);
                return true;
            }
            _ => return false,
        };
        let pane = under.find_map(|(_, command)| if let Command::Focus(pane) = command { Some(pane) } else { None });
        match (pane, &mut self.screen.overlay) {
            (_, Some(overlay)) => overlay.scroll(direction, Distance::Lines(3)),
            (Some(Pane::View), None) => self.scroll_by(Pane::View, direction, Distance::Lines(3)),
            (Some(pane), None) if pane > Pane::Uri && self.screen.heights.panes.contains_key(&pane) => {
                self.set_focus(pane);
                self.key(if direction == Direction::Back { KeyCode::Up } else { KeyCode::Down }.into());
            }
            _ => return false,
        }
        true
    }
}
