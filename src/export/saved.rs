//! The user's work as an `.http` file that opens again byte for byte, with no keys in it.

use std::io::{self, Write};
use std::path::Path;

use crate::case::{Case, KeyRank};
use crate::diagnose::{self, SearchControl};
use crate::read::http::TOKEN_VARIABLE;
use crate::read::saved;
use crate::redact::Redactor;
use crate::request::multipart::Multipart;
use crate::request::{Extent, Header, Request, query, url};
use crate::scheme::names;
use crate::sign::policy::Policy;
use crate::sign::{self, post};
use crate::text::bytes::{BString, ByteSlice, join};

/// What becomes of the request's session token.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Token {
    /// A variable stands for it.
    LeftOut,
    /// The user has agreed to save it.
    Kept,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Keep,
    Replace,
}

pub fn text(case: &Case, token: Token, secrets: &Redactor) -> io::Result<BString> {
    let (settings, message) = match &case.request {
        Some(request) => message(request, token)?,
        None => Default::default(),
    };
    let comments = saved::comments(&case.options(), settings, &case.server, &case.client);
    for (place, text) in [("the request", &message), ("a setting or a pasted text", &comments)] {
        if secrets.finds_any(text) {
            return Err(io::Error::other(format!("{place} holds the secret, which is never saved")));
        }
    }
    Ok(join!(comments, message))
}

/// What a file's text has lost of the case, if that would change the answer. It is found by opening the text again.
pub fn losses(case: &Case, text: &[u8]) -> Vec<&'static str> {
    let mut reopened = case.emptied();
    reopened.set_keys(case.keys.clone(), KeyRank::Named);
    let _ = reopened.read(text);
    let token = |case: &Case| case.request.as_ref().and_then(sign::carried_token);
    let answer = |case: &Case| {
        let report = diagnose::explain_with(case, &SearchControl::up_to(0));
        (report.verdict(), report.findings().first().map(|finding| finding.id))
    };
    // A large body stays in its own file, which takes long to work through.
    let is_body_saved = case.request.as_ref().is_none_or(|request| request.body.file().is_none());
    let mut lost = Vec::new();
    if token(case) != token(&reopened) {
        lost.push("the session token, which the loaded keys can't put back");
    }
    if case.token_misencoding.is_some() {
        lost.push("the fault in the token's encoding");
    }
    if lost.is_empty() && is_body_saved && !reopened.is_token_filled_in && answer(case) != answer(&reopened) {
        lost.push("how the request was captured, so it will open with another answer");
    }
    lost
}

/// No variable can stand for a token there. An upload form's policy holds it too, in base64.
pub fn has_token_in_body(request: &Request) -> bool {
    let in_upload = |form: &Multipart| {
        let policy = Policy::of(form);
        let is_there = |name: &&str| {
            form.value(name).is_some() || policy.as_ref().is_some_and(|policy| policy.fixed(name).is_some())
        };
        names::token_headers().iter().any(is_there)
    };
    query::params(request.form()).any(|param| param.is_any(names::token_parameters()))
        || post::form(request).is_some_and(in_upload)
}

/// The request as HTTP, after the settings that are needed to read it back.
fn message(request: &Request, token: Token) -> io::Result<(saved::Settings, BString)> {
    let is_spelled_by_url = url::parse(&request.exact_url()).is_ok_and(|(_, target)| target == request.target);
    let body = &request.body;
    let settings = vec![
        ("endpoint", (!is_spelled_by_url).then(|| request.endpoint.to_string())),
        ("body-length", body.whole().map(|bytes| bytes.len().to_string())),
        ("body-file", body.file().filter(|_| body.extent() != Extent::Whole).map(|path| path.display().to_string())),
    ];

    let hides_token = token == Token::LeftOut;
    if hides_token && has_token_in_body(request) {
        return Err(io::Error::other("the form in the body holds the session token: take it out first"));
    }
    let has_token = sign::carried_token(request).is_some_and(|token| !token.is_empty());
    let without_token = |param: query::Param| match hides_token && has_token && param.is_any(names::token_parameters())
    {
        true => join!(param.name, "=", TOKEN_VARIABLE),
        false => param.wire.into(),
    };
    let hide_in = |query: &[u8]| {
        bstr::join(
            "&",
            query.split_str("&").map(|wire| query::params(wire).next().map(without_token).unwrap_or_default()),
        )
    };
    let target = request
        .target
        .split_once_str("?")
        .map_or(request.target.clone(), |(path, query)| join!(path, "?", hide_in(query)));
    let header_line = |header: &Header| match hides_token && names::is_among(names::token_headers(), header.name()) {
        true => join!(header.name(), ": ", TOKEN_VARIABLE, "\n"),
        false => join!(header.line(), "\n"),
    };
    let text = join!(
        request.method,
        " ",
        if is_spelled_by_url { request.endpoint.to_string() } else { String::new() },
        target,
        " HTTP/1.1\n",
        bstr::concat(request.headers.iter().map(header_line)),
        "\n",
        body.bytes(),
        if body.is_empty() { "" } else { "\n" },
    );
    Ok((settings, text))
}

/// Writes beside the file and then renames, so that a failure leaves the old one whole.
pub fn write(path: &Path, text: &[u8], existing: Existing) -> io::Result<()> {
    // Renaming would replace a link or a device instead of writing to it.
    let path = &std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if std::fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    // Ask before writing anything. The rename below checks again, without a race.
    if existing == Existing::Keep && path.exists() {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other(format!("there is no folder {}", folder.display())));
    }
    // The library's own errors name the temporary file, which would only confuse.
    let mut file = tempfile::NamedTempFile::new_in(folder).map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(text)?;
    file.as_file().sync_all()?;
    let renamed = if existing == Existing::Replace { file.persist(path) } else { file.persist_noclobber(path) };
    renamed.map(drop).map_err(|failure| failure.error)
}
