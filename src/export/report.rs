//! A diagnosis for people, fit for a public bug tracker.

use std::ops::Range;

use crate::case::Case;
use crate::diagnose::alignment::{self, Cell, Row};
use crate::diagnose::{Certainty, Chunks, Contrast, Finding, Part, Report, Source, Texts};
use crate::recipe::{Label, Text};
use crate::redact::{Redactor, Shapes, short_signature};
use crate::sign::listing;
use crate::text::bytes::BString;
use crate::text::{hash, printable};

const WIDTH: usize = 100;

/// The report's parts, with every credential masked and every invisible character drawn.
struct Sections {
    headline: String,
    facts: Vec<String>,
    findings: Vec<(String, String)>,
    texts: Vec<(String, String)>,
}

/// Credentials are masked by their names and values, and whatever else may be one by its shape.
struct Masks {
    redactor: Redactor,
    shapes: Shapes,
}

impl Masks {
    fn of(case: &Case, report: &Report) -> Self {
        let mut shapes = case.shapes();
        for texts in [&report.client, &report.server, &report.ours] {
            texts.canonical_request.iter().chain(&texts.string_to_sign).for_each(|text| shapes.allow_in_text(text));
        }
        if let Some((_, digest)) = report.chunks.as_ref().and_then(|chunks| chunks.stream.checksum.as_ref()) {
            shapes.allow(hash::to_base64(digest));
        }
        Self { redactor: case.credentials(report.signatures()), shapes }
    }

    fn message(&self, message: &str) -> String {
        printable::line(self.shapes.masked(self.redactor.message(message).as_bytes()))
    }
}

pub fn text(case: &Case, report: &Report, notes: &[String]) -> String {
    plain(sections(report, notes, &Masks::of(case, report)))
}

/// A report under a title, to tell it from the others in a stream.
pub fn titled_text(title: &str, case: &Case, report: &Report, notes: &[String]) -> String {
    let masks = Masks::of(case, report);
    format!("── {}\n{}", masks.message(title), plain(sections(report, notes, &masks)))
}

fn plain(Sections { headline, facts, findings, texts }: Sections) -> String {
    let findings = findings.into_iter().map(|(_, body)| body);
    let texts = texts.into_iter().map(|(title, body)| format!("{title}\n{body}"));
    [headline]
        .into_iter()
        .chain(findings)
        .chain(texts)
        .chain([facts.join("\n")])
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join("\n\n")
}

/// Anything that quotes the user stands in a code block, where it can't become markup, a link or a mention.
pub fn markdown(case: &Case, report: &Report, notes: &[String]) -> String {
    let Sections { headline, facts, findings, texts } = sections(report, notes, &Masks::of(case, report));
    let mut parts = vec![format!("## sigdebug: {headline}")];
    parts.extend((!facts.is_empty()).then(|| fenced(&facts.join("\n"))));
    parts.extend(findings.iter().chain(&texts).map(|(title, body)| format!("### {title}\n\n{}", fenced(body))));
    parts.push("Tokens and other credentials are masked, and signatures are cut short.".into());
    parts.join("\n\n")
}

fn fenced(text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}text\n{text}\n{fence}")
}

fn sections(report: &Report, notes: &[String], masks: &Masks) -> Sections {
    let scheme = report.scheme.map(|scheme| format!(" ({})", scheme.rules().title)).unwrap_or_default();
    let signature = |name: &str, texts: &Texts| {
        texts.signature.as_ref().map(|signature| format!("{name} signature: {}", short_signature(signature)))
    };
    let facts = [
        signature("Client's", &report.client),
        signature("Expected", &report.server),
        (report.tried > 1).then(|| format!("The search tried {} candidates.", report.tried)),
    ];
    let facts = facts.into_iter().flatten().chain(notes.iter().cloned());
    let title = |finding: &Finding| format!("`{}` ({})", finding.id, finding.certainty.word());
    Sections {
        headline: format!("{} {}{scheme}", report.verdict.mark(), report.verdict.word()),
        facts: facts.map(|fact| masks.message(&fact)).collect(),
        findings: report.findings.iter().map(|finding| (title(finding), finding_text(finding, masks))).collect(),
        texts: texts(report, masks).into_iter().chain(lists(report, masks)).collect(),
    }
}

/// What was checked beside the signature.
fn lists(report: &Report, masks: &Masks) -> Vec<(String, String)> {
    let draw = |text: &Text, mask: &dyn Fn(&[u8]) -> BString| {
        let line = |(range, label): &(Range<usize>, Label)| {
            let line = printable::line(mask(&masks.redactor.value(&text.bytes[range.clone()])));
            match label {
                Label::Item => textwrap::fill(&line, wrapping(WIDTH).initial_indent("  ").subsequent_indent("    ")),
                Label::Previous => format!("  {:<11} {}", label.title(), short_signature(&line)),
                _ => format!("  {:<11} {line}", label.title()),
            }
        };
        text.lines.iter().map(line).collect::<Vec<_>>().join("\n")
    };
    let mut lists = Vec::new();
    if let Some(check) = &report.policy {
        let until = check.policy.expiration.map(|end| format!(", until {}", end.rfc3339())).unwrap_or_default();
        lists.push((
            format!("The policy's conditions{until}"),
            draw(&listing::conditions(check), &|line| masks.shapes.masked(line)),
        ));
    }
    if let Some(Chunks { stream, string_to_sign, .. }) = report.chunks.as_ref().filter(|chunks| chunks.stream.count > 0)
    {
        lists.push(("Chunks".into(), draw(&listing::chunks(stream), &|hashes| hashes.into())));
        if let Some((link, text)) = stream.bad_link().zip(string_to_sign.as_ref()) {
            lists.push((format!("String to sign expected for {}", link.piece), draw(text, &|hashes| hashes.into())));
        }
    }
    lists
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

fn finding_text(finding: &Finding, masks: &Masks) -> String {
    let wrapped =
        |text: &str, first: &str| textwrap::fill(text, wrapping(WIDTH).initial_indent(first).subsequent_indent("  "));
    let message =
        format!("{}  [{}]", printable::line(masks.shapes.masked(finding.message.as_bytes())), finding.certainty.word());
    let mut lines = vec![wrapped(&message, &format!("{} ", mark(finding.certainty)))];
    if let Some(Contrast { signed, expected }) = &finding.bytes {
        let redactor = &masks.redactor;
        let mask =
            |line: &BString| if finding.part == Part::Payload { redactor.payload(line) } else { redactor.line(line) };
        let masked = Contrast { signed: mask(signed), expected: mask(expected) };
        lines.extend(
            masked
                .excerpts(WIDTH - 16, |line| masks.shapes.starred(line))
                .map(|(side, excerpt)| format!("    {side}  {excerpt}")),
        );
    }
    lines.push(wrapped(&finding.fix, "  "));
    lines.join("\n")
}

fn texts(report: &Report, masks: &Masks) -> Vec<(String, String)> {
    let names = report.sides().map_or([""; 2], |sides| sides.map(|(name, _)| name));
    let draw = |rows: &[Row]| {
        rows.iter()
            .enumerate()
            .flat_map(|(index, row)| row_lines(row, index > 0 && rows[index - 1].label == row.label, names, masks))
            .collect::<Vec<_>>()
            .join("\n")
    };
    let Some([(left_name, left), (right_name, right)]) = report.sides() else {
        let (name, texts) =
            if report.server.has_text() { ("the server", &report.server) } else { ("the client", &report.client) };
        let whose = if texts.source == Some(Source::Computed) { "expected".into() } else { format!("of {name}") };
        let main = texts.beside(texts).into_iter().take(1);
        return main
            .map(|(title, text, _)| {
                (format!("{title} {whose} ({})", source(texts)), draw(&alignment::rows(text, text)))
            })
            .collect();
    };
    let legend = format!("- {left_name} ({}), + {right_name} ({})", source(left), source(right));
    let requests_agree = left.canonical_request == right.canonical_request;
    let section = |(index, (title, left, right)): (usize, (&str, &BString, &BString))| {
        let rows = alignment::rows(left, right);
        // A string to sign that differs only in its hash says nothing new.
        let is_news =
            index == 0 || rows.iter().any(|row| row.differs() && (row.label != Label::Hash || requests_agree));
        let state = if left == right { format!("identical for {left_name} and {right_name}") } else { legend.clone() };
        is_news.then(|| (format!("{title}: {state}"), draw(&rows)))
    };
    left.beside(right).into_iter().enumerate().filter_map(section).collect()
}

pub fn source(texts: &Texts) -> &'static str {
    match texts.source {
        Some(Source::Reported) | None => "reported",
        Some(Source::Computed) => "computed",
        Some(Source::Reconstructed) => "reconstructed",
    }
}

fn row_lines(row: &Row, repeats_label: bool, sides: [&str; 2], masks: &Masks) -> Vec<String> {
    let (redactor, shapes) = (&masks.redactor, &masks.shapes);
    let row = row.with_texts(|text| match row.label {
        Label::Payload => redactor.payload(text),
        Label::Policy => format!("‹{} bytes of base64, masked›", text.len()).into(),
        _ => redactor.line(text),
    });
    let signs = if row.differs() { &["-", "+"][..] } else { &[" "] };
    let mut lines = Vec::new();
    for (sign, cell) in signs.iter().zip(&row.cells) {
        let Some(Cell { text, marks, .. }) = cell else { continue };
        // Stars keep the marks on their bytes.
        let text = &if row.differs() { shapes.starred(text) } else { shapes.masked(text) };
        for (index, glyphs) in printable::rows(text, WIDTH - 14).iter().enumerate() {
            let label = if lines.is_empty() && !repeats_label { row.label.title() } else { "" };
            let drawn: String = glyphs.iter().map(|glyph| &*glyph.text).collect();
            lines.push(format!("  {label:<9} {} {drawn}", if index == 0 { sign } else { "↪" }).trim_end().into());
            let carets = printable::carets(glyphs, marks, text.len());
            lines.extend((!carets.is_empty()).then(|| format!("{:14}{carets}", "")));
        }
    }
    if row.differs() {
        lines.push(format!("{:14}({})", "", shapes.masked(row.summary(sides).as_bytes())));
    }
    lines
}
