//! Signature V4a, against awscrt and the aws-sigv4 crate.

use std::time::{Duration, SystemTime};

use aws_sigv4::http_request::{self as aws, SignableBody, SignableRequest, SigningSettings};
use aws_sigv4::sign::v4a;
use p256::ecdsa::signature::Signer;
use p256::ecdsa::{Signature, SigningKey};
use proptest::prelude::*;
use sha2::{Digest, Sha256};
use sigdebug::{Case, Form, Keys, Options, Request, Scheme, Verdict};

use crate::support::*;

fn private_key(secret: &str) -> SigningKey {
    SigningKey::from_slice(v4a::generate_signing_key(ACCESS_KEY, secret).as_ref()).unwrap()
}

fn key_with_counter(counter: u8) -> SigningKey {
    let input = [b"\0\0\0\x01AWS4-ECDSA-P256-SHA256\0", ACCESS_KEY.as_bytes(), &[counter, 0, 0, 1, 0]].concat();
    let number = aws_sigv4::sign::v4::calculate_signature(format!("AWS4A{SECRET}"), &input);
    let number = SigningKey::from_slice(&hex::decode(number).unwrap()).unwrap();
    SigningKey::from_bytes(&(**number.as_nonzero_scalar() + p256::Scalar::ONE).to_bytes()).unwrap()
}

/// awscrt's request, with what `sign` makes of its string to sign for a signature.
fn signed_by(sign: impl Fn(String) -> Vec<u8>) -> String {
    let request = by_sdk("sigv4a-api");
    let string = User::new().explain(&request, "", "")["server"]["string_to_sign"].as_str().unwrap().into();
    format!("{}Signature={}\n", request.split_once("Signature=").unwrap().0, hex::encode(sign(string)))
}

fn der(key: &SigningKey, text: impl AsRef<[u8]>) -> Vec<u8> {
    let signature: Signature = key.sign(text.as_ref());
    signature.to_der().as_bytes().into()
}

#[test]
fn what_awscrt_signs_matches_and_no_signature_is_expected() {
    let public_key = hex::encode(private_key(SECRET).verifying_key().to_encoded_point(false));
    for name in ["sigv4a-s3", "sigv4a-s3-url", "sigv4a-api"] {
        let report = User::new().explain(by_sdk(name), "", "");
        assert_clean_match(&report);
        assert_eq!((&report["scheme"], &report["public_key"]), (&"sigv4a".into(), &public_key.as_str().into()));
        assert!(report["server"]["signature"].is_null());
    }
}

#[test]
fn each_mistake_is_proved() {
    let key = private_key(SECRET);
    let one_less = *key.as_nonzero_scalar().as_ref() - p256::Scalar::ONE;
    let one_less = SigningKey::from_bytes(&one_less.to_bytes()).unwrap();
    let bare = |text: String| Signer::<Signature>::sign(&key, text.as_bytes()).to_vec();
    let padded = |text: String| {
        let bare = bare(text);
        [b"\x30\x48\x02\x22\0\0", &bare[..32], b"\x02\x22\0\0", &bare[32..]].concat()
    };
    for (request, id, words) in [
        (signed_by(bare), "signature-not-der", "side by side"),
        (signed_by(padded), "signature-not-der", "zeros"),
        (signed_by(|text| der(&key, Sha256::digest(text))), "signature-hashed-twice", "its digest"),
        (signed_by(|text| der(&one_less, text)), "key-not-incremented", "Add 1"),
        (signed_by(|text| der(&key_with_counter(0), text)), "key-counter-from-zero", "counter"),
        (signed_by(|text| der(&key, text.replace("ECDSA-P256", "HMAC"))), "algorithm-line-hmac", "ECDSA"),
        (signed_by(|text| der(&key, text.replace("/events", "/us-west-2/events"))), "scope-with-region", "us-west-2"),
        (signed_by(|text| der(&private_key(&format!("{SECRET}\n")), text)), "secret-stray-whitespace", ""),
        (by_sdk("sigv4a-api").replacen("GET", "HEAD", 1), "method-other", "GET"),
    ] {
        assert_only(&User::new().explain(request, "", ""), "mismatch", ("proven", id), words);
    }
}

#[test]
fn a_broken_rule_shows_with_no_secret() {
    let (right, key) = (by_sdk("sigv4a-api"), private_key(SECRET));
    for (request, id, words) in [
        (signed_by(|text| der(&key, text)[..60].into()), "signature-not-der", "cut"),
        (signed_by(|_| vec![7; 32]), "signature-not-der", "HMAC"),
        (right.replace("/events/", "/us-east-1/events/"), "scope-with-region", "us-east-1"),
        (right.replace(";x-amz-region-set", ""), "region-set-missing", "X-Amz-Region-Set"),
    ] {
        assert_only(&User::without_keys().explain(request, "", ""), "mismatch", ("likely", id), words);
    }
    for (region, is_left_out) in [("us-west-2", false), ("eu-west-1", true)] {
        let request = right.replace("example.com", &format!("{region}.amazonaws.com"));
        let report = User::without_keys().explain(request, "", "");
        assert_eq!(found(&report, "hint").contains(&"scope-contradicts-host"), is_left_out);
    }
}

#[test]
fn a_search_that_finds_nothing_says_how_far_it_got() {
    let report = User::new().with("AWS_SECRET_ACCESS_KEY", &"a".repeat(40)).explain(by_sdk("sigv4a-s3"), "", "");
    let findings = report["findings"].to_string();
    assert!(report["verdict"] == "mismatch" && found(&report, "proven").is_empty());
    assert!(
        findings.contains("rare mistakes, families of mistakes") && findings.contains("A bound cut short"),
        "{findings}"
    );
    assert!(report["tried"].as_u64().unwrap() < 70_000);
}

#[test]
fn the_region_set_is_inferred_or_asked_for_and_goes_with_its_scheme() {
    let user = User::new();
    user.run(&["sign", "https://a.example/", "--scheme", "sigv4a", "--service", "ses"]).assert_refused("--region-set");
    let host = "https://x.mrap.accesspoint.s3-global.amazonaws.com/k";
    assert!(user.run(&["sign", host, "--service", "s3"]).out.contains("X-Amz-Region-Set: *\n"));
    let as_v4 =
        user.run(&["sign", "--example", "sigv4a", "--scheme", "s3", "--region", "eu-west-1", "--output", "http"]);
    assert!(as_v4.status == 0 && !as_v4.out.to_lowercase().contains("region-set"), "{}", as_v4.out);
    let private = hex::encode(private_key(SECRET).to_bytes());
    assert!(!user.run(&["sign", host, "--output", "stages"]).out.contains(&private));
    assert!(user.run(&["sign", host, "--output", "stages", "--show-keys"]).out.contains(&private));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn agrees_with_the_aws_sigv4_crate(
        method in "GET|PUT|POST",
        target in r"(/([a-zA-Z0-9_~-]|%20|%C3%A9|%3A){1,6}){1,3}/?(\?[a-z]{1,3}=([a-z~]|%20|%2A){0,4}(&[A-Z]=[0-9])?)?",
        note in "[!-~]{1,4}( {1,3}[!-~]{1,4})?",
        body in prop::collection::vec(any::<u8>(), 0..40),
        (access_key, secret) in ("[A-Z0-9]{20}", "[a-zA-Z0-9/+]{40}"),
        token in prop::option::of("[a-zA-Z0-9/+=]{20}"),
        regions in r"\*|us-\*|eu-west-1,us-east-2",
        is_s3: bool,
        is_url: bool,
    ) {
        let (url, service) = (format!("https://example.test{target}"), if is_s3 { "s3" } else { "events" });
        let settings = crate::signing::aws_settings(is_s3, is_url);
        let identity = aws_credential_types::Credentials::new(&access_key, &secret, token.clone(), None, "test").into();
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_741_953_600);
        let parameters = v4a::SigningParams::<SigningSettings>::builder().identity(&identity).region_set(&regions).name(service).time(time).settings(settings).build().unwrap();
        let payload = if is_s3 && is_url { SignableBody::UnsignedPayload } else { SignableBody::Bytes(&body) };
        let theirs = SignableRequest::new(&method, &url, [("X-Note", note.as_str())].into_iter(), payload).unwrap();
        let theirs = aws::sign(theirs, &parameters.into()).unwrap();

        let request = Request::new(&method, &url).unwrap().with_header("X-Note", note.as_str()).unwrap().with_body(body.clone());
        let mut options = Options::default();
        (options.region_set, options.service) = (Some(regions.clone()), Some(service.into()));
        (options.scheme, options.form) = (Some(Scheme::SigV4a), is_url.then_some(Form::Url(60)));
        let keys = Keys::new(&access_key, &secret);
        let keys = token.map_or(keys.clone(), |token| keys.with_token(&token));
        let ours = sigdebug::sign(&request, &keys, &options, noon());
        // Both take the nonce from RFC 6979, so here the signatures can be compared.
        prop_assert_eq!(ours.signature(), Some(theirs.signature()));
        let mut case = Case::new(keys, Options::default());
        case.set_request(ours.signed_request(&request).unwrap());
        prop_assert_eq!(sigdebug::explain(&case).verdict(), Verdict::Match);
    }
}
