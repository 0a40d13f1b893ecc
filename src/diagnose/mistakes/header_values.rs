//! Headers that were signed with another value than they are sent with.

use super::families::named;
use super::headers::{Change, Headers};
use super::{Edits, Mistake, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::Label;
use crate::recipe::headers::Names;
use crate::recipe::scope::ScopePart;
use crate::request::url::split_port;
use crate::scheme::host_facts;
use crate::text::bytes::{ByteSlice, join, lossy, pattern};
use crate::text::printable;

const COMMON_TYPES: [&str; 9] = [
    "application/json",
    "application/octet-stream",
    "application/x-www-form-urlencoded",
    "text/plain",
    "application/xml",
    "binary/octet-stream",
    "image/jpeg",
    "image/png",
    "multipart/form-data",
];
const RARER_TYPES: [&str; 19] = [
    "application/x-amz-json-1.0",
    "application/x-amz-json-1.1",
    "application/pdf",
    "application/zip",
    "application/gzip",
    "application/x-ndjson",
    "application/javascript",
    "text/html",
    "text/csv",
    "text/xml",
    "image/jpg",
    "image/gif",
    "image/webp",
    "image/svg+xml",
    "image/*",
    "video/mp4",
    "audio/mpeg",
    "undefined",
    "null",
];
const CHARSETS: [&str; 4] = ["; charset=utf-8", "; charset=UTF-8", ";charset=utf-8", ";charset=UTF-8"];
const ENCODINGS: [&str; 6] =
    ["identity", "gzip", "gzip, deflate", "gzip,deflate", "gzip, deflate, br", "gzip, compress, deflate, br"];

/// What HTTP libraries send for headers that proxies take away.
const USUAL_VALUES: [(&str, &[&str]); 6] = [
    ("expect", &["100-continue"]),
    ("connection", &["keep-alive", "Keep-Alive", "close"]),
    ("accept", &["*/*", "application/json", "application/xml", "application/json, text/plain, */*"]),
    ("transfer-encoding", &["chunked"]),
    ("x-amz-acl", &["public-read", "private", "bucket-owner-full-control", "public-read-write", "authenticated-read"]),
    ("x-amz-server-side-encryption", &["AES256", "aws:kms"]),
];

/// The value goes into the message.
fn sign_as(signed: &SignedRequest, edits: &mut Edits<Headers>, name: &str, value: impl AsRef<[u8]>) {
    // With a repeated header, signing one of its own values is a mistake about repeats.
    let is_sent = || signed.sent_headers().any(|(sent, own)| sent == name && own == value.as_ref());
    if signed.covers(name) && !is_sent() {
        change(edits, &format!("`{}`", printable::line(&value)), name, Change::Value(value.as_ref().into()));
    }
}

fn change(edits: &mut Edits<Headers>, detail: &str, name: &str, change: Change) {
    // A second change of one header would only hide the first.
    if !edits.base.changes.iter().any(|(changed, _)| changed.eq_ignore_ascii_case(name)) {
        edits.add_as(detail, |headers| headers.changes.push((name.to_ascii_lowercase(), change)));
    }
}

fn host(signed: &SignedRequest) -> String {
    lossy(signed.header("host").unwrap_or_default())
}

pub(super) fn other_loopback_name(name: &str) -> Option<&'static str> {
    match name {
        "localhost" => Some("127.0.0.1"),
        "127.0.0.1" => Some("localhost"),
        _ => None,
    }
}

pub const MISTAKES: &[Mistake<Headers>] = &[
    mistake::<Headers>(
        "host-port-dropped",
        Part::Headers,
        "The client signed the host without its port, as {}.",
        "Sign the Host header exactly as it is sent, port included.",
        |signed, edits| sign_as(signed, edits, "host", split_port(&host(signed)).0),
    )
    .weighing(17)
    .or_in_transit("a proxy adds the port to the Host header"),
    Mistake {
        cause: named::PORT_ADDED,
        make: |signed, edits| {
            let host = host(signed);
            // These combine with other mistakes. A sweep tries every other port.
            let ports = [443, 80, 9000, 9001, 8080, 8443, 8000, 4566, 7480, 9200, 3000, 5000, 8333, 3900];
            edits.for_each(2, ports, |edits, port| {
                sign_as(signed, edits, "host", format!("{}:{port}", split_port(&host).0))
            });
        },
    },
    mistake(
        "host-with-scheme",
        Part::Headers,
        "The client signed the host as {}.",
        "Sign the host name alone, with no scheme and no slash.",
        |signed, edits| {
            let host = host(signed);
            for value in
                [format!("https://{host}"), format!("http://{host}"), format!("{host}/"), format!("https://{host}/")]
            {
                sign_as(signed, edits, "host", value);
            }
        },
    ),
    mistake(
        "host-case",
        Part::Headers,
        "The client signed the host as {}, in a different letter case than the server does.",
        "Send and sign the host in lower case.",
        |signed, edits| {
            sign_as(signed, edits, "host", signed.request.host());
            sign_as(signed, edits, "host", host(signed).to_ascii_lowercase());
            sign_as(signed, edits, "host", host(signed).to_ascii_uppercase());
        },
    ),
    mistake::<Headers>(
        "host-alias",
        Part::Headers,
        "The client signed the host as {}, which is another name for the server.",
        "Sign the host name that the request is sent to. You can't swap a presigned URL's host afterwards.",
        |signed, edits| {
            let host = host(signed);
            let (name, port) = split_port(&host);
            let alias = |edits: &mut Edits<Headers>, alias: &str| {
                sign_as(
                    signed,
                    edits,
                    "host",
                    format!("{alias}{}{}", port.map_or("", |_| ":"), port.unwrap_or_default()),
                )
            };
            sign_as(signed, edits, "host", &signed.request.endpoint.authority);
            if let Some(first) = signed.request.header("x-forwarded-host") {
                sign_as(signed, edits, "host", first);
            }
            if let Some(other) = other_loopback_name(name) {
                alias(edits, other);
            }
            edits.rarely(|edits| {
                for other in
                    ["localhost", "127.0.0.1", "0.0.0.0", "[::1]", "host.docker.internal", "minio", "localstack", "s3"]
                {
                    alias(edits, other);
                    sign_as(signed, edits, "host", format!("{other}:9000"));
                }
            });
        },
    )
    .or_in_transit("a proxy or Docker network rewrites the Host header")
    .outside_signer(),
    mistake::<Headers>(
        "host-other-endpoint",
        Part::Headers,
        "The client signed the host as {}, which is another endpoint of the service.",
        "Sign the host that the request goes to. After a redirect, sign again.",
        |signed, edits| {
            let host = host(signed).to_ascii_lowercase();
            let facts = host_facts(&host);
            let [service, region] = [facts.service, facts.region].map(|hosted| hosted.map(|hosted| hosted.value));
            let region = signed.trace.scope().and_then(|scope| scope.get(ScopePart::Region)).or(region);
            let (Some(service), Some(region), true) = (service, region, host.contains(".amazonaws.com")) else {
                return;
            };
            let endpoints = [service.to_string(), format!("{service}.{region}"), format!("{service}-{region}")];
            for bucket in [facts.bucket.map(|bucket| format!("{bucket}.")).unwrap_or_default(), String::new()] {
                endpoints
                    .iter()
                    .for_each(|endpoint| sign_as(signed, edits, "host", format!("{bucket}{endpoint}.amazonaws.com")));
            }
        },
    )
    .or_in_transit("the request is redirected to another endpoint")
    .outside_signer(),
    mistake::<Headers>(
        "content-type-charset",
        Part::Headers,
        "The client signed Content-Type as {}, but the charset differs in the request.",
        "Sign the exact value that is sent. HTTP libraries add or rewrite the charset, so set it yourself or sign \
         last.",
        |signed, edits| {
            let Some(sent) = signed.header("content-type") else { return };
            let (bare, parameters) = sent.split_once_str(";").unwrap_or((sent, b""));
            if !pattern!(r"^(?i: *charset=[^;]*)?$").is_match(parameters) {
                return;
            }
            for charset in [""].into_iter().chain(CHARSETS) {
                sign_as(signed, edits, "content-type", join!(bare.trim_ascii(), charset));
            }
        },
    )
    .or_in_transit("a proxy rewrites Content-Type")
    .outside_signer(),
    mistake::<Headers>(
        "content-type-respelled",
        Part::Headers,
        "The client signed Content-Type as {}.",
        "Sign the exact value that is sent. HTTP libraries add a boundary and may rewrite the rest, so sign last.",
        |signed, edits| {
            let Some(sent) = signed.header("content-type") else { return };
            let mut sign_with = |value: &[u8], how: &str| {
                let detail = format!("`{}`, {how}", printable::line(value));
                change(edits, &detail, "content-type", Change::Value(value.into()));
            };
            sign_with(&sent.replace("; ", ";"), "with different spacing than the request has");
            sign_with(&sent.replace(";", "; "), "with different spacing than the request has");
            sign_with(&sent.to_ascii_lowercase(), "in a different letter case than the request has");
            for end in [sent.rfind_byte(b';'), sent.find_byte(b';')].into_iter().flatten() {
                sign_with(
                    &sent[..end],
                    &format!("without the `{}` that the request has", printable::line(&sent[end..])),
                );
            }
        },
    )
    .or_in_transit("the HTTP library or a proxy changes Content-Type after signing")
    .outside_signer(),
    mistake::<Headers>(
        "content-type-empty",
        Part::Headers,
        "The client signed an empty Content-Type, but the request has one.",
        "Sign the type that will be sent, or send none. curl and browsers add one to any upload.",
        |signed, edits| sign_as(signed, edits, "content-type", ""),
    )
    .or_in_transit("the HTTP library adds a Content-Type after signing")
    .outside_signer(),
    mistake::<Headers>(
        "content-type-other",
        Part::Headers,
        "The client signed Content-Type as {}, but the request has a different type or none.",
        "Send the type that was signed. For a presigned upload, the uploader must set it.",
        |signed, edits| {
            COMMON_TYPES.iter().for_each(|kind| sign_as(signed, edits, "content-type", kind));
            edits.rarely(|edits| {
                RARER_TYPES.iter().for_each(|kind| sign_as(signed, edits, "content-type", kind));
                for kind in &COMMON_TYPES[..5] {
                    CHARSETS.iter().for_each(|charset| sign_as(signed, edits, "content-type", join!(kind, charset)));
                }
            });
        },
    )
    .or_in_transit("the HTTP library replaces Content-Type after signing")
    .outside_signer(),
    mistake::<Headers>(
        "header-appended-to",
        Part::Headers,
        "The client signed {} before something was appended to its value.",
        "Don't sign a header that proxies add to.",
        |signed, edits| {
            for (name, value) in signed.sent_headers().filter(|(name, _)| !name.ends_with("date")) {
                if let Some((start, _)) = value.rsplit_once_str(",") {
                    change(edits, &name, &name, Change::Value(start.into()));
                }
            }
        },
    )
    .or_in_transit("a proxy appends to the header, as Google's front end does with gzip(gfe)")
    .outside_signer(),
    mistake::<Headers>(
        "accept-encoding-other",
        Part::Headers,
        "The client signed Accept-Encoding as {}, but the request doesn't have that value.",
        "Leave Accept-Encoding out of the signed headers.",
        |signed, edits| ENCODINGS.iter().for_each(|value| sign_as(signed, edits, "accept-encoding", value)),
    )
    .or_in_transit("a proxy or CDN rewrites Accept-Encoding")
    .outside_signer(),
    mistake::<Headers>(
        "content-length-other",
        Part::Headers,
        "The client signed Content-Length as {}, but the server signs a different value.",
        "{length rule}",
        |signed, edits| {
            let body = &signed.request.body;
            for length in [0, body.len(), body.bytes().chars().count() as u64] {
                sign_as(signed, edits, "content-length", length.to_string());
            }
            if signed.rules().has(Label::Value("content-length")) {
                change(edits, "an empty line", "content-length", Change::Value("".into()));
            }
        },
    )
    .or_in_transit("a proxy drops Content-Length: 0, or sends the body in chunks"),
    mistake::<Headers>(
        "header-changed-later",
        Part::Headers,
        "The client signed {}, but the request doesn't have that value.",
        "Send each signed header with the value that was signed, or don't sign it.",
        |signed, edits| {
            for (name, values) in USUAL_VALUES.iter().filter(|(name, _)| signed.covers(name)) {
                values.iter().for_each(|value| {
                    change(edits, &format!("`{name}: {value}`"), name, Change::Value((*value).into()))
                });
            }
            // Where no names are listed, a header that went missing leaves no trace.
            edits.rarely(|edits| {
                for (name, values) in USUAL_VALUES
                    .iter()
                    .filter(|(name, _)| !signed.rules().lists_headers() && signed.rules().must_sign(name))
                {
                    values.iter().for_each(|value| {
                        change(edits, &format!("`{name}: {value}`"), name, Change::Value((*value).into()))
                    });
                }
            });
        },
    )
    .or_in_transit("a proxy changes or drops the header")
    .outside_signer(),
    mistake::<Headers>(
        "header-signed-not-sent",
        Part::Headers,
        "The client signed the header {}, but the request doesn't have it.",
        "Send the header, or don't sign it. Whoever uses a presigned URL must send every header that it signs.",
        |signed, edits| {
            let rules = signed.rules();
            // Where no names are listed, a token that went missing leaves no trace.
            let unlisted = |name: &&str| !rules.lists_headers() || rules.headers.is_unlisted(name);
            let listed = signed.settings().listed_headers().iter().map(String::as_str);
            for name in listed.chain(rules.token_header.filter(unlisted)).filter(|name| signed.header(name).is_none()) {
                for value in signed.values_at_hand(name) {
                    change(edits, &printable::line(name.to_ascii_lowercase()), name, Change::Value(value));
                }
            }
        },
    )
    .or_in_transit("a proxy drops the header")
    .outside_signer(),
    mistake::<Headers>(
        "header-left-out",
        Part::Headers,
        "The client left the {} header out of the text that it signed.",
        "Sign a line for every signed header. If the request lists its signed headers, sign that same list.",
        |signed, edits| {
            for field in &signed.covered.headers {
                let name = &*field.name;
                let is_unnamed = signed.rules().main_layout().iter().any(|label| field.has_own_line(*label));
                let both = |edits: &mut Edits<Headers>| {
                    [Change::Absent, Change::NoLine].into_iter().for_each(|how| change(edits, name, name, how))
                };
                // Among many empty lines, nothing shows which one is missing.
                if is_unnamed
                    && signed.rules().has(Label::Parameter)
                    && signed.header(name).is_none_or(<[u8]>::is_empty)
                {
                    continue;
                }
                if is_unnamed || name.to_ascii_lowercase().ends_with("token") {
                    both(edits)
                } else {
                    edits.rarely(both)
                }
            }
        },
    )
    .or_in_transit("the header is added after signing"),
    mistake(
        "header-not-listed",
        Part::Headers,
        "The client signed the {} header, but didn't list it among the request's signed headers.",
        "Add the header to that list, or don't sign it.",
        |signed, edits| {
            let rules = signed.rules();
            let add = |edits: &mut Edits<Headers>, name: &str, value: &[u8]| {
                if signed.covers(name) || name.eq_ignore_ascii_case("authorization") || !rules.lists_headers() {
                    return;
                }
                let own = edits.base.recipe.unlisted;
                for (names, unlisted) in [(Names::Canonical, own), (Names::AsListed, own), (Names::Canonical, &[])] {
                    edits.add_as(name, |headers| {
                        headers.changes.push((name.to_ascii_lowercase(), Change::Value(value.into())));
                        (headers.recipe.names, headers.recipe.unlisted) = (names, unlisted);
                    });
                }
            };
            // Signers that were written for other schemes always sign it.
            add(edits, "Host", signed.request.host());
            edits.rarely(|edits| signed.request.headers().for_each(|(name, value)| add(edits, name, value)))
        },
    ),
    mistake(
        "date-line-filled",
        Part::Headers,
        "The client signed the wrong date line for a request that has {}.",
        "{date rule}",
        |signed, edits| {
            let rules = signed.rules();
            let Some(vendors) = rules.date_headers.first().filter(|_| rules.has(Label::Value("date"))) else { return };
            let Some(date) = signed.header(vendors) else { return };
            let (own, date, name) = (date, signed.request.header("date").unwrap_or(date), vendors.to_ascii_lowercase());
            for line in [date, own, b""] {
                change(edits, &name, "date", Change::Value(line.into()));
            }
            edits.add_as(&name, |headers| {
                headers.changes.extend([
                    ("date".into(), Change::Value(date.into())),
                    (vendors.to_ascii_lowercase(), Change::Absent),
                ])
            });
        },
    ),
];
