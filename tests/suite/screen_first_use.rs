//! What a newcomer does first: each way from launch to an answer, the lessons, the puzzles and the manual.

use crossterm::event::KeyCode;
use sigdebug::internals::Ui;

use crate::support::*;
use crate::ui::*;

fn sizes() -> [Ui; 3] {
    [small(), medium(), large()]
}

/// The server's canonical request, and a client's with the query unsorted.
fn two_texts() -> (String, String) {
    let server = fixture("inputs/canonical-request.txt");
    (server.replace("a=1&b=x%20y", "b=x%20y&a=1"), server)
}

#[test]
fn the_first_screen_says_what_it_is() {
    for ui in sizes() {
        assert_shows(&ui, &["sigdebug", "Paste an error", "Ctrl+L starts the lessons", "Esc e lists examples"]);
    }
}

#[test]
fn an_s3_error_and_a_secret_give_the_cause_with_no_key() {
    for mut ui in sizes() {
        assert_shows(ui.paste(s3_error()).settle(), &["Supply the secret"]);
        assert_eq!(ui.cursor().1, place_of(&ui, "Secret  ").1);
        ui.paste(SECRET).settle();
        assert_eq!(place_of(&ui, "The client didn't sort the query parameters").1, 1);
        assert!(place_of(&ui, "Sort by encoded name").1 < place_of(&ui, "is moved").1);
        assert_shows(&ui, &["proven", "client: reconstructed · server: reported", "signature differ too"]);
        assert_eq!(ui.text().matches("sort the query").count(), 1);
    }
}

#[test]
fn two_bare_texts_are_compared_in_either_order() {
    let (client, server) = two_texts();
    for [first, second] in [[&client, &server], [&server, &client]] {
        for mut ui in sizes() {
            ui.paste(first).settle().paste(second).settle();
            assert_shows(&ui, &["client  b=x%20y&a=1", "server  a=1&b=x%20y", "Esc w swaps"]);
            assert_shows(ui.menu("w").settle(), &["server  b=x%20y&a=1", "client  a=1&b=x%20y"]);
        }
    }
    // Where both follow the rules, the first is the client's.
    let other = server.replace("a=1", "a=2");
    assert_shows(small().paste(&other).paste(&server).settle(), &["client  a=2&b", "server  a=1&b"]);
}

#[test]
fn no_pasted_text_is_replaced_in_silence() {
    let (client, server) = two_texts();
    let mut ui = large();
    ui.paste(&client).paste(&server).paste(&client.replace("a=1", "a=3")).settle();
    assert_shows(&ui, &["replaces the client's earlier text", "client  b=x%20y&a=3", "server  a=1&b=x%20y"]);

    // A bare text that follows the rules is the server's, until the server's own error comes.
    let mut ui = large();
    let other = server.replace("a=1", "a=3");
    ui.paste(&fixture("inputs/request.http")).paste(&other).paste(&fixture("inputs/server-aws.xml")).settle();
    assert_shows(&ui, &["is now the client's", "client  a=3&b=x%20y", "server  a=1&b=x%20y"]);
}

#[test]
fn a_string_to_sign_joins_the_canonical_request_that_it_hashes() {
    let report = User::new().explain(fixture("inputs/request.http"), "", "");
    let [request, string] =
        ["canonical_request", "string_to_sign"].map(|text| report["server"][text].as_str().unwrap());
    assert_shows(large().paste(request).paste(string), &["the server's canonical request (confirmed by its hash)"]);
}

#[test]
fn a_curl_command_and_keys_give_headers_for_now_in_one_key() {
    let mut ui = small();
    ui.paste("curl 'https://iam.amazonaws.com/?Action=ListUsers&Version=2010-05-08' -H 'X-Amz-Date: 20010101T000000Z'");
    // The cursor leads from key to key, whatever they look like.
    ui.paste("my-key-id").paste("my secret").control('y');
    assert!(ui.clipboard().starts_with("X-Amz-Date: 20250314T120000Z\n") && ui.clipboard().contains("=my-key-id/2025"));
    assert_lacks(&ui, &["my secret"]);
}

#[test]
fn a_secret_that_is_pasted_first_does_not_become_the_key_id() {
    let mut ui = large();
    assert_shows(ui.paste("https://iam.amazonaws.com/").paste(SECRET), &["40 chars", "no access key id"]);
    assert_eq!(ui.cursor().1, place_of(&ui, "Access key").1);
}

#[test]
fn nothing_of_the_example_stays_beside_a_paste() {
    let pastes = [
        &*two_texts().0,
        "An error occurred (SignatureDoesNotMatch) when calling the ListBuckets operation",
        "Range: bytes=0-9",
        "my-bucket.example/key",
        "https://iam.amazonaws.com/",
    ];
    for paste in pastes {
        for start in [|_: &mut Ui| {}, |ui: &mut Ui| _ = ui.control('l').press(KeyCode::Tab).press(KeyCode::Tab)] {
            let mut ui = large();
            start(&mut ui);
            ui.paste(paste).settle();
            assert_lacks(&ui, &["demo.s3", "menu//", "AKIDEXAMPLE", "keys: example", "computed", "✓ Signed"]);
        }
    }
}

#[test]
fn a_text_about_the_example_is_compared_with_it() {
    let mut ui = large();
    let own = ui.menu("gb").clipboard().replace("max-keys=2&prefix=cats%2F", "prefix=cats%2F&max-keys=2");
    assert_shows(ui.paste(&own).settle(), &["demo.s3", "is moved", "server: computed"]);
}

#[test]
fn a_wrong_secret_is_said_first() {
    let mut ui = small();
    ui.paste(&fixture("inputs/request.http")).settle().paste(&SECRET.replace("wJal", "AbCd")).settle();
    assert_eq!(place_of(&ui, "✗ Probably the client used another secret"), (1, 1));
    assert_shows(&ui, &["likely", "Check that the client"]);
}

#[test]
fn hints_name_keys_and_not_commands() {
    let mut ui = large();
    ui.paste("SignatureDoesNotMatch").settle();
    assert_shows(&ui, &["Esc G get a log"]);
    assert_shows(ui.control('f'), &["Esc G says how"]);
    assert_lacks(&ui, &["sigdebug manual", "`"]);
    assert_shows(ui.menu("G"), &["SDK logs · page"]);
}

#[test]
fn the_manual_has_contents_and_a_search() {
    let mut ui = small();
    assert_shows(ui.press(KeyCode::F(1)).press(KeyCode::Enter), &["Every key", "Shift+Tab"]);
    let pages = User::new().run(&["manual"]).out;
    let (for_users, for_developers) = pages.split_once("performance").unwrap();
    assert!(for_developers.contains("Architecture"));
    assert_lacks(ui.type_in("c"), &["Performance", "Architecture"]);
    ui.press(KeyCode::Enter);
    for (page, letter) in for_users.lines().zip('b'..) {
        let title = page.split_once("  ").unwrap().1.trim();
        assert_shows(click(ui.type_in("c"), &format!("{letter}  {title} ")), &[&format!("{title} · page")]);
    }
    assert_shows(ui.type_in("/secret-from-GIT"), &["Causes ─", "secret-from-git-bash"]);
    assert_shows(ui.press(KeyCode::Enter), &["Causes · page", "MSYS_NO_PATHCONV"]);
    assert_shows(ui.type_in("/extra x-amz-"), &["extra x-amz-* headers"]);
}

#[test]
fn an_error_is_not_held_against_an_unrelated_request() {
    let other = "curl -d '{}' https://sqs.us-east-2.amazonaws.com/123/orders";
    let mut ui = large();
    ui.paste(s3_error()).settle().paste(SECRET).settle().paste(other).settle();
    assert_lacks(&ui, &["proven", " ✗ ", "client: "]);
    assert_shows(&ui, &["✓ Signed", "another host and path, so it is cleared"]);
    assert_shows(ui.paste(s3_error()).settle(), &["/123/orders", " ✗ "]);

    // Behind a proxy, the client's request has another host.
    let mut ui = large();
    ui.paste(s3_error()).settle().paste(SECRET).paste("curl 'https://cdn.example/?prefix=a&max-keys=2'").settle();
    assert_shows(&ui, &["cdn.example", " ✗ "]);
}

#[test]
fn one_bare_text_asks_for_the_other() {
    assert_eq!(place_of(small().paste(&two_texts().1).settle(), "Paste the other side's text").1, 1);
}

#[test]
fn a_typed_url_takes_the_examples_place() {
    let mut ui = large();
    assert_shows(ui.type_in("https://iam.amazonaws.com/?next=https://a"), &["┃ https://iam.amazonaws.com/?next="]);
    assert_lacks(&ui, &["demo.s3", "AKIDEXAMPLE"]);
    assert_shows(ui.control('z'), &["demo.s3", "AKIDEXAMPLE", "Ctrl+R redoes"]);
    assert_shows(ui.type_in("&next=https://a"), &["max-keys=2&next=https://a"]);
}
