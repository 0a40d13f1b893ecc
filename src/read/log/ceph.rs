//! Ceph RGW's debug log: the server's side of many requests, from many threads.

use std::collections::HashMap;

use super::piece::{Piece, Role};
use crate::read::exchange::Outcome;
use crate::read::reported::Reported;
use crate::read::{Refusal, ServerError};
use crate::scheme::servers::Server;
use crate::text::bytes::{ByteSlice, captured, pattern};

/// Whether a text has the last line that Ceph logs about a signature. Its words start a line, or end Ceph's prefix.
fn has_last_line(text: &[u8]) -> bool {
    text.contains_str("client signature=")
        && pattern!(r"(?m)(?:^\W*|\ds? +|s3:\w+ )client signature=[^\s<'\\]").is_match(text)
}

/// A piece for each signature that was checked, and the text that is not Ceph's.
pub fn split(log: &[u8]) -> Option<(Vec<Piece<'static>>, Vec<u8>)> {
    if !has_last_line(log) {
        return None;
    }
    let (mut pieces, mut foreign) = (Vec::<Piece>::new(), Vec::new());
    // A request may move between threads, so a thread's lines go to the request that it next names.
    let mut threads = HashMap::<&[u8], (Vec<u8>, Option<&[u8]>)>::new();
    // Each request's lines since its last check, and the signature of that check.
    let mut requests = HashMap::<&[u8], (Vec<u8>, Option<String>)>::new();
    let (mut thread, mut names_request) = (&b""[..], false);
    // Lines with no prefix, which are Ceph's only if they continue a signed text.
    let mut is_in_text = false;
    for line in log.lines_with_terminator() {
        let prefix = pattern!(r"^\W*(?:debug )?\d{4}-\d\d-\d\d[T ]\S+ +[0-9a-f]{8,} ").find(line);
        if let Some(prefix) = prefix {
            thread = prefix.as_bytes().trim_ascii_end().rsplit_str(" ").next().unwrap_or_default();
            is_in_text = pattern!("canonical|string[ _]to[ _]sign").is_match(line);
            let request = pattern!(r"^ *\d+ req \d+ ").find(&line[prefix.end()..]);
            names_request = request.is_some();
            if let Some(request) = request {
                threads.entry(thread).or_default().1 = request.as_bytes().fields_with(char::is_whitespace).last();
            }
        } else if !is_in_text && !line.contains_str(" signature=") {
            foreign.extend_from_slice(line);
        }
        let (unassigned, request) = threads.entry(thread).or_default();
        unassigned.extend_from_slice(line);
        let (lines, last_signature) = requests.entry(request.unwrap_or(thread)).or_default();
        let is_last_line = has_last_line(line);
        if names_request || is_last_line {
            lines.append(unassigned);
        }
        if !is_last_line {
            continue;
        }
        let seen = signatures(lines)?;
        // Ceph checks a refused request twice.
        let is_second_check = seen.signature == *last_signature && !lines.contains_str("starting new request");
        last_signature.clone_from(&seen.signature);
        let mut piece = Piece::new(Role::Answer, std::mem::take(lines));
        piece.outcome = if seen.refusal.is_some() { Outcome::RefusedSignature } else { Outcome::Accepted };
        piece.clues.signature = seen.signature;
        if !is_second_check {
            pieces.push(piece);
        }
    }
    Some((pieces, foreign))
}

/// The two signatures in the lines about one request, and the key id.
pub fn signatures(lines: &[u8]) -> Option<Reported> {
    if !has_last_line(lines) {
        return None;
    }
    let signature = captured(pattern!(r"client signature=(\S*(?: \S+)*)"), lines);
    let expected_signature = captured(pattern!(r"server signature=(\S*)"), lines);
    let is_refused = expected_signature.is_some() && expected_signature != signature;
    Some(Reported {
        access_key: captured(
            pattern!(r"(?:access key id = |Credential=|AWSAccessKeyId=|AUTHORIZATION=AWS )(\w+)"),
            lines,
        ),
        refusal: is_refused
            .then(|| Refusal::new("signatures differ", ServerError::SignatureMismatch, Some(Server::Ceph))),
        signature,
        expected_signature,
        ..Reported::default()
    })
}
