//! The headers that a signing adds, and those that it signs.

use super::Signing;
use crate::recipe::Label;
use crate::recipe::headers::Field;
use crate::recipe::payload::UNSIGNED_PAYLOAD;
use crate::request::Header;
use crate::scheme::{SignedHeaders, names};
use crate::sign::changes::Changes;
use crate::sign::{Chunking, Origin, SignError, Warning, covered};
use crate::text::bytes::{BString, is_hex};
use crate::text::printable;

/// Headers that clients and proxies add, change or drop on the way.
pub const UNSAFE_TO_SIGN: [&str; 12] = [
    "authorization",
    "user-agent",
    "x-amzn-trace-id",
    "expect",
    "connection",
    "keep-alive",
    "proxy-authenticate",
    "proxy-authorization",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

impl Signing<'_> {
    /// The cluster, the date, the region set and the token. `time` is in the scheme's format.
    pub(super) fn add_signing_headers(&self, time: &str, changes: &mut Changes) -> Result<(), SignError> {
        if let Some((name, cluster)) = self.settings.cluster_header().zip(self.settings.cluster.as_ref()) {
            changes.headers.push(Header::new(name, cluster.value.as_bytes())?);
        }
        if self.carrier.parameters().is_some() {
            return Ok(());
        }
        changes.headers.reserve(4);
        if let Some(added) = self.rules.added_date_header {
            let date_headers = self.rules.date_headers;
            let own = date_headers.iter().find_map(|name| Some((*name, self.request.header(name)?)));
            changes.headers.push(match own {
                // The header that the string to sign repeats must be in the scheme's format. Any other can stay.
                Some((name, value))
                    if self.time.origin == Origin::Request && (name != added || !self.rules.has(Label::Time)) =>
                {
                    Header::new(name, value)?
                }
                // An old header that outranks the new one would hide it.
                Some((name, _)) if name == date_headers[0] => Header::new(name, time)?,
                _ => Header::new(added, time)?,
            });
        }
        if let (Some(name), Some(regions)) = (self.rules.region_set, &self.settings.region_set) {
            changes.headers.push(Header::new(name, regions.value.as_bytes())?);
        }
        if let (Some(name), Some(token)) = (self.rules.token_header, &self.token) {
            changes.headers.push(Header::new(name, token.as_bytes())?);
        }
        Ok(())
    }

    /// Returns the payload line.
    pub(super) fn announce_chunks(&self, chunking: &Chunking, changes: &mut Changes) -> Result<BString, SignError> {
        let name = self.rules.payload_header.ok_or(SignError::NoPayloadHeader(self.settings.scheme.value))?;
        changes.headers.push(Header::new(name, chunking.marker.text())?);
        changes.headers.extend(chunking.headers(self.request)?);
        Ok(chunking.marker.text().into())
    }

    /// Returns the payload line, and adds the header that declares it if one is due.
    pub(super) fn add_payload(&self, changes: &mut Changes, warnings: &mut Vec<Warning>) -> Result<BString, SignError> {
        if !self.rules.has(Label::Payload) {
            return Ok(BString::default());
        }
        let hash = self.rules.hash();
        let (body, unsigned, header) = (&self.request.body, self.settings.unsigned_payload, self.rules.payload_header);
        let is_dropped = header.is_some_and(|name| changes.dropped_headers.contains(&name));
        let declared = if is_dropped { None } else { covered::declared_payload(self.request, self.settings) };
        let is_wrong = |declared| {
            is_hex(declared, 64) && body.is_complete() && !body.is_empty() && body.hash_hex(hash).as_bytes() != declared
        };
        let payload: BString = match declared.filter(|_| !matches!(unsigned.origin, Origin::Chosen | Origin::Service)) {
            // An old signature's hash is as stale as its date. One typed into a new request is meant.
            Some(declared) if is_wrong(declared) && self.old.is_some() => body.hash_hex(hash).into(),
            Some(declared) => {
                if is_wrong(declared) {
                    warnings.push(Warning::DeclaredHashWrong);
                }
                declared.into()
            }
            None if unsigned.value => UNSIGNED_PAYLOAD.into(),
            None if !body.has_true_hash(hash) && body.bytes().is_empty() => return Err(SignError::NoBody),
            None => {
                if self.old.is_some() && self.request.may_be_head_only() {
                    warnings.push(Warning::BodyMayBeLost);
                }
                body.hash_hex(hash).into()
            }
        };
        if self.settings.payload_header.value || declared.is_some() {
            let name = header.ok_or(SignError::NoPayloadHeader(self.settings.scheme.value))?;
            changes.headers.push(Header::new(name, payload.clone())?);
        }
        Ok(self.rules.payload.line(payload, hash))
    }

    /// A nonce, and a length that has a line of its own, where the request lacks them.
    pub(super) fn add_missing_headers(&self, changes: &mut Changes) -> Result<(), SignError> {
        let (request, rules) = (self.request, self.rules);
        if let Some(name) = rules.nonce.filter(|name| request.header(name).is_none())
            && self.carrier.parameters().is_none()
        {
            changes.headers.push(Header::new(name, super::nonce())?);
        }
        let lacks_length =
            !request.body.is_empty() && request.header("content-length").is_none() && !request.is_chunked();
        if lacks_length && rules.has(Label::Value("content-length")) {
            changes.headers.push(Header::new("Content-Length", request.body.len().to_string())?);
        }
        Ok(())
    }

    /// The headers for the list of signed names. A scheme with no list gets them all, and picks its own.
    pub(super) fn headers_to_sign<'b>(&'b self, changes: &'b Changes) -> Result<Vec<Field<'b>>, SignError> {
        let rules = self.rules;
        let mut fields = covered::fields(self.request, Some(changes), rules);
        if !rules.lists_headers() {
            return Ok(fields);
        }
        let is_added = |field: &Field| changes.headers.iter().any(|header| header.is(&field.name));
        let signs_all = rules.signed_headers == SignedHeaders::All;
        // Of two date headers, only the one that gives the time.
        let is_required =
            |field: &Field| rules.always_signs(&field.name) && (!signs_all || field.is("host") || is_added(field));
        let is_listed = |field: &Field| names::is_among(self.settings.listed_headers(), &*field.name);
        match &self.settings.signed_headers {
            None if !signs_all => fields.retain(is_required),
            None => fields.retain(|field| {
                !names::is_among(&UNSAFE_TO_SIGN, &*field.name)
                    && (rules.signs_underscored_headers || !field.name.contains('_'))
            }),
            Some(listed) if listed.origin == Origin::Chosen => {
                if let Some(absent) = listed.value.iter().find(|name| !fields.iter().any(|field| field.is(name))) {
                    return Err(SignError::AbsentHeader(printable::line(absent)));
                }
                fields.retain(|field| is_required(field) || is_listed(field));
            }
            Some(_) => fields.retain(|field| {
                is_required(field) || is_listed(field) || signs_all && is_added(field) || rules.must_sign(&*field.name)
            }),
        }
        if let Some(token) = rules.token_header.filter(|_| self.settings.unsigned_token.value) {
            fields.retain(|field| !field.is(token));
        }
        Ok(fields)
    }
}
