//! What leaves the program: a signed request in its forms, a saved file, and reports.

pub mod curl;
pub mod json;
pub mod link;
pub mod report;
#[cfg(feature = "cli")]
pub mod saved;
mod spelling;
pub mod stages;
pub mod summary;
pub mod xml;

pub use spelling::Respelled;

use crate::redact::Redactor;
use crate::request::multipart::Multipart;
use crate::request::{Extent, Header, Request};
use crate::sign::{Chunking, SignError, Stage, Trace};
use crate::text::bytes::{BString, ByteSlice, join};

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Sign(#[from] SignError),
    #[error("this signature travels in the URL or the form, so there are no headers to add")]
    NoHeaders,
    #[error("this signature travels in a header or the form, so the URL alone is not signed")]
    NoUrl,
    #[error("the input does not include the body, so the whole request can't be written")]
    NoBody,
    #[error("the body is too large to write out: take the curl command, which names its file")]
    BodyOnDisk,
    #[error("the body was too large to keep, and no file holds it: give it as a file")]
    BodyGone,
    #[error("this signing has no stage named `{0}`")]
    NoStage(&'static str),
    #[error("the form's file is not at hand, so the whole request can't be written: take the curl command")]
    NoFile,
    #[error("the framed body is too large to hold")]
    FramesTooLarge,
    #[error("the request or the access key id holds the secret itself, which is never printed or sent")]
    HoldsSecret,
    #[error("on Windows, this body can be sent only from a file")]
    BodyNeedsFile,
    #[error("only an http:// or https:// URL can be sent")]
    NotHttp,
}

/// A request with a new signature.
pub struct Signed<'a> {
    trace: &'a Trace,
    unsigned: &'a Request,
    request: Request,
    /// The same, spelled as it is signed.
    pub to_send: Request,
}

impl<'a> Signed<'a> {
    pub fn new(request: &'a Request, trace: &'a Trace) -> Result<Self, SignError> {
        let signed = trace.signed_request(request)?;
        Ok(Self { trace, unsigned: request, to_send: spelling::as_signed(signed.clone(), trace), request: signed })
    }

    /// Why an export may not work, or may not mean what the user wrote.
    pub fn warnings(&self, respelled: Respelled) -> Vec<String> {
        let mut warnings = Vec::new();
        let needed = self.headers_to_send_with_url();
        if respelled == Respelled::Url && !needed.is_empty() {
            warnings.push(format!("the URL works only if these headers are sent with it: {}", needed.join(", ")));
        }
        warnings.extend(spelling::warnings(&self.request, &self.to_send, respelled));
        warnings
    }

    /// The last stage: where the signature ends up.
    pub fn carrier(&self) -> Option<Stage> {
        self.trace.last_stage
    }

    pub fn authorization(&self) -> Result<&'a [u8], ExportError> {
        self.trace
            .headers()
            .find(|(name, _)| *name == "Authorization")
            .map(|(_, value)| value)
            .ok_or(ExportError::NoHeaders)
    }

    /// The headers to add, one on each line.
    pub fn headers(&self) -> Result<BString, ExportError> {
        self.authorization()?;
        Ok(bstr::join("\n", self.trace.changes.headers.iter().map(Header::line)).into())
    }

    pub fn url(&self) -> Result<BString, ExportError> {
        self.whole(Stage::SignedUrl).map(|_| self.to_send.exact_url()).or(Err(ExportError::NoUrl))
    }

    /// A stage that is sent as it stands.
    pub fn whole(&self, stage: Stage) -> Result<BString, ExportError> {
        self.trace.stage(stage).map(|text| text.bytes).ok_or(ExportError::NoStage(stage.title()))
    }

    fn upload_form(&self) -> Option<&Multipart> {
        self.request.body.multipart().filter(|_| self.carrier() == Some(Stage::SignedFields))
    }

    /// Whether an upload form's file is not in the body: it is on disk, unknown or yet to come.
    fn lacks_file(&self) -> bool {
        self.upload_form().is_some_and(|form| form.file().is_none() || !self.request.body.is_complete())
    }

    /// Whether the curl command has only a placeholder for an upload form's file.
    pub fn is_file_unknown(&self) -> bool {
        self.lacks_file() && self.upload_form().and_then(|form| form.file()?.path.as_ref()).is_none()
    }

    /// The request as it goes on the wire.
    pub fn http(&self) -> Result<BString, ExportError> {
        let body = self.body()?;
        Ok(join!(self.head(body.len() as u64), body, self.tail(body.len() as u64)))
    }

    pub fn body(&self) -> Result<&[u8], ExportError> {
        let body = &self.request.body;
        match body.extent() {
            _ if self.large_upload().is_some() => Err(ExportError::FramesTooLarge),
            _ if self.lacks_file() => Err(ExportError::NoFile),
            Extent::NotKept { .. } if body.file().is_some() => Err(ExportError::BodyOnDisk),
            Extent::NotKept { .. } => Err(ExportError::BodyGone),
            _ => available_body(&self.request),
        }
    }

    /// A streaming upload whose frames must be made as they are written.
    pub fn large_upload(&self) -> Option<&'a Chunking> {
        self.trace.chunking.as_ref().filter(|chunking| !chunking.fits_in_memory())
    }

    /// All that stands on the wire before a body of this length.
    pub fn head(&self, length: u64) -> BString {
        let request = &self.request;
        let mut lines = vec![join!(request.method, " ", request.target, " HTTP/1.1")];
        lines.extend(request.header("host").is_none().then(|| join!("Host: ", request.host())));
        lines.extend(request.headers.iter().map(Header::line));
        let is_chunked = request.is_chunked();
        if !is_chunked && (request.expects_body() || length > 0) && request.header("content-length").is_none() {
            lines.push(format!("Content-Length: {length}").into());
        }
        let size = if is_chunked && length > 0 { format!("{length:x}\r\n") } else { String::new() };
        join!(bstr::join("\r\n", lines), "\r\n\r\n", size)
    }

    /// All that stands after it.
    pub fn tail(&self, length: u64) -> &'static str {
        match length {
            _ if !self.request.is_chunked() => "",
            0 => "0\r\n\r\n",
            _ => "\r\n0\r\n\r\n",
        }
    }

    pub fn curl(&self) -> Result<BString, ExportError> {
        Ok(self.curl_call()?.command().into())
    }

    pub fn curl_call(&self) -> Result<curl::Call<'_>, ExportError> {
        if self.large_upload().is_some() {
            return Err(ExportError::FramesTooLarge);
        }
        match self.upload_form().filter(|form| self.lacks_file() || form.file().is_some_and(|file| file.path.is_some()))
        {
            Some(form) => Ok(curl::Call::of_form(&self.request, form)),
            None => curl::Call::of(&self.to_send),
        }
    }

    /// A presigned URL works only with the headers that it signs.
    fn headers_to_send_with_url(&self) -> Vec<&str> {
        if !self.trace.settings.is_url() || self.carrier() == Some(Stage::Token) {
            return Vec::new();
        }
        let is_implied = |header: &Header| {
            header.is("host") && header.value().eq_ignore_ascii_case(self.request.endpoint.authority.as_bytes())
        };
        let own = self.trace.covered_headers(self.unsigned).into_iter().filter(|header| !is_implied(header));
        let mut names: Vec<_> = own.map(Header::name).collect();
        for added in self.trace.changes.headers.iter().map(Header::name) {
            if self.carrier() == Some(Stage::SignedUrl) && !names.iter().any(|name| name.eq_ignore_ascii_case(added)) {
                names.push(added);
            }
        }
        names
    }
}

/// Passes a text that is to be sent or copied as it is, unless it holds a secret: masking would spoil it.
pub fn without_secret(text: BString, secrets: &Redactor) -> Result<BString, ExportError> {
    // A shell command spells odd bytes in octal, and a quote in four characters.
    let unquoted = crate::read::shell_printed(&text.replace(r"'\''", "'"));
    if secrets.finds_any(&text) || secrets.finds_any(&unquoted) { Err(ExportError::HoldsSecret) } else { Ok(text) }
}

/// Whoever sends the request sends all of it, whichever part of it is printed or copied.
pub fn check_request(request: &Request, secrets: &Redactor) -> Result<(), ExportError> {
    let parts = [request.host(), &request.target, request.body.bytes()];
    let mut parts = parts.into_iter().chain(request.headers().map(|(_, value)| value));
    if parts.any(|part| secrets.finds_any(part)) { Err(ExportError::HoldsSecret) } else { Ok(()) }
}

/// A body whose length merely disagrees with its header is still the user's to send.
fn available_body(request: &Request) -> Result<&[u8], ExportError> {
    if request.body.is_complete() || !request.body.is_empty() {
        Ok(request.body.bytes())
    } else {
        Err(ExportError::NoBody)
    }
}
