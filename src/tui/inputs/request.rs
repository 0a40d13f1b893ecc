//! Keeps the request and the text of its four panes in step.
//!
//! A text area can't hold every byte, so a part of the request is replaced only by an edit of its own pane.

use std::sync::{Arc, LazyLock};

use super::{Inputs, Source, form_text};
use crate::read::gaps;
use crate::request::s3_name::is_s3_name;
use crate::request::url::Endpoint;
use crate::request::{Body, Extent, Header, Request, RequestError, is_token};
use crate::sign::{Options, post};
use crate::text::bytes::{ByteSlice, lossy};
use crate::text::printable;
use crate::tui::editor::Editor;
use crate::tui::field::Field;

const EMPTY: &str = "type or paste one";

static BLANK: LazyLock<Request> = LazyLock::new(|| Request {
    method: "GET".into(),
    endpoint: Endpoint::guess(""),
    target: "/".into(),
    headers: Vec::new(),
    body: Body::default(),
    received: None,
    gaps: Default::default(),
});

impl Inputs {
    /// The last readable value of each pane.
    pub fn request(&self) -> &Request {
        self.case.request.as_ref().or(self.unfinished.as_ref()).unwrap_or(&BLANK)
    }

    pub fn body(&self) -> &Body {
        &self.request().body
    }

    pub fn shows_form(&self) -> bool {
        self.form.is_some()
    }

    /// Puts the case's request into the panes. Without one, they are empty.
    pub fn show_request(&mut self, source: Source) {
        (self.unfinished, self.source) = (None, source);
        self.case.s3_name = self.case.current_s3_name().map(String::from);
        let request = self.request().clone();
        let uri = if self.case.request.is_some() { lossy(request.exact_url()) } else { String::new() };
        self.show(Field::Method, &request.method);
        self.show(Field::Uri, &self.case.s3_name.clone().unwrap_or(uri));
        self.show_headers(&request);
        self.show_body(&request.body);
    }

    pub fn clear_request(&mut self) {
        (self.case.request, self.case.implied) = (None, Options::default());
        self.variables.clear();
        self.show_request(Source::Empty);
    }

    /// Takes a changed copy of the request as an edit of the user's.
    pub fn replace_request(&mut self, request: Request) {
        self.case.request = Some(gaps::marked(request));
        self.show_request(Source::Own);
        self.is_edited_since_paste = true;
    }

    fn show_headers(&mut self, request: &Request) {
        let lines: String = request.headers.iter().map(|header| lossy(header.line()) + "\n").collect();
        self.show(Field::Headers, &lines);
    }

    fn show_body(&mut self, body: &Body) {
        self.form = body.multipart().filter(|form| post::scheme_of(form).is_some()).cloned().map(Arc::new);
        let is_text = |text: &&str| !text.contains('\0') && !matches!(body.extent(), Extent::NotKept { .. });
        let editor = match &self.form {
            Some(form) => Some(Editor::new(&form_text::show(form)).at_start()),
            None => body.bytes().to_str().ok().filter(is_text).map(Editor::new),
        };
        self.problems.remove(&Field::Body);
        self.editors.remove(&Field::Body);
        self.editors.extend(editor.map(|editor| (Field::Body, editor)));
    }

    /// A new body from the user.
    pub fn replace_body(&mut self, body: Body) {
        let mut request = self.take_request();
        self.show_body(&body);
        self.set_body(&mut request, body);
        self.put_back(request);
    }

    /// A file's content: the body, or an upload form's file.
    pub fn take_file(&mut self, content: Body) {
        let form = self.body().multipart().filter(|_| self.shows_form() && content.multipart().is_none());
        let Some(mut form) = form.cloned() else { return self.replace_body(content) };
        form.set_file(&content);
        self.replace_body(Body::of_multipart(form));
    }

    pub(super) fn parse_request_field(&mut self, field: Field) {
        let (mut request, text) = (self.take_request(), self.text(field));
        let outcome = match field {
            Field::Method => parse_method(&mut request, text.trim()),
            Field::Headers => Header::parse_lines((1..).zip(text.as_bytes().lines()))
                .map(|headers| request.headers = headers)
                .map_err(|error| error.to_string()),
            Field::Body => self.parse_body(&mut request, text),
            _ => self.parse_uri(&mut request),
        };
        self.record(field, outcome);
        self.put_back(request);
    }

    fn parse_uri(&mut self, request: &mut Request) -> Result<(), String> {
        let mut uri = self.text(Field::Uri);
        if is_s3_name(uri.trim_start().as_bytes()) {
            let resolved = self.case.resolve_s3_name(uri.trim_start().as_bytes());
            let (url, implied) = resolved.map_err(|error| error.to_string())?;
            (self.case.s3_name, self.case.implied) = (Some(std::mem::replace(&mut uri, url)), implied);
        } else if self.case.s3_name.take().is_some() {
            self.case.implied = Options::default();
        }
        let new = Request::from_parts(&request.method, uri.as_bytes(), request.headers.clone(), request.body.clone());
        let mut new = new.map_err(|error| if uri.is_empty() { EMPTY.into() } else { error.to_string() })?;
        let hosts = [&*request, &new].map(|request| request.endpoint.authority.clone());
        self.follow_header(&mut new, "Host", hosts);
        *request = new;
        Ok(())
    }

    /// An `s3://` name's URL depends on the profile and the region.
    pub fn follow_s3_name(&mut self) {
        if self.case.s3_name.is_some() {
            self.parse_request_field(Field::Uri);
        }
    }

    fn parse_body(&mut self, request: &mut Request, text: String) -> Result<(), String> {
        let body = match (&self.form, request.declared_length()) {
            (Some(form), _) => Body::of_multipart(form_text::parse(&text, form)?),
            // Editing a part of a body doesn't make it whole.
            (None, Some(declared))
                if !request.body.is_complete() && ![request.body.len(), text.len() as u64].contains(&declared) =>
            {
                Body::incomplete(text, Some(declared))
            }
            (None, _) => Body::new(text),
        };
        self.set_body(request, body);
        Ok(())
    }

    fn set_body(&mut self, request: &mut Request, body: Body) {
        let lengths = [&request.body, &body].map(|body| body.len().to_string());
        self.follow_header(request, "Content-Length", lengths);
        request.body = body;
    }

    /// Keeps a header in step with what it repeats, unless it already said something else.
    fn follow_header(&mut self, request: &mut Request, name: &str, [old, new]: [String; 2]) {
        if old == new || self.problems.contains_key(&Field::Headers) {
            return;
        }
        let is_in_step = |header: &&mut Header| header.is(name) && header.value() == old.as_bytes();
        if let Some(header) = request.headers.iter_mut().find(is_in_step) {
            *header = Header::new(header.name().to_owned(), new).unwrap_or_else(|_| header.clone());
            self.show_headers(request);
        }
    }

    fn take_request(&mut self) -> Request {
        self.case.request.take().or(self.unfinished.take()).unwrap_or_else(|| BLANK.clone())
    }

    /// Gives the request back to the case after an edit, if all its panes can be read.
    fn put_back(&mut self, mut request: Request) {
        (self.source, self.is_edited_since_paste) = (Source::Own, true);
        let uri = self.text(Field::Uri);
        // A URI that starts with its path depends on the Host header.
        let outcome = if uri.is_empty() || uri.starts_with('/') || self.problems.contains_key(&Field::Uri) {
            self.parse_uri(&mut request)
        } else {
            request.clone().checked().map(drop).map_err(|error| error.to_string())
        };
        self.record(Field::Uri, outcome);
        if self.problems.keys().all(|field| *field > Field::Headers) {
            self.case.request = Some(gaps::marked(request));
        } else {
            self.unfinished = Some(request);
        }
    }
}

fn parse_method(request: &mut Request, method: &str) -> Result<(), String> {
    if method.is_empty() {
        return Err(EMPTY.into());
    }
    if !is_token(method.as_bytes()) {
        return Err(RequestError::BadMethod(printable::line(method)).to_string());
    }
    request.method = method.into();
    Ok(())
}
