//! Typing, the clock, quitting and saving.

use crossterm::event::KeyCode;
use sigdebug::internals::Ui;

use crate::support::*;
use crate::ui::*;

#[test]
fn the_clock_holds_still_until_a_copy_is_made() {
    let mut ui = large();
    let hash = ui.control('l').menu("gc").clipboard();
    assert_shows(ui.menu("1").press(KeyCode::Enter), &[": The canonical request", &hash]);
    assert_shows(ui.wait(2).control('n').control('n'), &[": The string to sign", &hash]);
    assert_shows(ui.wait(2).paste(&hash), &["That value is the request hash"]);

    assert!(ui.wait(56).control('y').clipboard().starts_with("X-Amz-Date: 20250314T120100Z"));
    assert_shows(&ui, &["with a fresh time (20250314T120100Z)"]);
    let signature = ui.clipboard().rsplit_once('=').unwrap().1.to_string();
    assert_shows(ui.wait(2).paste(&signature), &["That value is the signature"]);
    assert_shows(ui.wait(58).paste("https://iam.amazonaws.com/"), &["20250314T120200Z"]);
}

#[test]
fn a_half_typed_header_keeps_the_last_result_in_grey_with_one_hint() {
    let mut ui = large();
    let (grey, before) = (cell_of(&ui, "Settings").fg, place_of(ui.press(KeyCode::Tab), "max-keys=2&prefix"));
    ui.type_in("Range");
    assert_eq!((place_of(&ui, "max-keys=2&prefix"), cell_of(&ui, "max-keys=2&prefix").fg), (before, grey));
    assert_shows(&ui, &["eu-west-1", "S3 Signature V4"]);
    assert_eq!((ui.text().matches("needs a colon").count(), cell_of(&ui, "needs a colon").fg), (1, grey));
    assert_eq!(ui.control('y').clipboard(), "");
    assert_shows(ui.type_in(": bytes=0-9"), &["range:bytes=0-9"]);
    assert_ne!(cell_of(&ui, "max-keys=2&prefix").fg, grey);
}

#[test]
fn a_half_typed_time_is_not_taken() {
    let mut ui = large();
    go_to(&mut ui, "Settings", "Time");
    for letter in "20250102T03040".chars() {
        assert_shows(ui.type_in(&letter.to_string()), &["x-amz-date:20250314T120000Z", "Time: write it as"]);
    }
    assert_shows(ui.type_in("5Z"), &["x-amz-date:20250102T030405Z"]);
    assert!(ui.wait(9).control('y').clipboard().contains("20250102T030405Z"));
    assert_shows(ui.control('u').type_in("1440938160"), &["x-amz-date:20150830T123600Z"]);
}

#[test]
fn the_first_edit_of_either_example_key_clears_both() {
    let mut ui = large();
    assert_shows(go_to(&mut ui, "Keys", "Access key").type_in("AKIAMINE"), &["Access key  AKIAMINE ", "no secret"]);
    assert_lacks(&ui, &["AKIDEXAMPLE"]);

    let mut ui = large();
    assert_shows(go_to(&mut ui, "Keys", "Secret").type_in("mine"), &["4 chars", "no access key id"]);
    assert_lacks(&ui, &["AKIDEXAMPLE"]);
    assert_eq!(ui.control('y').clipboard(), "");
    assert_shows(ui.control('z'), &["Credential=AKIDEXAMPLE"]);
}

#[test]
fn a_secret_that_is_typed_as_the_access_key_draws_a_warning() {
    assert_shows(
        go_to(&mut small(), "Keys", "Access key").type_in(&SECRET.replace("wJal", "AbCd")),
        &["looks like a secret"],
    );
}

#[test]
fn typing_replaces_the_method_and_the_arrows_go_through_them() {
    let mut ui = large();
    assert_shows(ui.press(KeyCode::BackTab).type_in("post"), &["┃ POST ", "method    POST\n"]);
    assert_shows(ui.press(KeyCode::Right), &["method    PUT\n"]);
    assert_shows(ui.press(KeyCode::Up).press(KeyCode::Up), &["method    GET\n"]);
    assert_shows(ui.type_in("PURGE"), &["method    PURGE\n"]);
}

#[test]
fn alt_b_and_alt_f_move_by_words_and_other_letters_reach_the_menu() {
    let mut ui = large();
    ui.press(KeyCode::Tab).type_in("X-A: one two");
    alt(alt(&mut ui, 'b'), 'b').type_in("1");
    assert_shows(alt(&mut ui, 'f').type_in("2"), &["X-A: 1one 2two"]);
    assert_shows(alt(&mut ui, 'e').pause(), &["Puzzles ─"]);
}

#[test]
fn a_click_places_the_cursor() {
    let mut ui = small();
    assert_shows(click(&mut ui, "keys=2").type_in("!"), &["max-!keys=2"]);
    ui.press(KeyCode::Tab).type_in("A: 日本 x\nB: y");
    let (column, row) = place_of(&ui, "A: ");
    assert_shows(click(&mut ui, "y   ").type_in("!"), &["B: !y"]);
    click(&mut ui, " 日本");
    assert_eq!(ui.cursor(), (column + 2, row));
}

#[test]
fn a_row_does_not_move_while_it_is_edited() {
    for mut ui in [small(), Ui::new(100, 30, noon()).unwrap(), medium(), large()] {
        click(&mut ui, "Settings");
        for (label, key) in
            [("Scheme  ", KeyCode::Right), ("Signature in", KeyCode::Right), ("Region  ", KeyCode::Char('x'))]
        {
            let place = place_of(click(&mut ui, label), label);
            for _ in sigdebug::Scheme::ALL {
                assert_eq!(place_of(ui.press(key), label), place, "{}", ui.text());
            }
        }
    }
}

#[test]
fn nothing_above_a_pane_moves_while_the_answer_changes() {
    for mut ui in [small(), medium()].map(with_keys) {
        ui.paste(&fixture("inputs/request.http")).settle().press(KeyCode::Tab);
        press(&mut ui, KeyCode::Up, 4);
        ui.press(KeyCode::End);
        let (row, answer) = (place_of(&ui, "┏ Headers").1, place_of(&ui, "The signature is right"));
        for key in [KeyCode::Char('x'), KeyCode::Enter, KeyCode::Char('y'), KeyCode::Left, KeyCode::Delete] {
            assert_eq!(place_of(ui.press(key), "┏ Headers").1, row);
            assert_eq!(place_of(ui.settle(), "┏ Headers").1, row);
        }
        assert_eq!(place_of(&ui, " ✗ ").1, answer.1);
    }
}

#[test]
fn an_edit_of_one_pane_keeps_the_exact_bytes_of_the_others() {
    let mut ui = with_keys(large());
    ui.paste("GET /a b HTTP/1.1\nHost: iam.amazonaws.com\n");
    // Each of these panes is unreadable for a moment.
    click(&mut ui, "Method").control('u').type_in("PUT");
    click(&mut ui, "Host: ").press(KeyCode::Down).type_in("X-Note: 1");
    assert!(ui.menu("H").clipboard().contains("/a b HTTP/1.1"), "{}", ui.clipboard());
}

#[test]
fn the_focused_setting_is_explained_and_schemes_have_a_picker() {
    let mut ui = small();
    assert_shows(click(&mut ui, "Settings").press(KeyCode::Down), &["Signature in", "A presigned URL carries"]);
    assert_shows(ui.press(KeyCode::Right), &["‹ presigned URL ›", "Presigned URL", "copy URL"]);
    assert_shows(ui.press(KeyCode::Backspace).press(KeyCode::Up).press(KeyCode::Enter), &["Schemes", "Huawei Cloud"]);
    assert_shows(pick(&mut ui, "huawei"), &["‹ Huawei Cloud ›", "X-Sdk-Date"]);
}

#[test]
fn an_error_that_is_pasted_into_the_body_draws_a_hint() {
    let mut ui = large();
    assert_shows(click(&mut ui, "Body").paste(s3_error()), &["looks like a server's error", "</Error>"]);
    assert_lacks(ui.control('z').paste(r#"{"Error": "none", "note": "an ordinary body"}"#), &["looks like"]);
}

#[test]
fn ctrl_c_asks_again_only_if_there_are_unsaved_edits() {
    assert!(small().control('l').control('c').has_quit());
    assert!(small().type_in("0").control('q').has_quit());

    let (mut ui, folder) = (small(), tempfile::tempdir().unwrap());
    assert!(!ui.type_in("0").control('c').has_quit());
    assert_shows(&ui, &["unsaved edits", "max-keys=20"]);
    assert!(!ui.type_in("0").control('c').has_quit());
    assert!(ui.control('c').has_quit());

    let mut ui = small();
    assert!(save_as(ui.type_in("0").control('s'), &folder.path().join("a")).control('c').has_quit());
}

fn reopened(path: &std::path::Path) -> Ui {
    let mut ui = with_keys(large());
    ui.control('o').type_in(&format!("{}\n", path.display())).settle();
    ui
}

#[test]
fn saving_keeps_the_settings() {
    let (mut ui, folder) = (with_keys(large()), tempfile::tempdir().unwrap());
    ui.paste("GET https://sqs.eu-west-1.amazonaws.com/a%20b\nX-A: 1\nX-B: 2").menu("U");
    go_to(&mut ui, "Settings", "Valid seconds").control('u').type_in("90");
    click(&mut ui, "Sign headers").type_in("host;x-a");
    click(&mut ui, "Encode path").press(KeyCode::Right);
    let (url, path) = (ui.control('y').clipboard(), folder.path().join("saved.http"));
    assert!(url.contains("X-Amz-Expires=90&X-Amz-SignedHeaders=host%3Bx-a&"), "{url}");
    save_as(ui.control('s'), &path);
    let mut ui = reopened(&path);
    assert_shows(&ui, &["path      /a%20b"]);
    assert_eq!(ui.control('y').clipboard(), url);
    let signed = User::new().run(&["sign", path.to_str().unwrap(), "--time", "20250314T120000Z"]);
    assert_eq!(signed.out.trim(), url);
}

#[test]
fn saving_keeps_the_pasted_texts() {
    let (mut ui, folder) = (with_keys(large()), tempfile::tempdir().unwrap());
    let path = folder.path().join("saved.http");
    let above_status = |ui: &Ui| ui.text().lines().take(44).collect::<Vec<_>>().join("\n");
    let before = above_status(ui.paste(s3_error()).settle());
    assert_shows(save_as(ui.control('s'), &path), &["everything but the keys"]);
    assert_eq!(above_status(&reopened(&path)), before);
    assert_eq!(shared_run(&std::fs::read_to_string(path).unwrap(), SECRET), None);
}

#[test]
fn saving_asks_first_if_a_pasted_text_holds_a_token() {
    const TOKEN: &str = "FwoGZXIvYXdzEDummyToken";
    let text =
        fixture("inputs/canonical-request.txt").replace("x-note:", &format!("x-amz-security-token:{TOKEN}\nx-note:"));
    let (mut ui, folder) = (with_keys(large()), tempfile::tempdir().unwrap());
    assert_shows(ui.paste(&text).control('s'), &["holds a token"]);
    assert!(!ui.press(KeyCode::Enter).is_asking_where_to_save());
    for (answer, is_saved) in [("w", false), ("y", true)] {
        let path = folder.path().join(answer);
        save_as(ui.control('s').type_in(answer), &path);
        assert_eq!(std::fs::read_to_string(path).unwrap().contains(TOKEN), is_saved);
    }
    ui.menu("n").paste(&fixture("inputs/canonical-request.txt").replace("say", SECRET));
    assert_shows(save_as(ui.control('s'), &folder.path().join("z")), &["a pasted text holds the secret"]);
}

#[test]
fn tab_completes_a_path() {
    let user = User::new();
    user.file("logs/first.http", fixture("inputs/request.http")).file("logs/fine.txt", "");
    let mut ui = large();
    ui.control('o').type_in(&format!("{}/l", user.home.path().display())).press(KeyCode::Tab);
    assert_shows(ui.press(KeyCode::Tab), &["/logs/fi ", "fine.txt  first.http"]);
    assert_shows(ui.type_in("r").press(KeyCode::Tab).press(KeyCode::Enter), &["Loaded an HTTP request"]);
}

#[test]
fn a_save_offers_the_file_that_is_open_and_typing_replaces_the_offer() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.http");
    let mut ui = large();
    assert_shows(ui.type_in("0").control('s'), &["request.http"]);
    assert_lacks(ui.type_in(&path.display().to_string()), &["request.http"]);
    assert_shows(ui.press(KeyCode::Enter).control('s').press(KeyCode::Enter), &["The file exists", "mine.http"]);

    let mut ui = large();
    ui.control('o').type_in(&format!("{}\n", path.display()));
    assert_shows(ui.control('s').press(KeyCode::Enter), &["The file exists", "mine.http"]);
}

#[test]
fn a_half_typed_request_is_not_called_signed() {
    let mut ui = with_keys(large());
    assert_shows(ui.paste("https://iam.amazonaws.com/"), &["✓ Signed"]);
    assert_lacks(click(&mut ui, "Headers none").type_in("X-Note"), &["✓ Signed"]);
    assert_shows(ui.type_in(": a"), &["✓ Signed"]);
}
