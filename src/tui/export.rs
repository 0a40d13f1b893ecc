//! What goes out: copies, and the saved file.

use std::io::ErrorKind;
use std::path::PathBuf;

use super::app::App;
use super::clipboard::Delivery;
use super::commands::{Command, Copyable};
use super::field::Field;
use super::overlay::Overlay;
use super::results::{self, StandIn};
use crate::export::saved::{self, Existing};
use crate::export::{self, ExportError, Signed};
use crate::keys::KeyOrigin;
use crate::learn::check;
use crate::sign::Stage;
use crate::sign::{SignError, Warning};
use crate::text::bytes::{BString, ByteSlice};

impl App {
    /// The text, with its name in a sentence.
    pub fn exported(&self, what: Copyable) -> Result<(String, BString), String> {
        let results = self
            .results
            .as_ref()
            .filter(|_| self.document.first_problem().is_none())
            .ok_or_else(|| self.document.first_problem().unwrap_or_default())?;
        let signed = || Signed::new(&results.request, &results.signing);
        let stage = |stage: Stage| {
            results
                .stage(stage)
                .map(|text| text.bytes.clone())
                .ok_or(ExportError::Sign(results.signing.error().cloned().unwrap_or(SignError::NoSecret)))
        };
        let exact = |which| stage(which).map(|shown| check::exact_bytes(which, &shown));
        let export = || -> Result<(&str, BString), ExportError> {
            Ok(match what {
                Copyable::Essentials => match signed()?.carrier() {
                    Some(carrier @ (Stage::SignedUrl | Stage::SignedForm)) => (carrier.title(), stage(carrier)?),
                    _ => ("headers", signed()?.headers()?),
                },
                Copyable::Authorization => ("value of Authorization", signed()?.authorization()?.into()),
                Copyable::Url => ("signed URL", signed()?.url()?),
                Copyable::Curl => ("curl command", signed()?.curl()?),
                Copyable::Http => ("request", signed()?.http()?),
                Copyable::Report => (
                    "report",
                    self.report()
                        .map(|report| {
                            export::report::markdown(&results::examined(&self.document, StandIn::Excluded), report, &[])
                        })
                        .unwrap_or_default()
                        .into(),
                ),
                Copyable::Stage(which) => (which.title(), stage(which)?),
                Copyable::Escaped(which) => ("escaped bytes", check::escaped(&exact(which)?).into()),
                Copyable::Hex(which) => ("bytes in hex", hex::encode(exact(which)?).into()),
            })
        };
        let (name, text) = export().map_err(|error| match error {
            ExportError::NoUrl => {
                format!("Nothing was copied: {error}. {} signs the URL.", Command::ToggleUrlSigning.keys())
            }
            _ => format!("Nothing was copied: {error}."),
        })?;
        if text.is_empty() && what == Copyable::Report {
            Err("There is no diagnosis to report yet.".into())
        } else if self.keys().secret.as_ref().is_some_and(|secret| secret.appears_in(&text)) {
            Err("Nothing was copied: the request or the key id holds the secret itself.".into())
        } else {
            Ok((name[..1].to_lowercase() + &name[1..], text))
        }
    }

    pub fn copy(&mut self, what: Copyable) {
        let is_request = matches!(
            what,
            Copyable::Essentials | Copyable::Authorization | Copyable::Url | Copyable::Curl | Copyable::Http
        );
        if let Some(SignError::Unknown(part)) =
            self.results.as_ref().and_then(|results| results.signing.error()).filter(|_| is_request)
        {
            let field = if *part == "region" { Field::Region } else { Field::Service };
            let answers = [
                ("It is MinIO, Ceph or the like: sign as S3, by default in us-east-1".into(), Command::CopyAsS3(what)),
                (format!("Type the {part} in Settings"), Command::FocusField(field)),
            ];
            self.overlay = Some(Overlay::list("Cannot infer the scope from the host", answers));
            return;
        }
        let delivered = self.exported(what).and_then(|(name, text)| {
            let text = text.to_str().map_err(|_| {
                format!(
                    "A clipboard can't hold these bytes. {} copies them as a curl command.",
                    Command::Copy(Copyable::Curl).keys()
                )
            })?;
            Ok(match self.clipboard.copy(text)? {
                Delivery::Copied => format!("Copied the {name}."),
                Delivery::SentToTerminal => format!(
                    "Sent the {name} to the terminal's clipboard. If nothing arrives, {} quits and prints.",
                    Command::QuitAndPrint.keys()
                ),
            })
        });
        match (delivered, self.caution().filter(|_| is_request)) {
            (Ok(done), None) => self.note(done),
            (Ok(done), Some(caution)) => self.complain(format!("{done} But {caution}.")),
            (Err(problem), _) => self.complain(problem),
        }
    }

    pub fn copy_as_s3(&mut self, what: Copyable) {
        self.history.remember(&self.document);
        let has_region = self.settings().is_some_and(|settings| settings.region.is_some());
        let options = &mut self.document.case.options;
        options.service.get_or_insert("s3".into());
        if !has_region {
            options.region = Some("us-east-1".into());
        }
        self.document.show_options();
        self.mark_dirty();
        self.run(Command::Copy(what));
    }

    /// Why what was copied may not work.
    fn caution(&self) -> Option<String> {
        let results = self.results.as_ref()?;
        let signing = &results.signing;
        let is_stale = signing.warnings.iter().any(|warning| matches!(warning, Warning::StaleDate(_)));
        let needed = Signed::new(&results.request, signing)
            .ok()
            .map(|signed| signed.headers_to_send_with_url().join(", "))
            .filter(|names| !names.is_empty());
        if self.keys().origin == KeyOrigin::Example {
            Some("these are example keys: paste your own".into())
        } else if is_stale {
            Some(format!(
                "a server would now refuse the request's old date: {} signs for now",
                Command::SignForNow.keys()
            ))
        } else {
            signing
                .warnings
                .first()
                .map(Warning::to_string)
                .or(needed.map(|names| format!("the URL works only with these headers: {names}")))
        }
    }

    pub fn save(&mut self, path: PathBuf, existing: Existing) {
        let Some(request) = &self.document.case.request else {
            return self.complain(format!("Nothing was saved. {}", self.document.first_problem().unwrap_or_default()));
        };
        match saved::text(request, &results::options(&self.document), self.keys())
            .and_then(|text| saved::write(&path, &text, existing))
        {
            Ok(()) => self.note(format!("Saved {}, without keys.", path.display())),
            Err(error) if error.kind() == ErrorKind::AlreadyExists && existing == Existing::Keep => {
                self.overlay = Some(Overlay::confirm(
                    "The file exists. Replace it?",
                    format!("Replace {}", path.display()),
                    Command::SaveTo(path, Existing::Replace),
                ));
            }
            Err(error) => self.complain(format!("{} was not saved: {error}.", path.display())),
        }
    }
}
