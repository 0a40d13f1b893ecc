//! A second story for the same bytes.

use super::families::{dates, orders};
use super::{AppliedMistake, Collector, Odds, SignerPart, extend};
use crate::diagnose::cause::Cause;
use crate::diagnose::signed_request::SignedRequest;

/// These meet other mistakes by chance. Where any others meet, they are one story in two wordings.
const COINCIDING: [(&Cause, Odds); 2] = [(&orders::SORTED, Odds::Common), (&dates::PATTERN, Odds::VeryRare)];

/// Another mistake that makes the same `piece` of the correct part as `mistake` does.
pub fn find<R: SignerPart>(
    signed: &SignedRequest,
    mistake: &AppliedMistake,
    piece: &R::Piece,
) -> Option<AppliedMistake> {
    let correct = R::correct(signed);
    let correct_piece = correct.render(signed);
    let mut others = COINCIDING.into_iter().filter(|(cause, _)| cause.id != mistake.cause.id);
    others.find_map(|(cause, odds)| {
        let mut rivals = Rivals::<R> { signed, id: cause.id, piece, found: None };
        extend(signed, &correct, &correct_piece, odds, &mut rivals);
        rivals.found
    })
}

/// Keeps the first mistake with this id that gives the piece.
struct Rivals<'a, R: SignerPart> {
    signed: &'a SignedRequest<'a>,
    id: &'static str,
    piece: &'a R::Piece,
    found: Option<AppliedMistake>,
}

impl<R: SignerPart> Collector<R> for Rivals<'_, R> {
    fn has_room(&mut self, cause: &Cause) -> bool {
        self.found.is_none() && cause.id == self.id
    }

    fn add(&mut self, variant: R, mistake: AppliedMistake) {
        self.found = (variant.render(self.signed) == *self.piece).then_some(mistake);
    }

    fn skip(&mut self) {}
}
