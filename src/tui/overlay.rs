//! What opens over the panes: lists to pick from, a line to type, and pages to read.

use crossterm::event::{KeyCode, KeyEvent};

use super::clipboard::Clipboard;
use super::commands::{BINDINGS, Command, Copyable};
use super::editor::{Edit, Editor};
use super::field::Direction;
use crate::export::saved::Existing;
use crate::keys::Sources;
use crate::manual::PAGES;
use crate::sign::Stage;

pub enum Overlay {
    List(List),
    Prompt(Question, Box<Editor>),
    /// With the first line in sight.
    Page(Page, usize),
}

pub struct List {
    pub title: String,
    pub items: Vec<Item>,
    pub chosen: usize,
    /// How many items each column had in the last frame.
    pub rows: usize,
}

pub struct Item {
    pub letter: Option<char>,
    pub text: String,
    pub aside: String,
    pub command: Command,
}

#[derive(Clone, Copy)]
pub enum Question {
    SavePath,
    OpenPath,
    BodyPath,
    Value,
}

#[derive(Clone, Copy)]
pub enum Page {
    /// The keys, then each page of the manual.
    Help(usize),
    Bytes(Stage),
}

impl Question {
    fn answered(self, answer: &str, sources: &Sources) -> Command {
        let path = sources.expand_home(answer);
        match self {
            _ if answer.is_empty() => Command::Close,
            Self::SavePath => Command::SaveTo(path, Existing::Keep),
            Self::OpenPath => Command::Open(path),
            Self::BodyPath => Command::OpenBody(path),
            Self::Value => Command::Check(answer.into()),
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::SavePath => "Save the request, without keys, as",
            Self::OpenPath => "Open a request, an error, a log or keys from",
            Self::BodyPath => "Take the body, byte for byte, from",
            Self::Value => "Paste a hash, key or signature from your own code",
        }
    }
}

impl Overlay {
    pub fn menu() -> Self {
        let listed = BINDINGS.iter().filter(|binding| binding.letter.is_some());
        let items = listed.map(|binding| Item {
            letter: binding.letter,
            text: binding.title.into(),
            aside: binding.keys.first().map(ToString::to_string).unwrap_or_default(),
            command: binding.command.clone(),
        });
        Self::List(List { title: "Menu".into(), items: items.collect(), chosen: 0, rows: 1 })
    }

    /// The first items get letters.
    pub fn list(title: &str, items: impl IntoIterator<Item = (String, Command)>) -> Self {
        let mut letters = ('a'..='z').chain('0'..='9');
        let items = items.into_iter().map(|(text, command)| Item {
            letter: letters.next(),
            text,
            aside: String::new(),
            command,
        });
        Self::List(List { title: title.into(), items: items.collect(), chosen: 0, rows: 1 })
    }

    /// Enter alone answers no.
    pub fn confirm(title: &str, yes: String, command: Command) -> Self {
        let item = |letter, text, command| Item { letter: Some(letter), text, aside: String::new(), command };
        Self::List(List {
            title: title.into(),
            items: vec![item('n', "No".into(), Command::Close), item('y', yes, command)],
            chosen: 0,
            rows: 2,
        })
    }

    pub fn offer_files(files: &[String]) -> Option<Self> {
        let (title, read) = ("The request names a file. Read it?", Command::Reread { entry: None, with_files: true });
        (!files.is_empty()).then(|| Self::confirm(title, format!("Read {}", files.join(", ")), read))
    }

    pub fn prompt(question: Question, suggestion: &str) -> Self {
        Self::Prompt(question, Box::new(Editor::new(suggestion)))
    }

    pub fn scroll(&mut self, direction: Direction, distance: usize) {
        match self {
            Self::List(list) => {
                list.chosen = direction.by(list.chosen, distance).min(list.items.len().saturating_sub(1))
            }
            Self::Page(_, top) => *top = direction.by(*top, distance),
            Self::Prompt(..) => {}
        }
    }
}

/// The way and distance that a key scrolls.
pub fn scrolling(key: KeyEvent) -> Option<(Direction, usize)> {
    Some(match key.code {
        KeyCode::Up => (Direction::Back, 1),
        KeyCode::Down => (Direction::Forward, 1),
        KeyCode::PageUp => (Direction::Back, 10),
        KeyCode::PageDown | KeyCode::Char(' ') => (Direction::Forward, 10),
        KeyCode::Home => (Direction::Back, usize::MAX),
        KeyCode::End => (Direction::Forward, usize::MAX),
        _ => return None,
    })
}

pub fn sideways(key: KeyEvent) -> Option<Direction> {
    match key.code {
        KeyCode::Left | KeyCode::BackTab => Some(Direction::Back),
        KeyCode::Right | KeyCode::Tab => Some(Direction::Forward),
        _ => None,
    }
}

impl Overlay {
    /// The command that a key ends the overlay with, if it does.
    pub fn key(&mut self, key: KeyEvent, clipboard: &mut dyn Clipboard, sources: &Sources) -> Option<Command> {
        let typed = if let Some(Edit::Type(letter)) = Edit::of(key) { Some(letter) } else { None };
        let command = match (&mut *self, Command::of_key(key)) {
            (_, Some(Command::Menu)) => Some(Command::Close),
            (_, Some(Command::Quit)) => Some(Command::Quit),
            (Overlay::Prompt(question, editor), _) if key.code == KeyCode::Enter => {
                Some(question.answered(editor.text().trim(), sources))
            }
            (Overlay::Prompt(_, editor), command) => {
                match command {
                    Some(Command::Clear) => **editor = Editor::default(),
                    Some(Command::PasteFromClipboard) => {
                        editor.insert(clipboard.paste().unwrap_or_default().lines().next().unwrap_or_default())
                    }
                    _ => Edit::of(key).into_iter().for_each(|edit| editor.apply(edit)),
                }
                None
            }
            (Overlay::List(list), _) if key.code == KeyCode::Enter => {
                list.items.get(list.chosen).map(|item| item.command.clone())
            }
            (Overlay::List(list), _) if typed.is_some() => {
                list.items.iter().find(|item| item.letter == typed).map(|item| item.command.clone())
            }
            (Overlay::List(list), _) if sideways(key).is_some() => {
                list.chosen = sideways(key)
                    .map_or(0, |direction| direction.by(list.chosen, list.rows))
                    .min(list.items.len().saturating_sub(1));
                None
            }
            (Overlay::Page(Page::Help(page), _), _) if sideways(key).is_some() => {
                sideways(key).map(|direction| Command::Help(direction.around(*page, PAGES.len() + 1)))
            }
            (Overlay::Page(Page::Bytes(stage), _), _) if typed == Some('e') => {
                Some(Command::Copy(Copyable::Escaped(*stage)))
            }
            (Overlay::Page(Page::Bytes(stage), _), _) if typed == Some('x') => {
                Some(Command::Copy(Copyable::Hex(*stage)))
            }
            (Overlay::Page(..), command) if typed == Some('q') || command == Some(Command::Help(0)) => {
                Some(Command::Close)
            }
            (_, command) => command.filter(|command| !matches!(command, Command::Move(_))),
        };
        if let Some((direction, distance)) = scrolling(key).filter(|_| command.is_none()) {
            self.scroll(direction, distance);
        }
        command
    }
}
