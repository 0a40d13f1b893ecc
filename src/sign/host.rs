//! What a host name says about the scheme, the scope and the bucket.

use super::Scheme;
use super::scheme::is_object_storage;
use crate::keys::Vendor;
use crate::request::url::split_port;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct HostFacts<'a> {
    pub vendor: Option<Vendor>,
    pub scheme: Option<Scheme>,
    pub region: Option<&'a str>,
    pub service: Option<&'a str>,
    pub bucket: Option<&'a str>,
}

const AWS_DOMAINS: [&str; 5] = [".amazonaws.com", ".amazonaws.com.cn", ".amazonaws.eu", ".api.aws", ".on.aws"];
const HUAWEI_DOMAINS: [&str; 5] =
    [".myhuaweicloud.com", ".myhuaweicloud.eu", ".myhuaweicloud.cn", ".huaweicloud.com", ".huaweicloudapis.com"];

/// Services whose signing name is not the name in their host.
const SIGNING_NAMES: [(&str, &[&str]); 15] = [
    ("appconfig", &["appconfigdata"]),
    ("appstream", &["appstream2"]),
    ("appsync", &["appsync-api", "appsync-realtime-api"]),
    ("aps", &["aps-workspaces"]),
    ("bedrock", &["bedrock-runtime", "bedrock-agent", "bedrock-agent-runtime", "bedrock-data-automation"]),
    ("chime", &["identity-chime", "meetings-chime", "messaging-chime", "voice-chime"]),
    ("cloudhsm", &["cloudhsmv2"]),
    ("lambda", &["lambda-url"]),
    ("lex", &["runtime-v2-lex", "models-v2-lex"]),
    ("memorydb", &["memory-db"]),
    ("mobiletargeting", &["pinpoint"]),
    ("neptune-db", &["neptune"]),
    ("personalize", &["personalize-events", "personalize-runtime"]),
    ("ses", &["email", "mail-manager"]),
    ("transcribe", &["transcribestreaming"]),
];

/// Hosts with no region that are signed for us-east-1.
const GLOBAL_SERVICES: [&str; 9] =
    ["s3", "iam", "sts", "route53", "cloudfront", "waf", "sdb", "ec2", "elasticmapreduce"];

/// `host` must be in lower case.
pub fn facts(host: &str) -> HostFacts<'_> {
    let (name, _) = split_port(host);
    let under = |domains: &[&str]| domains.iter().find_map(|domain| name.strip_suffix(domain));
    if let Some(labels) = under(&AWS_DOMAINS) {
        aws(labels)
    } else if let Some(labels) = under(&[".outscale.com", ".outscale.hk"]) {
        outscale(labels)
    } else if under(&HUAWEI_DOMAINS).is_some() {
        HostFacts { vendor: Some(Vendor::Huawei), scheme: Some(Scheme::Huawei), ..HostFacts::default() }
    } else if let Some(labels) = under(&[".r2.cloudflarestorage.com"]) {
        let bucket = labels.split_once('.').map(|(bucket, _)| bucket);
        HostFacts { scheme: Some(Scheme::S3), region: Some("auto"), service: Some("s3"), bucket, vendor: None }
    } else {
        HostFacts::default()
    }
}

/// Reads from the right, since a bucket's name can look like anything.
fn aws(mut labels: &str) -> HostFacts<'_> {
    let (mut region, mut service) = (None, None);
    while !labels.is_empty() {
        let dot = labels.bytes().rposition(|byte| byte == b'.');
        let (rest, label) = dot.map_or(("", labels), |dot| (&labels[..dot], &labels[dot + 1..]));
        if region.is_none() && is_region(label) {
            region = Some(label);
        } else if service.is_some() {
            break;
        } else if let Some(dashed) = label.strip_prefix("s3-").filter(|rest| is_region(rest)) {
            (service, region) = (Some("s3"), Some(dashed));
        } else if !["dualstack", "vpce"].contains(&label) {
            service = Some(signing_name(label));
        }
        labels = rest;
        if service == Some("s3") {
            break;
        }
    }
    let is_s3 = service.is_some_and(is_object_storage);
    HostFacts {
        vendor: Some(Vendor::Aws),
        scheme: Some(if is_s3 { Scheme::S3 } else { Scheme::SigV4 }),
        region: region.or(service.filter(|service| GLOBAL_SERVICES.contains(service)).map(|_| "us-east-1")),
        service,
        bucket: Some(labels).filter(|bucket| is_s3 && !bucket.is_empty()),
    }
}

fn signing_name(label: &str) -> &str {
    match label.strip_suffix("-fips").unwrap_or(label) {
        "s3-accelerate" | "s3-accesspoint" | "s3-control" | "s3-external-1" => "s3",
        label if label.starts_with("s3express-") => "s3express",
        label => SIGNING_NAMES.iter().find(|(_, hosts)| hosts.contains(&label)).map_or(label, |(name, _)| name),
    }
}

/// `[BUCKET.]SERVICE.REGION`
fn outscale(labels: &str) -> HostFacts<'_> {
    let mut labels = labels.rsplitn(3, '.');
    let (region, service, bucket) = (labels.next(), labels.next(), labels.next());
    let (scheme, service) = match service {
        Some("api") => (Scheme::Osc4, service),
        Some("oos") => (Scheme::S3, Some("s3")),
        _ => (Scheme::SigV4, service),
    };
    HostFacts { vendor: Some(Vendor::Outscale), scheme: Some(scheme), region: service.and(region), service, bucket }
}

/// `eu-west-1`, `us-gov-east-1`
fn is_region(label: &str) -> bool {
    let has_area = matches!(label.as_bytes(), [b'a'..=b'z', b'a'..=b'z', b'-', ..]) || label.starts_with("eusc-");
    has_area
        && matches!(
            label.as_bytes(),
            [_, _, _, _, .., b'-', b'0'..=b'9'] | [_, _, _, _, .., b'-', b'0'..=b'9', b'0'..=b'9']
        )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hosts_name_their_scope() {
        let hosts = [
            ("iam.amazonaws.com", "us-east-1", "iam", None),
            ("search-x.us-west-2.es.amazonaws.com", "us-west-2", "es", None),
            ("api.ecr.eu-west-1.amazonaws.com", "eu-west-1", "ecr", None),
            ("a.lambda-url.us-gov-east-1.on.aws", "us-gov-east-1", "lambda", None),
            ("my.s3.logs.s3.dualstack.eu-west-1.amazonaws.com:443", "eu-west-1", "s3", Some("my.s3.logs")),
            ("eu-west-1.s3.amazonaws.com", "us-east-1", "s3", Some("eu-west-1")),
            ("b.s3-eu-west-1.amazonaws.com", "eu-west-1", "s3", Some("b")),
            ("s3.cn-north-1.amazonaws.com.cn", "cn-north-1", "s3", None),
            ("b.oos.eu-west-2.outscale.com", "eu-west-2", "s3", Some("b")),
            ("fcu.cloudgouv-eu-west-1.outscale.com", "cloudgouv-eu-west-1", "fcu", None),
        ];
        for (host, region, service, bucket) in hosts {
            let facts = facts(host);
            assert_eq!((facts.region, facts.service, facts.bucket), (Some(region), Some(service), bucket), "{host}");
        }
        assert_eq!(facts("notamazonaws.com"), HostFacts::default());
    }
}
