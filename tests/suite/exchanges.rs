//! Pastes that hold several exchanges, pieces of one, or a request inside other text.

use serde_json::{Value, json};
use sigdebug::internals::read_request;

use crate::reading::{LOGGED, SAVED};
use crate::support::*;

const MISMATCH: &str = "<Error><Code>SignatureDoesNotMatch</Code><Message></Message></Error>";

fn explain(text: impl AsRef<[u8]>) -> Value {
    User::new().explain(text, "", "")
}

fn position(report: &Value) -> Value {
    json!([report["entry"], report["exchanges"]])
}

/// AWS's documented presigned URL, which its documented keys signed.
fn documented_url() -> (User, &'static str) {
    let url = "https://examplebucket.s3.amazonaws.com/test.txt?X-Amz-Algorithm=AWS4-HMAC-SHA256\
        &X-Amz-Credential=AKIAIOSFODNN7EXAMPLE%2F20130524%2Fus-east-1%2Fs3%2Faws4_request&X-Amz-Date=20130524T000000Z\
        &X-Amz-Expires=86400&X-Amz-SignedHeaders=host\
        &X-Amz-Signature=aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404";
    let user = User::without_keys().with("AWS_ACCESS_KEY_ID", "AKIAIOSFODNN7EXAMPLE");
    (user.with("AWS_SECRET_ACCESS_KEY", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY"), url)
}

/// A dump's name says what happened: see `tests/fixtures/README.md`.
#[track_caller]
fn assert_judged(name: &str, report: &Value, damage: &str) {
    let findings = report["findings"].to_string();
    let is_right = match name.split('.').nth(1).unwrap() {
        "accepted" => report["verdict"] == "match",
        "port-dropped" => found(report, "proven") == ["header-differs"] && findings.contains("127.0.0.1:17592"),
        "several" => found(report, "proven") == ["header-differs"] && position(report) == json!([2, 3]),
        "forwarded" => found(report, "likely") == ["header-differs"] && findings.contains("forwarded request"),
        "hidden" => {
            found(report, "hint").contains(&"signature-cut-or-hidden") && findings.contains("hides the signature")
        }
        "threads" => report["verdict"] == "mismatch" && report["exchanges"] == 4,
        _ => found(report, "proven") == ["secret-differs-slightly"] && report["exchanges"] == 1,
    };
    assert!(is_right, "{name}, {damage}: {report:#}");
}

#[test]
fn every_dump_is_read_and_judged() {
    for (name, dump) in fixtures_in("dumps", "") {
        assert_judged(&name, &explain(dump), "clean");
    }
}

#[test]
fn a_dump_survives_being_saved_or_quoted() {
    let damages = SAVED.iter().chain(&LOGGED[..3]).filter(|(damage, _)| !["clean", "doubled CR"].contains(damage));
    for (damage, apply) in damages {
        for name in ["curl-v.several", "requests.port-dropped", "wget.port-dropped", "js2.accepted", "rclone.accepted"]
        {
            assert_judged(name, &explain(apply(&fixture(&format!("dumps/{name}.log")))), damage);
        }
    }
}

#[test]
fn padding_and_no_break_indentation_change_no_finding() {
    for (name, dump) in fixtures_in("dumps", "") {
        let dump = String::from_utf8_lossy(&dump);
        let clean = explain(dump.as_bytes());
        let indented = |line: &str| {
            "\u{a0}".repeat(line.len() - line.trim_start_matches(' ').len()) + line.trim_start_matches(' ')
        };
        let padded: Vec<_> = dump.lines().map(|line| format!("{line:119} ")).collect();
        for lines in [padded, dump.lines().map(indented).collect()] {
            let report = explain(lines.join("\n") + "\n");
            assert_eq!(
                (&report["verdict"], found(&report, "proven")),
                (&clean["verdict"], found(&clean, "proven")),
                "{name}"
            );
        }
    }
}

#[test]
fn a_clients_own_trailing_spaces_are_kept() {
    let text = fixture("inputs/canonical-request.txt").trim_end().replace(".com\n", ".com \n");
    assert!(text.contains(" \n"));
    assert_eq!(User::new().explain("", "", &text)["client"]["canonical_request"], text);
}

#[test]
fn a_copied_panel_is_read_as_its_request() {
    let (user, url) = documented_url();
    // AWS's documented GET of a range, which the same keys signed.
    let headers = [
        (
            "authorization",
            "AWS4-HMAC-SHA256 Credential=AKIAIOSFODNN7EXAMPLE/20130524/us-east-1/s3/aws4_request,SignedHeaders=host;range;x-amz-content-sha256;x-amz-date,Signature=f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41",
        ),
        ("range", "bytes=0-9"),
        ("x-amz-content-sha256", "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"),
        ("x-amz-date", "20130524T000000Z"),
    ];
    let lines =
        |before: &str, after: &str| headers.map(|(name, value)| format!("{name}:{before}{value}{after}\n")).concat();
    let url = url.split('?').next().unwrap();
    for panel in [
        format!(
            "GET {url}\nSTATUS\n85 ms\nNetwork\nRequest Headers\n{}Response Headers\nServer: AmazonS3\nResponse Body\nBODY",
            lines(" ", "")
        ),
        format!("GET {url}\nSTATUS\nRequest Headers\n{}Response Body\nBODY", lines(" \"", "\"")),
        format!(
            "Request URL:\n{url}\nRequest Method:\nGET\nStatus Code:\nSTATUS\nResponse Headers\nserver:\nAmazonS3\nRequest Headers\n:method:\nGET\n{}\nBODY",
            lines("\n", "")
        ),
    ] {
        let accepted = panel.replace("STATUS", "206").replace("BODY", "0123456789");
        assert_eq!(user.explain(accepted.replace('\n', "\r\n"), "", "")["verdict"], "match", "{panel}");
        let refused = user.explain(panel.replace("STATUS", "403 Forbidden").replace("BODY", MISMATCH), "", "");
        assert_eq!(found(&refused, "likely"), ["right-but-refused"], "{panel}");
    }
}

#[test]
fn a_clients_text_without_its_last_lines_is_compared() {
    let text = fixture("inputs/canonical-request.txt");
    let start = text.split_once("\n\n").unwrap().0.replace("a=1&b=x%20y", "b=x%20y&a=1");
    let report = User::without_keys().explain(fixture("inputs/request.http"), "", format!("{start}\n\n"));
    assert_eq!(found(&report, "proven"), ["query-unsorted"], "{report:#}");

    // What is cut off is not what the client left out.
    let cut = &start[..start.find("x-amz-date").unwrap() - 3];
    let report = User::without_keys().explain(fixture("inputs/request.http"), "", cut);
    assert_eq!([found(&report, "proven"), found(&report, "likely")].concat(), ["query-unsorted"], "{report:#}");
}

#[test]
fn prose_says_whose_a_lone_text_is() {
    let text = fixture("inputs/canonical-request.txt");
    let request = "GET /a HTTP/1.1\nHost: h\n```\n\n";
    for (prose, side) in
        [("This is the canonical request:", "client"), ("The canonical request in the error:", "server")]
    {
        let report = explain(format!("{request}{prose}\n```\n{text}```\n"));
        assert_eq!(
            (&report[side]["source"], &report[side]["canonical_request"]),
            (&json!("reported"), &json!(text.trim_end()))
        );
    }
}

#[test]
fn entry_takes_another_exchange_in_any_format() {
    let user = User::new();
    for (name, dump) in fixtures_in("dumps", "").into_iter().filter(|(name, _)| name.contains("several")) {
        user.file("log", dump);
        let statuses = ["1", "2", "3"].map(|entry| user.run(&["explain", "log", "--entry", entry]).status);
        assert_eq!(statuses, [0, 1, 0], "{name}");
        assert!(user.run(&["explain", "log"]).out.contains("3 exchanges, 1 refused"), "{name}");
        user.run(&["explain", "log", "--entry", "4"]).assert_refused("holds 3");
    }
    let request = fixture("inputs/request.http");
    for list in [
        format!("GET https://h/first\n\n###\n\n{request}"),
        format!("curl https://h/first\n{}", fixture("inputs/request-bash.txt")),
    ] {
        user.file("list", list);
        assert_eq!(
            [user.run(&["explain", "list"]).status, user.run(&["explain", "list", "--entry", "2"]).status],
            [3, 0]
        );
    }
    user.file("log", fixture("logs/ceph.log")).file("one", request);
    assert_eq!(position(&user.run(&["explain", "--server", "log", "-o", "json"]).json()), json!([2, 3]));
    assert_eq!(user.run(&["explain", "--server", "log", "--entry", "3"]).status, 0);
    user.run(&["explain", "one", "--entry", "2"]).assert_refused("holds 1");
}

#[test]
fn the_refusal_that_was_not_retried_with_success_is_diagnosed() {
    let exchange = |path: &str, answer: &str| {
        let request = fixture("inputs/request.http").replace("/prod/", path);
        format!("DEBUG Request\n{}\nDEBUG Response\nHTTP/1.1 {answer}\n", request.trim_end())
    };
    let refused = &format!("403 Forbidden\n\n{MISMATCH}");
    let (skewed, missing) =
        ("403 Forbidden\n\n<Code>RequestTimeTooSkewed</Code>", "404 Not Found\n\n<Code>NoSuchKey</Code>");
    for (log, entry) in [
        (&[("/a/", &refused[..]), ("/b/", missing)][..], 1),
        (&[("/a/", refused), ("/b/", skewed)], 1),
        (&[("/a/", refused), ("/b/", refused), ("/c/", "200 OK")], 2),
        (&[("/a/", skewed), ("/b/", refused), ("/b/", "200 OK")], 1),
        (&[("/a/", "503 Slow Down"), ("/a/", "200 OK")], 2),
    ] {
        let text: String = log.iter().map(|(path, answer)| exchange(path, answer)).collect();
        assert_eq!(position(&explain(text)), json!([entry, log.len()]), "{log:?}");
    }
}

#[test]
fn an_error_that_is_not_about_authentication_leaves_a_match() {
    let request = fixture("inputs/request.http");
    for answer in [
        "404 Not Found\n\n<Error><Code>NoSuchKey</Code></Error>",
        "400 Bad Request\n\n<Error><Code>InvalidRange</Code></Error>",
        "400 Bad Request\n\n{\"message\": \"Invalid request body\"}",
        "503 Slow Down",
    ] {
        let answer = format!("HTTP/1.1 {answer}");
        assert_eq!(explain(format!("{request}\n{answer}"))["verdict"], "match", "{answer}");
        assert_eq!(User::new().explain(&request, &answer, "")["verdict"], "match", "{answer}");
        User::new().file("alone", answer).run(&["explain", "alone"]).assert_refused("names no fault in the signature");
    }
}

#[test]
fn a_refusal_is_tied_to_its_request_or_said_not_to_be() {
    // urllib3 names the path beside each status. Go names nothing, and Ceph's answer has no signature.
    let tied = explain(fixture("dumps/boto3.threads.log"));
    assert_eq!((found(&tied, "proven"), found(&tied, "hint")), (vec!["secret-differs-slightly"], vec![]));
    let untied = explain(fixture("dumps/go.threads.log"));
    assert_eq!((found(&untied, "likely"), found(&untied, "hint")[0]), (vec![], "refusal-not-tied"));

    // With the first request's answer missing and the last one's moved up, only the signature ties the refusal.
    let log = fixture("dumps/curl-v.several.log");
    let requests: String = log.lines().filter(|line| line.starts_with('>')).map(|line| format!("{line}\n")).collect();
    let error = &log[log.find("<Error>").unwrap()..log.find("</Error>").unwrap()];
    assert_judged("curl-v.several", &explain(format!("* Connected\n{requests}{error}</Error>")), "reordered");
}

#[test]
fn a_log_that_is_cut_anywhere_gives_no_match_beside_a_refusal_and_no_false_proof() {
    let user = User::new();
    for name in ["dumps/curl-ascii.several.log", "dumps/requests.port-dropped.log", "dumps/wget.port-dropped.log"] {
        let log = fixture(name);
        for at in (1..log.len()).step_by(log.len() / 23).filter(|&at| log.is_char_boundary(at)) {
            for part in [&log[..at], &log[at..]] {
                let outcome = user.file("part", part).run(&["explain", "part", "--output", "json"]);
                assert!(outcome.status != 0 || !part.contains(" 403 Forbidden"), "{part}");
                if outcome.status != 2 {
                    assert!(
                        found(&outcome.json(), "proven")
                            .iter()
                            .all(|id| ["header-differs", "host-port-added"].contains(id)),
                        "{part}\n{}",
                        outcome.out
                    );
                }
            }
        }
    }
}

#[test]
fn a_signed_url_is_found_wherever_it_stands() {
    let (user, url) = documented_url();
    let wrapped = |width| url.as_bytes().chunks(width).map(String::from_utf8_lossy).collect::<Vec<_>>().join("\n");
    for text in [
        format!("It fails for {url}, and I can't see why."),
        format!("See [the file]({url})."),
        format!("<a href=\"{}\">", url.replace('&', "&amp;")),
        json!({ "url": url }).to_string().replace('&', "\\u0026"),
        url.trim_start_matches("https://").into(),
        url.replace('?', "\n?").replace('&', "&\n"),
        url.replace('&', "\n  &"),
        wrapped(47),
        wrapped(80),
    ] {
        assert_eq!(user.explain(&text, "", "")["verdict"], "match", "{text}");
        let refused = user.explain("", format!("{MISMATCH}\n\n{text}"), "");
        assert_eq!(found(&refused, "likely"), ["right-but-refused"], "{text}");
    }
    let put = user.explain(format!("Error: Put \"{url}\": 403 Forbidden"), "", "");
    assert_eq!(found(&put, "proven"), ["method-other"]);
    for part in [url.split_once(".com").unwrap().1, &url.replace("examplebucket", "<bucket>")] {
        assert_eq!(found(&user.explain(part, "", ""), "hint"), ["request-redacted"], "{part}");
        user.file("part", part).run(&["sign", "part"]).assert_refused("host is missing");
    }
}

#[test]
fn a_refusals_status_is_read_however_a_client_prints_it() {
    let (user, url) = documented_url();
    for line in [
        "net::ERR_ABORTED 403",
        "Failed to load resource: the server responded with a status of 403 ()",
        "<Response [403]>",
        "java.io.IOException: Server returned HTTP response code: 403 for URL",
        "Invoke-WebRequest : The remote server returned an error: (403) Forbidden.",
        "Response{protocol=http/1.1, code=403, message=}",
        "HTTP 403",
        "Response: 403",
    ] {
        assert_eq!(found(&user.explain(format!("{url}\n{line}"), "", ""), "likely"), ["right-but-refused"], "{line}");
    }
    for line in ["Content-Length: 403", "File \"up.py\", line 403", "100   403  100   403    0     0"] {
        assert_eq!(user.explain(format!("{url}\n{line}"), "", "")["verdict"], "match", "{line}");
    }
}

#[test]
fn an_exception_gives_its_status_to_the_response_that_was_logged_without_one() {
    let log = fixture("logs/boto3-put.log");
    let sent = log[..log.find("Response headers: {").unwrap()].lines().filter(|line| !line.contains("urllib3"));
    let sent = Vec::from_iter(sent).join("\n");
    let exception = "ClientError: An error occurred (403) when calling the PutObject operation: Forbidden";
    let report = explain(format!("{sent}Response headers: {{'Content-Length': '0'}}\n{exception}\n"));
    assert_eq!((&report["exchanges"], &report["verdict"]), (&json!(1), &json!("mismatch")));
}

#[test]
fn a_command_that_only_logs_in_elsewhere_is_not_the_refused_request() {
    let error = fixture("inputs/server-s3.xml");
    for command in [
        "curl -H \"Authorization: token $GH\" https://api.github.com/x",
        "curl 'https://x.blob.core.windows.net/a/b.zip?sv=2020-08-04&sig=abcd%3D' -o b.zip",
    ] {
        assert_eq!(explain(format!("{command}\n$ python up.py\n{error}"))["findings"], explain(&error)["findings"]);
    }
    let beside_message = explain(format!("curl -H \"Authorization: Bearer $T\" https://app.example/x\n{MISMATCH}"));
    assert_eq!(beside_message["findings"], explain(MISMATCH)["findings"]);
}

#[test]
fn a_name_that_was_masked_is_no_difference() {
    let server = fixture("inputs/canonical-request.txt");
    for mask in ["[api]", "{api}", "$API", "API_ID", "█████", "___"] {
        let report = User::without_keys().explain("", &server, server.replace("abc123", mask));
        assert_eq!(report["verdict"], "undecided", "{mask}");
    }
    // A signer would encode the mask, but not the name that it stands for.
    let (user, url) = documented_url();
    let seen = user.explain(url, "", "")["server"]["canonical_request"].as_str().unwrap().replace("test.txt", "***");
    let report = User::without_keys().explain(url.replace("test.txt", "***"), seen, "");
    assert!(found(&report, "likely").is_empty() && found(&report, "proven").is_empty(), "{:#}", report["findings"]);
}

#[test]
fn a_text_with_no_empty_line_at_all_may_have_lost_them() {
    let server = fixture("inputs/canonical-request.txt").replace("a=1&b=x%20y", "");
    let report = User::without_keys().explain("", &server, server.replace("\n\n", "\n"));
    assert_eq!(found(&report, "likely"), ["layout-no-blank-line", "layout-no-query-line"]);
}

#[test]
fn a_browsers_copies_mean_what_its_curl_command_does() {
    let curl =
        read_request(br#"curl https://h/a?b=1 -X PUT -H 'x-a: 1; 2' -H 'Content-Type: a/b' --data-raw '{"k":"$ \u"}'"#)
            .unwrap();
    for copy in [
        r#"fetch("https://h/a?b=1", {
          "headers": { "x-a": "1; 2", "Content-Type": "a/b" },
          "referrer": "https://h/", "body": "{\"k\":\"$ \\u\"}", "method": "PUT", "mode": "cors"
        });"#,
        "Invoke-WebRequest -UseBasicParsing -Uri \"https://h/a?b=1\" `\n-Method \"PUT\" `\n-WebSession $session `\n\
         -Headers @{\n\"authority\"=\"h\"\n  \"x-a\"=\"1; 2\"\n} `\n-ContentType \"a/b\" `\n\
         -Body ([System.Text.Encoding]::UTF8.GetBytes(\"{`\"k`\":`\"`$$([char]32)\\u`\"}\"))",
    ] {
        assert_eq!(read_request(copy.as_bytes()).unwrap(), curl, "{copy}");
    }
    User::new()
        .file("command", "Invoke-RestMethod -Uri https://h/ -Headers $mine")
        .run(&["sign", "command"])
        .assert_refused("$mine");
}

#[test]
fn both_sides_texts_in_one_paste_go_to_their_own_sides() {
    let server = fixture("inputs/canonical-request.txt");
    let client = server.replace("a=1&b=x%20y", "b=x%20y&a=1");
    let error = format!("The Canonical String for this request should have been\n'{}'", server.trim_end());
    let error = error.replace("abc123", "REDACTED");
    let [server, client] = [server, client].map(|text| text.replace("abc123", "REDACTED"));
    for paste in [
        format!("{error}\n\nMine is:\n\n{client}"),
        format!("{client}\nAnd then:\n\n{error}"),
        format!("{error}\n\ncanonical request:\n{client}"),
        format!("AWS expects:\n{server}\nMy code makes:\n{client}"),
        format!("{client}\nand\n\n{server}"),
    ] {
        for report in [User::without_keys().explain(&paste, "", "")]
            .into_iter()
            .chain(paste.contains(&error).then(|| User::without_keys().explain("", &paste, "")))
        {
            let texts = ["server", "client"].map(|side| report[side]["canonical_request"].as_str());
            assert_eq!(texts, [&server, &client].map(|text| Some(text.trim_end())), "{paste}");
        }
    }
}

#[test]
fn an_error_is_read_out_of_an_export_or_a_web_page() {
    let (error, expected) = (fixture("inputs/server-s3.xml"), fixture("inputs/canonical-request.txt"));
    let rows = |row: fn(&str) -> String| error.lines().map(row).collect::<String>();
    let without_tags = |gap| {
        error
            .split('<')
            .map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text))
            .collect::<Vec<_>>()
            .join(gap)
    };
    let hex_row = |(index, row): (usize, &[u8])| {
        format!("{:08x}  {}|…|\n", index * 16, row.iter().map(|byte| format!("{byte:02x} ")).collect::<String>())
    };
    for text in [
        rows(|line| format!("1741944413000,\"{}\n\"\n", line.replace('"', "\"\""))),
        rows(|line| format!("{}\n", json!({ "log": format!("{line}\n"), "stream": "stderr" }))),
        error.as_bytes().chunks(16).enumerate().map(hex_row).collect(),
        without_tags(""),
        without_tags(" "),
    ] {
        assert_eq!(
            User::without_keys().explain(&text, "", "")["server"]["canonical_request"],
            expected.trim_end(),
            "{text}"
        );
    }
    // The string to sign of AWS's documented upload, as a browser shows it.
    let lines = "PUT\n\nimage/jpeg\nTue, 27 Mar 2007 21:15:45 +0000\nx-amz-acl:public-read\n/awsexamplebucket1/photos/puppy.jpg";
    let flattened = format!("<StringToSign>{}</StringToSign>", lines.split_whitespace().collect::<Vec<_>>().join(" "));
    assert_eq!(User::without_keys().explain(flattened, "", "")["server"]["string_to_sign"], lines);
}

#[test]
fn a_refusal_after_a_request_is_not_taken_for_its_body() {
    let (user, url) = documented_url();
    let message = "S3Error\n    at parse (client.js:1) {\n  code: 'SignatureDoesNotMatch'\n}";
    assert_eq!(user.explain(format!("GET {url} HTTP/1.1\nAccept: */*\n\n{message}"), "", "")["verdict"], "mismatch");
    assert_eq!(
        found(&explain(format!("{}\n{message}", fixture("inputs/request.http"))), "likely"),
        ["right-but-refused"]
    );
}
