//! Text of any shape, to a request, keys and evidence.
//!
//! `normalise` undoes what pasting did. `lone` takes a text that is one request. Otherwise `har` or `log` splits it
//! into exchanges, and `exchange` chooses one. `parse` reads that, with a file for each format.

mod answer;
mod body;
mod browser;
mod capture;
mod clients;
mod curl;
mod error;
mod evidence;
mod exchange;
pub mod gaps;
mod har;
pub mod http;
mod http_file;
mod labels;
mod literal;
mod log;
mod lone;
mod normalise;
mod note;
mod parse;
mod post;
mod printed;
mod python;
mod refusal;
mod reported;
pub mod saved;
mod server_error;
mod shape;
mod shell;
mod sketch;
mod token;
mod url;
mod user_data;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub use capture::{Capture, Shape};
pub use clients::{Client, Signer};
pub use error::ReadError;
use exchange::{Choice, Exchange, Prefer};
pub use exchange::{Listed, Position};
pub use note::{BodyNote, CurlNote, Note};
pub use refusal::{Call, Refusal, Reply, error_code, reply};
pub use reported::{Attribution, Check, Reading, Reported, Side, request_hash};
pub use server_error::{ServerError, Term};
pub use shell::printed as shell_printed;
pub use sketch::{Meaning, Sketch};
pub use token::is_token;

use crate::keys::{pasted, profiles, rsa};
use crate::request::{Body, Header, Request};
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{lossy, pattern};
use crate::text::{legibility, unescape};

/// What is known beside the text.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    /// Whose text the user says it is.
    pub side: Option<Side>,
    /// Whether another input has given the request, or at least its signature.
    pub has_request: bool,
    /// Picks the attempt in a log that holds several.
    pub signature: Option<&'a str>,
    /// Picks among the text's exchanges, from 0.
    pub entry: Option<usize>,
    /// Replaces a variable in the token header.
    pub token: Option<&'a str>,
    pub signed_headers: &'a [String],
    /// Reads a file that the request names. Without it, none is read.
    pub open: Option<Opener<'a>>,
    /// Where the text is, if it is a file.
    pub folder: Option<&'a Path>,
    /// The whole text, of which a format may be given only a part.
    pub whole: &'a [u8],
}

pub type Opener<'a> = &'a dyn Fn(&Path) -> std::io::Result<Body>;

/// A format's answer, if the text is in that format: the request, and the text that may hold evidence.
type Found<'a> = Option<Result<(Capture, Cow<'a, [u8]>), ReadError>>;

/// The exchange that is worth a diagnosis, or the one that the context asks for.
pub fn read(bytes: &[u8], context: &Context) -> Result<Capture, ReadError> {
    read_chosen(bytes, context, |all, prefer, context| Ok(vec![exchange::choose(all, prefer, context)?]))?
        .swap_remove(0)
}

/// Every exchange, in order.
pub fn read_each(bytes: &[u8], context: &Context) -> Result<Vec<Result<Capture, ReadError>>, ReadError> {
    let captures = read_chosen(bytes, context, |all, _, _| Ok(exchange::each(all)))?;
    // A command with several URLs is one piece of the text.
    if let [Ok(Capture { position: Position { count: count @ 2.., .. }, .. })] = captures[..] {
        return Ok((0..count).map(|entry| read(bytes, &Context { entry: Some(entry), ..*context })).collect());
    }
    Ok(captures)
}

/// It gives at least one.
type Chooser = for<'a> fn(Vec<Exchange<'a>>, Prefer, &Context) -> Result<Vec<Choice<'a>>, ReadError>;

fn read_chosen(bytes: &[u8], context: &Context, choose: Chooser) -> Result<Vec<Result<Capture, ReadError>>, ReadError> {
    let pasted = normalise::pasted(bytes)?;
    if rsa::is_alone(&pasted)
        && let Some(keys) = rsa::find(&pasted)
    {
        return Ok(vec![Ok(Capture { keys: Some(keys?), ..Capture::default() })]);
    }
    let entry = normalise::log_entry(&pasted);
    let text = entry.as_deref().unwrap_or(&pasted);
    let context = &Context { whole: text, ..*context };
    let finish = |capture: Result<Capture, ReadError>| {
        let mut capture = capture?;
        // The answer may stand beside the request, in another field of the entry.
        if entry.is_some() && !capture.has_evidence() && capture.position.count == 1 {
            capture.read_evidence(&pasted, None, context)?;
        }
        if capture.position.count == 1 {
            capture.read_surroundings(&unescape::without_colours(&pasted));
        }
        if capture.shape == Some(Shape::Url) && capture.keys.is_none() && is_signed_with_rsa(&capture) {
            capture.keys = rsa::find(&pasted).transpose()?;
        }
        (capture.folder, capture.side) = (context.folder.map(Path::to_path_buf), context.side);
        if capture.request.is_some() || capture.has_evidence() {
            Ok(capture)
        } else {
            keys_or_error(capture, &pasted, context)
        }
    };
    let parse_all = |choices: Vec<Choice>, preamble: &[u8]| {
        choices.into_iter().map(|choice| finish(parse::exchange(choice, preamble, context))).collect()
    };
    Ok(if let Some(exchanges) = har::exchanges(text) {
        parse_all(choose(exchanges?, Prefer::First, context)?, b"")
    } else if let Some(found) = lone::request(text, context) {
        vec![finish(parse::with_evidence(Some(found), text, None, context))]
    } else {
        let log = normalise::log(text);
        let paste = log::split(&log);
        parse_all(choose(paste.exchanges, paste.prefer, context)?, &paste.preamble)
    })
}

fn is_signed_with_rsa(capture: &Capture) -> bool {
    capture.request.as_ref().and_then(ParsedAuthorization::readable).is_some_and(|sent| sent.is_rsa())
}

/// For a text with no request and nothing that either side signed.
fn keys_or_error(capture: Capture, text: &[u8], context: &Context) -> Result<Capture, ReadError> {
    match &capture.other_error {
        // Beside a request from another input, it still says something.
        Some(_) if context.has_request => Ok(capture),
        Some(code) => Err(ReadError::OtherError(code.clone())),
        None => match (refusal::in_prose(text), pasted::find(text)) {
            (Some(refusal), _) => {
                let mut capture = Capture { server: Reported { refusal: Some(refusal), ..capture.server }, ..capture };
                capture.read_surroundings(text);
                Ok(capture)
            }
            _ if pattern!(r"SignedHeaders=\S+ ?Signature=").is_match(text) => Err(ReadError::NoRequestLine),
            (_, keys) => {
                let keys = rsa::find(text).transpose()?.or(keys);
                let unread = || {
                    if profiles::names_provider(text) { ReadError::ProfileWithoutKeys } else { ReadError::Unrecognised }
                };
                Ok(Capture { keys: Some(keys.ok_or_else(unread)?), ..capture })
            }
        },
    }
}

/// Every word by which an error or a client is known.
#[cfg(feature = "internals")]
pub fn known_words() -> impl Iterator<Item = &'static str> {
    server_error::words().chain(Client::words())
}

/// The body of a request whose capture shows only the head.
fn unseen_body(request: &Request) -> Body {
    match request.declared_length() {
        Some(0) => Body::default(),
        None if request.header("transfer-encoding").is_none() => Body::default(),
        declared => Body::incomplete([], declared),
    }
}

/// The signed headers that a capture doesn't show, each marked as cut off.
fn unseen_headers(request: &Request) -> Vec<Header> {
    let listed = ParsedAuthorization::readable(request).and_then(|found| found.signed_headers).unwrap_or_default();
    let missing = listed.into_iter().filter(|name| name != "host" && request.header(name).is_none());
    missing.filter_map(|name| Header::new(name, legibility::CUT_MARK).ok()).collect()
}

impl Context<'_> {
    /// An `.http` file names a file from its own folder. Failing that, it is from the current one.
    fn beside(&self, path: &[u8]) -> PathBuf {
        let path = PathBuf::from(lossy(path.strip_prefix(b"./").unwrap_or(path)));
        self.folder.map(|folder| folder.join(&path)).filter(|beside| beside.exists() || !path.exists()).unwrap_or(path)
    }

    fn file(&self, path: &[u8], capture: &mut Capture) -> Result<Body, ReadError> {
        let path = lossy(path);
        let Some(open) = self.open else {
            capture.files.push(path);
            return Ok(Body::incomplete([], None));
        };
        let body =
            open(Path::new(&path)).map_err(|cause| ReadError::File { path: path.clone(), cause: cause.to_string() })?;
        capture.notes.push(Note::FileRead(path));
        Ok(body)
    }

    /// A body's file that is missing makes only the body unknown.
    fn body_file(&self, path: &[u8], capture: &mut Capture) -> Body {
        self.file(path, capture).unwrap_or_else(|error| {
            capture.notes.push(Note::FileMissing(lossy(path)));
            capture.unread_file = Some(error);
            Body::incomplete([], None)
        })
    }
}
