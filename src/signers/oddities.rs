//! What each job has that a plain request lacks. There is one oddity in each, so that a failure has one cause.
//!
//! Each is here because some mistake shows only with it. `tests.rs` makes every mistake in turn, and expects a job to
//! catch it.

use crate::diagnose::Part;
use crate::recipe::Label;
use crate::recipe::carrier::Field;
use crate::recipe::headers::LowerCased;
use crate::recipe::query::{Empty, Repeats};
use crate::scheme::Rules;

type Condition = fn(&Rules) -> bool;
type Headers = &'static [(&'static str, &'static str)];

pub struct Oddity {
    pub name: &'static str,
    pub change: Change,
    applies: Condition,
    /// Whether the vendor's own signers disagree on it, so that a difference is only advice.
    is_disputed: Condition,
    in_urls: InUrls,
}

#[derive(Clone, Copy)]
pub enum Change {
    Nothing,
    /// In place of the path's last segment.
    Name(&'static str),
    NoPath,
    Query(&'static str),
    /// Of a parameter that the scheme signs.
    Value(&'static str),
    Headers(Headers),
    /// Headers of the user's own, named without the scheme's prefix.
    Metadata(Headers),
    Port(u16),
    /// With its Content-Type.
    Body(&'static str, &'static str),
    /// With an empty body, and this query.
    Upload(&'static str),
    Token,
    Time(&'static str),
}

impl Change {
    pub fn part(self) -> Option<Part> {
        match self {
            Self::Nothing => None,
            Self::Name(_) | Self::NoPath => Some(Part::Path),
            Self::Query(_) | Self::Value(_) => Some(Part::Query),
            Self::Headers(_) | Self::Metadata(_) | Self::Port(_) | Self::Token => Some(Part::Headers),
            Self::Body(..) | Self::Upload(_) => Some(Part::Payload),
            Self::Time(_) => Some(Part::Time),
        }
    }
}

/// Presigning is often other code than signing headers, so the oddities that matter most are tried there too.
#[derive(Clone, Copy, PartialEq)]
enum InUrls {
    No,
    Also,
    AlsoButDisputed,
    Only,
}

impl Oddity {
    const fn only_if(self, applies: Condition) -> Self {
        Self { applies, ..self }
    }

    const fn disputed(self) -> Self {
        self.disputed_if(|_| true)
    }

    const fn disputed_if(self, is_disputed: Condition) -> Self {
        Self { is_disputed, ..self }
    }

    const fn in_urls(self, in_urls: InUrls) -> Self {
        Self { in_urls, ..self }
    }

    pub fn applies(&self, rules: &Rules, is_url: bool) -> bool {
        let fits_scheme = match self.change {
            Change::Name(_) | Change::NoPath => !rules.sample.folder_and_name().1.is_empty(),
            Change::Metadata(_) => rules.sample.metadata_prefix.is_some(),
            // An answer has no body, in which such a scheme may put its signature.
            Change::Body(..) => !signs_in_parameters(rules),
            Change::Token => rules.token_header.is_some() || rules.carriers().any(|carrier| carrier.has(Field::Token)),
            _ => true,
        };
        let fits_form = self.in_urls != if is_url { InUrls::No } else { InUrls::Only };
        fits_scheme && fits_form && (self.applies)(rules)
    }

    pub fn is_disputed(&self, rules: &Rules, is_url: bool) -> bool {
        (self.is_disputed)(rules) || is_url && self.in_urls == InUrls::AlsoButDisputed
    }
}

const fn oddity(name: &'static str, change: Change) -> Oddity {
    Oddity { name, change, applies: |_| true, is_disputed: |_| false, in_urls: InUrls::No }
}

fn is_api(rules: &Rules) -> bool {
    !rules.is_store()
}

fn signs_in_parameters(rules: &Rules) -> bool {
    rules.carrier.parameters().is_some()
}

/// Their SDKs never send some requests, and so sign them in ways that their documentation doesn't give.
fn is_other_vendors(rules: &Rules) -> bool {
    !rules.is_aws()
}

fn signs_every_parameter(rules: &Rules) -> bool {
    rules.query.sub_resources.is_none()
}

fn keeps_case_of_names(rules: &Rules) -> bool {
    signs_every_parameter(rules) && !rules.query.lower_cases_names
}

/// S3 has been seen to sign only the first value, and the stores that imitate it differ.
fn takes_repeats(rules: &Rules) -> bool {
    is_api(rules) || rules.query.repeats == Repeats::Joined
}

use Change::{Body, Metadata, Name, NoPath, Nothing, Port, Query, Time, Token, Upload, Value};
use InUrls::{Also, AlsoButDisputed, Only};

/// The plain request comes first, since a mistake that it shows is in all the others too.
#[rustfmt::skip]
pub const ODDITIES: &[Oddity] = &[
    oddity("plain", Nothing).in_urls(Also),

    oddity("path-empty", NoPath).only_if(|rules| is_api(rules) && rules.is_aws()),
    oddity("path-space", Name("my%20item")).in_urls(Also),
    oddity("path-utf8", Name("caf%C3%A9")),
    oddity("path-emoji", Name("%F0%9F%90%88")),
    oddity("path-percent", Name("100%2541")),
    oddity("path-tilde", Name("~draft")),
    oddity("path-capitals", Name("Docs/MyItem")),
    oddity("path-escaped-plus", Name("a%2Bb")),
    oddity("path-escaped-marks", Name("logs%21%27%28%29%2A")).in_urls(Also),
    oddity("path-escaped-reserved", Name("a%3Db%40c%2Cd%3Ae")),
    oddity("path-escaped-slash", Name("a%2Fb")).only_if(is_api).disputed_if(is_other_vendors),
    oddity("path-raw-colon", Name("model-v1:0")).only_if(is_api).disputed_if(is_other_vendors),
    oddity("path-raw-marks", Name("logs*(1)")).disputed_if(|rules| rules.is_store() || is_other_vendors(rules)),
    oddity("path-raw-plus", Name("a+b")).only_if(|rules| rules.path.plus_is_space).disputed(),
    oddity("path-dot-segments", Name("a/../b")),
    oddity("path-double-slash", Name("a//b")),
    oddity("path-final-slash", Name("items/")),

    oddity("query-unsorted", Query("versionId=1&partNumber=2")).in_urls(Also),
    oddity("query-name-is-prefix", Query("id=1&id-type=r")).only_if(signs_every_parameter).in_urls(Also),
    oddity("query-name-case", Query("Z=1&a=2")).only_if(keeps_case_of_names).in_urls(Also),
    oddity("query-name-capital", Query("maxResults=1")).only_if(|rules| rules.query.lower_cases_names),
    oddity("query-name-numbers", Query("item.10=a&item.2=b")).only_if(signs_every_parameter),
    oddity("query-name-punctuation", Query("a-z=1&a_b=2&aa=3")).only_if(signs_every_parameter),
    oddity("query-name-escaped", Query("page%5Bsize%5D=1&page2=2"))
        .only_if(signs_every_parameter).disputed_if(is_other_vendors),
    oddity("query-name-not-signed", Query("marker=a")).only_if(|rules| !signs_every_parameter(rules)),
    oddity("query-repeated", Query("tag=b&tag=a"))
        .only_if(takes_repeats).in_urls(AlsoButDisputed)
        .disputed_if(|rules| signs_in_parameters(rules) || is_other_vendors(rules)),
    oddity("query-no-value", Query("acl")),
    oddity("query-empty-value", Value("")).disputed_if(|rules| rules.query.empty == Empty::Bare),
    oddity("query-space", Value("red%20car")).in_urls(Also),
    oddity("query-utf8", Value("caf%C3%A9")),
    oddity("query-emoji", Value("%F0%9F%90%88")),
    oddity("query-tab", Value("a%09b")).only_if(signs_every_parameter),
    oddity("query-percent", Value("100%2541")),
    oddity("query-tilde", Value("~a")),
    oddity("query-escaped-plus", Value("1%2B1")).in_urls(Also),
    oddity("query-escaped-slash", Value("a%2Fb")),
    oddity("query-escaped-equals", Value("YQ%3D%3D")),
    oddity("query-escaped-ampersand", Value("a%26b")),
    oddity("query-escaped-marks", Value("%21%27%28%29%2A")).in_urls(Also),
    oddity("query-escaped-reserved", Value("a%3Ab%2Cc%40d")),
    oddity("query-space-as-plus", Value("red+car")).disputed(),
    oddity("query-raw-reserved", Value("a/b:c,d")).disputed(),
    oddity("query-raw-equals", Value("YQ==")).disputed(),
    oddity("query-disposition", Query("response-content-disposition=attachment%3B%20filename%3D%22cat.jpg%22"))
        .only_if(Rules::is_store).in_urls(Only),
    oddity("query-of-post", Upload("a=1")).only_if(|rules| !rules.signs_query_of_post),

    oddity("header-capitals", Metadata(&[("note", "Hello")])).in_urls(Also),
    oddity("header-inner-spaces", Metadata(&[("note", "a   b  c")])),
    oddity("header-outer-spaces", Metadata(&[("note", " a ")])),
    oddity("header-quoted-spaces", Metadata(&[("note", "\"a   b\"")])),
    oddity("header-quoted-list", Metadata(&[("note", "\"a\",\"b\"")])),
    oddity("header-tab", Metadata(&[("note", "a\tb")])).disputed(),
    oddity("header-marks", Metadata(&[("note", "a/b%20(c):d")])),
    oddity("header-repeated", Metadata(&[("tag", "b"), ("tag", "a")])),
    oddity("header-unsorted", Metadata(&[("z", "1"), ("a", "2")])).in_urls(Also),
    oddity("header-name-is-prefix", Metadata(&[("a", "1"), ("a-b", "2")])),
    oddity("header-name-punctuation", Metadata(&[("a-z", "1"), ("a1", "2"), ("a_b", "3")])),
    oddity("header-name-case", Metadata(&[("a", "1"), ("B", "2")])),
    oddity("header-before-host", Change::Headers(&[("content-language", "en")])).in_urls(Also),
    oddity("header-content-md5", Change::Headers(&[("Content-MD5", "1B2M2Y8AsgTpgAmY7PhCfg==")]))
        .only_if(|rules| rules.has(Label::Value("content-md5"))),

    oddity("host-port", Port(8443)).in_urls(Also),
    oddity("host-default-port", Port(443)),

    oddity("body-empty", Upload("")).in_urls(Also),
    oddity("body-utf8", Body("application/json", "{\"name\": \"café\"}")),
    oddity("body-line-ends", Body("text/plain", "a\r\nb\n")),
    oddity("body-charset", Body("text/plain; charset=UTF-8", "a"))
        .disputed_if(|rules| rules.headers.lower_cased != LowerCased::Nothing),

    oddity("token", Token).in_urls(Also),
    // A signing key that is kept too long shows here.
    oddity("time-next-day", Time("20150831T000107Z")),
    oddity("time-single-digits", Time("20250301T020405Z")),
    // After noon, and in a week that belongs to the next year.
    oddity("time-year-end", Time("20241230T231509Z")),
];
