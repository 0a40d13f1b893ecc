//! The answer and the comparison.

use crossterm::event::KeyCode;
use sigdebug::internals::Ui;

use crate::support::*;
use crate::ui::*;

#[test]
fn findings_and_differences_move_together() {
    let mut ui = small();
    ui.menu("el").settle().menu("A");
    assert_shows(&ui, &["▶path", "Sign the whole path", "signed a space in the query as +"]);
    assert_lacks(&ui, &["Sign a space as %20"]);
    assert_shows(ui.press(KeyCode::Right), &["▶query", "Sign a space as %20"]);
    assert_shows(click(&mut ui, "left out the empty line"), &["▶blank"]);
    assert_shows(click(&mut ui, "client  /search"), &["▶path", "Sign the whole path"]);
}

#[test]
fn lesser_suspects_take_a_line_until_they_are_chosen() {
    let mut ui = small();
    ui.paste("An error occurred (SignatureDoesNotMatch) when calling the PutObject operation").settle();
    assert_shows(&ui, &["may have another secret", "Next: ", "Also possible: a proxy changes the request"]);
    assert_lacks(&ui, &["straight to the server", "`"]);
    assert_shows(ui.press(KeyCode::Down), &["straight to the server", "may have another secret"]);
}

#[test]
fn equal_lines_fold_and_every_difference_stays_in_sight() {
    let text = |changed: &str| {
        let value = |number| if number % 20 == 15 { changed } else { "same" };
        let lines = String::from_iter((10..60).map(|number| format!("x-{number}:{}\n", value(number))));
        format!("GET\n/\n\nhost:h\n{lines}\nhost\nUNSIGNED-PAYLOAD")
    };
    let mut ui = small();
    ui.paste(&text("one")).paste(&text("two")).settle();
    assert_shows(&ui, &["x-15:one", "x-35:two", "x-55:two", "more lines"]);
    assert_lacks(&ui, &["x-25"]);
    assert_shows(ui.control('f').press(KeyCode::PageDown), &["x-25"]);
}

#[test]
fn a_long_line_is_cut_around_its_difference() {
    let text = |value| format!("GET\n/\na={}&b={value}&c={0}\nhost:h\n\nhost\nUNSIGNED-PAYLOAD", "x".repeat(900));
    assert_shows(small().paste(&text("one")).paste(&text("two")).settle(), &["b=one", "b=two"]);
}

/// A request of the user's, beside the server's text for it with one change.
fn beside_changed_text(old: &str, new: &str) -> Ui {
    let mut ui = with_keys(medium());
    ui.paste("PUT https://sqs.eu-west-1.amazonaws.com/a?x=1\nX-Note: one\nX-Amz-Date: 20250314T120000Z\n\nhello");
    let text = ui.menu("gb").clipboard();
    assert!(text.contains(old));
    ui.menu("S").paste(&text.replace(old, new)).settle();
    ui
}

#[test]
fn the_servers_value_is_taken_into_the_request_and_undo_takes_it_back() {
    // `printf hello | sha256sum`, and the same for `other`.
    let hashes = [
        "2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824",
        "d9298a10d1b0735837dc4bd85dac641b0f3cef27a47e5d53a54f2f3f5b2fcffa",
    ];
    let changes = [
        ("PUT", "POST", "POST https://"),
        ("/a\n", "/prod/a%2520b\n", ".com/prod/a%20b?x=1"),
        ("x=1", "x=1&y=a%20b", "/a?x=1&y=a%20b"),
        ("host:sqs.eu-west-1.amazonaws.com", "host:sqs.eu-west-1.amazonaws.com:8443", ".com:8443/a"),
        ("x-note:one", "x-note:two", "x-note:two"),
        ("120000Z", "120001Z", "x-amz-date:20250314T120001Z"),
        (hashes[0], hashes[1], "Body unknown"),
    ];
    for (old, new, shown) in changes {
        let mut ui = beside_changed_text(old, new);
        assert_shows(&ui, &["server  ", "Ctrl+X take"]);
        assert_shows(ui.control('x').settle(), &[shown, "identical", "Ctrl+Z takes it back"]);
        assert_shows(ui.control('z').settle(), &["PUT https://sqs.eu-west-1.amazonaws.com/a?x=1", "server  "]);
    }
}

#[test]
fn a_header_that_one_side_lacks_is_added_or_removed() {
    for (new, count) in [("\nhost;x-amz-date\n", 1), ("x-note:one\nx-z:9\n\nhost;x-amz-date;x-note;x-z\n", 3)] {
        let mut ui = beside_changed_text("x-note:one\n\nhost;x-amz-date;x-note\n", new);
        assert_shows(ui.control('x').settle(), &[&format!("Headers {count} "), "identical"]);
    }
}

#[test]
fn of_two_pasted_texts_the_clients_is_mended_one_difference_at_a_time() {
    let server = fixture("inputs/canonical-request.txt");
    let client = server.replace("POST", "PUT").replace("a=1&b=x%20y", "b=x%20y&a=1").replace("\n\n", "\n");
    let client = client.replace("content-type:application/json\n", "").replace("x-note:", "content-type:a\nx-note:");
    let mut ui = medium();
    ui.paste(&client).paste(&server).settle();
    assert_shows(&ui, &["signed for PUT", "sort the query"]);
    assert_shows(ui.control('x').settle(), &["sort the query", "The client's text now has"]);
    assert_lacks(&ui, &["PUT"]);
    (0..3).for_each(|_| _ = ui.control('x').settle());
    assert_shows(&ui, &["identical, byte for byte"]);
    assert_lacks(&ui, &["proven"]);
}

#[test]
fn a_computed_text_is_not_passed_off_as_the_clients() {
    let request = include_str!("../../assets/examples/puzzle-1.http");
    let mut ui = medium();
    ui.paste(&request[request.find("GET https").unwrap()..]).settle();
    assert_shows(&ui, &["client: computed", "What the client signed is unknown"]);
    assert_lacks(&ui, &["elsewhere"]);
}

#[test]
fn a_value_that_the_request_already_gives_is_not_offered() {
    let mut ui = with_keys(small());
    ui.paste(s3_error()).settle();
    assert_lacks(&ui, &["Ctrl+X"]);
    assert_shows(ui.control('x'), &["gives the server's line already"]);
    assert_shows(small().control('x'), &["No difference is chosen"]);
}

#[test]
fn a_variable_in_a_refused_request_is_an_unknown() {
    let mut ui = with_keys(medium());
    ui.paste("curl https://$BUCKET.s3.amazonaws.com/key").paste("<Code>SignatureDoesNotMatch</Code>").settle();
    assert_lacks(&ui, &["is a variable"]);
    assert_shows(ui.control('y'), &["$BUCKET is a variable"]);
}
