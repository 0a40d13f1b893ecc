//! A named cause, the part of the signing that it is about, and how sure a finding of it is.

use crate::recipe::{Content, Label};

/// The part of the signing that a finding is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Part {
    /// The HTTP method.
    Method,
    /// The URL's path.
    Path,
    /// The URL's parameters, or those of a posted form.
    Query,
    /// The host included.
    Headers,
    /// The body, or its hash.
    Payload,
    /// Separators, and the form of the string to sign.
    Layout,
    /// The date, or the lifetime.
    Time,
    /// The credential scope: its day, region and service.
    Scope,
    /// The key id, the secret, the session token, or a key derived from them.
    Key,
    /// How the signature is computed, spelled or sent.
    Signature,
    /// An upload form's policy and the fields that it governs, or what a link allows.
    Policy,
}

impl Part {
    pub(crate) fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(crate) fn of(label: Label) -> Self {
        match label {
            Label::Method => Self::Method,
            Label::Path | Label::Resource | Label::Protocol | Label::Account => Self::Path,
            Label::Time | Label::Field(_, Content::Time | Content::Seconds) => Self::Time,
            Label::Query | Label::Parameter | Label::Field(..) => Self::Query,
            Label::Value(_) | Label::Header | Label::HeaderPairs | Label::Names => Self::Headers,
            Label::Payload => Self::Payload,
            Label::Policy => Self::Policy,
            Label::Scope => Self::Scope,
            Label::Blank
            | Label::Algorithm
            | Label::Hash
            | Label::Previous
            | Label::EmptyHash
            | Label::Fixed(_)
            | Label::Item => Self::Layout,
        }
    }
}

/// How sure a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Certainty {
    /// The client's signature or hash was reproduced, or both sides' texts for one attempt differ here.
    Proven,
    /// The server says so, or everything else is ruled out.
    Likely,
    /// Worth a look.
    Hint,
}

impl Certainty {
    pub(crate) fn is_proof(self) -> bool {
        self == Self::Proven
    }

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Proven => "proven",
            Self::Likely => "likely",
            Self::Hint => "hint",
        }
    }
}

/// Its texts are templates for [`Rules::fill`](crate::scheme::Rules::fill). All but the fix may also hold `{}` for
/// the details of the request at hand, `{place}` for where a family's edit was made, and `{probably}`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cause {
    pub id: &'static str,
    pub part: Part,
    /// One sentence.
    pub headline: &'static str,
    pub explanation: &'static str,
    pub fix: &'static str,
    /// A clause that stands for it among the lesser suspects. With none, the headline does.
    pub gist: &'static str,
    pub role: Role,
    pub alternative: AlternativeCause,
    /// How often a mistake is reported, among requests that it would change. With none, it is never suspected.
    pub weight: u8,
    /// Official SDKs have made it too, so it is no less likely behind one.
    pub is_made_by_sdks: bool,
    /// It can give the same bytes as an unrelated mistake, and a finding of that one then names this too.
    /// For a query that is sent as `id-type=r&id=1`, "sorted as text" is such a story beside "not sorted".
    pub is_separate_story: bool,
    /// It is made by the signer's caller, its settings or something later, so no test of the signer would show it.
    pub is_outside_signer: bool,
    pub probe: Probe,
}

/// What a finding does in an answer. Among findings of one certainty, they come in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// A warning that the inputs may mislead.
    Caveat,
    /// Something that is, or may be, wrong with the request or the keys.
    Fault,
    /// How the inputs were taken, or what was left unchecked.
    Note,
    /// What remains when the faults that can be found are ruled out.
    Conclusion,
    /// Something that keeps the signature from being checked.
    Obstacle,
    /// What to fetch, if no fault is established.
    NextStep,
}

/// What a cause has to do with `sigdebug probe`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Probe {
    Unrelated,
    /// It blames the way to the server, or the server's secret, and a probe would settle that.
    Settles,
    /// It is the step of running one.
    Runs,
}

/// What besides a faulty signer gives the same bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AlternativeCause {
    None,
    /// Something that happens to a request after it is signed.
    Transit(&'static str),
    /// A server that reads the request this way itself.
    Server(&'static str),
    /// It doesn't use the loaded secret, so it is no mistake if the loaded keys aren't the request's.
    OtherKeys,
}

impl Cause {
    pub const fn new(id: &'static str, part: Part, headline: &'static str, fix: &'static str) -> Self {
        let alternative = AlternativeCause::None;
        Self {
            id,
            part,
            headline,
            explanation: "",
            fix,
            gist: "",
            role: Role::Fault,
            alternative,
            weight: 0,
            is_made_by_sdks: false,
            is_separate_story: false,
            is_outside_signer: false,
            probe: Probe::Unrelated,
        }
    }
}

/// Declares causes as constants, and lists them in `CAUSES` for the manual. A row has the id, the part, the headline
/// and the fix, and then any other field by its name.
macro_rules! causes {
    ($($name:ident = $id:literal, $part:ident, $headline:literal, $fix:literal $(, $field:ident: $value:expr)*;)+) => {
        $(pub(crate) static $name: $crate::diagnose::Cause = $crate::diagnose::Cause {
            $($field: $value,)*
            ..$crate::diagnose::Cause::new($id, $crate::diagnose::Part::$part, $headline, $fix)
        };)+
        #[cfg(test)]
        pub const CAUSES: &[$crate::diagnose::Cause] = &[$($name),+];
    };
    // A family's cause takes the part in which its edit is made.
    ($($name:ident = $id:literal, $headline:literal, $fix:literal $(, $field:ident: $value:expr)*;)+) => {
        causes! { $($name = $id, Layout, $headline, $fix $(, $field: $value)*;)+ }
    };
}
pub(crate) use causes;
