//! The palette, its shortcuts, and pastes that come as keys.

use crossterm::event::KeyCode;
use sigdebug::internals::Ui;

use crate::support::*;
use crate::ui::*;

fn search<'a>(ui: &'a mut Ui, words: &str) -> &'a mut Ui {
    ui.press(KeyCode::Esc).type_in(words).pause()
}

#[test]
fn every_command_in_the_manual_is_found_by_each_of_its_words_in_any_case() {
    let manual = include_str!("../../assets/manual/screen.md");
    let rows = manual.split_once("### In the menu").unwrap().1.lines().skip(4);
    let titles: Vec<_> = rows.filter_map(|row| row.trim_end_matches(" |").rsplit("| ").next()).collect();
    assert!(titles.len() > 40);
    let mut ui = small();
    for title in titles {
        for word in title.split([' ', ',', ':', '…']).filter(|word| word.len() > 3) {
            for word in [word.to_lowercase(), word.to_uppercase()] {
                assert_shows(search(&mut ui, &word), &[&format!("› {word}"), title]);
                ui.press(KeyCode::Esc);
            }
        }
    }
}

#[test]
fn the_commonest_come_first_and_enter_runs_the_best_match() {
    let mut ui = small();
    assert_eq!(place_of(ui.menu(""), "Copy the headers").1 + 1, place_of(&ui, "Copy a curl command").1);
    assert_lacks(&ui, &["Swap", "Undo", "exchanges", "a report"]);
    assert!(ui.type_in("CuRl\n").clipboard().starts_with("curl "));
    assert!(search(&mut ui, "url copy").press(KeyCode::Enter).clipboard().contains("&X-Amz-Signature="));
}

#[test]
fn fields_and_schemes_are_found_too() {
    let mut ui = small();
    assert_shows(search(&mut ui, "region").type_in("\nus-west-2"), &["/us-west-2/s3/aws4_request"]);
    assert_shows(search(&mut ui, "azure").press(KeyCode::Enter), &["What changed with Azure", "Headers to send"]);
}

#[test]
fn a_letter_is_a_shortcut_only_if_no_word_follows() {
    let mut ui = small();
    assert_shows(ui.press(KeyCode::Esc).type_in("c"), &["Copy a curl command, unless you type on"]);
    assert!(ui.clipboard().is_empty() && ui.pause().clipboard().starts_with("curl "));
    assert_shows(search(&mut small(), "xml"), &["› xml", "nothing matches"]);
    // A sign starts no word, so there is nothing to wait for.
    assert_shows(ui.press(KeyCode::Esc).type_in("+"), &["Ctrl+F shrink"]);

    assert!(
        !search(&mut small(), "query").has_quit() && !small().menu(" q").has_quit() && small().menu("q").has_quit()
    );
    assert_shows(small().press(KeyCode::Esc).type_in("ea").settle(), &["Puzzle 1 of"]);
    assert_shows(small().press(KeyCode::Esc).type_in("l").control('n'), &["Step 2 of"]);
}

#[test]
fn a_command_that_cannot_work_says_why() {
    for (letter, reason) in [("w", "No canonical request"), ("r", "no diagnosis"), ("z", "Nothing to undo")] {
        assert_shows(small().menu(letter), &[reason]);
    }
    assert_shows(search(&mut small(), "swap").press(KeyCode::Enter), &["No canonical request"]);
    assert_shows(small().menu("n").control('y'), &["no request yet"]);

    for letter in ["c", "u", "H", "a", "P"] {
        let mut ui = with_keys(small());
        ui.paste("http://localhost:9000/bucket/key").menu(letter);
        assert_shows(&ui, &["Cannot infer"]);
    }
    let mut ui = with_keys(small());
    ui.paste("http://localhost:9000/bucket/key").menu("c").press(KeyCode::Enter);
    assert!(ui.clipboard().starts_with("curl ") && ui.clipboard().contains("/us-east-1/s3/"));
}

#[test]
fn a_burst_of_keys_gives_what_a_paste_does() {
    let texts = [
        &*fixture("logs/curl-verbose.txt"),
        s3_error(),
        "curl https://iam.amazonaws.com/ -H 'X-Note: a'\n",
        "An error occurred (SignatureDoesNotMatch) when calling the PutObject operation",
        "Dear diary,\nnothing works at all.",
    ];
    for text in texts {
        assert_eq!(with_keys(small()).burst(text).settle().text(), with_keys(small()).paste(text).settle().text());
    }
}

#[test]
fn quick_typing_is_still_typing() {
    let mut ui = large();
    assert_shows(ui.burst("&marker=0123456789\tX-Note: typed"), &["marker=0123456789&max-keys", "x-note:typed"]);
    assert!(ui.press(KeyCode::Esc).burst("copy a curl command\n").clipboard().contains("X-Note: typed"));
}
