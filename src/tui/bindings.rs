//! The key table. Dispatch, the menu, the footer and the manual's list of keys all come from it.

use crossterm::event::KeyCode::{BackTab, Char, Enter, Esc, F, Tab};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::app::App;
use super::commands::Command::{self, *};
use super::commands::Copyable;
use super::field::Direction::{self, Back, Forward};
use super::field::{Field, Pane, View};
use super::inputs::Source;
use crate::keys::KeyOrigin;
use crate::sign::{Origin, Stage};
use Key::{Control, Digit, LeftRight, Plain, UpDown};

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Control(char),
    Plain(KeyCode),
    /// A pair of arrows, which give the command its direction.
    LeftRight,
    UpDown,
    /// From 1 to 9, which gives the command its index.
    Digit,
}

/// A group of the menu.
pub struct Group {
    pub title: &'static str,
    pub bindings: &'static [Binding],
}

pub struct Binding {
    pub command: Command,
    /// Picks it in the menu.
    pub letter: Option<char>,
    pub keys: &'static [Key],
    pub title: &'static str,
    /// For the footer. Without one, it isn't shown there.
    pub hint: &'static str,
    /// Whether it would do anything now.
    pub applies: fn(&App) -> bool,
}

const fn item(letter: char, title: &'static str, command: Command, applies: fn(&App) -> bool) -> Binding {
    Binding { command, letter: Some(letter), keys: &[], title, hint: "", applies }
}

/// A binding that is not in the menu.
const fn key_only(
    keys: &'static [Key],
    hint: &'static str,
    title: &'static str,
    command: Command,
    applies: fn(&App) -> bool,
) -> Binding {
    Binding { command, letter: None, keys, title, hint, applies }
}

impl Binding {
    const fn on(mut self, keys: &'static [Key], hint: &'static str) -> Self {
        (self.keys, self.hint) = (keys, hint);
        self
    }
}

// No menu letter is b, d or f: Esc and a letter typed quickly arrive as Alt and the letter, and those edit text.
#[rustfmt::skip]
pub static MENU: [Group; 5] = [
    Group { title: "Copy", bindings: &[
        item('y', "The headers to send", Copy(Copyable::Essentials), has_request).on(&[Control('y')], "copy headers"),
        item('Y', "The headers, for the old date", Copy(Copyable::EssentialsAsDated), is_dated),
        item('a', "Authorization's value", Copy(Copyable::Authorization), |app| app.can_sign() && app.carrier() == Some(Stage::Authorization)),
        item('u', "A presigned URL", Copy(Copyable::PresignedUrl), |app| app.can_sign() && can_presign(app)),
        item('c', "A curl command", Copy(Copyable::Curl), App::can_sign),
        item('H', "The request as HTTP", Copy(Copyable::Http), App::can_sign),
        item('g', "One stage…", ChooseStageToCopy, has_request),
        item('r', "A report to share", Copy(Copyable::Report), |app| app.report().is_some() && app.unsolved_puzzle().is_none()),
        item('P', "Quit and print the headers", QuitAndPrint, App::can_sign),
    ] },
    Group { title: "Request", bindings: &[
        item('v', "Paste from the clipboard", PasteFromClipboard, always).on(&[Control('v')], ""),
        item('n', "New, empty request", NewRequest, |app| app.document.source != Source::Empty || app.document.case.has_evidence()),
        item('o', "Open a file…", OpenFile, always).on(&[Control('o')], ""),
        item('s', "Save…", Save, |app| has_request(app) || app.document.case.has_evidence()).on(&[Control('s')], ""),
        item('E', "Exchanges, logged or received…", ChooseEntry, |app| has_arrivals(app) || !app.document.entries.is_empty()).on(&[], "requests"),
        item('O', "Back to my own request", BackToOwnRequest, |app| app.put_aside.is_some()),
        item('p', "Profile to take keys from…", ChooseProfile, |app| app.document.case.other_keys.iter().any(|keys| keys.origin.is_profile())),
        item('m', "Signing scheme…", ChooseScheme, has_request),
        item('U', "Sign as presigned URL, or not", ToggleUrlSigning, can_presign),
        item('B', "Body from a file…", OpenBodyFile, always),
        item('L', "Body's line ends: LF or CRLF", ToggleBodyLineEnds, |app| !app.document.shows_form() && app.document.body().whole().is_some_and(|body| body.contains(&b'\n'))),
        item('X', "Clear the field", Clear, |app| app.screen.field().is_some()).on(&[Control('u')], ""),
        item('z', "Undo", MoveInHistory(Back), |app| app.document.can_travel(Back)).on(&[Control('z')], "undo"),
        item('Z', "Redo", MoveInHistory(Forward), |app| app.document.can_travel(Forward)).on(&[Control('r')], ""),
    ] },
    Group { title: "Compare", bindings: &[
        item('j', "Next difference or step", Step(Forward), can_step).on(&[Control('n')], "next"),
        item('k', "Previous difference or step", Step(Back), can_step).on(&[Control('p')], ""),
        item('w', "Swap client and server", SwapSides, has_text),
        item('T', "Compare another pair of texts", NextPair, |app| app.pairs().len() > 1),
        item('C', "Edit the client's text", Focus(Pane::ClientText), always),
        item('S', "Edit the server's text", Focus(Pane::ServerText), always),
        item('R', "Rebuild the request from a text", RebuildRequest, |app| has_text(app) && app.document.source != Source::Rebuilt),
        item('x', "Clear the pasted texts", ClearPasted, |app| app.document.case.has_evidence()),
        item('i', "Identify a hash or key…", CheckValue, has_request),
    ] },
    Group { title: "View", bindings: &[
        item('1', "Stages", Show(View::Stages), |app| !app.screen.is_in(View::Stages)),
        item('2', "Comparison", Show(View::Compare), |app| !app.screen.is_in(View::Compare)),
        item('l', "Lessons", Show(View::Learn), |app| !app.screen.is_in(View::Learn)).on(&[Control('l')], "learn"),
        item('t', "Next view", NextView, always).on(&[Control('t')], "view"),
        item('e', "Examples and puzzles…", ChooseExample, always).on(&[], "examples"),
        item('A', "Show the puzzle's answer", RevealAnswer, |app| app.unsolved_puzzle().is_some()),
        item('#', "A stage's exact bytes…", ChooseStageBytes, has_request),
        item('K', "Show or mask derived keys", ToggleDerivedKeys, has_private_derived_keys),
        item('+', "Enlarge or shrink the pane", Enlarge, always).on(&[Control('f')], "shrink"),
    ] },
    Group { title: "Program", bindings: &[
        item('h', "Help and manual", Help, always).on(&[Plain(F(1))], "help"),
        item('G', "How to get your SDK's log", ShowLogRecipes, always),
        item('M', "Mouse on or off", ToggleMouse, always),
        item('q', "Quit", Quit, always).on(&[Control('q')], "quit"),
    ] },
];

#[rustfmt::skip]
static ANYWHERE: &[Binding] = &[
    key_only(&[Plain(Tab)], "pane", "Go to the next pane", Move(Forward), always),
    key_only(&[Plain(BackTab)], "", "Go to the previous pane", Move(Back), always),
    key_only(&[Plain(Esc)], "menu", "Open the menu. There, / filters it", Menu, always),
    key_only(&[Control('c')], "", "Quit, but ask again if there are unsaved edits", Interrupt, always),
];

/// These work only where they apply. Where two have one key, the first is taken.
#[rustfmt::skip]
static IN_ONE_PANE: &[Binding] = &[
    key_only(&[LeftRight, UpDown], "method", "Method: go through the usual methods", Cycle(Forward), |app| app.screen.focus == Pane::Method),
    key_only(&[LeftRight], "choose", "Settings: choose a value", Cycle(Forward), |app| app.screen.field().is_some_and(Field::is_choice)),
    key_only(&[Plain(Enter)], "list", "Settings, on Scheme: list the schemes", ChooseScheme, |app| app.screen.field() == Some(Field::Scheme)),
    key_only(&[UpDown], "row", "Keys and Settings: go to another row", Select(Forward), |app| matches!(app.screen.focus, Pane::Keys | Pane::Settings)),
    key_only(&[UpDown, LeftRight], "stage", "Stages: select a stage", Select(Forward), is_in_stages),
    key_only(&[Plain(Char('y'))], "copy", "Stages: copy the stage", CopySelectedStage, is_in_stages),
    key_only(&[Plain(Enter)], "lesson", "Stages: open its lesson", LearnSelectedStage, is_in_stages),
    key_only(&[Plain(Char('x'))], "bytes", "Stages: show its exact bytes", ShowSelectedBytes, is_in_stages),
    key_only(&[LeftRight, Plain(Enter)], "difference", "Compare: go to another difference", Step(Forward), |app| app.screen.is_in(View::Compare) && can_step(app)),
    key_only(&[LeftRight, Plain(Enter)], "step", "Learn: go to another step", Step(Forward), |app| app.screen.is_in(View::Learn)),
    key_only(&[UpDown], "choose", "Puzzle: choose an answer", Select(Forward), is_in_unsolved_puzzle),
    key_only(&[Plain(Enter)], "answer", "Puzzle: give the chosen answer", GuessSelected, is_in_unsolved_puzzle),
    key_only(&[Digit], "", "Puzzle: give the answer with this number", Guess(0), is_in_unsolved_puzzle),
    key_only(&[Plain(Enter)], "next puzzle", "Solved puzzle: go to the next", NextPuzzle, |app| app.screen.focus == Pane::Answer && app.document.is_puzzle()),
    key_only(&[LeftRight], "finding", "Fix: go to another finding", Select(Forward), |app| app.screen.focus == Pane::Answer && app.findings().len() > 1),
    key_only(&[UpDown], "scroll", "Fix, Compare and Learn: scroll", Scroll(Forward), |app| app.screen.focus >= Pane::Answer && app.screen.can_scroll()),
];

fn always(_: &App) -> bool {
    true
}

fn has_request(app: &App) -> bool {
    app.results().is_some()
}

fn has_arrivals(app: &App) -> bool {
    app.listening.as_ref().is_some_and(|listening| !listening.kept.is_empty())
}

fn has_text(app: &App) -> bool {
    app.document.case.has_text()
}

fn is_dated(app: &App) -> bool {
    app.can_sign()
        && app.results().is_some_and(|results| results.signing.settings.time_origin() == Some(Origin::Request))
}

fn can_presign(app: &App) -> bool {
    app.settings().is_some_and(|settings| settings.rules().presigned.is_some())
}

fn can_step(app: &App) -> bool {
    app.screen.view == View::Learn || app.difference_count() > 1
}

fn has_private_derived_keys(app: &App) -> bool {
    let is_computed = |(stage, text): &(Stage, Option<_>)| stage.is_key() && text.is_some();
    app.keys().origin != KeyOrigin::Example
        && app.results().is_some_and(|results| results.stages.iter().any(is_computed))
}

fn is_in_stages(app: &App) -> bool {
    app.screen.is_in(View::Stages) && has_request(app)
}

fn is_in_unsolved_puzzle(app: &App) -> bool {
    app.screen.focus == Pane::Answer && app.unsolved_puzzle().is_some()
}

impl Key {
    /// The command that `pressed` gives, if it is this key.
    fn command(self, pressed: KeyEvent, command: &Command) -> Option<Command> {
        let toward = |direction: Direction| match command {
            Step(_) => Step(direction),
            Select(_) => Select(direction),
            Cycle(_) => Cycle(direction),
            _ => Scroll(direction),
        };
        match (self, pressed.code, pressed.modifiers - KeyModifiers::SHIFT) {
            (Control(letter), Char(typed), KeyModifiers::CONTROL) if letter == typed => Some(command.clone()),
            (Plain(code), typed, KeyModifiers::NONE) if code == typed => Some(command.clone()),
            (LeftRight, KeyCode::Left, _) | (UpDown, KeyCode::Up, _) => Some(toward(Back)),
            (LeftRight, KeyCode::Right, _) | (UpDown, KeyCode::Down, _) => Some(toward(Forward)),
            (Digit, Char(digit @ '1'..='9'), KeyModifiers::NONE) => Some(Guess(digit as usize - '1' as usize)),
            _ => None,
        }
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Control(letter) => write!(formatter, "Ctrl+{}", letter.to_ascii_uppercase()),
            Plain(BackTab) => write!(formatter, "Shift+Tab"),
            Plain(Enter) => write!(formatter, "Enter"),
            Plain(code) => write!(formatter, "{code}"),
            LeftRight => write!(formatter, "←→"),
            UpDown => write!(formatter, "↑↓"),
            Digit => write!(formatter, "1 to 9"),
        }
    }
}

impl Binding {
    fn command_of(&self, pressed: KeyEvent) -> Option<Command> {
        self.keys.iter().find_map(|key| key.command(pressed, &self.command))
    }

    /// Every way to give it, the shortest first: `Ctrl+Y`, `Esc y`.
    pub fn all_keys(&self) -> impl Iterator<Item = String> {
        let in_menu = self.letter.map(|letter| format!("{} {letter}", Plain(Esc)));
        self.keys.iter().map(Key::to_string).chain(in_menu)
    }

    pub fn shortest_keys(&self) -> String {
        self.all_keys().next().unwrap_or_default()
    }
}

/// Puts another word for "headers" in a title or hint, where they are not what is sent.
pub fn naming_what_is_copied(text: &str, app: &App) -> String {
    match app.carrier() {
        Some(Stage::SignedUrl) => text.replace("headers", "URL"),
        Some(Stage::SignedForm) => text.replace("headers", "form"),
        Some(Stage::SignedFields) => text.replace("headers", "fields"),
        Some(Stage::Token) => text.replace("headers", "token"),
        _ if app.results().is_some_and(|results| results.signing.chunking.is_some()) => {
            text.replace("headers", "upload")
        }
        _ => text.into(),
    }
}

/// The bindings that work in every pane.
fn general() -> impl Iterator<Item = &'static Binding> {
    MENU.iter().flat_map(|group| group.bindings).chain(ANYWHERE)
}

/// The bindings of the focused pane.
pub fn of_pane(app: &App) -> impl Iterator<Item = &'static Binding> {
    IN_ONE_PANE.iter().filter(|binding| (binding.applies)(app))
}

impl Command {
    /// Among the keys that work in every pane, and so also in a list or a page.
    pub fn of_general_key(key: KeyEvent) -> Option<Self> {
        general().find_map(|binding| binding.command_of(key))
    }

    pub fn of_key(key: KeyEvent, app: &App) -> Option<Self> {
        Self::of_general_key(key).or_else(|| of_pane(app).find_map(|binding| binding.command_of(key)))
    }

    pub fn binding(&self) -> Option<&'static Binding> {
        general().find(|binding| binding.command == *self)
    }

    /// The shortest way to give it: `Ctrl+Y`, or `Esc w`.
    pub fn keys(&self) -> String {
        self.binding().map(Binding::shortest_keys).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tui::editor::Edit;

    #[test]
    fn no_letter_or_key_has_two_meanings() {
        for (index, binding) in general().enumerate() {
            let edit = |letter| Edit::of(KeyEvent::new(Char(letter), KeyModifiers::ALT));
            assert!(binding.letter.and_then(edit).is_none(), "{}", binding.title);
            for other in general().take(index) {
                assert!(binding.letter.is_none() || binding.letter != other.letter, "{}", binding.title);
                assert!(binding.keys.iter().all(|key| !other.keys.contains(key)), "{}", binding.title);
            }
        }
    }

    #[test]
    fn the_manual_lists_every_key() {
        let mut tables = String::new();
        let outside_menu = [("Anywhere", ANYWHERE), ("In one pane", IN_ONE_PANE)];
        for (title, bindings) in outside_menu.into_iter().chain(MENU.iter().map(|group| (group.title, group.bindings)))
        {
            tables += &format!("\n### {title}\n\n| Key | Command |\n|---|---|\n");
            for binding in bindings {
                tables += &format!("| {} | {} |\n", binding.all_keys().collect::<Vec<_>>().join(", "), binding.title);
            }
        }
        crate::manual::check_generated_part("screen", &tables);
    }
}
