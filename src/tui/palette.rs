//! The colours for a dark or a light background, and how to learn which the terminal has.
//!
//! The terminal's answer is picked out of the keystrokes. The usual crates wait for it, which delays the start, and
//! loses early typing if no answer comes.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::style::Color;

use super::worker::Message;

/// What a colour means. Panes draw with these, and the palette turns them into colours last.
#[derive(Clone, Copy)]
pub enum Ink {
    Quiet,
    Right,
    Wrong,
    Notice,
    Path,
    Query,
    Headers,
    Payload,
}

/// Of the 256 colours, for each ink. Each has a contrast of at least 4.5:1 on the backgrounds of its column.
/// Only six have it on both black and white.
#[rustfmt::skip]
const COLOURS: [[u8; 3]; 8] = [
    // dark, light, either
    [247, 241, 243], // Quiet
    [114,  22,  29], // Right
    [210, 160, 131], // Wrong
    [221,  58,  98], // Notice
    [ 75,  26,  63], // Path
    [213, 127, 163], // Query
    [ 80,  23,  29], // Headers
    [215,  94,  98], // Payload
];

impl Ink {
    /// Stands for the ink until the frame is painted.
    pub const fn colour(self) -> Color {
        Color::Indexed(self as u8)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Palette {
    Dark,
    Light,
    /// For a background that is not known.
    Either,
    NoColour,
}

impl Palette {
    pub fn of_environment() -> Self {
        if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
            return Self::NoColour;
        }
        // The text's and the background's numbers among the sixteen named colours, such as `15;0`.
        match std::env::var("COLORFGBG").unwrap_or_default().rsplit(';').next().map(str::parse::<u8>) {
            Some(Ok(7 | 9..=15)) => Self::Light,
            Some(Ok(0..=8)) => Self::Dark,
            _ => Self::Either,
        }
    }

    pub fn paint(self, ink: Color) -> Color {
        let Color::Indexed(ink) = ink else { return ink };
        let colour = COLOURS.get(usize::from(ink)).and_then(|row| row.get(self as usize));
        colour.map_or(Color::Reset, |&colour| Color::Indexed(colour))
    }

    /// For `RRRR/GGGG/BBBB`, with any number of hex digits in each.
    fn for_background(rgb: &str) -> Option<Self> {
        let mut levels = rgb.split('/').map(|digits| u32::from_str_radix(digits.get(..1)?, 16).ok());
        let brightness = 3 * levels.next()?? + 6 * levels.next()?? + levels.next()??;
        Some(if brightness >= 80 { Self::Light } else { Self::Dark })
    }
}

/// Asks the terminal for its background (OSC 11).
pub const QUERY: &str = "\x1b]11;?\x1b\\";

/// Picks the answer to [`QUERY`] out of the keys. It is `ESC ] 11;rgb:…`, which arrives as Alt+] and typing.
#[derive(Default)]
pub struct Reply {
    /// The events that may be its start, and their text.
    held: Vec<Event>,
    text: String,
}

impl Reply {
    /// The messages that are due after this event.
    pub fn filter(&mut self, event: Event) -> Vec<Message> {
        const START: &str = "11;rgb";
        let key = match event {
            Event::Key(KeyEvent { code: KeyCode::Char(letter), modifiers, .. }) => Some((letter, modifiers)),
            _ => None,
        };
        let has_started = self.text.starts_with(START);
        self.held.push(event);
        match key {
            Some((']', KeyModifiers::ALT)) if self.held.len() == 1 => return Vec::new(),
            // It ends with `ESC \` or BEL.
            Some(('\\', KeyModifiers::ALT) | ('g', KeyModifiers::CONTROL)) if has_started => {
                let Self { text, .. } = std::mem::take(self);
                let palette = text.split_once(':').and_then(|(_, rgb)| Palette::for_background(rgb));
                return palette.map(Message::Background).into_iter().collect();
            }
            Some((letter, _)) if self.held.len() > 1 => {
                self.text.push(letter);
                if START.starts_with(&self.text) || has_started && (letter.is_ascii_hexdigit() || ":/".contains(letter))
                {
                    return Vec::new();
                }
            }
            _ => {}
        }
        std::mem::take(self).held.into_iter().map(Message::Terminal).collect()
    }
}
