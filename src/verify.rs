//! Checks a request as a server does: by its signature and its time, with no search for a cause.

use crate::case::Case;
use crate::diagnose::{self, Certainty, Report, SearchControl, Verdict};
use crate::keys::Keys;
use crate::request::{Request, Via};
use crate::sign::{Options, Settings};
use crate::text::time::Time;

/// How many seconds a client's clock may be off, as S3 allows.
const CLOCK_SKEW: i64 = 900;

/// Why a server should refuse a request. Its message is fit for the client: it holds nothing that comes from the keys.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// The request is unsigned, or names another key id than that of the keys.
    #[error("the request is not signed with this key id")]
    OtherKey,
    /// The signature is wrong, or the request breaks a rule of its scheme. The report is for the server's own log.
    #[error("the signature does not match the request")]
    Refused(Box<Report>),
    /// The signature is right, and doesn't hold at this time.
    #[error("the signature has expired, or doesn't hold yet")]
    OutOfTime,
}

impl Request {
    /// Checks the signature of a request that was received whole, with its body.
    ///
    /// Any scheme and scope will do, unless the options set them. The request's time may be 15 minutes from `now`, and
    /// a link or an upload form holds until its end.
    ///
    /// It is meant for mock servers and tests. It checks no session token, nonce or permission, and it doesn't compare
    /// in constant time.
    pub fn verify(&self, keys: &Keys, options: &Options, now: Time) -> Result<(), VerifyError> {
        if self.access_key().as_ref() != Some(&keys.access_key) {
            return Err(VerifyError::OtherKey);
        }
        let request = Self { received: Some(Via::Client), ..self.clone() };
        let case = Case::new(keys.clone(), options.clone()).with_request(request);
        let report = diagnose::explain_with(&case, &SearchControl::up_to(0));
        let has_fault = report.findings().iter().any(|finding| finding.certainty != Certainty::Hint);
        if report.verdict() != Verdict::Match || has_fault {
            return Err(VerifyError::Refused(report.into()));
        }
        let (start, end) = period(self, &report);
        let holds = start.is_none_or(|start| start <= now.plus(CLOCK_SKEW)) && end.is_some_and(|end| now <= end);
        if holds { Ok(()) } else { Err(VerifyError::OutOfTime) }
    }
}

/// From when to when the signature holds, as far as the request shows.
fn period(request: &Request, report: &Report) -> (Option<Time>, Option<Time>) {
    let settings = Settings::of(request, &Options::default());
    let signed_at = settings.time.map(|time| time.value);
    let after_lifetime = signed_at.map(|time| time.plus(settings.lifetime().map_or(CLOCK_SKEW, i64::from)));
    match (&report.grant, &report.policy) {
        (Some(grant), _) => (grant.from, grant.until.or(after_lifetime)),
        (_, Some(check)) => (None, check.policy.expiration),
        _ => (signed_at, after_lifetime),
    }
}
