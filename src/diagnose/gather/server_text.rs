//! The canonical request as a server with rules of its own makes it.

use crate::case::Case;
use crate::diagnose::difference::{self, Difference};
use crate::diagnose::signed_request::SignedRequest;
use crate::recipe::headers::Value;
use crate::recipe::{Label, written};
use crate::scheme::servers::Signing;
use crate::sign::outline::Outline;
use crate::text::bytes::{BString, join};

/// Where the server that refused the request signs it differently from AWS. In each, `signed` is AWS's line.
pub fn departures(case: &Case, sent: &SignedRequest) -> Vec<Difference> {
    let signing = case.server_software().and_then(|server| server.profile().signing.as_ref());
    match signing.zip(sent.trace.canonical_request()) {
        Some((signing, by_aws)) if sent.rules().is_s3() && sent.trace.scope().is_some() => {
            difference::between(&Outline::of(by_aws), &Outline::of(&canonical_request(signing, sent)))
        }
        _ => Vec::new(),
    }
}

fn canonical_request(signing: &Signing, sent: &SignedRequest) -> BString {
    let (covered, request) = (&sent.covered, sent.request);
    let mut fields = covered.headers.clone();
    if let Some(host) = signing.host_header.and_then(|name| request.header(name)) {
        fields.iter_mut().filter(|field| field.is("host")).for_each(|field| field.value = Value::Sent(host.into()));
    }
    let headers = signing.headers.arrange(&fields, sent.rules().main_layout(), sent.settings().listed_headers());
    let [lines, names] = [Label::Header, Label::Names].map(|label| written(|text| headers.write(label, text)));
    let path = written(|text| signing.path.write(None, covered.path, text));
    let query = written(|text| signing.query.write(&covered.params, text));
    let payload =
        signing.default_payload.filter(|_| sent.hashes_its_body()).map_or(&covered.payload[..], str::as_bytes);
    join!(covered.method.as_bytes(), "\n", path, "\n", query, "\n", lines, "\n", names, "\n", payload)
}
