//! Carries out a paste, and says what became of it.

use super::app::App;
use super::commands::Command;
use super::document::Step;
use super::field::Field;
use super::inputs::Inputs;
use super::overlay::Overlay;
use super::pane::{Direction, Pane};
use super::paste::{self, Paste};
use super::wording::{self, undo_hint};
use crate::case::Placement;
use crate::keys::KeyOrigin;
use crate::read::{Capture, Side};
use crate::text::limits;

impl App {
    pub fn paste(&mut self, raw: &str) {
        self.screen.is_asking_to_quit = false;
        if self.screen.overlay.as_mut().is_some_and(|overlay| overlay.insert(&paste::with_line_feeds(raw))) {
            return;
        }
        (self.screen.overlay, self.screen.status) = (None, None);
        self.refresh();
        if self.paste_into_lesson(raw) {
            return;
        }
        self.document.end_typing();
        let lacked_keys = self.missing_key().is_some() || self.keys().origin == KeyOrigin::Example;
        let was_in_keys = self.screen.focus == Pane::Keys;
        match Paste::of(raw, &self.document, &self.screen) {
            Paste::Recognised(capture) => self.take(raw.as_bytes(), *capture),
            Paste::BareKey(keys) => {
                let what = if keys.secret.is_some() { "a secret" } else { "a key id" };
                self.screen.note(format!("That looks like {what}, so it went to the Keys pane. {}", undo_hint()));
                self.replace_inputs(|inputs| inputs.use_keys(inputs.case.keys.joined_by(keys)));
            }
            Paste::Replacement(field, text) => {
                self.type_into(field, |inputs| {
                    if field == Field::Uri {
                        inputs.leave_example();
                    }
                    inputs.replace(field, &text);
                    if field == Field::Secret {
                        inputs.case.keys.origin = KeyOrigin::Pasted;
                    }
                });
                self.focus_field(field);
                self.warn_of_misplaced_secret(field);
            }
            Paste::Insertion(field, text) => {
                self.type_into(field, |inputs| inputs.insert(field, &text));
                self.warn_of_misplaced_secret(field);
            }
            Paste::Body(text, misplaced) => {
                self.type_into(Field::Body, |inputs| inputs.insert(Field::Body, &text));
                if let Some(what) = misplaced {
                    let undo = Command::MoveInHistory(Direction::Back).keys();
                    self.screen.caution(format!(
                        "That looks like {what}, and it went into the body. To have it read, press {undo} and paste it \
                         in any other pane."
                    ));
                }
            }
            Paste::Headers(text) => {
                self.type_into(Field::Headers, |inputs| {
                    inputs.leave_example();
                    inputs.add_headers(&text);
                });
                // Otherwise they would count as half typed, and the example's results would stay on screen.
                self.document.end_typing();
                let next = if self.document.text(Field::Uri).is_empty() { " Paste the URL next." } else { "" };
                self.screen.note(format!("Added to the headers.{next} {}", undo_hint()));
            }
            Paste::Value(text) => self.run(Command::Check(text)),
            Paste::BodyTooLarge => self.screen.complain(format!(
                "The Body pane holds text of up to {} MiB. {} takes any body from a file.",
                limits::BODY_IN_MEMORY >> 20,
                Command::OpenBodyFile.keys()
            )),
            Paste::Unreadable(error) => self.screen.complain(format!("Nothing was changed: {error}.")),
        }
        self.screen.holds_still = false;
        if was_in_keys && lacked_keys {
            self.lead_through_keys();
        }
    }

    /// Whether keys that came all at once are a paste, and not typing over a slow link or by a script.
    pub fn is_paste(&self, burst: &str) -> bool {
        const LONGEST_TYPED: usize = 1000;
        let has_lines = burst.trim().contains(['\r', '\n']);
        if self.screen.overlay.is_some() || self.is_typing_in_lesson() {
            return has_lines;
        }
        match Paste::of(burst, &self.document, &self.screen) {
            Paste::Recognised(_) | Paste::BareKey(_) | Paste::Value(_) => has_lines || !burst.contains('\t'),
            // What can't be read is refused, and that must not happen to typing.
            Paste::Unreadable(_) => has_lines && !self.screen.field().is_some_and(Field::is_multiline),
            _ => has_lines || burst.len() > LONGEST_TYPED,
        }
    }

    fn warn_of_misplaced_secret(&mut self, field: Field) {
        if field <= Field::Uri {
            self.screen.note(format!("Pasted as text. If it is a secret, it belongs in Keys: {}", undo_hint()));
        }
    }

    /// Takes in a text that was recognised.
    pub fn take(&mut self, text: &[u8], capture: Capture) {
        let is_log = !capture.entries.is_empty();
        self.merge(text, capture, |_| {});
        if is_log {
            self.present_log();
        }
    }

    /// Takes another reading of the last text. Its list of exchanges stays the same one, so that the table does too.
    pub fn take_again(&mut self, capture: Capture) {
        let entries = self.document.entries.clone();
        self.merge(&self.document.last_text.clone(), capture, |inputs| inputs.entries = entries);
    }

    fn merge(&mut self, text: &[u8], capture: Capture, finish: impl FnOnce(&mut Inputs)) {
        self.screen.overlay = Overlay::offer_files(&capture);
        if capture.request.is_some() {
            self.signing_time = self.now;
        }
        let mut message = Vec::new();
        self.replace_inputs(|inputs| {
            let merged = inputs.take(text, capture);
            finish(inputs);
            message.push(merged.summary);
            message.extend(wording::notes(&merged.notes, inputs.case.is_signed() || inputs.case.has_evidence()));
            message.push(next_step(merged.placement, inputs));
        });
        self.screen.note(message.join(" "));
    }

    /// Changes the inputs as a whole, and turns to what that made interesting.
    pub fn replace_inputs(&mut self, change: impl FnOnce(&mut Inputs)) {
        self.document.change(Step::Single, change);
        self.present();
    }
}

fn next_step(placement: Placement, inputs: &Inputs) -> String {
    let swap = Command::SwapSides.keys();
    let has_both = inputs.case.server.has_text() && inputs.case.client.has_text();
    let has_stated_side = [Side::Client, Side::Server].into_iter().any(|side| !inputs.case.is_guessed(side));
    match placement {
        Placement::Certain => undo_hint(),
        Placement::Guessed if has_both && has_stated_side => undo_hint(),
        Placement::Guessed if has_both => format!("The sides are a guess: {swap} swaps them."),
        Placement::Guessed => format!("Paste the other side's next. {swap} swaps the sides."),
        Placement::MovedGuess(side) => format!("The one before it is now the {}'s. {swap} swaps them.", side.name()),
        Placement::Replaced(side) => format!("It replaces the {}'s earlier text. {}", side.name(), undo_hint()),
    }
}
