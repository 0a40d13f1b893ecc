//! The real UI with no terminal, a fixed clock and a clipboard of its own: for tests, benchmarks and the screenshot.

use std::cell::RefCell;
use std::net::TcpListener;
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use unicode_width::UnicodeWidthStr;

use super::app::App;
use super::clipboard::{Clipboard, Delivery};
use super::overlay::{Overlay, Prompt, Question};
pub use super::palette::Palette;
use super::worker::Message;
use super::{Port, Start, panes};
use crate::case::Case;
use crate::keys::Sources;
use crate::text::time::Time;

pub struct Ui {
    app: App,
    screen: Terminal<TestBackend>,
    messages: Receiver<Message>,
    clipboard: Rc<RefCell<String>>,
}

impl Clipboard for Rc<RefCell<String>> {
    fn copy(&mut self, text: &str) -> Result<Delivery, String> {
        self.replace(text.into());
        Ok(Delivery::Copied)
    }

    fn paste(&mut self) -> Result<String, String> {
        Ok(self.borrow().clone())
    }
}

impl Ui {
    pub fn new(width: u16, height: u16, now: Time) -> std::io::Result<Self> {
        Self::open(width, height, now, None)
    }

    /// As under `listen`, with no keys yet.
    pub fn listening(width: u16, height: u16, now: Time, socket: TcpListener) -> std::io::Result<Self> {
        Self::open(width, height, now, Some(Port { socket, max_count: None }))
    }

    fn open(width: u16, height: u16, now: Time, port: Option<Port>) -> std::io::Result<Self> {
        let (sender, messages) = mpsc::channel();
        let clipboard = Rc::new(RefCell::default());
        let app = App::new(
            Start { case: Case::with_sources(Sources::default(), now), port, ..Start::default() },
            Box::new(clipboard.clone()),
            sender,
            now,
        )?;
        let mut ui = Self { app, screen: Terminal::new(TestBackend::new(width, height))?, messages, clipboard };
        ui.draw();
        Ok(ui)
    }

    fn draw(&mut self) {
        self.app.follow_listener();
        self.app.refresh();
        // The test backend has no way to fail.
        let _ = self.screen.draw(|frame| panes::draw(frame, &mut self.app));
    }

    /// Handles one event, and draws the frame that follows it.
    pub fn send(&mut self, event: Event) -> &mut Self {
        if let Event::Resize(width, height) = event {
            self.screen.backend_mut().resize(width, height);
        }
        self.receive(Message::Terminal(event))
    }

    fn receive(&mut self, message: Message) -> &mut Self {
        self.app.receive(message);
        self.draw();
        self
    }

    pub fn press(&mut self, code: KeyCode) -> &mut Self {
        self.send(Event::Key(code.into()))
    }

    pub fn control(&mut self, letter: char) -> &mut Self {
        self.send(Event::Key(KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL)))
    }

    pub fn type_in(&mut self, text: &str) -> &mut Self {
        text.chars()
            .fold(self, |ui, letter| ui.press(if letter == '\n' { KeyCode::Enter } else { KeyCode::Char(letter) }))
    }

    /// Opens the menu, and types these letters with a pause after each.
    pub fn menu(&mut self, letters: &str) -> &mut Self {
        letters.chars().fold(self.press(KeyCode::Esc), |ui, letter| ui.type_in(&letter.to_string()).pause())
    }

    pub fn pause(&mut self) -> &mut Self {
        self.receive(Message::Pause)
    }

    /// As keys that come all at once.
    pub fn burst(&mut self, text: &str) -> &mut Self {
        self.receive(Message::Burst(text.replace('\n', "\r")))
    }

    /// As tmux pastes: every LF becomes CR.
    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.send(Event::Paste(text.replace('\n', "\r")))
    }

    /// Takes what the listener has delivered, and waits for the worker.
    pub fn settle(&mut self) -> &mut Self {
        while let Some(message) =
            if self.app.is_busy() { self.messages.recv().ok() } else { self.messages.try_recv().ok() }
        {
            self.receive(message);
        }
        self
    }

    pub fn is_asking_where_to_save(&self) -> bool {
        matches!(self.app.screen.overlay, Some(Overlay::Prompt(Prompt { question: Question::SavePath(_), .. })))
    }

    pub fn has_quit(&self) -> bool {
        self.app.exit.is_some()
    }

    pub fn set_palette(&mut self, palette: Palette) -> &mut Self {
        self.app.screen.palette = palette;
        self.draw();
        self
    }

    /// Lets time pass.
    pub fn wait(&mut self, seconds: i64) -> &mut Self {
        self.app.now = self.app.now.plus(seconds);
        self.draw();
        self
    }

    /// The text cursor's column and row.
    pub fn cursor(&mut self) -> (u16, u16) {
        self.screen.get_cursor_position().unwrap_or_default().into()
    }

    pub fn buffer(&self) -> &Buffer {
        self.screen.backend().buffer()
    }

    pub fn text(&self) -> String {
        let buffer = self.buffer();
        let line = |row| {
            let (mut line, mut column) = (String::new(), 0);
            while column < buffer.area.width {
                let symbol = buffer[(column, row)].symbol();
                line.push_str(symbol);
                column += symbol.width().max(1) as u16;
            }
            line.trim_end().to_string()
        };
        (0..buffer.area.height).map(line).collect::<Vec<_>>().join("\n")
    }

    pub fn clipboard(&self) -> String {
        self.clipboard.borrow().clone()
    }
}
