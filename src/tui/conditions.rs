//! What each command needs in order to work, and what is said when that is missing.

use super::app::App;
use super::inputs::Source;
use super::pane::{Direction, View};
use crate::keys::KeyOrigin;
use crate::sign::{Origin, Stage, rebuild};

#[derive(Clone, Copy)]
pub struct Condition {
    pub holds: fn(&App) -> bool,
    pub otherwise: &'static str,
}

const fn needs(holds: fn(&App) -> bool, otherwise: &'static str) -> Condition {
    Condition { holds, otherwise }
}

/// For a key of one pane, which means something else or nothing in the others.
pub const fn only(holds: fn(&App) -> bool) -> Condition {
    needs(holds, "")
}

pub const ALWAYS: Condition = only(|_| true);

pub const REQUEST: Condition =
    needs(|app| app.results().is_some() || app.document.is_half_typed(), "There is no request yet: paste or type one.");

pub const OWN_REQUEST: Condition = needs(
    |app| {
        let request = app.document.request();
        let has_host = !request.gaps.has_host() && request.endpoint.authority != rebuild::UNKNOWN;
        (REQUEST.holds)(app) && !app.document.source.is_example() && has_host
    },
    "This needs a request of your own, with its host: paste or type one.",
);

pub const ANY_INPUT: Condition = needs(
    |app| app.document.source != Source::Empty || app.document.case.has_evidence(),
    "Nothing has been pasted or typed yet.",
);

pub const OWN_DATE: Condition = needs(
    |app| app.results().is_some_and(|results| results.signing.settings.time_origin() == Some(Origin::Request)),
    "The request has no date of its own.",
);

pub const AUTHORIZATION: Condition = needs(
    |app| app.carrier() == Some(Stage::Authorization) || !app.can_sign(),
    "This request's signature doesn't travel in an Authorization header.",
);

pub const PRESIGNING: Condition = needs(
    |app| app.settings().is_some_and(|settings| settings.rules().presigned.is_some()),
    "This needs a request under a scheme that has presigned URLs.",
);

pub const REPORT: Condition =
    needs(|app| app.report().is_some() && app.unsolved_puzzle().is_none(), "There is no diagnosis to report yet.");

pub const EXCHANGES: Condition = needs(App::has_table, "This needs a log with several requests, or the listener.");

pub const OWN_REQUEST_ASIDE: Condition =
    needs(|app| app.put_aside.is_some(), "No request of yours has been put aside.");

pub const PROFILES: Condition = needs(
    |app| !app.document.case.sources().profile_names().is_ok_and(|names| names.is_empty()),
    "This machine has no profiles.",
);

pub const BODY_LINES: Condition = needs(
    |app| !app.document.shows_form() && app.document.body().whole().is_some_and(|body| body.contains(&b'\n')),
    "The body has no line ends to switch.",
);

pub const FIELD: Condition =
    needs(|app| app.screen.field().is_some() || app.is_typing_in_lesson(), "The cursor is in no field.");

pub const PAST: Condition = needs(|app| app.document.can_travel(Direction::Back), "Nothing to undo.");

pub const FUTURE: Condition = needs(|app| app.document.can_travel(Direction::Forward), "Nothing to redo.");

pub const STEPS: Condition = needs(
    |app| app.screen.view == View::Learn || app.stops().len() > 1 && app.unsolved_puzzle().is_none(),
    "There is no other difference or finding to go to.",
);

pub const TEXT: Condition =
    needs(|app| app.document.case.has_text(), "No canonical request or string to sign has been pasted.");

pub const EVIDENCE: Condition = needs(|app| app.document.case.has_evidence(), "No error or text has been pasted.");

pub const OTHER_PAIR: Condition = needs(
    |app| app.comparison().is_some_and(|comparison| comparison.pair_count > 1),
    "There is no other pair of texts.",
);

pub const DIFFERENCE: Condition = needs(
    |app| {
        let is_in_sight = app.screen.view == View::Compare && app.unsolved_puzzle().is_none();
        is_in_sight && app.stop().is_some_and(|stop| stop.difference.is_some())
    },
    "No difference is chosen in the Compare view.",
);

pub const QUESTION: Condition = needs(
    |app| app.open_question().is_some() || app.screen.view != View::Learn && app.unsolved_puzzle().is_some(),
    "No exercise or puzzle is waiting for an answer.",
);

pub const PRIVATE_DERIVED_KEYS: Condition = needs(
    |app| {
        let is_computed = |(stage, text): &(Stage, Option<_>)| stage.is_key() && text.is_some();
        app.keys().origin != KeyOrigin::Example
            && app.results().is_some_and(|results| results.stages.iter().any(is_computed))
    },
    "No key has been derived from a secret of yours.",
);
