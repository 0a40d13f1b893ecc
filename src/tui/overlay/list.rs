//! A list to pick from: by a letter, by the arrows, or by a filter.

use crossterm::event::{KeyCode, KeyEvent};

use super::{scrolling, sideways, typed};
use crate::tui::commands::Command;
use crate::tui::pane::Direction;
use crate::tui::screen::Distance;

pub struct List {
    pub title: String,
    /// Paragraphs above the items.
    pub preface: Vec<String>,
    pub items: Vec<Item>,
    /// What a filter searches in place of the items, if there is any.
    pub passages: Vec<Item>,
    /// `None` until `/` is pressed.
    pub filter: Option<String>,
    /// An index into the items that the filter shows.
    pub chosen: usize,
}

pub struct Item {
    /// The heading that it stands under, or nothing.
    pub group: &'static str,
    pub letter: Option<char>,
    pub text: String,
    pub aside: String,
    pub command: Command,
    pub offer: Offer,
}

/// How readily an item is shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Offer {
    Listed,
    SearchOnly,
    /// Only by a search, and in grey, since it can't work now.
    Unavailable,
}

impl Item {
    pub fn plain(text: &str, command: Command) -> Self {
        Self { group: "", letter: None, text: text.into(), aside: String::new(), command, offer: Offer::Listed }
    }

    pub fn new(letter: char, text: &str, command: Command) -> Self {
        Self { letter: Some(letter), ..Self::plain(text, command) }
    }

    /// `start` is in lower case.
    pub fn has_word_starting(&self, start: &str) -> bool {
        self.text.to_ascii_lowercase().split([' ', ',', ':']).any(|word| word.starts_with(start))
    }
}

impl List {
    pub fn new(title: &str, items: Vec<Item>) -> Self {
        Self { title: title.into(), preface: Vec::new(), items, passages: Vec::new(), filter: None, chosen: 0 }
    }

    /// The first items get letters.
    pub fn lettered(title: &str, items: impl IntoIterator<Item = Item>) -> Self {
        let mut letters = ('a'..='z').chain('0'..='9');
        Self::new(title, items.into_iter().map(|item| Item { letter: letters.next(), ..item }).collect())
    }

    /// The filter's words, in lower case.
    pub fn words(&self) -> Vec<String> {
        self.filter.iter().flat_map(|filter| filter.split_whitespace()).map(str::to_ascii_lowercase).collect()
    }

    /// The items that hold every word of the filter. In a list without groups, the best come first.
    pub fn shown(&self) -> Vec<&Item> {
        let words = self.words();
        if words.is_empty() {
            return self.items.iter().filter(|item| item.offer == Offer::Listed).collect();
        }
        let searches_passages = !self.passages.is_empty();
        let holds_all = |item: &&Item| {
            let group = if searches_passages { "" } else { item.group };
            let aside = if item.group.is_empty() { "" } else { &item.aside };
            let text = format!("{group} {} {aside}", item.text).to_ascii_lowercase();
            words.iter().all(|word| text.contains(word))
        };
        let mut found =
            Vec::from_iter(if searches_passages { &self.passages } else { &self.items }.iter().filter(holds_all));
        if found.iter().all(|item| item.group.is_empty()) {
            found.sort_by_key(|item| (!words.iter().all(|word| item.has_word_starting(word)), item.offer));
        }
        found
    }

    pub fn command_of(&self, item: &Item) -> Command {
        match &item.command {
            Command::Read(passage) => Command::Read(passage.marking(self.words())),
            command => command.clone(),
        }
    }

    /// Moves to the item with this command, or else to the first.
    pub fn choose(&mut self, command: &Command) {
        self.chosen = self.shown().iter().position(|item| item.command == *command).unwrap_or(0);
    }

    pub fn move_by(&mut self, direction: Direction, distance: Distance) {
        const USUAL_HEIGHT: usize = 16;
        self.chosen = direction.by(self.chosen, distance.lines(USUAL_HEIGHT)).min(self.shown().len().saturating_sub(1));
    }

    pub fn change_filter(&mut self, change: impl FnOnce(&mut String)) {
        change(self.filter.get_or_insert_default());
        self.chosen = 0;
    }

    pub fn key(&mut self, key: KeyEvent) -> Option<Command> {
        match (key.code, typed(key), self.filter.as_deref()) {
            (KeyCode::Enter, ..) => return self.shown().get(self.chosen).map(|item| self.command_of(item)),
            (KeyCode::Backspace, _, Some("")) if self.items.iter().any(|item| item.letter.is_some()) => {
                self.filter = None
            }
            (KeyCode::Backspace, _, Some(_)) => self.change_filter(|filter| _ = filter.pop()),
            (_, Some('/'), Some("")) if self.passages.is_empty() => {}
            (_, Some(letter), Some(_)) => self.change_filter(|filter| filter.push(letter)),
            (_, Some('/'), None) => self.change_filter(|_| {}),
            (_, letter @ Some(_), None) => {
                return self.items.iter().find(|item| item.letter == letter).map(|item| item.command.clone());
            }
            _ => match (scrolling(key), sideways(key)) {
                (Some((direction, distance)), _) => self.move_by(direction, distance),
                (_, Some(direction)) => self.move_to_group(direction),
                _ => {}
            },
        }
        None
    }

    fn move_to_group(&mut self, direction: Direction) {
        let shown = self.shown();
        let is_start = |&index: &usize| index == 0 || shown[index].group != shown[index - 1].group;
        let starts: Vec<_> = (0..shown.len()).filter(is_start).collect();
        if let Some(group) = starts.iter().rposition(|&start| start <= self.chosen).filter(|_| starts.len() > 1) {
            self.chosen = starts[direction.around(group, starts.len())];
        }
    }
}
