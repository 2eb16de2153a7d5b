//! Back ends: from typed IR to the text of one machine.

pub mod hipo;
mod listing;
pub mod mvn;
pub mod slots;
pub mod tac;
pub mod tam;
pub mod trees;

pub use listing::*;

use crate::diagnostic::Diagnostic;
use crate::ir::{Format, Function, Module, Operand, Operation};
use crate::options::{Integers, Level, Options};
use crate::source::{Source, Span};

/// One way of compiling a program, with every choice made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub level: Level,
    pub integers: Integers,
    /// `Some(n)` leaves out the table cells that an index could reach only by leaving its array,
    /// and those past the first `n` of a longer array that the program does not fill beforehand.
    /// Reaching one stops the program as out of memory.
    pub confine: Option<u32>,
    /// Cells of the run-time value stack, in programs that need one.
    pub stack_cells: u16,
}

/// The sizes to which long arrays are cut, one after another, when memory is too small.
const CONFINEMENTS: [u32; 4] = [2000, 500, 100, 20];

impl Plan {
    /// What the options ask for, with a value stack of `stack_cells` unless they give its size.
    fn asked(options: &Options, stack_cells: u16) -> Plan {
        Plan {
            level: options.level.unwrap_or_default(),
            integers: options.integers.unwrap_or_default(),
            confine: None,
            stack_cells: options.stack_cells.unwrap_or(stack_cells),
        }
    }

    /// What the options ask for, and then the same with long arrays cut ever shorter, for a machine
    /// with this many cells of data.
    fn with_confinements(options: &Options, cells: u32) -> Vec<Plan> {
        let asked = Plan::asked(options, cells as u16 / 10);
        let cuts = CONFINEMENTS.into_iter().filter(|&kept| kept < cells / 2).map(Some);
        [None].into_iter().chain(cuts).map(|confine| Plan { confine, ..asked }).collect()
    }
}

/// A file of routines under `runtime/`, in the IR's text form.
#[derive(Clone, Copy, Debug)]
pub struct Library {
    pub name: &'static str,
    pub text: &'static str,
}

/// What a back end is asked to emit.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// Linked and verified: no `any`, no block parameters, nothing unreachable, and no operation
    /// that one of the back end's libraries has a routine for.
    pub module: &'a Module,
    pub plan: Plan,
    pub options: &'a Options,
    /// What the spans in the module point into.
    pub source: &'a Source,
}

impl Job<'_> {
    /// Whether `--int 16` is worth suggesting for a program that does not fit.
    pub fn could_narrow(&self) -> bool {
        self.plan.integers == Integers::Exact && !self.options.is_translation
    }

    /// The comment that goes above a function or a routine.
    pub fn heading(&self, owner: Owner) -> String {
        match owner {
            Owner::Function(id) => match &self.module.functions[id] {
                Function { name, summary: Some(summary), .. } => {
                    format!("routine {name}: {summary}")
                }
                Function { name, .. } => format!("function {name}"),
            },
            Owner::Routine { name, summary } => format!("routine {name}: {summary}"),
            Owner::Program => "program".into(),
        }
    }

    /// With `--annotate`, the source line of `span`, unless that is the line `shown` last.
    pub fn annotation(&self, span: Span, shown: &mut Option<usize>) -> Option<String> {
        let number =
            (self.options.annotate && !span.is_none()).then(|| self.source.line_number(span))?;
        let is_new = shown.replace(number) != Some(number);
        is_new.then(|| format!("{number:>4} | {}", self.source.line(number).trim()))
    }
}

pub trait Backend {
    /// An operation becomes a call to the routine named as it is written (`@add.float`), taken
    /// from the first library that has one. The back end must implement all the others.
    fn libraries(&self, plan: Plan) -> Vec<Library>;

    /// Whether to leave this instruction to the back end although a library has a routine for it.
    /// The condition of a branch is asked about as a comparison.
    fn keeps_native(&self, _plan: Plan, _operation: &Operation, _operands: &[Operand]) -> bool {
        false
    }

    /// Whether a constant number in this format may be printed as its characters instead, which can
    /// spare a runtime routine.
    fn prints_as_text(&self, format: Format) -> bool {
        matches!(format, Format::Float | Format::Address)
    }

    /// Whether `read_byte` reads ordinary input, white space and all.
    fn reads_bytes(&self) -> bool {
        true
    }

    /// The plans to try, in order, until one fits with room to run.
    fn plans(&self, options: &Options) -> Vec<Plan>;

    fn emit(&self, job: Job) -> Result<Listing, Refusal>;
}

/// The program does not fit the machine, or needs something that it lacks.
#[derive(Clone, Debug)]
pub struct Refusal(pub Box<Diagnostic>);
