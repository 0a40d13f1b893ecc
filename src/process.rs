//! A program that we run. It can't keep us waiting for ever, and it ends when we are done with it.

use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use zeroize::Zeroizing;

const POLL: Duration = Duration::from_millis(10);
/// How long to wait for more output once the program has ended. Something that it started may hold its pipes open.
const WAIT_AFTER_EXIT: Duration = Duration::from_millis(200);
const MOST_ERROR_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// The program can use the terminal, and Ctrl+C reaches it.
    Ours,
    /// Whatever the program starts can be ended with it.
    Own,
}

/// If it still runs when this is dropped, it is ended.
pub struct Process {
    pub child: Child,
    group: Group,
}

pub struct Bounds<'a> {
    pub time: Duration,
    /// Of standard output.
    pub bytes: usize,
    pub is_cancelled: &'a dyn Fn() -> bool,
}

pub struct Output {
    pub stdout: Zeroizing<Vec<u8>>,
    pub stderr: Vec<u8>,
    pub end: End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Exited(ExitStatus),
    TooMuchOutput,
    /// It reached for the terminal from a group of its own, and the system stopped it.
    WantsTerminal,
    TimedOut,
    Cancelled,
}

enum Piece {
    Out(Vec<u8>),
    Error(Vec<u8>),
}

impl Process {
    pub fn start(command: &mut Command, group: Group) -> io::Result<Self> {
        #[cfg(unix)]
        if group == Group::Own {
            std::os::unix::process::CommandExt::process_group(command, 0);
        }
        Ok(Self { child: command.spawn()?, group })
    }

    /// Writes its standard input, and closes that. If it stops reading, its output shows that.
    pub fn feed(&mut self, input: Vec<u8>) {
        let stdin = self.child.stdin.take();
        thread::spawn(move || stdin?.write_all(&input).ok());
    }

    /// `None` while it runs.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    pub fn wait(&mut self, at_most: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        while self.status().is_none() && start.elapsed() < at_most {
            thread::sleep(Duration::from_millis(1));
        }
        self.status()
    }

    /// Collects what it writes to its pipes, until it ends or passes a bound.
    pub fn output(mut self, bounds: Bounds) -> Output {
        let (sender, pieces) = mpsc::sync_channel(1);
        forward(self.child.stdout.take(), Piece::Out, sender.clone());
        forward(self.child.stderr.take(), Piece::Error, sender);
        let (mut stdout, mut stderr, start) = (Zeroizing::new(Vec::new()), Vec::new(), Instant::now());
        let mut ended: Option<(ExitStatus, Instant)> = None;
        let end = loop {
            match pieces.recv_timeout(POLL) {
                Ok(Piece::Out(bytes)) => stdout.extend(bytes),
                Ok(Piece::Error(bytes)) if stderr.len() < MOST_ERROR_BYTES => stderr.extend(bytes),
                Ok(Piece::Error(_)) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    if let Some(status) = self.wait(POLL) {
                        break End::Exited(status);
                    }
                }
            }
            ended = ended.or_else(|| Some((self.status()?, Instant::now())));
            match ended {
                _ if stdout.len() > bounds.bytes => break End::TooMuchOutput,
                _ if (bounds.is_cancelled)() => break End::Cancelled,
                Some((status, at)) if at.elapsed() > WAIT_AFTER_EXIT => break End::Exited(status),
                None if self.group == Group::Own && self.is_stopped() => break End::WantsTerminal,
                None if start.elapsed() > bounds.time => break End::TimedOut,
                _ => {}
            }
        };
        Output { stdout, stderr, end }
    }

    #[cfg(unix)]
    fn is_stopped(&self) -> bool {
        use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};
        let options = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        waitid(WaitId::Pid(Pid::from_child(&self.child)), options).is_ok_and(|status| status.is_some())
    }

    #[cfg(not(unix))]
    fn is_stopped(&self) -> bool {
        false
    }

    /// Ends it, and in a group of its own, whatever it has started.
    pub fn end(&mut self) {
        if self.group == Group::Own {
            #[cfg(unix)]
            let _ = rustix::process::kill_process_group(
                rustix::process::Pid::from_child(&self.child),
                rustix::process::Signal::KILL,
            );
        }
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.status().is_none() {
            self.end();
        }
    }
}

fn forward(pipe: Option<impl Read + Send + 'static>, piece: fn(Vec<u8>) -> Piece, sender: SyncSender<Piece>) {
    let Some(mut pipe) = pipe else { return };
    thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        while let Ok(length @ 1..) = pipe.read(&mut buffer)
            && sender.send(piece(buffer[..length].into())).is_ok()
        {}
    });
}
