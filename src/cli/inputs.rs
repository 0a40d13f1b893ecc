//! Turns arguments into a case: reads the texts, the body and the keys.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::Failure;
use super::args::{EvidenceArgs, KeyArgs, RequestArgs};
use crate::diagnose::Case;
use crate::examples::Example;
use crate::keys::{KeyError, KeyOrigin, Keys, Sources, Vendor};
use crate::read::{self, Capture, Context, Side};
use crate::request::{Body, url};
use crate::scheme::names;
use crate::sign::Settings;
use crate::text::encoding;

/// Whether a file that a request names may be read without asking.
#[derive(Clone, Copy, PartialEq)]
pub enum NamedFiles {
    Read,
    Ask,
}

#[derive(Default)]
pub struct Inputs {
    pub case: Case,
    pub sources: Sources,
    pub example: Option<Example>,
    /// What was recognised in each text.
    pub summaries: Vec<String>,
    pub notes: Vec<String>,
    /// The text given as REQUEST, and what it held.
    pub request_text: Option<(Vec<u8>, Capture)>,
    /// Why the keys that are configured but weren't asked for by name are unusable.
    pub key_error: Option<KeyError>,
}

pub fn gather(
    args: &RequestArgs,
    evidence: &EvidenceArgs,
    presign: Option<u32>,
    named_files: NamedFiles,
) -> Result<Inputs, Failure> {
    let mut inputs = Inputs { sources: Sources::of_this_process(names::vendors()), ..Inputs::default() };
    let options = args.settings.options(presign);
    let token = inputs.sources.keys(&Vendor::AWS, args.keys.profile.as_deref()).ok().and_then(|keys| keys.token);
    let context = Context {
        entry: args.entry.map(|entry| entry as usize - 1),
        token: token.as_deref(),
        signed_headers: options.signed_headers.as_deref().unwrap_or_default(),
        open: (named_files == NamedFiles::Read && args.body_file.is_none()).then_some(&read_body),
        ..Context::default()
    };
    let mut first = Capture::default();
    if let Some(name) = &args.example {
        let example = Example::named(name)
            .ok_or_else(|| Failure::new(format!("there is no example `{name}`; `sigdebug examples` lists them")))?;
        (inputs.example, first) = (Some(example), example.capture()?);
    } else if let Some(source) = &args.source {
        let text;
        (text, first) = inputs.read(source, &context)?;
        inputs.request_text = Some((text, first.clone()));
    }
    let (pasted_keys, signature) = (first.keys.take(), first.signature());
    inputs.case.options = options.clone().or(&first.options);
    inputs.case.take(first);

    for (side, source) in [(Side::Server, &evidence.server), (Side::Client, &evidence.client)] {
        let Some(source) = source else { continue };
        let signature = signature.clone().or(inputs.case.server.signature.clone());
        let (_, mut capture) = inputs
            .read(source, &Context { side: Some(side), signature: signature.as_deref(), open: None, ..context })?;
        capture.request = capture.request.filter(|_| {
            inputs.case.request.is_none() && (side == Side::Client || capture.shape != Some(read::Shape::Url))
        });
        if capture.request.is_none() && capture.server.is_empty() && capture.client.is_empty() {
            return Err(Failure::at(
                source,
                format!("holds no refusal, canonical request or string to sign for --{}", side.name()),
            ));
        }
        inputs.case.take(capture);
    }
    if let Some(path) = &args.body_file {
        let request = inputs.case.request.as_mut().ok_or_else(|| Failure::new("--body-file needs a REQUEST"))?;
        request.body = read_body(path).map_err(|error| Failure::at(path, error))?;
        inputs.notes.retain(|note| !note.contains("body") && !note.starts_with("Content-Length"));
    }
    inputs.case.keys = inputs.keys(&args.keys, pasted_keys)?;
    Ok(inputs)
}

impl Inputs {
    fn read(&mut self, source: &Path, context: &Context) -> Result<(Vec<u8>, Capture), Failure> {
        let argument = source.as_os_str().as_encoded_bytes();
        let is_url = context.side.is_none() && url::split_scheme(argument).is_some();
        let text = match argument {
            b"-" => encoding::read_limited(io::stdin().lock()),
            _ if is_url => Ok(argument.to_vec()),
            _ => encoding::read_file(source),
        };
        // A URL can hold a token, so it isn't repeated.
        let source_name = Path::new(if is_url {
            "the URL".as_ref()
        } else if argument == b"-" {
            "standard input".as_ref()
        } else {
            source.as_os_str()
        });
        let text = text.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound if context.side.is_none() => {
                Failure::at(source_name, "no such file. REQUEST is a file, -, or a URL that starts with https://")
            }
            _ => Failure::at(source_name, error),
        })?;
        let capture = read::read(&text, context).map_err(|error| Failure::at(source_name, error))?;
        self.summaries.push(capture.summary());
        self.notes.extend(capture.notes.iter().cloned());
        self.notes.extend((capture.entries.len() > 1).then(|| "--entry N takes another.".into()));
        Ok((text, capture))
    }

    fn keys(&mut self, args: &KeyArgs, pasted: Option<Keys>) -> Result<Keys, Failure> {
        let seen = || self.case.server.rebuilt(&self.case.options);
        let request = self.case.request.clone().or_else(seen);
        let vendor = request.map_or(&Vendor::AWS, |request| Settings::of(&request, &self.case.options).vendor);
        let mut keys = match (
            pasted.filter(|keys| keys.secret.is_some() && args.profile.is_none()),
            self.sources.keys(vendor, args.profile.as_deref()),
        ) {
            (Some(keys), _) | (None, Ok(keys)) => keys,
            (None, Err(error)) if args.profile.is_some() => return Err(error.into()),
            (None, Err(error)) => {
                self.key_error = Some(error).filter(|_| args.secret_file.is_none());
                Keys::default()
            }
        };
        if let Some(path) = &args.secret_file {
            // Another key's token would only spoil the request.
            keys.token.take_if(|_| {
                args.access_key.as_ref().is_some_and(|id| !keys.access_key.is_empty() && *id != keys.access_key)
            });
            (keys.secret, keys.origin) = (Some(Sources::secret_file(path)?), KeyOrigin::Options);
        }
        keys.access_key = args.access_key.clone().unwrap_or(keys.access_key);
        Ok(keys)
    }

    /// The command line can't ask what a variable stands for.
    pub fn refuse_variables(&self) -> Result<(), Failure> {
        match self.request_text.as_ref().and_then(|(_, capture)| capture.variables.first()) {
            Some(variable) => Err(Failure::new(format!(
                "the request holds {variable}, and sigdebug expands nothing: write its value in its place"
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
