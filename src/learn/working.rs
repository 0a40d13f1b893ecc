//! The real values behind each lesson. Results come from the trace, so they can't drift from the signer.

use super::Working;
use crate::export::stages::{DerivedKeys, MASKED_KEY, labelled_lines};
use crate::read::outline::{Label, Outline};
use crate::request::query::{self, Param};
use crate::request::{Extent, Request, percent};
use crate::sign::scheme::QuerySort;
use crate::sign::stage::Stage;
use crate::sign::{Family, PathEncoding, Trace, canonical, s3_v2, v4};
use crate::text::bytes::{BString, ByteSlice, join};
use crate::text::hash;

pub struct LessonInputs<'a> {
    pub request: &'a Request,
    pub trace: &'a Trace,
    pub signing: &'a Trace,
    pub keys: DerivedKeys,
}

type Rows = Vec<(String, BString)>;

fn row(label: &str, value: impl AsRef<[u8]>) -> (String, BString) {
    let value = value.as_ref();
    (label.into(), if value.is_empty() { "(empty)".into() } else { value.into() })
}

/// Several values under one label.
fn rows(label: &str, values: impl IntoIterator<Item = BString>) -> Rows {
    let rows: Rows =
        values.into_iter().enumerate().map(|(index, value)| row(if index == 0 { label } else { "" }, value)).collect();
    if rows.is_empty() { vec![row(label, "(none)")] } else { rows }
}

impl LessonInputs<'_> {
    pub fn work(&self, step: &str) -> Working {
        let outline = Outline::of(self.trace.main_text().map_or(&[][..], |text| &text.bytes));
        let line = |title: &str, label| outline.get(label).map(|text| row(title, text));
        let lines = |labels: &[Label]| labels.iter().filter_map(|&label| line(label.title(), label)).collect::<Rows>();
        let header_lines = || {
            rows("lines", outline.lines.iter().filter(|line| line.label == Label::Header).map(|line| line.text.into()))
        };
        let (steps, result) = match step {
            "idea" => (
                vec![row(
                    "request",
                    join!(self.request.method, " ", self.request.endpoint.to_string(), self.request.target),
                )],
                self.stage(Stage::Signature),
            ),
            "path" => {
                let encoded = if self.trace.settings.path_encoding.value == PathEncoding::Twice {
                    "encoded again"
                } else {
                    "encoded"
                };
                (self.path(), lines(&[Label::Method]).into_iter().chain(line(encoded, Label::Path)).collect())
            }
            "query" | "parameters" => {
                let last = if self.trace.settings.rules().query_sort == QuerySort::AfterEncoding {
                    "sorted"
                } else {
                    "encoded"
                };
                (self.query(outline.path_and_query().1), line(last, Label::Query).into_iter().collect())
            }
            "headers" => (
                self.headers(|name| {
                    self.trace.signed_headers.split(';').any(|signed| signed.eq_ignore_ascii_case(name))
                }),
                header_lines(),
            ),
            "amz" => (self.headers(|name| s3_v2::is_amz(name)), header_lines()),
            "names" => (Vec::new(), lines(&[Label::Names])),
            "payload" => (vec![self.body()], self.stage(Stage::PayloadHash)),
            "request" => (self.stage(Stage::CanonicalRequest), self.stage(Stage::RequestHash)),
            "target" => (
                vec![row("as sent", join!(self.request.host(), self.request.path()))],
                lines(&[Label::Method, Label::Host, Label::Path]),
            ),
            "fixed" => (Vec::new(), lines(&[Label::Method, Label::ContentMd5, Label::ContentType, Label::Date])),
            "resource" => (self.resource(), lines(&[Label::Resource])),
            "string" => (Vec::new(), self.stage(Stage::StringToSign)),
            "key" => self.key_chain(),
            "signature" => (self.mac(), self.stage(Stage::Signature)),
            _ => (Vec::new(), self.sent()),
        };
        Working { steps, result }
    }

    fn stage(&self, stage: Stage) -> Rows {
        let Some(text) = self.trace.stage(stage, self.request) else { return Vec::new() };
        let lines = labelled_lines(stage, &text.bytes);
        if lines.len() == 1 {
            let is_masked = stage.is_key() && self.keys == DerivedKeys::Masked;
            return vec![row(
                &stage.title().to_lowercase(),
                if is_masked { MASKED_KEY.as_bytes() } else { &text.bytes },
            )];
        }
        // Each line with its newline, since that is what people get wrong.
        lines
            .into_iter()
            .map(|(label, range)| row(label, &text.bytes[range.start..text.bytes.len().min(range.end + 1)]))
            .collect()
    }

    fn path(&self) -> Rows {
        let (wire, rules) = (self.request.path(), self.trace.settings.path_rules());
        let mut steps = vec![row("as sent", wire)];
        steps.extend(rules.normalize.then(|| row("normalised", canonical::normalized(wire))));
        steps
            .extend((rules.encoding == PathEncoding::Once).then(|| row("decoded", canonical::plain_path(wire, rules))));
        steps
    }

    fn query(&self, canonical_query: &[u8]) -> Rows {
        const MAX_SHOWN: usize = 200;
        let rules = self.trace.settings.rules();
        let sent = self.signing.changes.applied_to(self.request);
        let sent = if self.trace.purpose == crate::sign::Purpose::Sign { &sent } else { self.request };
        let params: Vec<_> = match rules.family {
            Family::QueryV2 => {
                crate::sign::query_v2::params(sent).filter(|param| !param.is("Signature")).take(MAX_SHOWN).collect()
            }
            _ => {
                query::params(sent.query()).filter(|param| !param.is(v4::SIGNATURE_PARAMETER)).take(MAX_SHOWN).collect()
            }
        };
        let listed = |label, params: &[Param], spell: fn(&Param) -> BString| {
            row(label, bstr::join("  ", params.iter().map(spell)))
        };
        let decoded = |param: &Param| join!(param.decoded_name(), "=", param.decoded_value());
        let encoded =
            |param: &Param| join!(percent::respell(param.name), "=", percent::respell(param.value.unwrap_or_default()));
        let last = match rules.query_sort {
            QuerySort::AfterEncoding => listed("encoded", &params, encoded),
            QuerySort::BeforeEncoding => {
                listed("sorted", &query::params(canonical_query).take(MAX_SHOWN).collect::<Vec<_>>(), decoded)
            }
        };
        vec![listed("as sent", &params, |param| param.wire.into()), listed("decoded", &params, decoded), last]
    }

    fn headers(&self, is_signed: impl Fn(&str) -> bool) -> Rows {
        let fields = canonical::fields(self.request, &self.trace.changes);
        let (signed, unsigned): (Vec<&canonical::Field>, Vec<_>) = fields
            .iter()
            .filter(|field| !field.name.eq_ignore_ascii_case("authorization"))
            .partition(|field| is_signed(field.name));
        let mut steps = rows("as sent", signed.iter().map(|field| join!(field.name, ": ", field.value)));
        steps.extend(
            (!unsigned.is_empty()).then(|| row("not here", bstr::join(", ", unsigned.iter().map(|field| field.name)))),
        );
        steps
    }

    fn body(&self) -> (String, BString) {
        let body = &self.request.body;
        match body.extent() {
            Extent::Whole if !body.is_empty() => row(
                "body",
                join!(
                    format!("{} bytes: ", body.len()),
                    crate::text::printable::excerpt(&body.bytes()[..body.bytes().len().min(512)])
                ),
            ),
            Extent::Whole | Extent::OnDisk { .. } => row("body", format!("{} bytes", body.len())),
            Extent::HashOnly | Extent::Incomplete { .. } => row("body", "(not in the capture)"),
        }
    }

    fn resource(&self) -> Rows {
        let names = |wanted: bool| {
            query::params(self.request.query())
                .filter(move |param| s3_v2::is_sub_resource(param) == wanted)
                .map(|param| param.name)
        };
        vec![
            row("bucket", self.trace.settings.bucket().unwrap_or("(not in the host)")),
            row("path", self.request.path()),
            row("signed", bstr::join(", ", names(true))),
            row("not signed", bstr::join(", ", names(false))),
        ]
    }

    fn key_chain(&self) -> (Rows, Rows) {
        if self.trace.settings.rules().derivation.is_none() {
            return (Vec::new(), vec![row("signing key", "the secret, as it is")]);
        }
        let link = |&stage: &Stage| {
            let formula = self
                .trace
                .formula(stage)
                .map(|formula| row(stage.title().to_lowercase().trim_end_matches(" key"), formula));
            formula
                .into_iter()
                .chain(self.stage(stage).into_iter().map(|(_, key)| row("", join!("= ", key))))
                .collect::<Rows>()
        };
        (Stage::KEYS[..3].iter().flat_map(link).collect(), link(&Stage::SigningKey))
    }

    fn mac(&self) -> Rows {
        let key = if self.trace.settings.rules().derivation.is_some() { "signing key" } else { "secret" };
        let formula = row(
            "computed as",
            format!("{}({key}, string to sign)", self.trace.settings.hash.value.method().replace("Hmac", "HMAC-")),
        );
        let is_base64 = self.trace.settings.rules().family != Family::Canonical;
        let raw = self
            .trace
            .signature()
            .filter(|_| is_base64)
            .and_then(hash::from_base64)
            .map(|bytes| row("raw bytes", hex::encode(bytes)));
        [formula].into_iter().chain(raw).collect()
    }

    fn sent(&self) -> Rows {
        match self.signing.stages().pop() {
            Some(Stage::Authorization) if self.signing.error().is_none() => {
                rows("headers", self.signing.changes.headers.iter().map(|header| header.line()))
            }
            Some(stage) => self
                .signing
                .stage(stage, self.request)
                .map(|text| row(&stage.title().to_lowercase(), text.bytes.as_bytes()))
                .into_iter()
                .collect(),
            None => Vec::new(),
        }
    }
}
