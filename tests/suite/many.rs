//! Many requests at once: `explain --entry all`, and the end of `listen`. AWS's own signer signs them.

use crate::caller::*;
use crate::support::*;

/// Signed with its `@` encoded, and sent without that, so the server encodes it once too few.
pub fn with_at_sign(number: usize) -> String {
    signed_get(&format!("/u/{number}%40home"), SECRET).replace("%40", "@")
}

/// A value changes after signing, which no search can guess.
pub fn changed(number: usize) -> String {
    signed_head("GET", &format!("/n/{number}"), &[("x-note", "before")], b"", SECRET).replace("before", "a rewrite")
        + "\r\n"
}

pub fn log(exchanges: &[(String, u16)]) -> String {
    let exchange = |(request, status): &(String, u16)| {
        let error = if *status == 403 { "<Code>SignatureDoesNotMatch</Code>\n" } else { "" };
        String::from_iter(request.lines().map(|line| format!("> {line}\n")))
            + &format!("< HTTP/1.1 {status}\n< \n{error}")
    };
    exchanges.iter().map(exchange).collect()
}

#[test]
fn a_log_is_summed_up_by_cause_with_what_the_failures_share() {
    let mut exchanges = vec![(changed(0), 403), (signed_get("/u/plain", SECRET), 200)];
    exchanges.extend((0..3).map(|number| (with_at_sign(number), 403)));
    let user = User::new();
    user.file("log", log(&exchanges));
    let summary = user.run(&["explain", "log", "--entry", "all"]);
    assert_eq!(summary.status, 1);
    insta::assert_snapshot!("summary", summary.out);

    // Each line is the report that the exchange gets by itself.
    let lines = user.run(&["explain", "log", "--entry", "all", "--output", "json"]).json_lines();
    assert_eq!(Vec::from_iter(lines.iter().map(|report| report["entry"].as_u64().unwrap())), [1, 2, 3, 4, 5]);
    let alone = user.run(&["explain", "log", "--entry", "5", "--output", "json"]).json();
    assert_eq!((&lines[4]["findings"], &lines[4]["client"]), (&alone["findings"], &alone["client"]));
    assert!(lines[4]["tried"].as_u64() < alone["tried"].as_u64(), "the known cause is tried first");
}

#[test]
fn the_exit_status_is_that_of_listen() {
    let accepted = log(&[(signed_get("/a", SECRET), 200), (signed_get("/b", SECRET), 200)]);
    for (user, status) in [(User::new(), 0), (User::without_keys(), 3)] {
        assert_eq!(user.file("log", &accepted).run(&["explain", "log", "--entry", "all"]).status, status);
        user.run(&["sign", "log", "--entry", "all"]).assert_refused("only `sigdebug explain`");
        user.run(&["explain", "log", "--server", "log", "--entry", "all"]).assert_refused("one log");
    }
}

#[test]
fn the_search_is_bounded_as_a_whole() {
    let user = User::new();
    user.file("log", log(&Vec::from_iter((0..40).map(|number| (signed_get(&format!("/{number}"), "another"), 403)))));
    let reports = user.run(&["explain", "log", "--entry", "all", "--output", "json"]).json_lines();
    let tried = Vec::from_iter(reports.iter().map(|report| report["tried"].as_u64().unwrap()));
    assert!(tried[0] > 100_000 && tried[39] < 1000, "{tried:?}");
    assert!(reports.iter().all(|report| report["findings"][0]["id"] == "not-reproduced"));
}

#[test]
fn a_match_clears_the_secret_even_for_an_earlier_request() {
    let listener = Listener::start(&User::new(), &["--count", "3"]);
    for request in [changed(1), signed_get("/plain", SECRET), changed(2)] {
        listener.ask(request);
    }
    let out = one_line(&listener.end().out);
    let (_, after_match) = out.split_once("── Request 3").unwrap();
    assert!(!after_match.contains("another secret"), "{out}");
    assert!(
        after_match.contains("2 ✗ Something in this request changed")
            && after_match.contains("Both have the header x-note"),
        "{out}"
    );
}

#[cfg(unix)]
#[test]
fn a_command_that_fails_is_reported() {
    let outcome = User::new().run(&["listen", "--", "sh", "-c", "exit 7"]);
    assert!(outcome.status == 3 && outcome.err.contains("the command failed (exit status: 7)"), "{}", outcome.err);
}

#[cfg(unix)]
#[test]
fn a_hang_up_ends_the_command() {
    let user = User::new();
    // The command hangs up on its parent, and would then outlive the test.
    let outcome = user.run(&["listen", "--", "sh", "-c", "echo $$ >pid; kill -HUP $PPID; exec sleep 60 >&- 2>&-"]);
    assert!(outcome.err.contains("so it was ended"), "{}", outcome.err);
    assert_ne!(user.run_program("sh", &["-c", "kill -0 $(cat pid)"]).status, 0);
}
