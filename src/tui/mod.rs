//! The terminal UI: key → command → one update function → draw.

mod app;
mod clipboard;
mod commands;
mod document;
mod editor;
mod export;
mod field;
pub mod headless;
mod highlight;
mod import;
mod open;
mod overlay;
mod panes;
mod paste;
mod results;
pub mod terminal;
mod update;
pub mod worker;

use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use app::{App, Exit};
pub use clipboard::hold as hold_clipboard;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
pub use terminal::is_present as has_terminal;

use crate::diagnose::Case;
use crate::examples::Example;
use crate::keys::Sources;
use crate::read::Capture;
use crate::text::bytes::BString;
use crate::text::time::Time;

/// What the command line hands over.
#[derive(Default)]
pub struct Start {
    pub case: Case,
    pub sources: Sources,
    pub example: Option<Example>,
    /// For the status line.
    pub message: String,
    /// The text given as REQUEST, and what it held.
    pub request_text: Option<(Vec<u8>, Capture)>,
    pub uses_mouse: bool,
}

/// Runs until the user quits. Returns the text to print, if they asked for that.
pub fn run(start: Start) -> io::Result<Option<BString>> {
    let (sender, messages) = mpsc::channel();
    let mut session = terminal::Session::begin(&sender)?;
    // The session restores the cursor. Dropping the terminal would too, but panics if the screen is gone.
    let mut screen = std::mem::ManuallyDrop::new(Terminal::new(CrosstermBackend::new(io::BufWriter::with_capacity(
        64 << 10,
        io::stdout(),
    )))?);
    let mut app = App::new(start, Box::new(clipboard::System::default()), sender, Time::now());
    let uses_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let mut needs_drawing = true;
    loop {
        if needs_drawing {
            app.refresh();
            session.set_mouse(app.uses_mouse)?;
            screen.draw(|frame| panes::draw(frame, &mut app, uses_colour))?;
        }
        let first = if app.is_busy() || app.follows_clock() {
            messages.recv_timeout(Duration::from_millis(100))
        } else {
            messages.recv().map_err(|_| RecvTimeoutError::Disconnected)
        };
        needs_drawing = app.tick(Time::now()) || app.is_busy();
        // All that is waiting is handled before the next frame: Windows sends a paste as keys.
        for message in first.into_iter().chain(messages.try_iter()) {
            needs_drawing |= app.receive(message);
            match app.exit.take() {
                Some(Exit::Quietly) => return Ok(None),
                Some(Exit::Printing(text)) => return Ok(Some(text)),
                None => {}
            }
        }
    }
}
