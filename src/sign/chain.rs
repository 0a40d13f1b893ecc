//! The chain of signatures in a streaming upload. Each covers the one before, and the first the request's own: the seed.

use crate::recipe::algorithm::{Signature, Signer};
use crate::recipe::layout::Layout;
use crate::recipe::{Input, Label, Sink, Text};
use crate::request::stream::{Link, Piece, Verifier};
use crate::text::hash::{self, EMPTY_SHA256, Sha256Digest};

/// How the string to sign of a link is written.
#[derive(Clone)]
pub struct LinkRecipe {
    pub algorithm: &'static str,
    pub layout: Layout,
}

impl LinkRecipe {
    pub fn of(piece: Piece) -> Self {
        use Label::*;
        let (algorithm, lines): (_, &[_]) = match piece {
            Piece::Chunk(_) => ("AWS4-HMAC-SHA256-PAYLOAD", &[Algorithm, Time, Scope, Previous, EmptyHash, Hash]),
            Piece::Trailer => ("AWS4-HMAC-SHA256-TRAILER", &[Algorithm, Time, Scope, Previous, Hash]),
        };
        Self { algorithm, layout: Layout::of(lines) }
    }
}

/// What every link takes from the request.
#[derive(Clone)]
pub struct Chain {
    pub signer: Signer,
    pub time: String,
    pub scope: String,
    pub seed: Sha256Digest,
}

impl Chain {
    fn write(&self, recipe: &LinkRecipe, link: &Link, text: &mut impl Sink) {
        recipe.layout.write(text, |label, text| match label {
            Label::Algorithm => text.put(recipe.algorithm),
            Label::Time => text.span(Input::Time, |text| text.put(&self.time)),
            Label::Scope => text.put(&self.scope),
            Label::Previous => text.put(hash::to_hex(&link.previous)),
            Label::EmptyHash => text.put(EMPTY_SHA256),
            _ => text.span(Input::Body, |text| text.put(hash::to_hex(&link.digest))),
        });
    }

    fn bytes(&self, recipe: &LinkRecipe, link: &Link) -> Vec<u8> {
        let mut text = Vec::with_capacity(320);
        self.write(recipe, link, &mut text);
        text
    }

    pub fn string_to_sign(&self, link: &Link) -> Text {
        let mut text = Text::default();
        self.write(&LinkRecipe::of(link.piece), link, &mut text);
        text
    }

    pub fn sign(&self, piece: Piece, previous: Sha256Digest, digest: Sha256Digest) -> Link {
        let link = Link { piece, previous, digest, signature: Sha256Digest::default() };
        let signature = self.signer.clone().sign(&self.bytes(&LinkRecipe::of(piece), &link));
        Link { signature: signature.try_into().unwrap_or_default(), ..link }
    }

    pub fn verifies(&self, recipe: &LinkRecipe, link: &Link) -> bool {
        self.signer.verifies(&self.bytes(recipe, link), &Signature::Mac(link.signature.into()))
    }

    pub fn verifier(&self) -> Verifier {
        let chain = self.clone();
        (self.seed, Box::new(move |link| chain.verifies(&LinkRecipe::of(link.piece), link)))
    }
}
