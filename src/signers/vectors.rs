//! A job with the right value of every stage, as a fixture for someone's own tests.

use serde_json::Value;

use super::Job;
use crate::recipe::scope::ScopePart;
use crate::sign::Stage;
use crate::text::bytes::lossy;

pub fn vector(job: &Job) -> Value {
    let (trace, mut fields) = (job.signed(), job.json());
    fields["disputed"] = job.is_disputed.into();
    for (stage, text) in trace.stages() {
        if let Some((name, text)) = field_name(stage).zip(text) {
            fields[name] = lossy(text.bytes).into();
        }
    }
    fields["added_headers"] = trace.headers().map(|(name, value)| vec![name.into(), lossy(value)]).collect();
    fields
}

/// `None` for a stage that is given in another way, or that no job has.
fn field_name(stage: Stage) -> Option<&'static str> {
    Some(match stage {
        Stage::CanonicalRequest => "canonical_request",
        Stage::RequestHash => "request_hash",
        Stage::Scope => "scope",
        Stage::StringToSign => "string_to_sign",
        Stage::DerivedKey(ScopePart::Day) => "date_key",
        Stage::DerivedKey(ScopePart::Region) => "region_key",
        Stage::DerivedKey(ScopePart::Service) => "service_key",
        Stage::ExtractedKey => "extracted_key",
        Stage::SigningKey => "signing_key",
        Stage::PublicKey => "public_key",
        Stage::Signature => "signature",
        Stage::Authorization => "authorization",
        Stage::SignedUrl => "signed_url",
        _ => return None,
    })
}
