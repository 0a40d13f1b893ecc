//! The palette of commands. Typing searches it, and one letter followed by a pause is that letter's shortcut.

use std::time::Duration;

use crossterm::event::{KeyCode, KeyEvent};

use super::{Item, List, Offer, typed};
use crate::scheme::Scheme;
use crate::tui::app::App;
use crate::tui::bindings::{self, MENU};
use crate::tui::commands::Command;
use crate::tui::field::Field;

/// Longer than the gap between two letters of a word, and short enough to wait for.
const SHORT_PAUSE: Duration = Duration::from_millis(600);
/// Someone who takes this long to start is reading the menu, and may stop after one letter to look.
const LONG_PAUSE: Duration = Duration::from_millis(2000);

pub struct Menu {
    pub list: List,
    /// What the first letter gives, unless more of a word follows it.
    pub shortcut: Option<Command>,
    is_untouched: bool,
    is_being_read: bool,
}

impl Menu {
    pub fn new(app: &App) -> Self {
        let commands = MENU.iter().map(|binding| Item {
            aside: binding.shortest_keys(),
            offer: if binding.applies(app) { Offer::Listed } else { Offer::Unavailable },
            ..Item::plain(&bindings::naming_what_is_copied(binding.title, app), binding.command.clone())
        });
        let fields = [Field::Method, Field::Uri, Field::Headers, Field::Body].into_iter().chain(Field::KEYS);
        let fields = fields.chain(Field::settings(app.settings()));
        let fields = fields.map(|field| (format!("Go to: {}", field.label()), Command::FocusField(field)));
        let schemes =
            Scheme::all().map(|scheme| (format!("Sign with: {}", scheme.title()), Command::UseScheme(scheme)));
        let others = fields
            .chain(schemes)
            .map(|(text, command)| Item { offer: Offer::SearchOnly, ..Item::plain(&text, command) });
        let list = List { filter: Some(String::new()), ..List::new("Menu", commands.chain(others).collect()) };
        Self { list, shortcut: None, is_untouched: true, is_being_read: false }
    }

    /// How long a silence counts as a pause, if one would mean anything now.
    pub fn patience(&self) -> Option<Duration> {
        match self.shortcut {
            Some(_) => Some(if self.is_being_read { LONG_PAUSE } else { SHORT_PAUSE }),
            None => (self.is_untouched && !self.is_being_read).then_some(LONG_PAUSE),
        }
    }

    /// Returns the shortcut that the pause confirms.
    pub fn pause(&mut self) -> Option<Command> {
        self.is_being_read = true;
        self.shortcut.take()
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
            Some(sign) if self.shortcut.is_some() && !sign.is_alphabetic() => self.shortcut.take(),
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
