//! Splits a pasted command into words, as bash or cmd would. Nothing is run and nothing is expanded.

use super::ReadError;
use crate::text::bytes::{BString, ByteSlice, lossy, pattern};
use crate::text::limits::{self, Limit};
use crate::text::unescape::unescape_one;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Word {
    pub text: BString,
    /// Variables and substitutions, spelled as in the text, where they still stand.
    pub variables: Vec<String>,
}

impl Word {
    pub fn add_variable(&mut self, spelled: &[u8]) {
        if self.variables.len() < MAX_VARIABLES {
            self.variables.push(lossy(spelled));
        }
    }
}

/// The words of the first command, and how many bytes they took.
pub fn split(text: &[u8]) -> Result<(Vec<Word>, usize), ReadError> {
    let first_line = text.lines().next().unwrap_or_default().trim_ascii_end();
    let is_cmd = first_line.ends_with(b"^") || first_line.contains_str(" ^\"");
    if is_cmd { split_cmd(text) } else { Bash { text, at: 0 }.words() }
}

/// One is enough to refuse a command, and a few to mark it.
const MAX_VARIABLES: usize = 20;

/// Each header and parameter takes an option and its value.
pub fn check_count<T>(words: &[T]) -> Result<(), Limit> {
    if words.len() > 2 * (limits::HEADERS + limits::PARAMETERS) { Err(Limit::Parameters) } else { Ok(()) }
}

struct Bash<'a> {
    text: &'a [u8],
    at: usize,
}

impl Bash<'_> {
    fn rest(&self) -> &[u8] {
        &self.text[self.at..]
    }

    fn next(&mut self) -> Option<u8> {
        let byte = *self.rest().first()?;
        self.at += 1;
        Some(byte)
    }

    fn words(mut self) -> Result<(Vec<Word>, usize), ReadError> {
        let mut words = Vec::new();
        loop {
            // Between words: blanks, continued lines with any quoting margin, and redirections.
            let gap = pattern!(
                r#"^(?:[ \t]|\xc2\xa0|[\\`][ \t]*\r?\n(?:\r?\n)?(?:[ \t]*>)*|(?:\d?>>?|&>)[ \t]*(?:&\d|[^\s;|&]+))*"#
            );
            self.at += gap.find(self.rest()).map_or(0, |gap| gap.end());
            if self.rest().first().is_none_or(|byte| b"\r\n|;&#)<>".contains(byte)) && self.placeholder().is_none() {
                return Ok((words, self.at));
            }
            words.push(self.word()?);
            check_count(&words)?;
        }
    }

    fn word(&mut self) -> Result<Word, ReadError> {
        let mut word = Word::default();
        // Unquoted URLs can hold parentheses. One that closes none of those ends a `$(…)`.
        let mut open_parentheses = 0;
        loop {
            if let Some(length) = self.placeholder() {
                word.text.extend_from_slice(&self.rest()[..length]);
                self.at += length;
                continue;
            }
            let is_end = self.rest().first().is_none_or(|byte| b" \t\r\n|;&<>".contains(byte));
            if is_end || self.rest().starts_with("\u{a0}".as_bytes()) {
                return Ok(word);
            }
            match self.rest().first() {
                Some(b'(') => open_parentheses += 1,
                Some(b')') if open_parentheses == 0 => return Ok(word),
                Some(b')') => open_parentheses -= 1,
                _ => {}
            }
            if self.variable(&mut word) {
                continue;
            }
            let opened_at = self.at;
            let closed = match self.next() {
                Some(b'\'') => self.quoted(&mut word, b'\'', |_, _| false),
                Some(b'"') => {
                    self.quoted(&mut word, b'"', |bash, word| bash.variable(word) || bash.escape(word, b"$`\"\\"))
                }
                Some(b'$') if self.rest().starts_with(b"'") => {
                    self.at += 1;
                    self.quoted(&mut word, b'\'', Self::ansi_escape)
                }
                Some(b'\\') if pattern!(r"^\r?\n").is_match(self.rest()) => {
                    self.at += self.rest().find_byte(b'\n').map_or(0, |end| end + 1);
                    true
                }
                Some(b'\\') => {
                    word.text.extend(self.next());
                    true
                }
                byte => {
                    word.text.extend(byte);
                    true
                }
            };
            if !closed {
                return Err(ReadError::OpenQuote { line: line_number(self.text, opened_at) });
            }
        }
    }

    /// The length of a mark such as `<region>`, which people leave for a value and don't mean as a redirection.
    fn placeholder(&self) -> Option<usize> {
        self.rest().strip_prefix(b"<").and_then(|name| pattern!(r"^[\w-]{1,40}>").find(name)).map(|name| 1 + name.end())
    }

    /// Reads up to the closing quote. `special` may take what stands next, and says whether it did.
    fn quoted(&mut self, word: &mut Word, quote: u8, special: fn(&mut Self, &mut Word) -> bool) -> bool {
        loop {
            if !special(self, word) {
                match self.next() {
                    None => return false,
                    Some(byte) if byte == quote => return true,
                    Some(byte) => word.text.push(byte),
                }
            }
        }
    }

    fn escape(&mut self, word: &mut Word, escapable: &[u8]) -> bool {
        match *self.rest() {
            [b'\\', b'\n', ..] => {}
            [b'\\', byte, ..] if escapable.contains(&byte) => word.text.push(byte),
            _ => return false,
        }
        self.at += 2;
        true
    }

    fn ansi_escape(&mut self, word: &mut Word) -> bool {
        let Some(escape) = self.rest().strip_prefix(b"\\") else { return false };
        self.at += 1 + unescape_c(escape, &mut word.text);
        true
    }

    fn variable(&mut self, word: &mut Word) -> bool {
        if !matches!(self.rest().first(), Some(b'$' | b'`')) {
            return false;
        }
        // Our own exports spell awkward bytes this way.
        if let Some(literal) = pattern!(r"^\$\(printf '([^'%]*)'\)").captures(&self.text[self.at..]) {
            self.at += literal[0].len();
            word.text.extend(printed(&literal[1]));
            return true;
        }
        let variables =
            pattern!(r"^(?:\$(?i:env:)?[A-Za-z_]\w*|\$\d|\$\{[^}\n]{0,100}\}|\$\([^)\n]{0,200}\)|`[^`\n]{1,200}`)");
        let Some(spelled) = variables.find(&self.text[self.at..]) else { return false };
        self.at += spelled.len();
        word.text.extend_from_slice(spelled.as_bytes());
        word.add_variable(spelled.as_bytes());
        true
    }
}

/// What `printf` prints for a format with no conversions.
pub fn printed(mut format: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some((plain, escape)) = format.split_once_str("\\") {
        bytes.extend_from_slice(plain);
        format = &escape[unescape_c(escape, &mut bytes)..];
    }
    bytes.extend_from_slice(format);
    bytes
}

/// An escape of `$'…'` or `printf`. Returns how many bytes it took after the backslash.
fn unescape_c(escape: &[u8], plain: &mut Vec<u8>) -> usize {
    let octal = escape.iter().take(3).take_while(|digit| (b'0'..=b'7').contains(digit)).count();
    let byte = match escape.first() {
        _ if octal > 0 => {
            escape[..octal].iter().fold(0u8, |byte, digit| byte.wrapping_mul(8).wrapping_add(digit - b'0'))
        }
        Some(b'a') => 7,
        Some(b'b') => 8,
        Some(b'v') => 11,
        Some(b'f') => 12,
        Some(b'e' | b'E') => 27,
        Some(b'/' | b'`') => return unescape_one(b"", plain),
        _ => return unescape_one(escape, plain),
    };
    plain.push(byte);
    octal.max(1)
}

/// cmd takes off the carets; then the program splits the line by the C runtime's rules.
fn split_cmd(text: &[u8]) -> Result<(Vec<Word>, usize), ReadError> {
    let (line, used) = without_carets(text);
    let (mut words, mut word, mut is_quoted) = (Vec::new(), None::<BString>, false);
    let mut rest = &line[..];
    while let Some(&byte) = rest.first() {
        let slashes = rest.iter().take_while(|&&byte| byte == b'\\').count();
        if slashes > 0 {
            let before_quote = rest.get(slashes) == Some(&b'"');
            let word = word.get_or_insert_default();
            word.extend(std::iter::repeat_n(b'\\', if before_quote { slashes / 2 } else { slashes }));
            let escapes_quote = before_quote && slashes % 2 == 1;
            word.extend(escapes_quote.then_some(b'"'));
            rest = &rest[slashes + usize::from(escapes_quote)..];
            continue;
        }
        match byte {
            b'"' if is_quoted && rest.get(1) == Some(&b'"') => {
                word.get_or_insert_default().push(b'"');
                rest = &rest[1..];
            }
            b'"' => (is_quoted, _) = (!is_quoted, word.get_or_insert_default()),
            b' ' | b'\t' | b'\n' if !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(byte),
        }
        rest = &rest[1..];
        check_count(&words)?;
    }
    if is_quoted {
        return Err(ReadError::OpenQuote { line: line_number(text, used) });
    }
    // A caret inside `%NAME%` is how browsers keep it from being a variable.
    let variables = pattern!(r"%([A-Z]+_\w+|[G-Z][A-Z]{2,}|[A-F][G-Z][A-Z]+)%").find_iter(&text[..used]);
    let variables: Vec<_> = variables.take(MAX_VARIABLES).map(|found| lossy(found.as_bytes())).collect();
    let marked = |text: BString| Word {
        variables: variables.iter().filter(|name| text.contains_str(name)).cloned().collect(),
        text,
    };
    Ok((words.into_iter().chain(word).map(marked).collect(), used))
}

fn without_carets(text: &[u8]) -> (Vec<u8>, usize) {
    let (mut line, mut is_quoted, mut at) = (Vec::new(), false, 0);
    while let Some(&byte) = text.get(at) {
        match byte {
            b'\r' => {}
            b'\n' => break,
            b'|' | b'&' | b'>' if !is_quoted => break,
            b'^' if !is_quoted => {
                // At the end of a line, a caret escapes the first character of the next.
                at += 1 + pattern!(r"^\r?\n\r?").find(&text[at + 1..]).map_or(0, |end| end.end());
                line.extend(text.get(at));
            }
            _ => {
                is_quoted ^= byte == b'"';
                line.push(byte);
            }
        }
        at += 1;
    }
    (line, at.min(text.len()))
}

fn line_number(text: &[u8], at: usize) -> usize {
    1 + text[..at].iter().filter(|&&byte| byte == b'\n').count()
}
