//! Signing, against values from the vendors' own code.

use std::time::{Duration, SystemTime};

use aws_sigv4::http_request::{
    self as aws, PayloadChecksumKind, PercentEncodingMode, SignableBody, SignableRequest, SignatureLocation,
    SigningSettings, UriPathNormalizationMode,
};
use proptest::prelude::*;
use serde_json::Value;
use sigdebug::{Form, Options, Request, Scheme};

use crate::support::*;

#[test]
fn every_stage_of_every_scheme_is_the_vendors() {
    for vector in serde_json::from_str::<Vec<Value>>(&fixture("vectors.json")).unwrap() {
        let text = |field: &str| vector[field].as_str().unwrap_or_default();
        let user = User::without_keys()
            .with("AWS_ACCESS_KEY_ID", text("access_key"))
            .with("AWS_SECRET_ACCESS_KEY", text("secret"))
            .with("AWS_SESSION_TOKEN", text("token"));
        user.file("request", text("request"));
        let presign = vector["presign"].as_u64().map(|seconds| seconds.to_string()).unwrap_or_default();
        let options = [
            ("--scheme", text("scheme")),
            ("--time", text("time")),
            ("--region", text("region")),
            ("--service", text("service")),
            ("--hash", text("hash")),
            ("--presign", &presign),
        ];
        let options: Vec<_> = options
            .into_iter()
            .filter(|(_, value)| !value.is_empty())
            .flat_map(|(name, value)| [name, value])
            .collect();
        let sign = |output| user.run(&[&["sign", "request", "--show-keys", "--output", output], &options[..]].concat());

        let signed = sign("json").json();
        for stage in ["canonical_request", "string_to_sign", "signature"] {
            assert_eq!(signed[stage], vector[stage], "{stage} of {}", text("name"));
        }
        let stages = sign("stages").out;
        let signing_key = stages.lines().skip_while(|line| !line.starts_with("Signing key")).nth(1).map(str::trim);
        assert_eq!(signing_key, vector["signing_key"].as_str(), "{}", text("name"));
        assert_eq!(user.explain(sign("http").bytes, "", "")["verdict"], "match", "{}", text("name"));
    }
}

#[test]
fn correct_examples_match_and_sign_again_to_the_same_signature() {
    let user = User::without_keys();
    let listing = user.run(&["examples"]).out;
    let names = listing
        .lines()
        .map(|line| line.split(' ').next().unwrap())
        .filter(|name| !["start", "lesson"].contains(name) && !name.starts_with("puzzle"));
    let mut schemes = std::collections::BTreeSet::new();
    for name in names {
        let report = user.run(&["explain", "--example", name, "--output", "json"]).json();
        assert_eq!(report["verdict"], "match", "{name}");
        schemes.insert(report["scheme"].to_string());
        // That URL has no date to sign it again with, only an end. ECDSA has many right signatures.
        // The last three have only a public key.
        if !["s3v2-url", "sigv4a", "goog2-rsa", "cloudfront", "cloudfront-custom"].contains(&name) {
            assert_eq!(
                user.run(&["sign", "--example", name, "--output", "json"]).json()["signature"],
                report["client"]["signature"],
                "{name}"
            );
        }
    }
    assert_eq!(schemes.len(), Scheme::ALL.len());
}

#[test]
fn what_cannot_be_inferred_is_asked_for() {
    User::new().run(&["sign", "http://localhost:9000/bucket/key"]).assert_refused("--region");
    User::without_keys().run(&["sign", "https://api.eu-west-2.outscale.com/"]).assert_refused("OSC_SECRET_KEY");
    User::new().run(&["sign", "https://b.s3.amazonaws.com/k", "--presign", "604801"]).assert_refused("604800");
    User::new().run(&["sign", "https://b.s3.amazonaws.com/k", "--signed-headers", "range"]).assert_refused("`range`");
    User::new().run(&[]).assert_refused("`sigdebug sign` or `sigdebug explain`");
}

#[test]
fn an_old_date_is_signed_with_a_warning() {
    let outcome = User::without_keys().run(&["sign", "--example", "sigv4"]);
    assert!(outcome.status == 0 && outcome.err.contains("would now refuse"), "{}", outcome.err);
    assert_eq!(User::without_keys().run(&["sign", "--example", "sigv4", "--time", "now"]).err, "");
}

#[test]
fn signing_again_leaves_nothing_of_the_old_signature() {
    let user = User::without_keys();
    let as_url = user.run(&["sign", "--example", "s3", "--presign", "60", "--output", "http"]).out;
    assert!(
        !as_url.contains("Authorization") && !as_url.contains("x-amz-date") && !as_url.contains("content-sha256"),
        "{as_url}"
    );
    let as_v2 = user.run(&["sign", "--example", "s3-url", "--scheme", "s3v2", "--output", "url"]).out;
    assert!(as_v2.contains("?AWSAccessKeyId=") && !as_v2.contains("X-Amz-"), "{as_v2}");
}

#[test]
fn a_signature_that_cannot_be_read_is_replaced_too() {
    let url = "https://b.s3.amazonaws.com/k?a=1";
    let sign = |url: &str, scheme| {
        User::new().run(&["sign", url, "--presign", "60", "--time", "20250314T120000Z", "--scheme", scheme]).out
    };
    for old in [
        "X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=cut&X-Amz-Signature=0",
        "X-Amz-Algorithm=AWS4-ECDSA-P256-SHA256&X-Amz-Signature=0",
        "X-Amz-Signature=0",
        "AWSAccessKeyId=OLD&Expires=1&Signature=x",
    ] {
        for scheme in ["s3", "s3v2"] {
            assert_eq!(sign(&format!("{url}&{old}"), scheme), sign(url, scheme), "{old}");
        }
    }
    assert_eq!(sign(&format!("{url}&Expires=1"), "s3v2").matches("Expires=").count(), 1);
}

#[test]
fn an_unfilled_token_variable_is_never_sent() {
    for request in [
        "GET https://b.s3.amazonaws.com/k HTTP/1.1\nX-Amz-Security-Token: {{AWS_SESSION_TOKEN}}",
        "GET https://b.s3.amazonaws.com/k?X-Amz-Security-Token={{AWS_SESSION_TOKEN}} HTTP/1.1",
    ] {
        let saved = format!("# sigdebug format=1 body-length=0\n{request}\n\n");
        let outcome = User::new().file("saved.http", saved).run(&["sign", "saved.http", "--output", "http"]);
        assert!(outcome.status == 0 && outcome.err.contains("no token"), "{}", outcome.err);
        assert!(!outcome.out.to_lowercase().contains("token"), "{}", outcome.out);
    }
}

#[test]
fn a_secret_that_equals_the_key_id_is_public() {
    let user = |id| User::without_keys().with("AWS_ACCESS_KEY_ID", id).with("AWS_SECRET_ACCESS_KEY", "minioadmin1234");
    assert!(user("minioadmin1234").run(&["sign", "https://b.s3.amazonaws.com/"]).out.contains("=minioadmin1234/"));
    user("id:minioadmin1234").run(&["sign", "https://b.s3.amazonaws.com/"]).assert_refused("holds the secret");
}

#[test]
fn the_vendors_own_variables_come_first() {
    let user = User::new()
        .with("OSC_ACCESS_KEY", "OSCID")
        .with("OSC_SECRET_KEY", "o")
        .with("HUAWEICLOUD_SDK_AK", "HWID")
        .with("HUAWEICLOUD_SDK_SK", "h");
    for (host, id) in [
        ("fcu.eu-west-2.outscale.com", "=OSCID/"),
        ("vpc.cn-north-4.myhuaweicloud.com", "=HWID,"),
        ("iam.amazonaws.com", "=AKIDEXAMPLE/"),
    ] {
        assert!(user.run(&["sign", &format!("https://{host}/")]).out.contains(id), "{host}");
    }
}

#[test]
fn a_body_too_large_for_memory_has_the_right_hash() {
    let user = User::new();
    user.file("body", vec![0; 5 << 20]);
    // `head -c 5M /dev/zero | sha256sum`
    let headers = user.run(&["sign", "https://b.s3.amazonaws.com/k", "--body-file", "body"]).out;
    assert!(headers.contains("c036cbb7553a909f8b8877d4461924307f27ecb66cff928eeeafd569c3887e29"), "{headers}");
}

pub fn aws_settings(is_s3: bool, is_url: bool) -> SigningSettings {
    let mut settings = SigningSettings::default();
    if is_s3 {
        (settings.percent_encoding_mode, settings.uri_path_normalization_mode) =
            (PercentEncodingMode::Single, UriPathNormalizationMode::Disabled);
        settings.payload_checksum_kind = PayloadChecksumKind::XAmzSha256;
    }
    if is_url {
        (settings.signature_location, settings.expires_in) =
            (SignatureLocation::QueryParams, Some(Duration::from_secs(60)));
    }
    settings
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn agrees_with_the_aws_sigv4_crate(
        method in "GET|PUT|POST|DELETE",
        path in "(/([a-zA-Z0-9_~-]|%20|%C3%A9|%2B|%3A){1,6}){1,4}/?",
        query in prop::collection::vec(("[a-zA-Z][a-zA-Z0-9.-]{0,4}", "([a-zA-Z0-9_~.-]|%20|%2F|%2A|%E6%97%A5){0,5}"), 0..5),
        headers in prop::collection::vec(("X-[A-Ca-c](-[a-b])?", "[!-~]{1,4}( {1,3}[!-~]{1,4}){0,2}"), 0..5),
        body in prop::collection::vec(any::<u8>(), 0..80),
        token in prop::option::of("[a-zA-Z0-9/+=]{20}"),
        is_s3: bool,
        is_url: bool,
    ) {
        let query: Vec<_> = query.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let url = format!("https://example.test:8443{path}{}{}", if query.is_empty() { "" } else { "?" }, query.join("&"));
        let service = if is_s3 { "s3" } else { "sqs" };

        let settings = aws_settings(is_s3, is_url);
        let identity = aws_credential_types::Credentials::new(ACCESS_KEY, SECRET, token.clone(), None, "test").into();
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_741_953_600);
        let parameters = aws_sigv4::sign::v4::SigningParams::builder().identity(&identity).region("eu-west-1").name(service).time(time).settings(settings).build().unwrap();
        let payload = if is_s3 && is_url { SignableBody::UnsignedPayload } else { SignableBody::Bytes(&body) };
        let theirs = SignableRequest::new(&method, &url, headers.iter().map(|(name, value)| (name.as_str(), value.as_str())), payload).unwrap();
        let theirs = aws::sign(theirs, &parameters.into()).unwrap();

        let request = headers.iter().try_fold(Request::new(&method, &url).unwrap(), |request, (name, value)| request.with_header(name, value.as_str())).unwrap();
        let mut options = Options::default();
        (options.region, options.service) = (Some("eu-west-1".into()), Some(service.into()));
        (options.scheme, options.form) = (is_s3.then_some(Scheme::S3), is_url.then_some(Form::Url(60)));
        let keys = token.map_or_else(keys, |token| keys().with_token(&token));
        let ours = sigdebug::sign(&request.with_body(body.clone()), &keys, &options, noon());
        prop_assert_eq!(ours.signature(), Some(theirs.signature()));
    }
}
