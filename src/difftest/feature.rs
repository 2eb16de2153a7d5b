//! The parts of TAC that a random program may use.

use strum::VariantArray;

/// Every program may use int temporaries, `mov`, `add`, `sub`, `mul`, `minus`, comparisons, logic,
/// forward branches and `println`. The comments are the help of `--without`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, strum::Display, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Feature {
    /// Reading the input
    Input,
    /// Ints outside -32767 to 32767, and `rand`
    Wide,
    /// Floats
    Floats,
    /// Chars, and printing text
    Chars,
    /// Bit operations and shifts
    Bits,
    /// `div` and `mod`
    Division,
    /// Implicit conversions, and whatever else the reference warns about
    Mixed,
    /// Reading a temporary that was never written
    Unset,
    /// Symbols in the table
    Globals,
    /// Arrays and strings in the table
    Arrays,
    /// Indices that run into the next symbol, null pointers, and table addresses as numbers
    Strays,
    /// `mema` and `memf`
    Heap,
    /// Loops
    Loops,
    /// Loops with two entries, and functions that fall or jump into one another
    Irreducible,
    /// Jumps and calls through a cell, and arithmetic on labels
    ComputedJumps,
    /// Functions
    Calls,
    /// Functions that call themselves
    Recursion,
    /// `push` and `pop` outside calls
    Stack,
    /// Pointers into the stack
    StackPointers,
    /// Stack heights that vary, results never popped, and popping below the frame
    UnevenStack,
    /// `$s`, `$f`, `$pc` and `$ra`
    Registers,
    /// Runs that end in a division by zero or on bad input
    Faults,
}

/// A set of features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features(u32);

impl Features {
    pub fn all() -> Features {
        Feature::VARIANTS.iter().copied().collect()
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0 & 1 << feature as u32 != 0
    }

    pub fn add_if(&mut self, feature: Feature, condition: bool) {
        self.0 |= u32::from(condition) << feature as u32;
    }

    pub fn is_within(self, other: Features) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Feature> {
        Feature::VARIANTS.iter().copied().filter(move |&feature| self.has(feature))
    }
}

impl FromIterator<Feature> for Features {
    fn from_iter<I: IntoIterator<Item = Feature>>(features: I) -> Features {
        Features(features.into_iter().fold(0, |bits, feature| bits | 1 << feature as u32))
    }
}
