//! What a caller can do without the command line.

use sigdebug::{Case, Certainty, Form, Keys, Options, ReadError, Request, Scheme, SearchControl, Side, Verdict};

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
