//! Changes a request, or its settings, so that it gives the server's side of one line.

use crate::diagnose::Texts;
use crate::diagnose::alignment::Row;
use crate::recipe::Label;
use crate::recipe::scope::{Scope, ScopePart};
use crate::request::{Body, Header, Request};
use crate::sign::authorization::{ParsedAuthorization, split_names};
use crate::sign::rebuild::{self, Shown};
use crate::sign::{self, Options, Settings, When};
use crate::text::bytes::{ByteSlice, join, lossy};

pub struct Trial<'a> {
    pub request: Request,
    pub options: Options,
    pub settings: &'a Settings,
}

impl Trial<'_> {
    /// `None` if no input makes such a line.
    pub fn take(&mut self, row: &Row, server: &Texts) -> Option<()> {
        let [own, line] = row.cells.each_ref().map(|cell| cell.as_ref().map(|cell| &cell.text[..]));
        match row.label {
            Label::Method => self.request.method = self.behind(server)?.method,
            Label::Path => {
                self.request.target =
                    join!(self.behind(server)?.path(), &self.request.target[self.request.path().len()..])
            }
            Label::Resource => self.request.target = self.behind(server)?.target,
            Label::Query | Label::Parameter
                if self.request.is_form() && sign::signs_form(&self.request, self.settings) =>
            {
                self.request.body = Body::new(self.behind(server)?.query());
            }
            Label::Query | Label::Parameter => self.request.set_query(self.behind(server)?.query()),
            Label::Header | Label::Value(_) => self.take_header(&lossy(row.header_name()?), server)?,
            Label::HeaderPairs => {
                for header in self.behind(server)?.headers.iter().filter(|header| !header.is("authorization")) {
                    self.take_header(header.name(), server)?;
                }
            }
            Label::Payload => {
                if let Some(name) = self.settings.rules().payload_header {
                    self.take_header(name, server)?;
                }
                // Only the body's hash is known. A marker says nothing of the body.
                if line?.iter().all(u8::is_ascii_hexdigit) {
                    self.request.body = self.behind(server)?.body;
                }
            }
            Label::Names | Label::Scope if self.request.header("authorization").is_some() => {
                let value = self.request.header("authorization")?.replacen(own?, line?, 1);
                self.request.set_header(Header::new("Authorization", value).ok()?);
            }
            Label::Names => self.options.signed_headers = Some(split_names(&lossy(line?))),
            Label::Scope => {
                let scope = Scope::parse(self.settings.rules().scope, &lossy(line?))?;
                let part = |part| scope.get(part).map(String::from);
                (self.options.region, self.options.service) = (part(ScopePart::Region), part(ScopePart::Service));
            }
            Label::Time => self.options.time = Some(When::At(lossy(line?).parse().ok()?)),
            _ => return None,
        }
        self.request.clone().checked().ok().map(drop)
    }

    fn take_header(&mut self, name: &str, server: &Texts) -> Option<()> {
        let theirs = self.behind(server)?;
        let values = Vec::from_iter(theirs.headers.iter().filter(|header| header.is(name)).map(Header::value));
        let spelling = self.request.headers.iter().find(|header| header.is(name)).map_or(name, Header::name);
        let header = Header::new(spelling.to_owned(), bstr::join(",", &values)).ok()?;
        if header.is("host") && self.request.header("host").is_none() {
            self.request.endpoint.authority = Some(theirs.endpoint.authority).filter(|_| !values.is_empty())?;
        } else if values.is_empty() {
            self.request.headers.retain(|header| !header.is(name));
        } else {
            self.request.set_header(header);
        }
        Some(())
    }

    /// The request behind the server's texts, with this one's signature.
    fn behind(&self, server: &Texts) -> Option<Request> {
        let sent = ParsedAuthorization::readable(&self.request);
        let shown = Shown {
            main_text: server.main_text()?,
            string_to_sign: server.string_to_sign.as_ref().map(|text| &text[..]),
            access_key: sent.as_ref().map(|sent| sent.access_key.as_str()),
            signature: sent.as_ref().map(|sent| sent.signature.as_str()),
            scheme: Some(self.settings.scheme.value),
        };
        rebuild::request(shown, &self.options)
    }
}
