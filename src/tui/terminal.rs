//! Takes the terminal over, and gives it back however the program ends.

use std::io::{self, IsTerminal};
use std::sync::mpsc::Sender;

use crossterm::event::{DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture};
use crossterm::style::Print;
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use crossterm::{cursor, event, execute};

use super::burst::Burst;
use super::palette;
use super::worker::Message;

pub fn is_present() -> bool {
    // With text piped in, keys still come from the controlling terminal.
    let has_keys = || io::stdin().is_terminal() || cfg!(windows) || std::fs::File::open("/dev/tty").is_ok();
    io::stdout().is_terminal() && has_keys() && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb")
}

/// Restores the terminal when dropped.
pub struct Session {
    has_mouse: bool,
}

impl Session {
    pub fn begin(messages: &Sender<Message>) -> io::Result<Self> {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
            // After a worker's panic the UI would go on drawing on the restored screen.
            std::process::exit(101);
        }));
        #[cfg(unix)]
        forward_signals(messages.clone())?;
        enable_raw_mode()?;
        let session = Self { has_mouse: false };
        execute!(io::stdout(), EnterAlternateScreen)?;
        // The old Windows console has no such mode, and pastes as keys.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        forward_events(messages.clone());
        Ok(session)
    }

    pub fn set_mouse(&mut self, wanted: bool) -> io::Result<()> {
        match (std::mem::replace(&mut self.has_mouse, wanted), wanted) {
            (false, true) => execute!(io::stdout(), EnableMouseCapture),
            (true, false) => execute!(io::stdout(), DisableMouseCapture),
            _ => Ok(()),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        restore();
    }
}

/// Each step is tried whatever became of the last, since the terminal may be gone.
fn restore() {
    let _ = execute!(io::stdout(), DisableMouseCapture);
    let _ = execute!(io::stdout(), DisableBracketedPaste);
    let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
    let _ = disable_raw_mode();
}

/// The answer comes among the keys, so nothing waits for a terminal that gives none, and no typing is lost.
pub fn ask_for_background() -> io::Result<()> {
    // The Windows console would hand the answer over as typing.
    if cfg!(unix) { execute!(io::stdout(), Print(palette::QUERY)) } else { Ok(()) }
}

fn forward_events(messages: Sender<Message>) {
    std::thread::spawn(move || {
        let (mut reply, mut burst) = (palette::Reply::default(), Burst::default());
        let mut next = || -> io::Result<Vec<Message>> {
            if let Some(patience) = burst.patience()
                && !event::poll(patience)?
            {
                return Ok(burst.end());
            }
            Ok(reply.filter(event::read()?).into_iter().flat_map(|message| burst.add(message)).collect())
        };
        while next().is_ok_and(|due| due.into_iter().all(|message| messages.send(message).is_ok())) {}
        let _ = messages.send(Message::Hangup);
    });
}

#[cfg(unix)]
fn forward_signals(messages: Sender<Message>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT])?;
    let on_signal = messages.clone();
    std::thread::spawn(move || signals.forever().for_each(|_| drop(on_signal.send(Message::Hangup))));
    // Not every process gets SIGHUP when its terminal goes, and crossterm then reads nothing for ever.
    std::thread::spawn(move || {
        while io::stdout().is_terminal() {
            std::thread::sleep(std::time::Duration::from_secs(1));
        }
        let _ = messages.send(Message::Hangup);
    });
    Ok(())
}
