//! What the tests of the screen share.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::buffer::Cell;
use ratatui::style::Modifier;
use sigdebug::internals::Ui;

use crate::support::*;

pub fn small() -> Ui {
    Ui::new(80, 24, noon()).unwrap()
}

pub fn medium() -> Ui {
    Ui::new(120, 35, noon()).unwrap()
}

pub fn large() -> Ui {
    Ui::new(160, 48, noon()).unwrap()
}

#[track_caller]
pub fn assert_shows(ui: &Ui, texts: &[&str]) {
    let screen = ui.text();
    texts.iter().for_each(|text| assert!(screen.contains(text), "no `{text}` in\n{screen}"));
}

/// The runs of underlined text, top to bottom.
pub fn underlined(ui: &Ui) -> Vec<String> {
    let is_underlined = |cell: &Cell| cell.modifier.contains(Modifier::UNDERLINED);
    let runs = ui.buffer().content.chunk_by(|a, b| is_underlined(a) == is_underlined(b));
    runs.filter(|run| is_underlined(&run[0])).map(|run| run.iter().map(|cell| cell.symbol()).collect()).collect()
}

pub fn press(ui: &mut Ui, code: KeyCode, times: usize) {
    (0..times).for_each(|_| _ = ui.press(code));
}

pub const EXPORTS: &str =
    "export AWS_ACCESS_KEY_ID=AKIDEXAMPLE\nexport AWS_SECRET_ACCESS_KEY=wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY\n";

pub fn with_keys(mut ui: Ui) -> Ui {
    ui.paste(EXPORTS);
    ui
}

#[track_caller]
pub fn assert_lacks(ui: &Ui, texts: &[&str]) {
    let screen = ui.text();
    texts.iter().for_each(|text| assert!(!screen.contains(text), "`{text}` in\n{screen}"));
}

pub fn alt(ui: &mut Ui, letter: char) -> &mut Ui {
    ui.send(Event::Key(KeyEvent::new(KeyCode::Char(letter), KeyModifiers::ALT)))
}

/// The column and row at which a text first stands.
#[track_caller]
pub fn place_of(ui: &Ui, text: &str) -> (u16, u16) {
    let screen = ui.text();
    let place = |(line, row): (&str, u16)| Some((line[..line.find(text)?].chars().count() as u16, row));
    screen.lines().zip(0..).find_map(place).unwrap_or_else(|| panic!("no `{text}` in\n{screen}"))
}

#[track_caller]
pub fn cell_of(ui: &Ui, text: &str) -> Cell {
    ui.buffer()[place_of(ui, text)].clone()
}

#[track_caller]
pub fn click<'a>(ui: &'a mut Ui, text: &str) -> &'a mut Ui {
    let ((column, row), kind) = (place_of(ui, text), MouseEventKind::Down(MouseButton::Left));
    ui.send(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }))
}

/// Puts the cursor in a row of Keys or Settings.
#[track_caller]
pub fn go_to<'a>(ui: &'a mut Ui, pane: &str, row: &str) -> &'a mut Ui {
    click(click(ui, &format!("{pane} ")), &format!("{row} "))
}

/// The screen's words, as if no line were wrapped.
pub fn words(ui: &Ui) -> String {
    one_line(&ui.text().replace(['┃', '│'], " "))
}

/// Picks the first item of the open list that has these words.
pub fn pick<'a>(ui: &'a mut Ui, words: &str) -> &'a mut Ui {
    ui.type_in(&format!("/{words}\n"))
}

pub fn save_as<'a>(ui: &'a mut Ui, path: &std::path::Path) -> &'a mut Ui {
    ui.control('u').type_in(&format!("{}\n", path.display()))
}

/// S3's answer to a query that was signed unsorted.
pub fn s3_error() -> &'static str {
    let puzzle = include_str!("../../assets/examples/puzzle-1.http");
    &puzzle[puzzle.find("<Error>").unwrap()..]
}
