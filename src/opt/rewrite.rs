//! Small tools that several passes share.

use cranelift_entity::SecondaryMap;

use crate::ir::evaluate::to_kind;
use crate::ir::{
    Constant, Dynamic, Function, Instruction, Kind, LocalId, Operand, Operands, Operation, Operator,
};
use crate::source::Span;

/// Locals that are to be replaced, wherever they are read, by other operands.
#[derive(Default)]
pub struct Replacements(SecondaryMap<LocalId, Option<Operand>>);

impl Replacements {
    pub fn insert(&mut self, local: LocalId, operand: Operand) {
        self.0[local] = Some(self.resolve(operand));
    }

    pub fn contains(&self, local: LocalId) -> bool {
        self.0[local].is_some()
    }

    pub fn resolve(&self, mut operand: Operand) -> Operand {
        while let Some(next) = operand.local().and_then(|local| self.0[local]) {
            operand = next;
        }
        operand
    }

    pub fn apply(&self, function: &mut Function) {
        if !self.0.is_empty() {
            function.visit_operands(|operand| *operand = self.resolve(*operand));
        }
    }
}

/// The operation and operands that give each local of a function in SSA form its value.
#[derive(Default)]
pub struct Definitions(SecondaryMap<LocalId, Option<(Operation, Operands)>>);

impl Definitions {
    pub fn of(function: &Function) -> Definitions {
        let mut definitions = Definitions::default();
        function.instructions().for_each(|instruction| definitions.note(instruction));
        definitions
    }

    pub fn note(&mut self, instruction: &Instruction) {
        if let ([result], 0..=2) = (&instruction.results[..], instruction.operands.len()) {
            self.0[*result] = Some((instruction.operation.clone(), instruction.operands.clone()));
        }
    }

    pub fn get(&self, operand: Operand) -> Option<(&Operation, &[Operand])> {
        self.0[operand.local()?].as_ref().map(|(operation, operands)| (operation, &operands[..]))
    }

    /// The size of the block, if the operand comes straight from a `mema` that cannot give 0.
    pub fn allocation(&self, operand: Operand) -> Option<i32> {
        match self.get(operand)? {
            (Operation::Dynamic(Dynamic::Allocate), [count]) => {
                count.integer().filter(|count| (1..=crate::ir::HEAP_LIMIT).contains(count))
            }
            _ => None,
        }
    }
}

/// How many times each local is read.
pub fn use_counts(function: &Function) -> SecondaryMap<LocalId, u32> {
    let mut counts = SecondaryMap::with_capacity(function.locals.len());
    let terminators = function.blocks.values().flat_map(|block| block.terminator.operands());
    let operands =
        function.instructions().flat_map(|instruction| instruction.operands.iter().copied());
    operands.chain(terminators).filter_map(Operand::local).for_each(|local| counts[local] += 1);
    counts
}

pub fn copy(to: LocalId, from: Operand, span: Span) -> Instruction {
    Instruction {
        results: [to][..].into(),
        operation: Operation::Copy,
        operands: [from][..].into(),
        span,
    }
}

/// Turns an instruction with one result into a copy.
pub fn become_copy(instruction: &mut Instruction, from: Operand) {
    *instruction = copy(instruction.results[0], from, instruction.span);
}

/// Whether an instruction matters even if nothing uses its results. Calls and stores to arrays are
/// for the caller to judge.
///
/// Running out of memory is a limit of a machine, which is never owed, and a bad address need not
/// be detected, so neither counts. A check that the analysis relies on does: other code may have
/// been folded on the strength of it.
pub fn has_effect(instruction: &Instruction) -> bool {
    match &instruction.operation {
        Operation::Dynamic(operation) => match operation {
            Dynamic::Binary(Operator::Divide | Operator::Remainder) => {
                !is_never_zero(instruction.operands[1])
            }
            Dynamic::Load => instruction.has_window(),
            Dynamic::Store | Dynamic::Free | Dynamic::Push | Dynamic::Pop | Dynamic::Cut => true,
            Dynamic::Print | Dynamic::Scan(_) | Dynamic::Random => true,
            _ => false,
        },
        Operation::Free
        | Operation::Clear
        | Operation::Random
        | Operation::ReadByte
        | Operation::Scan(_) => true,
        Operation::Print(_) | Operation::PrintText(_) | Operation::Checked(_) => true,
        // The runtime's allocator finds its new cells by the heap's size, not by this result.
        Operation::Grow => true,
        _ => false,
    }
}

/// Whether the results depend on nothing but the operands.
pub fn is_function_of_operands(operation: &Operation) -> bool {
    use Operation::*;
    match operation {
        Dynamic(operation) => {
            operation.works_in_first_kind()
                || matches!(operation, self::Dynamic::Binary(_) | self::Dynamic::To(_))
        }
        Copy
        | Negate(_)
        | Binary(..)
        | Checked(_)
        | Compare(..)
        | Convert { .. }
        | Resize { .. } => true,
        ToChar(_) | View(_) | High | Low | Join => true,
        _ => false,
    }
}

/// Char is the narrowest kind, so what is not zero as a char is not zero as anything.
fn is_never_zero(operand: Operand) -> bool {
    let Some(Constant::Any(value)) = operand.constant() else { return false };
    to_kind(value, Kind::Char) != Kind::Char.zero()
}

/// A rough count of the machine instructions' worth of work in a function.
pub fn size(function: &Function) -> usize {
    let branches = function.blocks.values().filter(|block| block.terminator.edges().len() == 2);
    function.instructions().count() + 2 * branches.count()
}
