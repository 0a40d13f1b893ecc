//! What `probe` finds behind a mock proxy.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::mock::*;
use crate::support::*;

fn probe(url: &str, options: &[&str]) -> Outcome {
    User::new().run(&[&["probe", url, "--output", "json"], options].concat())
}

/// Each finding's id and certainty.
fn findings(report: &Value) -> Vec<String> {
    let name =
        |finding: &Value| format!("{} {}", finding["id"].as_str().unwrap(), finding["certainty"].as_str().unwrap());
    report["findings"].as_array().unwrap().iter().map(name).collect()
}

type Proxy = fn(&mut Seen);

/// A proxy's change, the cause that it is, and words of that cause's message.
const FAULTS: [(Proxy, &str, &str); 15] = [
    (Seen::drop_port, "port-changed-on-the-way", "drops the port"),
    (|seen| seen.replace("host", "127.0.0.1:443"), "port-changed-on-the-way", "another port"),
    (
        |seen| seen.path = seen.path.replacen("/storage", "", 1),
        "prefix-changed-on-the-way",
        "strips the prefix `/storage`",
    ),
    (|seen| seen.path = seen.path.replace("//", "/"), "path-normalised-on-the-way", "normalises"),
    (|seen| seen.path = seen.path.trim_end_matches('/').into(), "path-normalised-on-the-way", "changes the slashes"),
    (|seen| seen.path = seen.path.replace("%25", "%"), "path-respelled-on-the-way", "decodes"),
    (|seen| seen.path = seen.path.replace("%2B", "+"), "path-respelled-on-the-way", "decodes"),
    (|seen| seen.path = seen.path.replace("%20", "%2520"), "path-respelled-on-the-way", "respells"),
    (|seen| seen.path = seen.path.to_lowercase(), "path-respelled-on-the-way", "respells"),
    (|seen| seen.query.clear(), "query-changed-on-the-way", "drops parameters"),
    (|seen| seen.query = seen.query.replace("%2B", "+"), "query-changed-on-the-way", "decodes"),
    (|seen| seen.method = "GET".into(), "method-changed-on-the-way", "HEAD into GET"),
    (|seen| seen.replace("accept-encoding", "gzip"), "header-rewritten-on-the-way", "accept-encoding"),
    (|seen| seen.replace("content-type", "text/plain"), "header-rewritten-on-the-way", "content-type"),
    (|seen| seen.remove("authorization"), "signature-lost-on-the-way", "Authorization"),
];

#[test]
#[ignore = "needs curl"]
fn a_faithful_proxy_gets_no_finding() {
    for store in [STORE, TELLING_STORE] {
        let mock = Mock::behind(store, |_| {});
        let outcome = probe(&mock.bucket(), &[]);
        let report = outcome.json();
        assert_eq!(outcome.status, 0);
        assert_clean_match(&report);
        let experiments = report["experiments"].as_array().unwrap();
        assert_eq!((experiments.len(), &experiments[0]["accepted"]), (mock.seen().len(), &false.into()));
        assert_eq!((&experiments[1]["status"], &experiments[1]["code"]), (&404.into(), &"NoSuchKey".into()));
    }
}

#[test]
#[ignore = "needs curl"]
fn each_fault_is_proved_whether_or_not_the_server_shows_its_text() {
    for (change, id, words) in FAULTS {
        for store in [STORE, TELLING_STORE] {
            let outcome = probe(&format!("{}/storage/media", Mock::behind(store, change).url), &[]);
            let report = outcome.json();
            assert_eq!((outcome.status, findings(&report)), (1, vec![format!("{id} proven")]), "{words}");
            let message = report["findings"][0]["message"].as_str().unwrap();
            assert!(message.to_lowercase().contains(&words.to_lowercase()), "{message}");
        }
    }
}

#[test]
#[ignore = "needs curl"]
fn two_faults_in_different_parts_are_both_found() {
    let one_of_each_part = [0, 2, 9, 11, 12].map(|index| FAULTS[index]);
    for (index, first) in one_of_each_part.into_iter().enumerate() {
        for second in one_of_each_part.into_iter().skip(index + 1) {
            let mock = Mock::answering(move |mut seen, _| {
                first.0(&mut seen);
                second.0(&mut seen);
                STORE.answer(&seen)
            });
            let report = probe(&format!("{}/storage/media", mock.url), &[]).json();
            assert_eq!(
                BTreeSet::from_iter(found(&report, "proven")),
                [first.1, second.1].into(),
                "{:#}",
                report["findings"]
            );
        }
    }
}

#[test]
#[ignore = "needs curl"]
fn the_servers_text_shows_what_no_guess_would() {
    let mock = Mock::behind(TELLING_STORE, |seen| {
        seen.replace("host", "store.internal:7000");
        seen.remove("range");
        (seen.path, seen.query) = (format!("/tenant-7{}", seen.path), format!("{}&via=edge", seen.query));
    });
    let text = User::new().run(&["probe", &mock.bucket()]).out;
    for words in [
        "arrived  store.internal:7000",
        "adds the prefix `/tenant-7`",
        "adds the parameter `via`",
        "drops the header range",
    ] {
        assert!(text.contains(words), "no {words} in {text}");
    }
    assert_eq!(text.matches("[proven]").count(), 4, "{text}");
}

#[test]
#[ignore = "needs curl"]
fn a_presigned_url_is_sound_only_if_it_is_accepted() {
    // What MinIO answers to a presigned URL, behind a proxy that adds X-Amz-Meta-Via.
    let unsigned = "<Message>There were headers present in the request which were not signed</Message>";
    for (answer, finding) in [
        (response("403", "<html>"), "blocked-on-the-way likely"),
        (error("400", "AccessDenied", unsigned), "header-added-on-the-way likely"),
        (error("400", "InvalidToken", ""), "oddity-refused likely"),
        (error("403", "AccessDenied", ""), "query-changed-on-the-way likely"),
        (error("404", "NoSuchKey", ""), "query-changed-on-the-way likely"),
    ] {
        let mock =
            Mock::answering(
                move |seen, _| {
                    if seen.query.contains("X-Amz-Signature") { answer.clone() } else { STORE.answer(&seen) }
                },
            );
        let outcome = probe(&mock.bucket(), &[]);
        assert_eq!((outcome.status, findings(&outcome.json())), (1, vec![finding.into()]));
    }
}

#[test]
#[ignore = "needs curl"]
fn a_wrong_secret_is_never_proven_or_taken_for_a_proxy() {
    for takes_unsigned_host in [false, true] {
        let mock = Mock::behind(Store { secret: "another", takes_unsigned_host, ..STORE }, |_| {});
        assert_eq!(findings(&probe(&mock.bucket(), &[]).json()), ["nothing-accepted likely"]);
    }
    let mock = Mock::behind(Store { secret: "another", ..TELLING_STORE }, Seen::drop_port);
    let both = ["port-changed-on-the-way proven", "server-holds-another-secret likely"];
    assert_eq!(findings(&probe(&mock.bucket(), &[]).json()), both);
}

/// Its clock is an hour ahead of 2025-03-14T12:00:00Z.
fn store_with_clock(date: &'static str) -> Mock {
    Mock::answering(move |mut seen, _| {
        if !format!("{}{}", seen.header("x-amz-date"), seen.query).contains("20250314T13") {
            return error(&format!("403\nDate: Fri, 14 Mar 2025 {date} GMT"), "RequestTimeTooSkewed", "");
        }
        seen.drop_port();
        Store { region: "eu-west-1", ..STORE }.answer(&seen)
    })
}

#[test]
#[ignore = "needs curl"]
fn it_signs_around_the_clock_and_the_region_and_goes_on() {
    let mock = store_with_clock("13:20:00");
    let report = probe(&mock.bucket(), &["--time", "20250314T120000Z", "--region", "us-east-1"]).json();
    assert_eq!(found(&report, "proven"), ["port-changed-on-the-way", "clock-skew", "wrong-region"]);
    let unknown_key = probe(&Mock::behind(STORE, |_| {}).bucket(), &["--access-key", "AKIAOTHER"]);
    assert_eq!((unknown_key.status, findings(&unknown_key.json())), (1, vec!["unknown-key likely".into()]));
}

#[test]
#[ignore = "needs curl"]
fn servers_that_take_turns_prove_nothing() {
    for turn in 0..2 {
        let mock = Mock::answering(move |seen, number| {
            Store { secret: if number % 2 == turn { SECRET } else { "another" }, takes_unsigned_host: true, ..STORE }
                .answer(&seen)
        });
        let report = probe(&mock.bucket(), &[]).json();
        assert_eq!((&report["verdict"], found(&report, "proven")), (&"mismatch".into(), vec![]), "{report:#}");
        let mock = Mock::answering(move |mut seen, number| {
            if number % 2 == turn {
                seen.replace("host", "backend");
            }
            Store { takes_unsigned_host: true, ..STORE }.answer(&seen)
        });
        assert_eq!(findings(&probe(&mock.bucket(), &[]).json()), ["answers-vary likely"]);
    }
}

#[test]
#[ignore = "needs curl"]
fn the_users_request_guides_the_experiments_and_is_not_repeated() {
    let mock = Mock::behind(STORE, |seen| seen.remove("x-amz-meta-a.b"));
    let request = format!(
        "DELETE {}/precious.png?versionId=7\nX-Amz-Meta-a.b: 1\nCookie: private\nX-HTTP-Method-Override: DELETE\n\n",
        mock.bucket()
    );
    let user = User::new();
    let report = user.file("request", request).run(&["probe", "request", "--output", "json"]).json();
    assert_only(&report, "mismatch", ("proven", "header-rewritten-on-the-way"), "X-Amz-Meta-a.b");
    let sent = format!("{:?}", mock.seen());
    assert!(["precious", "versionId", "DELETE", "private"].iter().all(|word| !sent.contains(word)), "{sent}");
    assert!(mock.seen().iter().all(|seen| seen.path.starts_with("/media/sigdebug-")));
    assert!(mock.seen().iter().any(|seen| seen.method == "HEAD" && seen.path.ends_with(".png")));
}

#[test]
#[ignore = "needs curl"]
fn the_fix_is_that_of_the_proxy_in_the_answer() {
    for (headers, setting) in [
        ("Server: openresty", "proxy_set_header Host $http_host"),
        ("Server: Apache/2.4", "ProxyPreserveHost On"),
        ("Via: 1.1 Caddy", "header_up Host {hostport}"),
        ("Server: Traefik", "passHostHeader"),
        ("Via: 1.1 haproxy", "http-request set-header Host"),
        ("CF-RAY: 1-AMS", "Origin Rule"),
        ("Via: 1.1 d1.cloudfront.net (CloudFront)", "AllViewer"),
    ] {
        let report = probe(&Mock::behind(Store { headers, ..STORE }, Seen::drop_port).bucket(), &[]).json();
        let fix = report["findings"][0]["fix"].as_str().unwrap();
        assert!(fix.contains(setting) && fix.matches("In ").count() == 1, "{fix}");
    }
    // By CloudFront's guide, only a custom policy passes every parameter to S3.
    let mock = Mock::behind(Store { headers: "X-Amz-Cf-Id: 1", ..STORE }, |seen| seen.query.clear());
    let fix = probe(&mock.bucket(), &[]).json()["findings"][0]["fix"].to_string();
    assert!(fix.contains("a custom origin request policy"), "{fix}");
}

#[test]
#[ignore = "needs curl"]
fn sts_is_offered_and_asked_who_the_caller_is() {
    User::new().run(&["probe"]).assert_refused("sigdebug probe https://sts.amazonaws.com/");
    let plan = probe("https://sts.amazonaws.com/", &["--dry-run"]).json();
    let urls =
        BTreeSet::from_iter(plan["experiments"].as_array().unwrap().iter().map(|sent| sent["url"].as_str().unwrap()));
    assert_eq!(urls, ["https://sts.amazonaws.com/?Action=GetCallerIdentity&Version=2011-06-15"].into());
}

#[test]
#[ignore = "needs curl"]
fn a_bucket_alone_goes_to_the_configured_endpoint() {
    let mock = Mock::behind(STORE, |_| {});
    let user = User::new();
    assert!(user.run(&["probe", "s3://media", "--dry-run"]).out.contains("media.s3.amazonaws.com"));
    user.file(".aws/config", format!("[default]\nendpoint_url = {}/\n", mock.url));
    assert_eq!(user.run(&["probe", "s3://media"]).status, 0);
    assert!(mock.seen()[0].path.starts_with("/media/sigdebug-"));
}

#[test]
#[ignore = "needs curl"]
fn each_cause_of_probe_and_send_reads_as_its_snapshot() {
    let nginx = Store { headers: "Server: nginx", takes_unsigned_host: true, ..STORE };
    let mut mocks = Vec::from_iter(FAULTS.map(|(change, ..)| Mock::behind(nginx, change)));
    mocks.extend([
        Mock::behind(nginx, |seen| seen.replace("host", "backend")),
        Mock::behind(Store { shows_its_text: true, ..nginx }, |seen| seen.remove("x-amz-meta-a_b")),
        Mock::behind(nginx, |seen| seen.headers.push(("x-amz-cf-id".into(), "1".into()))),
        Mock::behind(nginx, |seen| seen.path = seen.path.replace("%C3%A9", "e")),
        Mock::behind(Store { secret: "another", ..STORE }, |_| {}),
        Mock::behind(Store { region: "garage", ..STORE }, |_| {}),
        Mock::behind(Store { accepted: ("403", "AccessDenied"), ..STORE }, |_| {}),
        Mock::answering(
            |seen, _| if seen.path.contains("..") { response("403", "<html>") } else { STORE.answer(&seen) },
        ),
        Mock::answering(|seen, number| {
            Store { secret: if number == 3 { "another" } else { SECRET }, ..STORE }.answer(&seen)
        }),
        store_with_clock("12:00:00"),
        Mock::always(error("404", "NoSuchKey", "")),
        Mock::always(error("403", "AccessDenied", "")),
        Mock::always(response("200", "<html>")),
        Mock::always(response("200", &"x".repeat(300_000))),
        Mock::always(response("302\nLocation: /login", "")),
        Mock::always(response("502", "")),
        Mock::always(error("503", "SlowDown", "")),
        Mock::always("SSH-2.0\r\n".into()),
    ]);
    let markdown = |user: User, url: &str, options: &[&str]| {
        let arguments =
            ["probe", &format!("{url}/storage/media"), "--output", "markdown", "--time", "20250314T120000Z"];
        user.run(&[&arguments[..], options].concat()).out.replace(url.rsplit(':').next().unwrap(), "PORT0")
    };
    let mut reports = Vec::from_iter(mocks.iter().map(|mock| markdown(User::new(), &mock.url, &[])));
    for answer in [response("401", "<html>"), error("400", "XAmzContentSHA256Mismatch", "")] {
        let arguments = ["send", &Mock::always(answer).bucket(), "--scheme", "s3", "--region", "r", "-o", "markdown"];
        reports.push(User::new().run(&arguments).out);
    }
    reports.push(markdown(User::new().with("PATH", ""), &mocks[0].url, &[]));
    let reports = regex::bytes::RegexBuilder::new(r"sigdebug-\d+|\(curl: [^\[]*")
        .unicode(false)
        .build()
        .unwrap()
        .replace_all(reports.concat().as_bytes(), b"...")
        .into_owned();
    let reports = String::from_utf8(reports).unwrap();
    for id in crate::wording::causes_found_by_asking().into_iter().filter(|id| *id != "dry-run") {
        assert!(crate::wording::assert_snapshot(id, &reports), "no {id} in {reports}");
    }
    assert_eq!(findings(&probe(&mocks[0].url, &["--dry-run"]).json()), ["dry-run hint"]);
}
