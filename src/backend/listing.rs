//! Emitted code, with what is known about each of its lines.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, harmless};
use crate::ir::{ArrayId, FunctionId};
use crate::machine::Emulator;
use crate::machine::mvn::OPERAND_MASK;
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
    pub bytecode: Option<Bytecode>,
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

/// How to follow a program that MVN runs through an interpreter.
#[derive(Clone, Debug)]
pub struct Bytecode {
    /// The instruction at which the interpreter starts on each code.
    pub step: u32,
    /// The word whose operand is then the code's address.
    pub counter: u32,
    /// Where the code at each address comes from.
    pub origins: FxHashMap<u32, (Owner, Span)>,
}

impl Bytecode {
    /// The address and the origin of the code that the interpreter is about to start on, if any.
    pub fn next(&self, emulator: &dyn Emulator) -> Option<(u32, Owner, Span)> {
        let counter = emulator.cell(self.counter).filter(|_| emulator.counter() == self.step)?;
        let address = u32::from((counter as i16).cast_unsigned() & OPERAND_MASK);
        self.origins.get(&address).map(|&(owner, span)| (address, owner, span))
    }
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
    pub offset: i32,
    /// In words or cells.
    pub size: u32,
}
