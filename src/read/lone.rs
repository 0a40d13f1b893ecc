//! Tells a text that is one request from a log, and reads it.

use super::{Context, Found, curl, http, log, post, saved, url};
use crate::request::Request;
use crate::text::bytes::ByteSlice;

/// A text that is one request needs no splitting, and must not be split: its body can hold anything.
/// This is also the fast path, since compiling a log's patterns takes longer than signing.
pub fn request<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    if text.trim_ascii().find_byteset(" \n").is_none() {
        return url::read(text, context);
    }
    if text.trim_ascii_start().starts_with(b"{")
        && let Some(fields) = post::read(text, context)
    {
        return Some(fields);
    }
    let first_line = text.trim_ascii_start().lines().next().unwrap_or_default();
    let may_be_command =
        first_line.contains_str("curl ") && !first_line.starts_with(b"{") || first_line.starts_with(b"printf '");
    if may_be_command && let Some(found) = curl::read(text, context) {
        return Some(found).filter(|found| found.as_ref().is_ok_and(|(_, rest)| rest.trim_ascii().is_empty()));
    }
    let start = http::start(text)?;
    let is_comment = |line: &[u8]| line.trim_ascii().first().is_none_or(|first| b"#/@`".contains(first));
    if !text[..start].lines().all(is_comment) || text[start..].trim_ascii_start().starts_with(b">") {
        return None;
    }
    http::read(text, context).filter(|found| match found {
        Ok((capture, rest)) => {
            let loose_body =
                capture.request.iter().filter(|request| request.body.is_open_ended() && !request.expects_body());
            let mut others = loose_body.map(Request::body).chain([&rest[..]]);
            others.all(|other| other.trim_ascii().is_empty() || !log::goes_on(other))
        }
        Err(_) => text.starts_with(saved::MARK.as_bytes()),
    })
}
