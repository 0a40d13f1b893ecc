//! The library's texts serve the command line too. This is how they change for the screen.

use super::commands::{Command, Copyable};
use super::contact::Contact;
use super::pane::{Direction, View};
use crate::case::Case;
use crate::diagnose::Need;
use crate::read::Note;
use crate::sign::SignError;
use crate::text::bytes::{lossy, pattern};
use crate::text::capitalised;

/// A key stands for each command that the text names, and quotation marks for its backticks.
pub fn on_screen(text: &str) -> String {
    if !text.contains('`') {
        return text.into();
    }
    let (logs, copy) = (Command::ShowLogRecipes.keys(), Command::Copy(Copyable::Essentials).keys());
    let text =
        text.replace("`sigdebug manual sdk-logs`", &logs).replace("`sigdebug sign` writes", &format!("{copy} copies"));
    let probe = Command::Propose(Contact::Probe).keys();
    let text = lossy(pattern!("`sigdebug probe [^`]*`").replace_all(text.as_bytes(), probe.as_bytes()));
    let text = text.replace("`sigdebug send`", &Command::Propose(Contact::Send).keys());
    let (mut shown, mut rest) = (String::new(), text.as_str());
    while let Some((before, after)) = rest.split_once('`')
        && let Some((quoted, after)) = after.split_once('`')
    {
        shown += &format!("{before}“{quoted}”");
        rest = after;
    }
    shown + rest
}

/// Each with the key that it calls for. The table of a log says more than the note about its exchanges.
pub fn notes(notes: &[Note], is_diagnosing: bool) -> impl Iterator<Item = String> {
    notes.iter().filter_map(move |note| match note {
        Note::Exchanges { .. } if is_diagnosing => None,
        Note::Exchanges { .. } => Some(format!("{note} {} lists them.", Command::Show(View::Log).keys())),
        _ => Some(note.to_string()),
    })
}

/// The messages about this machine's keys. Where one names `--profile`, the picker's key is added.
pub fn key_messages(case: &Case) -> impl Iterator<Item = String> {
    let pick = || format!("Or press {}, and pick it.", Command::ChooseProfile.keys());
    let sentences = case.key_messages().map(|message| format!("{}.", capitalised(&message)));
    sentences.chain(case.has_keys_to_fetch().then(pick))
}

pub fn undo_hint() -> String {
    format!("{} undoes.", Command::MoveInHistory(Direction::Back).keys())
}

/// Says where to supply what is missing.
pub fn remedy(error: &SignError) -> String {
    match error {
        SignError::NoSecret => "There is no secret yet: paste your keys, or type them in the Keys pane.".into(),
        SignError::NoAccessKey => "There is no access key id yet: paste it, or type it in the Keys pane.".into(),
        SignError::Unknown(part) => {
            let copy = Command::Copy(Copyable::Essentials).keys();
            format!("Cannot infer the {part} from the host: type it in Settings, or press {copy}.")
        }
        SignError::NoRsaKey => {
            "There is no RSA key yet: paste the private key's PEM, or a service account's file.".into()
        }
        SignError::NoAccount | SignError::NoLinkKeyId(_) => format!("Can't sign: {error}. Type it as the access key."),
        SignError::NoRegionSet => "There is no region set yet: type it in Settings, or * for all regions.".into(),
        SignError::NoCluster => "An EKS token signs the cluster's name: type it in Settings.".into(),
        SignError::NoPolicy => "This scheme signs an upload form: paste one, or open its example.".into(),
        SignError::NoBody => "The capture has no body: put it in the Body pane.".into(),
        _ => format!("Can't sign: {error}."),
    }
}

pub fn how_to_supply(need: Need) -> String {
    match need {
        Need::Secret => "Paste it, or type it in the Keys pane.",
        Need::KeyFile => "Paste the key anywhere.",
        Need::Bucket => "It goes in Bucket, in the Settings pane.",
        Need::Cluster => "It goes in Cluster, in the Settings pane.",
        Need::Body => "The body goes in the Body pane.",
    }
    .into()
}

/// In an exercise, the client is the learner.
pub fn to_learner(headline: &str) -> String {
    let pronouns = [
        ("The client's ", "Your "),
        ("the client's ", "your "),
        ("The client ", "You "),
        (" when it ", " when you "),
        (" than it ", " than you "),
        (" that it signed", " that you signed"),
    ];
    pronouns.into_iter().fold(headline.into(), |text, (client, learner)| text.replace(client, learner))
}
