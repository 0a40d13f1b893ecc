//! The library, the command line and the UI put several texts together alike.

use sigdebug::{Case, Keys, Options, Side, Verdict, explain};

use crate::support::*;
use crate::ui::*;

/// The client's, with its query unsorted, and the server's.
fn texts() -> [String; 2] {
    let server = fixture("inputs/canonical-request.txt");
    [server.replace("a=1&b=x%20y", "b=x%20y&a=1"), server]
}

fn ids(case: &Case) -> Vec<&'static str> {
    explain(case).findings().iter().map(|finding| finding.id).collect()
}

#[test]
fn two_bare_texts_find_their_sides_in_any_order_and_through_any_front_end() {
    let [client, server] = texts();
    for [first, second] in [[&client, &server], [&server, &client]] {
        assert_eq!(ids(&case(Keys::default(), &[first.as_bytes(), second.as_bytes()])), ["query-unsorted"]);
        assert_eq!(
            found(&User::without_keys().explain(format!("{first}\n\n{second}\n"), "", ""), "proven"),
            ["query-unsorted"]
        );
        assert_shows(large().paste(first).paste(second).settle(), &["client  b=x%20y&a=1", "server  a=1&b=x%20y"]);
    }
}

#[test]
fn a_text_that_says_whose_it_is_moves_a_guess() {
    let server = fixture("inputs/canonical-request.txt");
    let client = server.replace(".com\n", ".com:443\n");
    let mut case = Case::new(Keys::default(), Options::default());
    case.read(client.as_bytes()).unwrap();
    case.read_side(Side::Server, server.as_bytes()).unwrap();
    assert_eq!(explain(&case).client_canonical_request(), Some(client.trim_end().as_bytes()));
    assert_eq!(User::without_keys().explain(&client, &server, "")["client"]["canonical_request"], client.trim_end());
}

#[test]
fn where_nothing_shows_the_sides_the_finding_names_neither() {
    let server = fixture("inputs/canonical-request.txt");
    let report =
        User::without_keys().explain(format!("{server}\n\n{}\n", server.replace(".com\n", ".com:443\n")), "", "");
    assert_only(&report, "mismatch", ("proven", "header-differs"), "the first text has");
}

#[test]
fn prose_that_names_both_sides_gives_their_order() {
    let server = fixture("inputs/canonical-request.txt");
    let client = server.replace(".com\n", ".com:443\n");
    for (prose, [first, second]) in
        [("Mine, and then the server's:", [&client, &server]), ("The error's, then ours:", [&server, &client])]
    {
        let report = User::without_keys().explain(format!("{prose}\n\n{first}\n\n{second}\n"), "", "");
        assert_eq!(report["client"]["canonical_request"], client.trim_end(), "{prose}");
    }
}

#[test]
fn prose_that_could_mean_either_side_gives_no_text_to_the_wrong_one() {
    let server = fixture("inputs/canonical-request.txt");
    let client = server.replace(".com\n", ".com:443\n");
    let paste = |servers, clients| format!("{servers}\n{server}\n\n{clients}\n{client}\n");
    for (servers, clients) in [
        ("The server says my canonical request should be:", "But I generate:"),
        ("From the response to my request:", "From my log:"),
        ("My gateway computes:", "AWS CLI computes:"),
    ] {
        let report = User::without_keys().explain(paste(servers, clients), "", "");
        assert_eq!(report["client"]["canonical_request"], client.trim_end(), "{servers}");
    }
    for (servers, clients) in [
        ("This is what I get back from S3:", "And this is what I send to AWS:"),
        ("Amazon computed this from my request:", "My code, following the AWS docs, gives:"),
    ] {
        let report = User::without_keys().explain(paste(servers, clients), "", "");
        assert_only(&report, "mismatch", ("proven", "header-differs"), "the first text has");
    }
}

#[test]
fn another_signed_request_drops_the_answer_to_the_one_before() {
    let (request, error) = (fixture("inputs/request.http"), fixture("inputs/server-s3.xml"));
    let other = User::new().run(&["sign", "https://iam.amazonaws.com/", "--output", "http"]).out;
    assert_eq!(
        explain(&case(keys(), &[request.as_bytes(), error.as_bytes(), other.as_bytes()])).verdict(),
        Verdict::Match
    );
    assert_eq!(
        explain(&case(keys(), &[request.as_bytes(), error.as_bytes(), request.as_bytes()])).verdict(),
        Verdict::Mismatch
    );
}
