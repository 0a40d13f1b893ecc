//! The terminal UI: an event becomes a command, a command changes the document, and the panes draw what follows.

mod app;
mod bindings;
mod burst;
mod chain;
mod clipboard;
mod commands;
mod comparison;
mod conditions;
mod contact;
mod copy;
mod course;
mod document;
mod editor;
mod events;
mod field;
mod files;
#[cfg(feature = "internals")]
pub mod headless;
mod highlight;
mod inputs;
mod listening;
mod navigate;
mod overlay;
mod palette;
mod pane;
mod panes;
mod paste;
mod pickers;
mod present;
mod profile;
mod puzzle;
mod results;
mod screen;
mod table;
mod take;
pub mod terminal;
mod trial;
mod update;
mod wording;
pub mod worker;

use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use app::App;
pub use app::Exit;
pub use clipboard::hold as hold_clipboard;
pub use listening::{Listening, Port};
use palette::Palette;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
pub use terminal::is_present as has_terminal;
use worker::Message;

use crate::case::Case;
use crate::examples::Example;
use crate::read::{Capture, Note};
use crate::send::Curl;
use crate::text::time::Time;

/// What the command line hands over.
#[derive(Default)]
pub struct Start {
    pub case: Case,
    pub example: Option<Example>,
    /// What was recognised in each text.
    pub summaries: Vec<String>,
    pub notes: Vec<Note>,
    /// The text given as REQUEST, and what it held.
    pub request_text: Option<(Vec<u8>, Capture)>,
    /// The REQUEST argument, which may name a file.
    pub request_path: Option<PathBuf>,
    pub uses_mouse: bool,
    /// Where to listen, under `listen`.
    pub port: Option<Port>,
    pub curl: Curl,
}

/// Runs until the user quits. Returns how, and what the listener got.
pub fn run(start: Start) -> io::Result<(Exit, Option<Listening>)> {
    let (sender, messages) = mpsc::channel();
    let mut session = terminal::Session::begin(&sender)?;
    // The session restores the cursor. Dropping the terminal would too, but panics if the screen is gone.
    let mut screen = std::mem::ManuallyDrop::new(Terminal::new(CrosstermBackend::new(io::BufWriter::with_capacity(
        64 << 10,
        io::stdout(),
    )))?);
    let mut app = App::new(start, Box::new(clipboard::System::default()), sender, Time::now())?;
    app.screen.palette = Palette::of_environment();
    if app.screen.palette == Palette::Either {
        terminal::ask_for_background()?;
    }
    let (mut needs_drawing, mut was_running_program) = (true, false);
    loop {
        app.follow_listener();
        if let Some(exit) = app.exit.take() {
            return Ok((exit, app.listening.take()));
        }
        if needs_drawing {
            app.refresh();
            // A program may have written its prompt over the screen.
            let is_running_program = app.worker.is_running_program();
            if was_running_program && !is_running_program {
                screen.clear()?;
            }
            was_running_program = is_running_program;
            session.set_mouse(app.screen.uses_mouse)?;
            screen.draw(|frame| panes::draw(frame, &mut app))?;
        }
        let first = if let Some(patience) = app.patience() {
            Ok(messages.recv_timeout(patience).unwrap_or(Message::Pause))
        } else if app.is_busy() {
            messages.recv_timeout(Duration::from_millis(100))
        } else {
            messages.recv().map_err(|_| RecvTimeoutError::Disconnected)
        };
        (app.now, needs_drawing) = (Time::now(), app.is_busy());
        for message in first.into_iter().chain(messages.try_iter()) {
            needs_drawing |= app.receive(message);
            if app.exit.is_some() {
                break;
            }
        }
    }
}
