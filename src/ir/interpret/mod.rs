//! The IR's interpreter. It runs a verified module from any stage of the compiler, linked or not,
//! so that a wrong answer can be pinned on one pass.
//!
//! It also checks what the verifier cannot: that no operation's precondition is broken.

mod dynamic;
mod heap;
mod memory;
mod scan;
#[cfg(test)]
mod tests;

use std::io;

use smallvec::SmallVec;

use self::dynamic::Cells;
use self::memory::Arrays;
use super::evaluate::{evaluate, first_random_state, holds};
use super::{
    Block, BlockId, Constant, Edge, Fault, Format, Function, Instruction, LocalId, Module, Operand,
    Operation, Terminator, Value,
};
use crate::console::Console;
use crate::source::Span;
use crate::tac::format;

/// Calls and their locals that may be live at once. Past this, the run is out of memory.
const STACK_CELLS: usize = 1 << 22;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub ending: Ending,
    /// Instructions and terminators executed.
    pub steps: u64,
    /// The span of the last of them that has one.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Halted,
    Faulted(Fault),
    OutOfSteps,
    /// A precondition was broken: a bug in whatever made the module. The text says which.
    Broken(String),
}

/// Runs `module` for at most `budget` steps. `seed` is for `random`, where that is not yet linked.
pub fn interpret(
    module: &Module,
    console: &mut Console,
    seed: u32,
    budget: u64,
) -> io::Result<Run> {
    let mut machine = Machine {
        module,
        console,
        frame: Frame::new(&module.functions[Module::ENTRY], 0),
        callers: Vec::new(),
        locals: Vec::new(),
        arrays: Arrays::new(module),
        cells: Cells::new(&module.table),
        random: first_random_state(seed),
        span: Span::NONE,
    };
    machine.reserve_locals();
    for steps in 1..=budget {
        let ending = match machine.step() {
            Ok(()) => continue,
            Err(Stop::Halted) => Ending::Halted,
            Err(Stop::Faulted(fault)) => Ending::Faulted(fault),
            Err(Stop::Broken(what)) => {
                Ending::Broken(format!("in @{}: {what}", machine.frame.function.name))
            }
            Err(Stop::Console(error)) => return Err(error),
        };
        return Ok(Run { ending, steps, span: machine.span });
    }
    Ok(Run { ending: Ending::OutOfSteps, steps: budget, span: machine.span })
}

/// Why a step did not complete.
enum Stop {
    Halted,
    Faulted(Fault),
    Broken(String),
    Console(io::Error),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Faulted(fault)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::Console(error)
    }
}

type Step<T> = Result<T, Stop>;
type Values = SmallVec<[Constant; 4]>;

#[derive(Clone, Copy)]
struct Frame<'a> {
    function: &'a Function,
    block: &'a Block,
    /// The position of the next instruction in the block.
    next: usize,
    /// Where the function's locals start.
    base: usize,
}

impl<'a> Frame<'a> {
    fn new(function: &'a Function, base: usize) -> Frame<'a> {
        Frame { function, block: &function.blocks[Function::ENTRY], next: 0, base }
    }

    fn enter(&mut self, block: BlockId) {
        (self.block, self.next) = (&self.function.blocks[block], 0);
    }
}

struct Machine<'a, 'c> {
    module: &'a Module,
    console: &'a mut Console<'c>,
    frame: Frame<'a>,
    /// Each suspended call, with the locals that take its results.
    callers: Vec<(Frame<'a>, &'a [LocalId])>,
    locals: Vec<Constant>,
    arrays: Arrays<'a>,
    cells: Cells<'a>,
    random: i32,
    span: Span,
}

impl<'a> Machine<'a, '_> {
    fn step(&mut self) -> Step<()> {
        let block = self.frame.block;
        let instruction = block.instructions.get(self.frame.next);
        let span = instruction.map_or(block.terminator_span, |instruction| instruction.span);
        if !span.is_none() {
            self.span = span;
        }
        self.frame.next += 1;
        match instruction {
            Some(instruction) => self.execute(instruction),
            None => self.leave(&block.terminator),
        }
    }

    fn reserve_locals(&mut self) {
        self.locals.resize(self.frame.base + self.frame.function.locals.len(), Constant::Word(0));
    }

    fn read(&self, operand: Operand) -> Constant {
        match operand {
            Operand::Local(local) => self.locals[self.frame.base + local.as_u32() as usize],
            Operand::Constant(constant) => constant,
        }
    }

    fn read_all(&self, operands: &[Operand]) -> Values {
        operands.iter().map(|&operand| self.read(operand)).collect()
    }

    fn write(&mut self, locals: &[LocalId], values: &[Constant]) -> Step<()> {
        for (&local, &value) in locals.iter().zip(values) {
            if let Some((least, greatest)) = self.frame.function.locals[local].bounds
                && let Some(number) = value.integer()
                && !(least..=greatest).contains(&number)
            {
                let what = format!("{local} takes {number}, outside {least}..{greatest}");
                return Err(Stop::Broken(what));
            }
            self.locals[self.frame.base + local.as_u32() as usize] = value;
        }
        Ok(())
    }

    fn leave(&mut self, terminator: &Terminator) -> Step<()> {
        match terminator {
            Terminator::Jump(edge) => self.follow(edge),
            Terminator::Branch(condition, [taken, otherwise]) => {
                let [left, right] = condition.operands.map(|operand| self.read(operand));
                self.follow(if holds(condition.comparison, left, right) {
                    taken
                } else {
                    otherwise
                })
            }
            Terminator::Return(operands) => {
                let values = self.read_all(operands);
                self.locals.truncate(self.frame.base);
                let (frame, results) = self.callers.pop().ok_or(Stop::Halted)?;
                self.frame = frame;
                self.write(results, &values)
            }
            Terminator::Halt => Err(Stop::Halted),
            Terminator::Fault(fault) => Err(Stop::Faulted(*fault)),
        }
    }

    fn follow(&mut self, edge: &Edge) -> Step<()> {
        let arguments = self.read_all(&edge.arguments);
        self.frame.enter(edge.block);
        self.write(&self.frame.block.parameters, &arguments)
    }

    fn execute(&mut self, instruction: &'a Instruction) -> Step<()> {
        let operands = self.read_all(&instruction.operands);
        if let Operation::Call(callee) = instruction.operation {
            return self.call(&self.module.functions[callee], &operands, &instruction.results);
        }
        let result = match evaluate(&instruction.operation, &operands) {
            Some(result) => Some(result?),
            None => self.perform(&instruction.operation, &operands)?,
        };
        self.write(&instruction.results, result.as_slice())
    }

    fn call(
        &mut self,
        callee: &'a Function,
        arguments: &[Constant],
        results: &'a [LocalId],
    ) -> Step<()> {
        if self.callers.len() + self.locals.len() > STACK_CELLS {
            return Err(Fault::OutOfMemory.into());
        }
        self.callers.push((self.frame, results));
        self.frame = Frame::new(callee, self.locals.len());
        self.reserve_locals();
        self.write(&callee.parameters, arguments)
    }

    /// Carries out an operation that is not a function of its operands alone.
    fn perform(&mut self, operation: &Operation, operands: &[Constant]) -> Step<Option<Constant>> {
        use Constant::Word;
        match (operation, operands) {
            (&Operation::Load { array, offset }, &[Word(index)]) => {
                return self.arrays.cell(array, index, offset).map(|cell| Some(*cell));
            }
            (&Operation::Store { array, offset }, &[Word(index), value]) => {
                *self.arrays.cell(array, index, offset)? = value
            }
            (Operation::Grow, &[Word(count @ 0..)]) => return self.arrays.grow(count).map(Some),
            (Operation::Allocate, &[Word(count @ 1..)]) => {
                return self.arrays.allocate(count).map(Some);
            }
            (Operation::Free, &[Word(index)]) => self.arrays.free(index),
            (Operation::Clear, &[Word(index)]) => self.arrays.clear(index)?,
            (&Operation::Print(format), &[value]) => self.print(format, value)?,
            (Operation::PrintText(bytes), _) => self.console.write(bytes)?,
            (&Operation::Scan(format), _) => return scan::scan(self.console, format).map(Some),
            (Operation::ReadByte, _) => {
                return Ok(Some(Word(self.console.read()?.map_or(-1, i16::from))));
            }
            (Operation::Random, _) => return Ok(Some(Constant::Int(self.next_random()))),
            (&Operation::Dynamic(dynamic), _) => {
                return Ok(self.perform_dynamic(dynamic, operands)?.map(Constant::Any));
            }
            _ => {
                let mnemonic = operation.mnemonic();
                return Err(Stop::Broken(format!("`{mnemonic}` is undefined for {operands:?}")));
            }
        }
        Ok(None)
    }

    fn print(&mut self, format: Format, value: Constant) -> Step<()> {
        self.print_value(match (format, value) {
            (Format::Char, Constant::Word(code @ -128..=255)) => Value::Char(code as i8),
            (Format::Word, Constant::Word(number)) => Value::Int(number.into()),
            (Format::Int, Constant::Int(number)) => Value::Int(number),
            (Format::Address, Constant::Int(address)) => Value::Addr(address),
            (Format::Float, Constant::Float(number)) => Value::Float(number),
            (Format::Real, Constant::Real(number)) => Value::Float(number as f32),
            _ => return Err(Stop::Broken(format!("`print.{format}` is undefined for {value:?}"))),
        })
    }

    fn print_value(&mut self, value: Value) -> Step<()> {
        let mut text = Vec::new();
        format::print(value, &mut text);
        Ok(self.console.write(&text)?)
    }

    fn next_random(&mut self) -> i32 {
        self.random = (i64::from(self.random) * 16807 % i64::from(i32::MAX)) as i32;
        self.random
    }
}

/// The output and the ending of a run on `input`.
#[cfg(test)]
pub fn run(module: &Module, mut input: &[u8]) -> (String, Ending) {
    let mut output = Vec::new();
    let run = interpret(module, &mut Console::new(&mut input, &mut output), 1, 1 << 32).unwrap();
    (String::from_utf8_lossy(&output).into_owned(), run.ending)
}
