//! What follows from the document at once. The slow part, the diagnosis, arrives later from a worker.

use super::document::{Document, Source};
use crate::diagnose::{self, Case, Finding, Report, Texts};
use crate::recipe::Text;
use crate::request::Request;
use crate::sign::Stage;
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{Options, Purpose, Trace, When};
use crate::text::time::Time;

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
    pub fn of(document: &Document, now: Time) -> Option<Self> {
        let (examined, chosen) = (examined(document, StandIn::Included), &document.case.options);
        let request = examined.request.clone()?;
        let authorization = ParsedAuthorization::of(&request).and_then(Result::ok);
        let verified = examined.verified();
        let signing = Case { options: options(document), ..examined.clone() }.draft(
            &request,
            now,
            diagnose::PastedSettings::Scope,
        );
        let is_signing_afresh = chosen.time == Some(When::Now)
            || chosen.form.is_some()
            || chosen.scheme != examined.options.scheme.filter(|_| chosen.scheme.is_some());
        let has_paste = examined.server.has_text() || examined.client.has_text();
        let drafted = (verified.is_none() && has_paste)
            .then(|| examined.draft(&request, now, diagnose::PastedSettings::ScopeAndTime));
        let inspected = diagnose::inspect(
            &request,
            authorization.as_ref(),
            &verified.as_ref().unwrap_or(&signing).settings,
            &examined.keys,
        );
        let ours = Texts::computed(verified.as_ref().or(drafted.as_ref()).unwrap_or(&signing));
        let mut results = Self { request, signing, verified, is_signing_afresh, ours, stages: Vec::new(), inspected };

        let shown = results.shown();
        let carrier = results.signing.last_stage.filter(|_| shown.purpose == Purpose::Verify);
        let mut stages = shown.stages();
        stages.extend(carrier.map(|stage| (stage, results.signing.stage(stage))));
        results.stages = stages;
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

pub fn options(document: &Document) -> Options {
    document.case.options.clone().or(&document.implied)
}

#[derive(PartialEq)]
pub enum StandIn {
    Included,
    /// Without a request that only stands in for the user's.
    Excluded,
}

/// The case as it was sent. Signing it again, for now or under another scheme, doesn't change what happened to it.
pub fn examined(document: &Document, stand_in: StandIn) -> Case {
    let mut case = Case { options: options(document), ..document.case.clone() };
    if let Some(Ok(authorization)) = case.request.as_ref().and_then(ParsedAuthorization::of) {
        case.options.scheme.take_if(|scheme| !scheme.shares_algorithm(authorization.scheme));
    }
    let stands_in = match document.source {
        Source::Rebuilt => true,
        Source::Example(example) => example.is_start(),
        Source::Own => false,
    };
    case.request.take_if(|_| stands_in && stand_in == StandIn::Excluded);
    case
}

/// Two sides to compare, each with its name.
pub type Pair = [(&'static str, Texts); 2];

/// The comparisons that can be made, the most telling first.
pub fn pairs(document: &Document, ours: Option<&Texts>, report: Option<&Report>, prefers_ours: bool) -> Vec<Pair> {
    let is_found = |texts: &&Texts| texts.has_text() && texts.source != Some(diagnose::Source::Computed);
    let server = report
        .map(|report| &report.server)
        .filter(is_found)
        .cloned()
        .unwrap_or_else(|| Texts::reported(&document.case.server));
    let client = report
        .map(|report| &report.client)
        .filter(is_found)
        .cloned()
        .unwrap_or_else(|| Texts::reported(&document.case.client));
    let ours = ours.filter(|_| !matches!(document.source, Source::Rebuilt)).cloned().unwrap_or_default();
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
