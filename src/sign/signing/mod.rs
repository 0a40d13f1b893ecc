//! Makes a new signature: takes the old one out, adds the date and the token, signs, and puts the signature in.

mod fields;
mod headers;

use std::borrow::Cow;

pub use headers::UNSAFE_TO_SIGN;

use super::authorization::ParsedAuthorization;
use super::changes::Changes;
use super::chunking::Chunking;
use super::covered::{self, Covered};
use super::error::SignError;
use super::old_signature;
use super::options::{Form, Options};
use super::setting::{Origin, Setting};
use super::settings::Settings;
use super::stages::{Stage, Stages, Value};
use super::trace::{Purpose, Trace};
use super::warning::{self, Warning};
use super::{inference, link, post, wrapping};
use crate::keys::Keys;
use crate::recipe::Input;
use crate::recipe::carrier::{Carrier, Field, Parameters, PostedForm};
use crate::request::query::{self, Param};
use crate::request::{Body, Header, Request};
use crate::scheme::{Rules, Scheme, host_facts, names};
use crate::text::bytes::lossy;
use crate::text::time::Time;

/// Signs a request, in place of any signature that it has. `now` is used if nothing else gives the time.
pub fn sign(request: &Request, keys: &Keys, options: &Options, now: Time) -> Trace {
    // The fast path, on which the trace is never moved.
    if keys.expiry.is_none() {
        return sign_in_its_form(request, keys, options, now);
    }
    let mut trace = sign_in_its_form(request, keys, options, now);
    // First, since the screen shows only one.
    trace.warnings.splice(..0, Warning::of_expiry(keys, now, end_of_signature(request, &trace)));
    trace
}

/// The end of a link or of an upload form's policy. Any other signature is for its own time.
fn end_of_signature(request: &Request, trace: &Trace) -> Option<Time> {
    let of_link = || link::grant(&trace.signed_request(request).ok()?, None)?.until;
    let of_policy = || trace.policy.as_ref()?.policy.expiration;
    of_link().or_else(of_policy).or(trace.settings.time.map(|time| time.value))
}

fn sign_in_its_form(request: &Request, keys: &Keys, options: &Options, now: Time) -> Trace {
    let has_old_parameters = old_signature::is_in_parameters(request);
    let in_parameters = || if has_old_parameters { ParsedAuthorization::in_parameters(request) } else { None };
    let old = ParsedAuthorization::in_header(request)
        .or_else(in_parameters)
        .or_else(|| ParsedAuthorization::in_form(request));
    let is_ignored = |old: &ParsedAuthorization| {
        let (rules, host) = (old.scheme.rules(), lossy(request.host()).to_ascii_lowercase());
        let by_scope = || rules.link.is_some() && inference::is_outranked(rules, options, &host_facts(&host));
        options.scheme.map_or_else(by_scope, |chosen| rules.gives_way_to(chosen.rules()))
    };
    let old = old.and_then(Result::ok).filter(|old| !is_ignored(old));
    let mut settings = Settings::resolve(request, old.as_ref(), options);
    settings.follow_keys(keys);
    let old_parameters =
        if has_old_parameters { old_signature::parameters(request, settings.rules()) } else { Vec::new() };
    let time = *settings.time.get_or_insert(Setting { value: now, origin: Origin::Clock });
    let mut trace = Trace::new(Purpose::Sign, settings);
    if keys.look_swapped() {
        trace.error = Some(SignError::KeysSwapped);
        return trace;
    }
    if let Some(fields) = trace.settings.rules().carrier.form_fields() {
        trace.last_stage = Some(Stage::SignedFields);
        trace.error = post::sign(request, fields, keys, now, &mut trace).err();
        if trace.error.is_some() {
            trace.set_policy(request);
        }
        warning::check_keys_and_scope(&trace.settings, keys, &mut trace.warnings);
        return trace;
    }
    if let Some(link) = trace.settings.rules().link {
        trace.last_stage = Some(Stage::SignedUrl);
        trace.error = link::signing::sign(request, link, &old_parameters, keys, now, &mut trace).err();
        warning::check(request, &trace.settings, None, keys, now, &mut trace.warnings);
        return trace;
    }
    let Trace { settings, stages, changes, chunking, warnings, .. } = &mut trace;

    let signing = Signing::new(request, old.as_ref(), old_parameters, keys, options, settings, time);
    let outcome = Chunking::of(request, settings).and_then(|found| {
        *chunking = found;
        signing.run(chunking.as_ref(), stages, changes, warnings)
    });
    warning::check(request, settings, chunking.as_ref(), keys, now, warnings);
    trace.last_stage = Some(signing.last_stage());
    trace.error = outcome.err();
    wrapping::wrap(request, &mut trace);
    frame_body(&mut trace);
    trace
}

/// Frames too large for memory are left for whoever writes them out.
fn frame_body(trace: &mut Trace) {
    let Some(chunking) = trace.chunking.as_ref().filter(|_| trace.error.is_none()) else { return };
    trace.changes.body = Some(Body::incomplete([], Some(chunking.framed_length())));
    let mut framed = Vec::new();
    if chunking.fits_in_memory()
        && let Ok(stream) = chunking.write(trace.chain().as_ref(), &mut framed)
    {
        trace.changes.body = Some(Body::new(framed));
        trace.set_stream(stream.into());
    }
}

/// The session token that a request carries, or the variable that stands for it.
pub fn carried_token(request: &Request) -> Option<String> {
    token_named(request, names::token_headers(), names::token_parameters())
}

/// The same, unless it is another vendor's and means nothing under these rules.
fn token_for(request: &Request, rules: &Rules) -> Option<String> {
    // The fast path: most requests have none.
    carried_token(request)?;
    let owners = || Scheme::all().map(Scheme::rules).filter(|own| !own.gives_way_to(rules) && !rules.gives_way_to(own));
    let headers: Vec<_> = owners().filter_map(|own| own.token_header).collect();
    let parameters = owners().flat_map(Rules::parameter_carriers).filter_map(|carrier| carrier.name_of(Field::Token));
    token_named(request, &headers, &Vec::from_iter(parameters))
}

fn token_named(request: &Request, headers: &[&str], parameters: &[&str]) -> Option<String> {
    let in_header = headers.iter().find_map(|name| request.header(name)).map(lossy);
    let in_parameters = || request.params().find(|param| param.is_any(parameters));
    let in_form = || post::form(request).and_then(|form| headers.iter().find_map(|name| form.value(name))).map(lossy);
    in_header.or_else(|| in_parameters().map(|param| lossy(param.decoded_value()))).or_else(in_form)
}

/// The inputs of one signing.
struct Signing<'a> {
    request: &'a Request,
    old: Option<&'a ParsedAuthorization>,
    keys: &'a Keys,
    settings: &'a Settings,
    rules: &'static Rules,
    carrier: &'static Carrier,
    time: Setting<Time>,
    token: Option<Cow<'a, str>>,
    /// The request has `{{AWS_SESSION_TOKEN}}` or the like for a token, which must not be sent.
    has_token_variable: bool,
    /// The names of the parameters that belong to an old signature, or to the new one.
    replaced_parameters: Vec<&'static str>,
}

impl<'a> Signing<'a> {
    fn new(
        request: &'a Request,
        old: Option<&'a ParsedAuthorization>,
        mut replaced_parameters: Vec<&'static str>,
        keys: &'a Keys,
        options: &Options,
        settings: &'a Settings,
        time: Setting<Time>,
    ) -> Self {
        let rules = settings.rules();
        let mut carried = token_for(request, rules);
        let has_token_variable = carried.take_if(|token| token.contains("{{")).is_some();
        // The request's own token is no use with another key.
        let is_same_key = old.is_none_or(|old| keys.access_key.is_empty() || keys.access_key == old.access_key);
        let token = keys.token.as_deref().map(Cow::Borrowed).or(carried.filter(|_| is_same_key).map(Cow::Owned));

        let mut carrier = settings.carrier();
        if carrier.parameters().is_some() {
            replaced_parameters.extend(rules.parameter_carriers().flat_map(Parameters::names));
            // A request that gives its end in place of its time keeps that.
            if let Some(presigned) = rules.presigned
                && options.time.is_none()
                && time.origin == Origin::Clock
                && presigned.carrier.parameters().and_then(|own| request.param(own.expiry_name()?)).is_some()
            {
                carrier = presigned.carrier;
            }
        }
        if has_token_variable {
            replaced_parameters.extend(names::token_parameters());
        }
        Self { request, old, keys, settings, rules, carrier, time, token, has_token_variable, replaced_parameters }
    }

    fn last_stage(&self) -> Stage {
        match self.carrier {
            Carrier::Parameters(parameters) if self.signs_in_form(parameters) => Stage::SignedForm,
            Carrier::Parameters(_) => Stage::SignedUrl,
            _ => Stage::Authorization,
        }
    }

    /// A signature that was in the form stays there, under any scheme that reads the form.
    fn signs_in_form(&self, parameters: &Parameters) -> bool {
        let was_there = || query::params(self.request.form()).any(|param| self.replaces(&param));
        covered::signs_form(self.request, self.settings) && (parameters.form == PostedForm::Carries || was_there())
    }

    fn run(
        &self,
        chunking: Option<&Chunking>,
        stages: &mut Stages,
        changes: &mut Changes,
        warnings: &mut Vec<Warning>,
    ) -> Result<(), SignError> {
        self.check()?;
        self.drop_old_signature(changes, warnings);
        let time = self.settings.time_line().unwrap_or_default();
        self.add_signing_headers(&time, changes)?;
        let payload = match chunking {
            Some(chunking) => self.announce_chunks(chunking, changes)?,
            None => self.add_payload(changes, warnings)?,
        };
        self.add_missing_headers(changes)?;
        let headers = self.headers_to_sign(changes)?;
        let scope = self.settings.scope(None);
        let mut params: Vec<_> =
            covered::params(self.request, self.settings).filter(|(param, _)| !self.replaces(param)).collect();

        // Parameters may be signed themselves, so they come first, with no signature yet.
        let parameters = self.carrier.parameters();
        let mut added = Vec::new();
        if let Some(parameters) = parameters {
            let (scope, access_key) = (scope.clone()?, self.access_key()?);
            let signed =
                fields::Signed { access_key, scope: scope.as_ref(), headers: &headers, params: &params, names: None };
            added = self.parameters(parameters, &signed);
        }
        params.extend(added.iter().flat_map(|(input, wire)| query::params(wire).map(|param| (param, *input))));
        let covered = Covered::new(self.request, self.settings, params, headers, payload);
        let credentials = (self.keys, self.access_key().unwrap_or_default());
        stages.compute(self.settings, &covered, Some(&time), scope, credentials)?;

        let signature = stages.word(Stage::Signature).unwrap_or_default();
        let carried = match parameters {
            Some(parameters) => {
                let name = parameters.name_of(Field::Signature).unwrap_or_default();
                added.push((Input::Scheme, query::pair(name, signature)));
                self.add_parameters(&added, changes)?
            }
            None => {
                let (access_key, scope) = (self.access_key()?, stages.scope());
                let names = stages.signed_names();
                let signed =
                    fields::Signed { access_key, scope, headers: &covered.headers, params: &covered.params, names };
                let value = self.authorization(&signed, signature);
                changes.headers.push(Header::new("Authorization", value.clone())?);
                value
            }
        };
        stages.push(self.last_stage(), Value::Word(carried, Input::Scheme));
        Ok(())
    }

    fn check(&self) -> Result<(), SignError> {
        if let Form::Url(seconds) = self.settings.form.value {
            let presigned = self.rules.presigned.ok_or(SignError::NoUrls(self.settings.scheme.value))?;
            if !(1..=presigned.max_seconds).contains(&seconds) {
                return Err(SignError::BadExpiry(presigned.max_seconds));
            }
        }
        let token = self.token.as_deref().unwrap_or_default();
        for (name, text) in [("access key id", self.keys.access_key.as_str()), ("session token", token)] {
            if text.bytes().any(|byte| byte.is_ascii_control()) {
                return Err(SignError::ControlCharacter(name));
            }
        }
        if let Some(name) = (self.rules.lookalike)(self.request, "") {
            return Err(SignError::Unsupported(name));
        }
        if let Some(error @ SignError::RsaKeyNotTaken(_)) = self.settings.unsuited(self.keys) {
            return Err(error);
        }
        if self.rules.key.cannot_decode(self.keys) {
            return Err(SignError::SecretNotBase64);
        }
        if self.rules.region_set.is_some() && self.settings.region_set.is_none() {
            return Err(SignError::NoRegionSet);
        }
        wrapping::check(self.request, self.settings)?;
        covered::check_inputs(self.request, self.settings)
    }

    fn replaces(&self, param: &Param) -> bool {
        old_signature::is_any(param, &self.replaced_parameters)
    }

    /// Header and query signing never go together, and neither do two schemes.
    fn drop_old_signature(&self, changes: &mut Changes, warnings: &mut Vec<Warning>) {
        let (dropped, is_url) = (&mut changes.dropped_headers, self.settings.is_url());
        if self.request.header("authorization").is_some() {
            dropped.push("Authorization");
        }
        if is_url {
            dropped.extend(self.rules.token_header);
            dropped.extend(self.rules.region_set);
            // `Date` is HTTP's own.
            dropped.extend(self.rules.date_headers.iter().filter(|name| **name != "Date"));
        }
        if let Some(old) = self.old.filter(|old| old.carrier.parameters().is_none()) {
            let old_rules = old.scheme.rules();
            dropped.extend(old_rules.token_header);
            if is_url || !old.scheme.shares_algorithm(self.settings.scheme.value) {
                dropped.extend(old_rules.added_date_header);
                dropped.extend(old_rules.payload_header);
                dropped.extend(old_rules.region_set);
            }
        }
        if self.has_token_variable {
            dropped.extend(names::token_headers());
            if self.token.is_none() {
                warnings.push(Warning::TokenVariableUnfilled);
            }
        }
        if self.replaced_parameters.is_empty() {
            return;
        }
        changes.query = Some(query::without(self.request.query(), |param| self.replaces(param)));
        let holds_old_signature = |params| {
            query::params(params)
                .any(|param| self.replaces(&param) && old_signature::is_any(&param, names::signature_parameters()))
        };
        if self.carrier.parameters().is_none() && holds_old_signature(self.request.query()) {
            warnings.push(Warning::OldSignatureRemovedFromUrl);
        }
        if self.last_stage() != Stage::SignedForm && holds_old_signature(self.request.form()) {
            warnings.push(Warning::OldSignatureInForm);
        }
    }

    /// The keys' own id, else the old signature's, else the account that the host names.
    fn access_key(&self) -> Result<&str, SignError> {
        let old = self.old.map_or("", |old| &old.access_key);
        let ids = [self.keys.access_key.as_str(), old, self.settings.account.as_deref().unwrap_or_default()];
        let missing = if self.keys.secret.is_some() { SignError::NoAccessKey } else { SignError::NoSecret };
        ids.into_iter().find(|id| !id.is_empty()).ok_or(missing)
    }
}

/// It only has to differ from the last ones, and may be guessed.
fn nonce() -> String {
    format!("{:032x}", fastrand::u128(..))
}
