//! Everything that the user has typed, pasted or chosen. Undo restores all of it at once.

mod form_text;
mod import;
mod request;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::editor::{Edit, Editor};
use super::field::Field;
use super::pane::Pane;
use crate::case::{Case, KeyRank};
use crate::examples::Example;
use crate::keys::{KeyOrigin, Keys, Secret};
use crate::read::{Listed, Reading, Reported, Side};
use crate::request::multipart::Multipart;
use crate::request::{Body, Request};
use crate::sign::authorization::split_names;
use crate::sign::outline::Outline;
use crate::sign::{Form, Options, When};
use crate::text::bytes::{ByteSlice, lossy};

#[derive(Clone, Default)]
pub struct Inputs {
    editors: BTreeMap<Field, Editor>,
    /// It has the request, unless a pane can't be read.
    pub case: Case,
    /// The request then waits here, with the last readable value of each pane.
    unfinished: Option<Request>,
    pub source: Source,
    /// The request as it was signed and sent, until the next change. The server's side is its refusal.
    pub sent: Option<Request>,
    /// Once the user edits the request, it is the side to compare.
    pub is_edited_since_paste: bool,
    /// The text that the request came from, if it holds more: other entries, or files to read.
    pub last_text: Arc<[u8]>,
    /// Where that text is, if it is a file.
    pub last_folder: Option<std::path::PathBuf>,
    pub entries: Arc<[Listed]>,
    /// The user's own keys, while an example's are in their place.
    pub own_keys: Option<(Keys, KeyRank)>,
    /// Variables from a pasted command, for as long as they stand in a pane.
    pub variables: Vec<String>,
    /// The upload form that the Body pane's text stands for, as it was before any edit.
    form: Option<Arc<Multipart>>,
    problems: BTreeMap<Field, String>,
}

/// Where the request in the panes came from.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Source {
    #[default]
    Own,
    /// Untouched since it was loaded.
    Example(Example),
    /// Worked back from a pasted text, and untouched since.
    Rebuilt,
    /// The listener's request of this number, untouched.
    Received(usize),
    /// There is none yet.
    Empty,
}

impl Source {
    pub fn is_example(self) -> bool {
        matches!(self, Self::Example(_))
    }

    pub fn is_received(self) -> bool {
        matches!(self, Self::Received(_))
    }

    /// Whether the user has neither brought a request nor asked for one.
    pub fn is_opening(self) -> bool {
        [Self::Example(Example::START), Self::Example(Example::LESSON), Self::Empty].contains(&self)
    }
}

impl Inputs {
    pub fn new(case: Case, source: Source) -> Self {
        let mut inputs = Self { case, ..Self::default() };
        inputs.show_request(source);
        inputs.show_keys();
        inputs.show_options();
        inputs.show_evidence();
        inputs
    }

    /// `None` for fields that aren't typed into a text area.
    pub fn editor(&self, field: Field) -> Option<&Editor> {
        self.editors.get(&field)
    }

    pub fn text(&self, field: Field) -> String {
        self.editor(field).map(Editor::text).unwrap_or_default()
    }

    /// Whether a field's text can't be read yet.
    pub fn is_half_typed(&self) -> bool {
        !self.problems.is_empty()
    }

    /// What keeps the request from being worked on as it stands.
    pub fn first_problem(&self) -> Option<String> {
        if let Some((field, problem)) = self.problems.first_key_value() {
            return Some(format!("{}: {problem}.", field.label()));
        }
        // A refused request is diagnosed with its variables as unknowns.
        self.unfilled_variable().filter(|_| self.case.server.refusal.is_none())
    }

    pub fn unfilled_variable(&self) -> Option<String> {
        let editors = || self.editors.iter().filter(|(field, _)| field.is_of_request());
        let is_in_a_pane = |variable: &&String| {
            editors().any(|(_, editor)| editor.lines().iter().any(|line| line.contains(*variable)))
        };
        let variable = self.variables.iter().take(20).find(is_in_a_pane)?;
        Some(format!("{variable} is a variable: replace it with its value."))
    }

    fn show(&mut self, field: Field, text: &str) {
        self.editors.insert(field, Editor::new(text));
        self.problems.remove(&field);
    }

    pub fn show_keys(&mut self) {
        let keys = self.case.keys.clone();
        self.show(Field::AccessKey, &keys.access_key);
        self.show(Field::Token, keys.token.as_deref().unwrap_or_default());
    }

    /// Puts the options that are typed into their fields.
    pub fn show_options(&mut self) {
        let options = self.case.options.clone();
        self.show(Field::Region, &options.region.unwrap_or_default());
        self.show(Field::RegionSet, &options.region_set.unwrap_or_default());
        self.show(Field::Service, &options.service.unwrap_or_default());
        self.show(Field::Cluster, &options.cluster.unwrap_or_default());
        self.show(Field::ChunkSize, &options.chunk_size.map(|size| size.to_string()).unwrap_or_default());
        self.show(Field::Bucket, &options.bucket.unwrap_or_default());
        self.show(Field::SignedHeaders, &options.signed_headers.unwrap_or_default().join(";"));
        self.show(
            Field::Expiry,
            &if let Some(Form::Url(expiry)) = options.form { expiry.to_string() } else { String::new() },
        );
        self.show(Field::Time, &options.time.map(When::text).unwrap_or_default());
    }

    pub fn show_evidence(&mut self) {
        for (field, side) in [(Field::ServerText, Side::Server), (Field::ClientText, Side::Client)] {
            let editor = Editor::new(&lossy(self.case.evidence(side).main_text().unwrap_or_default()));
            self.editors.insert(field, editor.at_start());
        }
    }

    /// The example's keys go as a pair, so that half of them never signs with half of the user's.
    fn before_change(&mut self, field: Field) {
        if field.pane() == Pane::Keys && self.case.keys.origin == KeyOrigin::Example {
            self.use_keys(Keys::default());
        }
    }

    pub fn edit(&mut self, field: Field, edit: Edit) {
        if edit.changes_text() {
            self.before_change(field);
        }
        if field == Field::Secret {
            return self.edit_secret(edit);
        }
        let Some(editor) = self.editors.get_mut(&field) else { return };
        editor.apply(edit);
        if edit.changes_text() {
            self.parse_field(field);
        }
    }

    pub fn clear(&mut self, field: Field) {
        if field == Field::Body { self.replace_body(Body::default()) } else { self.replace(field, "") }
    }

    pub fn add_headers(&mut self, text: &str) {
        let lines = self.text(Field::Headers) + "\n" + text;
        let lines: String =
            lines.lines().filter(|line| !line.trim().is_empty()).map(|line| format!("{line}\n")).collect();
        self.replace(Field::Headers, &lines);
    }

    pub fn change_options(&mut self, change: impl FnOnce(&mut Options)) {
        change(&mut self.case.options);
        self.show_options();
    }

    pub fn insert(&mut self, field: Field, text: &str) {
        self.before_change(field);
        let Some(editor) = self.editors.get_mut(&field) else { return };
        editor.insert(text);
        self.parse_field(field);
    }

    pub fn replace(&mut self, field: Field, text: &str) {
        self.before_change(field);
        if field == Field::Secret {
            return self.set_secret(Secret::new(text));
        }
        self.show(field, text);
        self.parse_field(field);
    }

    /// The secret is edited at its end only, and never enters a text area.
    fn edit_secret(&mut self, edit: Edit) {
        let old = self.case.keys.secret.as_ref().map_or(&[][..], Secret::expose);
        self.set_secret(match edit {
            Edit::Type(character) => Secret::new([old, character.encode_utf8(&mut [0; 4]).as_bytes()].concat()),
            Edit::Backspace => Secret::new(&old[..old.char_indices().next_back().map_or(0, |(start, ..)| start)]),
            Edit::DeleteWord => Secret::default(),
            _ => return,
        });
    }

    fn set_secret(&mut self, secret: Secret) {
        let secret = Some(secret).filter(|secret| !secret.expose().is_empty());
        self.case.set_keys(
            Keys { secret, expiry: None, origin: KeyOrigin::Typed, ..self.case.keys.clone() },
            KeyRank::Supplied,
        );
    }

    /// Reads one field's text into the case. Nothing else is parsed or hashed again.
    fn parse_field(&mut self, field: Field) {
        if field.is_of_request() {
            return self.parse_request_field(field);
        }
        let outcome = self.parse(field, self.text(field));
        self.record(field, outcome);
        if field == Field::Region {
            self.follow_s3_name();
        }
        if field.pane() == Pane::Keys {
            (self.case.key_rank, self.case.keys.expiry) = (KeyRank::Supplied, None);
        }
    }

    fn record(&mut self, field: Field, outcome: Result<(), String>) {
        match outcome {
            Ok(()) => self.problems.remove(&field),
            Err(problem) => self.problems.insert(field, problem),
        };
    }

    fn parse(&mut self, field: Field, text: String) -> Result<(), String> {
        let given = Some(text.trim()).filter(|text| !text.is_empty()).map(String::from);
        let options = &mut self.case.options;
        match field {
            Field::AccessKey => self.case.keys.access_key = text,
            Field::Token => self.case.keys.token = given,
            Field::Region => options.region = given,
            Field::RegionSet => options.region_set = given,
            Field::Service => options.service = given,
            Field::Cluster => options.cluster = given,
            Field::ChunkSize => {
                let size = given.map(|size| size.parse().or(Err("the chunk size is a number of bytes")));
                options.chunk_size = size.transpose()?;
            }
            Field::Bucket => options.bucket = given,
            Field::SignedHeaders => options.signed_headers = given.as_deref().map(split_names),
            Field::Time => options.time = given.as_deref().map(typed_time).transpose()?,
            Field::Expiry => {
                let expiry = given.map_or(Ok(crate::sign::DEFAULT_EXPIRY), |seconds| seconds.parse());
                options.form = Some(Form::Url(expiry.map_err(|_| "the expiry is a number of seconds")?));
            }
            _ => field.side().into_iter().for_each(|side| retype(self.case.evidence_mut(side), &text)),
        }
        Ok(())
    }
}

/// `2025` and `20250314T09` are times too, but here they are the start of one.
fn typed_time(text: &str) -> Result<When, &'static str> {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let needed = if digits == text.len() { "1440938160".len() } else { "20150830123600".len() };
    let is_half_typed = digits < needed && text.ends_with(|last: char| last.is_ascii_digit());
    text.parse().ok().filter(|_| !is_half_typed).ok_or("write it as 20150830T123600Z, as epoch seconds, or as now")
}

/// Replaces the text that a side's pane shows. The string to sign beside a canonical request stays, to check it by.
fn retype(evidence: &mut Reported, text: &str) {
    let is_request = Outline::of(text.as_bytes()).is_canonical_request();
    let reading = Some(Reading::of(text));
    if text.trim().is_empty() {
        *evidence = Reported::default()
    } else if is_request || evidence.canonical_request.is_some() && evidence.string_to_sign.is_some() {
        evidence.canonical_request = reading
    } else {
        (evidence.canonical_request, evidence.string_to_sign) = (None, reading)
    }
}
