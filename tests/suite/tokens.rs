//! The tokens that wrap a signed request, as the vendors' SDKs make them.

use base64::Engine;
use base64::engine::general_purpose::{URL_SAFE, URL_SAFE_NO_PAD};
use serde_json::Value;

use crate::support::*;

const KINDS: [&str; 7] = ["eks", "rds", "iot", "vault", "elasticache", "msk", "bedrock"];
const SESSION_TOKEN: &str = "EXAMPLE//session+token/of+no+use==";

fn explain(user: &User, text: &str) -> Value {
    user.file("text", text).run(&["explain", "text", "--cluster", "prod", "--output", "json"]).json()
}

fn eks_url() -> String {
    String::from_utf8(URL_SAFE_NO_PAD.decode(&by_sdk("eks")["k8s-aws-v1.".len()..]).unwrap()).unwrap()
}

fn eks(url: &str) -> String {
    format!("k8s-aws-v1.{}", URL_SAFE_NO_PAD.encode(url))
}

#[test]
fn each_kind_matches_and_signs_again_to_the_same_signature() {
    let user = User::new();
    for kind in KINDS {
        let report = explain(&user, &by_sdk(kind));
        assert_clean_match(&report);
        assert_eq!(report["wrapper"], kind);
        let again = user.run(&["sign", "text", "--cluster", "prod", "--output", "json"]).json();
        assert_eq!(again["signature"], report["client"]["signature"], "{kind}");
        if let Some(token) = again["token"].as_str() {
            assert_clean_match(&user.run(&["explain", token, "--cluster", "prod", "--output", "json"]).json());
            assert_eq!(token[..30], by_sdk(kind)[..30]);
        }
    }
}

#[test]
fn a_token_is_found_in_what_surrounds_it() {
    let wrapped = |token: String| {
        token.as_bytes().chunks(80).map(|line| String::from_utf8_lossy(line) + "\n").collect::<String>()
    };
    let login: Value = serde_json::from_str(&by_sdk("vault")).unwrap();
    let arguments =
        login.as_object().unwrap().iter().map(|(name, value)| format!(" \\\n  {name}={}", value.as_str().unwrap()));
    let encoded = "%:/?=&".chars().fold(by_sdk("rds"), |text, mark| text.replace(mark, &format!("%{:X}", mark as u8)));
    for (text, kind) in [
        (format!(r#"{{"kind":"ExecCredential","status":{{"token":"{}"}}}}"#, by_sdk("eks")), "eks"),
        (format!("curl -H 'Authorization: Bearer {}' https://k8s.example/api", by_sdk("eks")), "eks"),
        (format!("$ aws eks get-token\n{}done\n", wrapped(by_sdk("eks"))), "eks"),
        (eks_url(), "eks"),
        (format!("export AWS_BEARER_TOKEN_BEDROCK={}", by_sdk("bedrock")), "bedrock"),
        (wrapped(by_sdk("msk")), "msk"),
        (format!("PGPASSWORD='{}' psql -h db", by_sdk("rds")), "rds"),
        (format!("Host=db;Password={};SslMode=Require", by_sdk("rds")), "rds"),
        (wrapped(by_sdk("rds")), "rds"),
        (wrapped(by_sdk("iot")), "iot"),
        (by_sdk("rds").replace("&DBUser=app", "") + "&amp;DBUser=app", "rds"),
        (format!("ERROR auth failed token={}, retrying", by_sdk("elasticache")), "elasticache"),
        (format!("app:{}@tcp(db:5432)/orders?tls=true", by_sdk("rds")), "rds"),
        (format!("mysql -u app -p{}", by_sdk("rds")), "rds"),
        (format!(r#"{{"msg": "it is\n{}\n"}}"#, by_sdk("rds")), "rds"),
        (format!("\x1b[32m{}\x1b[0m", by_sdk("rds")), "rds"),
        (format!("db:5432:orders:app:{}", by_sdk("rds").replace(':', "\\:")), "rds"),
        (format!("postgresql://app:{encoded}@db:5432/orders"), "rds"),
        (format!("jdbc:postgresql://db/orders?password={encoded}&ssl=true"), "rds"),
        (by_sdk("rds").replacen("/?", "?", 1), "rds"),
        (format!("vault write auth/aws/login{}", String::from_iter(arguments)), "vault"),
        (format!("curl -d '{login}' https://vault.example/v1/auth/aws/login"), "vault"),
    ] {
        let report = explain(&User::new(), &text);
        assert_eq!(
            (&report["verdict"], &report["wrapper"]),
            (&"match".into(), &kind.into()),
            "{text}\n{:#}",
            report["findings"]
        );
    }
    let upload = format!("PUT https://b.s3.amazonaws.com/k\n\n{}", by_sdk("eks"));
    assert!(User::new().file("upload", upload).run(&["sign", "upload"]).out.contains("/s3/aws4_request"));
}

#[test]
fn a_broken_rule_shows_with_no_secret() {
    let (rds, url) = (by_sdk("rds"), eks_url());
    let padded =
        (0..3).map(|more| URL_SAFE.encode(format!("{url}&a={}", "a".repeat(more)))).find(|token| token.ends_with('='));
    for (token, id, words) in [
        (rds.replace(":5432", ""), "token-rule", "port"),
        (format!("postgresql://app:{rds}@db/orders"), "token-encoding", "URL-encoded"),
        (by_sdk("elasticache").replacen("/", ".a.euw1.cache.amazonaws.com/", 1), "token-rule", "not for its name"),
        (rds.replace("%2Frds-db", "%2Frds"), "scope-contradicts-host", "rds-db"),
        (rds.replace("%2Feu-west-1", "%2Fus-east-1"), "scope-contradicts-host", "eu-west-1"),
        (eks(&url.replace("%3Bx-k8s-aws-id", "")), "token-rule", "x-k8s-aws-id"),
        (eks(&url.replace("Expires=900", "Expires=901")), "expiry-too-long", "900"),
        (format!("k8s-aws-v1.{}", padded.unwrap()), "token-encoding", "padding"),
    ] {
        assert_only(&explain(&User::without_keys(), &token), "mismatch", ("likely", id), words);
    }
    let tunnel =
        explain(&User::without_keys(), &rds.replace("orders.c9akciq32.eu-west-1.rds.amazonaws.com", "localhost"));
    assert!(found(&tunnel, "hint").contains(&"token-host-not-endpoint"));
}

#[test]
fn the_cluster_is_asked_for_and_suspected_and_a_decoded_password_is_proved() {
    let user = User::new();
    assert_only(&user.explain(by_sdk("eks"), "", ""), "undecided", ("hint", "need-cluster"), "--cluster");
    let other = user.run(&["explain", "request", "--cluster", "a-staging-one", "--output", "json"]).json();
    assert_only(&other, "mismatch", ("likely", "token-other-cluster"), "a-staging-one");
    let decoded = by_sdk("rds").replace("%2F", "/").replace("%2B", "+").replace("%3D", "=");
    let report = explain(&user, &decoded);
    assert!(
        found(&report, "proven").len() == 1 && report["findings"][0]["fix"].to_string().contains("connection string")
    );
}

#[test]
fn a_token_that_no_server_would_take_is_not_made() {
    let (user, sts) = (User::new(), "https://sts.eu-west-1.amazonaws.com/?Action=GetCallerIdentity");
    user.run(&["sign", sts, "--wrap", "eks"]).assert_refused("--cluster");
    user.run(&["sign", sts, "--wrap", "eks", "--cluster", "a", "--presign", "901"]).assert_refused("900");
    user.run(&["sign", sts, "--wrap", "vault"]).assert_refused("vault");
    user.run(&["sign", "https://db.eu-west-1.rds.amazonaws.com/?Action=connect", "--wrap", "rds"])
        .assert_refused("port");
}

#[test]
fn no_report_or_error_shows_a_token() {
    let user = User::new();
    for kind in KINDS {
        let token = by_sdk(kind);
        let signature = explain(&user, &token)["client"]["signature"].as_str().unwrap().to_string();
        let outcomes = [
            user.run(&["explain", "text", "--cluster", "prod"]),
            user.run(&["explain", &token, "--output", "markdown"]),
            user.run(&["explain", "--server", &token]),
            user.run(&["explain", "text", &token]),
            user.run(&["explain", &token[..token.len() - 150]]),
        ];
        for outcome in outcomes {
            let shown = outcome.out + &outcome.err;
            let packed = match kind {
                "rds" | "iot" | "elasticache" => "",
                "vault" => token.split('"').max_by_key(|value| value.len()).unwrap(),
                _ => &token[150..token.len() - 90],
            };
            assert_eq!(
                [SESSION_TOKEN, &signature, packed].map(|private| shared_run(&shown, private)),
                [None, None, None],
                "{shown}"
            );
        }
    }
    let (msk, login) = (by_sdk("msk"), by_sdk("vault"));
    let url = base64::engine::general_purpose::URL_SAFE_NO_PAD.decode(msk).unwrap();
    let name_end = String::from_utf8_lossy(&url).find("-Agent").unwrap();
    for cut in [&URL_SAFE.encode(&url[..name_end]), &login[..login.find("QWN0aW9u").unwrap() + 12]] {
        user.file("text", cut).run(&["explain", "text"]).assert_refused("cut short");
    }
    user.file("text", &by_sdk("eks")[..200]).run(&["explain", "text"]).assert_refused("base64");
    user.file("text", r#"{"iam_request_url": "a"}"#)
        .run(&["explain", "text"])
        .assert_refused("iam_request_url is not base64");
}
