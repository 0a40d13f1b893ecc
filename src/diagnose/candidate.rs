//! What a detector finds: a cause with typed details, not yet weighed or worded.

use std::borrow::Cow;

use super::basis::Basis;
use super::cause::{Cause, Part};
use super::difference::Difference;
use super::finding::{Contrast, Need};
use super::mistakes::AppliedMistake;
use super::search::Coverage;
use crate::keys::KeyOrigin;
use crate::read::{Client, ServerError};
use crate::request::Via;
use crate::scheme::servers::Server;
use crate::text::bytes::BString;

#[derive(Clone)]
pub struct Candidate {
    pub cause: Cause,
    pub detail: Detail,
    pub basis: Basis,
    /// A sentence that follows the cause's own explanation.
    pub reason: Option<String>,
    pub bytes: Option<Contrast>,
    /// Applied to the cause's fix, in turn.
    pub advice: Vec<Advice>,
    pub need: Option<Need>,
}

/// What sets one finding of a cause apart from another.
#[derive(Clone, PartialEq)]
pub enum Detail {
    /// The words for the cause's `{}`.
    Value(String),
    /// The same, where the candidate's bytes are those that were sent and those that arrived.
    InTransit(String),
    /// The same, where they are what a signer under test returned and what its job asked for.
    NotAsAsked(String),
    Mistake(AppliedMistake),
    /// A mistake that is only suspected. The candidate's bytes are what the client would then have signed.
    Possible(AppliedMistake),
    Difference(Difference, Between),
    Coverage(Coverage),
    /// The server's own figures.
    Answer(ServerError),
}

/// Whose texts a difference is between.
#[derive(Clone, Copy, PartialEq)]
pub enum Between {
    ClientAndServer,
    ClientAndRequest,
    RequestAndServer,
    ClientAndProxy,
    /// Two servers' rules, for one request.
    AwsAnd(Server),
    /// Nothing shows which is the client's.
    TwoTexts,
}

#[derive(Clone)]
pub enum Advice {
    Also(Cow<'static, str>),
    /// The same, but a brief answer leaves it out.
    Aside(Cow<'static, str>),
    Instead(Cow<'static, str>),
    /// The fix is for when this step has found nothing.
    After(Box<Candidate>),
    /// For a mistake that something on the way could also have made.
    Blame(Blame),
    /// The finding is about keys from there, which the client may not have.
    KeysFrom(KeyOrigin),
    /// How to get the request and the whole answer from this client and this server.
    Capture(Option<&'static Client>, Option<Server>),
}

/// Where the evidence puts the fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blame {
    /// There is one capture, or two texts and no capture.
    Unknown,
    /// The capture and the server's text agree.
    Signer,
    /// The listener got the request, and there is no other server's text.
    Received(Via),
}

impl<T: AsRef<str> + ?Sized> From<&T> for Detail {
    fn from(value: &T) -> Self {
        Self::Value(value.as_ref().into())
    }
}

impl Cause {
    pub fn found(self, basis: Basis, detail: impl Into<Detail>) -> Candidate {
        let detail = detail.into();
        Candidate { cause: self, detail, basis, reason: None, bytes: None, advice: Vec::new(), need: None }
    }

    pub fn broken(self, detail: impl Into<Detail>) -> Candidate {
        self.found(Basis::BrokenRule, detail)
    }

    pub fn said(self, detail: impl Into<Detail>) -> Candidate {
        self.found(Basis::ServerSays, detail)
    }

    pub fn shown(self, detail: impl Into<Detail>) -> Candidate {
        self.found(Basis::Shown, detail)
    }

    pub fn remark(self, detail: impl Into<Detail>) -> Candidate {
        self.found(Basis::Remark, detail)
    }

    pub fn in_part(self, part: Part) -> Self {
        Self { part, ..self }
    }
}

impl Candidate {
    pub fn of_mistake(mistake: &AppliedMistake, basis: Basis) -> Self {
        mistake.cause.in_part(mistake.part).found(basis, Detail::Mistake(mistake.clone()))
    }

    pub fn at(self, difference: Option<&Difference>) -> Self {
        Self { bytes: difference.and_then(Difference::contrast), ..self }
    }

    pub fn showing(self, signed: impl Into<BString>, expected: impl Into<BString>) -> Self {
        Self { bytes: Some(Contrast { signed: signed.into(), expected: expected.into() }), ..self }
    }

    pub fn because(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }

    pub fn needing(self, need: Need) -> Self {
        Self { need: Some(need), ..self }
    }

    pub fn advising(mut self, advice: Advice) -> Self {
        self.advice.push(advice);
        self
    }

    /// For a signer that was asked directly, with nothing on the way to blame.
    pub fn without_blame(mut self) -> Self {
        self.advice.retain(|advice| !matches!(advice, Advice::Blame(_)));
        self
    }

    pub fn adding(self, advice: impl Into<Cow<'static, str>>) -> Self {
        self.advising(Advice::Also(advice.into()))
    }

    pub fn aside(self, advice: impl Into<Cow<'static, str>>) -> Self {
        self.advising(Advice::Aside(advice.into()))
    }

    pub fn with_fix(self, fix: impl Into<Cow<'static, str>>) -> Self {
        self.advising(Advice::Instead(fix.into()))
    }
}
