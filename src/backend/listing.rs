//! Emitted code, with what is known about each of its lines.

use crate::diagnostic::{Diagnostic, harmless};
use crate::ir::{ArrayId, FunctionId, LocalId};
use crate::source::Span;

/// Longer comments are cut.
const COMMENT_CHARACTERS: usize = 160;

/// A user's text as part of one comment line.
pub fn one_line(text: &str) -> String {
    harmless(&text.chars().take(COMMENT_CHARACTERS).collect::<String>()).replace('\n', " ")
}

#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub lines: Vec<Line>,
    /// Instructions on TAM and MaqHipo; words of code and data on MVN.
    pub size: u32,
    /// The machine has less memory left for the stack and the heap than the program can be seen
    /// to need, by this many words. A later plan may do better.
    pub shortfall: u32,
    pub layout: Layout,
    pub warnings: Vec<Diagnostic>,
}

impl Listing {
    /// The file that the machine's tools read.
    pub fn text(&self) -> String {
        self.lines.iter().flat_map(|line| [&line.text, "\n"]).collect()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    pub text: String,
    /// Where it is loaded, as the emulator's counter would show it. Comments have no address.
    pub address: Option<u32>,
    /// The source instruction that it comes from.
    pub span: Span,
    pub owner: Owner,
}

/// The part of the program that a line belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Owner {
    /// Start-up code, data and headings.
    #[default]
    Program,
    Function(FunctionId),
    /// A routine in the machine's own code.
    Routine {
        name: &'static str,
        summary: &'static str,
    },
}

/// Where the back end put each value, for people to read. Addresses are the emulator's.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub regions: Vec<Region>,
    pub frames: Vec<Frame>,
}

/// A stretch of data memory, such as an array, the stack or the heap.
#[derive(Clone, Debug)]
pub struct Region {
    pub name: String,
    pub array: Option<ArrayId>,
    pub addresses: std::ops::Range<u32>,
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub function: FunctionId,
    /// The frame's fixed address; `None` when offsets count from the frame register.
    pub base: Option<u32>,
    pub slots: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub struct Slot {
    pub name: String,
    /// The locals that share it. Link words have none.
    pub locals: Vec<LocalId>,
    pub offset: i32,
    /// In words or cells.
    pub size: u32,
}
