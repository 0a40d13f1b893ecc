//! What follows from the desk at once. The slow part, the diagnosis, arrives later from a worker.

use super::desk::{Desk, Source};
use crate::diagnose::{self, Case, Finding, Report, Texts};
use crate::request::Request;
use crate::sign::claim::Claim;
use crate::sign::stage::Stage;
use crate::sign::{Options, Purpose, Text, Trace, When};
use crate::time::Time;

pub struct Results {
    pub request: Request,
    /// The new signature, which is what gets copied.
    pub signing: Trace,
    /// What a server computes for the request as it is, if it is signed.
    verified: Option<Trace>,
    /// Whether the user has asked for a signature unlike the request's own.
    is_signing_afresh: bool,
    /// Ours, as it compares with a pasted text.
    pub ours: Texts,
    /// The stages on show. One that couldn't be computed has no text.
    pub stages: Vec<(Stage, Option<Text>)>,
    /// What shows without a search.
    pub inspected: Vec<Finding>,
}

impl Results {
    pub fn of(desk: &Desk, now: Time) -> Option<Self> {
        let (examined, chosen) = (examined(desk, Stance::AsShown), &desk.case.options);
        let request = examined.request.clone()?;
        let claim = Claim::of(&request).and_then(Result::ok);
        let verified = examined.verified();
        let signing = Case { options: options(desk), ..examined.clone() }.draft(&request, now, diagnose::Borrow::Scope);
        let is_signing_afresh = chosen.time == Some(When::Now)
            || chosen.form.is_some()
            || chosen.scheme != examined.options.scheme.filter(|_| chosen.scheme.is_some());
        let has_paste = examined.server.has_text() || examined.client.has_text();
        let drafted =
            (verified.is_none() && has_paste).then(|| examined.draft(&request, now, diagnose::Borrow::ScopeAndTime));
        let inspected = diagnose::inspect(
            &request,
            claim.as_ref(),
            &verified.as_ref().unwrap_or(&signing).settings,
            &examined.keys,
        );
        let ours = Texts::computed(verified.as_ref().or(drafted.as_ref()).unwrap_or(&signing));
        let mut results = Self { request, signing, verified, is_signing_afresh, ours, stages: Vec::new(), inspected };

        let shown = results.shown();
        let carrier = results.signing.stages().pop().filter(|_| shown.purpose == Purpose::Verify);
        let stages = shown.stages().into_iter().map(|stage| (stage, shown.stage(stage, &results.request)));
        results.stages =
            stages.chain(carrier.map(|stage| (stage, results.signing.stage(stage, &results.request)))).collect();
        Some(results)
    }

    /// The trace that the stages and the lessons are about.
    pub fn shown(&self) -> &Trace {
        self.verified.as_ref().filter(|_| !self.is_signing_afresh).unwrap_or(&self.signing)
    }

    pub fn stage(&self, stage: Stage) -> Option<&Text> {
        self.stages.iter().find(|(known, _)| *known == stage)?.1.as_ref()
    }

    pub fn changed_since(&self, before: &Self) -> Vec<Stage> {
        let bytes = |results: &'_ Self, stage| results.stage(stage).map(|text| text.bytes.clone());
        self.stages
            .iter()
            .map(|(stage, _)| *stage)
            .filter(|&stage| bytes(self, stage) != bytes(before, stage))
            .collect()
    }
}

pub fn options(desk: &Desk) -> Options {
    desk.case.options.clone().or(&desk.implied)
}

#[derive(PartialEq)]
pub enum Stance {
    AsShown,
    /// Without a request that only stands in for the user's.
    AsEvidence,
}

/// The case as it was sent. Signing it again, for now or under another scheme, doesn't change what happened to it.
pub fn examined(desk: &Desk, stance: Stance) -> Case {
    let mut case = Case { options: options(desk), ..desk.case.clone() };
    if let Some(Ok(claim)) = case.request.as_ref().and_then(Claim::of) {
        case.options.scheme.take_if(|scheme| scheme.rules().algorithm != claim.scheme.rules().algorithm);
    }
    let stands_in = match desk.source {
        Source::Rebuilt => true,
        Source::Example(example) => example.is_start(),
        Source::Own => false,
    };
    case.request.take_if(|_| stands_in && stance == Stance::AsEvidence);
    case
}

/// Two sides to compare, each with its name.
pub type Pair = [(&'static str, Texts); 2];

/// The comparisons that can be made, the most telling first.
pub fn pairs(desk: &Desk, ours: Option<&Texts>, report: Option<&Report>, prefers_ours: bool) -> Vec<Pair> {
    let is_found = |texts: &&Texts| texts.has_text() && texts.source != Some(diagnose::Source::Computed);
    let server = report
        .map(|report| &report.server)
        .filter(is_found)
        .cloned()
        .unwrap_or_else(|| Texts::reported(&desk.case.server));
    let client = report
        .map(|report| &report.client)
        .filter(is_found)
        .cloned()
        .unwrap_or_else(|| Texts::reported(&desk.case.client));
    let ours = ours.filter(|_| !matches!(desk.source, Source::Rebuilt)).cloned().unwrap_or_default();
    let mut pairs = vec![
        [("client", client.clone()), ("server", server.clone())],
        [("ours", ours.clone()), ("server", server)],
        [("client", client), ("ours", ours)],
    ];
    if prefers_ours {
        pairs.swap(0, 1);
    } else {
        pairs.sort_by_key(|[(_, left), (_, right)]| !left.differs_from(right));
    }
    pairs.retain(|[(_, left), (_, right)]| !left.beside(right).is_empty());
    pairs
}
