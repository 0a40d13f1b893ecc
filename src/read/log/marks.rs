//! Cuts a text into pieces where a call, a signed text, a request or an answer starts.

use std::cell::LazyCell;

use regex::bytes::{Match, Regex};

use super::framing::{self, Fidelity};
use super::piece::{Piece, Role, signed_text_label};
use super::{Style, wire};
use crate::read::exchange::Outcome;
use crate::read::{Shape, answer, browser, curl, printed, unseen_body, url, user_data};
use crate::request::Body;
use crate::text::bytes::{ByteSlice, captured, lossy, pattern};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Call,
    Signing,
    /// A request line.
    Wire,
    /// The headers of a printed object.
    Printed,
    Terraform,
    /// A request that is read later, with the rest of its exchange.
    Unread,
    /// The pattern's `status` group holds it, and its `target` group may name the request.
    Status,
    /// The start of a logged response that doesn't open with its status.
    Response,
    /// A word of a server's error.
    Error,
}

struct Rule {
    kind: Kind,
    /// Any text with such a mark holds one of these. Looking for them is far quicker than compiling the pattern.
    words: &'static [&'static str],
    pattern: fn() -> &'static Regex,
}

const fn rule(kind: Kind, words: &'static [&'static str], pattern: fn() -> &'static Regex) -> Rule {
    Rule { kind, words, pattern }
}

const RULES: [Rule; 12] = [
    // botocore and s3cmd
    rule(Kind::Call, &["Making request for", "Using signature v"], || pattern!("Making request for|Using signature v")),
    rule(Kind::Unread, &["AWSPreparedRequest", "format_uri"], || {
        pattern!(r"Sending http request: <AWSPreparedRequest|format_uri\(\): ")
    }),
    rule(Kind::Response, &["Response"], || pattern!(r"Response headers: \{|DEBUG: Response:")),
    rule(Kind::Signing, &["anonical", "CANONICAL", "SignHeaders", "Signed string", "enclosed in"], || {
        pattern!(
            r"DEBUG[ \]:-]+Canonical ?Request:|CANONICAL STRING +\]|AWS4 Canonical Request:|Canonical Request String:|Canonical request \(enclosed|canonical_request=[A-Z]|CanonicalRequest = [A-Z]|SignHeaders:|Signed string:"
        )
    }),
    rule(Kind::Wire, &[" /", " http", " {{"], wire::request_line),
    rule(Kind::Printed, &["header"], printed::headers_field),
    rule(Kind::Terraform, &["HTTP Request Sent"], || pattern!("HTTP Request Sent")),
    rule(Kind::Status, &["http.status_code="], || {
        pattern!(r"HTTP Response Received.*?http\.status_code=(?<status>\d{3})")
    }),
    rule(Kind::Status, &["HTTP/"], || pattern!(r"HTTP/[\d.X]+ (?<status>[1-5]\d\d)\b")),
    // urllib3, and access logs
    rule(Kind::Status, &["HTTP/"], || pattern!(r#""(?<target>[A-Z]+ \S+) HTTP/[\d.]+" (?<status>[1-5]\d\d)\b"#)),
    // minio-js, mitmdump and OkHttp
    rule(Kind::Status, &["RESPONSE: ", " << ", "<-- "], || {
        pattern!(r"(?m)(?:RESPONSE:|^\s*<<|<--) (?<status>[1-5]\d\d)\b")
    }),
    // A printed fetch response
    rule(Kind::Status, &["Response {"], || pattern!(r"Response \{\s+status: (?<status>\d{3})")),
];

/// Where no request is logged, the first of these that occurs stands for one. Beside a logged one, a command is its call.
const TYPED_REQUESTS: [Rule; 3] = [
    rule(Kind::Unread, &["curl"], curl::command_start),
    rule(Kind::Unread, &["fetch(", "Invoke-"], browser::command_start),
    rule(Kind::Unread, &["ignature="], url::signed_on_own_line),
];

struct Mark {
    kind: Kind,
    /// Where its piece starts.
    start: usize,
    line_start: usize,
    status: Option<u16>,
    target: Option<String>,
}

impl Mark {
    fn is_request(&self) -> bool {
        matches!(self.kind, Kind::Wire | Kind::Printed | Kind::Terraform | Kind::Unread)
    }
}

pub(super) fn pieces(text: &[u8], style: Style) -> Vec<Piece<'_>> {
    let mut marks = of_log(text);
    if marks.iter().any(Mark::is_request) {
        // In an `.http` file, a command after `###` is a request of its own.
        let is_request = |mark: &Mark| {
            let line_before = text[..mark.start].trim_ascii_end().lines().next_back();
            style == Style::Written && line_before.is_some_and(|line| line.starts_with(b"###"))
        };
        let commands = find(text, &TYPED_REQUESTS[..1]).into_iter();
        marks.extend(commands.map(|mark| if is_request(&mark) { mark } else { Mark { kind: Kind::Call, ..mark } }));
    } else {
        marks.extend(
            TYPED_REQUESTS.chunks(1).map(|rule| find(text, rule)).find(|found| !found.is_empty()).unwrap_or_default(),
        );
    }
    cut(text, marks, style)
}

pub fn has_request(text: &[u8]) -> bool {
    find(text, &RULES).iter().chain(&find(text, &TYPED_REQUESTS)).any(Mark::is_request)
}

/// The lines between a dump's messages. An object that is printed there only repeats one of those.
pub fn between_messages(text: &[u8]) -> Vec<Piece<'_>> {
    let mut marks = of_log(text);
    marks.retain(|mark| !mark.is_request() || mark.kind == Kind::Wire);
    cut(text, marks, Style::Log)
}

fn of_log(text: &[u8]) -> Vec<Mark> {
    let mut marks = find(text, &RULES);
    let (mut searched, mut start) = (0, 0);
    for at in answer::error_starts(text) {
        start = text[searched..at].rfind_byte(b'\n').map_or(start, |end| searched + end + 1);
        searched = at;
        marks.push(Mark { kind: Kind::Error, start, line_start: start, status: None, target: None });
    }
    marks
}

fn find(text: &[u8], rules: &[Rule]) -> Vec<Mark> {
    let mut marks = Vec::new();
    let without_names = LazyCell::new(|| user_data::without_names(text));
    for rule in rules.iter().filter(|rule| rule.words.iter().any(|word| text.contains_str(word))) {
        // Searching back no further than the last match keeps one endless line from taking quadratic time.
        let (mut searched, mut line_start) = (0, 0);
        let is_outside_names = |found: &Match| without_names[found.start()] == text[found.start()];
        for found in (rule.pattern)().find_iter(text).filter(is_outside_names) {
            let before = &text[searched..found.start()];
            line_start = before.rfind_byte(b'\n').map_or(line_start, |end| searched + end + 1);
            let start = match rule.kind {
                Kind::Wire => Some(found.start()),
                Kind::Printed => printed::object_start(before).map(|start| searched + start),
                _ => Some(line_start),
            };
            searched = found.start();
            let groups = (rule.kind == Kind::Status).then(|| (rule.pattern)().captures(found.as_bytes())).flatten();
            let group = |name| Some(lossy(groups.as_ref()?.name(name)?.as_bytes()));
            let (status, target) = (group("status").and_then(|status| status.parse().ok()), group("target"));
            let is_interim = status.is_some() && framing::is_interim(&text[found.start()..]);
            if let Some(start) = start.filter(|_| !is_interim) {
                marks.push(Mark { kind: rule.kind, start, line_start: line_start.min(start), status, target });
            }
        }
    }
    marks
}

fn cut(text: &[u8], mut marks: Vec<Mark>, style: Style) -> Vec<Piece<'_>> {
    marks.sort_by_key(|mark| (mark.start, mark.kind == Kind::Error));
    marks.dedup_by_key(|mark| mark.start);
    let mut pieces = Vec::new();
    let mut marks = marks.into_iter().peekable();
    // Errors are found by single words, so they only divide what the other marks leave.
    let mut errors = Vec::new();
    let mut current = None;
    loop {
        errors.clear();
        while let Some(error) = marks.next_if(|mark| mark.kind == Kind::Error) {
            errors.push(error.start);
        }
        let end = marks.peek().map_or(text.len(), |next| next.start);
        Stretch { text, mark: current.as_ref(), end, errors: &errors, style }.cut_into(&mut pieces);
        current = marks.next();
        if current.is_none() {
            return pieces;
        }
    }
}

/// The text from one mark to the next, with the lines in it that name an error.
struct Stretch<'a, 'b> {
    text: &'a [u8],
    mark: Option<&'b Mark>,
    end: usize,
    errors: &'b [usize],
    style: Style,
}

impl<'a> Stretch<'a, '_> {
    fn cut_into(&self, pieces: &mut Vec<Piece<'a>>) {
        let start = self.mark.map_or(0, |mark| mark.start);
        let request = self.mark.and_then(|mark| self.read_request(mark));
        let own_until = start + request.as_ref().map_or_else(|| self.own_length(), |(_, used)| *used);
        let starts = self.error_starts(own_until);
        let first_end = starts.first().copied().unwrap_or(self.end);
        let piece = match (self.mark, request) {
            (Some(mark), Some((piece, _))) => self.request_piece(mark, piece, own_until..first_end),
            (Some(mark), None) => self.marked_piece(mark, &self.text[start..first_end]),
            (None, _) => Piece::new(Role::Other, &self.text[..first_end]),
        };
        // A log that starts in the middle of an error still has the end of it.
        let is_end_of_error = self.mark.is_none()
            && pattern!("</(?:CanonicalRequest|StringToSign|SignatureProvided)>").is_match(&piece.text);
        pieces.push(if is_end_of_error { Piece::answer(piece.text, None) } else { piece });
        let ends = starts.iter().skip(1).chain([&self.end]);
        pieces.extend(
            starts
                .iter()
                .zip(ends)
                .map(|(&start, &end)| Piece::answer(&self.text[start..end], None).logged_after(self.prefix(start))),
        );
    }

    /// The request that starts at a mark, and how many bytes it took.
    fn read_request(&self, mark: &Mark) -> Option<(Piece<'a>, usize)> {
        let text = &self.text[mark.start..self.end];
        let (shape, (request, used)) = match mark.kind {
            Kind::Printed => (Shape::Printed, printed::request(text)?),
            Kind::Terraform => (Shape::Terraform, printed::terraform_request(text)?),
            Kind::Wire => {
                let margin = &self.text[mark.line_start..mark.start];
                let (mut request, used) = wire::head(text, margin)?;
                // The next message's margin is no part of this one.
                let after = &text[used..];
                let after = if self.end == self.text.len() {
                    after
                } else {
                    &after[..after.rfind_byte(b'\n').map_or(0, |end| end + 1)]
                };
                let (body, more) =
                    wire::body(&request, after, Fidelity::Exact).unwrap_or_else(|| (unseen_body(&request), 0));
                // A body with no length could end anywhere in the log.
                let has_loose_body =
                    margin.is_empty() && request.may_be_head_only() && pattern!(r#"^(?:\{"|<\w)"#).is_match(after);
                request.body = if has_loose_body { Body::incomplete([], None) } else { body };
                let is_curls = pattern!(r"^[ \t>\d:.]*> $").is_match(margin);
                (
                    if is_curls { Shape::Transcript } else { Shape::Dump("a log of HTTP messages") },
                    (request, used + more),
                )
            }
            _ => return None,
        };
        Some((Piece::request(shape, request, Vec::new()), used))
    }

    fn request_piece(&self, mark: &Mark, mut piece: Piece<'a>, rest: std::ops::Range<usize>) -> Piece<'a> {
        let margin = &self.text[mark.line_start..mark.start];
        let is_indented = margin.iter().all(|byte| b" \t>".contains(byte));
        if self.style == Style::Written && mark.kind == Kind::Wire && is_indented {
            // The reader of `.http` files takes it from here: it knows variables, files and bodies with no length.
            piece.text = self.text[mark.start..rest.end].into();
            piece.request = None;
        } else {
            piece.text = self.text[rest].into();
        }
        piece.logged_after(self.prefix(mark.start))
    }

    fn marked_piece(&self, mark: &Mark, text: &'a [u8]) -> Piece<'a> {
        let mut piece = match mark.kind {
            Kind::Call => Piece::new(Role::Call, text),
            Kind::Signing => Piece::new(Role::Signing, text),
            Kind::Unread => Piece::new(Role::Request, text),
            // With its variables filled in, it may still be a request.
            Kind::Wire if self.style == Style::Written && text.contains_str("{{") => Piece::new(Role::Request, text),
            Kind::Status | Kind::Response => Piece::answer(text, mark.status),
            _ => return Piece::new(Role::Other, text),
        };
        let target =
            mark.target.as_ref().map(|target| lossy(pattern!("https?://[^/]+").replace(target.as_bytes(), b"")));
        piece.clues.target = target.or(piece.clues.target);
        piece.logged_after(self.prefix(mark.start))
    }

    /// What may name the thread or connection of the piece that starts here. rclone does so on the line before.
    fn prefix(&self, start: usize) -> &'a [u8] {
        const LONGEST: usize = 400;
        let around = &self.text[start.saturating_sub(LONGEST)..start];
        let mut earlier_lines = around.rfind_iter("\n").map(|end| end + 1);
        let own = earlier_lines.next().unwrap_or(0);
        let from = if around[..own].trim_ascii_end().ends_with(b")") { earlier_lines.next().unwrap_or(0) } else { own };
        let line = self.text[start..self.end.min(start + LONGEST)].lines().next().unwrap_or_default();
        &self.text[start - around.len() + from..start + line.len()]
    }

    /// How far an error's name is only part of the marked piece. A body that was served with success is the user's data.
    fn own_length(&self) -> usize {
        let Some(mark) = self.mark else { return 0 };
        let text = &self.text[mark.start..self.end];
        if !matches!(mark.status, Some(200..300)) || mark.target.is_some() {
            return 1;
        }
        let head = pattern!(r"\n[ \t<>]*\r?\n").find(text).map_or(0, |blank| blank.end());
        let length =
            captured(pattern!(r"(?i)content-length: (\d{1,9})"), &text[..head]).and_then(|length| length.parse().ok());
        head + length.unwrap_or(text.len())
    }

    /// Where each error starts. One goes on until it has shown its texts and another opens.
    fn error_starts(&self, from: usize) -> Vec<usize> {
        let is_refused =
            self.mark.is_some_and(|mark| matches!(mark.status, Some(400 | 401 | 403)) && mark.target.is_none());
        let is_logged_response = self.mark.is_some_and(|mark| mark.kind == Kind::Response);
        let (mut is_in_error, mut has_texts) = (is_refused || is_logged_response, false);
        let mut starts = Vec::new();
        let mut previous = from.min(self.end);
        for &start in self.errors.iter().filter(|&&start| start >= from) {
            let since = &self.text[previous..start];
            has_texts |= signed_text_label().is_match(since);
            let line = self.text[start..self.end].lines().next().unwrap_or_default();
            let opens = pattern!("<Code>|An error occurred|signature we calculated|signature fail").is_match(line);
            // An SDK's message after a logged response may be about any request.
            let is_message = is_logged_response && starts.is_empty() && line.contains_str("An error occurred");
            let was_other_error = opens && Outcome::of(since, None) == Outcome::OtherError;
            if !is_in_error || opens && has_texts || is_message || was_other_error {
                starts.push(start);
                (is_in_error, has_texts) = (true, false);
            }
            previous = start;
        }
        starts
    }
}
