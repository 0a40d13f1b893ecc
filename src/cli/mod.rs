//! The commands: arguments in, text and an exit status out.

mod args;
mod explain;
mod help;
mod inputs;
mod keys;
mod listen;
mod manual;
mod send;
mod sign;
mod test;

use std::cell::LazyCell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use args::{Cli, Command};
use clap::{CommandFactory, FromArgMatches};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::case::Case;
use crate::diagnose::{Need, Verdict};
use crate::examples;
use crate::keys::Sources;
use crate::scheme::names;
use crate::text::bytes::{join, lossy};
use crate::text::printable;
use crate::text::time::Time;

/// Bad usage or input, in words for the user.
struct Failure(String);

impl Failure {
    fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    fn at(source_name: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", source_name.display()))
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

/// Runs the `sigdebug` program on this process's arguments.
pub fn run() -> ExitCode {
    let mut case = Case::with_sources(Sources::of_this_process(names::vendors()), Time::now());
    let parsed = help::shortened(Cli::command()).try_get_matches().and_then(|found| Cli::from_arg_matches(&found));
    let has_command = parsed.as_ref().is_ok_and(|cli| cli.command.is_some());
    let outcome = match (parsed, if has_command { None } else { misspelt_command() }) {
        (_, Some(failure)) => Err(failure),
        (Ok(cli), _) => dispatch(cli, &mut case),
        (Err(usage), _) if usage.use_stderr() => {
            // The error may quote the secret, typed as an argument by mistake.
            case.other_keys.extend(keys::keys_in_secret_file());
            Err(Failure(usage.to_string().trim_start_matches("error: ").trim_end().into()))
        }
        (Err(help), _) => print(help.to_string().as_bytes()).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|Failure(message)| {
        eprint("error", [message], &case);
        2
    }))
}

/// A misspelt command would be taken for a REQUEST, and the error would be about something else.
fn misspelt_command() -> Option<Failure> {
    let word = std::env::args_os().nth(1)?.into_string().ok()?;
    if !word.bytes().all(|byte| byte.is_ascii_alphabetic()) || Path::new(&word).exists() {
        return None;
    }
    let command = args::command_like(&word)?;
    Some(Failure(format!("there is no command or file `{word}`. Did you mean `sigdebug {command}`?")))
}

fn dispatch(cli: Cli, case: &mut Case) -> Result<u8, Failure> {
    match cli.command {
        None => open_ui(case, &cli)?,
        Some(Command::Sign { presign, output, show_keys, request }) => {
            sign::run(case, Time::now(), &request, presign, output, show_keys)?
        }
        Some(Command::Explain(args)) => return explain::run(case, &args),
        Some(Command::Listen(args)) => return listen::run(case, &args),
        Some(Command::Probe(args)) => return send::probe(case, args),
        Some(Command::Send(args)) => return send::send(case, args),
        Some(Command::Test(args)) => return test::test(case, Time::now, &args),
        Some(Command::Vectors { scheme }) => test::vectors(scheme)?,
        Some(Command::Examples) => {
            print(listing(examples::all().map(|example| (example.name, example.title()))).as_bytes())?
        }
        Some(Command::Manual { name }) => print(manual::text(name.as_deref())?.as_bytes())?,
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sigdebug", &mut script);
            print(&script)?;
        }
        #[cfg(feature = "tui")]
        Some(Command::HoldClipboard) => crate::tui::hold_clipboard()?,
    }
    Ok(0)
}

fn listing<'a>(rows: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    rows.map(|(name, title)| format!("{name:<18}{title}\n")).collect()
}

#[cfg(not(feature = "tui"))]
fn open_ui(_: &mut Case, _: &Cli) -> Result<(), Failure> {
    Err(Failure::new("this build has no UI. Use `sigdebug sign` or `sigdebug explain`"))
}

#[cfg(feature = "tui")]
fn open_ui(case: &mut Case, cli: &Cli) -> Result<(), Failure> {
    use crate::tui;
    if !tui::has_terminal() {
        return Err(Failure::new(
            "the UI needs a terminal. In scripts and pipes, use `sigdebug sign` or `sigdebug explain`",
        ));
    }
    let inputs::Inputs { example, summaries, notes, request_text } =
        inputs::gather(case, &cli.request, &cli.evidence, cli.presign, inputs::NamedFiles::Ask)?;
    let (request_path, uses_mouse) = (cli.request.source.clone(), !cli.no_mouse);
    let start = tui::Start {
        case: case.clone(),
        example,
        summaries,
        notes,
        request_text,
        request_path,
        uses_mouse,
        port: None,
        curl: cli.connection.curl()?,
    };
    match tui::run(start)? {
        (tui::Exit::Printing(text), _) => print(&join!(text, "\n")),
        _ => Ok(()),
    }
}

fn advice(need: Need, case: &Case) -> String {
    match need {
        Need::Secret => match case.vendor() {
            vendor if vendor.id_start.is_some() => "--secret-file gives the secret.".into(),
            vendor if vendor.profiles.is_empty() => format!("{} or --secret-file gives the secret.", vendor.secret),
            vendor => format!("{}, --profile or --secret-file gives the secret.", vendor.secret),
        },
        Need::KeyFile => "--secret-file gives the key.".into(),
        Need::Bucket => "--bucket gives it.".into(),
        Need::Cluster => "--cluster gives it.".into(),
        Need::Body => "--body-file gives the body.".into(),
    }
}

fn exit_status(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Match => 0,
        Verdict::Mismatch => 1,
        Verdict::Undecided => 3,
    }
}

/// The first Ctrl+C sets the flag, so that a command can tidy up. Once it is set, Ctrl+C ends the process at once.
fn catch_interrupts(has_command: bool) -> io::Result<Arc<AtomicBool>> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, is_interrupted.clone())?;
        signal_hook::flag::register(signal, is_interrupted.clone())?;
    }
    // Dying at once would leave the command running. A closing terminal may hang up twice.
    #[cfg(unix)]
    if has_command {
        signal_hook::flag::register(signal_hook::consts::SIGHUP, is_interrupted.clone())?;
    }
    #[cfg(not(unix))]
    let _ = has_command;
    Ok(is_interrupted)
}

/// On a terminal, in place of what it last showed.
fn show_progress(text: &str) {
    if io::stderr().is_terminal() {
        let _ = write!(io::stderr(), "\r{text:24}\r");
    }
}

fn print(bytes: &[u8]) -> Result<(), Failure> {
    print_unless_closed(bytes).map(drop)
}

/// A pipe gets the exact bytes, and a terminal gets nothing that could steer it. Returns false if the pipe is closed.
fn print_unless_closed(bytes: &[u8]) -> Result<bool, Failure> {
    let mut out = io::stdout().lock();
    let harmless = out.is_terminal().then(|| printable::prose(&lossy(crate::text::bytes::to_lf(bytes))));
    match out.write_all(harmless.as_ref().map_or(bytes, String::as_bytes)).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure(format!("standard output: {error}"))),
        written => Ok(written.is_ok()),
    }
}

/// Standard error ends up in logs and bug reports, so it is masked as a report is.
fn eprint(kind: &str, messages: impl IntoIterator<Item = String>, case: &Case) {
    let (redactor, shapes) = (LazyCell::new(|| case.credentials([])), LazyCell::new(|| case.shapes()));
    for message in messages {
        let masked = shapes.masked(redactor.message(&message).as_bytes()).to_string();
        // With standard error gone there is no one left to tell.
        let _ = writeln!(io::stderr(), "sigdebug: {kind}: {}", printable::prose(&masked));
    }
}
