//! One whole-program analysis that finds kinds, constants, ranges and what each pointer reaches.
//!
//! It is sparse conditional constant propagation over a richer lattice ([`Fact`]), across calls and
//! through memory. It serves both halves of the compiler: before [`crate::resolve`] it infers
//! TAC's types, and afterwards it proves which ints fit a word. The module must be in SSA form.

mod fact;
mod floats;
mod guards;
mod interval;
mod memory;
mod points;
mod sets;
mod solver;
mod transfer;

use cranelift_entity::{PrimaryMap, SecondaryMap};

pub use self::fact::Fact;
pub use self::floats::Floats;
use self::guards::{Guard, Guards};
pub use self::interval::Interval;
pub use self::memory::{Memory, Reach, Runs};
pub use self::sets::{Kinds, Object};
use self::solver::Mode;
use crate::ir::{
    ArrayId, BlockId, Dynamic, Fault, FunctionId, Instruction, LocalId, Module, Operand, Operation,
    Terminator,
};

pub struct Facts {
    functions: PrimaryMap<FunctionId, FunctionFacts>,
    arrays: PrimaryMap<ArrayId, ArrayFacts>,
    pub memory: Memory,
}

struct FunctionFacts {
    locals: SecondaryMap<LocalId, Fact>,
    results: Vec<Fact>,
    progress: SecondaryMap<BlockId, Progress>,
    guards: Guards,
}

struct ArrayFacts {
    elements: Fact,
    is_written: bool,
}

/// How far control can get through a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Progress {
    #[default]
    Unreached,
    /// The instruction at this position never finishes.
    StopsAt(usize),
    /// Control reaches the terminator. Of a branch's edges, it can take those marked.
    Finishes([bool; 2]),
}

impl Facts {
    pub fn new(module: &Module) -> Facts {
        solver::solve(module, Mode::Full)
    }

    /// The facts if every branch could go either way, for code that is to keep all its branches.
    pub fn plain(module: &Module) -> Facts {
        solver::solve(module, Mode::Plain)
    }

    /// The facts that would hold if each access stayed within the symbols that its address came
    /// from, and within the first `cells` of them. They are good only for choosing windows.
    pub fn if_confined(module: &Module, cells: u32) -> Facts {
        solver::solve(module, Mode::Confined(cells))
    }

    /// Every value that a local takes.
    pub fn local(&self, function: FunctionId, local: LocalId) -> &Fact {
        &self.functions[function].locals[local]
    }

    pub fn results(&self, function: FunctionId) -> &[Fact] {
        &self.functions[function].results
    }

    pub fn elements(&self, array: ArrayId) -> &Fact {
        &self.arrays[array].elements
    }

    pub fn progress(&self, function: FunctionId, block: BlockId) -> Progress {
        self.functions[function].progress[block]
    }

    /// The facts as seen from within one block.
    pub fn at(&self, function: FunctionId, block: BlockId) -> View<'_> {
        View { facts: self, function: &self.functions[function], block }
    }

    /// For each symbol of the table, whether some access may touch it.
    pub fn symbols_reached(&self, module: &Module) -> Vec<bool> {
        let mut reached = vec![false; module.table.len()];
        let runs = self.accesses(module).flat_map(|(_, reach)| reach.table);
        runs.for_each(|run| reached[self.memory.symbols_in(run)].fill(true));
        reached
    }

    /// Each `any.load` and `any.store` that may run, with what it may touch.
    pub fn accesses<'a>(
        &'a self,
        module: &'a Module,
    ) -> impl Iterator<Item = (&'a Instruction, Reach)> {
        let blocks = module
            .functions
            .iter()
            .flat_map(|(id, function)| function.blocks.iter().map(move |block| (id, block)));
        blocks.flat_map(move |(function, (id, block))| {
            let running = match self.progress(function, id) {
                Progress::Unreached => 0,
                Progress::StopsAt(position) => position + 1,
                Progress::Finishes(_) => block.instructions.len(),
            };
            let reach =
                move |instruction| Some((instruction, self.at(function, id).reach(instruction)?));
            block.instructions[..running].iter().filter_map(reach)
        })
    }
}

#[derive(Clone, Copy)]
pub struct View<'a> {
    facts: &'a Facts,
    function: &'a FunctionFacts,
    block: BlockId,
}

impl View<'_> {
    /// What an operand can be here, given the branches taken on the way.
    pub fn operand(self, operand: Operand) -> Fact {
        let guards =
            operand.local().map_or(&[][..], |local| self.function.guards.on(self.block, local));
        guards.iter().fold(self.anywhere(operand), |fact, guard| self.refine(&fact, guard))
    }

    /// What an `any.load` or `any.store` may touch.
    pub fn reach(self, instruction: &Instruction) -> Option<Reach> {
        instruction.operation.window_start()?;
        let [base, index] = [0, 1].map(|position| self.operand(instruction.operands[position]));
        Some(self.facts.memory.reach(&base, &index, &memory::window(instruction)))
    }

    /// Whether an instruction that never finishes still does something: a call that is really made.
    pub fn must_keep(self, instruction: &Instruction) -> bool {
        let is_possible = |&operand: &Operand| !self.operand(operand).is_nothing();
        matches!(instruction.operation, Operation::Call(_))
            && instruction.operands.iter().all(is_possible)
    }

    /// What follows, or takes the place of, an instruction that never finishes.
    pub fn stop(self, instruction: &Instruction) -> Terminator {
        Terminator::Fault(match instruction.operation {
            _ if self.reach(instruction).is_some_and(|reach| reach.leaves_window) => {
                Fault::OutOfMemory
            }
            Operation::Dynamic(Dynamic::Load | Dynamic::Store | Dynamic::Pop) => Fault::BadAddress,
            Operation::Dynamic(Dynamic::Binary(_)) => Fault::DivisionByZero,
            Operation::Checked(_) => Fault::Overflow,
            _ => return Terminator::Halt,
        })
    }

    fn anywhere(self, operand: Operand) -> Fact {
        match operand {
            Operand::Local(local) => self.function.locals[local],
            Operand::Constant(constant) => self.facts.memory.constant(constant),
        }
    }

    fn refine(self, fact: &Fact, guard: &Guard) -> Fact {
        transfer::refine(fact, guard.comparison, &self.anywhere(guard.other), guard.is_left)
    }
}
