//! Editable text. This is the only module that names `tui_textarea`.
//!
//! The text area only edits. Drawing is ours, so that invisible characters show and long lines wrap,
//! and so is undo, so that one key takes back anything.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_textarea::{CursorMove, TextArea};

#[derive(Clone)]
pub struct Editor(TextArea<'static>);

impl Default for Editor {
    fn default() -> Self {
        Self::new("")
    }
}

impl Editor {
    /// With the cursor at the end. A CR stays in its line.
    pub fn new(text: &str) -> Self {
        let mut area = TextArea::new(text.split('\n').map(String::from).collect());
        area.set_max_histories(0);
        area.move_cursor(CursorMove::Bottom);
        area.move_cursor(CursorMove::End);
        Self(area)
    }

    pub fn at_start(mut self) -> Self {
        self.0.move_cursor(CursorMove::Jump(0, 0));
        self
    }

    pub fn text(&self) -> String {
        self.0.lines().join("\n")
    }

    pub fn lines(&self) -> &[String] {
        self.0.lines()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The line, and the byte in it.
    pub fn cursor(&self) -> (usize, usize) {
        let (row, column) = self.0.cursor();
        let line = &self.lines()[row];
        // Skipping characters is much quicker than listing their places, which shows in a long line.
        let mut rest = line.chars();
        if column > 0 {
            rest.nth(column - 1);
        }
        (row, line.len() - rest.as_str().len())
    }

    pub fn insert(&mut self, text: &str) {
        self.0.insert_str(text);
    }

    pub fn apply(&mut self, edit: Edit) {
        let area = &mut self.0;
        match edit {
            Edit::Move(to, times) => (0..times).for_each(|_| area.move_cursor(to)),
            Edit::Jump { line, character } => {
                // The text area counts in 16 bits, so the rest of the way is walked.
                let [row, column] = [line, character].map(|place| u16::try_from(place).unwrap_or(u16::MAX));
                area.move_cursor(CursorMove::Jump(row, column));
                (usize::from(row)..line).for_each(|_| area.move_cursor(CursorMove::Down));
                (usize::from(column)..character).for_each(|_| area.move_cursor(CursorMove::Forward));
            }
            Edit::Type(character) => area.insert_char(character),
            Edit::NewLine => area.insert_newline(),
            Edit::Backspace => _ = area.delete_char(),
            Edit::Delete => _ = area.delete_next_char(),
            Edit::DeleteWord => _ = area.delete_word(),
            Edit::DeleteNextWord => _ = area.delete_next_word(),
            Edit::DeleteToEnd => _ = area.delete_line_by_end(),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Edit {
    Move(CursorMove, usize),
    Jump { line: usize, character: usize },
    Type(char),
    NewLine,
    Backspace,
    Delete,
    DeleteWord,
    DeleteNextWord,
    DeleteToEnd,
}

impl Edit {
    pub fn of(key: KeyEvent) -> Option<Self> {
        let (control, alt) = (key.modifiers.contains(KeyModifiers::CONTROL), key.modifiers.contains(KeyModifiers::ALT));
        let step = |to| Self::Move(to, 1);
        Some(match key.code {
            // Windows reports AltGr as both.
            KeyCode::Char(character) if control == alt => Self::Type(character),
            KeyCode::Char('a') if control => step(CursorMove::Head),
            KeyCode::Char('e') if control => step(CursorMove::End),
            KeyCode::Char('w') if control => Self::DeleteWord,
            KeyCode::Char('k') if control => Self::DeleteToEnd,
            KeyCode::Char('h') if control => Self::Backspace,
            KeyCode::Char('b') if alt => step(CursorMove::WordBack),
            KeyCode::Char('f') if alt => step(CursorMove::WordForward),
            KeyCode::Char('d') if alt => Self::DeleteNextWord,
            KeyCode::Backspace if control || alt => Self::DeleteWord,
            KeyCode::Backspace => Self::Backspace,
            KeyCode::Delete => Self::Delete,
            KeyCode::Enter => Self::NewLine,
            KeyCode::Left => step(if control || alt { CursorMove::WordBack } else { CursorMove::Back }),
            KeyCode::Right => step(if control || alt { CursorMove::WordForward } else { CursorMove::Forward }),
            KeyCode::Up => step(CursorMove::Up),
            KeyCode::Down => step(CursorMove::Down),
            KeyCode::Home => step(if control { CursorMove::Top } else { CursorMove::Head }),
            KeyCode::End => step(if control { CursorMove::Bottom } else { CursorMove::End }),
            KeyCode::PageUp => Self::Move(CursorMove::Up, 10),
            KeyCode::PageDown => Self::Move(CursorMove::Down, 10),
            _ => return None,
        })
    }

    pub fn changes_text(self) -> bool {
        !matches!(self, Self::Move(..) | Self::Jump { .. })
    }
}
