//! Each finding that the search doesn't prove, from an input that calls for it.

use serde_json::Value;

use crate::support::*;

fn texts() -> (String, String) {
    (fixture("inputs/request.http"), fixture("inputs/canonical-request.txt"))
}

fn string_to_sign() -> String {
    let error = fixture("inputs/server-s3.xml");
    error.split_once("<StringToSign>").unwrap().1.split_once('<').unwrap().0.into()
}

#[track_caller]
fn assert_finds(report: &Value, certainty: &str, id: &str) {
    assert!(found(report, certainty).contains(&id), "no {certainty} {id} in {:#}", report["findings"]);
}

fn signed(url: &str, options: &[&str]) -> String {
    User::new().run(&[&["sign", url, "--time", "20250314T120000Z", "--output", "http"], options].concat()).out
}

#[test]
fn a_difference_that_no_known_mistake_explains_is_named_by_its_place() {
    let (text, string) = (texts().1, string_to_sign());
    for (server, from, to, id) in [
        (&format!("CanonicalRequest:\n{text}"), "POST", "LOCK", "method-differs"),
        (&text, "/prod/", "/other/", "path-differs"),
        (&text, "a=1", "a=other", "query-differs"),
        (&text, "91d2a6cc", "00000000", "payload-differs"),
        (&text, "host;x-amz-date;x-note", "host;x-amz-date;x-note;x-other", "header-list-differs"),
        (&text, "\n\n", "\n\n\n\n", "layout-differs"),
        (&string, "AWS4-HMAC-SHA256", "AWS4-HMAC-SHA512", "algorithm-differs"),
        (&string, "eu-west-1", "moon-1", "scope-differs"),
    ] {
        assert_finds(&User::without_keys().explain("", server, server.replace(from, to)), "proven", id);
    }
    // The signature is right for the request, so the header was added on the way.
    let server = text.replace("x-note:", "x-more:1\nx-note:").replace(";x-note", ";x-more;x-note");
    assert_finds(&User::new().explain(texts().0, server, ""), "proven", "header-only-on-server");
    let log = format!("CanonicalRequest:\n{text}\nStringToSign:\n{}", string.replace("T092653Z", "T010101Z"));
    assert_finds(&User::without_keys().explain("", fixture("inputs/server-s3.xml"), log), "proven", "time-differs");
}

#[test]
fn a_finding_names_only_what_differs() {
    let text = texts().1.replace("caf%25C3%25A9", "%40me/id%3D");
    let proofs = |server: &str, client: String| {
        let report = User::without_keys().explain("", server, client);
        report["findings"].as_array().unwrap().iter().map(|finding| finding["message"].to_string()).collect::<String>()
    };
    let path = proofs(&text, text.replace("%3D", "%253D"));
    assert!(path.contains("`=`") && !path.contains('@'), "{path}");
    let boundary = proofs(&text.replace("/json", "/json; boundary=x"), text.clone());
    assert!(boundary.contains("boundary=x") && !boundary.contains("charset"), "{boundary}");
    let query = proofs(&text, text.replace("a=1&b=x%20y", "a=2&c=3"));
    assert!(query.contains("differs for a; only the client has c; only the server has b"), "{query}");
    let empty = text.replace("say \"hi\"", "");
    assert!(!proofs(&empty, empty.replace("a=1", "a=2")).contains("x-note"));
}

#[test]
fn a_request_shows_its_faults_without_a_secret() {
    let (request, s3) = (texts().0, signed("https://b.s3.amazonaws.com/k", &[]));
    let url = signed("https://b.s3.amazonaws.com/k", &["--presign", "60"]);
    let ceph = signed("http://localhost/b/a+b", &["--service", "s3", "--region", "r"]);
    for (request, certainty, id) in [
        (request.replace("X-Note:", "X-Other:"), "likely", "signed-header-absent"),
        (request.replace("say \"hi\"", ""), "hint", "signed-header-empty"),
        (request.replace("say \"hi\"", "gzip,gzip(gfe)"), "likely", "gzip-gfe"),
        (request.replace("/eu-west-1/", "/us-east-1/"), "hint", "scope-contradicts-host"),
        (request.replace("AKIDEXAMPLE", "ASIAEXAMPLE"), "likely", "token-missing"),
        (request.replace(";x-note", ";x-note;x-note"), "likely", "signed-header-listed-twice"),
        (url.replace("%2F", "%252F"), "likely", "url-encoded-twice"),
        (request.replace("X-Note:", "Host: again\nX-Note:"), "likely", "host-repeated"),
        (request.replace(".com\n", ".com:443:443\n"), "likely", "host-malformed"),
        (request.replace("Host: ", "Host: https://"), "likely", "host-malformed"),
        (request.replace("aws4_request", "aws4-request"), "likely", "scope-terminator"),
        (request.replace("SignedHeaders", "Headers"), "likely", "signature-unreadable"),
        (request.replace("ee05960c70af", ""), "likely", "signature-cut-or-hidden"),
        (s3.replace("Host:", "X-Amz-Acl: private\r\nHost:"), "likely", "header-must-be-signed"),
        (s3.replace("Sha256:", "Other:").replace("sha256:", "other:"), "likely", "content-hash-header-missing"),
        (url.replace("Expires=60", "Expires=604801"), "likely", "expiry-too-long"),
        (ceph, "hint", "servers-differ"),
    ] {
        assert_finds(&User::without_keys().explain(request, "", ""), certainty, id);
    }
}

#[test]
fn each_refusal_gets_its_answer() {
    let error = |code: &str, message: &str| format!("<Error><Code>{code}</Code><Message>{message}</Message></Error>");
    for (server, certainty, id) in [
        (error("AccessDenied", "Access Denied"), "hint", "access-denied"),
        (error("InvalidAccessKeyId", ""), "likely", "unknown-key"),
        (error("InvalidClientTokenId", ""), "likely", "token-invalid"),
        (error("XAmzContentSHA256Mismatch", ""), "likely", "payload-hash-mismatch"),
        (error("MissingAuthenticationToken", ""), "likely", "signature-not-received"),
        (
            error("InvalidRequest", "Missing required header for this request: x-amz-content-sha256"),
            "likely",
            "payload-hash-required",
        ),
        (
            error("SignatureDoesNotMatch", "Credential should be scoped to correct service: 'es'."),
            "likely",
            "wrong-service",
        ),
        (error("SignatureDoesNotMatch", ""), "hint", "need-request"),
    ] {
        assert_finds(&User::without_keys().explain("", server, ""), certainty, id);
    }
}

#[test]
fn what_remains_is_said() {
    let ((request, text), error, string) = (texts(), fixture("inputs/server-s3.xml"), string_to_sign());
    let (nobody, stranger) = (User::without_keys(), User::new().with("AWS_SECRET_ACCESS_KEY", "unrelated"));
    let untidy = User::new().with("AWS_SECRET_ACCESS_KEY", &format!("{SECRET} "));
    let owner = User::without_keys();
    owner.file(".aws/credentials", format!("[work]\naws_access_key_id={ACCESS_KEY}\naws_secret_access_key={SECRET}"));
    let other_hash = string.replace("f4050679", "00000000");
    for (report, certainty, id) in [
        (nobody.explain("", &error, &text), "likely", "key-differs"),
        (nobody.explain("", &string, &other_hash), "likely", "request-hash-differs"),
        (nobody.explain("", &text, text.replace("T092653Z", "T092654Z")), "likely", "different-attempts"),
        (nobody.explain("", fixture("inputs/server-aws.xml").replace("abc123", "api"), ""), "hint", "text-unconfirmed"),
        (stranger.explain(&request, "", &text), "likely", "client-key-unknown"),
        (stranger.explain("", fixture("logs/ceph.log"), ""), "likely", "loaded-secret-differs"),
        (untidy.explain("", error.replace("SignatureProvided", "Other"), ""), "hint", "secret-looks-untidy"),
        (owner.explain(&request, "", ""), "hint", "keys-switched"),
    ] {
        assert_finds(&report, certainty, id);
    }
}

#[test]
fn a_match_says_what_it_left_unchecked() {
    let user = User::new();
    let upload = |hash: &str, body: &str| {
        user.file("upload", format!("PUT https://b.s3.amazonaws.com/k\nx-amz-content-sha256: {hash}\n\n{body}"));
        signed(user.home.path().join("upload").to_str().unwrap(), &[])
    };
    // `printf abc | sha256sum`
    let whole = upload("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", "abc");
    for request in [upload("STREAMING-AWS4-ECDSA-P256-SHA256-PAYLOAD", "0\r\n"), whole.trim_end_matches("abc").into()] {
        let report = user.explain(&request, "", "");
        assert_eq!((&report["verdict"], found(&report, "hint")), (&"match".into(), vec!["not-checked"]), "{request}");
    }
    assert_eq!(user.explain(whole, "", "")["findings"], Value::Array(Vec::new()));
}

#[test]
fn a_search_that_was_bounded_says_where() {
    let headers: String = (0..900).map(|number| format!("X-Note-{number}: A  b{number}\n")).collect();
    let user = User::new();
    user.file("request", format!("GET https://iam.amazonaws.com/\n{headers}"));
    let request = user.run(&["sign", "request", "--output", "http"]).out;
    let report = User::new().with("AWS_SECRET_ACCESS_KEY", "unrelated").explain(&request, "", "");
    let message = report["findings"][0]["message"].as_str().unwrap();
    assert!(
        message.contains("in full within one part: rare mistakes (headers)") && !message.contains("and in threes"),
        "{message}"
    );
}

#[test]
fn another_keys_secret_is_no_mistake_unless_the_key_is_known() {
    let minio =
        User::without_keys().with("AWS_ACCESS_KEY_ID", "minioadmin").with("AWS_SECRET_ACCESS_KEY", "minioadmin");
    let request = minio.run(&["sign", "https://iam.amazonaws.com/", "--output", "http"]).out;
    let report = User::new().explain(&request, "", "");
    assert_eq!((&report["verdict"], found(&report, "proven")), (&"undecided".into(), vec![]));
    let owner = User::new().with("AWS_ACCESS_KEY_ID", "minioadmin");
    assert_finds(&owner.explain(&request, "", ""), "proven", "secret-is-key-id");
}

#[test]
fn a_token_that_was_cut_replaced_or_filled_in_proves_nothing() {
    let token = "FwoGZXIvYXdzEDummySessionToken0123456789";
    for options in [&[][..], &["--presign", "60"], &["--scheme", "sigv2"], &["--scheme", "s3v2"]] {
        let user = User::new().with("AWS_SESSION_TOKEN", token);
        let sign = |output| {
            user.run(
                &[&["sign", "https://b.s3.amazonaws.com/k", "--time", "20250314T120000Z", "-o", output], options]
                    .concat(),
            )
        };
        let (request, stages) = (sign("http").out, sign("json").json());
        let text = stages["canonical_request"].as_str().or(stages["string_to_sign"].as_str()).unwrap();
        for hidden in [&token[..25], "MY_TOKEN", "snip"] {
            assert_eq!(found(&user.explain(request.replace(token, hidden), "", text), "proven"), [""; 0], "{hidden}");
            assert_eq!(found(&user.explain("", text.replace(token, hidden), text), "proven"), [""; 0], "{hidden}");
        }
        let saved = request.replace(token, "{{AWS_SESSION_TOKEN}}");
        assert_eq!(user.explain(&saved, "", "")["verdict"], "match");
        for log in ["", text] {
            let report = User::new().with("AWS_SESSION_TOKEN", &token.replace('0', "9")).explain(&saved, "", log);
            assert_eq!(report["verdict"], "undecided", "{report:#}");
            assert!(!log.is_empty() || found(&report, "hint").contains(&"token-filled-in"), "{report:#}");
        }
    }
}

#[test]
fn a_pasted_body_with_no_length_may_not_be_the_one_sent() {
    let (request, text) = texts();
    let request = request.replace("Content-Length: 17\n", "");
    let cut = User::new().explain(request.replace("s 5\"}", ""), "", &text);
    assert_eq!((found(&cut, "proven"), found(&cut, "likely")), (vec![], vec!["payload-differs"]));
    assert_eq!(User::new().explain(request.replace("it's 5", "REDACTED"), "", &text)["verdict"], "undecided");
    let log = signed("https://iam.amazonaws.com/", &[]) + "awaiting the response\n";
    assert_eq!(found(&User::new().explain(log, "", ""), "proven"), [""; 0]);
}

#[test]
fn a_mismatch_with_no_visible_cause_still_has_a_finding() {
    // The client signed this string, whose hash is of no text that the search can make.
    let string = string_to_sign().replace("f4050679", "00000000");
    // The signing key of that scope, and then the string, through `openssl dgst -sha256 -mac hmac`.
    let signature = "1d772026d2ebf17a9b3f410a028687fca692844631f6b2092e203b6312102f12";
    let request = texts().0.replace("ee05960c70af108be967e382bd6bd0fad016bc80c15138904777ded0eff9dac7", signature);
    assert_finds(&User::new().explain(request, "", string), "likely", "request-hash-differs");
    // No server would write a hash this short, so nothing follows from it.
    let damaged = string_to_sign().replace("f4050679", "f40506");
    assert_finds(&User::new().explain(texts().0, &damaged, ""), "hint", "cause-unknown");
}
