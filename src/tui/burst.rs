//! Gathers keys that come faster than anyone types. Some terminals, as on Windows, send a paste that way.

use std::time::Duration;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::editor::Edit;
use super::worker::Message;

/// A slow link can deliver a few typed keys at once.
const SHORTEST: usize = 16;

#[derive(Default)]
pub struct Burst(String);

impl Burst {
    /// How long to wait for more, if any keys are held. One typed key must not wait, but a paste can come in pieces.
    pub fn patience(&self) -> Option<Duration> {
        let milliseconds = if self.0.len() < SHORTEST { 1 } else { 50 };
        (!self.0.is_empty()).then(|| Duration::from_millis(milliseconds))
    }

    /// The messages that are due after this one.
    pub fn add(&mut self, message: Message) -> Vec<Message> {
        let character = match message {
            Message::Terminal(Event::Key(key)) if key.kind == KeyEventKind::Release => return Vec::new(),
            Message::Terminal(Event::Key(key)) => character_of(key),
            _ => None,
        };
        self.0.extend(character);
        if character.is_some() { Vec::new() } else { self.end().into_iter().chain([message]).collect() }
    }

    pub fn end(&mut self) -> Vec<Message> {
        let text = std::mem::take(&mut self.0);
        if text.len() >= SHORTEST {
            return vec![Message::Burst(text)];
        }
        keys(&text).map(|key| Message::Terminal(Event::Key(key))).collect()
    }
}

fn character_of(key: KeyEvent) -> Option<char> {
    match (key.code, key.modifiers, Edit::of(key)) {
        (KeyCode::Enter, KeyModifiers::NONE, _) => Some('\r'),
        (KeyCode::Char('j'), KeyModifiers::CONTROL, _) => Some('\n'),
        (KeyCode::Tab, KeyModifiers::NONE, _) => Some('\t'),
        (.., Some(Edit::Type(character))) => Some(character),
        _ => None,
    }
}

pub fn keys(text: &str) -> impl Iterator<Item = KeyEvent> {
    text.chars().map(|character| match character {
        '\r' | '\n' => KeyCode::Enter.into(),
        '\t' => KeyCode::Tab.into(),
        _ => KeyCode::Char(character).into(),
    })
}
