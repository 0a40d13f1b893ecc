//! The system's clipboard where there is one, else the terminal's.

use std::io::{self, Read, Write};

#[cfg(target_os = "macos")]
use arboard::SetExtApple;
#[cfg(all(unix, not(target_os = "macos")))]
use arboard::SetExtLinux;
#[cfg(windows)]
use arboard::SetExtWindows;

use crate::text::hash;

pub enum Delivery {
    Copied,
    /// OSC 52 gets no answer, so it may not have arrived.
    SentToTerminal,
}

pub trait Clipboard {
    fn copy(&mut self, text: &str) -> Result<Delivery, String>;
    fn paste(&mut self) -> Result<String, String>;
}

/// Opened on first use, since that fails or stalls where there is no display.
#[derive(Default)]
pub struct System(Option<arboard::Clipboard>);

/// On X11 and Wayland the text goes when its owner exits.
const NEEDS_HOLDER: bool = cfg!(all(unix, not(any(target_os = "macos", target_os = "android"))));

impl System {
    fn open(&mut self) -> Option<&mut arboard::Clipboard> {
        let is_set = |variable| std::env::var_os(variable).is_some_and(|value| !value.is_empty());
        // Over SSH, the other systems would offer the clipboard of a machine that the user isn't at.
        let is_in_reach =
            if NEEDS_HOLDER { is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") } else { !is_set("SSH_CONNECTION") };
        if self.0.is_none() && is_in_reach {
            self.0 = arboard::Clipboard::new().ok();
        }
        self.0.as_mut()
    }
}

impl Clipboard for System {
    fn copy(&mut self, text: &str) -> Result<Delivery, String> {
        if let Some(clipboard) = self.open()
            && (NEEDS_HOLDER && start_holder(text).is_ok() || set_without_history(clipboard).text(text).is_ok())
        {
            return Ok(Delivery::Copied);
        }
        let mut terminal = io::stdout();
        write!(terminal, "\x1b]52;c;{}\x07", hash::to_base64(text))
            .and_then(|()| terminal.flush())
            .map_err(|error| error.to_string())?;
        Ok(Delivery::SentToTerminal)
    }

    fn paste(&mut self) -> Result<String, String> {
        let clipboard = self.open().ok_or("There is no clipboard in reach. Use the terminal's own paste.")?;
        clipboard.get_text().map_err(|_| "The clipboard holds no text.".into())
    }
}

/// Nearly every copy can hold a token or a signature, so clipboard managers are asked to keep none.
fn set_without_history(clipboard: &mut arboard::Clipboard) -> arboard::Set<'_> {
    let set = clipboard.set().exclude_from_history();
    #[cfg(windows)]
    let set = set.exclude_from_cloud();
    set
}

/// Hands the text to a copy of this program, which outlives the UI as xclip does. Returns once it has the clipboard.
fn start_holder(text: &str) -> io::Result<()> {
    use std::process::{Command, Stdio};
    let is_needed = |name: &std::ffi::OsString| {
        name.to_str()
            .is_some_and(|name| ["DISPLAY", "WAYLAND_DISPLAY", "XAUTHORITY", "XDG_RUNTIME_DIR", "HOME"].contains(&name))
    };
    let mut command = Command::new(std::env::current_exe()?);
    // It gets no keys, and keeps no folder busy.
    command
        .arg("hold-clipboard")
        .env_clear()
        .envs(std::env::vars_os().filter(|(name, _)| is_needed(name)))
        .current_dir("/");
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut holder = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let sent = holder.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?.write_all(text.as_bytes());
    let is_ready = holder.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?.read_exact(&mut [0]);
    std::thread::spawn(move || holder.wait());
    sent.and(is_ready)
}

/// The holder's side: owns the text on standard input until something else is copied, or the display goes.
#[cfg(all(unix, not(any(target_os = "macos", target_os = "android"))))]
pub fn hold() -> io::Result<()> {
    let text = io::read_to_string(io::stdin())?;
    let (mut owner, mut watcher) =
        (arboard::Clipboard::new().map_err(io::Error::other)?, arboard::Clipboard::new().map_err(io::Error::other)?);
    let owned = text.clone();
    let holding = std::thread::spawn(move || set_without_history(&mut owner).wait().text(owned));
    // Taking the clipboard blocks for as long as it is held, so only reading it back shows that it worked.
    for _ in 0..400 {
        std::thread::sleep(std::time::Duration::from_millis(5));
        if watcher.get_text().is_ok_and(|held| held == text) {
            io::stdout().write_all(b"\n")?;
            // arboard waits for ever once the display is gone. Reading the text back then fails.
            while !holding.is_finished() && watcher.get_text().is_ok() {
                std::thread::sleep(std::time::Duration::from_secs(1));
            }
            return Ok(());
        }
    }
    Err(io::ErrorKind::TimedOut.into())
}

#[cfg(not(all(unix, not(any(target_os = "macos", target_os = "android")))))]
pub fn hold() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
