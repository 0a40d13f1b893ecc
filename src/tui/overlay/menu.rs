//! The palette of commands. Typing searches it, and one letter followed by a pause is that letter's shortcut.

use std::time::Duration;

use crossterm::event::{KeyCode, KeyEvent};

use super::{Item, List, typed};
use crate::tui::app::App;
use crate::tui::bindings::{self, MENU};
use crate::tui::commands::Command;

/// Longer than the gap between two letters of a word, and short enough to wait for.
pub const PAUSE: Duration = Duration::from_millis(600);

pub struct Menu {
    pub list: List,
    /// What the first letter gives, unless more of a word follows it.
    pub shortcut: Option<Command>,
    is_untouched: bool,
}

impl Menu {
    pub fn new(app: &App) -> Self {
        let item = |binding: &bindings::Binding| Item {
            aside: binding.shortest_keys(),
            is_available: binding.applies(app),
            ..Item::plain(&bindings::naming_what_is_copied(binding.title, app), binding.command.clone())
        };
        let list = List { filter: Some(String::new()), ..List::new("Menu", MENU.iter().map(item).collect()) };
        Self { list, shortcut: None, is_untouched: true }
    }

    /// Whether this key shows that the letter before it was meant as a shortcut.
    pub fn confirms_shortcut(&self, key: KeyEvent) -> bool {
        let Some(shortcut) = &self.shortcut else { return false };
        match typed(key) {
            Some(letter) => shortcut.opens_list() && !self.goes_on_with(letter),
            None => !matches!(key.code, KeyCode::Esc | KeyCode::Backspace | KeyCode::Up | KeyCode::Down),
        }
    }

    pub fn key(&mut self, key: KeyEvent) -> Option<Command> {
        let first_letter = typed(key).filter(|_| std::mem::take(&mut self.is_untouched));
        self.shortcut = first_letter.and_then(Command::of_letter);
        match first_letter {
            // These start a search, however slowly it is typed.
            Some('/' | ' ') => None,
            Some(letter) if self.shortcut.is_some() && !self.goes_on_with(letter) => self.shortcut.take(),
            _ if key.code == KeyCode::Backspace && self.list.words().is_empty() => None,
            _ => self.list.key(key),
        }
    }

    /// Whether a command has a word that starts with what is typed and this letter.
    fn goes_on_with(&self, letter: char) -> bool {
        let start = format!("{}{letter}", self.list.filter.as_deref().unwrap_or_default()).to_ascii_lowercase();
        self.list.items.iter().any(|item| item.has_word_starting(&start))
    }
}
