//! What is said when nothing can be proved. The requests are made up, and their likeliest causes model-labelled.

use serde_json::Value;

use crate::support::*;

const EMPTY: &str = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
/// `printf '{}' | sha256sum`
const BRACES: &str = "44136fa355b3678a1146ad16f7e8649e94fb4fc21fe77e8310c060f61caaff8a";
/// `printf abc | sha256sum`
const ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
const GATEWAY: &str = "host:abc123.execute-api.eu-west-1.amazonaws.com";
const S3: &str = "host:s3.eu-west-1.amazonaws.com";
const PRESIGNED: &str = "X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=AKIDEXAMPLE%2F20250314%2Feu-west-1%2Fs3%2Faws4_request&X-Amz-Date=20250314T120000Z&X-Amz-Expires=60&X-Amz-SignedHeaders=host";
const CLI_MESSAGE: &str = "An error occurred (SignatureDoesNotMatch) when calling the PutObject operation: The request \
    signature we calculated does not match the signature you provided. Check your key and signing method.";

/// A server's error that shows this canonical request, with a date header among the others.
fn error(start: &str, headers: &[&str], payload: &str) -> String {
    let mut headers = headers.to_vec();
    if !start.contains("X-Amz-Date") {
        headers.push("x-amz-date:20250314T120000Z");
    }
    headers.sort();
    let names: Vec<_> = headers.iter().map(|line| line.split_once(':').unwrap().0).collect();
    let text = format!("{start}\n{}\n\n{}\n{payload}", headers.join("\n"), names.join(";"));
    format!("<Error><Code>SignatureDoesNotMatch</Code><CanonicalRequest>{text}</CanonicalRequest></Error>")
}

fn legacy_error(text: &str, signature: &str) -> String {
    format!(
        "<Code>SignatureDoesNotMatch</Code><StringToSign>{text}</StringToSign><SignatureProvided>{signature}</SignatureProvided>"
    )
}

fn words(finding: &Value) -> String {
    format!("{} {}", finding["message"].as_str().unwrap(), finding["fix"].as_str().unwrap())
}

/// At most three suspects, this one first, and then one next step.
#[track_caller]
fn assert_suspects(report: &Value, id: &str, quote: &str) {
    let (findings, hints) = (report["findings"].as_array().unwrap(), found(report, "hint"));
    assert!(findings.len() <= 4 && hints.len() == findings.len(), "{findings:#?}");
    assert!(hints[0] == id && words(&findings[0]).contains(quote), "no {id} with `{quote}` first: {findings:#?}");
    assert!(hints[hints.len() - 1].starts_with("need-"), "{findings:#?}");
}

#[test]
fn one_text_gives_the_mistakes_that_would_change_it_with_their_lines() {
    for (start, headers, id, quote) in [
        ("GET\n/prod/a%2520b\n", &[GATEWAY][..], "path-encoded-once", "`/prod/a%20b` for `/prod/a%2520b`"),
        ("GET\n/prod/logs-%2A\n", &[GATEWAY], "path-copied", "`/prod/logs-*`"),
        ("GET\n/prod/a\nq=x%20y", &[GATEWAY], "query-space-as-plus", "`q=x+y` for `q=x%20y`"),
        ("GET\n/prod/a\nacl=", &[GATEWAY], "query-no-equals", "`acl` for `acl=`"),
        ("GET\n/a\n", &["host:search.test:9200"], "host-port-dropped", "`host:search.test`"),
        ("GET\n/prod/a\n", &[GATEWAY], "secret-suspected", "Nothing in this request is hard to sign"),
    ] {
        assert_suspects(&User::without_keys().explain(error(start, headers, EMPTY), "", ""), id, quote);
    }
    let plain = User::without_keys().explain(error("GET\n/prod/a\n", &[GATEWAY], EMPTY), "", "");
    assert_eq!(found(&plain, "hint"), ["secret-suspected", "stage-may-be-unsigned", "need-request"]);
}

#[test]
fn a_fault_that_shows_in_the_clients_own_text_comes_first() {
    let text = fixture("inputs/canonical-request.txt");
    assert_suspects(
        &User::without_keys().explain("", "", text.replace("a=1&b=x%20y", "b=x%20y&a=1")),
        "query-unsorted",
        "order",
    );
    assert_suspects(&User::without_keys().explain("", "", text), "path-has-escapes", "`%25C3`");
}

#[test]
fn some_texts_say_more() {
    let unsigned = "UNSIGNED-PAYLOAD";
    let declared = format!("x-amz-content-sha256:{EMPTY}");
    let own_s3 = ["host:files.test", &declared];
    let signature = "c2lnbmF0dXJlIGJ5dGVzIDEyMzQ=";
    for (text, id, quote) in [
        (error("GET\n/docs%2F2025/a\n", &[S3], EMPTY), "bucket-name-has-slash", "`docs/2025`"),
        (error("GET\n/docs/a\n", &["host:docs.s3.amazonaws.com"], EMPTY), "bucket-twice", "`docs`"),
        (error("GET\n/docs//a\n", &[S3], EMPTY), "path-has-empty-segment", "`//`"),
        (error("GET\n/docs/c%20%20.pdf\n", &[S3], EMPTY), "path-plus-became-space", "%2B"),
        (
            error(&format!("GET\n/docs/a\n{PRESIGNED}&x-id=PutObject"), &[S3], unsigned),
            "url-for-another-method",
            "arrived as a GET",
        ),
        (error(&format!("POST\n/docs/a\n{PRESIGNED}"), &[S3], unsigned), "url-for-another-method", "arrived as a POST"),
        (
            legacy_error("PUT\n\ntext/plain\n1741953600\n/docs/a", signature),
            "content-type-added-to-upload",
            "`text/plain`",
        ),
        (legacy_error("GET\n\n\n1741953600\n/docs/a", &signature.replace('G', " ")), "signature-has-space", "%2B"),
        (error("PUT\n/docs/a\n", &[S3, "x-amz-meta-title:Zürich"], EMPTY), "header-outside-ascii", "x-amz-meta-title"),
        (error(&format!("GET\n/docs/a\n{PRESIGNED}"), &["host:localhost:9000"], unsigned), "url-for-another-host", "`localhost:9000`"),
        (error("POST\n/prod/a\n", &[GATEWAY, "content-type:multipart/form-data; boundary=b"], &format!("{}****", &ABC[..40])), "body-is-signed", "multipart"),
        (error("GET\n/\n", &["host:email.eu-west-1.amazonaws.com"], EMPTY), "secret-suspected", "SMTP"),
        (
            "curl -u <id>:<secret> --aws-sigv4 aws:amz:<region>:es https://<host>/_nodes?pretty\n\nInvalidSignatureException".into(),
            "query-name-has-no-value",
            "`pretty`",
        ),
        (
            "OPTIONS URL 200 (OK)\nPUT URL 403 (Forbidden)\n<Code>SignatureDoesNotMatch</Code>"
                .replace("URL", &format!("https://b.s3.amazonaws.com/a?AWSAccessKeyId=A&Expires=1&Signature={signature}")),
            "content-type-added-to-upload",
            "probably has",
        ),
        (
            "An error occurred (SignatureDoesNotMatch) when calling the UploadPart operation: Invalid argument.".into(),
            "sdk-default-checksums",
            "Google",
        ),
        (error("GET\n/a\n", &["host:d1.cloudfront.net"], EMPTY), "cdn-in-between", "d1.cloudfront.net"),
        (
            error("GET\n/prod/a\n", &[GATEWAY, "content-type:a/b; charset=UTF-8"], EMPTY),
            "content-type-has-parameter",
            "UTF-8",
        ),
        (error("GET\n/prod/a\n", &[GATEWAY, "connection:close"], EMPTY), "volatile-header-signed", "connection"),
        (error("GET\n/docs/a\n", &own_s3, EMPTY), "proxy-in-between", "`files.test`"),
        (
            error("GET\n/docs/a\n", &[own_s3[0], own_s3[1], "accept-encoding:gzip"], EMPTY),
            "accept-encoding-signed",
            "not AWS",
        ),
        (
            error("PUT\n/docs/a\n", &[own_s3[0], own_s3[1], "x-amz-trailer:x-amz-checksum-crc32"], EMPTY),
            "sdk-default-checksums",
            "when_required",
        ),
        (error("POST\n/prod/a\n", &[GATEWAY, &declared], ABC), "body-differs-from-declared", "empty body"),
        (error("DELETE\n/prod/a\n", &[GATEWAY], BRACES), "body-is-placeholder", "`{}`"),
        (error("POST\n/prod/a\n", &[GATEWAY], ABC), "body-is-signed", &ABC[..12]),
        (
            format!(
                "https://files.test/s3/docs/a?{PRESIGNED}&X-Amz-Signature={ABC}\n<Code>SignatureDoesNotMatch</Code><Resource>/docs/a</Resource>"
            ),
            "proxy-changes-path",
            "`/docs/a` for `/s3/docs/a`",
        ),
        (
            format!("https://b.s3.amazonaws.com/a?{PRESIGNED}&X-Amz-Signature={ABC}\n403 Forbidden")
                .replace('&', "\\u0026"),
            "url-still-escaped",
            "\\u0026",
        ),
        (
            "curl --aws-sigv4 aws:amz:r:es 'https://h/?size=1&from=2'\n\nInvalidSignatureException".into(),
            "query-not-in-order",
            "from, size",
        ),
        (
            "Error executing \"GetObject\" on \"https://s3.amazonaws.com/a%2Fb/c\"; SignatureDoesNotMatch".into(),
            "bucket-name-has-slash",
            "`a/b`",
        ),
    ] {
        assert_suspects(&User::without_keys().explain(text, "", ""), id, quote);
    }
}

#[test]
fn an_empty_header_hides_no_suspect_in_the_url() {
    let report = User::without_keys().explain(error("GET\n/a\nq=x%20y", &[GATEWAY, "content-length:"], EMPTY), "", "");
    assert_eq!(found(&report, "likely"), ["signed-header-absent"]);
    assert!(
        found(&report, "hint")[0] == "query-space-as-plus" && !found(&report, "hint").contains(&"secret-suspected")
    );
}

#[test]
fn what_a_paste_leaves_out_is_not_blamed() {
    let head = format!(
        "GET /docs/a HTTP/1.1\nHost: files.*.test\nCF-Ray: 1\nAuthorization: AWS4-HMAC-SHA256 \
         Credential=A/20250314/r/s3/aws4_request, SignedHeaders=host;x-amz-content-sha256;x-amz-date, Signature={ABC}\n\n"
    );
    let report =
        User::without_keys().explain(format!("{head}<Error><Code>SignatureDoesNotMatch</Code></Error>"), "", "");
    assert!(found(&report, "likely").is_empty() && found(&report, "hint")[0] == "cdn-in-between", "{report:#}");
    // Without that answer, the headers may really be missing.
    assert!(found(&User::without_keys().explain(head, "", ""), "likely").contains(&"signed-header-absent"));
}

#[test]
fn a_starred_signature_or_an_edited_credential_is_no_cause() {
    let starred = error("PUT\n/docs/a%20b\n", &[S3], "0123abcd**4567")
        .replace("</Error>", "<SignatureProvided>0123456789**abcdef0123</SignatureProvided></Error>");
    let report = User::without_keys().explain(starred, "", "");
    assert!(found(&report, "likely").is_empty() && found(&report, "hint")[0].starts_with("path-"), "{report:#}");

    let url =
        format!("https://b.s3.amazonaws.com/a?{PRESIGNED}&X-Amz-Signature=S").replace("AKIDEXAMPLE%2F20250314", "Mine");
    let report = User::without_keys().explain(
        url,
        "<Code>AccessDenied</Code><HeadersNotSigned>x-amz-acl</HeadersNotSigned>",
        "",
    );
    assert_eq!(found(&report, "likely"), ["headers-not-signed"]);
}

#[test]
fn a_plain_query_and_a_bare_answer_have_suspects_too() {
    let report = User::without_keys().explain(error("GET\n/prod/a\nid=1", &[GATEWAY], EMPTY), "", "");
    assert!(found(&report, "hint").contains(&"query-omitted"));
    let report = User::without_keys().explain("<Error><Code>SignatureDoesNotMatch</Code></Error>", "", "");
    assert!(found(&report, "hint").contains(&"url-for-another-method"));
}

#[test]
fn the_call_and_the_server_sharpen_a_named_cause() {
    let fix = |message: &str| User::without_keys().explain(message, "", "")["findings"][0]["fix"].to_string();
    let region = "api error AuthorizationHeaderMalformed: the region 'eu-west-1' is wrong; expecting 'us-east-2'";
    assert!(fix(&format!("operation error S3: CreateBucket, {region}")).contains("the name is taken"));
    assert!(!fix(&format!("operation error S3: GetObject, {region}")).contains("the name is taken"));
    assert!(fix("Credential should be scoped to a valid region, not 'eu-west-1'.").contains("only us-east-1"));
    let hash = "operation error S3: PutObject, RequestID: ID, api error XAmzContentSHA256Mismatch";
    assert!(fix(hash).starts_with("\"Hash exactly the bytes"));
    assert!(fix(&hash.replace(": ID", ": tx000001")).starts_with("\"This server may not take the SDK's checksum"));
}

#[test]
fn a_message_alone_gets_its_own_clients_next_command() {
    let sentence = "The request signature we calculated does not match the signature you provided.";
    for (message, step) in [
        (CLI_MESSAGE.into(), "aws --debug"),
        (format!("botocore.exceptions.ClientError: {CLI_MESSAGE}"), "set_stream_logger(\"\")"),
        (
            format!("Error: configuring Terraform AWS Provider: api error SignatureDoesNotMatch: {sentence}"),
            "TF_LOG=debug",
        ),
        (format!("operation error S3: GetObject, api error SignatureDoesNotMatch: {sentence}"), "WithClientLogMode"),
        ("SignatureDoesNotMatch: \n\tstatus code: 403, request id: 1".into(), "LogDebugWithSigning"),
        (format!("{sentence} (Service: S3, Status Code: 403, Request ID: 1)"), "rawResponse()"),
        (
            format!("{sentence} (Service: Amazon S3; Status Code: 403; Error Code: SignatureDoesNotMatch)"),
            "getErrorResponseXml()",
        ),
        (format!("Amazon.S3.AmazonS3Exception: {sentence}"), "LogResponses"),
        (format!("Aws::S3::Errors::SignatureDoesNotMatch: {sentence}"), "http_wire_trace"),
        (format!("Error executing \"ListBuckets\": {sentence}"), "scrub_auth"),
        (format!("SignatureDoesNotMatch: {sentence} {{ '$metadata': {{}} }}"), "console.error"),
        (format!("Error {{ code: \"SignatureDoesNotMatch\", message: \"{sentence}\" }}"), "RUST_LOG"),
        (format!("NOTICE: Failed to lsf: api error SignatureDoesNotMatch: {sentence}"), "--dump auth"),
    ] {
        let report = User::without_keys().explain(&message, "", "");
        assert_suspects(&report, "secret-suspected", "itself is rare");
        let last = words(report["findings"].as_array().unwrap().last().unwrap());
        assert!(last.contains(step) && last.contains("shows of the answer"), "{message}: {last}");
        // The manual has the same recipe in full.
        assert!(include_str!("../../assets/manual/sdk-logs.md").contains(step), "{step}");
    }
    let hints = User::without_keys().explain(CLI_MESSAGE, "", "");
    assert_eq!(found(&hints, "hint")[1..3], ["proxy-in-between", "call-has-odd-values"]);
    let google = "operation error S3: PutObject, api error SignatureDoesNotMatch: Access denied.";
    assert_suspects(&User::without_keys().explain(google, "", ""), "accept-encoding-signed", "gzip(gfe)");
}

#[test]
fn this_machines_keys_are_looked_at_and_never_shown() {
    let with_secret = |secret: &str| {
        User::new().with("AWS_ACCESS_KEY_ID", "AKIAIOSFODNN7EXAMPLE").with("AWS_SECRET_ACCESS_KEY", secret)
    };
    let with_profile = |name: &str, id: &str| {
        let user = with_secret(SECRET);
        user.file(
            ".aws/credentials",
            format!("[{name}]\naws_access_key_id={id}\naws_secret_access_key={}", SECRET.to_uppercase()),
        );
        user
    };
    for (user, id, quote) in [
        (with_secret(&format!("{SECRET}\n")), "secret-looks-untidy", "whitespace"),
        (with_secret(&SECRET[..21]), "secret-wrong-length", "21 characters"),
        (with_secret(&format!("C:/Program Files/Git{SECRET}")), "secret-from-git-bash", "MSYS_NO_PATHCONV"),
        (with_secret(&SECRET.replace('+', "%2B")), "secret-looks-url-encoded", "decoded"),
        (with_secret(&format!("BMxy{SECRET}")), "secret-is-smtp-password", "SMTP"),
        (with_secret(SECRET).with("AWS_SESSION_TOKEN", "left-over"), "token-does-not-suit-key", "permanent"),
        (with_profile("work", "AKIAIOSFODNN7EXAMPLE"), "key-id-has-two-secrets", "profile work"),
    ] {
        let report = user.explain(CLI_MESSAGE, "", "");
        assert_suspects(&report, id, quote);
        assert!(words(&report["findings"][0]).contains("only if the client ran here"));
        assert_eq!(shared_run(&report.to_string(), SECRET), None);
    }
    assert_eq!(
        found(&with_profile("default", "AKIAOTHER").explain(CLI_MESSAGE, "", ""), "hint")[1],
        "environment-hides-profile"
    );
    // The server names another key, so these can't be at fault.
    let report =
        with_secret("short").explain(format!("{CLI_MESSAGE}<AWSAccessKeyId>AKIAOTHER</AWSAccessKeyId>"), "", "");
    assert_suspects(&report, "secret-suspected", "");
}

#[test]
fn a_match_a_proof_and_a_named_cause_have_no_suspects() {
    let count = |report: Value| report["findings"].as_array().unwrap().len();
    assert_eq!(count(User::new().explain(fixture("inputs/request.http"), "", "")), 0);
    assert_eq!(count(User::new().explain(fixture("logs/curl-verbose.txt"), "", "")), 1);
    assert_eq!(count(User::new().explain("An error occurred (ExpiredToken) when calling", "", "")), 1);
    // The server took it, so only the check is missing.
    assert_eq!(
        found(&User::without_keys().explain(fixture("dumps/curl-hex.accepted.log"), "", ""), "hint"),
        ["need-secret"]
    );
}

#[test]
fn every_output_has_the_same_suspects() {
    let (user, text) = (User::without_keys(), error("GET\n/prod/a%2520b\n", &[GATEWAY], EMPTY));
    let mut ui = sigdebug::internals::Ui::new(400, 60, noon()).unwrap();
    ui.paste(&text).settle().menu("2").control('f');
    user.file("error", &text);
    let run = |more: &[&str]| one_line(&user.run(&[&["explain", "error"], more].concat()).out);
    let (whole, screen) =
        ([run(&["--verbose"]), run(&["--output", "markdown"])], one_line(&ui.text().replace(['“', '”'], "`")));
    for finding in user.explain(&text, "", "")["findings"].as_array().unwrap() {
        let message = finding["message"].as_str().unwrap();
        assert!(whole.iter().all(|output| output.contains(message)), "no `{message}` in\n{whole:?}");
        assert!(
            screen.contains(message.split_inclusive(". ").next().unwrap().trim_end()),
            "no `{message}` in\n{screen}"
        );
    }
}
