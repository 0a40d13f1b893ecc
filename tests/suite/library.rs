//! What a caller can do without the command line.

use std::time::{Duration, UNIX_EPOCH};

use sigdebug::{
    Case, Certainty, Form, Keys, Options, ReadError, Request, RequestError, Scheme, SearchControl, Side, Time, Verdict,
    VerifyError, internals,
};

use crate::support::*;

#[test]
fn a_caller_gets_the_presigned_url() {
    // AWS's example, in "Authenticating Requests: Using Query Parameters".
    let keys = Keys::new("AKIAIOSFODNN7EXAMPLE", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY");
    let request = Request::new("GET", "https://examplebucket.s3.amazonaws.com/test.txt").unwrap();
    let mut options = Options::default();
    options.form = Some(Form::Url(86400));
    let trace = sigdebug::sign(&request, &keys, &options, "20130524T000000Z".parse().unwrap());
    assert_eq!(
        trace.signed_request(&request).unwrap().url(),
        "https://examplebucket.s3.amazonaws.com/test.txt?X-Amz-Algorithm=AWS4-HMAC-SHA256\
         &X-Amz-Credential=AKIAIOSFODNN7EXAMPLE%2F20130524%2Fus-east-1%2Fs3%2Faws4_request&X-Amz-Date=20130524T000000Z\
         &X-Amz-Expires=86400&X-Amz-SignedHeaders=host\
         &X-Amz-Signature=aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404"
    );
}

#[test]
fn the_headers_to_sign_may_be_named_in_any_case() {
    let request = Request::new("GET", "https://iam.amazonaws.com/").unwrap().with_header("A", "1").unwrap();
    let options = Options::default().with_signed_headers(["X-Own"]);
    let signed = request.with_header("x-own", "2").unwrap().signed(&keys(), &options, noon()).unwrap();
    assert!(String::from_utf8_lossy(signed.header("authorization").unwrap()).contains("=host;x-amz-date;x-own,"));
}

#[test]
fn a_request_gives_back_its_parts() {
    let request = Request::new("PUT", "http://h:81/a b?x=1").unwrap().with_header("A", "b").unwrap().with_body("c");
    assert_eq!((request.method(), request.url().as_str()), ("PUT", "http://h:81/a%20b?x=1"));
    let parts = [request.host(), request.target(), request.path(), request.query(), request.body()];
    assert_eq!(parts.map(String::from_utf8_lossy), ["h:81", "/a%20b?x=1", "/a%20b", "x=1", "c"]);
    assert_eq!(request.headers().collect::<Vec<_>>(), [("A", request.header("a").unwrap())]);
}

#[test]
fn schemes_are_listed_and_parsed() {
    assert_eq!("S3V2".parse(), Ok(Scheme::S3V2));
    assert!("sigv5".parse::<Scheme>().unwrap_err().to_string().contains("sigv4"));
    assert!(Scheme::ALL.iter().all(|scheme| scheme.to_string().parse() == Ok(*scheme)));
}

#[test]
fn a_text_of_keys_is_used_before_or_after_the_request() {
    let (request, credentials) = (
        fixture("inputs/request.http"),
        format!("[a]\naws_access_key_id={ACCESS_KEY}\naws_secret_access_key={SECRET}"),
    );
    for texts in [[&request, &credentials], [&credentials, &request]] {
        for keys in [Keys::default(), Keys::new("OLD", "old")] {
            assert_eq!(sigdebug::explain(&case(keys, &texts.map(String::as_bytes))).verdict(), Verdict::Match);
        }
    }
    let command = format!("AWS_ACCESS_KEY_ID=OTHER AWS_SECRET_ACCESS_KEY=other {}", fixture("inputs/request-bash.txt"));
    assert_eq!(sigdebug::explain(&case(keys(), &[command.as_bytes()])).verdict(), Verdict::Match);
}

#[test]
fn each_sides_bare_text_goes_where_the_caller_says() {
    let (mut case, text) = (Case::default(), fixture("inputs/canonical-request.txt"));
    case.read_side(Side::Client, text.replace("a=1&b=x%20y", "b=x%20y&a=1").as_bytes()).unwrap();
    case.read_side(Side::Server, text.as_bytes()).unwrap();
    let report = sigdebug::explain(&case);
    assert_eq!((report.findings()[0].id, report.findings()[0].certainty), ("query-unsorted", Certainty::Proven));
    assert_eq!(case.read_side(Side::Server, b"https://h/"), Err(ReadError::NoEvidence(Side::Server)));
}

#[test]
fn a_cancelled_search_rules_nothing_out() {
    let control = SearchControl::default();
    control.cancel();
    let case = case(Keys::new(ACCESS_KEY, "unrelated"), &[fixture("inputs/request.http").as_bytes()]);
    let report = sigdebug::explain_with(&case, &control);
    let finding = &report.findings()[0];
    assert_eq!((report.verdict(), finding.certainty, control.tried()), (Verdict::Mismatch, Certainty::Hint, 1));
    assert!(finding.message.contains("Nothing is ruled out") && finding.message.contains("cancelled"));
}

#[test]
fn a_system_time_becomes_a_time_if_it_is_in_range() {
    let at =
        |milliseconds| Time::try_from(UNIX_EPOCH + Duration::from_millis(milliseconds)).map(|time| time.to_string());
    // `date -u -d @1440938160`
    assert_eq!(at(1_440_938_160_999).unwrap(), "2015-08-30T12:36:00Z");
    assert!(at(1 << 48).is_err() && Time::try_from(UNIX_EPOCH - Duration::from_secs(1)).is_err());
}

#[test]
fn a_request_survives_the_http_crate_and_hides_its_credentials_there() {
    let request = Request::new("PUT", "https://photos.s3.amazonaws.com/a/../b%20c?x").unwrap().with_body("text");
    let request = request.with_header("a", "1").unwrap().with_header("a", "é").unwrap();
    assert_eq!(Request::try_from(http::Request::try_from(request.clone()).unwrap()).unwrap(), request);

    let signed = request.signed(&keys().with_token("the-token"), &Options::default(), noon()).unwrap();
    let mut sent = http::Request::try_from(signed).unwrap();
    assert!(!format!("{sent:?}").contains("the-token") && !format!("{sent:?}").contains("Signature="));
    *sent.uri_mut() = "/a/../b%20c?x".parse().unwrap();
    assert_eq!(Request::try_from(&sent), Err(RequestError::NoHost));
    sent.headers_mut().insert("host", "photos.s3.amazonaws.com".parse().unwrap());
    Request::try_from(sent).unwrap().verify(&keys(), &Options::default(), noon()).unwrap();
}

#[test]
fn a_report_gives_both_sides_and_renders_as_the_program_does() {
    let user = User::new().with("AWS_SESSION_TOKEN", "a-session-token-of-some-length");
    let signed = user.run(&["sign", "https://iam.amazonaws.com/a%20b", "--path-encoding", "once", "-o", "http"]).out;
    let report = sigdebug::explain(&case(keys(), &[signed.as_bytes()]));
    let path = |side| report.canonical_request(side).unwrap().split(|&byte| byte == b'\n').nth(1).unwrap();
    assert_eq!((path(Side::Client), path(Side::Server)), (&b"/a%20b"[..], &b"/a%2520b"[..]));
    assert_ne!(report.string_to_sign(Side::Client).unwrap(), report.string_to_sign(Side::Server).unwrap());
    assert_eq!(report.scheme(), Some(Scheme::SigV4));
    assert_eq!(format!("{report}\n"), user.file("request", signed).run(&["explain", "request"]).out);
    assert!(
        format!("{report:#}").contains("x-amz-security-token") && !format!("{report:#}").contains("a-session-token")
    );
}

#[test]
fn a_server_checks_every_schemes_examples_by_their_keys_and_their_time() {
    for &scheme in Scheme::ALL {
        // A file's chunks have bare line feeds, which a server refuses.
        let is_whole = |(request, _): &(Request, Keys)| request.header("x-amz-decoded-content-length").is_none();
        for (request, keys) in internals::examples(scheme).into_iter().filter(is_whole) {
            let (id, any) = (request.access_key().unwrap(), Options::default());
            let verify = |keys: &Keys| request.verify(keys, &any, "8000-01-01T00:00:00Z".parse().unwrap());
            assert!(matches!(verify(&keys), Err(VerifyError::OutOfTime)), "{request:?}: {:?}", verify(&keys));
            assert!(matches!(verify(&Keys::new(&id, "YQ==")), Err(VerifyError::Refused(_))), "{request:?}");
        }
    }
}

#[test]
fn a_server_refuses_whatever_was_changed_or_is_out_of_time() {
    let url = "https://photos.s3.eu-west-1.amazonaws.com/cat.jpg";
    let request = Request::new("PUT", url).unwrap().with_body("a cat");
    let signed = |options: Options| request.signed(&keys(), &options, noon()).unwrap();
    let verify = |request: &Request, options, time: &str| {
        request.verify(&keys(), &options, format!("20250314T{time}Z").parse().unwrap())
    };
    let (in_header, link, any) =
        (signed(Options::default()), signed(Options::default().with_form(Form::Url(60))), Options::default);

    for (request, time, holds) in [
        (&in_header, "114459", false),
        (&in_header, "114500", true),
        (&in_header, "121500", true),
        (&in_header, "121501", false),
        (&link, "114459", false),
        (&link, "120100", true),
        (&link, "120101", false),
    ] {
        assert_eq!(verify(request, any(), time).is_ok(), holds, "{time}");
    }
    for (request, options) in [
        (in_header.clone().with_body("a dog"), any()),
        (in_header.clone().with_body(""), any()),
        (in_header.clone().with_header("x-amz-acl", "public-read").unwrap(), any()),
        (Request::new("DELETE", &link.url()).unwrap(), any()),
        (Request::new("PUT", &link.url().replace("cat", "REDACTED")).unwrap(), any()),
        (Request::new("PUT", &link.url().replace("Expires=60", "Expires=600")).unwrap(), any()),
        (in_header.clone(), any().with_region("us-east-1")),
        (in_header.clone(), any().with_service("sqs")),
        (signed(any().with_scheme(Scheme::S3V2)), any().with_scheme(Scheme::S3)),
    ] {
        assert!(matches!(verify(&request, options, "120000"), Err(VerifyError::Refused(_))), "{request:?}");
    }
    assert!(matches!(verify(&request, any(), "120000"), Err(VerifyError::OtherKey)));
    assert!(matches!(in_header.verify(&Keys::new("OTHER", SECRET), &any(), noon()), Err(VerifyError::OtherKey)));
}

#[test]
fn keys_that_have_signed_something_else_still_sign_awss_example() {
    let request = Request::new("GET", "https://iam.amazonaws.com/?Action=ListUsers&Version=2010-05-08").unwrap();
    let request = request.with_header("Content-Type", "application/x-www-form-urlencoded; charset=utf-8").unwrap();
    let (keys, any) = (keys(), Options::default);
    let sign = |keys: &Keys, options| sigdebug::sign(&request, keys, &options, "20150830T123600Z".parse().unwrap());
    let schemes =
        Scheme::ALL.iter().map(|&scheme| any().with_scheme(scheme).with_region("us-east-1").with_service("iam"));
    for other in schemes.chain([any().with_region("eu-west-1"), any().with_service("sts"), any().with_time(noon())]) {
        let of_new_keys = sign(&crate::support::keys(), other.clone());
        let again = sign(&keys, other);
        // Some schemes sign a new nonce each time.
        assert!(again.string_to_sign() != of_new_keys.string_to_sign() || again.signature() == of_new_keys.signature());
        assert_eq!(
            sign(&keys, any()).signature(),
            Some("5d672d79c15b13162d9279b0855cfba6789a8edb4c82c400e06b5924a6f2b5d7")
        );
    }
}
