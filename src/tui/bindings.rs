//! The key table. Dispatch, the menu, the footer and the manual's list of keys all come from it.

use crossterm::event::KeyCode::{BackTab, Char, Enter, Esc, F, Tab};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::app::App;
use super::commands::Command::{self, *};
use super::commands::Copyable;
use super::conditions::*;
use super::contact::Contact;
use super::field::Field;
use super::pane::Direction::{self, Back, Forward};
use super::pane::{Pane, View};
use crate::sign::Stage;
use Key::{Control, Digit, LeftRight, Letter, Plain, UpDown};

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Control(char),
    Plain(KeyCode),
    /// A pair of arrows, which give the command its direction.
    LeftRight,
    UpDown,
    /// From 1 to 9, which gives the command its index.
    Digit,
    /// From a to z, which does the same.
    Letter,
}

pub struct Binding {
    pub command: Command,
    /// Gives it after Esc.
    pub letter: Option<char>,
    pub keys: &'static [Key],
    /// The menu finds it by any of these words.
    pub title: &'static str,
    /// For the footer. Without one, it isn't shown there.
    pub hint: &'static str,
    pub needs: Condition,
}

const fn item(title: &'static str, command: Command, needs: Condition) -> Binding {
    Binding { command, letter: None, keys: &[], title, hint: "", needs }
}

/// A binding that is not in the menu.
const fn key_only(
    keys: &'static [Key],
    hint: &'static str,
    title: &'static str,
    command: Command,
    applies: fn(&App) -> bool,
) -> Binding {
    item(title, command, only(applies)).on(keys, hint)
}

impl Binding {
    const fn on(mut self, keys: &'static [Key], hint: &'static str) -> Self {
        (self.keys, self.hint) = (keys, hint);
        self
    }

    const fn esc(mut self, letter: char) -> Self {
        self.letter = Some(letter);
        self
    }

    pub fn applies(&self, app: &App) -> bool {
        (self.needs.holds)(app)
    }
}

/// The commonest come first.
// No letter is b, d or f: Esc and a letter typed quickly arrive as Alt and the letter, and those edit text.
#[rustfmt::skip]
pub static MENU: &[Binding] = &[
    item("Copy the headers to send", Copy(Copyable::Essentials), REQUEST).esc('y').on(&[Control('y')], "copy headers"),
    item("Copy a curl command", Copy(Copyable::Curl), REQUEST).esc('c'),
    item("Copy a presigned URL", Copy(Copyable::PresignedUrl), PRESIGNING).esc('u'),
    item("Copy a report to share", Copy(Copyable::Report), REPORT).esc('r'),
    item("Send the request to its server…", Propose(Contact::Send), OWN_REQUEST).esc('>').on(&[Plain(F(5))], "send"),
    item("Probe the server, and any proxy on the way…", Propose(Contact::Probe), OWN_REQUEST).esc('!'),
    item("Take the server's value into the request", TakeServersValue, DIFFERENCE).on(&[Control('x')], "take server's"),
    item("Give a hint", Hint, QUESTION).on(&[Control('g')], "hint"),
    item("Show the answer to the exercise or puzzle", RevealAnswer, QUESTION).esc('A'),
    item("Show the table of a log's requests", Show(View::Log), EXCHANGES).esc('E').on(&[], "log"),
    item("Back to my own request", BackToOwnRequest, OWN_REQUEST_ASIDE).esc('O'),
    item("Paste from the clipboard", PasteFromClipboard, ALWAYS).esc('v').on(&[Control('v')], ""),
    item("Open a file…", OpenFile, ALWAYS).esc('o').on(&[Control('o')], ""),
    item("Save to a file…", Save, ANY_INPUT).esc('s').on(&[Control('s')], ""),
    item("New, empty request", NewRequest, ANY_INPUT).esc('n'),
    item("Learn the algorithm: lessons", Show(View::Learn), ALWAYS).esc('l').on(&[Control('l')], ""),
    item("Practise: exercises", GoToExercises, ALWAYS),
    item("Examples and puzzles…", ChooseExample, ALWAYS).esc('e'),
    item("Choose a profile to take keys from…", ChooseProfile, PROFILES).esc('p'),
    item("Choose the signing scheme…", ChooseScheme, REQUEST).esc('m'),
    item("Undo", MoveInHistory(Back), PAST).esc('z').on(&[Control('z')], ""),
    item("Redo", MoveInHistory(Forward), FUTURE).esc('Z').on(&[Control('r')], ""),
    item("Help and manual", Help, ALWAYS).esc('h').on(&[Plain(F(1))], "help"),
    item("How to get an SDK's log", ShowLogRecipes, ALWAYS).esc('G').on(&[], "get a log"),
    item("Show the stages", Show(View::Stages), ALWAYS).esc('1'),
    item("Compare client and server", Show(View::Compare), ALWAYS).esc('2'),
    item("Next view", NextView, ALWAYS).esc('t').on(&[Control('t')], "view"),
    item("Next difference, finding or step", Step(Forward), STEPS).esc('j').on(&[Control('n')], "next"),
    item("Previous difference, finding or step", Step(Back), STEPS).esc('k').on(&[Control('p')], ""),
    item("Swap client and server", SwapSides, TEXT).esc('w'),
    item("Compare another pair of texts", NextPair, OTHER_PAIR).esc('T'),
    item("Edit the client's text", Focus(Pane::ClientText), ALWAYS).esc('C'),
    item("Edit the server's text", Focus(Pane::ServerText), ALWAYS).esc('S'),
    item("Rebuild the request from a pasted text", RebuildRequest, TEXT).esc('R'),
    item("Clear the pasted texts", ClearPasted, EVIDENCE).esc('x'),
    item("Clear the field", Clear, FIELD).esc('X').on(&[Control('u')], ""),
    item("Copy the headers for the request's own date", Copy(Copyable::EssentialsAsDated), OWN_DATE).esc('Y'),
    item("Copy Authorization's value", Copy(Copyable::Authorization), AUTHORIZATION).esc('a'),
    item("Copy the request as HTTP", Copy(Copyable::Http), REQUEST).esc('H'),
    item("Copy one stage…", ChooseStageToCopy, REQUEST).esc('g'),
    item("Sign as a presigned URL, or not", ToggleUrlSigning, PRESIGNING).esc('U'),
    item("Take the body from a file…", OpenBodyFile, ALWAYS).esc('B'),
    item("Switch the body's line ends: LF or CRLF", ToggleBodyLineEnds, BODY_LINES).esc('L'),
    item("Identify a hash or key…", CheckValue, REQUEST).esc('i'),
    item("Show a stage's exact bytes…", ChooseStageBytes, REQUEST).esc('#'),
    item("Show or mask derived keys", ToggleDerivedKeys, PRIVATE_DERIVED_KEYS).esc('K'),
    item("Start the exercises afresh, on a new request", NewExercises, ALWAYS),
    item("Enlarge or shrink the pane", Enlarge, ALWAYS).esc('+').on(&[Control('f')], "shrink"),
    item("Mouse on or off", ToggleMouse, ALWAYS).esc('M'),
    item("Quit", Quit, ALWAYS).esc('q').on(&[Control('q')], "quit"),
    item("Quit and print the headers", QuitAndPrint, REQUEST).esc('P'),
];

#[rustfmt::skip]
static ANYWHERE: &[Binding] = &[
    key_only(&[Plain(Tab)], "pane", "Go to the next pane", Move(Forward), |_| true),
    key_only(&[Plain(BackTab)], "", "Go to the previous pane", Move(Back), |_| true),
    key_only(&[Plain(Esc)], "menu", "Open the menu, and type a word to find a command", Menu, |_| true),
    key_only(&[Control('c')], "", "Quit, but ask again if there are unsaved edits", Interrupt, |_| true),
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
    key_only(&[UpDown], "choose", "Puzzle: choose an answer", Select(Forward), is_in_unsolved_puzzle),
    key_only(&[Plain(Enter)], "answer", "Puzzle: give the chosen answer", GuessSelected, is_in_unsolved_puzzle),
    key_only(&[Digit], "", "Puzzle: give the answer with this number", Guess(0), is_in_unsolved_puzzle),
    key_only(&[Plain(Enter)], "next puzzle", "Solved puzzle: go to the next", NextPuzzle, |app| app.screen.is_in(View::Compare) && app.document.is_puzzle()),
    key_only(&[Plain(Enter)], "check", "Exercise: check the answer", CheckAnswer, |app| app.screen.focus == Pane::View && app.open_question().is_some()),
    key_only(&[UpDown], "key or text", "The step on HMACs: edit the key, or the text", Select(Forward), |app| app.screen.focus == Pane::View && app.is_on_hmac_page()),
    key_only(&[LeftRight], "step", "Learn: go to another step. In a field, only from the start or end of its text", Step(Forward), |app| app.screen.is_in(View::Learn) && !app.has_lesson_text()),
    key_only(&[Plain(Enter)], "next", "Learn: go to the next step", Step(Forward), |app| app.screen.is_in(View::Learn)),
    key_only(&[UpDown], "choose", "Log: choose an exchange", Select(Forward), |app| app.screen.is_in(View::Log)),
    key_only(&[Plain(Enter)], "open", "Log: open the chosen exchange", TakeChosenExchange, |app| app.screen.is_in(View::Log)),
    key_only(&[Letter], "", "Log: open the first exchange, the second, and so on. Under listen, a follows the newest", TakeExchangeAt(0), |app| app.screen.is_in(View::Log)),
    key_only(&[UpDown], "scroll", "Compare and Learn: scroll, if there is more", Scroll(Forward), |app| app.screen.focus == Pane::View && app.screen.can_scroll()),
    key_only(&[LeftRight, UpDown, Plain(Enter)], "next", "Compare: go to another finding or difference", Step(Forward), |app| app.screen.is_in(View::Compare) && (STEPS.holds)(app)),
];

fn is_in_stages(app: &App) -> bool {
    app.screen.is_in(View::Stages) && app.results().is_some()
}

fn is_in_unsolved_puzzle(app: &App) -> bool {
    app.screen.is_in(View::Compare) && app.unsolved_puzzle().is_some()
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
            (Letter, Char(letter @ 'a'..='z'), KeyModifiers::NONE) => {
                Some(TakeExchangeAt(letter as usize - 'a' as usize))
            }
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
            Letter => write!(formatter, "a to z"),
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
    MENU.iter().chain(ANYWHERE)
}

/// The bindings of the focused pane.
pub fn of_pane(app: &App) -> impl Iterator<Item = &'static Binding> {
    IN_ONE_PANE.iter().filter(|binding| binding.applies(app))
}

impl Command {
    /// Among the keys that work in every pane, and so also in a list or a page.
    pub fn of_general_key(key: KeyEvent) -> Option<Self> {
        general().find_map(|binding| binding.command_of(key))
    }

    pub fn of_key(key: KeyEvent, app: &App) -> Option<Self> {
        Self::of_general_key(key).or_else(|| of_pane(app).find_map(|binding| binding.command_of(key)))
    }

    /// The one that this letter gives after Esc.
    pub fn of_letter(letter: char) -> Option<Self> {
        MENU.iter().find(|binding| binding.letter == Some(letter)).map(|binding| binding.command.clone())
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
        for (title, bindings) in [("Anywhere", ANYWHERE), ("In one pane", IN_ONE_PANE), ("In the menu", MENU)] {
            tables += &format!("\n### {title}\n\n| Key | Command |\n|---|---|\n");
            for binding in bindings {
                tables += &format!("| {} | {} |\n", binding.all_keys().collect::<Vec<_>>().join(", "), binding.title);
            }
        }
        crate::manual::check_generated_part("screen", &tables);
    }
}
