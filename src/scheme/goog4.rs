//! Google Cloud Storage. The host's port is signed, as by its Python SDK, though three of its conformance tests drop it.

use super::host::{HostFacts, Hosted};
use super::{About, Presigned, Rules, Sample, Scheme, base, s3_hosts};
use crate::keys::Vendor;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Parameters};
use crate::recipe::key::KeyRecipe;
use crate::recipe::payload::{HashHeader, PayloadRule, Unsigned};
use crate::recipe::scope::ScopePart;
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

/// Its HMAC keys are made for tools that speak S3, so they are kept where AWS's are.
const GOOGLE: Vendor = Vendor { name: "Google Cloud", id_start: Some("GOOG"), ..Vendor::AWS };

pub const RULES: Rules = Rules {
    name: "goog4",
    title: "Google Cloud Storage",
    vendor: &GOOGLE,
    about: About {
        summary: "A service account's RSA key may sign in place of an HMAC key. The texts are the same, and no key is \
                  derived.",
        hosts: "`[BUCKET.]storage.googleapis.com`",
        checked_against: "google-cloud-storage for RSA, and curl for the HMAC",
    },
    error_marks: &["Google secret key", "GOOG4-", "google.api_core"],
    hosts,
    default_service: Some("storage"),
    default_region: Some("auto"),
    examples: assets!("examples", "http": "goog4"),
    sample: Sample::new("storage.googleapis.com", "/photos/cat.jpg", "auto", "storage").with_metadata("x-goog-meta-"),
    date_headers: &["X-Goog-Date"],
    added_date_header: Some("X-Goog-Date"),
    payload_header: Some("X-Goog-Content-Sha256"),
    header_prefix: Some("x-goog-"),
    presigned: Some(Presigned { carrier: &URL, max_seconds: 604_800 }),
    payload: PayloadRule { header: HashHeader::Added, unsigned: Unsigned::InUrls },
    scope: &[ScopePart::Day, ScopePart::Region, ScopePart::Service, ScopePart::Terminator("goog4_request")],
    key: KeyRecipe::with_prefix("GOOG4"),
    algorithms: &[
        ("GOOG4-HMAC-SHA256", Algorithm::Hmac(HashKind::Sha256)),
        ("GOOG4-RSA-SHA256", Algorithm::Rsa(HashKind::Sha256)),
    ],
    ..base::LIKE_S3
};

const URL: Carrier = Carrier::Parameters(Parameters {
    any_case: true,
    ..Parameters::new(
        &[
            ("X-Goog-Algorithm", Field::Algorithm),
            ("X-Goog-Credential", Field::Credential),
            ("X-Goog-Date", Field::Time(TimeFormat::Stamp)),
            ("X-Goog-Expires", Field::Lifetime),
            ("X-Goog-SignedHeaders", Field::SignedHeaders),
            ("X-Goog-Signature", Field::Signature),
        ],
        &[&["X-Goog-Signature"]],
    )
});

fn hosts(host: &str) -> Option<HostFacts<'_>> {
    let facts = s3_hosts::store(host, "storage.googleapis.com")?;
    Some(HostFacts { region: Some(Hosted::accepted("auto")), ..facts }.signed_by(Scheme::Goog4))
}
