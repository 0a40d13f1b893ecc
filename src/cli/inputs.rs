//! Turns arguments into a case: reads the texts, the body and the keys.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::Failure;
use super::args::{Entry, EvidenceArgs, KeyArgs, RequestArgs, SettingArgs};
use super::keys::NamedKeys;
use crate::case::{Case, ReadOptions};
use crate::examples::Example;
use crate::read::{self, Capture, Note, ReadError, Shape, Side};
use crate::request::stream::Marker;
use crate::request::{Body, Request, s3_name, url};
use crate::sign::post;
use crate::text::encoding;

/// Whether a file that a request names may be read without asking.
#[derive(Clone, Copy, PartialEq)]
pub enum NamedFiles {
    Read,
    Ask,
}

pub struct Inputs {
    pub example: Option<Example>,
    /// What was recognised in each text.
    pub summaries: Vec<String>,
    pub notes: Vec<Note>,
    /// The text given as REQUEST, and what it held.
    pub request_text: Option<(Vec<u8>, Capture)>,
}

/// Fills the case. It keeps what was read even after a failure, so that the error can be masked with it.
pub fn gather(
    case: &mut Case,
    args: &RequestArgs,
    evidence: &EvidenceArgs,
    presign: Option<u32>,
    named_files: NamedFiles,
) -> Result<Inputs, Failure> {
    let mut inputs = Inputs { example: None, summaries: Vec::new(), notes: Vec::new(), request_text: None };
    (case.options, case.endpoint_url) = (args.settings.options(presign), args.endpoint_url.clone());
    let named = NamedKeys::read(&args.keys, case)?;
    let entry = match args.entry {
        Some(Entry::All) => return Err(Failure::new("only `sigdebug explain` takes --entry all")),
        Some(Entry::Index(index)) => Some(index),
        None => None,
    };
    let how = ReadOptions { entry, ..ReadOptions::default() };

    if let Some(name) = &args.example {
        let example = Example::named(name)
            .ok_or_else(|| Failure::new(format!("there is no example `{name}`; `sigdebug examples` lists them")))?;
        case.add(example.capture()?);
        inputs.example = Some(example);
    } else if let Some(source) = &args.source {
        let reads_files = named_files == NamedFiles::Read && args.body_file.is_none();
        let open = reads_files.then_some(&read_body as _);
        inputs.request_text = Some(inputs.read(case, source, ReadOptions { open, ..how })?);
    }
    for (side, source) in [(Side::Server, &evidence.server), (Side::Client, &evidence.client)] {
        if let Some(source) = source {
            inputs.read(case, source, ReadOptions { side: Some(side), ..how })?;
        }
    }
    if how.entry.is_some_and(|entry| entry >= case.position.count) {
        return Err(ReadError::NoSuchEntry(case.position.count).into());
    }
    if let Some(path) = &args.body_file {
        let request = case.request.as_mut().ok_or_else(|| Failure::new("--body-file needs a REQUEST"))?;
        // The chunks are hashed, and not the whole. The UI needs both, since its settings can change.
        let is_streamed = case.options.chunk_size.is_some() || Marker::of(request).is_some();
        let unread = if is_streamed && named_files == NamedFiles::Read { Body::unread_file(path) } else { Ok(None) };
        let body = unread.and_then(|unread| unread.map_or_else(|| read_body(path), Ok));
        post::set_body_or_file(request, body.map_err(|error| Failure::at(path, error))?)?;
        inputs.notes.retain(|note| !matches!(note, Note::Body(_)));
    }
    named.apply(case)?;
    Ok(inputs)
}

/// A case and its notes, or why the exchange can't be read.
pub type Entries = Vec<Result<(Case, Vec<Note>), ReadError>>;

/// A case for each exchange of the one input.
pub fn gather_each(blank: &mut Case, args: &RequestArgs, evidence: &EvidenceArgs) -> Result<Entries, Failure> {
    let given = [(None, &args.source), (Some(Side::Server), &evidence.server), (Some(Side::Client), &evidence.client)];
    let given = Vec::from_iter(given.into_iter().filter_map(|(side, source)| Some((side, source.as_ref()?))));
    let (&[(side, source)], None) = (&given[..], &args.body_file) else {
        return Err(Failure::new("--entry all takes one log or HAR file, and no other input"));
    };
    blank.options = args.settings.options(None);
    let named = NamedKeys::read(&args.keys, blank)?;
    let input = Input::read(source, side)?;
    let how = ReadOptions { side, folder: input.folder, open: Some(&read_body), entry: None };
    let mut entries = Entries::new();
    for capture in blank.parse_each(&input.text, how).map_err(|error| Failure::at(input.name, error))? {
        entries.push(match capture {
            Ok(capture) => {
                let mut case = blank.clone();
                let notes = case.add(capture).notes;
                named.clone().apply(&mut case)?;
                Ok((case, notes))
            }
            Err(error) => Err(error),
        });
    }
    match &entries[..] {
        [Err(error)] => Err(Failure::at(input.name, error)),
        _ => Ok(entries),
    }
}

/// For requests that are yet to come.
pub fn gather_keys_and_settings(case: &mut Case, keys: &KeyArgs, settings: &SettingArgs) -> Result<(), Failure> {
    case.options = settings.options(None);
    NamedKeys::read(keys, case)?.apply(case)
}

/// The text that an argument stands for.
struct Input<'a> {
    text: Vec<u8>,
    /// For an error.
    name: &'a Path,
    folder: Option<&'a Path>,
    /// Whether the argument is the text itself.
    is_url: bool,
}

impl<'a> Input<'a> {
    fn read(source: &'a Path, side: Option<Side>) -> Result<Self, Failure> {
        let argument = source.as_os_str().as_encoded_bytes();
        let is_url = side.is_none()
            && (url::split_scheme(argument).is_some() || s3_name::is_s3_name(argument) || read::is_token(argument));
        let text = match argument {
            b"-" => encoding::read_limited(io::stdin().lock()),
            _ if is_url => Ok(argument.to_vec()),
            _ => encoding::read_file(source),
        };
        // A URL can hold a token, so it isn't repeated.
        let name = Path::new(if is_url {
            "the URL".as_ref()
        } else if argument == b"-" {
            "standard input".as_ref()
        } else {
            source.as_os_str()
        });
        let text = text.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound if side.is_none() => {
                Failure::at(name, "no such file. REQUEST is a file, -, or a URL that starts with https:// or s3://")
            }
            _ => Failure::at(name, error),
        })?;
        let folder = source.parent().filter(|_| !is_url && source.is_file());
        Ok(Self { text, name, folder, is_url })
    }
}

impl Inputs {
    fn read(&mut self, case: &mut Case, source: &Path, how: ReadOptions) -> Result<(Vec<u8>, Capture), Failure> {
        let Input { text, name: source_name, folder, is_url } = Input::read(source, how.side)?;
        let capture = case.parse(&text, ReadOptions { folder, ..how });
        // In a file, the lines under a URL are its headers. A script's `sign "$url"` must not gain any.
        let has_more_lines = match &capture {
            Ok(capture) => capture.shape == Some(Shape::Http),
            Err(_) => text.trim_ascii().contains(&b'\n'),
        };
        if is_url && has_more_lines {
            return Err(Failure::at(source_name, "it holds a line end"));
        }
        let capture = capture.map_err(|error| Failure::at(source_name, error))?;
        if case.endpoint_url.is_some() && how.side.is_none() && capture.s3_name.is_none() {
            return Err(Failure::new("--endpoint-url is for an s3:// name, and REQUEST is not one"));
        }
        let merged = case.add(capture.clone());
        self.summaries.push(merged.summary);
        self.notes.extend(merged.notes);
        Ok((text, capture))
    }

    /// The request, for a command that can't do without one.
    pub fn request_to<'a>(&self, command: &str, case: &'a Case, args: &RequestArgs) -> Result<&'a Request, Failure> {
        if self.request_text.as_ref().is_some_and(|(_, capture)| capture.lacks_host) {
            return Err(Failure::new("the request's host is missing or covered up: write it in"));
        }
        case.request.as_ref().ok_or_else(|| match &args.source {
            Some(source) => Failure::at(
                source,
                format!(
                    "holds no request to {command}. For a server's error or a client's log, use `sigdebug explain`"
                ),
            ),
            None => Failure(format!("`{command}` needs a REQUEST: a URL, a file, or - for standard input")),
        })
    }

    pub fn shape(&self) -> Option<Shape> {
        self.request_text.as_ref()?.1.shape
    }

    /// The notes, with the option that each calls for.
    pub fn worded_notes(&self) -> impl Iterator<Item = String> {
        self.notes.iter().map(|note| match note {
            Note::Exchanges { .. } => format!("{note} --entry N takes another, and --entry all sums them up."),
            _ => note.to_string(),
        })
    }

    /// The command line can't ask what a variable stands for, or where a file is.
    pub fn refuse_unknowns(&self) -> Result<(), Failure> {
        if let Some(error) = self.request_text.as_ref().and_then(|(_, capture)| capture.unread_file.clone()) {
            return Err(error.into());
        }
        self.refuse_variables()
    }

    pub fn variables(&self) -> &[String] {
        self.request_text.as_ref().map_or(&[], |(_, capture)| &capture.variables)
    }

    pub fn refuse_variables(&self) -> Result<(), Failure> {
        match self.variables().first() {
            Some(variable) => Err(Failure::new(format!(
                "the request holds {variable}, and the text gives it no value: write the value in its place"
            ))),
            None => Ok(()),
        }
    }
}

/// Shows progress on a terminal once the wait is long enough to notice.
fn read_body(path: &Path) -> io::Result<Body> {
    const PAUSE: Duration = Duration::from_millis(100);
    let total = std::fs::metadata(path)?.len();
    let (is_terminal, mut shown_at, mut has_shown) = (io::stderr().is_terminal(), Instant::now(), false);
    let body = Body::from_file(path, |done| {
        if is_terminal && shown_at.elapsed() > PAUSE {
            (shown_at, has_shown) = (Instant::now(), true);
            let _ = write!(io::stderr(), "\rhashing the body: {} of {} MiB", done >> 20, total.max(done) >> 20);
        }
        true
    });
    if has_shown {
        let _ = write!(io::stderr(), "\r{:50}\r", "");
    }
    body
}
