//! Runs the user's command: jobs go to its standard input, and answers come from its standard output.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read};
use std::process::{ChildStdout, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::Job;
use super::answer::Answer;
use crate::process::{Group, Process};
use crate::scheme::names;
use crate::text::bytes::starts_with_ignoring_case;
use crate::text::printable;

const CONTRACT: &str = "It must read one job on each line, and write one JSON answer on each line, in order. Anything \
    else goes to standard error. `sigdebug manual signers` has the contract";
const LONGEST_LINE: usize = 1 << 20;
/// They are ignored, but a command may not write them for ever.
const MOST_BLANK_LINES: usize = 10_000;
/// How long the command gets to end by itself once it has nothing more to say.
const GRACE: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(10);

pub struct Run<'a> {
    pub program: &'a OsString,
    pub arguments: &'a [OsString],
    /// The longest wait for one answer.
    pub timeout: Duration,
    pub is_interrupted: &'a AtomicBool,
}

pub struct Answered {
    pub answers: Vec<Answer>,
    /// How the command ended after the last answer, if it failed.
    pub failure: Option<ExitStatus>,
}

/// Why there aren't all the answers.
pub enum Stopped {
    Interrupted,
    /// In words for the user.
    Broken(String),
}

/// What came in place of the next line.
enum NoLine {
    End,
    Silence,
    Flood,
    Interrupted,
}

impl Run<'_> {
    /// `show_progress` is told how many answers have come.
    pub fn answers(&self, jobs: &[Job], show_progress: &dyn Fn(usize)) -> Result<Answered, Stopped> {
        let input = jobs.iter().map(|job| format!("{}\n", job.json())).collect();
        let cannot_run = |error| Stopped::Broken(format!("cannot run `{}`: {error}", self.program.display()));
        let mut signer = Signer::start(self.command(), input).map_err(cannot_run)?;
        let broken = |what: String| Stopped::Broken(format!("{what}\n{CONTRACT}"));

        let mut answers = Vec::new();
        for (number, job) in (1..).zip(jobs) {
            show_progress(answers.len());
            let wanted = format!("job {number} of {}, {}", jobs.len(), job.id);
            let answer = match signer.next_line(self.timeout, self.is_interrupted) {
                Ok((at, line)) => Answer::parse(&line, job).map_err(|why| {
                    format!("line {at} of the command's output should answer {wanted}, but it {why}: {}", quoted(&line))
                }),
                Err(NoLine::End) => Err(format!("the command {} before it answered {wanted}", signer.ending())),
                Err(NoLine::Silence) => Err(format!(
                    "the command didn't answer {wanted}, within {} s, so it was ended. --timeout gives it longer",
                    self.timeout.as_secs()
                )),
                Err(NoLine::Flood) => Err(format!("the command flooded its output instead of answering {wanted}")),
                Err(NoLine::Interrupted) => return Err(Stopped::Interrupted),
            };
            answers.push(answer.map_err(broken)?);
        }
        match signer.next_line(GRACE, self.is_interrupted) {
            Ok((at, line)) => Err(broken(format!(
                "line {at} of the command's output comes after the answer to the last job: {}",
                quoted(&line)
            ))),
            Err(NoLine::Flood) => Err(broken("the command flooded its output after the last answer".into())),
            Err(NoLine::Interrupted) => Err(Stopped::Interrupted),
            Err(NoLine::End | NoLine::Silence) => {
                // It may still be writing a file, such as its test coverage.
                signer.process.wait(GRACE);
                Ok(Answered { answers, failure: signer.failure() })
            }
        }
    }

    /// Without the user's keys, which a library would pick up in place of the job's.
    fn command(&self) -> Command {
        let mut command = Command::new(self.program);
        command.args(self.arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        for (name, _) in std::env::vars_os() {
            let text = name.to_string_lossy();
            if starts_with_ignoring_case(&*text, "AWS_") || names::vendors().iter().any(|own| own.has_variable(&text)) {
                command.env_remove(name);
            }
        }
        command
    }
}

/// Whole, so that a secret in it is masked before it is cut.
fn quoted(line: &[u8]) -> String {
    printable::line(line.trim_ascii())
}

/// The running command. It is ended when this is dropped.
struct Signer {
    process: Process,
    /// Each with its number. `None` stands for a flood.
    lines: Receiver<Option<(usize, Vec<u8>)>>,
}

impl Signer {
    fn start(mut command: Command, input: String) -> io::Result<Self> {
        let mut process = Process::start(&mut command, Group::Own)?;
        process.feed(input.into());
        let (stdout, (sender, lines)) = (process.child.stdout.take(), mpsc::sync_channel(1));
        thread::spawn(move || read_lines(stdout?, |line| sender.send(line).ok()));
        Ok(Self { process, lines })
    }

    fn next_line(&mut self, timeout: Duration, is_interrupted: &AtomicBool) -> Result<(usize, Vec<u8>), NoLine> {
        let start = Instant::now();
        while !is_interrupted.load(Relaxed) {
            match self.lines.recv_timeout(POLL) {
                Ok(line) => return line.ok_or(NoLine::Flood),
                Err(RecvTimeoutError::Disconnected) => return Err(NoLine::End),
                // Something that it started may hold its output open.
                Err(_) if start.elapsed() > GRACE && self.failure().is_some() => return Err(NoLine::End),
                Err(_) if start.elapsed() > timeout => return Err(NoLine::Silence),
                Err(_) => {}
            }
        }
        Err(NoLine::Interrupted)
    }

    fn failure(&mut self) -> Option<ExitStatus> {
        self.process.status().filter(|status| !status.success())
    }

    fn ending(&mut self) -> String {
        self.process.wait(GRACE).map_or("closed its output".into(), |status| format!("ended ({status})"))
    }
}

impl Drop for Signer {
    fn drop(&mut self) {
        // A shell or a build tool may have ended, and left the real signer running.
        self.process.end();
    }
}

/// Gives `take` each line that isn't blank, until that returns `None`.
fn read_lines(output: ChildStdout, take: impl Fn(Option<(usize, Vec<u8>)>) -> Option<()>) -> Option<()> {
    let (mut output, mut blank_lines) = (BufReader::new(output), 0);
    for number in 1.. {
        let mut line = Vec::new();
        output.by_ref().take(LONGEST_LINE as u64).read_until(b'\n', &mut line).ok().filter(|&length| length > 0)?;
        if line.len() == LONGEST_LINE || blank_lines == MOST_BLANK_LINES {
            return take(None);
        } else if line.trim_ascii().is_empty() {
            blank_lines += 1;
        } else {
            take(Some((number, line)))?;
        }
    }
    None
}
