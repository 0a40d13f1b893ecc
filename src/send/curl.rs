//! Runs curl. This is the only code that reaches a server.
//!
//! curl sends the exact bytes, and already knows the user's proxy and trust store. It gets the request on its standard
//! input, since others can see a program's arguments.

use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::Response;
use crate::diagnose::SearchControl;
use crate::export::curl::setting;
use crate::process::{Bounds, End, Group, Output, Process};
use crate::redact::{self, Redactor};
use crate::text::bytes::{join, lossy};

/// How long curl may overrun its own time limit before it is ended.
const GRACE: Duration = Duration::from_secs(2);

/// What the user has chosen for every request.
#[derive(Clone, Default)]
pub struct Curl {
    /// Certificates to trust, in place of the system's.
    pub ca_file: Option<PathBuf>,
    pub timeout: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// Unless the user has chosen a time.
    pub seconds: u32,
    /// Of the answer, with its head.
    pub bytes: usize,
}

/// Why there is no answer to go by.
#[derive(Clone, PartialEq)]
pub enum NoAnswer {
    NoCurl,
    /// After this many seconds.
    Silent(u32),
    /// It began, and had not ended after this many seconds.
    Slow(u32),
    NotHttp,
    /// With curl's exit status and its own words.
    Failed(Option<i32>, String),
    Cancelled,
}

impl Curl {
    /// `request` is a `Call`'s settings. No redirect is followed, and nothing is tried twice.
    pub fn carry(
        &self,
        request: &[u8],
        limits: Limits,
        secrets: &Redactor,
        control: &SearchControl,
    ) -> Result<Response, NoAnswer> {
        const TIMED_OUT: i32 = 28;
        let seconds = self.timeout.unwrap_or(limits.seconds);
        let mut curl = start(secrets).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => NoAnswer::NoCurl,
            _ => NoAnswer::Failed(None, error.to_string()),
        })?;
        curl.feed(join!(self.own_settings(seconds), request).into());
        let time = Duration::from_secs(seconds.into()) + GRACE;
        let Output { stdout, stderr, end } =
            curl.output(Bounds { time, bytes: limits.bytes, is_cancelled: &|| control.is_cancelled() });
        let status = match end {
            End::Exited(status) => status.code(),
            End::TooMuchOutput => return Response::parse(&stdout[..=limits.bytes], true).ok_or(NoAnswer::NotHttp),
            End::TimedOut | End::WantsTerminal => return Err(NoAnswer::Silent(seconds)),
            End::Cancelled => return Err(NoAnswer::Cancelled),
        };
        match (status, Response::parse(&stdout, false)) {
            (Some(0), response) => response.ok_or(NoAnswer::NotHttp),
            (Some(TIMED_OUT), Some(_)) => Err(NoAnswer::Slow(seconds)),
            (Some(TIMED_OUT), None) => Err(NoAnswer::Silent(seconds)),
            _ => Err(NoAnswer::Failed(status, lossy(stderr).lines().next().unwrap_or_default().into())),
        }
    }

    fn own_settings(&self, seconds: u32) -> Vec<u8> {
        // HTTP/2 would respell the headers.
        let flags = ["--silent", "--show-error", "--include", "--suppress-connect-headers", "--no-buffer", "--http1.1"];
        let mut lines = Vec::from_iter(flags.map(Into::into));
        lines.push(setting("--max-time", seconds.to_string().as_bytes()));
        lines.extend(self.ca_file.iter().map(|path| setting("--cacert", path.as_os_str().as_encoded_bytes())));
        bstr::concat(lines.iter().map(|line| join!(line, "\n")))
    }
}

fn start(secrets: &Redactor) -> io::Result<Process> {
    let mut command = Command::new("curl");
    // -q skips ~/.curlrc, which could make it follow redirects.
    command.args(["-q", "--config", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    for (name, value) in std::env::vars_os() {
        if redact::is_credential(name.as_encoded_bytes()) || secrets.finds_any(value.as_encoded_bytes()) {
            command.env_remove(name);
        }
    }
    Process::start(&mut command, Group::Ours)
}
