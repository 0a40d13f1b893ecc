//! Another secret than the loaded one, or a damaged copy of it.

use super::Key;
use crate::diagnose::Part;
use crate::diagnose::mistakes::{Edits, Mistake, mistake};
use crate::keys::{Keys, Secret};
use crate::request::percent;
use crate::text::bytes::{ByteSlice, pattern};
use crate::text::hash;

fn with_secret(edits: &mut Edits<Key>, detail: &str, rewrite: impl FnOnce(&[u8]) -> Vec<u8>) {
    edits.add_as(detail, |key| key.secret = Secret::new(rewrite(key.secret.expose())));
}

pub(super) const MISTAKES: &[Mistake<Key>] = &[
    mistake::<Key>(
        "secret-loaded-with-strays",
        Part::Key,
        "The secret that sigdebug loaded has whitespace, quotes or a comment that the client's secret doesn't have.",
        "Remove the extra text from the secret that you gave sigdebug, and check again. The client's signature may be \
         right.",
        |_, edits| {
            with_secret(edits, "", |secret| {
                secret.trim_ascii().iter().copied().filter(|byte| !b"\"'".contains(byte)).collect()
            });
            if let Some(comment) = pattern!(r"\s+[#;]").find(edits.base.secret.expose()) {
                with_secret(edits, "", |secret| secret[..comment.start()].into());
            }
        },
    )
    .outside_signer(),
    mistake::<Key>(
        "secret-plus-as-space",
        Part::Key,
        "The client's secret has spaces where the real one has plus signs.",
        "URL-encode the secret wherever it passes through a URL or a form, or pass it another way.",
        |_, edits| with_secret(edits, "", |secret| secret.replace("+", " ")),
    )
    .outside_signer(),
    mistake::<Key>(
        "secret-url-encoded",
        Part::Key,
        "The client's secret is still URL-encoded.",
        "Decode the secret, so that it has plain / and +.",
        |_, edits| {
            with_secret(edits, "", |secret| percent::encode(secret, percent::STRICT).into());
            with_secret(edits, "", |secret| percent::encode(secret, percent::PATH).into());
            with_secret(edits, "", |secret| secret.replace("/", "%2F"));
        },
    )
    .outside_signer(),
    mistake::<Key>(
        "secret-cut-short",
        Part::Key,
        "The client's secret lacks {}.",
        "Copy the whole secret again. A double click stops selecting at / and +.",
        |_, edits| {
            let length = edits.base.secret.expose().len();
            let cut = |edits: &mut Edits<Key>, lost: usize| {
                let count = if lost == 1 { "character".into() } else { format!("{lost} characters") };
                with_secret(edits, &format!("its last {count}"), |secret| secret[..length - lost].into());
                with_secret(edits, &format!("its first {count}"), |secret| secret[lost..].into());
            };
            (1..length.min(2)).for_each(|lost| cut(edits, lost));
            edits.rarely(|edits| (2..length).for_each(|lost| cut(edits, lost)));
        },
    )
    .outside_signer(),
    mistake::<Key>(
        "secret-is-key-id",
        Part::Key,
        "The client signed with the access key id in place of the secret.",
        "Check that the access key id and the secret are passed in the right order.",
        |signed, edits| with_secret(edits, "", |_| signed.authorization.access_key.clone().into()),
    )
    .or_with_other_keys()
    .outside_signer(),
    mistake(
        "secret-base64",
        Part::Key,
        "The client signed with the secret base64-{}.",
        "{key rule} Kubernetes stores a secret in base64, and decodes it for the pod.",
        |_, edits| {
            with_secret(edits, "decoded", |secret| hash::from_base64(secret).unwrap_or_else(|| secret.into()));
            with_secret(edits, "encoded", |secret| hash::to_base64(secret).into());
        },
    ),
    mistake::<Key>(
        "secret-of-other-keys",
        Part::Key,
        "The client signed with another secret of yours: the one from {}.",
        "Take the key id and the secret from the same place. Environment variables override profiles.",
        |signed, edits| {
            // Where this is the key's own secret, nothing is wrong: it has been tried as the right one.
            let is_another = |keys: &&Keys| {
                keys.access_key != signed.authorization.access_key || keys.access_key == signed.keys.access_key
            };
            edits.for_each(64, signed.other_keys.iter().filter(is_another), |edits, keys| {
                if let Some(secret) = &keys.secret {
                    let strays = secret.stray_characters().map(|strays| format!(", which holds {strays}"));
                    let place = format!("{}{}", keys.origin, strays.unwrap_or_default());
                    with_secret(edits, &place, |_| secret.expose().into());
                }
            });
        },
    )
    .or_with_other_keys()
    .outside_signer(),
];
