//! What opens over the panes: lists to pick from, a line to type, and pages to read.

mod list;
mod manual;
mod menu;
mod prompt;

use std::rc::Rc;

use crossterm::event::{KeyCode, KeyEvent};
pub use list::{Item, List, Offer};
pub use manual::Passage;
pub use menu::Menu;
pub use prompt::{Prompt, Question};

use super::commands::{Command, Copyable};
use super::editor::Edit;
use super::pane::Direction;
use super::screen::{Distance, Scroll};
use crate::keys::Sources;
use crate::probe::{self, Probed};
use crate::read::Capture;
use crate::send::Delivery;
use crate::sign::Stage;

pub enum Overlay {
    Menu(Menu),
    List(List),
    Prompt(Prompt),
    Page(Page, Scroll),
}

pub enum Page {
    Manual(Passage),
    Bytes(Stage),
    Answer(Rc<Delivery>),
    Probe(Rc<Probed>),
}

impl Overlay {
    pub fn list(title: &str, items: impl IntoIterator<Item = (String, Command)>) -> Self {
        Self::List(List::lettered(title, items.into_iter().map(|(text, command)| Item::plain(&text, command))))
    }

    /// Enter alone answers no.
    pub fn confirm(title: &str, yes: &str, command: Command) -> Self {
        Self::List(List::new(title, vec![Item::new('n', "No", Command::Close), Item::new('y', yes, command)]))
    }

    pub fn offer_files(Capture { files, position, .. }: &Capture) -> Option<Self> {
        let title = "The request names a file. Read it?";
        let read = Command::Reread { entry: position.entry - 1, with_files: true };
        (!files.is_empty()).then(|| Self::confirm(title, &format!("Read {}", files.join(", ")), read))
    }

    pub fn prompt(question: Question, suggestion: &str) -> Self {
        Self::Prompt(Prompt::new(question, suggestion))
    }

    pub fn page(page: Page) -> Self {
        Self::Page(page, Scroll { follows: true, ..Scroll::default() })
    }

    /// The manual's pages. With a filter, its passages.
    pub fn contents(filter: Option<String>) -> Self {
        Self::List(List { filter, ..manual::contents() })
    }

    pub fn scroll(&mut self, direction: Direction, distance: Distance) {
        match self {
            Self::List(list) | Self::Menu(Menu { list, .. }) => list.move_by(direction, distance),
            Self::Page(_, scroll) => scroll.by(direction, distance),
            Self::Prompt(_) => {}
        }
    }

    /// Types a paste's first line. Returns false if nothing here takes text.
    pub fn insert(&mut self, text: &str) -> bool {
        let line = text.trim().lines().next().unwrap_or_default();
        match self {
            Self::Prompt(prompt) => prompt.insert(line),
            Self::List(list) if list.filter.is_some() => list.change_filter(|filter| filter.push_str(line)),
            _ => return false,
        }
        true
    }

    /// For the footer: keys, and what they do here.
    pub fn hints(&self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Menu(_) => &[("↑↓", "choose"), ("Enter", "run it")],
            Self::List(list) if list.filter.is_some() => &[("↑↓", "choose"), ("Enter", "take it")],
            Self::List(list) if !list.passages.is_empty() => &[("↑↓", "choose"), ("Enter", "read"), ("/", "search")],
            Self::List(_) => &[("↑↓", "choose"), ("Enter or its letter", "take it"), ("/", "filter")],
            Self::Prompt(Prompt { question: Question::Value, .. }) => &[("Enter", "confirm"), ("Ctrl+U", "clear")],
            Self::Prompt(_) => &[("Enter", "confirm"), ("Tab", "complete"), ("Ctrl+U", "clear")],
            Self::Page(Page::Manual(_), _) => &[("↑↓", "scroll"), ("←→", "page"), ("c", "contents"), ("/", "search")],
            Self::Page(Page::Bytes(_), _) => &[("e", "copy escaped"), ("x", "copy hex"), ("↑↓", "scroll")],
            Self::Page(Page::Answer(_), _) => &[("↑↓", "scroll")],
            Self::Page(Page::Probe(_), _) => &[("r", "copy a report"), ("↑↓", "scroll")],
        }
    }

    /// The command that a key ends the overlay with, if it does.
    pub fn key(&mut self, key: KeyEvent, sources: &Sources) -> Option<Command> {
        let general = Command::of_general_key(key).filter(|command| !matches!(command, Command::Move(_)));
        match (&mut *self, general) {
            (_, Some(Command::Menu)) | (Self::Page(..), Some(Command::Help)) => Some(Command::Close),
            (Self::Prompt(prompt), None | Some(Command::Clear)) => prompt.key(key, sources),
            (Self::Prompt(_), Some(command)) => Some(command)
                .filter(|command| matches!(command, Command::Quit | Command::Interrupt | Command::PasteFromClipboard)),
            (Self::List(list) | Self::Menu(Menu { list, .. }), Some(Command::Clear)) if list.filter.is_some() => {
                list.change_filter(String::clear);
                None
            }
            (_, Some(command)) => Some(command),
            (Self::Menu(menu), None) => menu.key(key),
            (Self::List(list), None) => list.key(key),
            (Self::Page(page, scroll), None) => {
                if let Some((direction, distance)) = scrolling(key) {
                    scroll.by(direction, distance);
                }
                page.command(key)
            }
        }
    }
}

impl Page {
    fn command(&self, key: KeyEvent) -> Option<Command> {
        Some(match (self, typed(key)) {
            (_, Some('q')) => Command::Close,
            (Self::Bytes(stage), Some('e')) => Command::Copy(Copyable::Escaped(*stage)),
            (Self::Bytes(stage), Some('x')) => Command::Copy(Copyable::Hex(*stage)),
            (Self::Probe(probed), Some('r')) => Command::CopyReport(probe::report::markdown(probed)),
            (Self::Bytes(_) | Self::Answer(_) | Self::Probe(_), _) => return None,
            (Self::Manual(_), Some('c')) => Command::Help,
            (Self::Manual(_), Some('/')) => Command::SearchManual,
            (Self::Manual(passage), _) => Command::Read(passage.neighbouring_page(sideways(key)?)),
        })
    }
}

fn typed(key: KeyEvent) -> Option<char> {
    if let Some(Edit::Type(letter)) = Edit::of(key) { Some(letter) } else { None }
}

/// The way and distance that a key scrolls.
pub fn scrolling(key: KeyEvent) -> Option<(Direction, Distance)> {
    Some(match key.code {
        KeyCode::Up => (Direction::Back, Distance::Lines(1)),
        KeyCode::Down => (Direction::Forward, Distance::Lines(1)),
        KeyCode::PageUp => (Direction::Back, Distance::Page),
        KeyCode::PageDown | KeyCode::Char(' ') => (Direction::Forward, Distance::Page),
        KeyCode::Home => (Direction::Back, Distance::Lines(usize::MAX)),
        KeyCode::End => (Direction::Forward, Distance::Lines(usize::MAX)),
        _ => return None,
    })
}

fn sideways(key: KeyEvent) -> Option<Direction> {
    match key.code {
        KeyCode::Left | KeyCode::BackTab => Some(Direction::Back),
        KeyCode::Right | KeyCode::Tab => Some(Direction::Forward),
        _ => None,
    }
}
