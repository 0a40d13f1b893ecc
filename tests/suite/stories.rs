//! A proof's words must be as true as its bytes. Each request here is signed from a text that is written out.

use hmac::{Hmac, Mac};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::*;

const HOST: &str = "abc123.execute-api.us-east-1.amazonaws.com";
const TIME: &str = "20250314T120000Z";
const SCOPE: &str = "20250314/us-east-1/execute-api/aws4_request";

/// Of a GET for `/`. `lines` follow the host's.
fn signature(query: &str, lines: &str, names: &str) -> String {
    let hash = |text: &str| hex::encode(Sha256::digest(text));
    let request = format!("GET\n/\n{query}\nhost:{HOST}\n{lines}\n{names}\n{}", hash(""));
    let string = format!("AWS4-HMAC-SHA256\n{TIME}\n{SCOPE}\n{}", hash(&request));
    let mac = |key: Vec<u8>, text: &str| {
        Hmac::<Sha256>::new_from_slice(&key).unwrap().chain_update(text).finalize().into_bytes().to_vec()
    };
    hex::encode(SCOPE.split('/').chain([&*string]).fold(format!("AWS4{SECRET}").into_bytes(), mac))
}

/// A request with this query and these further headers, whose signer wrote the query as `signed`.
fn request(sent: &str, signed: &str, headers: &str) -> String {
    let signature = signature(signed, &format!("x-amz-date:{TIME}\n"), "host;x-amz-date");
    format!(
        "GET /?{sent} HTTP/1.1\nHost: {HOST}\nX-Amz-Date: {TIME}\n{headers}Authorization: AWS4-HMAC-SHA256 \
         Credential={ACCESS_KEY}/{SCOPE}, SignedHeaders=host;x-amz-date, Signature={signature}\n\n"
    )
}

fn explained(sent: &str, signed: &str) -> Value {
    User::new().explain(request(sent, signed, ""), "", "")
}

#[test]
fn a_familys_edit_is_found_beside_a_mistake_of_order_or_spelling() {
    for (sent, signed, ids) in [
        ("tag=x%20y&id=1", "tag=x_y&id=1", ["query-unsorted", "character-replaced"]),
        ("k=1&k.2=YQ%3D%3D", "k.2=YQ&k=1", ["query-sorted-as-text", "value-cut"]),
        ("at=9:00&on=true", "at=9:00&on=TRUE", ["query-escapes-copied", "value-recoded"]),
    ] {
        assert_eq!(found(&explained(sent, signed), "proven"), ids, "{sent}");
    }
}

#[test]
fn a_query_that_is_cut_before_it_is_sorted_is_one_mistake() {
    let report = explained("z=1&m=a%3Bb&a=2", "m=a&z=1");
    assert_only(&report, "mismatch", ("proven", "value-cut"), "the URL's query: it is cut off before its first `%3B`");
}

#[test]
fn names_that_are_in_order_are_not_called_unsorted() {
    assert_only(&explained("a=1&t=2&t=1", "a=1&t=2&t=1"), "mismatch", ("proven", "query-repeats-unsorted"), "values");
    assert_eq!(found(&explained("t=2&t=1&a=1", "t=2&t=1&a=1"), "proven"), ["query-unsorted"]);
}

#[test]
fn two_stories_are_told_only_where_the_request_fits_both() {
    let both = "Another mistake gives the same bytes: The client sorted the parameters as whole name=value strings.";
    assert_only(&explained("k-2=b&k=a", "k-2=b&k=a"), "mismatch", ("proven", "query-unsorted"), both);
    for (sent, signed) in [("k=a&k-2=b", "k-2=b&k=a"), ("b=1&a=2", "b=1&a=2")] {
        assert!(!explained(sent, signed)["findings"].to_string().contains("Another mistake"), "{sent}");
    }
}

#[test]
fn each_of_two_mistakes_in_the_headers_shows_its_own_bytes() {
    let names = "host;x-amz-date;x-note";
    let signature = signature("", &format!("x-amz-date:{TIME}\nx-note:a  b\n"), names);
    let request = format!(
        "GET / HTTP/1.1\nHost: {HOST}:8443\nX-Amz-Date: {TIME}\nX-Note: a  b\nAuthorization: AWS4-HMAC-SHA256 \
         Credential={ACCESS_KEY}/{SCOPE}, SignedHeaders={names}, Signature={signature}\n\n"
    );
    let text = one_line(&User::new().file("request", request).run(&["explain", "request"]).out);
    assert!(text.contains("in a header's value. [proven] client x-note:a b server x-note:a b"), "{text}");
}

#[test]
fn a_token_that_is_signed_and_not_sent_is_found_among_the_keys() {
    let user = User::new().with("AWS_SESSION_TOKEN", "FQoG/a+b=");
    let names = "host;x-amz-date;x-amz-security-token";
    let in_header = signature("", &format!("x-amz-date:{TIME}\nx-amz-security-token:FQoG/a+b=\n"), names);
    let in_header = format!(
        "GET / HTTP/1.1\nHost: {HOST}\nX-Amz-Date: {TIME}\nAuthorization: AWS4-HMAC-SHA256 \
         Credential={ACCESS_KEY}/{SCOPE}, SignedHeaders={names}, Signature={in_header}\n\n"
    );
    assert_only(
        &user.explain(in_header, "", ""),
        "mismatch",
        ("proven", "header-signed-not-sent"),
        "x-amz-security-token",
    );

    let scope = SCOPE.replace('/', "%2F");
    let start = format!("X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential={ACCESS_KEY}%2F{scope}&X-Amz-Date={TIME}");
    let in_url =
        signature(&format!("{start}&X-Amz-Security-Token=FQoG%2Fa%2Bb%3D&X-Amz-SignedHeaders=host"), "", "host");
    let url = format!("https://{HOST}/?{start}&X-Amz-SignedHeaders=host&X-Amz-Signature={in_url}");
    assert_only(&user.explain(url, "", ""), "mismatch", ("proven", "query-signed-not-sent"), "X-Amz-Security-Token");
    assert!(!user.run(&["explain", "request", "--verbose"]).out.contains("FQoG"));
}

#[test]
fn only_a_finding_that_blames_the_users_own_signer_leads_to_test() {
    let offers = |arguments: &[&str], request: String| {
        let out = User::new().file("request", request).run(&[&["explain"], arguments].concat()).out;
        one_line(&out).matches("`sigdebug test").count()
    };
    let two_mistakes = |headers| request("b=%2A&a=2", "b=*&a=2", headers);
    assert_eq!(offers(&["request"], two_mistakes("")), 1);
    assert_eq!(offers(&["request", "--output", "json"], two_mistakes("")), 2);
    assert_eq!(offers(&["request"], two_mistakes("User-Agent: Boto3/1.35.0 Botocore/1.35.0\n")), 0);
    // A stray newline in the secret, and a URL for PUT that was opened with GET.
    for puzzle in ["puzzle-4", "puzzle-6"] {
        assert_eq!(offers(&["--example", puzzle], String::new()), 0, "{puzzle}");
    }
    assert!(User::new().run(&["explain", "--example", "puzzle-9"]).out.contains("`sigdebug test --scheme huawei`"));
}
