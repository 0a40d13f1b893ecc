//! Which inputs the cursor is on, so that the bytes they make can light up.

use super::app::App;
use super::field::Field;
use crate::recipe::Input;
use crate::request::{query, url};
use crate::sign::Origin;
use crate::text::bytes::{ByteSlice, is_blank};

/// Where the parts of a typed URI start. One that is absent starts at the end.
#[derive(Clone, Copy)]
pub struct UriParts {
    pub host: usize,
    pub path: usize,
    /// The question mark.
    pub query: usize,
}

impl UriParts {
    pub fn of(uri: &[u8]) -> Self {
        let host = url::split_scheme(uri).map_or(0, |(_, rest)| uri.len() - rest.len());
        let path = uri[host..].find_byteset("/?").map_or(uri.len(), |end| host + end);
        Self { host, path, query: uri.find_byte(b'?').unwrap_or(uri.len()) }
    }
}

pub fn inputs(app: &App) -> Vec<Input> {
    let (Some(field), Some(results)) = (app.screen.field(), app.results().filter(|_| !app.derived.is_stale)) else {
        return Vec::new();
    };
    let (request, settings) = (app.document.request(), &results.shown().settings);
    let host = || {
        let from_host = |setting: &Option<crate::sign::Setting<String>>, input| {
            setting.as_ref().filter(|setting| matches!(setting.origin, Origin::Host | Origin::Guess)).map(|_| input)
        };
        let header = request.headers.iter().position(|header| header.is("host")).map(Input::Header);
        [
            Some(Input::Host),
            header,
            from_host(&settings.region, Input::Region),
            from_host(&settings.service, Input::Service),
        ]
        .into_iter()
        .flatten()
        .collect()
    };
    let cursor =
        app.document.editor(field).filter(|_| field.is_of_request()).map(|editor| (editor.lines(), editor.cursor()));
    match (field, cursor) {
        (Field::Method, _) => vec![Input::Method],
        (Field::Uri, Some((lines, (_, at)))) => {
            let uri = lines[0].as_bytes();
            let UriParts { host: host_start, path, query } = UriParts::of(uri);
            if at > query {
                param_at(&uri[query + 1..], at - query - 1).map(Input::Param).into_iter().collect()
            } else if at <= path && host_start > 0 {
                host()
            } else {
                vec![Input::Path]
            }
        }
        (Field::Headers, Some((lines, (row, _)))) if !lines[row].trim().is_empty() => {
            let starts_header = |line: &&String| line.bytes().next().is_some_and(|first| !is_blank(first));
            let index = lines[..=row].iter().filter(starts_header).count().saturating_sub(1);
            let is_any = |names: &[&str]| {
                request.headers.get(index).is_some_and(|header| names.iter().any(|name| header.is(name)))
            };
            let feeds = [
                (is_any(settings.rules().date_headers), Input::Time),
                (is_any(settings.rules().payload_header.as_slice()), Input::Body),
            ];
            if is_any(&["host"]) {
                host()
            } else {
                feeds
                    .into_iter()
                    .filter_map(|(does, input)| does.then_some(input))
                    .chain([Input::Header(index)])
                    .collect()
            }
        }
        (Field::Body, Some((lines, (0, at)))) if request.is_form() => {
            let in_form = param_at(lines[0].as_bytes(), at)
                .map(|index| Input::Param(query::params(request.query()).count() + index));
            in_form.into_iter().chain([Input::Body]).collect()
        }
        (Field::Body | Field::ChunkSize | Field::Trailer | Field::PayloadHeader | Field::UnsignedPayload, _) => {
            vec![Input::Body]
        }
        (Field::PathEncoding | Field::Normalize, _) => vec![Input::Path],
        (Field::Region | Field::RegionSet, _) => vec![Input::Region],
        (Field::Service, _) => vec![Input::Service],
        (Field::Bucket, _) => vec![Input::Host],
        (Field::Time, _) => vec![Input::Time],
        (Field::AccessKey, _) => vec![Input::AccessKey],
        (Field::Token | Field::UnsignedToken, _) => vec![Input::Token],
        _ => Vec::new(),
    }
}

/// The position of the parameter that holds this byte, or that ends just before it.
fn param_at(text: &[u8], at: usize) -> Option<usize> {
    let end = text[at..].find_byte(b'&').map_or(text.len(), |end| at + end);
    let is_on_one = !text[..end].is_empty() && !text[..end].ends_with(b"&");
    is_on_one.then(|| query::params(&text[..end]).count() - 1)
}
