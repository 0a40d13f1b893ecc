//! A diagnosis for people, fit for a public bug tracker: the `brief` answer, or the `whole` report.

mod brief;
mod texts;
mod whole;

pub use brief::what_a_match_means;
pub use whole::markdown;

use super::link::{self, Standing};
use crate::case::Case;
use crate::diagnose::{Certainty, Contrast, Finding, Part, Report, Source, Texts};
use crate::redact::{Redactor, Shapes};
use crate::text::bytes::{BString, lossy, pattern, to_lf};
use crate::text::{hash, printable};

/// How much a text report says.
#[derive(Clone, Copy, PartialEq)]
pub enum Length {
    /// The cause, its fix, the next step, and the lines that differ.
    Brief,
    Whole,
}

/// What the front end has to say beside the findings.
#[derive(Clone, Copy, Default)]
pub struct Remarks<'a> {
    /// What was recognised in each input.
    pub loaded: &'a [String],
    pub notes: &'a [String],
}

pub fn text(case: &Case, report: &Report, remarks: Remarks, length: Length) -> String {
    text_on(&Page::of(case, report, length), case, report, remarks)
}

impl std::fmt::Display for Report {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let length = if formatter.alternate() { Length::Whole } else { Length::Brief };
        formatter.write_str(&text(&self.case, self, Remarks::default(), length))
    }
}

fn text_on(page: &Page, case: &Case, report: &Report, remarks: Remarks) -> String {
    match page.length {
        Length::Brief => brief::text(case, report, remarks.notes, page),
        Length::Whole => whole::text(case, report, remarks, page),
    }
}

/// A report under a title, to tell it from the others in a stream.
pub fn titled_text(title: &str, case: &Case, report: &Report, remarks: Remarks, length: Length) -> String {
    let page = Page::of(case, report, length);
    format!("── {}\n{}", page.message(title), text_on(&page, case, report, remarks))
}

/// Words that quote the case, masked as its report is.
pub fn masked(words: &str, case: &Case, report: &Report) -> String {
    Page::of(case, report, Length::Brief).message(words)
}

/// Writes the parts of one report. Credentials are masked by their names and values, whatever else may be one by its
/// shape, and every invisible character is drawn.
pub struct Page {
    redactor: Redactor,
    shapes: Shapes,
    length: Length,
}

impl Page {
    pub fn of(case: &Case, report: &Report, length: Length) -> Self {
        let mut shapes = case.shapes();
        for texts in [&report.client, &report.server, &report.ours] {
            texts.canonical_request.iter().chain(&texts.string_to_sign).for_each(|text| shapes.allow_in_text(text));
        }
        if let Some((_, digest)) = report.chunks.as_ref().and_then(|chunks| chunks.stream.checksum.as_ref()) {
            shapes.allow(hash::to_base64(digest));
        }
        Self { redactor: case.credentials(report.signatures()), shapes, length }
    }

    fn width(&self) -> usize {
        if self.length == Length::Brief { 80 } else { 100 }
    }

    pub fn message(&self, message: &str) -> String {
        self.worded(&self.redactor.message(message))
    }

    /// For a finding's words, in which the known credentials are already masked.
    pub fn worded(&self, words: &str) -> String {
        printable::line(self.shapes.masked(words.as_bytes()))
    }

    /// Text with any number of lines that may repeat the request, such as a server's error.
    pub fn document(&self, text: &[u8]) -> String {
        // S3 repeats its texts in hex, where no credential would be recognised.
        let text = pattern!(r"(?:[0-9a-f]{2} ){16,}[0-9a-f]{2}").replace_all(text, "…".as_bytes());
        self.content(&self.shapes.masked(&self.redactor.line(&text)))
    }

    /// Text that the user asked for. Only the known credentials are masked.
    pub fn content(&self, text: &[u8]) -> String {
        printable::prose(&lossy(self.redactor.value(&to_lf(text))))
    }

    pub fn allow(&mut self, harmless: &[u8]) {
        self.shapes.allow(harmless);
    }

    /// `lead` starts the first line, and the others are indented.
    pub fn paragraph(&self, lead: &str, text: &str) -> String {
        // A command or a setting stays on one line, to be copied. The user's own no-break spaces are drawn by now.
        let keep_whole = |(index, piece): (usize, &str)| {
            if index % 2 == 1 && piece.len() < self.width() - 10 { piece.replace(' ', "\u{a0}") } else { piece.into() }
        };
        let text = lossy(self.shapes.masked(text.as_bytes()));
        let text = Vec::from_iter(text.split('`').enumerate().map(keep_whole)).join("`");
        let options = wrapping(self.width()).break_words(false).initial_indent(lead).subsequent_indent("  ");
        textwrap::fill(&text, options).replace('\u{a0}', " ")
    }

    /// The claim with its certainty, the bytes that it is about, and the fix.
    pub fn finding(&self, mark: &str, finding: &Finding, words: [&str; 2]) -> String {
        self.tagged_finding(mark, finding, words, finding.certainty.word())
    }

    /// The same, with another tag than the certainty.
    pub fn tagged_finding(&self, mark: &str, finding: &Finding, [claim, fix]: [&str; 2], tag: &str) -> String {
        let claim = format!("{}  [{tag}]", self.worded(claim));
        let mut lines = vec![self.paragraph(&format!("{mark} "), &claim)];
        if let Some(bytes) = &finding.bytes {
            let mask = |line: &BString| match finding.part {
                Part::Payload => self.redactor.payload(line),
                _ => self.redactor.line(line),
            };
            let masked = Contrast { signed: mask(&bytes.signed), expected: mask(&bytes.expected) };
            let excerpts = masked.excerpts(finding.sides, self.width() - 4, |line| self.shapes.starred(line));
            lines.extend(excerpts.map(|(side, excerpt)| format!("    {side}{excerpt}")));
        }
        lines.push(self.paragraph("  ", fix));
        lines.join("\n")
    }
}

/// What the request allows, if it is a link. Otherwise it is empty.
fn link_in_words(case: &Case, report: &Report, page: &Page) -> String {
    let Some(grant) = &report.grant else { return String::new() };
    let standing = Standing::of(grant, case.now).map(Standing::words);
    let sentences =
        Vec::from_iter([link::summary(grant)].into_iter().chain(standing).chain([link::particulars(grant)]));
    page.paragraph("· ", &page.message(&sentences.join(" ")))
}

/// As ` (AWS Signature V4)`, or nothing if the scheme is unknown.
fn scheme_in_brackets(report: &Report) -> String {
    report.scheme.map(|scheme| format!(" ({})", scheme.rules().title)).unwrap_or_default()
}

/// With an empty line between each two.
pub fn blocks(blocks: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(blocks.into_iter().filter(|block| !block.is_empty())).join("\n\n")
}

/// In a code block, what quotes the user can't become markup, a link or a mention.
pub fn fenced(text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}text\n{text}\n{fence}")
}

/// A line never breaks at a hyphen, which would spoil an option or a header's name.
pub fn wrapping(width: usize) -> textwrap::Options<'static> {
    textwrap::Options::new(width).word_splitter(textwrap::WordSplitter::NoHyphenation)
}

pub fn mark(certainty: Certainty) -> &'static str {
    match certainty {
        Certainty::Proven => "✗",
        Certainty::Likely => "!",
        Certainty::Hint => "·",
    }
}

pub fn source(texts: &Texts) -> &'static str {
    match texts.source {
        Some(Source::Reported) | None => "reported",
        Some(Source::Computed) => "computed",
        Some(Source::Reconstructed) => "reconstructed",
    }
}
