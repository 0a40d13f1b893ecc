//! The UI, driven by keys and pastes, and read off its screen.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use proptest::prelude::*;
use sigdebug::internals::{Palette, Ui};

use crate::support::*;
use crate::ui::*;

#[test]
fn snapshots() {
    const MESSAGE: &str = "An error occurred (SignatureDoesNotMatch) when calling the PutObject operation";
    for (size, mut ui) in [("80x24", small()), ("120x35", medium())] {
        let snapshot = |name: &str, ui: &mut Ui| insta::assert_snapshot!(format!("{name}-{size}"), ui.settle().text());
        snapshot("start", &mut ui);
        snapshot("menu", ui.press(KeyCode::Esc));
        snapshot("hash", ui.control('l'));
        snapshot("lesson", ui.type_in("\n\n\n\n").control('n'));
        snapshot("exercise", ui.control('n').type_in("acl\n"));
        snapshot("puzzle", ui.menu("ea").settle().type_in("1"));
        let upload = "curl -X PUT https://shop.s3.eu-west-1.amazonaws.com/a.json -H 'Content-Type: text/json' -d '[]'";
        snapshot("signing", ui.paste(upload).paste(EXPORTS));
        snapshot("open-stage", ui.menu("1").press(KeyCode::Down).press(KeyCode::Down));
        snapshot("diagnosis", ui.paste(&fixture("logs/curl-verbose.txt")));
        snapshot("message", ui.menu("n").paste(MESSAGE));
        snapshot("log", ui.paste(&fixture("dumps/mitmdump.several.log")));
    }
}

#[test]
fn signed_headers_pasted_alone_join_the_request() {
    let request = fixture("inputs/request.http");
    let headers: Vec<_> = request.lines().filter(|line| line.starts_with(['A', 'X'])).collect();
    let mut ui = large();
    assert_shows(ui.paste("https://h/own").paste(&headers.join("\n")), &["https://h/own", "X-Note: say"]);
}

#[test]
fn from_a_url_and_keys_to_headers_in_one_key() {
    let mut ui = Ui::new(80, 24, "20150830T123600Z".parse().unwrap()).unwrap();
    ui.paste("https://iam.amazonaws.com/?Action=ListUsers&Version=2010-05-08").paste(EXPORTS);
    ui.paste("Content-Type: application/x-www-form-urlencoded; charset=utf-8").control('y');
    // AWS's documented signature.
    let signature = "5d672d79c15b13162d9279b0855cfba6789a8edb4c82c400e06b5924a6f2b5d7";
    assert!(
        ui.clipboard().starts_with("X-Amz-Date: 20150830T123600Z\nAuthorization: AWS4")
            && ui.clipboard().ends_with(signature)
    );
    assert_shows(&ui, &["Copied the headers, with a fresh time (20150830T123600Z).", &signature[56..]]);
}

#[test]
fn an_unknown_scope_is_asked_for_and_does_not_outlive_its_request() {
    let mut ui = small();
    ui.paste("http://localhost:9000/bucket/key").paste(EXPORTS).control('y').press(KeyCode::Enter);
    assert!(ui.clipboard().contains("/us-east-1/s3/aws4_request") && ui.clipboard().contains("X-Amz-Content-Sha256"));
    assert_shows(ui.paste(&fixture("inputs/request.http")).settle(), &["✓ The signature is right"]);
    ui.paste("http://localhost:9000/bucket/key").control('y').press(KeyCode::Enter);
    assert!(ui.paste("https://sqs.eu-west-1.amazonaws.com/").control('y').clipboard().contains("/eu-west-1/sqs/"));
}

#[test]
fn the_comparison_stays_live_until_the_two_are_identical() {
    let mut ui = with_keys(large());
    ui.paste(&fixture("inputs/request.http").replace("&a=1", "&a="))
        .paste(&fixture("inputs/canonical-request.txt"))
        .settle();
    assert_shows(&ui, &["client  a=&b=x%20y", "server  a=1&b=x%20y", " ✗ "]);
    assert_shows(
        click(&mut ui, "https://").type_in("1").settle(),
        &["The two texts are identical", "✓ The signature is right"],
    );
    assert_shows(ui.menu("S").press(KeyCode::Delete).settle(), &["server  OST"]);
    assert_shows(ui.menu("x"), &["[Stages]"]);
}

#[test]
fn stepping_visits_each_difference_and_carets_allow_for_wide_characters() {
    let mut ui = with_keys(small());
    let client = fixture("inputs/canonical-request.txt").replace("say \"hi\"", "日本a\u{a0}\t ").replace("POST", "PUT");
    ui.set_palette(Palette::NoColour).paste(&fixture("inputs/request.http").replace("say \"hi\"", "日本b"));
    ui.paste(&client).settle().menu("2").control('f');
    assert_shows(&ui, &["▶method"]);
    assert_shows(
        ui.control('n'),
        &["▶headers", "client  x-note:日本a⍽⇥·", &format!("┃ {}^^^^ ", " ".repeat(19 + 7 + 4))],
    );
}

#[test]
fn each_kind_of_paste_lands_in_its_panes_and_undo_takes_it_back() {
    let texts = [
        fixtures_in("inputs", "request"),
        fixtures_in("inputs", "client"),
        fixtures_in("inputs", "server"),
        fixtures_in("logs", ""),
    ]
    .concat();
    for (name, text) in texts {
        let mut ui = large();
        ui.paste(std::str::from_utf8(&text).unwrap());
        assert!(ui.text().contains(" Loaded ") && !ui.text().contains("demo.s3"), "{name}\n{}", ui.text());
        assert_shows(ui.control('z'), &["https://demo.s3.eu-west-1.amazonaws.com/?prefix", "keys: example"]);
    }
}

#[test]
fn text_that_is_not_recognised_changes_nothing() {
    let mut ui = large();
    let panes = |ui: &Ui| ui.text().lines().take(20).collect::<String>();
    let before = panes(&ui);
    assert_shows(ui.paste("Dear diary,\nnothing works."), &["Nothing was changed", "Looked for a URL"]);
    assert_eq!(panes(&ui), before);
}

#[test]
fn the_cursors_input_is_underlined_in_each_stage() {
    let mut ui = medium();
    assert_eq!(underlined(&ui), ["max-keys=2"]);
    press(&mut ui, KeyCode::Left, "&max-keys=2".len());
    assert_eq!(underlined(&ui), ["prefix=cats%2F"]);
    ui.press(KeyCode::Tab).type_in("X-Note:  a   b");
    assert_eq!(underlined(&ui), ["x-note:a b", "x-note"]);
    press(&mut ui, KeyCode::Tab, 5);
    press(&mut ui, KeyCode::Down, 2);
    assert_eq!(underlined(&ui), ["eu-west-1"; 2]);
}

#[test]
fn the_body_changes_the_hashes_and_the_signature_but_not_the_key() {
    let mut ui = Ui::new(160, 60, noon()).unwrap();
    let screen = ui.press(KeyCode::Tab).press(KeyCode::Tab).type_in("x").text();
    let changed: Vec<_> = screen.lines().filter_map(|line| line.strip_prefix('•')?.split("  ").next()).collect();
    assert_eq!(changed, ["1 Canonical request", "2 String to sign", "4 Signature", "5 Headers to send"]);
}

#[test]
fn switching_scheme_says_which_rules_changed() {
    let mut ui = large();
    pick(ui.menu("m"), "OUTSCALE OSC4");
    assert_shows(&ui, &["What changed with OUTSCALE OSC4", "encoded once → normalised, encoded twice"]);
}

#[test]
fn a_pasted_value_is_matched_with_its_stage() {
    let mut ui = small();
    pick(ui.menu("e"), "iam");
    assert_shows(
        ui.paste("c4afb1cc5771d871763a393e44b703571b55cc28424d1a5e86da6ed3c154a4b9"),
        &["That value is the signing key"],
    );
    assert_shows(ui.paste(&"ab".repeat(32)), &["equals no stage"]);
    assert_shows(ui.menu("#e"), &["String to sign: 134 bytes", "\"AWS4-HMAC-SHA256\\n2015", "0000  41 57 53 34"]);
    assert!(ui.type_in("x").clipboard().starts_with("415753342d"));
}

#[test]
fn one_command_signs_a_refused_request_for_now() {
    let mut ui = with_keys(small());
    ui.paste(&fixture("logs/curl-verbose.txt")).settle().menu("H");
    assert!(ui.clipboard().contains("20250314T120000Z"));
    assert_eq!(User::new().explain(ui.clipboard(), "", "")["verdict"], "match");
    assert!(ui.menu("Y").clipboard().contains("Credential=AKIDEXAMPLE/20261221/"));
    assert_shows(&ui, &["signed for 20261221T053631Z", "would now"]);
}

#[test]
fn the_secret_and_its_derived_keys_stay_off_the_screen() {
    let mut ui = Ui::new(160, 60, "20150830T123600Z".parse().unwrap()).unwrap();
    ui.paste("https://iam.amazonaws.com/").paste(ACCESS_KEY).paste(SECRET);
    assert!(!ui.text().contains("wJalr") && !ui.text().contains("c4afb1cc"));
    assert_shows(ui.menu("K"), &["c4afb1cc"]);
}

#[test]
fn saving_asks_before_it_overwrites_and_leaves_the_keys_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.http");
    let save = |ui: &mut Ui, path: &std::path::Path| save_as(ui.control('s'), path).text();
    let mut ui = large();
    ui.paste("GET https://iam.amazonaws.com/\nX-Amz-Security-Token: theSessionToken").paste(EXPORTS);
    std::fs::write(&path, "old").unwrap();
    assert!(save(&mut ui, &path).contains("Replace it?"));
    ui.press(KeyCode::Enter);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    save(&mut ui, &path);
    ui.type_in("y");
    let saved = std::fs::read_to_string(&path).unwrap();
    assert!(
        saved.contains("GET https://iam")
            && [SECRET, ACCESS_KEY, "theSessionToken"].iter().all(|key| !saved.contains(key)),
        "{saved}"
    );

    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    assert!(save(&mut ui, &path).contains("The file is read-only. Replace it anyway?"));
    ui.press(KeyCode::Enter);

    let missing = folder.path().join("no/such");
    assert!(save(&mut ui, &missing.join("a")).contains(&format!("there is no folder {}.", missing.display())));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    // The path is still there to mend.
    press(&mut ui, KeyCode::Backspace, "/such/a".len());
    assert!(ui.press(KeyCode::Enter).text().contains("Saved") && folder.path().join("no").exists());
}

#[test]
fn saving_says_what_would_change_the_answer_when_the_file_is_opened() {
    let folder = tempfile::tempdir().unwrap();
    let saved = |name: &str, texts: &[&str]| {
        let mut ui = large();
        texts.iter().for_each(|text| _ = ui.paste(text));
        save_as(ui.control('s'), &folder.path().join(name));
        words(&ui)
    };
    let with_token = "GET https://iam.amazonaws.com/\nX-Amz-Security-Token: theSessionToken";
    assert!(saved("a", &[EXPORTS, with_token]).contains("the session token, which the loaded keys"));
    let own_token = format!("{EXPORTS}\nexport AWS_SESSION_TOKEN=theSessionToken");
    assert!(saved("b", &[&own_token, with_token]).contains("everything but the keys"));
    assert!(saved("c", &[EXPORTS, &(by_sdk("eks") + "=")]).contains("the fault in the token's encoding"));
}

#[test]
fn a_saved_request_gets_its_token_back_from_its_own_vendors_variables() {
    let user = User::without_keys().with("OSS_ACCESS_KEY_ID", ACCESS_KEY).with("OSS_ACCESS_KEY_SECRET", SECRET);
    let user = user.with("OSS_SESSION_TOKEN", "a+token/of==theirs").with("AWS_SESSION_TOKEN", "another");
    for form in [&[][..], &["--presign", "60"]] {
        let signed =
            user.run(&[&["sign", "https://b.oss-cn-hangzhou.aliyuncs.com/k", "--output", "http"], form].concat());
        let request = sigdebug::internals::read_request(&signed.bytes).unwrap().unwrap();
        let saved = String::from_utf8(sigdebug::internals::saved_text(&request).unwrap()).unwrap();
        assert!(!saved.contains("theirs"));
        assert_eq!(user.explain(saved, "", "")["verdict"], "match");
    }
}

#[test]
fn a_pasted_file_name_is_read_only_once_the_user_agrees() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("body"), "from the file").unwrap();
    let command =
        format!("curl https://iam.amazonaws.com/$PAGE --data-binary '@{}'", folder.path().join("body").display());
    assert!(!large().paste(&command).press(KeyCode::Enter).settle().text().contains("from the file"));
    assert_shows(large().paste(&command).type_in("y").settle(), &["from the file", "13 bytes", "$PAGE is a variable"]);
}

#[test]
fn a_secret_in_the_request_stays_off_the_screen() {
    for mut ui in [small(), large()] {
        ui.paste(&fixture("inputs/request.http").replace("say \"hi\"", &format!("{}{SECRET}", "a".repeat(25))));
        ui.paste(EXPORTS).settle();
        for step in 0..18 {
            if step == 9 {
                ui.paste("export AWS_ACCESS_KEY_ID=NEXT AWS_SECRET_ACCESS_KEY=theNextSecret").settle();
            }
            let letters = ui.press(KeyCode::Tab).text().replace(|letter: char| !letter.is_ascii_graphic(), "");
            assert_eq!(shared_run(&letters, SECRET), None);
        }
    }
}

#[test]
#[cfg(unix)]
fn a_slow_body_file_lands_only_on_the_request_that_asked_for_it() {
    use std::io::Write;

    let user = User::new();
    assert_eq!(user.run_program("mkfifo", &["first", "second"]).status, 0);
    let ask_for = |ui: &mut Ui, name: &str| {
        let path = user.home.path().join(name);
        ui.menu("B").paste(path.to_str().unwrap()).press(KeyCode::Enter);
        // This waits until the UI has opened the other end.
        std::fs::OpenOptions::new().write(true).open(path).unwrap()
    };
    let mut ui = with_keys(large());
    let mut stale = ask_for(&mut ui, "first");
    // The worker must get to this diagnosis while the pipe is still open.
    assert_shows(ui.paste(EXPORTS).paste(&fixture("inputs/request.http")).settle(), &["✓ The signature is right"]);
    stale.write_all(b"for the old request").unwrap();
    drop(stale);

    ask_for(&mut ui, "second").write_all(b"for this request").unwrap();
    assert_shows(ui.settle(), &["for this request", " ✗ "]);
    assert_shows(ui.control('z').settle(), &["✓ The signature is right"]);
}

#[test]
fn a_click_focuses_and_the_wheel_scrolls() {
    let mouse = |kind, column, row| Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE });
    let mut ui = small();
    assert_shows(click(&mut ui, "Keys"), &["┏ Keys", "┃ Access key"]);
    assert_shows(click(&mut ui, "Signing key"), &["HMAC(date key"]);
    ui.paste("https://iam.amazonaws.com/");
    ui.paste(&String::from_iter((10..40).map(|number| format!("X-{number}: a\n"))));
    assert_shows(click(&mut ui, "Canonical request"), &["method    GET", "more"]);
    assert_lacks(ui.send(mouse(MouseEventKind::ScrollDown, 40, 15)), &["method    GET"]);
}

fn event() -> impl Strategy<Value = Event> {
    use KeyCode::*;
    let texts = [fixtures_in("inputs", ""), fixtures_in("logs", "")]
        .concat()
        .into_iter()
        .map(|(_, text)| String::from_utf8(text).unwrap());
    let keys =
        vec![Tab, Tab, BackTab, Esc, Esc, Enter, Up, Down, Left, Right, Home, End, Backspace, Delete, PageDown, F(1)];
    // No `s`, `o` or `B`, which would touch files.
    let letters =
        prop::sample::select("abcdefghijklmnprtuvwxyz123ACEGHKLORSTUXYZ#+:/?&=% 日é".chars().collect::<Vec<_>>());
    prop_oneof![
        8 => prop::sample::select(keys).prop_map(|code| Event::Key(code.into())),
        6 => letters.clone().prop_map(|letter| Event::Key(Char(letter).into())),
        3 => letters.prop_map(|letter| Event::Key(KeyEvent::new(Char(letter), KeyModifiers::CONTROL))),
        1 => prop::sample::select(texts.collect::<Vec<_>>()).prop_map(Event::Paste),
        1 => "(?s).{0,30}".prop_map(Event::Paste),
        1 => (0..170u16, 0..50u16).prop_map(|(width, height)| Event::Resize(width, height)),
        1 => (0..100u16, 0..30u16, prop::sample::select(vec![MouseEventKind::ScrollDown, MouseEventKind::ScrollUp, MouseEventKind::Down(MouseButton::Left)]))
            .prop_map(|(column, row, kind)| Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE })),
    ]
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_keys_pastes_and_resizes_leave_the_ui_usable(events in prop::collection::vec(event(), 120)) {
        let mut ui = small();
        for event in events {
            let screen = ui.send(event).text();
            prop_assert!(!screen.contains(|character: char| character.is_control() && character != '\n'));
            // The arrows and the mouse can reach Save in the menu.
            if ui.is_asking_where_to_save() {
                ui.press(KeyCode::Esc);
            }
        }
        let screen = ui.send(Event::Resize(80, 24)).text();
        prop_assert!(screen.contains("Esc"), "{}", screen);
    }
}
