//! The verifier. A valid module keeps these invariants:
//!
//! 1. There is an entry function. It has no parameters or results, is never called and never
//!    returns.
//! 2. Every function has a block, and its first block has no parameters.
//! 3. Every local, block, function and array that is named exists.
//! 4. Every operation exists for its type: there is no `and.float` or `convert.word.int`.
//! 5. Operands and results match the operation's [signature](Operation::signature) in number and
//!    type. So do the arguments of an edge and its block's parameters, and the operands of `return`
//!    and the function's results. An int or a float may stand for a union.
//! 6. A window is pairs of integer constants. Its runs are in order and do not overlap.
//! 7. No list of parameters or results names a local twice.
//! 8. On every path from the entry, a local is written before it is read.
//! 9. Bounds are not empty.
//! 10. An array's initial values have its type and fit in it, and a heap array has none. Its parts
//!     are in order, and it has at most 65536 cells. No heap array holds `any`.
//! 11. The table's symbols follow one another from address 0, within TAC's limit, and none is
//!     empty. Their initial values have their kind and fit in them.
//!
//! What depends on values, such as an index within its array, is checked by the
//! [interpreter](super::interpret).

use super::cfg::Cfg;
use super::liveness::Liveness;
use super::{
    Array, Block, Extent, Function, Instruction, LocalId, Module, Operand, Operation, Symbol,
    Terminator, Type,
};
use crate::tac::limits::TABLE_CELLS;

/// A broken invariant: a bug in whatever made the module.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("invalid IR in {place}: {problem}")]
pub struct Invalid {
    place: String,
    problem: String,
}

/// More than any machine has, and few enough for a back end to visit each.
const ARRAY_CELLS: usize = 1 << 16;

type Check = Result<(), String>;

macro_rules! require {
    ($condition:expr, $($problem:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($problem)+));
        }
    };
}

pub fn verify(module: &Module) -> Result<(), Invalid> {
    let invalid = |place, problem| Invalid { place, problem };
    table(&module.table).map_err(|problem| invalid("the table".into(), problem))?;
    for checked in module.arrays.values() {
        array(checked).map_err(|problem| invalid(format!("@{}", checked.name), problem))?;
    }
    entry(module).map_err(|problem| invalid("the entry function".into(), problem))?;
    // Signatures look into other functions, so all ids are checked before any type.
    for check in [Verifier::structure, Verifier::meaning] {
        for function in module.functions.values() {
            check(&Verifier { module, function })
                .map_err(|problem| invalid(format!("@{}", function.name), problem))?;
        }
    }
    Ok(())
}

fn table(symbols: &[Symbol]) -> Check {
    let mut next_free = 0;
    for Symbol { name, kind, address, length, initial, .. } in symbols {
        require!(*address == next_free, "`{name}` should be at {next_free}");
        require!(*length > 0, "`{name}` has no cells");
        require!(*length <= TABLE_CELLS - next_free, "more than {TABLE_CELLS} cells");
        require!(initial.len() <= *length as usize, "`{name}` has too many initial values");
        let is_uniform = initial.iter().all(|value| value.kind() == *kind);
        require!(is_uniform, "`{name}` has an initial value that is no {kind}");
        next_free = address + length;
    }
    Ok(())
}

fn array(array: &Array) -> Check {
    let room = match array.extent {
        Extent::Fixed(length) => length as usize,
        Extent::Heap => 0,
    };
    require!(room <= ARRAY_CELLS, "more than {ARRAY_CELLS} cells");
    // New heap cells are zeroed, and a tag of zero says char where a new `any` is an int.
    require!(array.extent != Extent::Heap || array.element != Type::Any, "`any` on the heap");
    require!(array.initial.len() <= room, "too many initial values");
    require!(array.parts.is_sorted_by_key(|part| part.0), "parts out of order");
    array.initial.iter().try_for_each(|value| accepts(array.element, value.ty()))
}

fn entry(module: &Module) -> Check {
    let entry = module.functions.get(Module::ENTRY).ok_or("there is none")?;
    require!(entry.parameters.is_empty() && entry.results.is_empty(), "it takes or gives values");
    let returns = |block: &Block| matches!(block.terminator, Terminator::Return(_));
    require!(!entry.blocks.values().any(returns), "it returns");
    Ok(())
}

fn accepts(expected: Type, found: Type) -> Check {
    require!(expected.accepts(found), "expected {expected}, found {found}");
    Ok(())
}

fn all_accept(
    what: &str,
    expected: impl ExactSizeIterator<Item = Type>,
    found: impl ExactSizeIterator<Item = Type>,
) -> Check {
    require!(expected.len() == found.len(), "{} {what} for {}", found.len(), expected.len());
    expected.zip(found).try_for_each(|(expected, found)| accepts(expected, found))
}

struct Verifier<'a> {
    module: &'a Module,
    function: &'a Function,
}

impl Verifier<'_> {
    fn structure(&self) -> Check {
        let first = self.function.blocks.get(Function::ENTRY).ok_or("it has no blocks")?;
        require!(first.parameters.is_empty(), "its first block has parameters");
        for (id, local) in self.function.locals.iter() {
            let is_empty = local.bounds.is_some_and(|(least, greatest)| least > greatest);
            require!(!is_empty, "{} has empty bounds", self.describe(id));
        }
        self.written(&self.function.parameters)?;
        self.each_block(|block| {
            self.written(&block.parameters)?;
            for instruction in &block.instructions {
                self.written(&instruction.results)?;
                self.read(instruction.operands.iter().copied())?;
                self.operation(&instruction.operation)?;
            }
            for target in block.terminator.successors() {
                require!(self.function.blocks.is_valid(target), "{target} does not exist");
            }
            self.read(block.terminator.operands())
        })
    }

    fn meaning(&self) -> Check {
        self.each_block(|block| {
            for (position, instruction) in block.instructions.iter().enumerate() {
                self.instruction(instruction).map_err(|problem| {
                    let mnemonic = instruction.operation.mnemonic();
                    format!("instruction {position}, `{mnemonic}`: {problem}")
                })?;
            }
            self.terminator(&block.terminator).map_err(|problem| format!("terminator: {problem}"))
        })?;
        let mut parameters = self.function.parameters.clone();
        parameters.sort_unstable();
        let liveness = Liveness::new(self.function, &Cfg::new(self.function));
        for local in liveness.entering(Function::ENTRY) {
            let is_written = parameters.binary_search(local).is_ok();
            require!(is_written, "{} may be read before it is written", self.describe(*local));
        }
        Ok(())
    }

    fn each_block(&self, check: impl Fn(&Block) -> Check) -> Check {
        self.function.blocks.iter().try_for_each(|(id, block)| {
            check(block).map_err(|problem| match &block.name {
                Some(name) => format!("{id} (`{name}`): {problem}"),
                None => format!("{id}: {problem}"),
            })
        })
    }

    fn describe(&self, local: LocalId) -> String {
        match &self.function.locals[local].name {
            Some(name) => format!("{local} (`{name}`)"),
            None => local.to_string(),
        }
    }

    fn read(&self, operands: impl Iterator<Item = Operand>) -> Check {
        for local in operands.filter_map(Operand::local) {
            require!(self.function.locals.is_valid(local), "{local} does not exist");
        }
        Ok(())
    }

    fn written(&self, locals: &[LocalId]) -> Check {
        self.read(locals.iter().map(|&local| local.into()))?;
        if locals.len() > 1 {
            let mut sorted = locals.to_vec();
            sorted.sort_unstable();
            for pair in sorted.windows(2) {
                require!(pair[0] != pair[1], "{} is written twice at once", self.describe(pair[0]));
            }
        }
        Ok(())
    }

    fn operation(&self, operation: &Operation) -> Check {
        match *operation {
            Operation::Call(callee) => {
                require!(self.module.functions.is_valid(callee), "{callee} does not exist");
                require!(callee != Module::ENTRY, "the entry function is called");
            }
            Operation::Load { array, .. } | Operation::Store { array, .. } => {
                require!(self.module.arrays.is_valid(array), "{array} does not exist");
            }
            _ => {
                require!(operation.exists(), "there is no `{}`", operation.mnemonic());
            }
        }
        Ok(())
    }

    fn types<'a>(&'a self, operands: &'a [Operand]) -> impl ExactSizeIterator<Item = Type> + 'a {
        operands.iter().map(|&operand| self.function.type_of(operand))
    }

    fn held<'a>(&'a self, locals: &'a [LocalId]) -> impl ExactSizeIterator<Item = Type> + 'a {
        locals.iter().map(|&local| self.function.locals[local].ty)
    }

    fn instruction(&self, instruction: &Instruction) -> Check {
        let Instruction { results, operation, operands, .. } = instruction;
        let Some(signature) = operation.signature(self.module) else {
            require!(results.len() == 1, "{} results for 1", results.len());
            return all_accept("operands", self.held(results), self.types(operands));
        };
        let mut operands = operands.as_slice();
        if let Some(start) = operation.window_start() {
            let window;
            (operands, window) = operands.split_at(start.min(operands.len()));
            let is_constant = window.iter().all(|end| end.integer().is_some());
            require!(is_constant && window.len() % 2 == 0, "a window is not pairs of constants");
            let runs = instruction.window().filter(|(first, last)| first <= last);
            require!(runs.is_sorted_by(|run, next| run.1 < next.0), "a window is out of order");
        }
        all_accept("operands", signature.operands.into_iter(), self.types(operands))?;
        all_accept("results", self.held(results), signature.results.into_iter())
    }

    fn terminator(&self, terminator: &Terminator) -> Check {
        for edge in terminator.edges() {
            let parameters = &self.function.blocks[edge.block].parameters;
            all_accept("arguments", self.held(parameters), self.types(&edge.arguments))?;
        }
        match terminator {
            Terminator::Branch(condition, _) => {
                require!(condition.ty != Type::Union, "unions cannot be compared");
                self.types(&condition.operands).try_for_each(|found| accepts(condition.ty, found))
            }
            Terminator::Return(values) => {
                all_accept("values", self.function.results.iter().copied(), self.types(values))
            }
            Terminator::Jump(_) | Terminator::Halt | Terminator::Fault(_) => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::verify;
    use crate::ir::text::parse;
    use crate::source::Source;

    #[test]
    fn each_broken_invariant_is_named() {
        for (body, rest, expected) in [
            ("return", "", "it returns"),
            ("call @main()|halt", "", "the entry function is called"),
            ("halt", "extern @f()", "it has no blocks"),
            ("start(x: int):|halt", "", "its first block has parameters"),
            ("print.int word(1)|halt", "", "expected int, found word"),
            ("x: word = add.int 1, 2|halt", "", "expected word, found int"),
            ("x = add.int 1|halt", "", "1 operands for 2"),
            ("x: union = copy 1|y: int = copy x|halt", "", "expected int, found union"),
            ("goto next|next(x: int):|halt", "", "0 arguments for 1"),
            ("if eq.int 1, float(1) goto end|end:|halt", "", "expected int, found float"),
            ("halt", "function @f() -> int {|return|}", "0 values for 1"),
            ("x = any.load 0, 0, 1|halt", "", "a window is not pairs of constants"),
            ("halt", "function @f(x: int, x) {|halt|}", "is written twice at once"),
            (
                "if eq.int 1, 2 goto end|x = random|end:|print.int x|halt",
                "",
                "before it is written",
            ),
            ("x: int in 1..0 = random|halt", "", "has empty bounds"),
            ("halt", "array @a: int[heap] = {1}", "too many initial values"),
            ("halt", "table a: int[2] at 0|table b: int[1] at 1", "should be at 2"),
            ("halt", "table a: int[2] at 0|table b: int[1] at 3", "should be at 2"),
            ("halt", "table a: int[0] at 0", "has no cells"),
            ("halt", "table a: int[4000000000] at 0", "more than 16777216 cells"),
            ("halt", "array @a: any[heap]", "`any` on the heap"),
            ("x = any.load 0, 0, 2, 2, 0, 0|halt", "", "a window is out of order"),
        ] {
            let text = format!("format 1|function @main() {{|{body}|}}|{rest}").replace('|', "\n");
            let error = verify(&parse(&Source::new("test.ir", &text)).unwrap()).unwrap_err();
            assert!(error.to_string().ends_with(expected), "{error}");
        }
    }
}
