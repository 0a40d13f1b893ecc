//! The manual's contents and search.

use pulldown_cmark::{Event, Parser};

use super::{Item, List};
use crate::manual::{FOR_USERS, Page};
use crate::tui::commands::Command;
use crate::tui::pane::Direction;

/// A place in the manual.
#[derive(Debug, Clone, PartialEq)]
pub struct Passage {
    pub page: usize,
    /// Where it starts in the page's Markdown, in bytes.
    pub offset: usize,
    /// The words that were searched for, in lower case.
    pub words: Vec<String>,
}

impl Passage {
    /// Where this text first stands on a page.
    pub fn at(page: &str, text: &str) -> Self {
        let page = FOR_USERS.iter().position(|known| known.name == page).unwrap_or(0);
        Self { page, offset: FOR_USERS[page].text.find(text).unwrap_or(0), words: Vec::new() }
    }

    pub fn marking(&self, words: Vec<String>) -> Self {
        Self { words, ..*self }
    }

    pub fn neighbouring_page(&self, direction: Direction) -> Self {
        Self { page: direction.around(self.page, FOR_USERS.len()), offset: 0, words: self.words.clone() }
    }
}

pub fn contents() -> List {
    let keys = Item::plain("Every key and command", Command::Read(Passage::at("screen", "## Every key")));
    let pages = FOR_USERS.iter().map(|page| Item::plain(page.title(), Command::Read(Passage::at(page.name, ""))));
    let passages = FOR_USERS.iter().enumerate().flat_map(|(index, page)| passages(index, page)).collect();
    List { passages, ..List::lettered("Manual", [keys].into_iter().chain(pages)) }
}

/// Each line with words in it.
fn passages(index: usize, page: &'static Page) -> Vec<Item> {
    let (mut items, mut offset) = (Vec::new(), 0);
    for line in page.text.split_inclusive('\n') {
        let text = without_markup(&line.trim_matches(['|', ' ', '\r', '\n']).replace(" | ", ": "));
        if text.contains(char::is_alphabetic) {
            let command = Command::Read(Passage { page: index, offset, words: Vec::new() });
            items.push(Item { group: page.title(), ..Item::plain(&text, command) });
        }
        offset += line.len();
    }
    items
}

fn without_markup(line: &str) -> String {
    let words = |event| if let Event::Text(text) | Event::Code(text) = event { Some(text.into_string()) } else { None };
    Parser::new(line).filter_map(words).collect()
}
