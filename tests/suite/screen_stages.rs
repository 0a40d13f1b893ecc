//! The chain of stages.

use crossterm::event::KeyCode;
use sigdebug::internals::Ui;

use crate::support::*;
use crate::ui::*;

/// Each example that is no puzzle, in the Stages view with the cursor in the URI.
fn each_example(open: fn() -> Ui, check: impl Fn(&str, &mut Ui)) {
    let listing = User::new().run(&["examples"]).out;
    let examples =
        listing.lines().filter_map(|line| line.split_once("  ")).filter(|(name, _)| !name.starts_with("puzzle"));
    let mut count = 0;
    for (name, title) in examples {
        let mut ui = open();
        pick(ui.menu("e"), title.trim()).settle().press(KeyCode::End);
        check(name, &mut ui);
        count += 1;
    }
    assert!(count > sigdebug::Scheme::ALL.len());
}

fn step_titles(ui: &Ui) -> Vec<String> {
    let title = |line: &str| {
        let (number, rest) = line.get(1..)?.split_once(' ')?;
        number.parse::<u8>().ok().map(|_| rest.split("  ").next().unwrap().to_string())
    };
    ui.text().lines().filter_map(title).collect()
}

#[test]
fn every_step_of_every_scheme_is_in_sight_on_the_smallest_screen() {
    each_example(small, |name, ui| {
        let titles = step_titles(ui);
        let is_sent = |title: &String| ["to send", "URL", "fields", "Token"].iter().any(|end| title.ends_with(end));
        assert!(
            titles.iter().any(|title| title == "Signature") && titles.last().is_some_and(is_sent),
            "{name}\n{}",
            ui.text()
        );
        assert_shows(ui, &[" 1 "]);
        assert!(!ui.text().lines().any(|line| line.trim_start().starts_with("↓ ")), "{name}\n{}", ui.text());
    });
}

#[test]
fn the_headers_to_send_are_whole_on_a_medium_screen_and_break_only_at_commas() {
    let mut ui = medium();
    ui.paste("curl https://abc.execute-api.ap-southeast-2.amazonaws.com/a -H 'Content-Type: text/plain' -d hello");
    ui.paste(&EXPORTS.replace("AKIDEXAMPLE", "AKIAIOSFODNN7EXAMPLE"));
    for line in ui.control('y').clipboard().lines() {
        assert_shows(&ui, &Vec::from_iter(line.split(", ")));
    }
}

#[test]
fn no_hash_is_ever_wrapped() {
    for width in [40, 66, 80, 90, 100, 120] {
        let mut ui = with_keys(Ui::new(width, 40, noon()).unwrap());
        ui.menu("1");
        for _ in 0..5 {
            let screen = ui.text();
            let rows = Vec::from_iter(screen.lines());
            for pair in rows.windows(2) {
                let tail = pair[0].bytes().rev().take_while(u8::is_ascii_hexdigit).count();
                let rest = pair[1].trim_start().strip_prefix("↪ ").unwrap_or_default();
                let head = rest.bytes().take_while(u8::is_ascii_hexdigit).count();
                assert!(tail == 0 || head == 0 || tail + head < 32, "{screen}");
            }
            ui.press(KeyCode::Down);
        }
    }
}

#[test]
fn the_selected_step_opens_in_full_and_is_copied_and_learnt() {
    let mut ui = small();
    pick(ui.menu("e"), "iam").settle();
    // AWS's documented values.
    assert_shows(&ui, &["5d672d79…a6f2b5d7", "secret → 20150830 → us-east-1 → iam → aws4_request"]);
    assert_shows(ui.menu("1"), &["its hash  f536975d06c0309214f805bb90ccff089219ecd68b2577efef23edd43b7e1a59"]);
    press(&mut ui, KeyCode::Down, 2);
    let key = "c4afb1cc5771d871763a393e44b703571b55cc28424d1a5e86da6ed3c154a4b9";
    assert_shows(&ui, &[key, "HMAC(date key, \"us-east-1\")", "1 Canonical request", "5 Headers to send"]);
    assert_eq!(ui.type_in("y").clipboard(), key);
    assert_shows(ui.press(KeyCode::Enter), &[": The signing key"]);
    press(ui.menu("1"), KeyCode::Down, 2);
    assert!(ui.type_in("y").clipboard().contains("\nAuthorization: AWS4"));
}

#[test]
fn the_line_that_is_typed_stays_in_sight_when_the_others_fold() {
    let mut ui = small();
    ui.press(KeyCode::Tab).type_in("A: 1\nB: 2\nC: 3\nZ-Last: mine");
    assert_shows(&ui, &["z-last:mine", "more lines", "5 Headers to send"]);
    ui.press(KeyCode::BackTab).type_in(&format!("&{}=1&m=seen", "a".repeat(80)));
    assert_shows(&ui, &["m=seen&max-keys"]);
}

#[test]
fn settings_opens_only_for_what_it_has_to_ask() {
    let mut ui = with_keys(small());
    assert_shows(ui.paste("http://localhost:9000/bucket/key"), &["╭ Settings", "Region          type it here"]);
    assert_lacks(&ui, &["Scheme"]);
    click(&mut ui, "╭ Settings").type_in("eu-west-3").press(KeyCode::Down).type_in("s3");
    assert_shows(click(&mut ui, "localhost"), &["Settings eu-west-3, s3", "✓ Signed"]);
}
