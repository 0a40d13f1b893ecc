//! Wire dumps differ only in how they frame the bytes. This takes the framing off.

use std::collections::HashMap;

use regex::bytes::{Captures, Regex};

use crate::read::Shape;
use crate::text::bytes::{ByteSlice, captured, lossy, pattern, to_lf};
use crate::text::unescape;

struct Framing {
    title: &'static str,
    /// Any text in this framing holds one of these. Looking for them is far quicker than compiling the pattern.
    words: &'static [&'static str],
    /// One record. `connection` and `way` tell the streams apart. The bytes are in `data`, or are one header `line`.
    record: fn() -> &'static Regex,
    /// Takes the record and the text up to the next one.
    decode: fn(&Captures, &[u8]) -> Option<Decoded>,
}

struct Decoded {
    bytes: Vec<u8>,
    fidelity: Fidelity,
    /// How much of the text after the record belongs to it.
    used: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    Exact,
    DotsForUnprintables,
}

/// The first that finds an HTTP message is taken.
const FRAMINGS: [Framing; 8] = [
    Framing {
        title: "curl's trace",
        words: &["=> Send ", "<= Recv "],
        record: || {
            pattern!(
                r"(?:\[(?<connection>\d+)-\w+\] )?(?<way>=> Send|<= Recv) (?<tls>SSL )?\w+, (?<size>\d+) bytes.*\n"
            )
        },
        decode: curl_rows,
    },
    Framing {
        title: "tcpdump's output",
        words: &[": Flags ["],
        record: || pattern!(r"(?m)^.*IP6? (?:\(.*\n\s+)?(?<way>\S+) > (?<to>\S+): Flags .*?, length (?<size>\d+).*\n?"),
        decode: packet,
    },
    Framing {
        title: "Apache HttpClient's wire log",
        words: &[r"[\r][\n]"],
        // The unquoted lines are the `headers` logger's copy.
        record: || {
            pattern!(r#"(?m)(?:(?<connection>http-outgoing-\d+|c-\d+) )?(?<way>>>|<<) (?:"(?<data>.*?)"?\r?$|.*)"#)
        },
        decode: |record, _| exact(apache_unescaped(record.name("data")?.as_bytes())),
    },
    Framing {
        title: "Apache HttpClient's header log",
        words: &["http-outgoing-", "http.headers"],
        record: || pattern!(r"(?:(?<connection>http-outgoing-\d+|c-\d+)|headers\W*) (?<way>>>|<<) (?<line>.*)"),
        decode: escaped,
    },
    Framing {
        title: "Ruby's wire trace",
        words: &["<- \"", "-> \""],
        record: || pattern!(r#"(?m)(?<way><-|->) "(?<data>.*?)"?\r?$"#),
        decode: escaped,
    },
    Framing {
        title: "the log of Python's http.client",
        words: &["send: b", "reply: "],
        record: || {
            pattern!(
                r#"(?m)(?:(?<way>send): b?|reply: )['"](?<data>.*?)['"]?\r?$|^[ \t>]*header: (?<line>[\w-]+: [^'\n]*)$"#
            )
        },
        decode: escaped,
    },
    Framing {
        title: "nginx's debug log",
        words: &["http request line: "],
        record: || pattern!(r#"\*(?<connection>\d+) http (?:request line|header): "(?<line>.*)""#),
        decode: escaped,
    },
    Framing {
        title: "a quoted HTTP message",
        words: &[r"HTTP/1.1\r\n"],
        record: || {
            pattern!(
                r#"(?m)['"](?<data>(?:[A-Z]+ /\S* HTTP/1\.1|HTTP/1\.1 \d{3}[\w ]*)\\r\\n(?:.* \+\r?\n)*.*?)['"]?,?\r?$"#
            )
        },
        decode: |record, _| exact(unescape::unescaped(&unescape::joined_pieces(record.name("data")?.as_bytes()))),
    },
];

pub enum Chunk<'a> {
    Log(&'a [u8]),
    Message(Message),
}

pub struct Message {
    pub shape: Shape,
    pub bytes: Vec<u8>,
    pub fidelity: Fidelity,
    pub connection: Option<String>,
    /// What the logger wrote before its first record.
    pub log_prefix: Vec<u8>,
}

/// The messages of a dump, each where it starts, with the other lines of the log between them.
pub fn undo(text: &[u8]) -> Option<Vec<Chunk<'_>>> {
    let may_apply = |framing: &&Framing| framing.words.iter().any(|word| text.contains_str(word));
    FRAMINGS.iter().filter(may_apply).find_map(|framing| framing.undo(text))
}

impl Framing {
    fn undo<'a>(&self, text: &'a [u8]) -> Option<Vec<Chunk<'a>>> {
        let mut chunks = Vec::new();
        // The chunk that each direction of each connection is adding to.
        let mut streams = HashMap::new();
        let (mut done, mut has_message) = (0, false);
        let mut records = (self.record)().captures_iter(text).peekable();
        while let Some(record) = records.next() {
            let range = record.get(0)?.range();
            let before = &text[done..range.start];
            let (log, prefix) = before.split_at(before.rfind_byte(b'\n').map_or(0, |end| end + 1));
            if !log.trim_ascii().is_empty() {
                chunks.push(Chunk::Log(log));
            }
            let next = records.peek().and_then(|next| next.get(0)).map_or(text.len(), |next| next.start());
            let decoded = (self.decode)(&record, &text[range.end..next]);
            done = range.end + decoded.as_ref().map_or(0, |decoded| decoded.used);
            let Some(Decoded { bytes, fidelity, .. }) = decoded.filter(|decoded| !decoded.bytes.is_empty()) else {
                continue;
            };

            let stream = (connection(&record), record.name("way").map(|way| way.as_bytes()));
            let is_start = starts_message(&bytes);
            has_message |= is_start;
            match streams.get(&stream).filter(|_| !is_start).and_then(|&index| chunks.get_mut(index)) {
                Some(Chunk::Message(message)) => {
                    message.bytes.extend(bytes);
                    message.fidelity = message.fidelity.max(fidelity);
                }
                _ => {
                    let (shape, connection) = (Shape::Dump(self.title), stream.0.clone());
                    streams.insert(stream, chunks.len());
                    chunks.push(Chunk::Message(Message {
                        shape,
                        bytes,
                        fidelity,
                        connection,
                        log_prefix: prefix.into(),
                    }));
                }
            }
        }
        chunks.push(Chunk::Log(&text[done..]));
        chunks.retain(|chunk| !matches!(chunk, Chunk::Message(message) if is_interim(&message.bytes)));
        has_message.then_some(chunks)
    }
}

/// tcpdump names a connection by its two ends, in either order.
fn connection(record: &Captures) -> Option<String> {
    let group = |name| record.name(name).map(|group| lossy(group.as_bytes()));
    let ends = group("way").zip(group("to")).map(|(from, to)| if from < to { from + &to } else { to + &from });
    group("connection").or(ends)
}

fn starts_message(bytes: &[u8]) -> bool {
    pattern!(r"^(?:[A-Z]{3,10} [^\r\n]+ HTTP/\d|HTTP/[\d.]+ \d{3})").is_match(bytes)
}

/// `100 Continue`, and the opening of a proxy's tunnel.
pub fn is_interim(message: &[u8]) -> bool {
    pattern!(r"^(?:CONNECT |HTTP/[\d.]+ (?:1\d\d|200 (?i:Connection established)))").is_match(message)
}

fn exact(bytes: Vec<u8>) -> Option<Decoded> {
    Some(Decoded { bytes, fidelity: Fidelity::Exact, used: 0 })
}

fn escaped(record: &Captures, _: &[u8]) -> Option<Decoded> {
    match record.name("data") {
        Some(data) => exact(unescape::unescaped(&data.as_bytes().replace(r"\#", "#"))),
        None => exact([record.name("line")?.as_bytes().trim_ascii_end(), b"\r\n"].concat()),
    }
}

fn apache_unescaped(data: &[u8]) -> Vec<u8> {
    let byte = |found: &Captures| match &found[1] {
        br"\r" => vec![b'\r'],
        br"\n" => vec![b'\n'],
        // Older versions write a byte over 0x7f as a negative integer.
        number => u32::from_str_radix(&lossy(&number[2..]), 16).map_or(Vec::new(), |number| vec![number as u8]),
    };
    pattern!(r"\[(\\r|\\n|0x[0-9a-f]{1,8})\]").replace_all(data, byte).into_owned()
}

fn size(record: &Captures) -> Option<usize> {
    lossy(record.name("size")?.as_bytes()).parse().ok()
}

/// The rows of a hex or text dump that start the text, each with its offset, and how many bytes they take.
fn rows(text: &[u8]) -> (Vec<(usize, &[u8])>, usize) {
    let (mut rows, mut used) = (Vec::new(), 0);
    for line in text.lines_with_terminator() {
        let Some(start) = pattern!(r"^[ \t>]*(?:0x)?[0-9a-f]{4,8}:").find(line) else { break };
        let digits = captured(pattern!("([0-9a-f]{4,8}):"), start.as_bytes()).unwrap_or_default();
        let content = line[start.end()..].lines().next().unwrap_or_default();
        rows.push((usize::from_str_radix(&digits, 16).unwrap_or(0), content.strip_prefix(b" ").unwrap_or(content)));
        used += line.len();
    }
    (rows, used)
}

/// The bytes in each row's first columns, if those are all hex.
fn hex_columns(rows: &[(usize, &[u8])], width: usize) -> Option<Vec<u8>> {
    let digits = rows.iter().flat_map(|(_, row)| &row[..row.len().min(width)]).filter(|&&byte| byte != b' ');
    hex::decode(digits.copied().collect::<Vec<_>>()).ok()
}

/// `--trace` writes hex. `--trace-ascii` breaks rows at 64 columns and at each CRLF, which only the offsets show.
fn curl_rows(record: &Captures, after: &[u8]) -> Option<Decoded> {
    let (rows, used) = rows(after);
    if record.name("tls").is_some() {
        return Some(Decoded { used, ..exact(Vec::new())? });
    }
    let is_hex =
        rows.first().is_some_and(|(_, row)| row.len() > 48) && rows.get(1).is_none_or(|(offset, _)| *offset == 16);
    if let Some(bytes) = hex_columns(&rows, 48).filter(|bytes| is_hex && Some(bytes.len()) <= size(record)) {
        return Some(Decoded { used, ..exact(bytes)? });
    }
    let mut bytes = Vec::new();
    let ends = rows.iter().skip(1).map(|(offset, _)| *offset).chain(size(record));
    for ((offset, row), end) in rows.iter().zip(ends) {
        bytes.extend_from_slice(row);
        // A paste may have trimmed the row's final space.
        bytes.extend_from_slice(match end.saturating_sub(offset + row.len()) {
            1 => b" ",
            2 => b"\r\n",
            3 => b" \r\n",
            _ => b"",
        });
    }
    Some(Decoded { bytes, fidelity: Fidelity::DotsForUnprintables, used })
}

/// `-X` and `-A` show the payload after the packet's own headers. `-v` shows an HTTP head behind tabs.
fn packet(record: &Captures, after: &[u8]) -> Option<Decoded> {
    // tcpdump itself prints no CR, so the file's line ends were changed.
    let is_converted = record[0].ends_with(b"\r\n");
    let as_printed = |text: &[u8]| if is_converted { to_lf(text) } else { text.to_vec() };
    let size = size(record)?;
    let last_bytes = |packet: &[u8]| packet[packet.len().saturating_sub(size)..].to_vec();
    let decoded_length =
        after.lines_with_terminator().take_while(|line| line.starts_with(b"\t") && !line.starts_with(b"\t0x"));
    let (decoded, packet) = after.split_at(decoded_length.map(<[u8]>::len).sum());
    let (rows, used) = rows(packet);
    if let Some(bytes) = hex_columns(&rows, 41).filter(|_| used > 0) {
        return Some(Decoded { used: decoded.len() + used, ..exact(last_bytes(&bytes))? });
    }
    let packet =
        &packet[..pattern!(r"(?m)^\d+ packets? captured").find(packet).map_or(packet.len(), |end| end.start())];
    let (used, packet) = (decoded.len() + packet.len(), as_printed(packet));
    let start = pattern!(r"(?:GET|PUT|POST|HEAD|DELETE|PATCH|OPTIONS) \S+ HTTP/\d|HTTP/[\d.]+ \d{3}")
        .find(&packet[..packet.len().min(8192)]);
    // The headers of IP and TCP take 40 to 120 bytes.
    let bytes = match start.filter(|start| start.start() <= 160) {
        _ if packet.trim_ascii().is_empty() => {
            bstr::concat(as_printed(decoded).lines_with_terminator().map(|line| &line[1..]))
        }
        Some(start) => packet[start.start()..].strip_suffix(b"\n").unwrap_or(&packet[start.start()..]).to_vec(),
        None => last_bytes(packet.get(40..packet.len().saturating_sub(1)).unwrap_or_default()),
    };
    Some(Decoded { bytes, fidelity: Fidelity::DotsForUnprintables, used })
}
