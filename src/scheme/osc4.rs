//! 3DS OUTSCALE's own API. Its other services take AWS's schemes.
//!
//! Its documented example hashes an empty payload to `ae14e494…`, where `e3b0c442…` is right.

use super::host::{HostFacts, Hosted, under};
use super::{About, Rules, Sample, Scheme, sigv4};
use crate::keys::{JsonFile, Vendor};
use crate::recipe::algorithm::Algorithm;
use crate::recipe::key::KeyRecipe;
use crate::recipe::scope::ScopePart;
use crate::text::bytes::assets;
use crate::text::hash::HashKind;

const OUTSCALE: Vendor = Vendor {
    regions: &["OSC_REGION"],
    profiles: &["OSC_PROFILE"],
    file: Some(JsonFile { path: "~/.osc/config.json", variable: "OSC_CONFIG_FILE" }),
    ..Vendor::new("3DS OUTSCALE", "OSC_ACCESS_KEY", "OSC_SECRET_KEY", &[])
};

pub const RULES: Rules = Rules {
    name: "osc4",
    title: "OUTSCALE OSC4",
    vendor: &OUTSCALE,
    about: About {
        summary: "It is Signature V4 under OUTSCALE's own names, in a header only.",
        hosts: "`api.REGION.outscale.com`",
        checked_against: "osc-sdk-python",
    },
    error_marks: &["\"ResponseContext\"", "osc_sdk", "osc-sdk"],
    hosts,
    default_service: Some("api"),
    service_rules: &[],
    examples: assets!("examples", "http": "outscale-fcu", "outscale-fcu-url", "osc4"),
    sample: Sample::new("api.eu-west-2.outscale.com", "/api/v1/ReadVms", "eu-west-2", "api").with_metadata("x-meta-"),
    date_headers: &["X-Osc-Date"],
    added_date_header: Some("X-Osc-Date"),
    token_header: None,
    payload_header: None,
    presigned: None,
    scope: &[ScopePart::Day, ScopePart::Region, ScopePart::Service, ScopePart::Terminator("osc4_request")],
    key: KeyRecipe::with_prefix("OSC4"),
    algorithms: &[("OSC4-HMAC-SHA256", Algorithm::Hmac(HashKind::Sha256))],
    ..sigv4::RULES
};

/// `[BUCKET.]SERVICE.REGION.outscale.com`
fn hosts(host: &str) -> Option<HostFacts<'_>> {
    let mut labels = under(host, &["outscale.com", "outscale.hk"])?.rsplitn(3, '.');
    let (region, service, bucket) = (labels.next(), labels.next(), labels.next());
    let (scheme, service) = match service {
        Some("api") => (Scheme::Osc4, service),
        Some("oos") => (Scheme::S3, Some("s3")),
        _ => (Scheme::SigV4, service),
    };
    Some(HostFacts {
        vendor: Some(&OUTSCALE),
        scheme: Some(scheme),
        region: service.and(region).map(Hosted::required),
        // It takes AWS's service names as well as its own.
        service: service.map(Hosted::accepted),
        bucket,
        ..HostFacts::default()
    })
}
