//! Opens and saves files.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::app::App;
use super::commands::Command;
use super::inputs::Source;
use super::overlay::{Item, List, Overlay, Prompt, Question};
use crate::case::ReadOptions;
use crate::export::saved::{self, Existing, Token};
use crate::read::Shape;
use crate::redact;
use crate::text::encoding;

/// What goes into a saved file, besides the request and the settings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Contents {
    PastedTexts(Token),
    NoPastedTexts,
}

impl App {
    pub fn open(&mut self, path: &Path) {
        let read = || {
            // Opening a pipe or a device could block the screen.
            if path.exists() && !path.is_file() {
                return Err(io::Error::other("it is not a regular file"));
            }
            let text = encoding::read_file(path)?;
            let how = ReadOptions { folder: path.parent(), ..ReadOptions::default() };
            let capture = self.document.known_case().parse(&text, how).map_err(io::Error::other)?;
            Ok((text, capture))
        };
        match read() {
            Ok((text, capture)) => {
                let had_edits = self.has_unsaved_edits();
                if capture.shape == Some(Shape::Saved) {
                    self.screen.saved_file = Some(path.into());
                }
                self.take(&text, capture);
                if !had_edits {
                    self.document.mark_saved();
                }
            }
            Err(error) => {
                self.screen.complain(format!("{}: {error}", path.display()));
                self.ask_again(Question::OpenPath, path);
            }
        }
    }

    pub fn ask_what_to_save(&mut self) {
        if self.document.is_half_typed() {
            let problem = self.document.first_problem().unwrap_or_default();
            return self.screen.complain(format!("Nothing can be saved yet. {problem}"));
        }
        let case = &self.document.case;
        if case.request.is_none() && !case.has_evidence() {
            return self.screen.note("There is nothing to save yet.");
        }
        let is_in_body = case.request.as_ref().is_some_and(saved::has_token_in_body);
        if !is_in_body && ![&case.server, &case.client].into_iter().any(redact::holds_token) {
            return self.ask_where_to_save(Contents::PastedTexts(Token::LeftOut));
        }
        let mut answers = vec![Item::new('n', "Don't save", Command::Close)];
        if case.request.is_some() && !is_in_body {
            answers.push(Item::new(
                'w',
                "Save without the pasted texts",
                Command::AskWhereToSave(Contents::NoPastedTexts),
            ));
        }
        let with_token = Command::AskWhereToSave(Contents::PastedTexts(Token::Kept));
        answers.push(Item::new('y', "Save everything, with the token", with_token));
        let holder = if is_in_body { "The form" } else { "A pasted text" };
        self.screen.overlay =
            Some(Overlay::List(List::new(&format!("{holder} holds a token, which is a credential"), answers)));
    }

    pub fn ask_where_to_save(&mut self, contents: Contents) {
        let path = self.screen.saved_file.as_deref().and_then(Path::to_str).unwrap_or("request.http");
        self.screen.overlay = Some(Overlay::prompt(Question::SavePath(contents), path));
    }

    pub fn save(&mut self, path: PathBuf, contents: Contents, existing: Existing) {
        let mut case = self.document.case.clone();
        let (token, what) = match contents {
            Contents::NoPastedTexts => (Token::LeftOut, "the request and the settings, without keys or pasted texts"),
            Contents::PastedTexts(Token::Kept) => (Token::Kept, "everything but the keys. The token is in it"),
            Contents::PastedTexts(Token::LeftOut) => (Token::LeftOut, "everything but the keys"),
        };
        if contents == Contents::NoPastedTexts {
            case.drop_texts();
        } else if self.document.source == Source::Rebuilt {
            // Opening the texts rebuilds it. Saved as a request, it would pass for the one that was sent.
            case.request = None;
        }
        let text = saved::text(&case, token, &self.derived.secrets);
        match text.and_then(|text| saved::write(&path, &text, existing).map(|()| saved::losses(&case, &text))) {
            Ok(lost) => {
                self.document.mark_saved();
                if lost.is_empty() {
                    self.screen.note(format!("Saved {}: {what}.", path.display()));
                } else {
                    self.screen.caution(format!(
                        "Saved {} without the keys, or {}.",
                        path.display(),
                        lost.join(", or ")
                    ));
                }
                self.screen.saved_file = Some(path);
            }
            Err(error) if error.kind() == ErrorKind::AlreadyExists && existing == Existing::Keep => {
                let yes = format!("Replace {}", path.display());
                let is_read_only = path.metadata().is_ok_and(|file| file.permissions().readonly());
                let question = if is_read_only {
                    "The file is read-only. Replace it anyway?"
                } else {
                    "The file exists. Replace it?"
                };
                let replace = Command::SaveTo(path, contents, Existing::Replace);
                self.screen.overlay = Some(Overlay::confirm(question, &yes, replace));
            }
            Err(error) => {
                self.screen.complain(format!("{} was not saved: {error}.", path.display()));
                self.ask_again(Question::SavePath(contents), &path);
            }
        }
    }

    /// With the path that failed, so that it can be mended.
    fn ask_again(&mut self, question: Question, path: &Path) {
        let mut prompt = Prompt::new(question, "");
        prompt.insert(&path.to_string_lossy());
        self.screen.overlay = Some(Overlay::Prompt(prompt));
    }
}
