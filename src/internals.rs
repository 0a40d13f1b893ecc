//! For this crate's own tests, benchmarks and fuzzers. It is no promise, and changes without notice.

pub use crate::diagnose::Round;
pub use crate::tui::headless::{Palette, Ui};

use crate::case::ReadOptions;
use crate::examples::Example;
use crate::export::report::{Length, Remarks};
use crate::export::stages::DerivedKeys;
use crate::export::{self, Signed};
use crate::keys::profiles::{FileKind, Profiles};
use crate::keys::{Sources, pasted};
use crate::listen::{Heard, Server};
use crate::read::{self, Context, ReadError, Side};
use crate::redact::Redactor;
use crate::request::s3_name;
use crate::text::bytes::lossy;
use crate::{Case, Keys, Options, Report, Request, Scheme, SearchControl, Time, Trace, explain_with, learn};

pub fn read_request(text: &[u8]) -> Result<Option<Request>, ReadError> {
    Ok(read::read(text, &Context::default())?.request)
}

pub fn saved_text(request: &Request) -> std::io::Result<Vec<u8>> {
    let mut case = Case::default();
    case.set_request(request.clone());
    saved_case(&case)
}

pub fn saved_case(case: &Case) -> std::io::Result<Vec<u8>> {
    export::saved::text(case, export::saved::Token::LeftOut, &Redactor::default()).map(Vec::from)
}

/// The signed request as raw HTTP, and as a curl command.
pub fn exports(request: &Request, trace: &Trace) -> Option<[Vec<u8>; 2]> {
    let signed = Signed::new(request, trace).ok()?;
    Some([signed.http().ok()?.into(), signed.curl().ok()?.into()])
}

/// The report as brief and as whole text, as Markdown and as JSON.
pub fn reports(case: &Case, report: &Report) -> [String; 4] {
    let text = |length| export::report::text(case, report, Remarks::default(), length);
    let markdown = export::report::markdown(case, report, Remarks::default());
    [text(Length::Brief), text(Length::Whole), markdown, export::json::report(report, &case.secrets())]
}

/// The request and keys of each of a scheme's built-in examples.
pub fn examples(scheme: Scheme) -> Vec<(Request, Keys)> {
    let examples = scheme.rules().examples.iter().filter_map(|(name, _)| Example::named(name));
    examples.filter_map(|example| Some((example.capture().ok()?.request?, example.keys()))).collect()
}

/// The request that is worked back from the server's text, for the loaded key id.
pub fn rebuilt(case: &Case) -> Option<Request> {
    read::Reported { access_key: Some(case.keys.access_key.clone()), ..case.server.clone() }.rebuilt(&case.options())
}

/// For a search on this many threads, or on every core for 0, that ends with this round.
pub fn search_control(threads: usize, last_round: Round) -> SearchControl {
    let mut control = SearchControl::through(last_round);
    control.threads = std::num::NonZeroUsize::new(threads);
    control
}

/// Takes the terminal over as the UI does, and panics.
pub fn panic_in_the_ui() {
    // Forgotten, so that only the panic hook can restore it.
    std::mem::forget(crate::tui::terminal::Session::begin(&std::sync::mpsc::channel().0));
    panic!("on purpose");
}

/// Every word by which an error, a server, a client or a scheme is known in a paste.
pub fn known_words() -> Vec<&'static str> {
    let of_schemes = Scheme::all().flat_map(|scheme| scheme.rules().error_marks).copied();
    read::known_words().chain(crate::scheme::servers::Server::words()).chain(of_schemes).collect()
}

/// How many lines of two signed texts differ.
pub fn differing_lines(left: &[u8], right: &[u8]) -> usize {
    crate::diagnose::alignment::rows(left, right).iter().filter(|row| row.differs()).count()
}

/// Puts any bytes through the listener, as one connection. Returns its answers, and then all that a person would see.
pub fn exercise_listener(bytes: &[u8]) -> String {
    let (server, heard, answers) = listen_to(bytes);
    let shown = heard.into_iter().map(|heard| match heard {
        Heard::Fault(fault) => fault.to_string(),
        Heard::Request(arrival) => {
            let case = server.case(&arrival);
            export::report::titled_text(
                &lossy(arrival.title()),
                &case,
                &explain_with(&case, &SearchControl::up_to(0)),
                Remarks::default(),
                Length::Whole,
            )
        }
    });
    [lossy(answers)].into_iter().chain(shown).collect()
}

/// The report, as Markdown, on the first request that these bytes bring to the listener.
pub fn received_report(bytes: &[u8]) -> String {
    let (server, heard, _) = listen_to(bytes);
    let Some(Heard::Request(arrival)) = heard.first() else { return String::new() };
    let case = server.case(arrival);
    export::report::markdown(&case, &crate::explain(&case), Remarks::default())
}

/// A listener with the example keys, what it heard of one connection, and its answers.
fn listen_to(bytes: &[u8]) -> (Server, Vec<Heard>, Vec<u8>) {
    let (sender, events) = std::sync::mpsc::channel();
    let case = Case::new(Example::START.keys(), Options::default());
    let (server, mut answers) = (Server::new(case, Some(4), move |event| drop(sender.send(event))), Vec::new());
    let _ = server.serve(bytes, &mut answers);
    (server, events.try_iter().map(|event| event.heard).collect(), answers)
}

/// Takes any bytes for pasted keys and for AWS's config file, and their last line for an `s3://` name.
/// Returns that name's URL under each profile.
pub fn exercise_keys(text: &[u8]) -> Vec<String> {
    let mut profiles = Profiles::default();
    let _ = (pasted::find(text), profiles.parse("config".as_ref(), text, FileKind::Config));
    let name = text.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let url = |profile: &String| {
        let _ = profiles.key_program(profile).map(|program| program.to_string());
        s3_name::url(name, &Sources::default().s3_config_in(&profiles, profile)).ok()
    };
    profiles.names().iter().take(8).filter_map(url).collect()
}

/// Puts any bytes through every reader, and whatever they hold through every later stage.
/// Returns all that would be shown to a person.
pub fn exercise(text: &[u8], max_mistakes: usize) -> String {
    let _ = (Time::from_bytes(text), learn::check::digest(text));
    exercise_keys(text);
    let keys = Example::START.keys();
    let mut shown = String::new();
    // A form feed parts the text into the request's, the server's and the client's.
    let mut case = Case::new(keys.clone(), Options::default());
    for (part, side) in text.splitn(3, |&byte| byte == 12).zip([None, Some(Side::Server), Some(Side::Client)]) {
        match case.parse(part, ReadOptions { side, ..ReadOptions::default() }) {
            Ok(capture) => drop(case.add(capture)),
            Err(error) => shown += &crate::text::printable::prose(&error.to_string()),
        }
    }
    if let Some(request) = &case.request {
        let trace = crate::sign(request, &keys, &case.options(), Time::EPOCH);
        let _ = (exports(request, &trace), saved_text(request));
        shown += &export::stages::text(&trace, "", DerivedKeys::Masked, "");
        for lesson in learn::lessons(&trace.settings) {
            learn::working(&lesson, request, &trace, &trace, DerivedKeys::Masked);
        }
    }
    let report = explain_with(&case, &SearchControl::up_to(max_mistakes));
    shown + &reports(&case, &report).concat()
}
