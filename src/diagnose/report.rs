//! The outcome of a diagnosis.

use std::sync::Arc;

use super::search::Lead;
use super::{Candidate, Finding, Need};
use crate::case::Case;
use crate::read::{Position, Reported, Side};
use crate::recipe::Text;
use crate::request::stream::Stream;
use crate::scheme::link::Grant;
use crate::scheme::{Scheme, Wrapper};
use crate::sign::Trace;
use crate::sign::policy::PolicyCheck;
use crate::text::bytes::BString;

/// Whether a signature is right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The signature is right, and no input says otherwise.
    Match,
    /// The signature is wrong, the two sides differ, or the server refused.
    Mismatch,
    /// Too little to tell. The findings say what to supply.
    Undecided,
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Match => "match",
            Self::Mismatch => "mismatch",
            Self::Undecided => "undecided",
        }
    }

    pub(crate) fn mark(self) -> &'static str {
        match self {
            Self::Match => "✓",
            Self::Mismatch => "✗",
            Self::Undecided => "?",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    /// It was in the input.
    Reported,
    /// From the request, by the rules.
    Computed,
    /// Found by the search, and confirmed by the signature or a hash.
    Reconstructed,
}

/// What one side signs.
#[derive(Clone, Default)]
pub struct Texts {
    pub source: Option<Source>,
    pub canonical_request: Option<BString>,
    pub string_to_sign: Option<BString>,
    pub signature: Option<String>,
}

impl Texts {
    pub fn computed(trace: &Trace) -> Self {
        Self {
            source: Some(Source::Computed),
            canonical_request: trace.canonical_request().map(BString::from),
            string_to_sign: trace.string_to_sign().map(BString::from),
            signature: trace
                .signature()
                .filter(|_| trace.settings.algorithm.value.has_one_signature())
                .map(String::from),
        }
    }

    pub fn reported(evidence: &Reported) -> Self {
        Self {
            source: evidence.has_text().then_some(Source::Reported),
            canonical_request: evidence.canonical_request().map(BString::from),
            string_to_sign: evidence.string_to_sign().map(BString::from),
            signature: None,
        }
    }

    pub fn has_text(&self) -> bool {
        self.canonical_request.is_some() || self.string_to_sign.is_some()
    }

    /// The text that says most about the request.
    pub fn main_text(&self) -> Option<&[u8]> {
        let direct = || self.string_to_sign.as_ref().filter(|text| crate::read::request_hash(text).is_none());
        self.canonical_request.as_ref().or_else(direct).map(|text| &text[..])
    }

    /// The texts that both sides have, each with its title.
    pub fn beside<'a>(&'a self, other: &'a Self) -> Vec<(&'static str, &'a BString, &'a BString)> {
        let pair = |title, own: &'a Option<BString>, others: &'a Option<BString>| {
            Some((title, own.as_ref()?, others.as_ref()?))
        };
        let pairs = [
            pair("Canonical request", &self.canonical_request, &other.canonical_request),
            pair("String to sign", &self.string_to_sign, &other.string_to_sign),
        ];
        pairs.into_iter().flatten().collect()
    }

    pub fn differs_from(&self, other: &Self) -> bool {
        self.beside(other).iter().any(|(_, own, others)| own != others)
    }
}

/// What was found in a streaming upload's body.
#[derive(Clone)]
pub struct Chunks {
    pub stream: Arc<Stream>,
    pub is_trailer_right: Option<bool>,
    /// What a server signs for the first link that fails.
    pub string_to_sign: Option<Text>,
}

/// A verdict, and the findings behind it.
///
/// It displays as `sigdebug explain` prints it, with credentials masked. `{:#}` gives all that `--verbose` does.
#[derive(Clone)]
pub struct Report {
    /// It knows the credentials, which the rendered text must mask.
    pub(crate) case: Arc<Case>,
    pub(crate) verdict: Verdict,
    pub(crate) scheme: Option<Scheme>,
    pub(crate) tried: u64,
    /// The mistakes that reproduce the client's signature or hash, if the search did that.
    pub(crate) leads: Option<Vec<Lead>>,
    pub(crate) position: Position,
    pub(crate) server: Texts,
    pub(crate) client: Texts,
    /// What the rules give for the request, where there is one.
    pub(crate) ours: Texts,
    pub(crate) public_key: Option<String>,
    pub(crate) chunks: Option<Chunks>,
    pub(crate) policy: Option<Arc<PolicyCheck>>,
    pub(crate) wrapper: Option<Wrapper>,
    /// What the request allows, if it is a signed link.
    pub(crate) grant: Option<Grant>,
    pub(crate) findings: Vec<Finding>,
    /// What each finding of a diagnosis was worded from.
    pub(crate) candidates: Vec<Candidate>,
}

impl Report {
    /// For findings that are about no one request.
    pub(super) fn of_findings(case: &Case, verdict: Verdict, scheme: Scheme, findings: Vec<Finding>) -> Self {
        Self {
            case: case.clone().into(),
            verdict,
            scheme: Some(scheme),
            tried: 0,
            leads: None,
            position: Position::default(),
            server: Texts::default(),
            client: Texts::default(),
            ours: Texts::default(),
            public_key: None,
            chunks: None,
            policy: None,
            wrapper: None,
            grant: None,
            findings,
            candidates: Vec::new(),
        }
    }

    /// Whether the signature is right.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The most certain first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The canonical request that the client signed, if it was given or the search rebuilt it.
    pub fn client_canonical_request(&self) -> Option<&[u8]> {
        self.canonical_request(Side::Client)
    }

    /// The scheme that the request is signed under, if anything shows it.
    pub fn scheme(&self) -> Option<Scheme> {
        self.scheme
    }

    /// One side's canonical request: as it was given, computed for the server, or rebuilt for the client by the search.
    /// It is exact, so it can hold a session token. The V2 schemes have none.
    pub fn canonical_request(&self, side: Side) -> Option<&[u8]> {
        self.texts(side).canonical_request.as_ref().map(|text| &text[..])
    }

    /// One side's string to sign, from the same sources as its [canonical request](Self::canonical_request).
    pub fn string_to_sign(&self, side: Side) -> Option<&[u8]> {
        self.texts(side).string_to_sign.as_ref().map(|text| &text[..])
    }

    fn texts(&self, side: Side) -> &Texts {
        match side {
            Side::Server => &self.server,
            Side::Client => &self.client,
        }
    }

    pub(crate) fn signatures(&self) -> impl Iterator<Item = &str> {
        [&self.server, &self.client, &self.ours].into_iter().filter_map(|texts| texts.signature.as_deref())
    }

    /// Adds to each finding that asks for an input how to supply it.
    pub(crate) fn advise(&mut self, how: impl Fn(Need) -> String) {
        for finding in &mut self.findings {
            let Some(how) = finding.need.map(&how) else { continue };
            for fix in [&mut finding.fix, &mut finding.short_fix] {
                *fix = format!("{fix} {how}");
            }
        }
    }

    /// The client's texts and the server's, if they are worth comparing. The rules stand in for a side that showed none.
    pub(crate) fn sides(&self) -> Option<[&Texts; 2]> {
        let has_two_sources = |texts: &&Texts| {
            !texts.beside(&self.server).is_empty()
                && (texts.source, self.server.source) != (Some(Source::Computed), Some(Source::Computed))
        };
        [&self.client, &self.ours].into_iter().find(has_two_sources).map(|client| [client, &self.server])
    }
}

/// The texts hold credentials, so they are left out.
impl std::fmt::Debug for Report {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Report({} {:?})", self.verdict.word(), self.findings)
    }
}
