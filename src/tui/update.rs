//! Event → command → change of state.

use std::sync::Arc;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::app::{App, Exit, Scroll};
use super::commands::{Command, Copyable};
use super::editor::Edit;
use super::field::{Direction, Field, Pane, View};
use super::overlay::{Overlay, Page, Question, scrolling, sideways};
use super::panes::compare;
use super::worker::Message;
use crate::request::Body;
use crate::sign::When;
use crate::text::bytes::{to_crlf, to_lf};
use crate::{examples, learn};

impl App {
    /// Returns whether the screen needs drawing.
    pub fn receive(&mut self, message: Message) -> bool {
        match message {
            Message::Terminal(Event::Key(key)) if key.kind != KeyEventKind::Release => self.key(key),
            Message::Terminal(Event::Paste(text)) => self.paste(&text),
            Message::Terminal(Event::Mouse(mouse)) => return self.mouse(mouse),
            Message::Terminal(event) => return matches!(event, Event::Resize(..)),
            Message::Hangup => self.exit = Some(Exit::Quietly),
            Message::Diagnosed(control, report) => {
                if !self.diagnosis.finish(&control, report) {
                    return false;
                }
                self.present_diagnosis();
            }
            Message::Loaded(handle, loaded) => {
                if self.loading.take_if(|loading| Arc::ptr_eq(&loading.0, &handle)).is_some() {
                    self.take_loaded(*loaded);
                }
            }
        }
        true
    }

    fn key(&mut self, key: KeyEvent) {
        self.status = None;
        match (self.overlay.take(), Command::of_key(key), self.field()) {
            (Some(overlay), ..) => self.key_in_overlay(overlay, key),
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
            _ if field.is_choice() => self.note("← and → choose a value, and Backspace goes back to the inferred one."),
            _ if field == Field::Body && self.document.editor(field).is_none() => {
                self.note(format!("This body can't be edited as text. {} clears it.", Command::Clear.keys()))
            }
            _ => {
                let Some(edit) = Edit::of(key) else { return };
                if edit.changes_text() {
                    self.begin_edit(field);
                } else {
                    // Moving the cursor ends a run of typing.
                    self.refresh();
                    self.history.typing_in = None;
                }
                self.document.edit(field, edit);
            }
        }
        self.follow_cursor();
    }

    /// Call before changing a field. A run of changes to one field is one step to undo.
    pub fn begin_edit(&mut self, field: Field) {
        if self.history.typing_in != Some(field) {
            self.history.remember(&self.document);
            self.history.typing_in = Some(field);
        }
        if field.pane() <= Pane::Body {
            (self.is_edited_since_paste, self.cursors.pair, self.loading) = (true, 0, None);
        }
        self.mark_dirty();
    }

    fn choose(&mut self, field: Field, direction: Option<Direction>) {
        self.refresh();
        self.begin_edit(field);
        let settings = self.settings().cloned();
        field.step(&mut self.document.case.options, settings.as_ref(), direction);
        if field == Field::Form {
            self.document.show_options();
        }
    }

    fn move_in_form(&mut self, direction: Direction) {
        self.refresh();
        let (fields, field) = match self.focus {
            Pane::Keys => (Field::KEYS.to_vec(), &mut self.key_field),
            _ => (Field::settings(self.settings()), &mut self.setting_field),
        };
        *field = fields
            [fields.iter().position(|known| known == field).map_or(0, |index| direction.around(index, fields.len()))];
    }

    fn key_in_output(&mut self, key: KeyEvent) {
        match (self.focus, sideways(key), key.code) {
            (Pane::Cause, _, KeyCode::Enter) => self.choose_finding(self.cursors.finding),
            (Pane::Cause, Some(direction), _) => {
                self.choose_finding(direction.around(self.cursors.finding, self.findings().len()))
            }
            (Pane::Cause, None, code) => match scrolling(key) {
                // The arrows read a finding to its end before they move on.
                Some((direction, 1)) if self.scroll(Pane::Cause).is_at_end(direction) => self
                    .choose_finding(direction.by(self.cursors.finding, 1).min(self.findings().len().saturating_sub(1))),
                Some((direction, distance)) => self.scroll(Pane::Cause).by(direction, distance),
                None => self.say_where_to_type(code),
            },
            (_, Some(direction), _) => self.run(Command::Step(direction)),
            (_, None, KeyCode::Enter) => self.run(Command::Step(Direction::Forward)),
            (_, None, code) if scrolling(key).is_none() => self.say_where_to_type(code),
            _ => self.key_in_view(key),
        }
    }

    fn key_in_view(&mut self, key: KeyEvent) {
        scrolling(key).into_iter().for_each(|(direction, distance)| self.scroll(Pane::View).by(direction, distance));
    }

    fn say_where_to_type(&mut self, code: KeyCode) {
        if matches!(code, KeyCode::Char(_)) {
            self.note(format!(
                "This pane only shows. {} goes to one that you can edit, and {} opens the menu.",
                Command::Move(Direction::Forward).keys(),
                Command::Menu.keys()
            ));
        }
    }

    /// Shows a finding's bytes in the comparison.
    pub fn choose_finding(&mut self, index: usize) {
        let Some(finding) = self.findings().get(index) else { return };
        let located =
            self.pairs().iter().enumerate().find_map(|(pair, sides)| Some((pair, compare::locate(sides, finding)?)));
        if index != self.cursors.finding {
            *self.scroll(Pane::Cause) = Scroll { follows: true, ..Scroll::default() };
        }
        self.cursors.finding = index;
        if let Some((pair, difference)) = located {
            (self.cursors.pair, self.cursors.difference) = (pair, difference);
            self.set_view(View::Compare);
        }
    }

    fn mouse(&mut self, mouse: MouseEvent) -> bool {
        let mut under = self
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
                (self.overlay, self.status) = (None, None);
                self.run(command);
                return true;
            }
            _ => return false,
        };
        match (
            under.find_map(|command| if let Command::Focus(pane) = command { Some(pane) } else { None }),
            &mut self.overlay,
        ) {
            (_, Some(overlay)) => overlay.scroll(direction, 3),
            (Some(pane @ (Pane::View | Pane::Cause)), None) => self.scroll(pane).by(direction, 3),
            (Some(pane), None) if pane > Pane::Uri => {
                self.set_focus(pane);
                self.key(if direction == Direction::Back { KeyCode::Up } else { KeyCode::Down }.into());
            }
            _ => return false,
        }
        true
    }

    pub fn run(&mut self, command: Command) {
        self.refresh();
        match command {
            Command::Move(direction) => self.move_focus(direction),
            Command::Focus(pane) => self.set_focus(pane),
            Command::FocusField(field) => {
                *if field.pane() == Pane::Keys { &mut self.key_field } else { &mut self.setting_field } = field;
                self.set_focus(field.pane());
            }
            Command::Show(view) => {
                self.set_view(view);
                self.set_focus(Pane::View);
            }
            Command::NextView => {
                self.set_view(View::ALL[Direction::Forward.around(self.view as usize, View::ALL.len())])
            }
            Command::Step(direction) => self.step(direction),
            Command::NextPair => {
                self.cursors.pair = Direction::Forward.around(self.cursors.pair, self.pairs().len());
                self.set_view(View::Compare);
            }
            Command::ChooseFinding(index) => {
                self.set_focus(Pane::Cause);
                self.choose_finding(index);
            }
            Command::Enlarge => self.is_enlarged = !self.is_enlarged,
            Command::Menu => self.overlay = Some(Overlay::menu()),
            Command::Close => {}
            Command::Help(page) => self.overlay = Some(Overlay::Page(Page::Help(page), 0)),
            Command::MoveInHistory(direction) if self.history.step(&mut self.document, direction) => {
                self.is_answer_hidden =
                    matches!(self.document.source, super::document::Source::Example(example) if example.is_puzzle());
                self.mark_dirty();
            }
            Command::MoveInHistory(direction) => {
                self.note(if direction == Direction::Back { "Nothing to undo." } else { "Nothing to redo." })
            }
            Command::Clear => self.clear(),
            Command::PasteFromClipboard => match self.clipboard.paste() {
                Ok(text) => self.paste(&text),
                Err(problem) => self.complain(problem),
            },
            Command::Copy(what) => self.copy(what),
            Command::CopyAsS3(what) => self.copy_as_s3(what),
            Command::ChooseStageToCopy => {
                self.choose_stage("Copy a stage", |stage| Command::Copy(Copyable::Stage(stage)))
            }
            Command::SignForNow => {
                self.history.remember(&self.document);
                self.document.case.options.time = Some(When::Now);
                self.document.show_options();
                self.mark_dirty();
                self.run(Command::Copy(Copyable::Essentials));
            }
            Command::NextScheme => {
                self.choose(Field::Scheme, Some(Direction::Forward));
                self.scroll(Pane::View).top = 0;
            }
            Command::ToggleUrlSigning => self.choose(Field::Form, Some(Direction::Forward)),
            Command::ChooseStageBytes => self.choose_stage("Show the exact bytes of", Command::ShowBytes),
            Command::ShowBytes(stage) => self.overlay = Some(Overlay::Page(Page::Bytes(stage), 0)),
            Command::CheckValue => self.overlay = Some(Overlay::prompt(Question::Value, "")),
            Command::ToggleDerivedKeys => {
                self.shows_derived_keys = !self.shows_derived_keys;
                self.note(if self.shows_derived_keys {
                    "Derived keys are shown. They can sign for the rest of their day."
                } else {
                    "Derived keys are masked, unless they come from example keys."
                });
            }
            Command::ChooseProfile => self.choose_profile(),
            Command::UseProfile(name) => self.use_profile(&name),
            Command::ChooseExample => {
                let own = self.put_aside.as_ref().map(|_| ("Back to my own request".into(), Command::BackToOwnRequest));
                let examples = examples::all().map(|example| {
                    (format!("{:<17}{}", example.name, example.title()), Command::LoadExample(example.name))
                });
                self.overlay = Some(Overlay::list("Examples and puzzles", examples.chain(own)));
            }
            Command::LoadExample(name) => self.load_example(name),
            Command::BackToOwnRequest => self.back_to_own_request(),
            Command::RevealAnswer if std::mem::take(&mut self.is_answer_hidden) => {
                self.set_focus(Pane::Cause);
                self.choose_finding(0);
            }
            Command::RevealAnswer => {
                self.note(format!("No answer is hidden. {} lists the puzzles.", Command::ChooseExample.keys()))
            }
            Command::SwapSides => self.swap_sides(),
            Command::ClearPasted => self.clear_pasted(),
            Command::RebuildRequest => self.rebuild_request(),
            Command::ChooseEntry if self.entries.is_empty() => self.note("Paste or open a HAR file first."),
            Command::ChooseEntry => {
                let entries =
                    self.entries.iter().enumerate().map(|(index, entry)| {
                        (entry.clone(), Command::Reread { entry: Some(index), with_files: false })
                    });
                self.overlay = Some(Overlay::list("Signed entries", entries));
            }
            Command::Reread { entry, with_files } => self.reread(entry, with_files),
            Command::OpenFile => self.overlay = Some(Overlay::prompt(Question::OpenPath, "")),
            Command::OpenBodyFile => self.overlay = Some(Overlay::prompt(Question::BodyPath, "")),
            Command::ToggleBodyLineEnds => self.toggle_body_line_ends(),
            Command::Save => self.overlay = Some(Overlay::prompt(Question::SavePath, "request.http")),
            Command::SaveTo(path, existing) => self.save(path, existing),
            Command::ToggleMouse => {
                self.uses_mouse = !self.uses_mouse;
                self.note(if self.uses_mouse {
                    "The mouse focuses and scrolls."
                } else {
                    "The mouse is the terminal's again, for selecting text."
                });
            }
            Command::QuitAndPrint => match self.exported(Copyable::Essentials) {
                Ok((_, text)) => self.exit = Some(Exit::Printing(text)),
                Err(problem) => self.complain(problem),
            },
            Command::Quit => self.exit = Some(Exit::Quietly),
        }
    }

    /// Tab visits each of the keys, but the settings only once.
    fn move_focus(&mut self, direction: Direction) {
        let last_key = if direction == Direction::Forward { Field::Token } else { Field::AccessKey };
        if self.focus == Pane::Keys && self.key_field != last_key {
            return self.move_in_form(direction);
        }
        let panes = self.panes();
        let index = panes.iter().position(|&pane| pane == self.focus).unwrap_or(0);
        self.key_field = if direction == Direction::Forward { Field::AccessKey } else { Field::Token };
        self.set_focus(panes[direction.around(index, panes.len())]);
    }

    fn step(&mut self, direction: Direction) {
        if self.view == View::Learn {
            let count = self.settings().map_or(1, |settings| learn::lessons(settings.scheme.value).len());
            self.cursors.lesson = direction.around(self.cursors.lesson.min(count - 1), count);
            return self.set_view(View::Learn);
        }
        let count = self.pairs().get(self.cursors.pair).map_or(0, |pair| compare::differences(pair).len());
        match count {
            0 => self.note("There are no differences to step through."),
            _ if self.view == View::Compare => {
                self.cursors.difference = direction.around(self.cursors.difference.min(count - 1), count)
            }
            _ => {}
        }
        if count > 0 {
            self.set_view(View::Compare);
        }
    }

    fn clear(&mut self) {
        let Some(field) = self.field() else { return };
        self.history.typing_in = None;
        if field.is_choice() {
            return self.choose(field, None);
        }
        self.begin_edit(field);
        if field == Field::Body {
            self.document.replace_body(Body::default())
        } else {
            self.document.replace(field, "")
        }
    }

    fn toggle_body_line_ends(&mut self) {
        let Some(bytes) = self.document.body().whole().filter(|bytes| bytes.contains(&b'\n')) else {
            return self.note("The body has no line ends.");
        };
        let other = Some(to_lf(bytes)).filter(|lf| lf != bytes).unwrap_or_else(|| to_crlf(bytes));
        self.begin_edit(Field::Body);
        self.document.replace_body(Body::new(other));
    }

    fn choose_stage(&mut self, title: &str, command: fn(crate::sign::Stage) -> Command) {
        let stages = self.results.iter().flat_map(|results| &results.stages).filter(|(_, text)| text.is_some());
        let items: Vec<_> = stages
            .map(|&(stage, _)| {
                (format!("{}{}", stage.title(), if stage.is_key() { " (a credential)" } else { "" }), command(stage))
            })
            .collect();
        if items.is_empty() {
            self.complain("No stage can be computed yet.")
        } else {
            self.overlay = Some(Overlay::list(title, items))
        }
    }
}
