//! The rounds of a search, the likeliest first.

use super::variants::Tier::{self, *};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Round {
    NoMistake,
    Singles,
    RareSingles,
    Families,
    SharedCode,
    Pairs,
    Sweeps,
    FamilyPairsInOnePart,
    SmallEdits,
    Threes,
    FamilyPairs,
}

impl Round {
    pub const ALL: [Self; 11] = [
        Self::NoMistake,
        Self::Singles,
        Self::RareSingles,
        Self::Families,
        Self::SharedCode,
        Self::Pairs,
        Self::Sweeps,
        Self::FamilyPairsInOnePart,
        Self::SmallEdits,
        Self::Threes,
        Self::FamilyPairs,
    ];
    /// The rounds up to this one take some tens of milliseconds together.
    pub const LAST_QUICK: Self = Self::Sweeps;
    pub const LAST: Self = Self::FamilyPairs;

    /// What it tries.
    pub fn title(self) -> &'static str {
        match self {
            Self::NoMistake => "the right way",
            Self::Singles => "common mistakes",
            Self::RareSingles => "rare mistakes",
            Self::Families => "families of mistakes",
            Self::SharedCode => "one mistake in several parts",
            Self::Pairs => "pairs of mistakes",
            Self::Sweeps => "every port",
            Self::FamilyPairsInOnePart => "a family's mistake with a common one in the same part",
            Self::SmallEdits => "one small edit anywhere",
            Self::Threes => "three mistakes",
            Self::FamilyPairs => "a family's mistake with a common one in another part",
        }
    }

    /// The last round that a search with at most this many mistakes runs.
    pub fn last_with(mistakes: usize) -> Self {
        match mistakes {
            0 => Self::NoMistake,
            1 => Self::Singles,
            2 => Self::LAST_QUICK,
            _ => Self::LAST,
        }
    }

    /// Each shape takes a variant of each of its tiers, from as many different parts.
    pub(super) fn shapes(self) -> &'static [&'static [Tier]] {
        match self {
            Self::Singles => &[&[Common]],
            Self::RareSingles => &[&[Rare]],
            Self::Families => &[&[VeryRare]],
            Self::Pairs => &[&[Pair], &[Common, Common]],
            Self::FamilyPairsInOnePart => &[&[FamilyPair]],
            Self::Threes => &[&[Common, Rare], &[Triple], &[Common, Pair], &[Common, Common, Common]],
            Self::FamilyPairs => &[&[Common, VeryRare]],
            Self::NoMistake | Self::SharedCode | Self::Sweeps | Self::SmallEdits => &[],
        }
    }

    /// How many bytes it may hash in one diagnosis. Counting bytes, not time, gives one result on every machine.
    pub(super) fn budget(self) -> u64 {
        match self {
            Self::SmallEdits | Self::FamilyPairs => 3 << 29,
            Self::Threes => 2 << 30,
            _ => 1 << 29,
        }
    }
}
