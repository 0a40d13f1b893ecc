//! What goes out: copies, and the saved file.

use std::io;
use std::path::Path;

use super::app::App;
use super::clipboard::{Clipboard, Delivery};
use super::commands::{Command, Copyable};
use super::results::{self, Results, StandIn};
use crate::export::saved::{self, Existing};
use crate::export::{self, ExportError, Signed};
use crate::keys::KeyOrigin;
use crate::learn::check;
use crate::sign::{SignError, Stage, Warning};
use crate::text::bytes::{BString, ByteSlice};

/// The text, with its name in a sentence.
pub fn text(app: &App, what: Copyable) -> Result<(String, BString), String> {
    let (Some(results), None) = (app.results(), app.document.first_problem()) else {
        return Err(app.document.first_problem().unwrap_or_default());
    };
    if what == Copyable::Report && app.report().is_none() {
        return Err("There is no diagnosis to report yet.".into());
    }
    match export(app, results, what) {
        Ok((name, text)) => Ok((name[..1].to_lowercase() + &name[1..], text)),
        Err(error @ ExportError::NoUrl) => {
            Err(format!("Nothing was copied: {error}. {} signs the URL.", Command::ToggleUrlSigning.keys()))
        }
        Err(error) => Err(format!("Nothing was copied: {error}.")),
    }
}

fn export(app: &App, results: &Results, what: Copyable) -> Result<(&'static str, BString), ExportError> {
    let signed = || Signed::new(&results.request, &results.signing);
    let checked = |text| export::without_secret(text, &app.derived.secrets);
    let stage = |stage: Stage| match results.stage(stage) {
        Some(text) => checked(text.bytes.clone()),
        None => Err(results.signing.error().cloned().unwrap_or(SignError::NoSecret).into()),
    };
    let exact = |which| stage(which).map(|shown| check::exact_bytes(which, &shown));
    let report = || {
        let case = results::examined(&app.document, StandIn::Excluded);
        app.report().map(|report| export::report::markdown(&case, report, &[])).unwrap_or_default()
    };
    let (name, text) = match what {
        Copyable::Essentials => match signed()?.carrier() {
            Some(carrier @ (Stage::SignedUrl | Stage::SignedForm)) => (carrier.title(), stage(carrier)?),
            _ => ("headers", signed()?.headers()?),
        },
        Copyable::Authorization => ("value of Authorization", signed()?.authorization()?.into()),
        Copyable::Url => ("signed URL", signed()?.url()?),
        Copyable::Curl => ("curl command", signed()?.curl()?),
        Copyable::Http => ("request", signed()?.http()?),
        Copyable::Report => ("report", report().into()),
        Copyable::Stage(which) => (which.title(), stage(which)?),
        Copyable::Escaped(which) => ("escaped bytes", check::escaped(&exact(which)?).into()),
        Copyable::Hex(which) => ("bytes in hex", hex::encode(exact(which)?).into()),
    };
    Ok((name, checked(text)?))
}

pub fn copy(clipboard: &mut dyn Clipboard, name: &str, text: &[u8]) -> Result<String, String> {
    let Ok(text) = text.to_str() else {
        let keys = Command::Copy(Copyable::Curl).keys();
        return Err(format!("A clipboard can't hold these bytes. {keys} copies them as a curl command."));
    };
    Ok(match clipboard.copy(text)? {
        Delivery::Copied => format!("Copied the {name}."),
        Delivery::SentToTerminal => format!(
            "Sent the {name} to the terminal's clipboard. If nothing arrives, {} quits and prints.",
            Command::QuitAndPrint.keys()
        ),
    })
}

/// Why what was copied may not work.
pub fn caution(app: &App) -> Option<String> {
    let results = app.results()?;
    let signing = &results.signing;
    let is_stale = signing.warnings.iter().any(|warning| matches!(warning, Warning::StaleDate(_)));
    let needed = Signed::new(&results.request, signing)
        .ok()
        .map(|signed| signed.headers_to_send_with_url().join(", "))
        .filter(|names| !names.is_empty());
    if app.keys().origin == KeyOrigin::Example {
        Some("these are example keys: paste your own".into())
    } else if is_stale {
        Some(format!("a server would now refuse the request's old date: {} signs for now", Command::SignForNow.keys()))
    } else {
        signing
            .warnings
            .first()
            .map(Warning::to_string)
            .or(needed.map(|names| format!("the URL works only with these headers: {names}")))
    }
}

pub fn save(app: &App, path: &Path, existing: Existing) -> io::Result<()> {
    let case = &app.document.case;
    let request =
        case.request.as_ref().ok_or_else(|| io::Error::other(app.document.first_problem().unwrap_or_default()))?;
    saved::write(path, &saved::text(request, &case.options(), &app.derived.secrets)?, existing)
}
