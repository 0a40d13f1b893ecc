//! The output of `curl -v`. It shows the request's head, but not its body.

use super::{Capture, Context, Found, Note, Shape, curl, last_refused, unseen_body};
use crate::request::url::Transport;
use crate::request::{Header, Request};
use crate::text::bytes::{ByteSlice, lossy, pattern};
use crate::text::unescape;

pub fn read<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    // Without curl's own lines, `> ` is only a quoted request.
    pattern!(r"(?m)(?:^|[ \t>])(?:< HTTP/|\* +(?:Trying|Connected|Host|using|Request|Connection|Closing))")
        .find(text)?;
    let request_line = pattern!(r"> ([A-Za-z]+) ((?:/|https?://).*) HTTP/[\d.]+\r?\n");
    let starts = request_line.find_iter(text).map(|line| line.start()).collect();
    let (range, count) = last_refused(text, starts, context)?;
    let exchange = &text[range.clone()];
    let first = request_line.captures(exchange)?;

    let lines = unescape::without_colours(&exchange[first.get(0)?.end()..]);
    // After any indentation and the clock of --trace-time.
    let sent = lines.lines().filter_map(|line| {
        Some(pattern!(r"^[ \t]*(?:> )?(?:[\d:.]{15} )?>(.*)").captures(line)?.get(1)?.as_bytes().trim_ascii())
    });
    let headers = Header::parse_lines((2..).zip(sent.take_while(|line| !line.is_empty())));
    let request =
        headers.and_then(|headers| Request::from_parts(&lossy(&first[1]), &first[2], headers, Default::default()));
    Some(request.map_err(Into::into).map(|mut request| {
        let before = &text[..range.start];
        if pattern!(r"\* .*(?:TLS|SSL|ALPN|port 443\b)").is_match(before) {
            request.endpoint.transport = Transport::Https;
        } else if before.contains_str("* Connected") {
            request.endpoint.transport = Transport::Http;
        }
        // The command, if it was pasted too, knows the body and the keys.
        let command = curl::read(before, context).and_then(Result::ok).map(|(capture, _)| capture).unwrap_or_default();
        let typed = command.request.map(|request| request.body);
        request.body = typed
            .filter(|body| body.is_complete() && Some(body.len()) == request.declared_length())
            .unwrap_or_else(|| unseen_body(&request));
        let mut capture = Capture::of_exchange(Shape::Transcript, request, count);
        (capture.keys, capture.files) = (command.keys, command.files);
        capture.notes.extend(command.notes.into_iter().filter(|note| matches!(note, Note::FileRead(_))));
        // What was sent is the user's own, whatever errors it names.
        let is_sent = |line: &[u8]| pattern!(r"^[ \t]*(?:> )?(?:[\d:.]{15} )?> (?:[\w-]+: |[A-Z]+ /)").is_match(line);
        let rest = text[..range.end].lines_with_terminator().filter(|line| !is_sent(line));
        (capture, bstr::concat(rest).into())
    }))
}
