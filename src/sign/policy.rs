//! A POST policy: its conditions, and whether a form meets them.

use std::collections::BTreeSet;

use serde_json::Value;

use super::setting::Origin;
use super::settings::Settings;
use crate::recipe::carrier::{self, Field};
use crate::request::gaps::Spot;
use crate::request::multipart::Multipart;
use crate::request::{Request, percent};
use crate::text::bytes::{ByteSlice, lossy, pattern};
use crate::text::hash;
use crate::text::time::Time;

pub const FIELD: &str = "policy";
pub const SIZE: &str = "content-length-range";
const FILENAME: &str = "${filename}";

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PolicyError {
    #[error("is JSON, and not its base64")]
    NotEncoded,
    #[error("is not base64: {0}")]
    NotBase64(&'static str),
    #[error("is not JSON once it is decoded: see line {0}, column {1}")]
    NotJson(usize, usize),
    #[error("has no list of conditions")]
    NoConditions,
}

pub struct Policy {
    pub document: Value,
    pub expiration: Option<Time>,
    pub conditions: Vec<Condition>,
}

pub struct Condition {
    /// As JSON.
    pub text: String,
    /// The field's, in lower case.
    pub name: String,
    pub test: Test,
}

pub enum Test {
    Equals(String),
    StartsWith(String),
    /// Both ends count.
    Size(u64, u64),
    Unknown,
}

/// The request's policy field, still in base64.
pub fn encoded(request: &Request) -> Option<&[u8]> {
    request.body.multipart()?.value(FIELD)
}

impl Policy {
    /// `None` if the form has no policy that can be read.
    pub fn of(form: &Multipart) -> Option<Self> {
        Self::decode(form.value(FIELD)?).ok()
    }

    pub fn decode(field: &[u8]) -> Result<Self, PolicyError> {
        let encoded = field.replace("\r", "").replace("\n", "");
        let text = hash::from_base64(&encoded).ok_or_else(|| match &encoded[..] {
            [b'{', ..] => PolicyError::NotEncoded,
            [b'b', b'\'', ..] => PolicyError::NotBase64("it has the b'…' that Python prints around bytes"),
            _ if encoded.contains(&b'%') => PolicyError::NotBase64("it is URL-encoded"),
            _ if encoded.contains(&b' ') => PolicyError::NotBase64("it holds a space, perhaps for a +"),
            _ if encoded.find_byteset("-_").is_some() => PolicyError::NotBase64("it has - or _, as base64url does"),
            _ if !encoded.len().is_multiple_of(4) => PolicyError::NotBase64("it was cut, or lacks its padding"),
            _ => PolicyError::NotBase64("it holds a character that base64 doesn't have"),
        })?;
        Self::parse(&text)
    }

    pub fn parse(text: &[u8]) -> Result<Self, PolicyError> {
        // S3 also takes a comma after a list's last item, and the escape `\$`.
        let lenient = || serde_json::from_slice(&pattern!(r",(\s*[\]}])|\\(\$)").replace_all(text, b"$1$2"));
        let document: Value = serde_json::from_slice(text)
            .or_else(|error| lenient().or(Err(PolicyError::NotJson(error.line(), error.column()))))?;
        let listed = document["conditions"].as_array().ok_or(PolicyError::NoConditions)?;
        let conditions = listed.iter().flat_map(Condition::read).collect();
        let expiration = document["expiration"].as_str().and_then(|time| time.parse().ok());
        Ok(Self { document, expiration, conditions })
    }

    /// The one value that a field may have, if the policy says so.
    pub fn fixed(&self, name: &str) -> Option<&str> {
        self.conditions.iter().find_map(|condition| match &condition.test {
            Test::Equals(value) if condition.name.eq_ignore_ascii_case(name) => Some(value.as_str()),
            _ => None,
        })
    }

    /// As JSON, with a line for each condition.
    pub fn pretty(&self) -> String {
        let lines = |(name, value): (&String, &Value)| match value {
            Value::Array(items) if name == "conditions" => {
                let items: Vec<_> = items.iter().map(|item| format!("  {}", spaced(item))).collect();
                format!("\"conditions\": [\n{}\n]", items.join(",\n"))
            }
            _ => member((name, value)),
        };
        format!("{{{}}}", self.document.as_object().into_iter().flatten().map(lines).collect::<Vec<_>>().join(",\n"))
    }
}

fn member((name, value): (&String, &Value)) -> String {
    format!("{}: {value}", Value::from(name.as_str()))
}

/// On one line, as S3's errors quote a condition.
fn spaced(value: &Value) -> String {
    let joined = |items: Vec<String>| items.join(", ");
    match value {
        Value::Array(items) => format!("[{}]", joined(items.iter().map(Value::to_string).collect())),
        Value::Object(members) => format!("{{{}}}", joined(members.iter().map(member).collect())),
        _ => value.to_string(),
    }
}

impl Condition {
    /// An object gives one for each of its members.
    fn read(item: &Value) -> Vec<Self> {
        let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        let new = |name: &str, test| Self { text: spaced(item), name: name.to_ascii_lowercase(), test };
        let listed = |operator: &Value, first: &Value, second: &Value| {
            let field = || first.as_str()?.strip_prefix('$');
            Some(match operator.as_str()?.to_ascii_lowercase().as_str() {
                "eq" => new(field()?, Test::Equals(plain(second))),
                "starts-with" => new(field()?, Test::StartsWith(plain(second))),
                SIZE => new(SIZE, Test::Size(plain(first).parse().ok()?, plain(second).parse().ok()?)),
                _ => return None,
            })
        };
        match (item, item.as_array().map(Vec::as_slice)) {
            (Value::Object(members), _) => {
                let own = |(name, value): (&String, &Value)| Self {
                    text: format!("{{{}}}", member((name, value))),
                    name: name.to_ascii_lowercase(),
                    test: Test::Equals(plain(value)),
                };
                members.iter().map(own).collect()
            }
            (_, Some([operator, first, second])) => {
                vec![listed(operator, first, second).unwrap_or(new("", Test::Unknown))]
            }
            _ => vec![new("", Test::Unknown)],
        }
    }

    fn allows(&self, value: &str) -> bool {
        match &self.test {
            Test::Equals(due) => value == due,
            // Content-Type may list several, and each must fit.
            Test::StartsWith(start) if self.name == "content-type" => {
                value.split(',').all(|one| one.trim_start().starts_with(start))
            }
            Test::StartsWith(start) => value.starts_with(start),
            Test::Size(min, max) => value.parse().is_ok_and(|size| (*min..=*max).contains(&size)),
            Test::Unknown => false,
        }
    }
}

#[derive(Clone, PartialEq, Eq)]
pub enum Outcome {
    Holds,
    /// With the form's value.
    Fails(String),
    Absent,
    /// The input doesn't show the value, or it is yet to come.
    Open,
}

/// A policy, held against the form that carries it.
pub struct PolicyCheck {
    pub policy: Policy,
    /// One for each condition.
    pub outcomes: Vec<Outcome>,
    /// The fields that need a condition and have none, in lower case.
    pub extra: BTreeSet<String>,
}

impl PolicyCheck {
    /// `None` unless the scheme signs a policy, and the request has one.
    pub fn of(request: &Request, settings: &Settings) -> Option<Result<Self, PolicyError>> {
        let (fields, form) = (settings.rules().carrier.form_fields()?, request.body.multipart()?);
        let policy = match Policy::decode(form.value(FIELD)?) {
            Ok(policy) => policy,
            Err(error) => return Some(Err(error)),
        };
        let outcomes = policy.conditions.iter().map(|condition| outcome(condition, form, request, settings)).collect();

        // A credential with a scope needs a condition. A bare key id doesn't.
        let key_id = carrier::name_of(fields, Field::Credential).filter(|_| settings.rules().scope.is_empty());
        let exempt = [Some(FIELD), carrier::name_of(fields, Field::Signature), key_id];
        let named: BTreeSet<_> = policy.conditions.iter().map(|condition| condition.name.as_str()).collect();
        let is_covered = |name: &String| {
            name.starts_with("x-ignore-")
                || exempt.iter().flatten().any(|exempt| exempt.eq_ignore_ascii_case(name))
                || named.contains(name.as_str())
        };
        let names = form.fields().iter().map(|part| part.name.to_ascii_lowercase()).chain(["bucket".into()]);
        let extra = names.filter(|name| !is_covered(name)).collect();
        Some(Ok(Self { policy, outcomes, extra }))
    }

    pub fn rows(&self) -> impl Iterator<Item = (&Condition, &Outcome)> {
        self.policy.conditions.iter().zip(&self.outcomes)
    }

    /// The names of the fields whose conditions fail.
    pub fn failed(&self) -> BTreeSet<&str> {
        let failing = self.rows().filter(|(_, outcome)| matches!(outcome, Outcome::Fails(_) | Outcome::Absent));
        failing.map(|(condition, _)| condition.name.as_str()).collect()
    }
}

fn outcome(condition: &Condition, form: &Multipart, request: &Request, settings: &Settings) -> Outcome {
    let value = match (&condition.test, condition.name.as_str()) {
        (Test::Unknown, _) => None,
        (Test::Size(..), _) => file_size(form, request).map(|size| size.to_string()),
        (_, "bucket") => bucket(request, settings),
        (_, name) => {
            let own: Vec<_> = form.fields().iter().filter(|part| part.is(name)).collect();
            // Until the file is there, more fields may come.
            if own.is_empty() && form.file().is_some() {
                return Outcome::Absent;
            }
            let is_known = !own.is_empty() && own.iter().all(|part| part.is_whole());
            is_known.then(|| lossy(bstr::join(",", own.iter().map(|part| &part.value))))
        }
    };
    let Some(mut value) = value else { return Outcome::Open };
    if let Some(at) = value.find(FILENAME).filter(|_| condition.name == "key") {
        let Some(file) = form.file() else { return before_filename(condition, &value, at) };
        // S3 takes what follows the last slash of either kind.
        value = value
            .replace(FILENAME, file.filename.as_deref().and_then(|name| name.rsplit(['/', '\\']).next()).unwrap_or(""));
    }
    if condition.allows(&value) {
        Outcome::Holds
    } else if request.gaps.has(&Spot::parameter(&condition.name)) {
        Outcome::Open
    } else {
        Outcome::Fails(value)
    }
}

/// What a key shows while the file's name, which goes at `at`, is unknown.
fn before_filename(condition: &Condition, key: &str, at: usize) -> Outcome {
    match &condition.test {
        Test::StartsWith(start) if key[..at].starts_with(start) => Outcome::Holds,
        Test::StartsWith(due) | Test::Equals(due) if due.starts_with(&key[..at]) => Outcome::Open,
        _ => Outcome::Fails(key.into()),
    }
}

fn file_size(form: &Multipart, request: &Request) -> Option<u64> {
    let file = form.file()?;
    // A browser's copy of a request has an empty file, and no length.
    let is_vouched_for = file.path.is_some() || request.received.is_some() || request.declared_length().is_some();
    file.size.filter(|&size| size > 0 || is_vouched_for)
}

/// From the host, else from a path of one segment.
fn bucket(request: &Request, settings: &Settings) -> Option<String> {
    let path = lossy(percent::decode(request.path()));
    let in_path = Some(path.trim_matches('/')).filter(|name| !name.is_empty() && !name.contains('/'));
    match &settings.bucket {
        Some(bucket) if bucket.origin == Origin::Host && request.gaps.has_host() => None,
        Some(bucket) => Some(bucket.value.clone()),
        None => in_path.filter(|_| !request.gaps.has(&Spot::Path)).map(String::from),
    }
}
