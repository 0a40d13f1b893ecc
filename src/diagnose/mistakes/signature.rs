//! How the signature was written down. These are undone before the search, so they cost it nothing.

use super::AppliedMistake;
use crate::diagnose::cause::{Cause, causes};
use crate::recipe::algorithm::Algorithm;
use crate::recipe::encoding::Encoding;
use crate::request::percent;
use crate::sign::Settings;
use crate::text::bytes::{ByteSlice, Repair, is_hex, pattern};
use crate::text::hash;

causes! {
    UPPER_HEX = "signature-upper-hex", Signature,
        "The signature is written in upper-case hex.", "Write it in lower case.";
    BASE64 = "signature-base64", Signature,
        "The signature is written in base64.", "This scheme wants lower-case hex.";
    HEX = "signature-hex", Signature,
        "The signature is written in hex.", "Signature V2 wants base64.";
    BASE64_OF_HEX = "signature-base64-of-hex", Signature,
        "The signature is the base64 of its hex text.", "Encode the HMAC's raw bytes. In PHP, pass true as hash_hmac's fourth argument.";
    OTHER_HASH = "signature-other-hash", Signature,
        "The signature was made with {}.", "Use the hash that the request names: SignatureMethod's, SHA-1 for legacy S3, else SHA-256.";
    ENCODED_TWICE = "signature-encoded-twice", Signature,
        "The signature is URL-encoded once too often.", "Encode it exactly once in a URL or form, and not at all in a header.";
    PLUS_RAW = "signature-plus-raw", Signature,
        "The signature's + is not encoded, so the server reads a space.", "URL-encode the signature. It works by chance whenever it has no +.";
    OTHER_ALPHABET = "signature-url-safe-base64", Signature,
        "The signature is in URL-safe base64, or lacks its padding.", "Use standard base64, with + / and =, and then URL-encode it.";
    TRAILING_TEXT = "signature-trailing-text", Signature,
        "Something follows the signature.", "Cut the URL after the signature's 64 digits. A full stop from a sentence, or a second ?, does this.";
    LINE_END = "signature-line-end", Signature,
        "The signature ends in a line end.", "Strip it. Python's encodebytes and Ruby's encode64 add one.";
}

/// The bytes behind a written signature, and what is wrong with how it was written.
pub struct Decoded {
    pub bytes: Vec<u8>,
    pub algorithm: Algorithm,
    pub mistakes: Vec<AppliedMistake>,
}

/// `None` if no hash gives anything like it: it was cut or redacted.
pub fn decode(written: &str, settings: &Settings) -> Option<Decoded> {
    let mut causes: Vec<&'static Cause> = Vec::new();
    let mut text = written.as_bytes().to_vec();
    let unencoded = |text: &[u8]| percent::decode(&percent::decode(text)).into_owned();
    let standard = |text: &[u8]| match text.len() {
        27 | 43 => [&text.replace("-", "+").replace("_", "/")[..], b"="].concat(),
        _ => text.replace("-", "+").replace("_", "/"),
    };
    let repairs: [(&Cause, Repair); 5] = [
        (&ENCODED_TWICE, unencoded),
        (&LINE_END, |text| crate::text::bytes::without_final_line_end(text).to_vec()),
        (&TRAILING_TEXT, |text| pattern!(r"^([0-9a-f]{64})\W").captures(text).map_or(text, |_| &text[..64]).to_vec()),
        (&PLUS_RAW, |text| text.replace(" ", "+")),
        (&OTHER_ALPHABET, standard),
    ];
    for (cause, repair) in repairs {
        let repaired = repair(&text);
        causes.extend((repaired != text).then_some(cause));
        text = repaired;
    }
    let wants_hex = settings.rules().signature == Encoding::Hex;
    let is_hex_mac = |text: &[u8]| is_hex(text, 64) || is_hex(text, 40);
    let mac = if is_hex_mac(&text) {
        causes.extend(if wants_hex {
            text.iter().any(u8::is_ascii_uppercase).then_some(&UPPER_HEX)
        } else {
            Some(&HEX)
        });
        hex::decode(&text).ok()?
    } else {
        let bytes = hash::from_base64(&text)?;
        causes.extend(if is_hex_mac(&bytes) { Some(&BASE64_OF_HEX) } else { wants_hex.then_some(&BASE64) });
        if is_hex_mac(&bytes) { hex::decode(bytes).ok()? } else { bytes }
    };
    let algorithm = Algorithm::with_length(mac.len())?;
    if algorithm != settings.algorithm.value.1 {
        causes.push(&OTHER_HASH);
    }
    let mistakes = causes.into_iter().map(|cause| AppliedMistake { cause, detail: algorithm.title().into() }).collect();
    Some(Decoded { bytes: mac, algorithm, mistakes })
}
