//! S3-compatible servers: their errors, and where they sign differently from AWS.

use serde_json::Value;

use crate::support::*;

/// The keys that `servers.jsonl` was recorded with.
fn user() -> User {
    let user = User::without_keys().with("AWS_ACCESS_KEY_ID", "GK0123456789abcdef01234567");
    user.with("AWS_SECRET_ACCESS_KEY", &"0123456789abcdef".repeat(4))
}

fn recorded() -> Vec<[String; 4]> {
    let row = |line| {
        let row: Value = serde_json::from_str(line).unwrap();
        ["server", "name", "request", "response"].map(|field| row[field].as_str().unwrap().to_owned())
    };
    fixture("servers.jsonl").lines().map(row).collect()
}

/// What was done to each request, as a cause.
fn true_cause(server: &str, name: &str) -> &'static str {
    match (server, name) {
        (_, "wrong-secret") => "not-reproduced",
        (_, "unknown-key") => "unknown-key",
        (_, "path-signed-as-sent") => "path-copied",
        ("garage", "repeated-parameter") => "parameter-repeated",
        (_, "raw-equals-in-path" | "name-starts-another" | "repeated-parameter") => "server-signs-otherwise",
        (_, "doubled-space" | "repeated-header") => "server-signs-otherwise",
        (_, "raw-semicolon") => "query-raw-semicolon",
        (_, "signed-header-absent") => "content-type-other",
        ("ceph", "no-content-hash") => "content-hash-header-missing",
        (_, "no-content-hash") => "payload-hash-required",
        ("garage", "bad-content-hash") => "payload-hash-invalid",
        (_, "bad-content-hash") => "payload-hash-mismatch",
        (_, "http-date") => "amz-date-required",
        (_, "other-region") => "wrong-region",
        (_, "other-service") => "wrong-service",
        (_, "two-days-old") => "clock-skew",
        (_, "stray-token") => "session-token-not-taken",
        // Ceph's bare InvalidArgument says nothing of the signature.
        ("ceph", "no-signature-field") => "signature-unreadable",
        (_, "no-signature-field") => "authorization-malformed",
        ("garage", "v2" | "v2-space") => "signature-v4-required",
        (_, "v2-space") => "server-refuses-space-under-v2",
        _ => panic!("{server} refused {name}"),
    }
}

#[test]
fn what_a_real_server_took_is_a_match_and_what_it_refused_has_its_cause() {
    for [server, name, request, response] in recorded() {
        // The two may come in one paste, or apart.
        for report in [user().explain(format!("{request}{response}"), "", ""), user().explain(&request, &response, "")]
        {
            // There is no such bucket, which a server says only after it has accepted the signature.
            if response.starts_with("HTTP/1.1 404") {
                assert_eq!(report["verdict"], "match", "{server} {name}: {:#}", report["findings"]);
            } else {
                let first = report["findings"][0]["id"].as_str().unwrap();
                let cause = true_cause(&server, &name);
                let verdict = if cause == "signature-unreadable" { "undecided" } else { "mismatch" };
                assert_eq!((report["verdict"].as_str(), first), (Some(verdict), cause), "{server} {name}");
            }
        }
    }
}

#[test]
fn without_the_secret_a_servers_own_rule_is_only_the_first_suspect() {
    let mut rows = recorded().into_iter();
    let [.., request, response] =
        rows.find(|[server, name, ..]| server == "garage" && name == "raw-equals-in-path").unwrap();
    let report = User::without_keys().explain(request, response, "");
    assert_eq!((found(&report, "likely"), found(&report, "hint")[0]), (vec![], "server-signs-otherwise"));
}

#[test]
fn errors_from_other_servers_documents_and_source_have_their_causes() {
    for (code, message, id, words) in [
        (
            "InvalidRegionName",
            "The region name 'eu-west-1' is not valid. Must be one of: wnam, auto",
            "wrong-region",
            "`auto`",
        ),
        (
            "Unauthorized",
            "SigV2 authorization is not supported. Please use SigV4 instead.",
            "signature-v4-required",
            "V4",
        ),
        ("InvalidRegion", "Region does not match.", "wrong-region", "region"),
        ("TokenRefreshRequired", "The provided token must be refreshed.", "token-expired", "expired"),
        ("InvalidArgument", "X-Amz-Security-Token", "session-token-not-taken", "token"),
        ("InvalidRequest", "Missing x-amz-content-sha256", "payload-hash-required", "Send"),
        ("InvalidAccessKeyId", "Malformed Access Key Id", "unknown-key", "key id"),
        ("UnauthorizedAccess", "bucket is not authorized: photos", "signature-not-received", "V2"),
        (
            "AuthorizationHeaderMalformed",
            "the region \"a-1\" is wrong; expecting \"b-2\"",
            "wrong-region",
            "wants `b-2`",
        ),
        ("AccessDenied", "The pre-signed URL has expired", "url-expired", "expired"),
        ("AccessDenied", "Forbidden: Access key GK01 has expired", "key-expired", "expired"),
        ("AccessDenied", "Forbidden: Garage does not support anonymous access yet", "signature-not-received", "V2"),
        ("InvalidRequest", "Bad request: X-Amz-Expires may not exceed a week", "expiry-refused", "week"),
        ("InvalidRequest", "Bad request: Header `x-amz-acl` should be signed", "headers-not-signed", "x-amz-acl"),
        (
            "AuthorizationHeaderMalformed",
            "unexpected scope: '20250313/garage/s3/aws4_request', expected: '20250314/garage/s3/aws4_request'",
            "wrong-scope-date",
            "20250313 against 20250314",
        ),
    ] {
        let error = format!("<Error><Code>{code}</Code><Message>{message}</Message></Error>");
        assert_only(&User::without_keys().explain(error, "", ""), "mismatch", ("likely", id), words);
    }
}

#[test]
fn outscales_access_denied_is_about_permission_only_if_it_says_so() {
    for (kind, code, details, is_about_permission) in [
        ("AccessDenied", "1", "", false),
        ("InvalidParameterValue", "4120", "", false),
        ("AccessDenied", "4", "You are not authorized to perform this action.", true),
    ] {
        let error =
            serde_json::json!({"Errors": [{"Type": kind, "Details": details, "Code": code}], "ResponseContext": {}});
        for error in [format!("{error}"), format!("{error:#}")] {
            let first = &User::without_keys().explain(&error, "", "")["findings"][0]["id"];
            assert_eq!(first, if is_about_permission { "access-denied" } else { "secret-suspected" }, "{error}");
        }
    }
}

#[test]
fn an_unknown_400_is_a_refusal_only_if_it_speaks_of_the_signature() {
    let verdict = |message: &str| {
        let answer = format!("HTTP/1.1 400 Bad Request\n\n<Error><Code>Odd</Code><Message>{message}</Message></Error>");
        User::new().explain(fixture("inputs/request.http"), answer, "")["verdict"].clone()
    };
    assert_eq!([verdict("The Authorization value has a stray comma"), verdict("Too many tags")], ["mismatch", "match"]);
}
