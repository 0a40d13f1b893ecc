//! Which rules change from one scheme to another.

use crate::recipe::Label;
use crate::recipe::encoding::Encoding;
use crate::recipe::headers::Spaces;
use crate::recipe::path::Coding;
use crate::recipe::payload::PayloadRule;
use crate::recipe::query::Order;
use crate::scheme::{Rules, Scheme};

/// A rule, how it was, and how it is now.
pub type Difference = (&'static str, String, String);

pub fn between(from: Scheme, to: Scheme) -> Vec<Difference> {
    let pairs = rules(from).into_iter().zip(rules(to));
    pairs.filter(|((_, old), (_, new))| old != new).map(|((name, old), (_, new))| (name, old, new)).collect()
}

fn rules(scheme: Scheme) -> [(&'static str, String); 9] {
    let rules = scheme.rules();
    let algorithms = rules
        .algorithms
        .iter()
        .map(|&(name, algorithm)| if rules.has(Label::Algorithm) { name } else { algorithm.title() });
    let query = match rules.query.order {
        _ if rules.has(Label::Policy) => "not signed",
        _ if rules.query.sub_resources.is_some() => "sub-resources only",
        Order::Decoded => "sorted, then encoded",
        _ => "encoded, then sorted",
    };
    let payload = match rules.payload {
        _ if rules.has(Label::Value("content-md5")) => "only through Content-MD5",
        _ if rules.has(Label::Policy) => "only through the policy",
        _ if !rules.has(Label::Payload) => "only a form's parameters",
        PayloadRule::Declared => "hash in a header, unsigned in URLs",
        PayloadRule::Hashed => "hashed",
    };
    let time = rules.added_date_header.or_else(|| rules.carrier.parameters()?.time_name());
    let key = match rules.scope {
        [] => "the secret itself".into(),
        _ if rules.key.makes_private_key() => format!("a private key from {}+secret and the key id", rules.key.prefix),
        _ => format!("derived from {}+secret and the scope", rules.key.prefix),
    };
    let signs = match rules.string_to_sign.last() {
        Some(Label::Hash) => "the canonical request's hash",
        Some(Label::Policy) => "the form's policy",
        _ => "the request's parts",
    };
    [
        ("algorithm", algorithms.collect::<Vec<_>>().join(" or ")),
        ("path", path(rules)),
        ("query", query.into()),
        ("headers", headers(rules)),
        ("payload", payload.into()),
        ("time", time.unwrap_or("in the policy").into()),
        ("key", key),
        ("signs", signs.into()),
        ("signature", if rules.signature == Encoding::Base64 { "base64" } else { "hex" }.into()),
    ]
}

fn path(rules: &Rules) -> String {
    let coding = match rules.path.coding {
        _ if rules.has(Label::Policy) => "not signed",
        Coding::AsSent => "as sent",
        Coding::Decoded => "decoded",
        Coding::Once => "encoded once",
        _ => "encoded twice",
    };
    let steps = [
        (rules.path.normalize, "normalised"),
        (true, coding),
        (rules.path.final_slash, "with a final slash"),
        (rules.path.with_bucket, "after the bucket"),
    ];
    steps.into_iter().filter_map(|(applies, step)| applies.then_some(step)).collect::<Vec<_>>().join(", ")
}

fn headers(rules: &Rules) -> String {
    if rules.has(Label::Names) {
        return format!("any, spaces {}", if rules.headers.spaces == Spaces::Kept { "kept" } else { "collapsed" });
    }
    let mut names = Vec::new();
    for label in rules.main_layout() {
        match (label, rules.header_prefix) {
            (Label::Value(name), _) => names.push(name.to_string()),
            (Label::Header, Some(prefix)) => names.push(format!("{prefix}*")),
            _ => {}
        }
    }
    if names.is_empty() { "not signed".into() } else { format!("only {}", names.join(", ")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn s3_differs_from_plain_v4_in_path_and_payload() {
        let names: Vec<_> = between(Scheme::SigV4, Scheme::S3).into_iter().map(|(name, ..)| name).collect();
        assert_eq!(names, ["path", "payload"]);
    }
}
