//! Signs and verifies by a scheme's rules. Time and keys are parameters, and every stage comes back as data.

pub mod authorization;
pub mod chain;
mod changes;
mod chunking;
mod covered;
mod error;
mod inference;
pub mod link;
pub mod listing;
mod old_signature;
mod options;
pub mod outline;
pub mod policy;
pub mod post;
pub mod rebuild;
mod setting;
mod settings;
mod signing;
mod stages;
mod trace;
mod warning;
mod wrapping;

use authorization::ParsedAuthorization;
pub use chunking::Chunking;
pub use covered::{Covered, declared_payload, is_listed_as, signs_form};
pub use error::SignError;
pub use inference::request_time;
pub use options::{Form, Options, PathEncoding, When};
pub use setting::{Origin, Setting};
pub use settings::{DEFAULT_EXPIRY, Settings};
pub use signing::{UNSAFE_TO_SIGN, carried_token, sign};
pub use stages::Stage;
pub use trace::{Purpose, Trace};
#[cfg(feature = "cli")]
pub use warning::CLOCK_WINDOW;
pub use warning::Warning;

use crate::keys::Keys;
use crate::recipe::Label;
use crate::recipe::path::Start;
use crate::request::Request;
use crate::text::time::Time;

impl Request {
    /// The request to send, with a new signature in place of any that it has. [`sign`] gives every stage instead.
    ///
    /// `now` is used unless the options or the request's own date give the time. For [`Form::Url`], the result's
    /// [`url`](Self::url) is the presigned URL.
    pub fn signed(&self, keys: &Keys, options: &Options, now: Time) -> Result<Self, SignError> {
        sign(self, keys, options, now).signed_request(self)
    }

    /// The key id that the request's signature names, by which a server finds the secret.
    pub fn access_key(&self) -> Option<String> {
        ParsedAuthorization::readable(self).map(|sent| sent.access_key)
    }
}

/// Computes what a server would for a signed request: by its own scope, time and signed headers.
pub fn verify<'a>(
    request: &'a Request,
    authorization: &ParsedAuthorization,
    keys: &Keys,
    options: &Options,
) -> (Trace, Covered<'a>) {
    // Neither this machine's clock nor its region says anything of a request that is already signed.
    let time = options.time.filter(|&time| time != When::Now);
    let options = Options { form: None, time, default_region: None, ..options.clone() };
    let mut trace = Trace::new(Purpose::Verify, Settings::resolve(request, Some(authorization), &options));
    let (settings, rules) = (&trace.settings, trace.settings.rules());
    let covered = Covered::as_received(request, settings, authorization.signed_parameters.as_deref());
    let stamp = settings.time_line();
    let scope = match &stamp {
        None if rules.has(Label::Time) => Err(SignError::NoDate(rules.added_date_header.unwrap_or("date or period"))),
        // A server takes the day from the scope that it is sent.
        _ if settings.time_origin() == Some(Origin::Request) || !rules.has(Label::Time) => {
            settings.scope(authorization.scope.as_ref())
        }
        _ => settings.scope(None),
    };
    let lacks_account =
        rules.link.is_some() && rules.path.start == Start::Account && authorization.access_key.is_empty();
    let checked = if lacks_account { Err(SignError::NoAccount) } else { covered::check_inputs(request, settings) };
    let credentials = (keys, authorization.access_key.as_str());
    trace.error =
        checked.and_then(|()| trace.stages.compute(settings, &covered, stamp.as_deref(), scope, credentials)).err();
    trace.set_policy(request);
    (trace, covered)
}
