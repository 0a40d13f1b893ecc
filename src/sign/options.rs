//! What the user chose.

use super::setting::Setting;
use crate::scheme::{Scheme, Wrapper};
use crate::text::checksum::Checksum;
use crate::text::hash::HashKind;
use crate::text::time::{Time, TimeError};

/// Overrides. Whatever is `None` is inferred from the request or follows from the scheme.
///
/// ```
/// use sigdebug::{Form, Options};
///
/// let options = Options::default().with_region("eu-west-1").with_service("s3").with_form(Form::Url(900));
/// assert_eq!(options.region.as_deref(), Some("eu-west-1"));
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How the request is signed.
    pub scheme: Option<Scheme>,
    /// Whether the signature goes in a header or in a URL.
    pub form: Option<Form>,
    /// The credential scope's region.
    pub region: Option<String>,
    /// The credential scope's service.
    pub service: Option<String>,
    /// The time to sign for, in place of the request's own date.
    pub time: Option<When>,
    /// The names of the headers to sign, in lower case.
    pub signed_headers: Option<Vec<String>>,
    /// How often the path is encoded.
    pub path_encoding: Option<PathEncoding>,
    /// Resolve dot segments, and merge slashes.
    pub normalize_path: Option<bool>,
    /// Add and sign the scheme's content-hash header.
    pub payload_header: Option<bool>,
    /// Sign `UNSIGNED-PAYLOAD` in place of the body's hash.
    pub unsigned_payload: Option<bool>,
    /// Add the session token after signing.
    pub unsigned_token: Option<bool>,
    /// The signature's hash, under a scheme that offers a choice.
    pub hash: Option<HashKind>,
    /// The bucket that the host names, for the schemes that sign it.
    pub bucket: Option<String>,
    /// For `sigv4a`: the regions in which the signature holds, such as `us-east-1,us-west-2` or `*`.
    pub region_set: Option<String>,
    /// For an EKS token: the cluster's name, which it signs and doesn't show.
    pub cluster: Option<String>,
    /// The kind of token that the signed URL is packed as.
    pub(crate) wrapper: Option<Wrapper>,
    /// Send the body as a streaming upload, in chunks of this many bytes.
    pub(crate) chunk_size: Option<u32>,
    pub(crate) trailer: Option<Checksum>,
    /// This machine's region, for a host that gives none.
    pub(crate) default_region: Option<Setting<String>>,
}

macro_rules! setters {
    ($($setter:ident($field:ident: $kind:ty),)+) => {$(
        #[doc = concat!("Sets [`", stringify!($field), "`](Self::", stringify!($field), ").")]
        #[must_use]
        pub fn $setter(self, $field: $kind) -> Self {
            Self { $field: Some($field.into()), ..self }
        }
    )+};
}

impl Options {
    setters! {
        with_scheme(scheme: Scheme),
        with_form(form: Form),
        with_region(region: impl Into<String>),
        with_service(service: impl Into<String>),
        with_time(time: impl Into<When>),
        with_path_encoding(path_encoding: PathEncoding),
        with_normalize_path(normalize_path: bool),
        with_payload_header(payload_header: bool),
        with_unsigned_payload(unsigned_payload: bool),
        with_unsigned_token(unsigned_token: bool),
        with_hash(hash: HashKind),
        with_bucket(bucket: impl Into<String>),
        with_region_set(region_set: impl Into<String>),
        with_cluster(cluster: impl Into<String>),
    }

    /// Sets [`signed_headers`](Self::signed_headers), from names in any letter case.
    #[must_use]
    pub fn with_signed_headers(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            signed_headers: Some(names.into_iter().map(|name| name.as_ref().to_ascii_lowercase()).collect()),
            ..self
        }
    }

    /// With the settings of `fallback` wherever these set none.
    pub(crate) fn or(self, fallback: &Self) -> Self {
        Self {
            scheme: self.scheme.or(fallback.scheme),
            form: self.form.or(fallback.form),
            region: self.region.or_else(|| fallback.region.clone()),
            service: self.service.or_else(|| fallback.service.clone()),
            time: self.time.or(fallback.time),
            signed_headers: self.signed_headers.or_else(|| fallback.signed_headers.clone()),
            path_encoding: self.path_encoding.or(fallback.path_encoding),
            normalize_path: self.normalize_path.or(fallback.normalize_path),
            payload_header: self.payload_header.or(fallback.payload_header),
            unsigned_payload: self.unsigned_payload.or(fallback.unsigned_payload),
            unsigned_token: self.unsigned_token.or(fallback.unsigned_token),
            hash: self.hash.or(fallback.hash),
            bucket: self.bucket.or_else(|| fallback.bucket.clone()),
            region_set: self.region_set.or_else(|| fallback.region_set.clone()),
            chunk_size: self.chunk_size.or(fallback.chunk_size),
            trailer: self.trailer.or(fallback.trailer),
            cluster: self.cluster.or_else(|| fallback.cluster.clone()),
            wrapper: self.wrapper.or(fallback.wrapper),
            default_region: self.default_region.or_else(|| fallback.default_region.clone()),
        }
    }
}

/// Where the signature goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// In a header; for Signature V2, among the parameters with a `Timestamp`.
    Header,
    /// In a URL that lasts this many seconds.
    Url(u32),
}

/// The time to sign for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// The time that the caller gives as `now`, even if the request has a date.
    Now,
    /// This time.
    At(Time),
}

impl When {
    /// The text that parses back to it.
    pub(crate) fn text(self) -> String {
        if let Self::At(time) = self { time.stamp() } else { "now".into() }
    }
}

impl From<Time> for When {
    fn from(time: Time) -> Self {
        Self::At(time)
    }
}

impl std::str::FromStr for When {
    type Err = TimeError;

    fn from_str(text: &str) -> Result<Self, TimeError> {
        if text.trim().eq_ignore_ascii_case("now") { Ok(Self::Now) } else { text.parse().map(Self::At) }
    }
}

/// How often the path is percent-encoded, counting the encoding that it has on the wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum PathEncoding {
    /// As S3 wants it
    Once,
    /// As AWS's other services want it
    Twice,
}
