//! A request as an `.http` file that opens again byte for byte, with no keys in it.

use std::io::{self, Write};
use std::path::Path;

use crate::read::http::{SAVED_FORMAT, SAVED_MARK, TOKEN_VARIABLE};
use crate::redact::Redactor;
use crate::request::{Extent, Header, Request, percent, query, url};
use crate::scheme::names;
use crate::sign::{self, Options};
use crate::text::bytes::{BString, ByteSlice, join, lossy};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Keep,
    Replace,
}

pub fn text(request: &Request, options: &Options, secrets: &Redactor) -> io::Result<BString> {
    let is_spelled_by_url = url::parse(&request.exact_url()).is_ok_and(|(_, target)| target == request.target);
    let body = &request.body;
    let settings = [
        ("format", Some(SAVED_FORMAT.into())),
        ("scheme", options.scheme.map(|scheme| scheme.to_string())),
        ("region", options.region.clone()),
        ("service", options.service.clone()),
        ("bucket", options.bucket.clone()),
        ("endpoint", (!is_spelled_by_url).then(|| request.endpoint.to_string())),
        ("body-length", body.whole().map(|bytes| bytes.len().to_string())),
        ("body-file", body.file().filter(|_| body.extent() != Extent::Whole).map(|path| path.display().to_string())),
    ];
    let setting = |(name, value): &(&str, Option<String>)| {
        Some(format!("{name}={}", lossy(percent::encode(value.as_ref()?.as_bytes(), percent::PATH))))
    };
    let settings: Vec<_> = settings.iter().filter_map(setting).collect();

    let token = sign::carried_token(request).filter(|token| !token.is_empty());
    let without_token = |param: query::Param| match &token {
        Some(_) if param.is_any(names::token_parameters()) => join!(param.name, "=", TOKEN_VARIABLE),
        _ => param.wire.into(),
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
    let header_line = |header: &Header| match names::is_among(names::token_headers(), header.name()) {
        true => join!(header.name(), ": ", TOKEN_VARIABLE, "\n"),
        false => join!(header.line(), "\n"),
    };
    let text = join!(
        SAVED_MARK,
        settings.join(" "),
        "\n",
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
    let has_token_in_form = query::params(request.form()).any(|param| param.is_any(names::token_parameters()));
    if has_token_in_form || secrets.finds_any(&text) {
        return Err(io::Error::other(
            "the request itself holds the secret or the session token, which are never saved",
        ));
    }
    Ok(text)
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
    // The library's own errors name the temporary file, which would only confuse.
    let mut file = tempfile::NamedTempFile::new_in(folder).map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(text)?;
    file.as_file().sync_all()?;
    let renamed = if existing == Existing::Replace { file.persist(path) } else { file.persist_noclobber(path) };
    renamed.map(drop).map_err(|failure| failure.error)
}
