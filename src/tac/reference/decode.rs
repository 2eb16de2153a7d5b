//! Turns each statement, once, into an operation whose operands are indices of cells.

use rustc_hash::FxHashMap;

use super::cell::{Cell, Mark};
use super::fast::Entry;
use super::layout::Layout;
use super::operation::{Base, Opcode, Operation};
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

/// Also gives the cells of the constants and temporaries, which come before the table's.
pub fn decode(program: &Program, layout: Layout) -> (Code, Vec<Cell>) {
    let (cells, temporaries, constants) = Default::default();
    let mut decoder = Decoder { program, layout, cells, temporaries, constants };
    let statements = (1..).zip(&program.statements);
    let mut operations: Vec<_> =
        statements.map(|(next, each)| decoder.operation(each.instruction, next)).collect();
    let mut next = Operation::OTHER;
    for operation in operations.iter_mut().rev() {
        place_table(operation, decoder.cells.len() as u32);
        operation.opcode = with_branch(operation, &next).unwrap_or(operation.opcode);
        next = *operation;
    }
    operations.push(Operation::OTHER);
    for position in 0..operations.len() {
        operations[position].entry = Entry::of(&operations[position..]);
    }
    (Code { operations, temporaries: decoder.temporaries }, decoder.cells)
}

fn place_table(operation: &mut Operation, start: u32) {
    for (cell, base) in operation.cells.iter_mut().zip(&mut operation.bases) {
        if *base == Base::Table {
            (*cell, *base) = (start + *cell, Base::Start);
        }
    }
}

/// The opcode that does `test` and then `branch`, if that looks at its result. The branch stays,
/// for jumps to it.
fn with_branch(test: &Operation, branch: &Operation) -> Option<Opcode> {
    let same_cell = (test.bases[0], test.cells[0]) == (branch.bases[0], branch.cells[0]);
    Some(match test.opcode {
        _ if branch.opcode != Opcode::Branch || !same_cell => return None,
        Opcode::Seq => Opcode::SeqBranch,
        Opcode::Slt => Opcode::SltBranch,
        Opcode::Sleq => Opcode::SleqBranch,
        Opcode::Band => Opcode::BandBranch,
        _ => return None,
    })
}

struct Decoder<'a> {
    program: &'a Program,
    layout: Layout,
    cells: Vec<Cell>,
    temporaries: FxHashMap<u32, u32>,
    constants: FxHashMap<Word, u32>,
}

impl Decoder<'_> {
    fn operation(&mut self, instruction: Instruction, next: u32) -> Operation {
        use Operand::Place as Of;
        match instruction {
            Instruction::Binary { operator, destination, left, right } => {
                self.plain(binary_opcode(operator), &[Of(destination), left, right])
            }
            Instruction::Unary { operator, destination, operand } => {
                let opcode = match operator {
                    Unary::Minus => Opcode::Minus,
                    Unary::Not => Opcode::Not,
                    Unary::Bnot => Opcode::Other,
                };
                self.plain(opcode, &[Of(destination), operand])
            }
            Instruction::Cast { from, to, destination, operand } => {
                let opcode = match (from, to) {
                    (Kind::Int, Kind::Float) => Opcode::IntToFloat,
                    (Kind::Float, Kind::Int) => Opcode::FloatToInt,
                    _ => Opcode::Other,
                };
                self.plain(opcode, &[Of(destination), operand])
            }
            Instruction::Move { destination, origin } => self.movement(destination, origin),
            Instruction::Branch { on_zero, target, condition } => {
                Operation { on_zero, ..self.transfer(Opcode::Branch, target, &[condition]) }
            }
            Instruction::Jump(target) => self.transfer(Opcode::Jump, target, &[]),
            Instruction::Call { target, arguments } => Operation {
                cells: [arguments, next, 0],
                ..self.transfer(Opcode::Call, target, &[])
            },
            Instruction::Return(None) => self.plain(Opcode::Return, &[]),
            Instruction::Return(Some(value)) => self.plain(Opcode::ReturnValue, &[value]),
            Instruction::Push(value) | Instruction::Param(value) => {
                self.plain(Opcode::Push, &[value])
            }
            Instruction::Pop(Place::Parameter(_)) => Operation::OTHER,
            Instruction::Pop(place) => self.plain(Opcode::Pop, &[Of(place)]),
            Instruction::Allocate { destination, cells } => {
                let is_temporary = matches!(destination, Place::Temporary(_));
                let opcode = if is_temporary { Opcode::Allocate } else { Opcode::Other };
                self.plain(opcode, &[Of(destination), cells])
            }
            Instruction::Free(address) => self.plain(Opcode::Free, &[address]),
            Instruction::Print { operand, .. } => self.plain(Opcode::Other, operand.as_slice()),
            Instruction::Scan { destination: place, .. } | Instruction::Random(place) => {
                self.plain(Opcode::Other, &[Of(place)])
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
            match self.cell(operand).filter(|_| position < operation.cells.len()) {
                Some(found) => (operation.bases[position], operation.cells[position]) = found,
                None => operation.opcode = Opcode::Other,
            }
        }
        operation
    }

    /// A register has no cell.
    fn cell(&mut self, operand: Operand) -> Option<(Base, u32)> {
        let (program, cells) = (self.program, &mut self.cells);
        let mut add = |cell| {
            cells.push(cell);
            cells.len() as u32 - 1
        };
        let word = match operand {
            Operand::Register(_) => return None,
            Operand::Place(Place::Parameter(number)) => return Some((Base::Frame, number)),
            Operand::Place(Place::Symbol(id)) => {
                return Some((Base::Table, program.symbols[id].address));
            }
            Operand::Place(Place::Temporary(number)) => {
                let fresh = || add(Cell::new(Word::int(0), Mark::OUTERMOST));
                return Some((Base::Start, *self.temporaries.entry(number).or_insert_with(fresh)));
            }
            Operand::Constant(value) => value.into(),
            Operand::Label(id) => {
                self.layout.code_address(program.table_cells(), program.labels[id].position)
            }
        };
        Some((Base::Start, *self.constants.entry(word).or_insert_with(|| add(Cell::shared(word)))))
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
