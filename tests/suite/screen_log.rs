//! The table of a log's exchanges. AWS's own signer signs them.

use crossterm::event::KeyCode;

use crate::caller::signed_get;
use crate::many::{changed, log, with_at_sign};
use crate::support::*;
use crate::ui::*;

fn mixed_log(count: usize) -> String {
    let exchange = |number| match number % 3 {
        _ if number == 2 => (changed(number), 403),
        1 => (with_at_sign(number), 403),
        _ => (signed_get(&format!("/ok/{number}"), SECRET), 200),
    };
    log(&Vec::from_iter((1..=count).map(exchange)))
}

#[test]
fn a_log_is_grouped_by_cause_and_each_cause_stays_in_sight() {
    for mut ui in [small(), medium()].map(with_keys) {
        ui.paste(&mixed_log(90)).settle();
        assert_shows(&ui, &["[Log]", "90 exchanges: 31 failed, 59 passed.", "All 30 have a @ in the path"]);
        let rows = ["GET /u/88@home 403 mismatch", "GET /n/2 403 mismatch", "GET /ok/3 200 match"];
        let places = rows.map(|row| words(&ui).find(row).unwrap_or_else(|| panic!("{row}\n{}", ui.text())));
        assert!(places.is_sorted());
    }
}

#[test]
fn enter_opens_an_exchange_and_the_table_is_still_there() {
    let mut ui = with_keys(small());
    ui.paste(&mixed_log(9)).settle().press(KeyCode::Home).press(KeyCode::Enter).settle();
    assert_shows(&ui, &["[Compare]", "/u/1@home", "no. 1", "proven"]);
    // Without waiting for the diagnoses.
    assert_shows(ui.menu("E"), &["9 exchanges: 4 failed, 5 passed."]);
    assert_shows(ui.press(KeyCode::End).press(KeyCode::Enter).settle(), &["✓ The signature is right", "/ok/9"]);
    assert_lacks(&ui, &["proven"]);
    assert_shows(ui.menu("Eb").settle(), &["/n/2", "no. 2"]);
    assert_lacks(ui.paste("https://iam.amazonaws.com/"), &["Log"]);
}

#[test]
fn a_secret_that_comes_later_sorts_the_table_again() {
    let mut ui = small();
    assert_shows(ui.paste(&mixed_log(9)).settle(), &["Paste the secret", "The server accepted"]);
    assert_lacks(&ui, &["proven"]);
    assert_shows(ui.paste(SECRET).settle(), &["[Log]", "proven", "The signature is right"]);
}

#[test]
fn the_table_shows_no_secret_and_no_query() {
    let requests = [format!("/{SECRET}"), "/a?token=private".into()].map(|target| (signed_get(&target, "other"), 403));
    let screen = with_keys(large()).paste(&log(&requests)).settle().text();
    assert!(screen.contains("2 exchanges") && !screen.contains("private"), "{screen}");
    assert_eq!(shared_run(&screen, SECRET), None);
}
