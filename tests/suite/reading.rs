//! Every shape of input, clean and damaged.

use sigdebug::internals::read_request;

use crate::support::*;

type Damage = (&'static str, fn(&str) -> Vec<u8>);

fn each_line(text: &str, margin: &str) -> Vec<u8> {
    text.lines().map(|line| format!("{margin}{line}\n")).collect::<String>().into()
}

/// What saving and pasting do to any text.
pub const SAVED: [Damage; 11] = [
    ("clean", |text| text.into()),
    ("CRLF", |text| text.replace("\r\n", "\n").replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("doubled CR", |text| text.replace("\r\n", "\n").replace('\n', "\r\r").into()),
    ("BOM", |text| format!("\u{feff}{text}").into()),
    ("UTF-16", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("title and blank lines", |text| format!("\n\nFrom staging\n\n{text}\n\n").into()),
    ("indented", |text| each_line(text, "    ")),
    ("a space after each line", |text| text.lines().map(|line| format!("{line} \n")).collect::<String>().into()),
    ("padded by a console", |text| text.lines().map(|line| format!("{line:119} \n")).collect::<String>().trim().into()),
    ("fenced", |text| format!("I get this:\n\n```\n{text}\n```\nAny idea?\n").into()),
];

/// What logging does to an error, too.
pub const LOGGED: [Damage; 8] = [
    ("quoted", |text| each_line(text, "> ")),
    ("behind a logger's prefix", |text| each_line(text, "web_1  | 12:00:01 ")),
    ("coloured", |text| text.lines().map(|line| format!("\x1b[31m{line}\x1b[0m\n")).collect::<String>().into()),
    ("in JSON", |text| serde_json::json!({ "body": text }).to_string().into()),
    ("in JSON in Python bytes", |text| {
        format!("b'{}'", serde_json::json!({ "body": text }).to_string().as_bytes().escape_ascii()).into()
    }),
    ("after a cut copy", |text| format!("{} (truncated...)\n{text}", &text[..text.len() / 3]).into()),
    ("with curl's note", |text| text.replacen("\nhost:", "\n* Connection #0 to host h left intact\nhost:", 1).into()),
    ("flattened", |text| text.split_whitespace().collect::<Vec<_>>().join(" ").into()),
];

#[test]
fn a_request_matches_in_every_shape_however_it_was_saved() {
    let user = User::new();
    for (name, text) in fixtures_in("inputs", "request") {
        for (damage, apply) in SAVED {
            assert_eq!(
                user.explain(apply(std::str::from_utf8(&text).unwrap()), "", "")["verdict"],
                "match",
                "{name}, {damage}"
            );
        }
    }
}

#[test]
fn each_sides_text_is_recovered_through_every_damage() {
    let (user, expected) = (User::without_keys(), fixture("inputs/canonical-request.txt"));
    for side in ["server", "client"] {
        for (name, text) in fixtures_in("inputs", side) {
            for (damage, apply) in SAVED.iter().chain(&LOGGED) {
                let text = apply(std::str::from_utf8(&text).unwrap());
                let report = if side == "server" { user.explain("", text, "") } else { user.explain("", "", text) };
                assert_eq!(report[side]["canonical_request"], expected.trim_end(), "{name}, {damage}");
            }
        }
    }
}

#[test]
fn real_clients_logs_give_the_request_both_sides_and_the_cause() {
    for (name, log) in fixtures_in("logs", "").into_iter().filter(|(name, _)| name != "ceph.log") {
        let cause = if name.starts_with("curl") { "query-unsorted" } else { "secret-stray-whitespace" };
        for (damage, apply) in SAVED {
            let report = User::new().explain(apply(std::str::from_utf8(&log).unwrap()), "", "");
            assert_eq!(found(&report, "proven"), [cause], "{name}, {damage}");
        }
    }
}

#[test]
fn the_refused_request_is_picked_out_of_cephs_log() {
    for request in [fixture("logs/curl-verbose.txt"), String::new()] {
        let report = User::new().explain(request, fixture("logs/ceph.log"), "");
        assert_eq!(report["server"]["source"], "reported");
        assert_eq!(found(&report, "proven"), ["query-unsorted"]);
    }
}

#[test]
fn a_credentials_file_gives_the_same_keys_however_it_was_saved() {
    let upper_case: Damage = ("upper case", |text| {
        text.replace("aws_access_key_id", "AWS_ACCESS_KEY_ID").replace("[work]", "[Work]").into()
    });
    for (damage, apply) in SAVED.into_iter().chain([upper_case]) {
        let user = User::without_keys().with("AWS_PROFILE", "work");
        user.file(".aws/credentials", apply(&fixture("inputs/credentials")));
        assert_eq!(user.explain(fixture("inputs/request.http"), "", "")["verdict"], "match", "{damage}");
    }
}

#[test]
fn a_curl_command_means_what_curls_manual_says() {
    let same = [
        ("curl -G http://h/a/../b -d n=1 --data-urlencode 'q=a&b'", "GET http://h/b?n=1&q=a%26b"),
        ("curl -sSIL h:8080 -o /dev/null", "HEAD http://h:8080/"),
        ("curl http://h -d a -d b -XPUT", "PUT http://h/\nContent-Type: application/x-www-form-urlencoded\n\na&b"),
        (
            "curl http://h --json '{}' -H 'Accept:' -H 'X-Empty;'",
            "POST http://h/\nX-Empty:\nContent-Type: application/json\n\n{}",
        ),
        ("curl 'http://h/a\\[1\\]' -r 0-9 -b a=b -b c=d", "GET http://h/a[1]\nCookie: a=b; c=d\nRange: bytes=0-9"),
        (
            "curl http://h -H 'Content-Type: a/b' --data-binary @- <<'EOF'\n$x\nEOF",
            "POST http://h/\nContent-Type: a/b\n\n$x\n\n",
        ),
    ];
    for (command, request) in same {
        assert_eq!(read_request(command.as_bytes()).unwrap(), read_request(request.as_bytes()).unwrap(), "{command}");
    }
}

#[test]
fn variables_stand_for_the_keys_and_are_refused_elsewhere() {
    let user = User::new().with("AWS_SESSION_TOKEN", "from-the-environment");
    user.file("keys", r#"curl --aws-sigv4 aws:amz:r:s -u "$ID:$KEY" -H "x-amz-security-token: $TOKEN" http://h/"#);
    let headers = user.run(&["sign", "keys"]).out;
    assert!(headers.contains("from-the-environment") && headers.contains("/r/s/aws4_request"), "{headers}");
    user.file("command", "curl \"https://iam.amazonaws.com/$(touch ran)\"")
        .run(&["sign", "command"])
        .assert_refused("$(touch ran)");
    assert!(!user.home.path().join("ran").exists());
}

#[test]
fn an_error_that_the_user_merely_names_is_no_refusal() {
    let (request, command) = (fixture("inputs/request.http"), fixture("inputs/request-bash.txt"));
    let transcript: String = request.lines().take(6).map(|line| format!("> {line}\n")).collect();
    let transcript = format!("* Connected\n{transcript}> X-Last-Error: AccessDenied\n> Content-Length: 17\n>\n");
    for text in [
        format!("# It gave AccessDenied before.\n{request}"),
        format!("// SignatureDoesNotMatch?\n{request}"),
        format!("{request}\n### Next: the 403 Forbidden"),
        format!("{}  # InvalidSignatureException\n", command.trim_end()),
        transcript,
    ] {
        let user = User::new();
        user.file("input", &text).file("body", r#"{"note":"it's 5"}"#);
        let outcome = user.run(&["explain", "input", "--body-file", "body"]);
        assert_eq!(outcome.status, 0, "{text}\n{}", outcome.out);
    }
    assert_eq!(User::new().explain(format!("{request}\nHTTP/1.1 403 Forbidden"), "", "")["verdict"], "mismatch");
}

#[test]
fn a_body_that_is_taken_to_end_early_is_said() {
    for mark in ["###", "HTTP/1.1", "<Error>"] {
        let user = User::new();
        user.file("request", format!("PUT https://b.s3.amazonaws.com/k\n\nfirst\n{mark} 200\nlast\n"));
        assert!(user.run(&["sign", "request"]).err.contains(&format!("`{mark}`")), "{mark}");
        assert_eq!(user.run(&["sign", "request", "--body-file", "request"]).err, "");
    }
}

#[test]
fn a_file_that_a_transcripts_command_names_is_said() {
    let user = User::new();
    user.file("body", "abc").file(
        "log",
        "$ curl -v --data-binary @body https://b.s3.amazonaws.com/k\n* Connected\n> POST /k HTTP/1.1\n\
         > Host: b.s3.amazonaws.com\n> Content-Length: 3\n>\n",
    );
    let outcome = user.run(&["sign", "log"]);
    // `printf abc | sha256sum`
    assert!(outcome.out.contains("ba7816bf8f01cfea414140de5dae2223") && outcome.err.contains("Read the file body"));
}

#[test]
fn bad_input_is_named_with_its_place() {
    let user = User::new();
    for (text, cause) in [
        ("GET / HTTP/1.1\nHost: h\nno colon here\n", "input: line 3: a header needs a colon"),
        ("curl http://h \\\n -H 'A: b", "line 2 of the command opens a quote"),
        ("{\"log\": {\"entries\": [{\"request\": 7}]}}", "HAR file is malformed"),
        ("Dear diary, nothing works.", "Looked for a URL"),
        ("\n\n", "empty"),
        (
            "Authorization: AWS4-HMAC-SHA256 Credential=a/b/c/d/e, SignedHeaders=host, Signature=00",
            "not the method and path",
        ),
    ] {
        user.file("input", text).run(&["explain", "input"]).assert_refused(cause);
    }
}

#[test]
fn each_neighbouring_error_gets_its_own_answer_with_the_figures() {
    for (error, id, figure) in [
        (
            "<Error><Code>RequestTimeTooSkewed</Code><RequestTime>20250101T100000Z</RequestTime><ServerTime>2025-01-01T04:30:02Z</ServerTime></Error>",
            "clock-time-zone",
            "5 h 29 min 58 s ahead",
        ),
        (
            "SignatureDoesNotMatch: Signature expired: 20250101T100000Z is now earlier than 20250101T101700Z (20250101T102200Z - 5 min.)",
            "clock-skew",
            "22 min behind",
        ),
        (
            "<Error><Code>AccessDenied</Code><Message>Request has expired</Message><Expires>2025-01-01T10:00:00Z</Expires><ServerTime>2025-01-03T10:00:00Z</ServerTime></Error>",
            "url-expired",
            "2 d before",
        ),
        (
            "Credential should be scoped to a valid region, not 'mars-1'. Credential should be scoped to correct service: 'es'.",
            "wrong-region",
            "`es`",
        ),
        (
            "Date in Credential scope does not match YYYYMMDD from ISO-8601 version of date from HTTP: '20250101' != '20250102'",
            "wrong-scope-date",
            "20250101 against 20250102",
        ),
        (
            "<Error><Code>AccessDenied</Code><HeadersNotSigned>x-amz-tagging</HeadersNotSigned></Error>",
            "headers-not-signed",
            "x-amz-tagging",
        ),
        (
            "{\"message\":\"Authorization header requires 'Signature' parameter.\"}",
            "authorization-malformed",
            "'Signature'",
        ),
        (
            "* provider.aws: SignatureDoesNotMatch: Signature expired: 20250101T100000Z is now earlier",
            "clock-skew",
            "10:00:00",
        ),
        (
            "'/x' not a valid key=value pair in Authorization header: 'AWS4-HMAC-SHA256 Credential=ID/20250101/eu west/s3, S'",
            "credential-has-space",
            "region",
        ),
        (
            "{\"message\":\"'abc' not a valid key=value pair in Authorization header: 'Bearer abc'.\"}",
            "authorization-of-another-kind",
            "Bearer",
        ),
        (
            "Credential must have exactly 5 slash-delimited elements, e.g. keyid/date/region/service/term, got 'a/b/c'",
            "credential-malformed",
            "3 parts",
        ),
        (
            "<Message>x-amz-content-sha256 must be valid.</Message><ArgumentValue>47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=</ArgumentValue>",
            "payload-hash-invalid",
            "base64",
        ),
        (
            "An error occurred (NotImplemented): STREAMING-UNSIGNED-PAYLOAD-TRAILER is not supported",
            "checksums-unsupported",
            "checksum",
        ),
        ("X-Amz-Expires must be less than a week (in seconds)", "expiry-refused", "this long"),
        (
            "The authorization mechanism you have provided is not supported. Please use AWS4-HMAC-SHA256.",
            "signature-v4-required",
            "V4",
        ),
        ("An error occurred (ExpiredToken) when calling the ListBuckets operation", "token-expired", "expired"),
    ] {
        let report = User::without_keys().explain("", error, "");
        assert_eq!(found(&report, "likely"), [id]);
        assert!(report["findings"][0]["message"].as_str().unwrap().contains(figure), "{report}");
    }
}
