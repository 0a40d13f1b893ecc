//! What a candidate rests on. The judge turns that into a certainty.

/// Whether something is so. An unknown never counts as a yes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    No,
    Unknown,
    Yes,
}

impl Fact {
    pub fn of(is_so: bool) -> Self {
        if is_so { Self::Yes } else { Self::No }
    }

    /// Yes, unless there is this reason for doubt.
    pub fn unless(is_doubtful: bool) -> Self {
        if is_doubtful { Self::Unknown } else { Self::Yes }
    }

    pub fn and(self, other: Self) -> Self {
        self.min(other)
    }

    pub fn holds(self) -> bool {
        self == Self::Yes
    }

    pub fn known(self) -> Option<bool> {
        (self != Self::Unknown).then(|| self.holds())
    }

    pub fn may_hold(self) -> bool {
        self != Self::No
    }
}

/// How far a comparison can be trusted. It has no default: whoever makes one answers for each fact.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trust {
    /// What is compared comes from one attempt at one request, as its signatures or times show.
    pub same_attempt: Fact,
    /// The body in the input is the one that was sent, or it plays no part.
    pub body_known: Fact,
    /// Each text is the whole of what its side signs: nothing is cut, hidden or guessed.
    pub text_intact: Fact,
}

impl Trust {
    pub fn and(self, other: Self) -> Self {
        Self {
            same_attempt: self.same_attempt.and(other.same_attempt),
            body_known: self.body_known.and(other.body_known),
            text_intact: self.text_intact.and(other.text_intact),
        }
    }

    /// The same, with the texts no surer than this.
    pub fn intact_if(self, fact: Fact) -> Self {
        Self { text_intact: self.text_intact.and(fact), ..self }
    }

    pub fn weakest(self) -> Fact {
        self.same_attempt.and(self.body_known).and(self.text_intact)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Basis {
    /// Making the mistake gives the client's signature or hash, whatever the server expects.
    Reproduced,
    /// The same, but it is a mistake only if this fact holds.
    ReproducedIf(Fact),
    /// What the client signed differs from what is expected.
    Compared(Trust),
    /// A server's answers to our own requests show it. The fact is whether they allow no other reading.
    Tested(Fact),
    /// The request is refused for it, whatever its signature.
    BrokenRule,
    ServerSays,
    /// It shows in the request, and usually gets it refused.
    Shown,
    /// It shows in the server's text, and is no fault if the client's has it too.
    ShownByOneText,
    /// Nothing else remains, if this fact holds.
    Elimination(Fact),
    /// No known mistake gives the signature. The fact is whether the search had all that it needs.
    FruitlessSearch(Fact),
    /// It is true of the inputs, and may not matter.
    Remark,
    /// Something in the inputs points to it. The weight says how often public reports of that kind had this cause.
    Clue(u8),
}

/// A clue of this weight or more outranks a conclusion that was reached only by ruling other causes out.
const STRONG_CLUE: u8 = 40;

impl Basis {
    pub fn is_strong_clue(self) -> bool {
        matches!(self, Self::Clue(STRONG_CLUE..))
    }

    pub fn is_beyond_doubt(self) -> bool {
        match self {
            Self::Reproduced => true,
            Self::ReproducedIf(fact) | Self::Tested(fact) => fact.holds(),
            Self::Compared(trust) => trust.weakest().holds(),
            _ => false,
        }
    }
}
