//! The debug logs of botocore (the AWS CLI and boto3) and s3cmd, which print requests as Python values.

use super::{Capture, Context, Found, ReadError, Shape, last_refused, unseen_body};
use crate::request::{Body, Header, Request, percent};
use crate::text::bytes::{BString, ByteSlice, captured, join, lossy, pattern};
use crate::text::unescape;

pub fn read_botocore<'a>(log: &'a [u8], context: &Context) -> Found<'a> {
    const SENDING: &str = "Sending http request: <AWSPreparedRequest";
    let (range, count) = last_refused(log, log.find_iter(SENDING).collect(), context)?;
    let line = log[range.clone()].lines().next()?;
    let found = pattern!(r"method=(\w+), url=(.*?), headers=(\{.*)").captures(line)?;
    let before = &log[..range.start];
    let next_call = pattern!("Making request for|Calculating signature").find(&log[range.clone()]);
    let end = next_call.map_or(range.end, |next| range.start + next.start());
    let start = before.rfind("Calculating signature").unwrap_or(0);
    Some(request(&lossy(&found[1]), &found[2], &found[3]).map(|mut request| {
        let parameters = before.rfind("Making request for").and_then(|call| before[call..].lines().next());
        let is_as_sent = |body: &Vec<u8>| Some(body.len() as u64) == request.declared_length();
        request.body =
            parameters.and_then(logged_body).filter(is_as_sent).map_or_else(|| unseen_body(&request), Body::new);
        (Capture::of_exchange(Shape::Botocore, request, count), log[start..end].into())
    }))
}

pub fn read_s3cmd<'a>(log: &'a [u8], context: &Context) -> Found<'a> {
    let (range, count) = last_refused(log, log.find_iter("DEBUG: Using signature v").collect(), context)?;
    let exchange = &log[range];
    let host = captured(pattern!(r"get_hostname\(.*\): (\S+)"), exchange)?;
    let target = captured(pattern!(r"format_uri\(\): (\S+)"), exchange)?;
    let method = captured(pattern!(r"(?:Canonical Request:\s+|SignHeaders: b?'|method_string=')([A-Z]+)"), exchange)?;
    // Uploads and downloads under Signature V2 don't log their headers; their string to sign is still read.
    let headers =
        pattern!(r"(?:signature-v4 headers: |Sending request .*?headers=)(\{.*)").captures_iter(exchange).last()?;
    let is_plain = log.contains_str(format!("http://{host}"));
    let url = if target.starts_with('/') {
        join!(if is_plain { "http://" } else { "https://" }, host, target)
    } else {
        target.into()
    };
    Some(request(&method, &url, &headers[1]).map(|mut request| {
        request.body = unseen_body(&request);
        (Capture::of_exchange(Shape::S3cmd, request, count), exchange.into())
    }))
}

fn request(method: &str, url: &[u8], headers: &[u8]) -> Result<Request, ReadError> {
    let headers = dictionary(headers).into_iter().map(|(name, value)| Header::new(lossy(name), value));
    Ok(Request::from_parts(method, url, headers.collect::<Result<_, _>>()?, Body::default())?)
}

/// The body among a call's parameters: bytes, or a form as a dictionary.
fn logged_body(parameters: &[u8]) -> Option<Vec<u8>> {
    let (_, body) = parameters.split_once_str("'body': ")?;
    if !body.starts_with(b"{") {
        return literal(body).map(|(bytes, _)| bytes.into());
    }
    let encode = |text: &[u8]| percent::encode(text, percent::STRICT).replace("%20", "+");
    Some(bstr::join("&", dictionary(body).iter().map(|(name, value)| join!(encode(name), "=", encode(value)))))
}

/// The entries of a flat dictionary, as far as they can be read.
fn dictionary(text: &[u8]) -> Vec<(BString, BString)> {
    let mut rest = text.get(1..).unwrap_or_default();
    let mut entry = || {
        let (name, after) = literal(rest)?;
        let (value, after) = literal(after.strip_prefix(b": ")?)?;
        rest = after.strip_prefix(b", ").unwrap_or_default();
        Some((name, value))
    };
    std::iter::from_fn(&mut entry).collect()
}

/// The string, bytes or number that starts the text, and the rest.
fn literal(text: &[u8]) -> Option<(BString, &[u8])> {
    let found = pattern!(r#"^(?:b?'((?:[^'\\]|\\.)*)'|b?"((?:[^"\\]|\\.)*)"|([\d.-]+))"#).captures(text)?;
    let content = found.iter().skip(1).flatten().next()?;
    Some((unescape::unescaped(content.as_bytes()).into(), &text[found.get(0)?.end()..]))
}
