//! Decides what a paste is: a text to read, a key, a value to check, or a piece of the focused field.

use super::field::Field;
use super::inputs::{Inputs, Source};
use super::pane::Pane;
use super::screen::Screen;
use crate::keys::{KeyOrigin, Keys, Secret, pasted};
use crate::learn::check;
use crate::read::{Capture, ReadError, Shape};
use crate::sign::outline::is_header_line;
use crate::text::limits;

pub enum Paste {
    /// A request, an answer, a log or named keys.
    Recognised(Box<Capture>),
    /// A secret or a key id, known only by its look.
    BareKey(Keys),
    /// The whole value of a field.
    Replacement(Field, String),
    Insertion(Field, String),
    Headers(String),
    /// For the Body pane, with what it would have been read as in any other.
    Body(String, Option<&'static str>),
    /// A hash, key or signature to look for among the stages.
    Value(String),
    BodyTooLarge,
    Unreadable(ReadError),
}

/// Terminals paste a line end as CR.
pub fn with_line_feeds(raw: &str) -> String {
    raw.replace("\r\n", "\n").replace('\r', "\n")
}

/// What a text for the Body pane is, if it was probably meant for another.
fn misplaced(text: &str, inputs: &Inputs) -> Option<&'static str> {
    // No one pastes an error this long, and reading a large body would hold up the screen.
    const LONGEST: usize = 256 << 10;
    let capture = inputs.parse_text(Some(text).filter(|text| text.len() <= LONGEST)?.as_bytes(), None).ok()?;
    match capture.shape {
        _ if capture.server.refusal.is_some() => Some("a server's error"),
        _ if capture.has_evidence() => Some("a signer's text"),
        Some(Shape::Url) => None,
        Some(_) => Some("a request"),
        None => capture.keys.map(|_| "keys"),
    }
}

impl Paste {
    pub fn of(raw: &str, inputs: &Inputs, screen: &Screen) -> Self {
        let (text, field) = (with_line_feeds(raw), screen.field());
        if field == Some(Field::Body) {
            let fits = text.len() + inputs.body().bytes().len() <= limits::BODY_IN_MEMORY;
            let is_editable = inputs.editor(Field::Body).is_some();
            return if fits && is_editable { Self::Body(text, misplaced(raw, inputs)) } else { Self::BodyTooLarge };
        }
        let line = Some(text.trim_matches('\n')).filter(|line| !line.contains('\n'));
        if let Some(paste) = line.and_then(|line| Self::of_line(line, inputs, screen)) {
            return paste;
        }
        let is_headers =
            text.contains(": ") && text.lines().all(|line| line.trim().is_empty() || is_header_line(line.as_bytes()));
        let side = field.and_then(Field::side);
        let is_fragment = |line: &str| screen.focus > Pane::Uri || line.split_whitespace().count() <= 2;
        let takes_text = |field: Field| {
            (side.is_some() || line.is_some_and(is_fragment)) && !field.is_choice() && text.len() <= limits::HEAD_BYTES
        };
        match (inputs.parse_text(raw.as_bytes(), side), field) {
            // A token's header looks like a named key.
            (Ok(capture), _) if is_headers && capture.keys.is_some() && capture.request.is_none() => {
                Self::Headers(text)
            }
            // A signed query alone completes the URL that is being typed.
            (Ok(capture), Some(Field::Uri))
                if capture.lacks_host && !capture.has_evidence() && takes_text(Field::Uri) =>
            {
                Self::piece(Field::Uri, line.unwrap_or(&text), inputs)
            }
            (Ok(capture), _) => Self::Recognised(Box::new(capture)),
            (Err(ReadError::Unrecognised | ReadError::NoRequestLine), _) if is_headers && side.is_none() => {
                Self::Headers(text)
            }
            (Err(ReadError::Unrecognised | ReadError::NoRequestLine | ReadError::Empty), Some(field))
                if takes_text(field) =>
            {
                Self::piece(field, line.filter(|_| !field.is_multiline()).unwrap_or(&text), inputs)
            }
            (Err(error), _) => Self::Unreadable(error),
        }
    }

    /// Text for the focused field. It is never joined to a method, or to an example's URI.
    fn piece(field: Field, text: &str, inputs: &Inputs) -> Self {
        match (field, inputs.source) {
            (Field::Method, _) | (Field::Uri, Source::Example(_)) => Self::Replacement(field, text.into()),
            _ => Self::Insertion(field, text.into()),
        }
    }

    /// One line that is a key, a hash to check, or part of a header.
    fn of_line(line: &str, inputs: &Inputs, screen: &Screen) -> Option<Self> {
        let is_mid_line = |field| inputs.editor(field).is_some_and(|editor| editor.cursor().1 > 0);
        let is_one_word = !line.trim().contains(' ') && !line.contains("://") || !line.contains(' ');
        let is_unrecognised = || inputs.parse_text(line.as_bytes(), None).is_err();
        // Where nothing can be typed and the secret is all that is missing, one word is taken for it.
        let awaits_secret = screen.field().is_none() && inputs.case.keys.secret.is_none();
        match screen.field() {
            Some(field) if field.pane() == Pane::Keys && line.len() < 8192 && is_unrecognised() => {
                // The cursor may have been put in the field, so a key's look outranks it.
                let bare = pasted::find_bare(line.as_bytes()).filter(|_| field != Field::Token);
                let own_field = bare.map(|keys| if keys.secret.is_some() { Field::Secret } else { Field::AccessKey });
                Some(Self::Replacement(own_field.unwrap_or(field), line.into()))
            }
            Some(field @ Field::Headers) if is_mid_line(field) && line.len() <= limits::HEAD_BYTES && is_one_word => {
                Some(Self::Insertion(field, line.into()))
            }
            Some(_) if screen.focus > Pane::Uri => None,
            _ if line.len() > 400 => None,
            _ if check::digest(line.as_bytes()).is_some() => Some(Self::Value(line.into())),
            _ => match pasted::find_bare(line.as_bytes()) {
                Some(keys) => Some(Self::BareKey(keys)),
                None if awaits_secret && line.len() >= 8 && !line.contains(' ') && is_unrecognised() => {
                    let secret = Some(Secret::new(line));
                    Some(Self::BareKey(Keys { secret, origin: KeyOrigin::Pasted, ..Keys::default() }))
                }
                None => None,
            },
        }
    }
}
