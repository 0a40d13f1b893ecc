//! The commands: arguments in, text and an exit status out.

mod args;
mod inputs;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use args::{Cli, Command, EvidenceArgs, ExplainOutput, RequestArgs, SignOutput};
use clap::{CommandFactory, Parser};
use inputs::{Inputs, NamedFiles};

use crate::diagnose::{self, Need, Verdict};
use crate::export::stages::DerivedKeys;
use crate::export::{self, ExportError, Signed};
use crate::keys::{KeyOrigin, Keys, Sources, Vendor};
use crate::manual::{PAGES, Page};
use crate::scheme::names;
use crate::sign::Stage;
use crate::sign::{self, SignError, Trace};
use crate::text::bytes::{BString, join, lossy};
use crate::text::printable;
use crate::text::time::Time;
use crate::{examples, tui};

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
    let outcome = match Cli::try_parse() {
        Ok(cli) => dispatch(cli),
        Err(usage) if usage.use_stderr() => {
            Err(Failure(usage.to_string().trim_start_matches("error: ").trim_end().into()))
        }
        Err(help) => print(help.to_string().as_bytes()).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|Failure(message)| {
        eprint("error", &message, &Sources::of_this_process(names::vendors()).all_keys());
        2
    }))
}

fn dispatch(cli: Cli) -> Result<u8, Failure> {
    let listing =
        |rows: Vec<(&str, &str)>| rows.iter().map(|(name, title)| format!("{name:<18}{title}\n")).collect::<String>();
    match cli.command {
        None => open_ui(&cli)?,
        Some(Command::Sign { presign, output, show_keys, request }) => sign(&request, presign, output, show_keys)?,
        Some(Command::Explain { output, evidence, request }) => return explain(&request, &evidence, output),
        Some(Command::Examples) => {
            print(listing(examples::all().map(|example| (example.name, example.title())).collect()).as_bytes())?
        }
        Some(Command::Manual { page: None }) => {
            print(listing(PAGES.iter().map(|page| (page.name, page.title())).collect()).as_bytes())?
        }
        Some(Command::Manual { page: Some(name) }) => {
            let page = Page::named(&name)
                .ok_or_else(|| Failure(format!("the manual has no page `{name}`; `sigdebug manual` lists them")))?;
            print(page.text.as_bytes())?;
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sigdebug", &mut script);
            print(&script)?;
        }
        Some(Command::HoldClipboard) => tui::hold_clipboard()?,
    }
    Ok(0)
}

fn open_ui(cli: &Cli) -> Result<(), Failure> {
    if !tui::has_terminal() {
        return Err(Failure::new(
            "the UI needs a terminal. In scripts and pipes, use `sigdebug sign` or `sigdebug explain`",
        ));
    }
    let Inputs { case, sources, example, summaries, mut notes, request_text, key_error } =
        inputs::gather(&cli.request, &cli.evidence, cli.presign, NamedFiles::Ask)?;
    notes.retain(|note| !note.starts_with("--"));
    let message = summaries
        .into_iter()
        .chain(notes)
        .chain(key_error.map(|error| error.to_string()))
        .collect::<Vec<_>>()
        .join(" ");
    let start = tui::Start { case, sources, example, message, request_text, uses_mouse: !cli.no_mouse };
    match tui::run(start)? {
        Some(text) => print(&join!(text, "\n")),
        None => Ok(()),
    }
}

fn sign(args: &RequestArgs, presign: Option<u32>, output: Option<SignOutput>, show_keys: bool) -> Result<(), Failure> {
    let inputs = inputs::gather(args, &EvidenceArgs::default(), presign, NamedFiles::Read)?;
    inputs.refuse_variables()?;
    let (case, keys) = (&inputs.case, &inputs.case.keys);
    let request = case.request.as_ref().ok_or_else(|| match &args.source {
        Some(source) => Failure::at(
            source,
            "holds no request to sign. For a server's error or a client's log, use `sigdebug explain`",
        ),
        None => Failure::new("`sign` needs a REQUEST: a URL, a file, or - for standard input"),
    })?;
    let trace = sign::sign(request, keys, &case.options, Time::now());
    let derived_keys =
        if show_keys || keys.origin == KeyOrigin::Example { DerivedKeys::Shown } else { DerivedKeys::Masked };
    let stages = || BString::from(export::stages::text(&trace, &keys.origin.to_string(), derived_keys));
    let checked = |text: BString| match keys.secret.as_ref().filter(|secret| secret.appears_in(&text)) {
        Some(_) => Err(Failure::new(
            "the request or the access key id holds the secret itself, which is never printed or sent",
        )),
        None => Ok(text),
    };
    let signed = match Signed::new(request, &trace) {
        Ok(signed) => signed,
        Err(error) => {
            // The stages up to the one that failed are still worth seeing.
            if output == Some(SignOutput::Stages) {
                print(&checked(join!(stages(), "\n"))?)?;
            }
            return Err(with_remedy(&error, &inputs, &trace));
        }
    };
    let output = output.unwrap_or(match signed.carrier() {
        Some(Stage::SignedUrl) => SignOutput::Url,
        Some(Stage::SignedForm) => SignOutput::Http,
        _ => SignOutput::Headers,
    });
    let text = match output {
        SignOutput::Headers => signed.headers(),
        SignOutput::Http => signed.http(),
        SignOutput::Curl => signed.curl(),
        SignOutput::Url => signed.url(),
        SignOutput::Stages => Ok(stages()),
        SignOutput::Json => Ok(export::json::signed(&signed).into()),
    };
    let text = checked(text.map_err(|error| match error {
        ExportError::NoHeaders => Failure(format!("{error}: use --output url, curl or http")),
        ExportError::NoUrl => Failure(format!("{error}: add --presign SECONDS, or use --output curl")),
        ExportError::NoBody => Failure(format!("{error}: give it with --body-file")),
        _ => error.into(),
    })?)?;

    let needed = signed.headers_to_send_with_url();
    let needed = (output == SignOutput::Url && !needed.is_empty())
        .then(|| format!("the URL works only if these headers are sent with it: {}", needed.join(", ")));
    inputs.notes.iter().for_each(|note| eprint("note", note, std::slice::from_ref(keys)));
    trace
        .warnings
        .iter()
        .map(ToString::to_string)
        .chain(needed)
        .for_each(|warning| eprint("warning", &warning, std::slice::from_ref(keys)));
    print(&join!(text, if output == SignOutput::Http && !io::stdout().is_terminal() { "" } else { "\n" }))
}

/// Names the option that supplies what is missing.
fn with_remedy(error: &SignError, inputs: &Inputs, trace: &Trace) -> Failure {
    let Vendor { access_key: id, secret, .. } = *trace.settings.vendor;
    Failure(match (error, &inputs.key_error) {
        (SignError::NoSecret | SignError::NoAccessKey, Some(cause)) => cause.to_string(),
        (SignError::NoSecret, None) => {
            let also = if *trace.settings.vendor == Vendor::AWS {
                ""
            } else {
                " (or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY)"
            };
            format!("{error}: set {id} and {secret}{also}, or give --profile, or --access-key and --secret-file")
        }
        (SignError::NoAccessKey, None) => format!("{error}: set {id}, or give --access-key"),
        (SignError::Unknown(_), _) => format!(
            "{error}: give --region and --service (for MinIO or Ceph, --region us-east-1 --service s3), or another \
             --scheme"
        ),
        (SignError::NoBody, _) => format!("{error}: give it with --body-file"),
        _ => error.to_string(),
    })
}

fn explain(args: &RequestArgs, evidence: &EvidenceArgs, output: ExplainOutput) -> Result<u8, Failure> {
    let mut inputs = inputs::gather(args, evidence, None, NamedFiles::Read)?;
    inputs.refuse_variables()?;
    let case = &mut inputs.case;
    if case.request.is_none() && case.server.is_empty() && case.client.is_empty() {
        return Err(Failure::new("`explain` needs a request or a log as REQUEST, or --server FILE, or --client FILE"));
    }
    if inputs.example.is_none() {
        case.other_keys = inputs.sources.all_keys();
    }
    let mut report = diagnose::explain(case);
    report.advise(|need| match need {
        Need::Secret => "AWS_SECRET_ACCESS_KEY, --profile or --secret-file gives the secret.",
        Need::Body => "--body-file gives the body.",
    });
    let all_keys = [&case.other_keys[..], std::slice::from_ref(&case.keys)].concat();
    inputs.key_error.iter().for_each(|error| eprint("warning", &error.to_string(), &all_keys));
    let notes = [inputs.summaries, inputs.notes].concat();
    let text = match output {
        ExplainOutput::Text => export::report::text(case, &report, &notes),
        ExplainOutput::Markdown => export::report::markdown(case, &report, &notes),
        ExplainOutput::Json => {
            notes.iter().for_each(|note| eprint("note", note, &all_keys));
            without_secrets(&export::json::report(&report), &all_keys)
        }
    };
    print(&join!(text, "\n"))?;
    Ok(match report.verdict() {
        Verdict::Match => 0,
        Verdict::Mismatch => 1,
        Verdict::Undecided => 3,
    })
}

fn without_secrets(text: &str, keys: &[Keys]) -> String {
    lossy(
        keys.iter()
            .filter_map(|keys| keys.secret.as_ref())
            .fold(text.as_bytes().to_vec(), |text, secret| secret.scrub(&text)),
    )
}

/// A pipe gets the exact bytes, and a terminal gets nothing that could steer it.
fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    let harmless = out.is_terminal().then(|| printable::prose(&lossy(crate::text::bytes::to_lf(bytes))));
    match out.write_all(harmless.as_ref().map_or(bytes, String::as_bytes)).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure(format!("standard output: {error}"))),
        _ => Ok(()),
    }
}

fn eprint(kind: &str, message: &str, keys: &[Keys]) {
    // With standard error gone there is no one left to tell.
    let _ = writeln!(io::stderr(), "sigdebug: {kind}: {}", printable::prose(&without_secrets(message, keys)));
}
