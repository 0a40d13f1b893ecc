//! Decides what a paste is: a text to read, a key, a value to check, or a piece of the focused field.

use super::app::App;
use super::commands::Command;
use super::field::{Field, Pane};
use super::import::undo_hint;
use super::overlay::Overlay;
use crate::keys::{KeyOrigin, Keys, Secret, pasted};
use crate::learn::check;
use crate::read::ReadError;
use crate::sign::outline::is_header_line;
use crate::text::limits;

impl App {
    pub fn paste(&mut self, raw: &str) {
        // Terminals paste a line end as CR.
        let text = raw.replace("\r\n", "\n").replace('\r', "\n");
        let line = Some(text.trim_matches('\n')).filter(|line| !line.contains('\n'));
        if let Some(Overlay::Prompt(_, editor)) = &mut self.overlay {
            return editor.insert(text.trim().lines().next().unwrap_or_default());
        }
        (self.overlay, self.status, self.history.typing_in) = (None, None, None);
        self.refresh();
        let field = self.field();
        if field == Some(Field::Body) {
            return self.paste_body(&text);
        }
        if line.is_some_and(|line| self.paste_value(field, line)) {
            return;
        }
        let is_headers =
            text.contains(": ") && text.lines().all(|line| line.trim().is_empty() || is_header_line(line.as_bytes()));
        let side = field.and_then(Field::side);
        let is_fragment = |line: &str| self.focus > Pane::Uri || line.split_whitespace().count() <= 2;
        match (self.read(raw.as_bytes(), side), field) {
            (Ok(capture), _) if !(is_headers && capture.keys.is_some() && capture.request.is_none()) => {
                self.take(raw.as_bytes().to_vec(), capture, side)
            }
            (Ok(_) | Err(ReadError::Unrecognised), _) if is_headers && side.is_none() => self.paste_headers(&text),
            (Err(ReadError::Unrecognised | ReadError::Empty), Some(field))
                if (side.is_some() || line.is_some_and(is_fragment))
                    && !field.is_choice()
                    && text.len() <= limits::HEAD_BYTES =>
            {
                self.begin_edit(field);
                self.document.insert(field, line.filter(|_| !field.is_multiline()).unwrap_or(&text));
                if field <= Field::Uri {
                    self.note(format!("Pasted as text. If it is a secret, it belongs in Keys: {}", undo_hint()));
                }
            }
            (Err(error), _) => self.complain(format!("Nothing was changed: {error}.")),
            (Ok(_), _) => {}
        }
    }

    /// One line that is a key, a hash to check, or part of a header. Returns false if it is none of them.
    fn paste_value(&mut self, field: Option<Field>, line: &str) -> bool {
        let is_mid_line = |field| self.document.editor(field).is_some_and(|editor| editor.cursor().1 > 0);
        let is_one_word = !line.trim().contains(' ') && !line.contains("://");
        match field {
            Some(field)
                if field.pane() == Pane::Keys && line.len() < 8192 && self.read(line.as_bytes(), None).is_err() =>
            {
                self.begin_edit(field);
                self.document.replace(field, line);
            }
            Some(field @ Field::Headers)
                if is_mid_line(field) && line.len() <= limits::HEAD_BYTES && (is_one_word || !line.contains(' ')) =>
            {
                self.begin_edit(field);
                self.document.insert(field, line);
            }
            _ if self.focus > Pane::Uri && self.field().is_some() || line.len() > 400 => return false,
            _ if check::digest(line.as_bytes()).is_some() => self.check_value(line.as_bytes()),
            _ => match pasted::find_bare(line.as_bytes()).or_else(|| self.awaited_secret(line)) {
                Some(keys) => {
                    self.history.remember(&self.document);
                    self.note(format!(
                        "That looks like {}, so it went to the Keys pane. {}",
                        if keys.secret.is_some() { "a secret" } else { "a key id" },
                        undo_hint()
                    ));
                    self.merge_keys(keys);
                    self.present();
                }
                None => return false,
            },
        }
        true
    }

    /// Where nothing can be typed and the secret is all that is missing, one word is taken for it.
    fn awaited_secret(&self, line: &str) -> Option<Keys> {
        let is_awaited = self.field().is_none() && self.keys().secret.is_none();
        let is_word = line.len() >= 8 && !line.contains(' ') && self.read(line.as_bytes(), None).is_err();
        (is_awaited && is_word).then(|| Keys {
            secret: Some(Secret::new(line)),
            origin: KeyOrigin::Pasted,
            ..Keys::default()
        })
    }

    fn paste_body(&mut self, text: &str) {
        if self.document.editor(Field::Body).is_none()
            || text.len() + self.document.body().bytes().len() > limits::BODY_IN_MEMORY
        {
            let (limit, keys) = (limits::BODY_IN_MEMORY >> 20, Command::OpenBodyFile.keys());
            return self.complain(format!(
                "The Body pane holds text of up to {limit} MiB. {keys} takes any body from a file."
            ));
        }
        self.begin_edit(Field::Body);
        self.document.insert(Field::Body, text);
    }

    fn paste_headers(&mut self, text: &str) {
        self.begin_edit(Field::Headers);
        let lines = self.document.text(Field::Headers) + "\n" + text;
        let lines: String =
            lines.lines().filter(|line| !line.trim().is_empty()).map(|line| format!("{line}\n")).collect();
        self.document.replace(Field::Headers, &lines);
        self.turn = Pane::Headers;
        self.note(format!("Added to the headers. {}", undo_hint()));
    }

    pub fn check_value(&mut self, text: &[u8]) {
        let Some(value) = check::digest(text) else {
            return self.complain("That is not a hash, key or signature, in hex, base64 or bytes.");
        };
        let Some(results) = &self.results else { return self.complain("No stage can be computed yet.") };
        let is_upper_case =
            crate::text::bytes::is_hex(text.trim_ascii(), 64) && text.iter().any(u8::is_ascii_uppercase);
        match check::identify(&value, results.shown()) {
            Some(stage) => {
                let caution =
                    if is_upper_case && !stage.is_key() { " But it must be written in lower case." } else { "" };
                self.note(format!("✓ That value is the {}.{caution}", stage.title().to_lowercase()));
            }
            None => self.complain(format!(
                "That value equals no stage. Pin the time in Settings, then try an earlier stage: {} shows the exact \
                 bytes.",
                Command::ChooseStageBytes.keys()
            )),
        }
    }
}
