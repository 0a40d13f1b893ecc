//! Reads the name of an AWS host, by the tables in `assets/hosts`. `other.txt` there explains their rows.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::Scheme;
use super::host::{Basis, HostFacts, Hosted, split_last_label, under};
use crate::keys::Vendor;

/// Whatever stands before one of these labels is a bucket or an access point, and can look like anything.
const BEHIND_BUCKET: [&str; 8] = [
    "s3",
    "s3-accelerate",
    "s3-accesspoint",
    "s3-control",
    "s3-external-1",
    "s3-object-lambda",
    "s3-outposts",
    "s3express",
];

pub fn facts(host: &str) -> Option<HostFacts<'_>> {
    let table = &*TABLE;
    let Parts { name, region, bucket } = Parts::of(under(host, &table.domains)?);
    let Some(service) = table.service(&name) else {
        // A load balancer or an instance: the server behind it is the customer's own.
        return Some(HostFacts { region: region.map(Hosted::guess), ..HostFacts::default() });
    };
    let endpoint = bucket.map_or(host, |bucket| &host[bucket.len() + 1..]);
    let exception = table.exceptions.get(endpoint);
    let may_take_others = service.basis == Basis::Guess || table.any_region.contains(&name.as_str());
    let own_region =
        region.map(|region| if may_take_others { Hosted::accepted(region) } else { Hosted::required(region) });
    let is_multi_region = name.ends_with(".mrap.accesspoint.s3-global");
    Some(HostFacts {
        vendor: Some(&Vendor::AWS),
        scheme: Some(if is_multi_region { Scheme::SigV4a } else { Scheme::SigV4.for_service(Some(service.value)) }),
        region_set: is_multi_region.then_some("*"),
        region: exception.map(|(region, _)| Hosted::accepted(region)).or(own_region),
        service: exception.and_then(|(_, service)| service.map(Hosted::accepted)).or(Some(service)),
        bucket: bucket.and_then(without_vpc_endpoint),
        is_control_api: bucket.is_none() && table.services.contains_key(name.as_str()),
        ..HostFacts::default()
    })
}

/// | Labels before the domain | Name | Region | Bucket |
/// |---|---|---|---|
/// | `api.ecr-fips.eu-west-1` | `api.ecr` | `eu-west-1` | |
/// | `search-x.eu-west-1.es` | `search-x.es` | `eu-west-1` | |
/// | `my.logs.s3-eu-west-1` | `s3` | `eu-west-1` | `my.logs` |
///
/// `tests/oracles/hosts.py` makes the table's names in the same way.
struct Parts<'a> {
    name: String,
    region: Option<&'a str>,
    bucket: Option<&'a str>,
}

impl<'a> Parts<'a> {
    fn of(mut labels: &'a str) -> Self {
        let mut parts = Self { name: String::with_capacity(labels.len()), region: None, bucket: None };
        while !labels.is_empty() {
            let (before, label) = split_last_label(labels);
            labels = before;
            let label = label.strip_prefix("fips-").or(label.strip_suffix("-fips")).unwrap_or(label);
            let after_s3 = label.strip_prefix("s3-fips-").or(label.strip_prefix("s3-"));
            let label = match (label, after_s3) {
                ("fips" | "dualstack" | "vpce", _) => continue,
                _ if label.starts_with("vpce-") => continue,
                _ if parts.region.is_none() && is_region(label) => {
                    parts.region = Some(label);
                    continue;
                }
                (_, Some(region)) if parts.region.is_none() && is_region(region) => {
                    parts.region = Some(region);
                    "s3"
                }
                // The rest names a zone.
                _ if label.starts_with("s3express-") => "s3express",
                _ => label,
            };
            if parts.name.is_empty() && BEHIND_BUCKET.contains(&label) {
                parts.bucket = Some(std::mem::take(&mut labels)).filter(|bucket| !bucket.is_empty());
            } else if !parts.name.is_empty() {
                parts.name.insert(0, '.');
            }
            parts.name.insert_str(0, label);
        }
        parts
    }
}

/// Through a VPC endpoint, S3's host is `[BUCKET.]bucket.vpce-ID.s3…`.
fn without_vpc_endpoint(labels: &str) -> Option<&str> {
    let (before, last) = split_last_label(labels);
    let bucket = if last.starts_with("vpce-") { split_last_label(before).0 } else { labels };
    Some(bucket).filter(|bucket| !bucket.is_empty())
}

/// `eu-west-1`, `us-gov-east-1`, `eusc-de-east-1`
fn is_region(label: &str) -> bool {
    let without_number = label.trim_end_matches(|last: char| last.is_ascii_digit());
    let Some(place) = without_number.strip_suffix('-') else { return false };
    let has_area = matches!(place.as_bytes(), [b'a'..=b'z', b'a'..=b'z', b'-', ..]) || place.starts_with("eusc-");
    let has_direction =
        ["north", "south", "east", "west", "central"].iter().any(|direction| place.ends_with(direction));
    has_area && has_direction && label[without_number.len()..].parse::<u8>().is_ok()
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    Table::parse(concat!(include_str!("../../assets/hosts/botocore.txt"), include_str!("../../assets/hosts/other.txt")))
});

#[derive(Default)]
struct Table {
    domains: Vec<&'static str>,
    services: HashMap<&'static str, Service>,
    /// The rows that start with `*.`, by the rest of the name.
    resources: HashMap<&'static str, Service>,
    /// The region, and perhaps the service, of each host whose name doesn't give them.
    exceptions: HashMap<&'static str, (&'static str, Option<&'static str>)>,
    any_region: Vec<&'static str>,
}

struct Service {
    name: &'static str,
    others: Vec<&'static str>,
    is_guess: bool,
}

impl Table {
    fn parse(text: &'static str) -> Self {
        let mut table = Self::default();
        for line in text.lines() {
            let mut words = line.split_ascii_whitespace();
            match (words.next(), words.next(), words.next()) {
                (Some("domain"), Some(domain), _) => table.domains.push(domain),
                (Some("any-region"), Some(name), _) => table.any_region.push(name),
                (Some("host"), Some(host), Some(region)) => _ = table.exceptions.insert(host, (region, words.next())),
                (Some(kind @ ("service" | "guess")), Some(labels), Some(name)) => {
                    let service = Service { name, others: words.collect(), is_guess: kind == "guess" };
                    match labels.strip_prefix("*.") {
                        Some(labels) => table.resources.insert(labels, service),
                        None => table.services.insert(labels, service),
                    };
                }
                _ => {}
            }
        }
        table
    }

    /// The longest match decides. Unknown labels before a service's own name make it a guess, since some of them
    /// change the service: `participant.connect` is not `connect`.
    fn service(&'static self, name: &str) -> Option<Hosted<'static>> {
        let hosted = |service: &'static Service| Hosted {
            value: service.name,
            basis: if service.is_guess { Basis::Guess } else { Basis::Required { or: &service.others } },
        };
        let mut endings = name.match_indices('.').map(|(dot, _)| &name[dot + 1..]);
        let by_ending = |ending| {
            let guess = || self.services.get(ending).map(|service| Hosted::guess(service.name));
            self.resources.get(ending).map(hosted).or_else(guess)
        };
        self.services.get(name).map(hosted).or_else(|| endings.find_map(by_ending))
    }
}
