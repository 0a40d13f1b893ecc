//! `sigdebug listen`, with callers that are malformed, slow, endless or many.

use std::io::BufRead;
use std::net::Shutdown;

use proptest::prelude::*;
use sigdebug::internals;

use crate::caller::*;
use crate::support::*;

#[test]
fn what_is_no_request_is_named_and_the_next_caller_is_served() {
    let put = |rest: &str| format!("PUT / HTTP/1.1\r\nHost: a\r\n{rest}").into_bytes();
    let chunks = |rest: &str| put(&format!("Transfer-Encoding: chunked\r\n\r\n{rest}"));
    let callers: [(Vec<u8>, u16, &str); 17] = [
        (b"\x16\x03\x01\x02\x00\x01\x00".into(), 400, "TLS handshake"),
        (b"CONNECT a.example:443 HTTP/1.1\r\n\r\n".into(), 501, "must use http://"),
        (b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".into(), 505, "HTTP/2"),
        (b"\0\xff\xfe".into(), 400, "not an HTTP request"),
        (b"GET / HTTP/1.1\r\n\r\n".into(), 400, "no Host header"),
        (b"SSH-2.0-OpenSSH_9.2\r\n".into(), 400, "not an HTTP request"),
        (put("X-Cut: of"), 400, "before the empty line"),
        (put(&"X: y\r\n".repeat(20_000)), 431, "limit of 64 KiB"),
        (put(&("X: y\r\n".repeat(1_001) + "\r\n")), 400, "limit of 1000 headers"),
        (put("No colon\r\n\r\n"), 400, "line 3: a header needs a colon"),
        (put("Content-Length: -1\r\n\r\n"), 400, "not one number"),
        (put("Content-Length: 18446744073709551615\r\n\r\nabc"), 400, "after 3 of the 18446744073709551615 bytes"),
        (put("Content-Length: 1\r\nContent-Length: 2\r\n\r\nab"), 400, "not one number"),
        (put("Transfer-Encoding: gzip\r\n\r\n"), 400, "doesn't end in `chunked`"),
        (chunks("ffffffffffffffff\r\nab"), 400, "cut off, after 2 bytes"),
        (chunks("1\r\na\r\n\r\n\r\n"), 400, "cut off, after 1 bytes"),
        (chunks(&format!("0\r\n{}\r\n", "X: y\r\n".repeat(20_000))), 400, "cut off, after 0 bytes"),
    ];
    let listener = Listener::counting(1);
    for (bytes, status, cause) in &callers {
        let mut caller = listener.call();
        caller.send(bytes).0.get_ref().shutdown(Shutdown::Write).unwrap();
        assert_eq!(caller.answer().status, *status, "{cause}");
        assert!(caller.is_closed());
    }
    assert_eq!(listener.ask(IAM).status, 200);
    let outcome = listener.end();
    assert_eq!((outcome.status, outcome.err.lines().count()), (0, callers.len()), "{}", outcome.err);
    for (note, (.., cause)) in outcome.err.lines().zip(&callers) {
        assert!(note.contains(cause), "no `{cause}` in {note}");
    }
}

#[test]
fn a_request_that_is_not_valid_http_is_still_checked() {
    let listener = Listener::counting(4);
    for request in [
        IAM.replace("\r\n", "\n"),
        IAM.replace("; charset", ";\r\n charset"),
        IAM.replace("X-Amz-Date:", "X-Amz-Date :"),
        IAM.replace(" HTTP/1.1", ""),
    ] {
        assert_eq!(listener.ask(&request).status, 200, "{request}");
    }
    let notes = listener.end().json_lines().into_iter().map(|report| report["notes"].to_string().contains("lenient"));
    assert_eq!(Vec::from_iter(notes), [false, true, true, true]);
}

#[test]
fn what_a_caller_sends_stays_text() {
    let odd = b"</CanonicalRequest><a>&\x1b]52;c;aGk=\x07\xc2\x9b\xe2\x80\xae\xef\xbf\xbf\xff";
    let (start, rest) = IAM.split_once("application").unwrap();
    let request = [b"GET /\x1b[2J a", &start.as_bytes()[5..], odd, rest.as_bytes()].concat();
    for output in ["text", "json"] {
        let listener = Listener::start(&User::new(), &["--count", "1", "--output", output]);
        listener.ask(b"GET / HTTP/1.1\r\nHost: a\r\nX\x1b[2J: b\r\n\r\n");
        let body = listener.ask(&request).body;
        let text =
            "&lt;/CanonicalRequest&gt;&lt;a&gt;&amp;\u{fffd}]52;c;aGk=\u{fffd}\u{fffd}&#8238;\u{fffd}\u{fffd}/x-www";
        assert!(body.contains(text) && body.contains("c2 9b e2 80 ae ef bf bf ff"), "{body}");
        let Outcome { out, err, .. } = listener.end();
        let is_harmless = |letter: char| letter == '\n' || !letter.is_control() && letter != '\u{202e}';
        assert!((out + &err).chars().all(is_harmless));
    }
}

#[test]
fn a_secret_that_a_caller_sends_is_not_shown_and_a_part_of_it_is_not_confirmed() {
    for output in ["text", "json"] {
        let listener = Listener::start(&User::new(), &["--count", "2", "--output", output]);
        let whole = listener.ask(signed_get(&format!("/{SECRET}"), "another secret")).body;
        assert!(whole.contains("<CanonicalRequest>") && shared_run(&whole, SECRET).is_none(), "{whole}");
        let part = &SECRET[..13];
        assert!(listener.ask(signed_get(&format!("/{part}"), &format!("{SECRET} "))).body.contains(part));
        let Outcome { out, err, .. } = listener.end();
        assert_eq!(shared_run(&(out + &err), SECRET), None);
    }
}

#[test]
fn slow_callers_hold_up_no_one_even_past_the_limit_on_connections() {
    let listener = Listener::counting(2);
    let starts = ["", "GET / HT", "PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nab"];
    let mut slow = Vec::new();
    for start in starts.iter().cycle().take(300) {
        slow.push(listener.call());
        slow.last_mut().unwrap().send(start);
    }
    assert_eq!(listener.ask(IAM).status, 200);
    assert!(slow[0].is_closed(), "the quietest made room");
    assert_eq!(slow[297].send(IAM).answer().status, 200);
    assert_eq!(listener.end().status, 0);
}

#[test]
#[cfg(target_os = "linux")]
fn endless_and_stalled_bodies_grow_no_memory() {
    let listener = Listener::counting(1);
    let chunk = format!("100000\r\n{}\r\n", "x".repeat(1 << 20));
    let mut callers = Vec::new();
    for mebibytes in [3; 40].into_iter().chain([120]) {
        let mut caller = listener.call();
        caller.send("PUT / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n");
        (0..mebibytes).for_each(|_| _ = caller.send(&chunk));
        callers.push(caller);
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", listener.child.id())).unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    assert!(peak.replace("kB", "").trim().parse::<u32>().unwrap() < 60 << 10, "{peak} for 240 MiB");
    assert_eq!(listener.ask(IAM).status, 200);
}

#[test]
fn ten_thousand_requests_on_fifty_connections_give_as_many_reports() {
    let listener = Listener::counting(10_000);
    std::thread::scope(|scope| {
        for mut caller in (0..50).map(|_| listener.call()) {
            scope.spawn(move || (0..200).for_each(|_| assert_eq!(caller.send(IAM).answer().status, 200)));
        }
    });
    let outcome = listener.end();
    assert!(outcome.json_lines().iter().map(|report| report["entry"].as_u64().unwrap()).eq(1..=10_000));
    assert_eq!(outcome.status, 0);
}

#[test]
fn answers_go_on_while_no_report_is_read_and_every_lost_report_is_counted() {
    const COUNT: usize = 1_000;
    let large = IAM.replace("\r\n\r\n", &format!("\r\nX-Padding: {}\r\n\r\n", "x".repeat(60_000)));
    let listener = Listener::counting(COUNT);
    let mut caller = listener.call();
    (1..COUNT).for_each(|_| assert_eq!(caller.send(&large).answer().status, 200));
    assert_eq!(caller.send(large.replace("ListUsers", "ListRoles")).answer().status, 403);
    let outcome = listener.end();
    let lost = COUNT - outcome.out.lines().count();
    let warning = format!("there are none for {lost} requests ({} match, 1 mismatch)", lost - 1);
    assert!(outcome.status == 1 && outcome.err.contains(&warning), "{}", outcome.err);
}

#[test]
fn it_ends_quietly_when_no_one_reads_its_reports() {
    let user = User::new();
    let mut command = user.command(BINARY, &["listen"]);
    let mut child = command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let mut errors = std::io::BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    Caller::to(errors.next().unwrap().trim_start_matches("listening on http://")).send(IAM).answer();
    assert_eq!((errors.next(), child.wait().unwrap().code()), (None, Some(0)));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn damage_to_a_request_never_panics_or_leaks(edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6)) {
        let put = signed_head("PUT", "/a", &[], b"hello", SECRET);
        let mut bytes = format!("{put}Transfer-Encoding: chunked\r\n\r\n5\r\nhello\r\n0\r\n\r\n{IAM}").into_bytes();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        let shown = internals::exercise_listener(&bytes);
        prop_assert!(shown.starts_with("HTTP/1.1 "));
        prop_assert!(!shown.replace("\r\n", "").contains(|letter: char| letter.is_control() && !"\n\t".contains(letter)));
        prop_assert_eq!(shared_run(&shown, SECRET), None);
    }
}
