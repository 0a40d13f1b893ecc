//! One diagnosis, in steps: establish what each side signed (`sides`), name what differs
//! (`blame`), give the verdict, and say what is left to say (`outcome`).

mod attempt;
mod blame;
pub mod outcome;
mod sides;

use attempt::Attempt;
pub use attempt::time_of;

use super::case::{Case, PastedSettings};
use super::cause::Certainty::{Hint, Proven};
use super::difference::{self, Difference};
use super::mistakes::AppliedMistake;
use super::report::{Report, Source, Texts, Verdict};
use super::search::{Search, SearchControl, Space};
use super::signed_request::{Provenance, SignedRequest};
use super::{Finding, Part, inspect, server_errors};
use crate::read::{Check, Side};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{Settings, Trace};
use crate::text::time::Time;

pub fn explain(case: &Case, control: &SearchControl) -> Report {
    let sent = case.sent();
    let sent = sent.as_ref().and_then(|request| case.signed(request, Provenance::Captured));
    let rebuilt = [Side::Server, Side::Client].map(|side| case.rebuilt(side, sent.as_ref()));
    let rebuilt = rebuilt.each_ref().map(|request| case.signed(request.as_ref()?, Provenance::Rebuilt));
    let search = &Search::new(control);
    let unsigned = case.request.as_ref().filter(|request| ParsedAuthorization::of(request).is_none());
    let draft = unsigned.map(|request| case.draft(request, Time::now(), PastedSettings::ScopeAndTime));
    let trace = sent.as_ref().map(|sent| &sent.trace).or(draft.as_ref());

    let mut diagnosis = Diagnosis::new(case, search, sent.as_ref(), &rebuilt, trace);
    diagnosis.complete_server();
    diagnosis.establish_client();
    diagnosis.name_differences();
    let verdict = diagnosis.conclude();

    let scheme = trace.or(diagnosis.signed_request().map(|signed_request| &signed_request.trace)).map(Trace::scheme);
    let Diagnosis { ours, server, mut client, signature, findings, .. } = diagnosis;
    client.source = client.source.or(signature.as_ref().map(|_| Source::Reported));
    client.signature = signature;
    let server = if server.has_text() { server } else { ours.clone() };
    Report { verdict, scheme, tried: search.coverage().tried, server, client, ours, findings }
}

struct Diagnosis<'a> {
    case: &'a Case,
    search: &'a Search<'a>,
    /// The signed request, if there is one.
    sent: Option<&'a SignedRequest<'a>>,
    /// The request, and those rebuilt from each side's text. Only the first `searchable` are worth a
    /// search; the rest help to name differences.
    spaces: Vec<Space<'a>>,
    searchable: usize,
    /// The signature under examination.
    signature: Option<String>,
    /// Whether each side's evidence is of the same attempt as that signature.
    server_fits: bool,
    client_fits: bool,
    ours: Texts,
    server: Texts,
    client: Texts,
    reproduction: Option<Reproduction>,
    findings: Vec<Finding>,
}

fn differ_only_by_damage(left: &Texts, right: &Texts) -> bool {
    let differences = difference::between_sides(left, right);
    !differences.is_empty() && differences.iter().all(Difference::looks_like_damage)
}

/// How the signature came about.
struct Reproduction {
    mistakes: Vec<AppliedMistake>,
    /// The correct texts that the mistakes were made in. `None` if the client's own text was the start.
    start: Option<Texts>,
}

impl<'a> Diagnosis<'a> {
    fn new(
        case: &'a Case,
        search: &'a Search<'a>,
        sent: Option<&'a SignedRequest<'a>>,
        [seen, logged]: &'a [Option<SignedRequest<'a>>; 2],
        trace: Option<&Trace>,
    ) -> Self {
        let attempt = sent.map_or_else(|| Attempt::of(&case.server), Attempt::of_request);
        let (server_fits, client_fits) = (attempt.fits(&case.server), attempt.fits(&case.client));

        let text = |signed_request: &'a SignedRequest| signed_request.trace.main_text().map(|text| &text.bytes);
        let adds_something = |seen: &SignedRequest| {
            server_fits && sent.is_none_or(|sent| text(sent) != seen.trace.main_text().map(|text| &text.bytes))
        };
        let has_server_start = seen.as_ref().is_some_and(adds_something);
        let spaces: Vec<_> = sent.into_iter().chain(seen).chain(logged).map(Space::new).collect();

        let ours = trace.map(Texts::computed).unwrap_or_default();
        let stands_in_for_server = sent.is_some() && !case.server.has_text();
        Self {
            case,
            search,
            sent,
            searchable: (usize::from(sent.is_some()) + usize::from(has_server_start)).max(1).min(spaces.len()),
            spaces,
            signature: attempt.signature.or(case.client.signature.clone()),
            server_fits,
            client_fits,
            server: if stands_in_for_server { ours.clone() } else { Texts::reported(&case.server) },
            client: Texts::reported(&case.client),
            ours,
            reproduction: None,
            findings: Vec::new(),
        }
    }

    /// The request that is closest to what was sent.
    fn signed_request(&self) -> Option<&'a SignedRequest<'a>> {
        self.spaces.first().map(|space| space.signed)
    }

    fn has_cause(&self) -> bool {
        self.findings.iter().any(|finding| finding.certainty != Hint)
    }

    /// Adds the findings that don't come from the texts, and gives the verdict.
    fn conclude(&mut self) -> Verdict {
        let server = &self.case.server;
        let request = self
            .signed_request()
            .filter(|_| self.server_fits)
            .map(|signed_request| (signed_request.request, signed_request.settings()));
        let answer = |refusal| server_errors::answer(refusal, server.access_key.as_deref(), request);
        self.findings.extend(server.refusal.as_ref().and_then(answer));
        let (decisive, mut inspected): (Vec<_>, Vec<_>) = self.inspect().into_iter().partition(inspect::is_decisive);

        let has_mistakes = self.reproduction.as_ref().is_some_and(|found| !found.mistakes.is_empty());
        let verdict = match self.is_signature_right() {
            _ if server.refusal.is_some() || self.sides_differ() || !decisive.is_empty() => Verdict::Mismatch,
            Some(true) => Verdict::Match,
            None if !has_mistakes => Verdict::Undecided,
            _ => Verdict::Mismatch,
        };
        self.findings.extend(decisive);
        inspected
            .retain(|hunch| !self.findings.iter().any(|found| found.certainty == Proven && found.part == hunch.part));
        let closing = outcome::findings(self, verdict);
        self.findings.extend(closing.into_iter().chain(inspected));
        self.findings.sort_by_key(|finding| (finding.certainty, outcome::rank(finding)));
        verdict
    }

    fn inspect(&self) -> Vec<Finding> {
        let case = self.case;
        let Some(signed_request) = self.signed_request().filter(|_| self.sent.is_some() || case.server.has_text())
        else {
            let unsigned = |request| inspect::inspect(request, None, &Settings::of(request, &case.options), &case.keys);
            return case.request.as_ref().map(unsigned).unwrap_or_default();
        };
        let mut findings = inspect::inspect(
            signed_request.request,
            Some(&signed_request.authorization),
            signed_request.settings(),
            signed_request.keys,
        );
        if signed_request.is_rebuilt() {
            // The text is the server's own reading, and a scope that it doesn't tell was only filled in.
            let is_guessed = |finding: &Finding| finding.part == Part::Scope && case.server.string_to_sign.is_none();
            findings.retain(|finding| !inspect::is_about_servers(finding) && !is_guessed(finding));
        }
        findings
    }

    /// `None` where the inputs can't tell.
    fn is_signature_right(&self) -> Option<bool> {
        let (signature, signed_request) = (self.signature.as_ref()?, self.signed_request()?);
        let trusts_server = self.server_fits && !differ_only_by_damage(&self.ours, &self.server);
        let expected = if trusts_server { &self.server } else { &self.ours };
        let knows_text = expected.source != Some(Source::Computed) || signed_request.knows_payload();
        if expected.signature.as_ref()? == signature {
            return (knows_text || !signed_request.request.body.is_empty()).then_some(true);
        }
        let is_hidden = outcome::is_hidden(signature, signed_request)
            || signed_request.redacted_part().is_some()
            || differ_only_by_damage(&self.client, expected);
        (knows_text && !is_hidden && !inspect::is_other_key(&signed_request.authorization, signed_request.keys))
            .then_some(false)
    }

    fn sides_differ(&self) -> bool {
        let left = if self.client.has_text() && !self.is_request_the_odd_one() { &self.client } else { &self.ours };
        let right = if self.server.has_text() { &self.server } else { &self.ours };
        // A damaged text may differ only by what was redacted.
        let fails_hash = [&self.case.server, &self.case.client].iter().any(|side| side.check() == Check::Failed);
        let is_damaged = fails_hash || differ_only_by_damage(left, right);
        left.differs_from(right) && (!is_damaged || self.has_cause())
    }

    /// Whether the server showed its text, and the client's is the same.
    fn texts_agree(&self) -> bool {
        let can_compare =
            self.case.server.has_text() && self.server_fits && !self.client.beside(&self.server).is_empty();
        can_compare && !self.client.differs_from(&self.server)
    }

    /// Whether both sides signed one text, the request gives another, and the server's answer is unknown.
    fn is_request_the_odd_one(&self) -> bool {
        let has_answered = self.case.server.refusal.is_some() || self.case.server.expected_signature.is_some();
        self.sent.is_some() && !has_answered && self.texts_agree() && self.ours.differs_from(&self.server)
    }
}
