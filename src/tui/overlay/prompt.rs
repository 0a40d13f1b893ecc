//! A line to type: a path, which Tab completes, or a value.

use std::path::is_separator;

use crossterm::event::{KeyCode, KeyEvent};

use crate::export::saved::Existing;
use crate::keys::Sources;
use crate::tui::commands::Command;
use crate::tui::editor::{Edit, Editor};
use crate::tui::files::Contents;

pub struct Prompt {
    pub question: Question,
    pub editor: Box<Editor>,
    /// Whether the text is still the suggestion, which typing replaces.
    pub is_suggestion: bool,
    /// The names that the last Tab could not choose between.
    pub candidates: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    SavePath(Contents),
    OpenPath,
    BodyPath,
    Value,
}

impl Question {
    pub fn text(self) -> &'static str {
        match self {
            Self::SavePath(_) => "Save your work, without the keys, as",
            Self::OpenPath => "Open a request, an error, a log or keys from",
            Self::BodyPath => "Take the body, byte for byte, from",
            Self::Value => "Paste a hash, key or signature from your own code",
        }
    }
}

impl Prompt {
    pub fn new(question: Question, suggestion: &str) -> Self {
        Self { question, editor: Box::new(Editor::new(suggestion)), is_suggestion: true, candidates: Vec::new() }
    }

    pub fn insert(&mut self, text: &str) {
        if std::mem::take(&mut self.is_suggestion) {
            *self.editor = Editor::default();
        }
        self.editor.insert(text);
    }

    pub fn key(&mut self, key: KeyEvent, sources: &Sources) -> Option<Command> {
        self.candidates.clear();
        match (key.code, Edit::of(key)) {
            (KeyCode::Enter, _) => return Some(self.answer(sources)),
            (KeyCode::Tab, _) if self.question != Question::Value => self.complete(sources),
            (_, Some(Edit::Type(character))) => self.insert(&character.to_string()),
            (_, Some(edit)) => self.editor.apply(edit),
            _ if Command::of_general_key(key) == Some(Command::Clear) => *self.editor = Editor::default(),
            _ => return None,
        }
        self.is_suggestion = false;
        None
    }

    fn answer(&self, sources: &Sources) -> Command {
        let text = self.editor.text();
        let path = sources.expand_home(text.trim());
        match self.question {
            _ if text.trim().is_empty() => Command::Close,
            Question::SavePath(contents) => Command::SaveTo(path, contents, Existing::Keep),
            Question::OpenPath => Command::Open(path),
            Question::BodyPath => Command::OpenBody(path),
            Question::Value => Command::Check(text.trim().into()),
        }
    }

    /// Goes as far as the names in the folder agree, as a shell does.
    fn complete(&mut self, sources: &Sources) {
        let text = self.editor.text();
        let (folder, start) = text.split_at(text.rfind(is_separator).map_or(0, |separator| separator + 1));
        let entries = sources.expand_home(if folder.is_empty() { "." } else { folder }).read_dir();
        let mut names = Vec::new();
        for entry in entries.into_iter().flatten().flatten() {
            let Ok(name) = entry.file_name().into_string() else { continue };
            if name.starts_with(start) && (!start.is_empty() || !name.starts_with('.')) {
                names.push(if entry.path().is_dir() { name + "/" } else { name });
            }
        }
        names.sort();
        let (Some(first), Some(last)) = (names.first(), names.last()) else { return };
        let shared: String = first.chars().zip(last.chars()).take_while(|(a, b)| a == b).map(|(a, _)| a).collect();
        *self.editor = Editor::new(&format!("{folder}{shared}").replace('\n', "?"));
        if names.len() > 1 {
            self.candidates = names;
        }
    }
}
