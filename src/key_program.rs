//! Runs the program that gives a profile its keys. A front end calls this only for a profile that the user has named.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use crate::keys::{Found, KeyOrigin, KeyProgram, KeyWarning, Keys, pasted};
use crate::process::{Bounds, End, Group, Output, Process};
use crate::redact::{Redactors, Shapes};
use crate::text::bytes::lossy;
use crate::text::encoding;

const MOST_BYTES: usize = 1 << 20;
/// Of the program's complaint. A long one, such as a traceback, ends with its cause.
const LAST_LINES: usize = 6;

/// Who is there while the program runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Attendance {
    /// The program may ask for a code on the terminal.
    Terminal,
    /// The UI has the terminal, but the user can still sign in through a browser or a dialog.
    Ui,
    Nobody,
}

#[derive(Debug, Clone, thiserror::Error)]
#[error("{program} {trouble}{}{details}", if details.is_empty() { "" } else { ": " })]
pub struct NoKeys {
    program: String,
    trouble: Trouble,
    /// Its standard error, masked, and any advice.
    details: String,
}

#[derive(Debug, Clone, thiserror::Error)]
enum Trouble {
    #[error("has a quote that is never closed")]
    OpenQuote,
    #[error("can't be run: install version 2 of the AWS CLI, or paste the keys")]
    NoAwsCli,
    #[error("can't be run: as for the AWS CLI, write its path without ~ or a variable")]
    NotExpanded,
    #[error("can't be run: {0}")]
    NotStarted(String),
    #[error("failed ({0})")]
    Failed(ExitStatus),
    #[error("gave no keys within {0} s, and was ended")]
    TimedOut(u64),
    #[error("wants to ask on the terminal, which it can only at the start: run `sigdebug --profile {0}` there")]
    WantsTerminal(String),
    #[error("printed JSON that is cut short")]
    CutShort,
    #[error("printed no AccessKeyId with a SecretAccessKey")]
    OtherOutput,
}

impl Attendance {
    fn time_limit(self) -> Duration {
        Duration::from_secs(if self == Self::Nobody { 15 } else { 120 })
    }
}

impl KeyProgram {
    /// As botocore runs it: split into words as a shell would, with nothing expanded. `None` for an open quote.
    fn words(&self) -> Option<Vec<String>> {
        match &self.credential_process {
            Some(line) if cfg!(windows) => shlex::split(&line.replace('\\', r"\\")),
            Some(line) => shlex::split(line),
            None => {
                let words = ["aws", "configure", "export-credentials", "--profile", &self.profile];
                Some(words.map(String::from).into())
            }
        }
    }

    pub fn run(&self, attendance: Attendance, is_cancelled: &dyn Fn() -> bool) -> Result<Found, NoKeys> {
        let no_keys = |trouble, details| NoKeys { program: self.to_string(), trouble, details };
        let process = self.start(attendance).map_err(|trouble| no_keys(trouble, String::new()))?;
        let time = attendance.time_limit();
        let output = process.output(Bounds { time, bytes: MOST_BYTES, is_cancelled });
        let found = match output.end {
            End::Exited(status) if status.success() => self.read(&encoding::decode(&output.stdout)),
            End::Exited(status) => Err(Trouble::Failed(status)),
            End::TooMuchOutput => Err(Trouble::OtherOutput),
            End::WantsTerminal => Err(Trouble::WantsTerminal(self.profile.clone())),
            End::TimedOut | End::Cancelled => Err(Trouble::TimedOut(time.as_secs())),
        };
        found.map_err(|trouble| {
            let mut details = complaint(&output);
            if self.uses_sso && matches!(trouble, Trouble::Failed(_)) {
                details += &format!("\nTo sign in again, run `aws sso login --profile {}`.", self.profile);
            }
            no_keys(trouble, details.trim_start().into())
        })
    }

    fn read(&self, output: &[u8]) -> Result<Found, Trouble> {
        let json = serde_json::from_slice::<serde_json::Value>(output);
        // It may have lost its token.
        if json.as_ref().is_err_and(serde_json::Error::is_eof) && output.contains(&b'{') {
            return Err(Trouble::CutShort);
        }
        let keys = pasted::find(output).filter(|keys| keys.secret.is_some() && !keys.access_key.is_empty());
        let keys = Keys { origin: KeyOrigin::Profile(self.profile.clone()), ..keys.ok_or(Trouble::OtherOutput)? };
        let is_refused = self.credential_process.is_some() && !json.is_ok_and(|json| json["Version"] == 1);
        Ok(Found { keys, warnings: Vec::from_iter(is_refused.then_some(KeyWarning::RefusedOutput)) })
    }

    fn start(&self, attendance: Attendance) -> Result<Process, Trouble> {
        let words = self.words().ok_or(Trouble::OpenQuote)?;
        let mut command = Command::new(words.first().map_or("", String::as_str));
        // Any other standard input may hold the request.
        let may_ask = attendance == Attendance::Terminal;
        let stdin = if may_ask && io::stdin().is_terminal() { Stdio::inherit() } else { Stdio::null() };
        command.args(words.iter().skip(1)).stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped());
        Process::start(&mut command, if may_ask { Group::Ours } else { Group::Own }).map_err(|error| {
            match (error.kind(), &self.credential_process) {
                (io::ErrorKind::NotFound, None) => Trouble::NoAwsCli,
                (io::ErrorKind::NotFound, Some(line)) if line.starts_with(['~', '$']) => Trouble::NotExpanded,
                _ => Trouble::NotStarted(error.to_string()),
            }
        })
    }
}

/// An argument of `credential_process` may be a password, so only the program and a script's path are shown.
impl std::fmt::Display for KeyProgram {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let words = self.words().unwrap_or_default();
        if self.credential_process.is_none() {
            return write!(formatter, "`{}`", words.join(" "));
        }
        write!(formatter, "the credential_process of profile `{}`", self.profile)?;
        let shown = if words.get(1).is_some_and(|script| Path::new(script).is_file()) { 2 } else { 1 };
        match words.split_at_checked(shown) {
            Some((start, rest)) => {
                write!(formatter, " (`{}{}`)", start.join(" "), if rest.is_empty() { "" } else { " …" })
            }
            None => Ok(()),
        }
    }
}

/// A program that fails may have printed keys all the same, in either stream.
fn complaint(Output { stdout, stderr, .. }: &Output) -> String {
    let keys = [pasted::find(stdout), pasted::find(stderr)];
    let redactor = Redactors::default().of_credentials(keys.iter().flatten(), None, [&Default::default(); 2], []);
    let text = lossy(Shapes::default().masked(&redactor.value(&encoding::decode(stderr))));
    let lines = Vec::from_iter(text.lines().map(str::trim).filter(|line| !line.is_empty()));
    lines[lines.len().saturating_sub(LAST_LINES)..].join("\n")
}
