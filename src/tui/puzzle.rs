//! A puzzle: a refused request, and answers to choose from. The right ones are what the diagnosis proves.

use super::app::App;
use super::commands::Command;
use super::inputs::{Inputs, Source};
use super::pane::View;
use crate::examples::Example;
use crate::keys::KeyOrigin;

pub struct Puzzle {
    pub example: Example,
    /// Empty until the diagnosis has come.
    pub choices: Vec<Choice>,
}

pub struct Choice {
    pub text: String,
    /// `None` for a right one.
    pub why_not: Option<&'static str>,
    pub is_guessed: bool,
}

/// How far the user has got with the puzzle on show.
#[derive(Default)]
pub struct Progress {
    guesses: Vec<String>,
    pub has_hint: bool,
}

impl Choice {
    pub fn is_right(&self) -> bool {
        self.why_not.is_none()
    }
}

impl Puzzle {
    /// How many right answers have not been given.
    fn left_to_find(&self) -> usize {
        self.choices.iter().filter(|choice| choice.is_right() && !choice.is_guessed).count()
    }
}

impl Inputs {
    /// Once it is edited, a puzzle is a request like any other.
    pub fn is_puzzle(&self) -> bool {
        let is_example = matches!(self.source, Source::Example(example) if example.puzzle_number().is_some());
        is_example && self.case.keys.origin == KeyOrigin::Example
    }
}

impl App {
    /// The puzzle on show, until it is solved.
    pub fn unsolved_puzzle(&self) -> Option<Puzzle> {
        let (Source::Example(example), true) = (self.document.source, self.document.is_puzzle()) else { return None };
        let Some(report) = self.report() else { return Some(Puzzle { example, choices: Vec::new() }) };
        let proven = report.findings().iter().filter(|finding| finding.certainty.is_proof());
        let right = proven.map(|finding| (finding.headline.as_str(), None));
        let choice = |(text, why_not): (&str, _)| Choice {
            text: text.into(),
            why_not,
            is_guessed: self.screen.puzzle_progress.guesses.iter().any(|guess| guess == text),
        };
        let mut choices: Vec<_> =
            right.chain(example.wrong_answers().map(|(text, why)| (text, Some(why)))).map(choice).collect();
        // An order that is fixed, and gives nothing away.
        choices.sort_by_key(|choice| crate::text::hash::sha256(choice.text.as_bytes()));
        Some(Puzzle { example, choices }).filter(|puzzle| puzzle.left_to_find() > 0)
    }

    pub fn guess(&mut self, index: usize) {
        let Some(choice) = self.unsolved_puzzle().and_then(|puzzle| puzzle.choices.into_iter().nth(index)) else {
            return;
        };
        let is_right = choice.is_right();
        self.screen.cursors.choice = index;
        self.screen.puzzle_progress.guesses.push(choice.text);
        self.run(Command::Show(View::Compare));
        match self.unsolved_puzzle() {
            Some(puzzle) if is_right => {
                self.screen.note(format!("✓ Right, and there is more: {} left to find.", puzzle.left_to_find()))
            }
            Some(_) => self.screen.note(format!(
                "No, that is not the cause. {} gives a hint, and {} shows the answer.",
                Command::Hint.keys(),
                Command::RevealAnswer.keys()
            )),
            None => self.end_puzzle("✓ Right!"),
        }
    }

    pub fn hint_at_puzzle(&mut self) {
        self.screen.puzzle_progress.has_hint = true;
        self.run(Command::Show(View::Compare));
    }

    pub fn reveal_puzzle(&mut self) {
        let Some(puzzle) = self.unsolved_puzzle().filter(|puzzle| !puzzle.choices.is_empty()) else { return };
        self.screen.puzzle_progress.guesses.extend(puzzle.choices.into_iter().map(|choice| choice.text));
        self.run(Command::Show(View::Compare));
        self.end_puzzle("That is the answer.");
    }

    fn end_puzzle(&mut self, verdict: &str) {
        self.screen.note(match self.next_puzzle() {
            Some(_) => format!("{verdict} Enter goes to the next puzzle."),
            None => format!("{verdict} That was the last puzzle. Enter lists them all."),
        });
    }

    pub fn next_puzzle(&self) -> Option<Example> {
        if let Source::Example(example) = self.document.source { example.next_puzzle() } else { None }
    }
}
