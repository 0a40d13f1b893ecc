//! Signature V4 as S3 and the stores that imitate it apply it.

use super::rules::under;
use super::{HostFacts, Presigned, Rules, Scheme, sigv4};
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::payload::PayloadRule;
use crate::text::bytes::assets;

pub const RULES: Rules = Rules {
    name: "s3",
    title: "S3 Signature V4",
    hosts: cloudflare_r2,
    services: &["s3", "s3express", "s3-object-lambda", "s3-outposts", "oos"],
    default_service: Some("s3"),
    examples: assets!("examples", "http": "s3", "s3-url"),
    header_prefix: Some("x-amz-"),
    presigned: Some(Presigned { carrier: &sigv4::URL, max_seconds: 604_800 }),
    path: PathRecipe { coding: Coding::Once, plus_is_space: true, ..PathRecipe::AS_SENT },
    payload: PayloadRule::Declared,
    ..sigv4::RULES
};

/// `[BUCKET.]ACCOUNT.r2.cloudflarestorage.com`. S3's own hosts are read with the rest of AWS's.
fn cloudflare_r2(host: &str) -> Option<HostFacts<'_>> {
    let bucket = under(host, &[".r2.cloudflarestorage.com"])?.split_once('.').map(|(bucket, _)| bucket);
    Some(HostFacts { scheme: Some(Scheme::S3), region: Some("auto"), service: Some("s3"), bucket, vendor: None })
}
