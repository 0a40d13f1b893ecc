//! `s3://bucket/key`, and the URL to which the AWS CLI would send a request for it.

use std::net::IpAddr;

use super::url::{self, Endpoint, Transport};
use super::{RequestError, percent};
use crate::text::bytes::{ByteSlice, lossy, pattern, starts_with_ignoring_case};

/// The settings that decide the URL.
#[derive(Clone, Default)]
pub struct S3Config {
    pub endpoint: Option<String>,
    pub region: Option<String>,
    pub style: AddressingStyle,
    pub uses_fips: bool,
    pub uses_dualstack: bool,
    pub accelerates: bool,
}

/// Whether the bucket goes in the path or in the host.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum AddressingStyle {
    /// In the host at AWS, and in the path at any other endpoint.
    #[default]
    Auto,
    Path,
    Virtual,
}

/// The domain of each partition but the usual one, by the start of its regions' names.
const DOMAINS: [(&str, &str); 6] = [
    ("cn-", "amazonaws.com.cn"),
    ("eusc-", "amazonaws.eu"),
    ("eu-isoe-", "cloud.adc-e.uk"),
    ("us-iso-", "c2s.ic.gov"),
    ("us-isob-", "sc2s.sgov.gov"),
    ("us-isof-", "csp.hci.ic.gov"),
];

pub fn is_s3_name(text: &[u8]) -> bool {
    starts_with_ignoring_case(text, "s3://")
}

/// The key is taken as it stands, so a `%`, `?` or `#` in it is encoded like any other character.
pub fn url(name: &[u8], config: &S3Config) -> Result<String, RequestError> {
    let name = name.get("s3://".len()..).unwrap_or_default();
    let (bucket, key) = name.split_once_str("/").unwrap_or((name, b""));
    check_bucket(bucket, config)?;
    let (bucket, key) = (lossy(bucket), lossy(percent::encode(key, percent::PATH)));
    let (endpoint, prefix) = match &config.endpoint {
        Some(given) => url::parse(given.as_bytes()).map_err(|error| RequestError::BadEndpoint(error.into()))?,
        None => (aws_endpoint(config)?, "".into()),
    };
    let prefix = lossy(prefix.trim_end_with(|last| last == '/'));
    let wants_host = match config.style {
        AddressingStyle::Auto => config.endpoint.is_none(),
        AddressingStyle::Path => config.endpoint.is_none() && config.accelerates,
        AddressingStyle::Virtual => true,
    };
    Ok(if wants_host && fits_in_host(&bucket, &endpoint) {
        format!("{}://{bucket}.{}{prefix}/{key}", endpoint.transport.name(), endpoint.authority)
    } else {
        format!("{endpoint}{prefix}/{bucket}{}{key}", if key.is_empty() { "" } else { "/" })
    })
}

fn check_bucket(bucket: &[u8], config: &S3Config) -> Result<(), RequestError> {
    let has_own_hosts =
        bucket.starts_with(b"arn:") || config.endpoint.is_none() && pattern!("--(?:x|xa|op)-s3$").is_match(bucket);
    let why = if has_own_hosts {
        "names an access point or a directory bucket: write its https:// URL"
    } else if !pattern!(r"^[\w.-]{1,255}$").is_match(bucket) {
        // It isn't quoted, since some tools put keys there.
        "must start with a bucket, which has only letters, digits, dots, hyphens and underscores"
    } else {
        return Ok(());
    };
    Err(RequestError::BadS3Name(why))
}

fn aws_endpoint(config: &S3Config) -> Result<Endpoint, RequestError> {
    let region = config.region.as_deref().filter(|region| *region != "aws-global");
    if region.is_some_and(|region| !pattern!("^[A-Za-z0-9-]+$").is_match(region.as_bytes())) {
        return Err(RequestError::BadS3Name(
            "needs a region for its host, and the one that is set is no region's name",
        ));
    }
    let domain = DOMAINS.iter().find(|(start, _)| region.is_some_and(|region| region.starts_with(start)));
    let (service, region) = match (config.accelerates, config.uses_fips) {
        (true, _) => ("s3-accelerate", None),
        (false, true) => ("s3-fips", region.or(Some("us-east-1"))),
        (false, false) => ("s3", region.or(config.uses_dualstack.then_some("us-east-1"))),
    };
    let labels = [
        Some(service),
        config.uses_dualstack.then_some("dualstack"),
        region,
        Some(domain.map_or("amazonaws.com", |(_, domain)| domain)),
    ];
    Ok(Endpoint { transport: Transport::Https, authority: Vec::from_iter(labels.into_iter().flatten()).join(".") })
}

/// A certificate covers only one label before the endpoint's name, and an address takes none.
fn fits_in_host(bucket: &str, endpoint: &Endpoint) -> bool {
    let name = url::split_port(&endpoint.authority).0.trim_matches(['[', ']']);
    pattern!("^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$").is_match(bucket.as_bytes()) && name.parse::<IpAddr>().is_err()
}
