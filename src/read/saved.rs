//! The comments that start a saved file: its settings, and in format 2 what was pasted of each side.
//!
//! The names in here are stored in users' files, and so are those of [`Refusal`]. Neither may change.

use serde::{Deserialize, Serialize};

use super::{Attribution, Capture, ReadError, Reading, Refusal, Reported, Side};
use crate::request::{Body, Header, Request, percent};
use crate::scheme::Wrapper;
use crate::scheme::servers::Server;
use crate::sign::authorization::split_names;
use crate::sign::{Form, Options, PathEncoding, When};
use crate::text::bytes::{BString, ByteSlice, join, lossy};
use crate::text::checksum::Checksum;
use crate::text::hash::HashKind;

/// Starts the first line. `name=value` settings follow.
pub const MARK: &str = "# sigdebug ";

/// Each setting's name in the file, and its value if it has one.
pub type Settings = Vec<(&'static str, Option<String>)>;

const YES_NO: [(&str, bool); 2] = [("yes", true), ("no", false)];
const PATH_ENCODINGS: [(&str, PathEncoding); 2] = [("once", PathEncoding::Once), ("twice", PathEncoding::Twice)];
const HASHES: [(&str, HashKind); 2] = [("sha256", HashKind::Sha256), ("sha1", HashKind::Sha1)];

/// The comments, with `of_request` among the settings. Format 1 is written wherever it holds everything, so that
/// the first release can open the file too.
pub fn comments(options: &Options, of_request: Settings, server: &Reported, client: &Reported) -> BString {
    fn word<T: PartialEq>(words: &[(&str, T)], value: Option<T>) -> Option<String> {
        words.iter().find(|(_, known)| Some(known) == value.as_ref()).map(|(word, _)| word.to_string())
    }
    let first_settings = vec![
        ("scheme", options.scheme.map(|scheme| scheme.to_string())),
        ("region", options.region.clone()),
        ("service", options.service.clone()),
        ("bucket", options.bucket.clone()),
    ];
    let later_settings = vec![
        (
            "presign",
            options.form.map(|form| if let Form::Url(expiry) = form { expiry.to_string() } else { "no".into() }),
        ),
        ("time", options.time.map(|time| time.text())),
        ("signed-headers", options.signed_headers.as_ref().map(|names| names.join(";"))),
        ("path-encoding", word(&PATH_ENCODINGS, options.path_encoding)),
        ("normalize-path", word(&YES_NO, options.normalize_path)),
        ("payload-header", word(&YES_NO, options.payload_header)),
        ("unsigned-payload", word(&YES_NO, options.unsigned_payload)),
        ("unsigned-token", word(&YES_NO, options.unsigned_token)),
        ("hash", word(&HASHES, options.hash)),
        ("region-set", options.region_set.clone()),
        ("chunk-size", options.chunk_size.map(|size| size.to_string())),
        ("trailer", options.trailer.map(Checksum::name)),
        ("wrap", options.wrapper.map(|wrapper| wrapper.rules().name.into())),
        ("cluster", options.cluster.clone()),
    ];
    let mut sides = String::new();
    for (side, evidence) in [(Side::Server, server), (Side::Client, client)] {
        if *evidence != Reported::default() {
            let json = serde_json::to_string(&SavedSide::of(evidence)).unwrap_or_default();
            sides += &format!("# {} {json}\n", side.name());
        }
    }
    let fits_format_1 = sides.is_empty() && later_settings.iter().all(|(_, value)| value.is_none());
    let mut line = format!("{MARK}format={}", if fits_format_1 { 1 } else { 2 });
    for (name, value) in [first_settings, later_settings, of_request].concat() {
        if let Some(value) = value {
            line += &format!(" {name}={}", lossy(percent::encode(value.as_bytes(), percent::PATH)));
        }
    }
    join!(line, "\n", sides)
}

/// A value from the first line.
pub fn setting(line: &[u8], name: &str) -> Option<String> {
    let mut fields = line.fields_with(char::is_whitespace);
    let value = fields.find_map(|field| field.strip_prefix(name.as_bytes())?.strip_prefix(b"="))?;
    Some(lossy(percent::decode(value)))
}

pub fn options(line: &[u8]) -> Result<Options, ReadError> {
    fn parsed<T>(line: &[u8], name: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>, ReadError> {
        setting(line, name).map(|value| parse(&value).ok_or_else(|| ReadError::BadSavedPart(name.into()))).transpose()
    }
    fn among<T: Copy>(words: &[(&str, T)]) -> impl Fn(&str) -> Option<T> {
        |text| words.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|(_, value)| *value)
    }
    if !matches!(setting(line, "format").as_deref(), Some("1" | "2")) {
        return Err(ReadError::NewerFormat);
    }
    let form = |text: &str| if text == "no" { Some(Form::Header) } else { text.parse().ok().map(Form::Url) };
    Ok(Options {
        scheme: setting(line, "scheme").and_then(|name| name.parse().ok()),
        form: parsed(line, "presign", form)?,
        region: setting(line, "region"),
        service: setting(line, "service"),
        time: parsed(line, "time", |text| text.parse::<When>().ok())?,
        signed_headers: setting(line, "signed-headers").as_deref().map(split_names),
        path_encoding: parsed(line, "path-encoding", among(&PATH_ENCODINGS))?,
        normalize_path: parsed(line, "normalize-path", among(&YES_NO))?,
        payload_header: parsed(line, "payload-header", among(&YES_NO))?,
        unsigned_payload: parsed(line, "unsigned-payload", among(&YES_NO))?,
        unsigned_token: parsed(line, "unsigned-token", among(&YES_NO))?,
        hash: parsed(line, "hash", among(&HASHES))?,
        bucket: setting(line, "bucket"),
        region_set: setting(line, "region-set"),
        chunk_size: parsed(line, "chunk-size", |text| text.parse().ok())?,
        trailer: parsed(line, "trailer", |text| {
            Checksum::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(text))
        })?,
        wrapper: parsed(line, "wrap", Wrapper::named)?,
        cluster: setting(line, "cluster"),
        default_region: None,
    })
}

/// Takes the sides' lines off the start of `text`, and returns what follows them.
pub fn read_sides<'a>(mut text: &'a [u8], capture: &mut Capture) -> Result<&'a [u8], ReadError> {
    for (side, evidence) in [(Side::Server, &mut capture.server), (Side::Client, &mut capture.client)] {
        let Some(after) = text.trim_ascii_start().strip_prefix(format!("# {} ", side.name()).as_bytes()) else {
            continue;
        };
        if !after.starts_with(b"{") {
            continue;
        }
        let (json, rest) = after.split_once_str("\n").unwrap_or((after, b""));
        let saved: SavedSide =
            serde_json::from_slice(json).map_err(|_| ReadError::BadSavedPart(format!("# {}", side.name())))?;
        (*evidence, text) = (saved.into_evidence(), rest);
    }
    Ok(text)
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedSide {
    /// Each text has its readings, the likeliest first.
    canonical_request: Vec<Bytes>,
    string_to_sign: Vec<Bytes>,
    was_flattened: bool,
    signature: Option<String>,
    expected_signature: Option<String>,
    access_key: Option<String>,
    refusal: Option<Refusal>,
    has_accepted: bool,
    software: Option<Server>,
    /// The method, the URL and the header lines.
    forwarded: Vec<Bytes>,
    attribution: Attribution,
    edited_lines: Vec<Bytes>,
}

/// JSON's strings hold only UTF-8.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Bytes {
    Text(String),
    Raw(Vec<u8>),
}

impl Bytes {
    fn of(bytes: &BString) -> Self {
        bytes.to_str().map_or_else(|_| Self::Raw(bytes.to_vec()), |text| Self::Text(text.into()))
    }

    fn into_bytes(self) -> BString {
        match self {
            Self::Text(text) => text.into(),
            Self::Raw(bytes) => bytes.into(),
        }
    }
}

impl SavedSide {
    fn of(evidence: &Reported) -> Self {
        let readings = |reading: &Option<Reading>| {
            reading
                .iter()
                .flat_map(|reading| [&reading.text].into_iter().chain(&reading.others))
                .map(Bytes::of)
                .collect()
        };
        let head = |request: &Request| {
            let start = [request.method.as_str().into(), request.exact_url()];
            start.into_iter().chain(request.headers.iter().map(Header::line)).map(|line| Bytes::of(&line)).collect()
        };
        Self {
            canonical_request: readings(&evidence.canonical_request),
            string_to_sign: readings(&evidence.string_to_sign),
            was_flattened: evidence.was_flattened(),
            signature: evidence.signature.clone(),
            expected_signature: evidence.expected_signature.clone(),
            access_key: evidence.access_key.clone(),
            refusal: evidence.refusal.clone(),
            has_accepted: evidence.has_accepted,
            software: evidence.software,
            forwarded: evidence.forwarded.as_ref().map(head).unwrap_or_default(),
            attribution: evidence.attribution,
            edited_lines: evidence.edited_lines.iter().map(Bytes::of).collect(),
        }
    }

    fn into_evidence(self) -> Reported {
        let reading = |texts: Vec<Bytes>| Reading::among(texts.into_iter().map(Bytes::into_bytes), self.was_flattened);
        let request = |head: Vec<Bytes>| {
            let head: Vec<_> = head.into_iter().map(Bytes::into_bytes).collect();
            let [method, url, lines @ ..] = &head[..] else { return None };
            let headers = Header::parse_lines((1..).zip(lines.iter().map(|line| &line[..]))).ok()?;
            Request::from_parts(&lossy(method), url, headers, Body::default()).ok()
        };
        Reported {
            canonical_request: reading(self.canonical_request),
            string_to_sign: reading(self.string_to_sign),
            signature: self.signature,
            expected_signature: self.expected_signature,
            access_key: self.access_key,
            refusal: self.refusal,
            has_accepted: self.has_accepted,
            software: self.software,
            forwarded: request(self.forwarded),
            attribution: self.attribution,
            edited_lines: self.edited_lines.into_iter().map(Bytes::into_bytes).collect(),
        }
    }
}

/// For `#[serde(with)]`: a time as its stamp.
pub(super) mod stamp {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::text::time::Time;

    pub fn serialize<S: Serializer>(time: &Option<Time>, serializer: S) -> Result<S::Ok, S::Error> {
        time.map(Time::stamp).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Time>, D::Error> {
        Ok(Option::<String>::deserialize(deserializer)?.and_then(|text| text.parse().ok()))
    }
}

/// For `#[serde(with)]`: a client as its name.
pub(super) mod client_name {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::read::Client;

    pub fn serialize<S: Serializer>(client: &Option<&Client>, serializer: S) -> Result<S::Ok, S::Error> {
        client.map(|client| client.name).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<&'static Client>, D::Error> {
        Ok(Option::<String>::deserialize(deserializer)?.and_then(|name| Client::named(&name)))
    }
}

/// For `#[serde(with)]`: a scheme as its name.
pub(super) mod scheme_name {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::scheme::Scheme;

    pub fn serialize<S: Serializer>(scheme: &Option<Scheme>, serializer: S) -> Result<S::Ok, S::Error> {
        scheme.map(|scheme| scheme.to_string()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Scheme>, D::Error> {
        Ok(Option::<String>::deserialize(deserializer)?.and_then(|name| name.parse().ok()))
    }
}
