//! Signature V4 as S3 and the stores that imitate it apply it.

use super::rules::{Applies, Quirk, ServiceRule};
use super::{About, Presigned, Rules, Sample, Serves, s3_hosts, sigv4};
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::payload::{HashHeader, PayloadRule, Unsigned};
use crate::text::bytes::assets;

const S3_CONTROL: Applies = Applies::ToPathsFrom("/v20180820/");

pub const RULES: Rules = Rules {
    name: "s3",
    title: "S3 Signature V4",
    about: About {
        summary: "It is Signature V4, but the path is an object's key and is never tidied, and a header declares the \
                  body's hash.",
        hosts: "S3, and the stores that imitate it",
        checked_against: "botocore, aws-sigv4, AWS's examples, and a Ceph RGW 16 server",
    },
    serves: Serves::Store,
    // S3's own hosts are read with the rest of AWS's.
    hosts: s3_hosts::facts,
    services: &["s3", "s3express", "s3-object-lambda", "s3-outposts", "oos"],
    default_service: Some("s3"),
    service_rules: &[
        ServiceRule { service: "s3", applies: S3_CONTROL, quirk: Quirk::EncodedSlashKept },
        ServiceRule { service: "s3express", applies: S3_CONTROL, quirk: Quirk::EncodedSlashKept },
        ServiceRule { service: "s3-outposts", applies: S3_CONTROL, quirk: Quirk::EncodedSlashKept },
        // S3 Control shares this host with an API that is signed as AWS's others are.
        ServiceRule { service: "s3-outposts", applies: Applies::ToControlApi, quirk: Quirk::NoPayloadHeader },
    ],
    examples: assets!("examples", "http": "s3", "s3-url", "s3-chunks"),
    sample: Sample::new("photos.s3.eu-west-1.amazonaws.com", "/cat.jpg", "eu-west-1", "s3")
        .with_metadata("x-amz-meta-"),
    header_prefix: Some("x-amz-"),
    presigned: Some(Presigned { carrier: &sigv4::URL, max_seconds: 604_800 }),
    path: PathRecipe { coding: Coding::Once, plus_is_space: true, ..PathRecipe::AS_SENT },
    payload: PayloadRule { header: HashHeader::Required, unsigned: Unsigned::InUrls },
    ..sigv4::RULES
};
