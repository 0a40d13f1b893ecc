//! What pasting, masking or a neighbouring line has done to the input is never taken for the client's fault.

use crate::support::*;

const MISMATCH: &str = "The request signature we calculated does not match the signature you provided.";

fn gateway_error(text: &str) -> String {
    format!("{MISMATCH}\n\nThe Canonical String for this request should have been\n'{text}")
}

fn text() -> String {
    fixture("inputs/canonical-request.txt").trim_end().into()
}

#[test]
fn empty_lines_that_the_servers_text_lost_too_are_no_fault() {
    let squeezed = text().replace("\n\n", "\n");
    let report = User::without_keys().explain(
        format!("My canonical request:\n{squeezed}\n\n{}'\n", gateway_error(&squeezed)),
        "",
        "",
    );
    assert_eq!((found(&report, "proven"), &report["client"]["canonical_request"]), (vec![], &text().into()));
    // Beside a server's text that has them, the client did leave them out.
    let report = User::without_keys().explain(
        format!("My canonical request:\n{squeezed}\n\n{}'\n", gateway_error(&text())),
        "",
        "",
    );
    assert_eq!(found(&report, "proven").len(), 1);
}

#[test]
fn a_text_that_ends_inside_its_signed_names_lacks_no_header() {
    let text = text();
    let report = User::without_keys().explain(gateway_error(&text[..text.rfind("note").unwrap()]) + "\n", "", "");
    assert_eq!(found(&report, "likely"), [""; 0]);
    assert!(report["server"]["canonical_request"].as_str().unwrap().ends_with(";x-note\n…"));
}

#[test]
fn a_command_that_signs_nothing_is_not_the_refused_request() {
    let error =
        format!("An error occurred (SignatureDoesNotMatch) when calling the ListBuckets operation: {MISMATCH}\n");
    let request = |command: &str| {
        User::without_keys().explain(format!("{command}\n{error}"), "", "")["server"]["canonical_request"].clone()
    };
    assert!(request("$ curl -L https://downloads.example.org/setup.sh -o setup.sh").is_null());
    assert!(request("$ curl --aws-sigv4 aws:amz:r:s3 https://store.example.org/b").is_string());
}

#[test]
fn no_break_spaces_in_place_of_every_space_change_nothing() {
    let request = User::new().run(&["sign", "https://iam.amazonaws.com/", "--output", "http"]).out;
    assert_clean_match(&User::new().explain(request.replace(' ', "\u{a0}"), "", ""));
}

#[test]
fn a_ceph_request_that_moves_between_threads_keeps_its_texts() {
    let log = fixture("logs/ceph.log");
    let moved = |line: &str| match line.split(' ').nth(1) {
        Some(thread) if line.contains(" signature=") => line.replace(thread, "7f0000000001") + "\n",
        _ => format!("{line}\n"),
    };
    let [plain, moved] = [log.clone(), log.lines().map(moved).collect()].map(|log| User::new().explain("", log, ""));
    assert!(plain["server"]["canonical_request"].is_string());
    assert_eq!(moved["server"], plain["server"]);
}

#[test]
fn a_marker_against_a_hash_is_one_difference() {
    let report = User::new().run(&["sign", "https://b.s3.amazonaws.com/k", "--output", "json"]).json();
    let server = report["canonical_request"].as_str().unwrap();
    let client = server.replace(server.lines().last().unwrap(), "UNSIGNED-PAYLOAD");
    let report = User::without_keys().explain("", server, client);
    assert_eq!(found(&report, "proven").len(), 1, "{:#}", report["findings"]);
    assert!(!report["findings"].to_string().contains("one body was hashed"));
}
