//! An exercise: what is given, a line for the answer, and what was wrong with the last one.

use ratatui::text::Span;

use super::fit::Fit;
use super::learn::{self, HEADING_WIDTH, heading};
use super::sheet::{Marks, Sheet, label};
use super::{compare, theme};
use crate::learn::exercise::{Exercise, Mistake, Question};
use crate::learn::{Lesson, Page};
use crate::scheme::Scheme;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::course::{Attempt, State};
use crate::tui::wording::to_learner;

pub fn headline(app: &App) -> String {
    let (pages, index) = (app.pages(), app.page_index());
    let count = |pages: &[Page]| pages.iter().filter(|page| matches!(page, Page::Exercise(..))).count();
    let score = app.exercises().map_or(0, |set| set.score());
    format!("Exercise {} of {}. You have {score} right.", count(&pages[..=index]), count(&pages))
}

pub fn write(app: &App, sheet: &mut Sheet, lesson: &Lesson, question: Question) {
    let Some(set) = app.exercises() else { return };
    let (exercise, untried) = (&set.exercise, Attempt::default());
    let attempt = set.attempt(question).unwrap_or(&untried);
    sheet.hue = lesson.line().map_or(theme::PLAIN, theme::hue);
    let time =
        exercise.trace.settings.time.map(|time| format!(", and the time {}", time.value.stamp())).unwrap_or_default();
    sheet.footnote = Some(label(&format!("Exercises use the secret {}{time}.", Exercise::SECRET), 0).into());

    let how = if question.is_digest() { " Compute it in your own code, and paste it." } else { "" };
    sheet.prose(heading("Task"), &format!("Work out {}.{how}", question.title()), theme::TITLE);
    let givens = exercise.givens(question);
    learn::values(sheet, "Given", &givens, learn::name_width(&givens), theme::PLAIN);
    sheet.push("");
    let start = sheet.lines.len();
    match &attempt.state {
        State::Open => learn::field(app, sheet, "Answer", &attempt.editor, true),
        State::Wrong(mistake) => {
            learn::field(app, sheet, "Answer", &attempt.editor, true);
            sheet.push("");
            explain(app, sheet, mistake);
        }
        State::Right => {
            sheet.bytes(vec![heading("Answer")], attempt.editor.text().as_bytes(), sheet.hue, &Marks::default());
            sheet.push(vec![label("", HEADING_WIDTH), Span::styled("✓ Right.", theme::RIGHT)]);
        }
        State::Shown => {
            let answer = exercise.answer(question).unwrap_or_default();
            sheet.bytes(vec![heading("Answer")], &answer, sheet.hue, &Marks::default());
        }
    }
    if attempt.has_hint && matches!(attempt.state, State::Open | State::Wrong(_)) {
        sheet.push("");
        sheet.prose(heading("Hint"), &lesson.paragraph("rule"), theme::PLAIN);
        let steps = exercise.hint(lesson, question);
        if !steps.is_empty() {
            learn::values(sheet, "Working", &steps, learn::name_width(&steps), theme::PLAIN);
        }
    }
    if matches!(attempt.state, State::Right | State::Shown) && is_last(app) {
        offer_test(sheet, exercise.trace.scheme());
    }
    sheet.anchor = Some(start..sheet.lines.len());
}

fn is_last(app: &App) -> bool {
    app.pages().iter().rposition(|page| matches!(page, Page::Exercise(..))) == Some(app.page_index())
}

fn offer_test(sheet: &mut Sheet, scheme: Scheme) {
    if scheme.rules().signs_requests() {
        let command = scheme.test_command();
        sheet.push("");
        let next = format!("Put the steps together as a signer of your own. “{command}” then finds its bugs.");
        sheet.prose(heading("Next"), &next, theme::PLAIN);
    }
}

fn explain(app: &App, sheet: &mut Sheet, Mistake { answer, causes }: &Mistake) {
    let wrong = |is_first| label(if is_first { "✗ Wrong" } else { "" }, HEADING_WIDTH + 2).style(theme::WRONG);
    let has_marks = !answer.marks.is_empty() || !answer.wholes.is_empty();
    if has_marks {
        compare::marked(app, sheet, vec![wrong(true)], answer, 0, Fit::Wrapped);
    }
    for (index, cause) in causes.iter().enumerate() {
        sheet.prose(wrong(index == 0 && !has_marks), &to_learner(&cause.headline), theme::TITLE);
    }
    if causes.is_empty() {
        let text = if has_marks { "Look again at what is marked." } else { "No known mistake gives that value." };
        sheet.prose(wrong(!has_marks), text, theme::TITLE);
    }
    let (hint, reveal) = (Command::Hint.keys(), Command::RevealAnswer.keys());
    sheet.prose(wrong(false), &format!("Try again. {hint} gives a hint, and {reveal} shows the answer."), theme::QUIET);
}
