//! What a reader assumed, or left out, that the user should know of.

use super::ReadError;

#[derive(Debug, Clone, PartialEq)]
pub enum Note {
    RequestUnread(ReadError),
    /// How the URL spelled `&`.
    AmpersandUnescaped(&'static str),
    UnquotedAmpersand,
    GlobTakenAsText,
    TokenMissing,
    FileRead(String),
    SeveralExchanges(usize),
    /// `chosen` counts the signed entries, from 1.
    HarEntry {
        total: usize,
        signed: usize,
        chosen: usize,
    },
    ServerTextGarbled,
    ErrorInComment,
    Body(BodyNote),
}

/// These no longer hold once the user supplies the body.
#[derive(Debug, Clone, PartialEq)]
pub enum BodyNote {
    Absent,
    LengthDiffers {
        declared: u64,
        actual: u64,
    },
    Multipart,
    FinalLineEndDropped,
    /// The mark at which it was taken to end, and how many bytes follow.
    EndedAt {
        mark: String,
        left_out: usize,
    },
}

impl std::fmt::Display for Note {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&match self {
            Self::RequestUnread(error) => format!("The request in the text was not read: {error}."),
            Self::AmpersandUnescaped(spelling) => format!(
                "The URL had `{spelling}` for `&`, which was undone. If it was sent that way, that is the fault."
            ),
            Self::UnquotedAmpersand => {
                "The shell ends the command at the unquoted `&`, so curl never sees the rest. Quote the URL.".into()
            }
            Self::GlobTakenAsText => {
                "Without --globoff, curl reads [] and {} in a URL as ranges. They are taken as text here.".into()
            }
            Self::TokenMissing => "The file leaves out the session token, and the keys have none to put back.".into(),
            Self::FileRead(path) => format!("Read the file {path}, which the request names."),
            Self::SeveralExchanges(count) => {
                format!("The log holds {count} requests; the last refused one, if any, was taken.")
            }
            Self::HarEntry { total, signed, chosen } => {
                format!("The HAR file has {total} entries, {signed} of them signed; this is signed entry {chosen}.")
            }
            Self::ServerTextGarbled => {
                "The server's canonical request is cut short or garbled, so it was not used. Paste the whole error."
                    .into()
            }
            Self::ErrorInComment => "A comment names an error. It was not taken for the server's answer.".into(),
            Self::Body(BodyNote::Absent) => "The body is not in the text.".into(),
            Self::Body(BodyNote::LengthDiffers { declared, actual }) => {
                format!("Content-Length says {declared} bytes, but the text holds {actual}.")
            }
            Self::Body(BodyNote::Multipart) => {
                "curl makes a multipart body with a random boundary, so its bytes can't be known.".into()
            }
            Self::Body(BodyNote::FinalLineEndDropped) => {
                "With no Content-Length, the body's final line end was taken as the file's and dropped.".into()
            }
            Self::Body(BodyNote::EndedAt { mark, left_out }) => format!(
                "The body was taken to end before the line that starts with `{mark}`. If the {left_out} bytes from \
                 there on belong to it, add a Content-Length."
            ),
        })
    }
}
