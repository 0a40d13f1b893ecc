//! The debug logs of botocore (the AWS CLI and boto3) and s3cmd, which print requests as Python values.

use super::literal::{self, Object};
use super::{Capture, Context, Found, ReadError, Shape, printed, unseen_body, unseen_headers};
use crate::request::{Body, Request, percent};
use crate::text::bytes::{ByteSlice, captured, join, lossy, pattern};

pub fn read_botocore<'a>(log: &'a [u8], _: &Context) -> Found<'a> {
    let (before, rest) = log.split_at(log.find("Sending http request: <AWSPreparedRequest")?);
    let line = rest.lines().next()?;
    let found = pattern!(r"method=(\w+), url=(.*?), headers=(\{.*)").captures(line)?;
    Some(request(&lossy(&found[1]), &found[2], &found[3]).map(|mut request| {
        let parameters = before.rfind("Making request for").and_then(|call| before[call..].lines().next());
        let is_as_sent = |body: &Vec<u8>| Some(body.len() as u64) == request.declared_length();
        request.body =
            parameters.and_then(logged_body).filter(is_as_sent).map_or_else(|| unseen_body(&request), Body::new);
        // A logger may cut so long a line, and with it the headers that tell of the body.
        if !found[3].trim_ascii_end().ends_with(b"}>") {
            request.headers.extend(unseen_headers(&request));
            if request.declared_length().is_none() && request.expects_body() {
                request.body = Body::incomplete([], None);
            }
        }
        // What comes before the signing is the user's own data, whatever errors it names.
        let signing = before.rfind("Calculating signature").unwrap_or(0);
        let evidence = [&before[signing..], &rest[line.len()..]].concat();
        (Capture { request: Some(request), ..Capture::of(Shape::Botocore) }, evidence.into())
    }))
}

pub fn read_s3cmd<'a>(log: &'a [u8], _: &Context) -> Found<'a> {
    log.find("format_uri(): ")?;
    let host = captured(pattern!(r"get_hostname\(.*\): (\S+)"), log)?;
    let target = captured(pattern!(r"format_uri\(\): (\S+)"), log)?;
    let method = captured(pattern!(r"(?:Canonical Request:\s+|SignHeaders: b?'|method_string=')([A-Z]+)"), log)?;
    // Uploads and downloads under Signature V2 don't log their headers; their string to sign is still read.
    let headers =
        pattern!(r"(?:signature-v4 headers: |Sending request .*?headers=)(\{.*)").captures_iter(log).last()?;
    let is_plain = log.contains_str(format!("http://{host}"));
    let url = if target.starts_with('/') {
        join!(if is_plain { "http://" } else { "https://" }, host, target)
    } else {
        target.into()
    };
    Some(request(&method, &url, &headers[1]).map(|mut request| {
        request.body = unseen_body(&request);
        (Capture { request: Some(request), ..Capture::of(Shape::S3cmd) }, log.into())
    }))
}

fn request(method: &str, url: &[u8], headers: &[u8]) -> Result<Request, ReadError> {
    Ok(Request::from_parts(method, url, printed::headers(&Object::read(headers))?, Body::default())?)
}

/// The body among a call's parameters: bytes, or a form as a dictionary.
fn logged_body(parameters: &[u8]) -> Option<Vec<u8>> {
    let (_, body) = parameters.split_once_str("'body': ")?;
    if !body.starts_with(b"{") {
        return literal::string(body).map(|(bytes, _)| bytes.into());
    }
    let encode = |text: &[u8]| percent::encode(text, percent::STRICT).replace("%20", "+");
    let form = Object::read(body);
    Some(bstr::join("&", form.pairs().map(|(name, value)| join!(encode(name.as_bytes()), "=", encode(value)))))
}
