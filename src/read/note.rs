//! What a reader assumed, or left out, that the user should know of.

use super::{Position, ReadError};

#[derive(Debug, Clone, PartialEq)]
pub enum Note {
    RequestUnread(ReadError),
    /// How the URL spelled `&`.
    AmpersandUnescaped(&'static str),
    UnquotedAmpersand,
    GlobTakenAsText,
    TokenMissing,
    /// The URL that it stands for.
    S3Name(String),
    FileRead(String),
    FileMissing(String),
    /// How it breaks the rule for its kind.
    TokenMisencoded(&'static str),
    Exchanges {
        position: Position,
        refused: usize,
        /// Of the one that was taken.
        title: String,
    },
    RetriedWithSuccess,
    /// With its code.
    OtherError(String),
    HostMissing,
    SignatureFromAnswer,
    SidesGuessed,
    PartOfText,
    /// It came with one side's text, and another input had already given one.
    RequestIgnored,
    KeysIgnored,
    CommandUnrelated,
    UrlUnrelated,
    LinkUnrelated,
    EarlierTextsDropped,
    ServerTextGarbled,
    ErrorInComment,
    RemarksLeftOut,
    ReadLeniently,
    HostFromUrl,
    /// The first of them.
    VariableInBody(String),
    Body(BodyNote),
    Curl(CurlNote),
}

#[derive(Debug, Clone, PartialEq)]
pub enum CurlNote {
    /// As it is spelled, without its value.
    OptionLeftOut(String),
    DateHeader {
        sent: String,
        due: &'static str,
    },
    ScopeFromHost {
        region: String,
        service: String,
    },
}

/// These no longer hold once the user supplies the body.
#[derive(Debug, Clone, PartialEq)]
pub enum BodyNote {
    Absent,
    LengthDiffers {
        declared: u64,
        actual: u64,
    },
    MayBeGarbled,
    Multipart,
    EditorRewrites,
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
                "The URL had `{spelling}` for each `&`, which was undone."
            ),
            Self::UnquotedAmpersand => {
                "The shell ends the command at the unquoted `&`, so curl never sees the rest. Quote the URL.".into()
            }
            Self::GlobTakenAsText => {
                "Without --globoff, curl reads [] and {} in a URL as ranges. They are taken as text here.".into()
            }
            Self::TokenMissing => "The file leaves out the session token, and the keys have none to put back.".into(),
            Self::S3Name(url) => format!("The s3:// name stands for `{url}`."),
            Self::FileRead(path) => format!("Read the file {path}, which the request names."),
            Self::FileMissing(path) => format!("The file {path} can't be read, so its bytes are unknown."),
            Self::TokenMisencoded(how) => format!("The token {how}, and was read all the same."),
            Self::Exchanges { position: Position { entry, count }, refused, title } => {
                format!("The input holds {count} exchanges, {refused} refused. This is number {entry}: {title}.")
            }
            Self::RetriedWithSuccess => "The client sent this request again, and it was accepted.".into(),
            Self::OtherError(code) => format!("The server's answer, `{code}`, names no fault in the signature."),
            Self::HostMissing => "The host is missing or covered up, so the signature can't be checked.".into(),
            Self::SignatureFromAnswer => "The log hides the signature, so it was taken from the server's answer.".into(),
            Self::SidesGuessed => {
                "Nothing says whose the two texts are. The first was taken as the client's, and the second as the server's."
                    .into()
            }
            Self::PartOfText => {
                "Only part of a canonical request is there. Its missing lines are shown as REDACTED.".into()
            }
            Self::RequestIgnored => "This text holds a request too. The one from the other input was kept.".into(),
            Self::CommandUnrelated => "The command in the text shows no signature, so it was not checked.".into(),
            Self::LinkUnrelated => "The error is not about the signed link in the text, so that was left aside.".into(),
            Self::UrlUnrelated => "The error is about an SDK's own upload, so the URL in the text was left aside.".into(),
            Self::EarlierTextsDropped => "The text that you pasted before has another host and path, so it is cleared.".into(),
            Self::KeysIgnored => "This text holds keys too. They were not loaded.".into(),
            Self::ServerTextGarbled => {
                "The server's canonical request is cut short or garbled, so it was not used. Paste the whole error."
                    .into()
            }
            Self::ErrorInComment => "A comment names an error. It was not taken for the server's answer.".into(),
            Self::RemarksLeftOut => "Comments and response handlers were left out of the body.".into(),
            Self::ReadLeniently => {
                "The request line or a header is not valid HTTP. It was read leniently, but a server may refuse it.".into()
            }
            Self::HostFromUrl => {
                "The Host header names another host than the request's absolute URL. The URL's was used, as a proxy would."
                    .into()
            }
            Self::VariableInBody(name) => format!("The body holds {name}, which nothing defines. It was taken as text."),
            Self::Curl(CurlNote::OptionLeftOut(option)) => {
                format!("curl's `{option}` may change the request, and was not applied. `curl -v` shows what is sent.")
            }
            Self::Curl(CurlNote::DateHeader { sent, due }) => {
                format!("With this --aws-sigv4, curl sends {sent} instead of {due}. The second provider names that header.")
            }
            Self::Curl(CurlNote::ScopeFromHost { region, service }) => format!(
                "--aws-sigv4 names no service, so curl would sign for region `{region}` and service `{service}`, which \
                 is wrong for this host. Write both into that option."
            ),
            Self::Body(BodyNote::Absent) => "The body is missing from the text, or cut short.".into(),
            Self::Body(BodyNote::LengthDiffers { declared, actual }) => {
                format!("The body was sent as {declared} bytes, but the text holds {actual}.")
            }
            Self::Body(BodyNote::MayBeGarbled) => "The log may not show the body byte for byte.".into(),
            Self::Body(BodyNote::EditorRewrites) => {
                "An editor encodes such a body before it sends it. Here it is taken as it is written.".into()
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
