//! The fields in the panes.

use super::pane::{Direction, Pane};
use crate::read::Side;
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::path::Start;
use crate::recipe::scope::ScopePart;
use crate::scheme::{Scheme, Wrapper};
use crate::sign::{DEFAULT_EXPIRY, Form, Options, Origin, PathEncoding, Settings};
use crate::text::checksum::Checksum;
use crate::text::hash::HashKind;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Method,
    Uri,
    Headers,
    Body,
    AccessKey,
    Secret,
    Token,
    Scheme,
    Form,
    Expiry,
    Wrapper,
    Cluster,
    Region,
    RegionSet,
    Service,
    Bucket,
    Time,
    SignedHeaders,
    PathEncoding,
    Normalize,
    PayloadHeader,
    UnsignedPayload,
    UnsignedToken,
    ChunkSize,
    Trailer,
    Hash,
    ServerText,
    ClientText,
}

impl Field {
    pub const KEYS: [Self; 3] = [Self::AccessKey, Self::Secret, Self::Token];

    /// The settings that mean something under these.
    pub fn settings(settings: Option<&Settings>) -> Vec<Self> {
        use Field::*;
        let rules = settings.map_or(crate::scheme::Scheme::DEFAULT.rules(), Settings::rules);
        let is_url = settings.is_some_and(Settings::is_url);
        let encodes_path = settings.is_none_or(Settings::encodes_path);
        let is_token = settings.is_some_and(|settings| settings.wrapper.is_some());
        let can_wrap =
            is_url && settings.is_some_and(|settings| settings.scheme.value == crate::scheme::Scheme::DEFAULT);
        let is_chunked = settings.is_some_and(|settings| settings.chunk_size.is_some() || settings.trailer.is_some());
        let fields = [
            (Scheme, true),
            (Form, rules.link.is_none() && (rules.presigned.is_some() || is_url)),
            (Expiry, is_url),
            (Wrapper, can_wrap || is_token),
            (Cluster, settings.is_some_and(|settings| settings.cluster_header().is_some())),
            (Region, rules.scope.contains(&ScopePart::Region)),
            (RegionSet, rules.region_set.is_some()),
            (Service, rules.scope.contains(&ScopePart::Service)),
            (Bucket, rules.path.start == Start::Bucket || rules.has(Label::Policy)),
            (Time, true),
            (SignedHeaders, rules.lists_headers()),
            (PathEncoding, encodes_path),
            (Normalize, encodes_path),
            (PayloadHeader, rules.has(Label::Payload)),
            (UnsignedPayload, rules.has(Label::Payload)),
            (UnsignedToken, rules.signed_headers == crate::scheme::SignedHeaders::All),
            (ChunkSize, is_chunked || rules.is_s3() && !is_url),
            (Trailer, is_chunked),
            (Hash, rules.has_hash_choice()),
        ];
        fields.into_iter().filter_map(|(field, applies)| applies.then_some(field)).collect()
    }

    pub fn pane(self) -> Pane {
        match self {
            Self::Method => Pane::Method,
            Self::Uri => Pane::Uri,
            Self::Headers => Pane::Headers,
            Self::Body => Pane::Body,
            Self::AccessKey | Self::Secret | Self::Token => Pane::Keys,
            Self::ServerText => Pane::ServerText,
            Self::ClientText => Pane::ClientText,
            _ => Pane::Settings,
        }
    }

    pub fn is_of_request(self) -> bool {
        self <= Self::Body
    }

    pub fn side(self) -> Option<Side> {
        [Side::Server, Side::Client].into_iter().find(|&side| Pane::of_side(side) == self.pane())
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::AccessKey => "Access key",
            Self::Secret => "Secret",
            Self::Token => "Token",
            Self::Scheme => "Scheme",
            Self::Form => "Signature in",
            Self::Expiry => "Valid seconds",
            Self::Region => "Region",
            Self::RegionSet => "Region set",
            Self::Service => "Service",
            Self::Bucket => "Bucket",
            Self::Time => "Time",
            Self::SignedHeaders => "Sign headers",
            Self::PathEncoding => "Encode path",
            Self::Normalize => "Normalise path",
            Self::PayloadHeader => "Hash header",
            Self::UnsignedPayload => "Sign body",
            Self::UnsignedToken => "Sign token",
            Self::Wrapper => "Pack as token",
            Self::Cluster => "Cluster",
            Self::ChunkSize => "Chunk size",
            Self::Trailer => "Trailer",
            Self::Hash => "Hash with",
            _ => self.pane().title(),
        }
    }

    /// For the status line, while the field has the cursor. Each fits 80 columns once the scheme has filled it in.
    pub fn explanation(self) -> Option<&'static str> {
        Some(match self {
            Self::Method => "The arrows go through the usual methods. Typing replaces the method.",
            Self::AccessKey => "The access key id{ACCOUNT:, here the account,} names the secret, and is sent openly.",
            Self::Secret => "The secret access key{RSA:, or an RSA key}. It is never shown, saved or sent.",
            Self::Token => "The session token. Only temporary keys have one.",
            Self::Scheme => "The vendor's rules for signing. Enter lists the schemes.",
            Self::Form => "A presigned URL carries the signature itself, so a browser can use it.",
            Self::Expiry => "For how many seconds the presigned URL works.",
            Self::Region => "The server's region.{AWS: MinIO and Ceph usually take us-east-1.}",
            Self::RegionSet => "The regions in which the signature holds, with commas between, or * for all.",
            Self::Service => "The service's name for signing{AWS:, such as s3, sqs or execute-api}.",
            Self::Bucket => "The bucket that the host names, where sigdebug can't tell it from the host.",
            Self::Time => "The time to sign for, in UTC. Unless you type one, a copy gets a fresh time.",
            Self::SignedHeaders => "The headers that the signature covers, with ; between their names.",
            Self::PathEncoding => "Encoded once, a space is %20; twice, %2520.{AWS: Only S3 encodes once.}",
            Self::Normalize => "Whether . and .. are resolved and slashes merged.{AWS: S3 doesn't; most others do.}",
            Self::PayloadHeader => "Whether the body's hash is also sent in a header{AWS:, as S3 demands}.",
            Self::UnsignedPayload => "With no, the word UNSIGNED-PAYLOAD is signed in place of the body's hash.",
            Self::UnsignedToken => "With no, the session token is added after signing{AWS:, as AWS IoT wants}.",
            Self::Wrapper => "EKS, RDS and others take a presigned URL as a token or a password.",
            Self::Cluster => "The EKS cluster's name. The token signs it, and doesn't show it.",
            Self::ChunkSize => "With a size in bytes, the body is sent as a streaming upload, in signed chunks.",
            Self::Trailer => "The checksum of the data that follows the last chunk.",
            Self::Hash => "The hash function that the signature is made with.",
            Self::Uri | Self::Headers | Self::Body | Self::ServerText | Self::ClientText => return None,
        })
    }

    pub fn is_multiline(self) -> bool {
        matches!(self, Self::Headers | Self::Body | Self::ServerText | Self::ClientText)
    }

    /// Whether it is picked from a few values, not typed.
    pub fn is_choice(self) -> bool {
        self.step(&mut Options::default(), None, None)
    }

    /// Moves a choice to its next or previous value; with no `direction`, back to what is inferred.
    /// Returns false if the field is no choice.
    pub fn step(self, options: &mut Options, now: Option<&Settings>, direction: Option<Direction>) -> bool {
        fn step<T: Copy + PartialEq>(
            chosen: &mut Option<T>,
            values: &[T],
            now: Option<T>,
            direction: Option<Direction>,
        ) {
            let index = values.iter().position(|&value| Some(value) == chosen.or(now));
            *chosen = direction.map(|direction| values[index.map_or(0, |index| direction.around(index, values.len()))]);
        }
        /// After the last value comes none.
        fn step_or_unset<T: Copy + PartialEq>(chosen: &mut Option<T>, values: &[T], direction: Option<Direction>) {
            let values: Vec<_> = [None].into_iter().chain(values.iter().copied().map(Some)).collect();
            let mut wrapped = Some(*chosen);
            step(&mut wrapped, &values, None, direction);
            *chosen = wrapped.flatten();
        }
        let yes_no = &[true, false];
        match self {
            Self::Scheme => step(&mut options.scheme, Scheme::ALL, now.map(|now| now.scheme.value), direction),
            Self::Form => {
                let url = now
                    .map(|now| now.form.value)
                    .filter(|&form| form != Form::Header)
                    .unwrap_or(Form::Url(DEFAULT_EXPIRY));
                step(&mut options.form, &[Form::Header, url], now.map(|now| now.form.value), direction);
            }
            Self::PathEncoding => step(
                &mut options.path_encoding,
                &[PathEncoding::Once, PathEncoding::Twice],
                now.map(|now| now.path_encoding.value),
                direction,
            ),
            Self::Normalize => {
                step(&mut options.normalize_path, yes_no, now.map(|now| now.normalize_path.value), direction)
            }
            Self::PayloadHeader => {
                step(&mut options.payload_header, yes_no, now.map(|now| now.payload_header.value), direction)
            }
            Self::UnsignedPayload => {
                step(&mut options.unsigned_payload, yes_no, now.map(|now| now.unsigned_payload.value), direction)
            }
            Self::UnsignedToken => {
                step(&mut options.unsigned_token, yes_no, now.map(|now| now.unsigned_token.value), direction)
            }
            Self::Wrapper => {
                let kinds = Vec::from_iter(Wrapper::ALL.into_iter().filter(|kind| kind.rules().is_url()));
                step_or_unset(&mut options.wrapper, &kinds, direction)
            }
            Self::Trailer => step_or_unset(&mut options.trailer, &Checksum::ALL, direction),
            Self::Hash => {
                let hashes = [HashKind::Sha256, HashKind::Sha1];
                let is_used = |hash: &HashKind| now.is_some_and(|now| now.algorithm.value == Algorithm::Hmac(*hash));
                step(&mut options.hash, &hashes, hashes.into_iter().find(is_used), direction)
            }
            _ => return false,
        }
        true
    }

    /// The value in force, and where it came from.
    pub fn in_force(self, settings: &Settings, signed_headers: &[u8]) -> Option<(String, Origin)> {
        let yes_no = |is_yes: bool, origin| (if is_yes { "yes" } else { "no" }.to_string(), origin);
        let named = |setting: &Option<crate::sign::Setting<String>>| {
            setting.clone().map(|setting| (setting.value, setting.origin))
        };
        Some(match (self, settings.form.value) {
            (Self::Scheme, _) => (settings.rules().title.into(), settings.scheme.origin),
            (Self::Form, Form::Url(_)) => ("presigned URL".into(), settings.form.origin),
            (Self::Form, _) if settings.rules().has(Label::Policy) => ("the form".into(), settings.form.origin),
            (Self::Form, _) => (
                if settings.rules().carrier.parameters().is_some() { "the parameters" } else { "a header" }.into(),
                settings.form.origin,
            ),
            (Self::Expiry, _) if settings.keeps_links_end() => ("the link's own".into(), settings.form.origin),
            (Self::Expiry, Form::Url(expiry)) => (expiry.to_string(), settings.form.origin),
            (Self::Region, _) => named(&settings.region)?,
            (Self::RegionSet, _) => named(&settings.region_set)?,
            (Self::Service, _) => named(&settings.service)?,
            (Self::Wrapper, _) => (settings.wrapper_rules()?.name.into(), Origin::Token),
            (Self::Cluster, _) => named(&settings.cluster)?,
            (Self::ChunkSize, _) => (settings.chunk_size?.value.to_string(), settings.chunk_size?.origin),
            (Self::Trailer, _) => (settings.trailer?.value.name(), settings.trailer?.origin),
            (Self::Bucket, _) => named(&settings.bucket)?,
            (Self::Time, _) => (settings.time?.value.stamp(), settings.time?.origin),
            (Self::SignedHeaders, _) => (
                crate::text::bytes::lossy(signed_headers),
                settings.signed_headers.as_ref().map_or(Origin::Default, |names| names.origin),
            ),
            (Self::PathEncoding, _) => {
                (format!("{:?}", settings.path_encoding.value).to_lowercase(), settings.path_encoding.origin)
            }
            (Self::Normalize, _) => yes_no(settings.normalize_path.value, settings.normalize_path.origin),
            (Self::PayloadHeader, _) => yes_no(settings.payload_header.value, settings.payload_header.origin),
            (Self::UnsignedPayload, _) => yes_no(!settings.unsigned_payload.value, settings.unsigned_payload.origin),
            (Self::UnsignedToken, _) => yes_no(!settings.unsigned_token.value, settings.unsigned_token.origin),
            (Self::Hash, _) => (settings.algorithm_name.into(), settings.algorithm.origin),
            _ => return None,
        })
    }
}
