//! The choices that shape a compilation.

use crate::opt::Pass;

/// How hard the optimiser works. Types are inferred at every level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// The plain lowering.
    O0,
    /// Optimises, but keeps the functions and loops as they were written.
    O1,
    /// Also inlines functions and rotates loops.
    #[default]
    O2,
    /// As `O2`, but prefers small code to fast code.
    Os,
}

/// What a TAC `int` is in the compiled program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Integers {
    /// 32 bits, wrapping, exactly as in the reference.
    #[default]
    Exact,
    /// One machine word. The program stops when a value leaves -32767..=32767.
    Word,
    /// One machine word with no checks, so an overflow may give a wrong answer.
    UncheckedWord,
}

/// Options of a compilation. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// `None` means `O2`, and lets a small machine fall back on `Os`.
    pub level: Option<Level>,
    /// `None` means exact, and with no level either lets a small machine fall back on words.
    pub integers: Option<Integers>,
    /// Interleaves the source lines with the code, as comments.
    pub annotate: bool,
    /// The first state of `rand`.
    pub seed: u32,
    /// Cells of heap, on machines that must fix it beforehand.
    pub heap_cells: Option<u16>,
    /// Cells of the run-time value stack, in programs that need one.
    pub stack_cells: Option<u16>,
    pub(crate) skipped_passes: Vec<Pass>,
    /// Keeps a copy of the module after each pass.
    pub(crate) keeps_history: bool,
    /// The program is another machine's, so `--int` means nothing to it.
    pub(crate) is_translation: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            level: None,
            integers: None,
            annotate: false,
            seed: 1,
            heap_cells: None,
            stack_cells: None,
            skipped_passes: Vec::new(),
            keeps_history: false,
            is_translation: false,
        }
    }
}
