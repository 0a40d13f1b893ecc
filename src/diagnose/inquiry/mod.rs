//! One diagnosis, in steps: establish what each side signed (`sides`), name what differs
//! (`blame`), give the verdict, and say what is left to say (`outcome`).

mod attempt;
mod blame;
pub mod outcome;
mod sides;

use attempt::Attempt;
pub use attempt::time_of;

use super::case::{Borrow, Case};
use super::cause::Certainty::{Hint, Proven};
use super::difference::{self, Difference};
use super::mistakes::Slip;
use super::report::{Report, Source, Texts, Verdict};
use super::search::Effort;
use super::space::Space;
use super::subject::Subject;
use super::{Finding, Part, complaints, inspect};
use crate::read::{Check, Side};
use crate::sign::claim::Claim;
use crate::sign::{Settings, Trace};
use crate::time::Time;

pub fn explain(case: &Case, effort: &Effort) -> Report {
    let sent = case.sent();
    let rebuilt = [Side::Server, Side::Client].map(|side| case.rebuilt(side, sent.as_ref()));
    let unsigned = case.request.as_ref().filter(|request| Claim::of(request).is_none());
    let draft = unsigned.map(|request| case.draft(request, Time::now(), Borrow::ScopeAndTime));
    let trace = sent.as_ref().map(|sent| &sent.trace).or(draft.as_ref());

    let mut inquiry = Inquiry::new(case, effort, sent.as_ref(), &rebuilt, trace);
    inquiry.complete_server();
    inquiry.establish_client();
    inquiry.name_differences();
    let verdict = inquiry.conclude();

    let scheme = trace.or(inquiry.subject().map(|subject| &subject.trace)).map(Trace::scheme);
    let Inquiry { ours, server, mut client, signature, findings, .. } = inquiry;
    client.source = client.source.or(signature.as_ref().map(|_| Source::Reported));
    client.signature = signature;
    let server = if server.has_text() { server } else { ours.clone() };
    Report { verdict, scheme, tried: effort.tried(), server, client, ours, findings }
}

struct Inquiry<'a> {
    case: &'a Case,
    effort: &'a Effort,
    /// The signed request, if there is one.
    sent: Option<&'a Subject>,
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
    slips: Vec<Slip>,
    /// The correct texts that the slips were made in. `None` if the client's own text was the start.
    start: Option<Texts>,
}

impl<'a> Inquiry<'a> {
    fn new(
        case: &'a Case,
        effort: &'a Effort,
        sent: Option<&'a Subject>,
        [seen, logged]: &'a [Option<Subject>; 2],
        trace: Option<&Trace>,
    ) -> Self {
        let attempt = sent.map_or_else(|| Attempt::of(&case.server), Attempt::of_request);
        let (server_fits, client_fits) = (attempt.fits(&case.server), attempt.fits(&case.client));

        let text = |subject: &'a Subject| subject.trace.main_text().map(|text| &text.bytes);
        let adds_something = |seen: &Subject| {
            server_fits && sent.is_none_or(|sent| text(sent) != seen.trace.main_text().map(|text| &text.bytes))
        };
        let has_server_start = seen.as_ref().is_some_and(adds_something);
        let spaces: Vec<_> = sent.into_iter().chain(seen).chain(logged).map(Space::new).collect();

        let ours = trace.map(Texts::computed).unwrap_or_default();
        let stands_in_for_server = sent.is_some() && !case.server.has_text();
        Self {
            case,
            effort,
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
    fn subject(&self) -> Option<&'a Subject> {
        self.spaces.first().map(|space| space.subject)
    }

    fn has_cause(&self) -> bool {
        self.findings.iter().any(|finding| finding.certainty != Hint)
    }

    /// Adds the findings that don't come from the texts, and gives the verdict.
    fn conclude(&mut self) -> Verdict {
        let server = &self.case.server;
        let request = self.subject().filter(|_| self.server_fits).map(|subject| (&subject.request, subject.settings()));
        let answer = |refusal| complaints::answer(refusal, server.access_key.as_deref(), request);
        self.findings.extend(server.refusal.as_ref().and_then(answer));
        let (decisive, mut inspected): (Vec<_>, Vec<_>) = self.inspect().into_iter().partition(inspect::is_decisive);

        let has_slips = self.reproduction.as_ref().is_some_and(|found| !found.slips.is_empty());
        let verdict = match self.is_signature_right() {
            _ if server.refusal.is_some() || self.sides_differ() || !decisive.is_empty() => Verdict::Mismatch,
            Some(true) => Verdict::Match,
            None if !has_slips => Verdict::Undecided,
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
        let Some(subject) = self.subject().filter(|_| self.sent.is_some() || case.server.has_text()) else {
            let unsigned = |request| inspect::inspect(request, None, &Settings::of(request, &case.options), &case.keys);
            return case.request.as_ref().map(unsigned).unwrap_or_default();
        };
        let mut findings = inspect::inspect(&subject.request, Some(&subject.claim), subject.settings(), &subject.keys);
        if subject.is_rebuilt() {
            // The text is the server's own reading, and a scope that it doesn't tell was only filled in.
            let is_guessed = |finding: &Finding| finding.part == Part::Scope && case.server.string_to_sign.is_none();
            findings.retain(|finding| !inspect::is_about_servers(finding) && !is_guessed(finding));
        }
        findings
    }

    /// `None` where the inputs can't tell.
    fn is_signature_right(&self) -> Option<bool> {
        let (signature, subject) = (self.signature.as_ref()?, self.subject()?);
        let trusts_server = self.server_fits && !differ_only_by_damage(&self.ours, &self.server);
        let expected = if trusts_server { &self.server } else { &self.ours };
        let knows_text = expected.source != Some(Source::Computed) || subject.knows_payload();
        if expected.signature.as_ref()? == signature {
            return (knows_text || !subject.request.body.is_empty()).then_some(true);
        }
        let is_hidden = outcome::is_hidden(signature, subject)
            || subject.redacted_part().is_some()
            || differ_only_by_damage(&self.client, expected);
        (knows_text && !is_hidden && !inspect::is_other_key(&subject.claim, &subject.keys)).then_some(false)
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
