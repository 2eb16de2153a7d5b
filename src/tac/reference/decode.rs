//! Turns each statement, once, into an operation whose operands are indices of cells.

use rustc_hash::FxHashMap;

use super::memory::Memory;
use super::word::Word;
use crate::tac::ast::{
    BinaryOperator as Binary, Destination, Indirect, Instruction, Operand, Origin, Place, Program,
    UnaryOperator as Unary,
};
use crate::tac::value::Kind;

pub struct Code {
    /// One for each statement, and a last one for the end of the program.
    pub operations: Vec<Operation>,
    /// The index of each temporary's cell, by its number.
    pub temporaries: FxHashMap<u32, u32>,
}

#[derive(Clone, Copy)]
pub struct Operation {
    pub opcode: Opcode,
    /// Bit n says that `cells[n]` counts from the frame's start.
    pub parameters: u8,
    /// Whether a branch is taken on zero.
    pub on_zero: bool,
    /// The statement has had its one warning.
    pub warned: bool,
    /// The operands in the order written. For a call, the first is the count of parameters.
    pub cells: [u32; 3],
    /// The position that a jump, a branch or a call goes to.
    pub target: u32,
}

/// Flat, so that one jump reaches the code of each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opcode {
    Add,
    Sub,
    Mul,
    Div,
    And,
    Or,
    Seq,
    Slt,
    Sleq,
    Band,
    Bor,
    Bxor,
    Shl,
    Shr,
    Mod,
    /// This and the next three also do the branch that follows and tests their result.
    SeqBranch,
    SltBranch,
    SleqBranch,
    BandBranch,
    Minus,
    Not,
    IntToFloat,
    FloatToInt,
    Move,
    /// `mov a, b[c]`
    Load,
    /// `mov a[b], c`
    Store,
    Branch,
    Jump,
    Push,
    Pop,
    Call,
    Return,
    ReturnValue,
    Allocate,
    Free,
    Nop,
    /// Has no fast form.
    Other,
}

impl Operation {
    const OTHER: Operation = Operation {
        opcode: Opcode::Other,
        parameters: 0,
        on_zero: false,
        warned: false,
        cells: [0; 3],
        target: 0,
    };
}

/// Also gives every temporary and constant its cell in `memory`.
pub fn decode(program: &Program, memory: &mut Memory) -> Code {
    let (temporaries, constants) = Default::default();
    let mut decoder = Decoder { program, memory, temporaries, constants };
    let statements = program.statements.iter();
    let mut operations: Vec<_> =
        statements.map(|each| decoder.operation(each.instruction)).collect();
    operations.push(Operation::OTHER);
    for position in 1..operations.len() {
        let branch = operations[position];
        fuse(&mut operations[position - 1], branch);
    }
    Code { operations, temporaries: decoder.temporaries }
}

/// Makes `test` do `branch` too, if that tests its result. The branch stays, for jumps to it.
fn fuse(test: &mut Operation, branch: Operation) {
    let same_cell = test.cells[0] == branch.cells[0] && test.parameters & 1 == branch.parameters;
    if branch.opcode != Opcode::Branch || !same_cell {
        return;
    }
    test.opcode = match test.opcode {
        Opcode::Seq => Opcode::SeqBranch,
        Opcode::Slt => Opcode::SltBranch,
        Opcode::Sleq => Opcode::SleqBranch,
        Opcode::Band => Opcode::BandBranch,
        _ => return,
    };
    (test.on_zero, test.target) = (branch.on_zero, branch.target);
}

struct Decoder<'a> {
    program: &'a Program,
    memory: &'a mut Memory,
    temporaries: FxHashMap<u32, u32>,
    constants: FxHashMap<Word, u32>,
}

impl Decoder<'_> {
    fn operation(&mut self, instruction: Instruction) -> Operation {
        use Operand::Place as Cell;
        match instruction {
            Instruction::Binary { operator, destination, left, right } => {
                self.plain(binary_opcode(operator), &[Cell(destination), left, right])
            }
            Instruction::Unary { operator, destination, operand } => {
                let opcode = match operator {
                    Unary::Minus => Opcode::Minus,
                    Unary::Not => Opcode::Not,
                    Unary::Bnot => Opcode::Other,
                };
                self.plain(opcode, &[Cell(destination), operand])
            }
            Instruction::Cast { from, to, destination, operand } => {
                let opcode = match (from, to) {
                    (Kind::Int, Kind::Float) => Opcode::IntToFloat,
                    (Kind::Float, Kind::Int) => Opcode::FloatToInt,
                    _ => Opcode::Other,
                };
                self.plain(opcode, &[Cell(destination), operand])
            }
            Instruction::Move { destination, origin } => self.movement(destination, origin),
            Instruction::Branch { on_zero, target, condition } => {
                Operation { on_zero, ..self.transfer(Opcode::Branch, target, &[condition]) }
            }
            Instruction::Jump(target) => self.transfer(Opcode::Jump, target, &[]),
            Instruction::Call { target, arguments } => {
                Operation { cells: [arguments, 0, 0], ..self.transfer(Opcode::Call, target, &[]) }
            }
            Instruction::Return(None) => self.plain(Opcode::Return, &[]),
            Instruction::Return(Some(value)) => self.plain(Opcode::ReturnValue, &[value]),
            Instruction::Push(value) | Instruction::Param(value) => {
                self.plain(Opcode::Push, &[value])
            }
            Instruction::Pop(Place::Parameter(_)) => Operation::OTHER,
            Instruction::Pop(place) => self.plain(Opcode::Pop, &[Cell(place)]),
            Instruction::Allocate { destination, cells } => {
                let is_temporary = matches!(destination, Place::Temporary(_));
                let opcode = if is_temporary { Opcode::Allocate } else { Opcode::Other };
                self.plain(opcode, &[Cell(destination), cells])
            }
            Instruction::Free(address) => self.plain(Opcode::Free, &[address]),
            Instruction::Print { operand, .. } => self.plain(Opcode::Other, operand.as_slice()),
            Instruction::Scan { destination: place, .. } | Instruction::Random(place) => {
                self.plain(Opcode::Other, &[Cell(place)])
            }
            Instruction::Nop => self.plain(Opcode::Nop, &[]),
        }
    }

    fn movement(&mut self, destination: Destination, origin: Origin) -> Operation {
        let parts = |Indirect { base, index }| {
            vec![base, index.unwrap_or(Operand::Constant(Word::int(0).value()))]
        };
        let left = match destination {
            Destination::Place(place) => vec![Operand::Place(place)],
            Destination::Indirect(indirect) => parts(indirect),
        };
        let right = match origin {
            Origin::Operand(operand) => vec![operand],
            Origin::Indirect(indirect) => parts(indirect),
            Origin::SymbolAddress(symbol) => {
                let address = Word::address(self.program.symbols[symbol].address as i32);
                vec![Operand::Constant(address.value())]
            }
            Origin::ParameterAddress(_) => Vec::new(),
        };
        let opcode = match (left.len(), right.len()) {
            (1, 1) => Opcode::Move,
            (1, 2) => Opcode::Load,
            (2, 1) => Opcode::Store,
            _ => Opcode::Other,
        };
        self.plain(opcode, &[left, right].concat())
    }

    /// Only a label is a fast target.
    fn transfer(&mut self, opcode: Opcode, target: Operand, operands: &[Operand]) -> Operation {
        let Operand::Label(label) = target else {
            return self.plain(Opcode::Other, &[operands, &[target]].concat());
        };
        let target = self.program.labels[label].position as u32;
        Operation { target, ..self.plain(opcode, operands) }
    }

    fn plain(&mut self, opcode: Opcode, operands: &[Operand]) -> Operation {
        let mut operation = Operation { opcode, ..Operation::OTHER };
        for (position, &operand) in operands.iter().enumerate() {
            match (self.cell(operand), operation.cells.get_mut(position)) {
                (Some(index), Some(cell)) => *cell = index,
                _ => operation.opcode = Opcode::Other,
            }
            let is_parameter = matches!(operand, Operand::Place(Place::Parameter(_)));
            operation.parameters |= u8::from(is_parameter) << position;
        }
        operation
    }

    /// A register has no cell.
    fn cell(&mut self, operand: Operand) -> Option<u32> {
        let word = match operand {
            Operand::Register(_) => return None,
            Operand::Place(Place::Parameter(number)) => return Some(number),
            Operand::Place(Place::Symbol(id)) => return Some(self.program.symbols[id].address),
            Operand::Place(Place::Temporary(number)) => {
                let cell = self.temporaries.entry(number);
                return Some(*cell.or_insert_with(|| self.memory.add_temporary()));
            }
            Operand::Constant(value) => value.into(),
            Operand::Label(id) => self.memory.code_address(self.program.labels[id].position),
        };
        Some(*self.constants.entry(word).or_insert_with(|| self.memory.add_constant(word)))
    }
}

fn binary_opcode(operator: Binary) -> Opcode {
    match operator {
        Binary::Add => Opcode::Add,
        Binary::Sub => Opcode::Sub,
        Binary::Mul => Opcode::Mul,
        Binary::Div => Opcode::Div,
        Binary::And => Opcode::And,
        Binary::Or => Opcode::Or,
        Binary::Seq => Opcode::Seq,
        Binary::Slt => Opcode::Slt,
        Binary::Sleq => Opcode::Sleq,
        Binary::Band => Opcode::Band,
        Binary::Bor => Opcode::Bor,
        Binary::Bxor => Opcode::Bxor,
        Binary::Shl => Opcode::Shl,
        Binary::Shr => Opcode::Shr,
        Binary::Mod => Opcode::Mod,
    }
}
