//! One request for the signer to sign: a scheme's sample with one oddity.

use serde_json::{Value, json};

use super::oddities::{Change, ODDITIES, Oddity};
use crate::diagnose::Part;
use crate::examples::Example;
use crate::keys::Keys;
use crate::recipe::Label;
use crate::request::{Request, RequestError, query};
use crate::scheme::{Rules, Sample, Scheme};
use crate::sign::{self, Form, Options, Stage, Trace};
use crate::text::bytes::lossy;
use crate::text::time::Time;

pub const USUAL_TIME: &str = "20150830T123600Z";
const LIFETIME: u32 = 900;
const TOKEN: &str = "FwoGZXIvYXdzEXAMPLE/token+with/marks==";

#[derive(Clone)]
pub struct Job {
    /// Such as `s3-url.path-space`.
    pub id: String,
    pub scheme: Scheme,
    pub(super) rules: &'static Rules,
    pub(super) form: Form,
    pub(super) odd_part: Option<Part>,
    pub(super) is_disputed: bool,
    pub(super) keys: Keys,
    pub(super) time: Time,
    /// As the signer's caller wrote them. `request` has them as they would be sent.
    url: String,
    headers: Vec<(String, String)>,
    pub(super) request: Request,
}

/// Signing headers and presigning, for an API and for a store, as far as the scheme does each.
pub fn jobs(scheme: Scheme) -> Vec<Job> {
    let mut jobs = Vec::new();
    for rules in
        [Some(scheme.rules()), scheme.rules().variant].into_iter().flatten().filter(|rules| rules.signs_requests())
    {
        for form in [Some(Form::Header), rules.presigned.map(|_| Form::Url(LIFETIME))].into_iter().flatten() {
            let oddities = ODDITIES.iter().filter(|oddity| oddity.applies(rules, form != Form::Header));
            jobs.extend(oddities.filter_map(|oddity| Job::new(scheme, rules, form, oddity)));
        }
    }
    jobs
}

impl Job {
    fn new(scheme: Scheme, rules: &'static Rules, form: Form, oddity: &Oddity) -> Option<Self> {
        let is_url = form != Form::Header;
        let kind = match (rules.is_store(), rules.is_aws()) {
            (true, true) => "s3",
            (true, false) => "store",
            (false, _) => "api",
        };
        let (url, headers) = (url_with(rules, oddity.change), headers_with(rules, oddity.change, is_url));
        let request = request(rules, oddity.change, &url, &headers).ok()?;
        let token = matches!(oddity.change, Change::Token).then(|| TOKEN.into());
        // The usual secret is not base64, and the key id may have to be the account in the host.
        let example =
            if rules.key.decodes_secret { Example::named(rules.examples.first()?.0)? } else { Example::START };
        Some(Self {
            id: format!("{kind}{}.{}", if is_url { "-url" } else { "" }, oddity.name),
            odd_part: oddity.change.part(),
            is_disputed: oddity.is_disputed(rules, is_url),
            keys: Keys { token, ..example.keys() },
            time: if let Change::Time(time) = oddity.change { time } else { USUAL_TIME }.parse().ok()?,
            scheme,
            rules,
            form,
            url,
            headers,
            request,
        })
    }

    pub(super) fn is_url(&self) -> bool {
        self.form != Form::Header
    }

    /// Whether a signer is likely to run the same code for both.
    pub(super) fn is_same_kind(&self, other: &Self) -> bool {
        (self.form, self.rules.is_store()) == (other.form, other.rules.is_store())
    }

    /// How a right signer signs it.
    pub(super) fn signed(&self) -> Trace {
        let Sample { region, service, .. } = self.rules.sample;
        let options = Options {
            scheme: Some(self.scheme),
            form: Some(self.form),
            region: Some(region.into()),
            region_set: Some(region.into()),
            service: Some(service.into()),
            ..Options::default()
        };
        sign::sign(&self.request, &self.keys, &options, self.time)
    }

    /// The line that the command reads.
    pub fn json(&self) -> Value {
        let request = &self.request;
        let pairs =
            query::params(request.query()).map(|param| [param.decoded_name(), param.decoded_value()].map(lossy));
        json!({
            "id": self.id,
            "scheme": self.scheme.to_string(),
            "method": request.method,
            "url": self.url,
            "host": request.endpoint.authority,
            "path": lossy(self.rules.path.decoded(request.path())),
            "query": Vec::from_iter(pairs),
            "headers": self.headers,
            "body": lossy(request.body()),
            "payload_hash": self.signed().stage(Stage::PayloadHash).map(|line| lossy(line.bytes)),
            "region": self.rules.sample.region,
            "service": self.rules.sample.service,
            "time": self.time.stamp(),
            "access_key": self.keys.access_key,
            "secret_key": self.keys.secret.as_ref().map(|secret| lossy(secret.expose())),
            "session_token": self.keys.token,
            "expires": if let Form::Url(seconds) = self.form { Some(seconds) } else { None },
        })
    }
}

fn url_with(rules: &Rules, change: Change) -> String {
    let sample = &rules.sample;
    let port = if let Change::Port(port) = change { format!(":{port}") } else { String::new() };
    let path = match change {
        Change::Name(name) => format!("{}/{name}", sample.folder_and_name().0),
        Change::NoPath => String::new(),
        _ => sample.path.into(),
    };
    let added = match change {
        Change::Query(query) | Change::Upload(query) => query.into(),
        Change::Value(value) if rules.query.sub_resources.is_some() => format!("response-content-type={value}"),
        Change::Value(value) => format!("q={value}"),
        _ => String::new(),
    };
    let query = Vec::from_iter([sample.query, &added].into_iter().filter(|part| !part.is_empty())).join("&");
    format!("https://{}{port}{path}{}{query}", sample.host, if query.is_empty() { "" } else { "?" })
}

fn headers_with(rules: &Rules, change: Change, is_url: bool) -> Vec<(String, String)> {
    let owned = |&(name, value): &(&str, &str)| (name.to_string(), value.to_string());
    let mut added = match change {
        Change::Headers(headers) => headers.iter().map(owned).collect(),
        Change::Metadata(headers) => {
            let prefix = rules.sample.metadata_prefix.unwrap_or_default();
            headers.iter().map(|(name, value)| (format!("{prefix}{name}"), value.to_string())).collect()
        }
        Change::Body(kind, _) => vec![owned(&("Content-Type", kind))],
        _ => Vec::new(),
    };
    // The HTTP library would add it, but such a scheme must sign it.
    let signs_length = rules.has(Label::Value("content-length")) && !is_url;
    added.extend(body(change).filter(|_| signs_length).map(|body| ("Content-Length".into(), body.len().to_string())));
    let kept = rules.sample.headers.iter().filter(|(name, _)| added.iter().all(|(other, _)| other != name));
    [kept.map(owned).collect(), added].concat()
}

/// `None` for a GET.
fn body(change: Change) -> Option<&'static str> {
    match change {
        Change::Body(_, body) => Some(body),
        Change::Upload(_) => Some(""),
        _ => None,
    }
}

fn request(rules: &Rules, change: Change, url: &str, headers: &[(String, String)]) -> Result<Request, RequestError> {
    let method = match body(change) {
        None => "GET",
        Some(_) if rules.is_store() => "PUT",
        Some(_) => "POST",
    };
    let request = Request::new(method, url)?.with_body(body(change).unwrap_or_default());
    headers.iter().try_fold(request, |request, (name, value)| request.with_header(name, value.as_str()))
}
