//! Which rules change from one scheme to another.

use crate::sign::scheme::{InnerSpaces, PayloadRule, QuerySort};
use crate::sign::{Family, PathEncoding, Scheme};

/// A rule, how it was, and how it is now.
pub type Difference = (&'static str, String, String);

pub fn between(from: Scheme, to: Scheme) -> Vec<Difference> {
    let pairs = rules(from).into_iter().zip(rules(to));
    pairs.filter(|((_, old), (_, new))| old != new).map(|((name, old), (_, new))| (name, old, new)).collect()
}

fn rules(scheme: Scheme) -> [(&'static str, String); 9] {
    let rules = scheme.rules();
    let by_family = |canonical: &str, query_v2: &str, s3_v2: &str| match rules.family {
        Family::Canonical => canonical.to_string(),
        Family::QueryV2 => query_v2.into(),
        Family::S3V2 => s3_v2.into(),
    };
    let path = [
        rules.path.normalize.then_some("normalised, "),
        Some(if rules.path.encoding == PathEncoding::Twice { "encoded twice" } else { "encoded once" }),
        rules.path.final_slash.then_some(", with a final slash"),
    ];
    let sort =
        if rules.query_sort == QuerySort::AfterEncoding { "encoded, then sorted" } else { "sorted, then encoded" };
    let spaces =
        if rules.inner_spaces == InnerSpaces::Collapsed { "any, spaces collapsed" } else { "any, spaces kept" };
    let payload = if rules.payload == PayloadRule::Declared { "hash in a header, unsigned in URLs" } else { "hashed" };
    [
        ("algorithm", by_family(rules.algorithm, "HmacSHA256 or HmacSHA1", "HMAC-SHA1")),
        ("path", by_family(&path.into_iter().flatten().collect::<String>(), "as sent", "as sent, after the bucket")),
        ("query", by_family(sort, sort, "sub-resources only")),
        ("headers", by_family(spaces, "the host only", "MD5, type, date and x-amz-*")),
        ("payload", by_family(payload, "only a form's parameters", "only through Content-MD5")),
        ("time", rules.date_headers.first().copied().unwrap_or("Timestamp").into()),
        (
            "key",
            rules.derivation.map_or("the secret itself".into(), |derivation| {
                format!("derived from {}+secret and the scope", derivation.prefix)
            }),
        ),
        ("signs", by_family("the canonical request's hash", "the request's parts", "the request's parts")),
        ("signature", by_family("hex", "base64", "base64")),
    ]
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
