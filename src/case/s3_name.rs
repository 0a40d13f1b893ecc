//! Reads `s3://bucket/key` as a URL, by this machine's settings for the AWS CLI.

use super::{Case, ReadOptions};
use crate::read::{self, Capture, Note, ReadError};
use crate::request::s3_name::{self, S3Config};
use crate::request::{Request, RequestError};
use crate::scheme::{Scheme, USUAL_STORE_REGION};
use crate::sign::{Options, Origin, Setting, Settings};
use crate::text::bytes::{ByteSlice, join, lossy, pattern};
use crate::text::encoding;

impl Case {
    /// The name's URL, with the scheme and the region to sign for where its host doesn't give them.
    pub(crate) fn resolve_s3_name(&self, name: &[u8]) -> Result<(String, Options), RequestError> {
        let own = self.sources.as_ref().map(|sources| sources.s3_config(self.profile.as_deref())).transpose();
        // Going on without the files could send a private store's request to AWS.
        let unread = RequestError::BadS3Name("takes its endpoint from the AWS files, and one of them can't be read");
        let own = own.or(Err(unread))?.unwrap_or_default();
        let config = S3Config {
            endpoint: self.endpoint_url.clone().or(own.endpoint),
            region: self.options.region.clone().or(own.region),
            ..own
        };
        let url = s3_name::url(name, &config)?;
        let hosted = Settings::of(&Request::new("GET", &url)?, &Options::default());
        let scheme = Some(Scheme::DEFAULT_FOR_STORE).filter(|&scheme| scheme != hosted.scheme.value);
        let default_region = Some(Setting { value: USUAL_STORE_REGION.into(), origin: Origin::Default });
        let region = config.region.filter(|_| hosted.region.is_none_or(|region| region.origin != Origin::Host));
        Ok((url, Options { scheme, region, default_region, ..Options::default() }))
    }

    /// The `s3://` name of the request, if it still stands for the request's URL.
    pub(crate) fn current_s3_name(&self) -> Option<&str> {
        let (name, request) = (self.s3_name.as_deref()?, self.request.as_ref()?);
        (self.resolve_s3_name(name.as_bytes()).ok()?.0 == request.url()).then_some(name)
    }

    /// `None` unless the text is such a name, or a request with one in its first line.
    pub(super) fn parse_with_s3_name(&self, text: &[u8], how: ReadOptions) -> Option<Result<Capture, ReadError>> {
        if how.side.is_some() {
            return None;
        }
        let text = encoding::decode(text);
        // The fast path, which compiles no pattern. The `s` may be a capital.
        text.find("3://")?;
        let alone = pattern!(r#"(?i)\A\s*(?:'(s3://[^\r\n]*)'|"(s3://[^\r\n]*)"|(s3://[^\r\n]*))\s*\z"#);
        let in_request = pattern!(r"\A(?:\s|#.*\n)*[A-Z]+ +((?i:s3)://[^\r\n]*?)(?: +HTTP/[\d.]+)?\r?(?:\n|\z)");
        let name_in = |pattern: &regex::bytes::Regex| pattern.captures(&text)?.iter().skip(1).flatten().next();
        let (name, is_alone) =
            name_in(alone).map(|name| (name, true)).or_else(|| Some((name_in(in_request)?, false)))?;

        let parse = || {
            let (url, options) = self.resolve_s3_name(name.as_bytes()).map_err(|error| self.masked(error.into()))?;
            let with_url = if is_alone { join!(url) } else { join!(text[..name.start()], url, text[name.end()..]) };
            let mut capture = self.with_reading_context(&with_url, how, read::read)?;
            capture.options = capture.options.or(&options);
            capture.s3_name = Some(lossy(name.as_bytes()));
            capture.notes.push(Note::S3Name(url));
            Ok(capture)
        };
        // Beside an error, the name is only a clue: that client may have had other settings.
        let has_error = || self.with_reading_context(&text, how, read::read).is_ok_and(|read| read.has_evidence());
        (is_alone || !has_error()).then(parse)
    }
}
