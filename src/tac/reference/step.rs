//! The meaning of each instruction.

use super::cell::Cell;
use super::error::{Error, Interruption};
use super::word::Word;
use super::{Interpreter, Print, RANDOM_MODULUS, arithmetic, scan};
use crate::console::Console;
use crate::diagnostic::Diagnostic;
use crate::tac::ast::{
    BinaryOperator, Destination, Indirect, Instruction, Operand, Origin, Place, Register,
    UnaryOperator,
};
use crate::tac::format;
use crate::tac::value::{Kind, Value};

const RANDOM_MULTIPLIER: u64 = 16807;

impl Interpreter<'_> {
    /// Executes the current statement, and gives the position of the next.
    pub(super) fn step(&mut self, console: &mut Console) -> Result<usize, Interruption> {
        let next = self.position + 1;
        match self.program.statements[self.position].instruction {
            Instruction::Binary { operator, destination, left, right } => {
                self.binary(operator, destination, left, right)?;
            }
            Instruction::Unary { operator, destination, operand } => {
                self.unary(operator, destination, operand)?;
            }
            Instruction::Cast { from, to, destination, operand } => {
                let word = self.read_as(operand, from)?;
                self.write(destination, word.convert(to))?;
            }
            Instruction::Move { destination, origin } => self.movement(destination, origin)?,
            Instruction::Branch { on_zero, target, condition } => {
                if self.read(condition)?.is_zero() == on_zero {
                    return Ok(self.code_position(target)?);
                }
            }
            Instruction::Jump(target) => return Ok(self.code_position(target)?),
            Instruction::Call { target, arguments } => {
                let position = self.code_position(target)?;
                self.memory.enter(arguments, next)?;
                return Ok(position);
            }
            Instruction::Return(result) => return Ok(self.leave(result)?),
            Instruction::Push(operand) | Instruction::Param(operand) => {
                self.memory.push(self.read(operand)?)?;
            }
            Instruction::Pop(place) => {
                let word = self.memory.top().ok_or(Error::EmptyStack)?;
                self.memory.drop_top();
                self.write(place, word)?;
            }
            Instruction::Print { operand, newline } => self.print(operand, newline, console)?,
            Instruction::Scan { kind, destination } => self.scan(kind, destination, console)?,
            Instruction::Allocate { destination, cells } => {
                let length = self.read_as(cells, Kind::Int)?.bits;
                let block = Word::address(self.heap.allocate(length)?);
                self.write(destination, block)?;
            }
            Instruction::Free(operand) => self.free(operand)?,
            Instruction::Random(place) => {
                let product = u64::from(self.random) * RANDOM_MULTIPLIER;
                self.random = (product % u64::from(RANDOM_MODULUS)) as u32;
                self.write(place, Word::int(self.random as i32))?;
            }
            Instruction::Nop => {}
        }
        Ok(next)
    }

    fn binary(
        &mut self,
        operator: BinaryOperator,
        destination: Place,
        left: Operand,
        right: Operand,
    ) -> Result<(), Error> {
        let operands = [self.read(left)?, self.read(right)?];
        let kind = match arithmetic::is_integral(operator) {
            true => Kind::Int,
            false => self.working_kind(destination, operands[0])?,
        };
        let is_offset = matches!(operator, BinaryOperator::Add | BinaryOperator::Sub);
        let is_whole = |kind| matches!(kind, Kind::Int | Kind::Addr);
        let [left, right] = operands.map(|word| {
            let is_expected = is_offset && is_whole(kind) && is_whole(word.kind());
            if is_expected { word.convert(kind) } else { self.coerce(word, kind) }
        });
        let result = arithmetic::binary(operator, left, right).ok_or(Error::DivisionByZero)?;
        self.write(destination, result)
    }

    fn unary(
        &mut self,
        operator: UnaryOperator,
        place: Place,
        operand: Operand,
    ) -> Result<(), Error> {
        let word = self.read(operand)?;
        let kind = match operator {
            UnaryOperator::Bnot => Kind::Int,
            UnaryOperator::Minus | UnaryOperator::Not => self.working_kind(place, word)?,
        };
        let word = self.coerce(word, kind);
        self.write(place, arithmetic::unary(operator, word))
    }

    /// The destination's type; for a temporary, the first operand's.
    fn working_kind(&self, destination: Place, first: Word) -> Result<Kind, Error> {
        Ok(self.memory.fixed_kind(self.index(destination)?).unwrap_or(first.kind()))
    }

    fn movement(&mut self, destination: Destination, origin: Origin) -> Result<(), Error> {
        let word = match origin {
            Origin::Operand(operand) => self.read(operand)?,
            Origin::Indirect(indirect) => {
                let address = self.address(indirect)?;
                self.memory.load(&mut self.heap, address).ok_or(Error::BadAddress(address))?
            }
            Origin::SymbolAddress(id) => Word::address(self.program.symbols[id].address as i32),
            Origin::ParameterAddress(number) => {
                self.memory.stack_address(self.memory.parameter(number)?)
            }
        };
        let address = match destination {
            Destination::Place(place) => return self.write(place, word),
            Destination::Indirect(indirect) => self.address(indirect)?,
        };
        match self.heap.cell(address) {
            Some(cell) => *cell = Cell::shared(word),
            None => {
                self.store(self.memory.index_of(address).ok_or(Error::BadAddress(address))?, word)
            }
        }
        Ok(())
    }

    fn address(&mut self, Indirect { base, index }: Indirect) -> Result<i32, Error> {
        let base = self.read_as(base, Kind::Addr)?;
        let index = index.map_or(Ok(Word::int(0)), |index| self.read_as(index, Kind::Int))?;
        Ok(base.bits.wrapping_add(index.bits))
    }

    fn code_address(&self, position: usize) -> Word {
        self.layout.code_address(self.program.table_cells(), position)
    }

    /// One past the last statement is a target too: it ends the program.
    fn code_position(&mut self, target: Operand) -> Result<usize, Error> {
        let address = self.read_as(target, Kind::Addr)?.bits;
        let position = address.wrapping_sub(self.code_address(0).bits) as u32 as usize;
        let is_valid = position <= self.program.statements.len();
        if is_valid { Ok(position) } else { Err(Error::BadCodeAddress(address)) }
    }

    fn leave(&mut self, result: Option<Operand>) -> Result<usize, Error> {
        let result = result.map(|operand| self.read(operand)).transpose()?;
        Ok(self.memory.leave(result).unwrap_or_else(|| {
            self.warn(|| "`return` outside any call ends the program".into());
            self.program.statements.len()
        }))
    }

    fn free(&mut self, operand: Operand) -> Result<(), Error> {
        let word = self.read(operand)?;
        let address = word.to_int();
        if self.heap.free(address).is_none() {
            self.warn(|| format!("`memf` does nothing: no live block starts at 0x{address:06x}"));
        }
        self.coerce(word, Kind::Addr);
        Ok(())
    }

    fn print(
        &mut self,
        operand: Option<Operand>,
        newline: bool,
        console: &mut Console,
    ) -> Result<(), Interruption> {
        let value = operand.map(|operand| self.read(operand)).transpose()?.map(Word::value);
        if let Some(observer) = &mut self.observer {
            observer(Print { statement: self.position, value, offset: self.written });
        }
        self.text.clear();
        if let Some(value) = value {
            format::print(value, &mut self.text);
        }
        self.text.extend(newline.then_some(b'\n'));
        self.written += self.text.len();
        Ok(console.write(&self.text)?)
    }

    fn scan(
        &mut self,
        kind: Kind,
        place: Place,
        console: &mut Console,
    ) -> Result<(), Interruption> {
        let word = scan::scan(kind, console)?;
        if kind != Kind::Char && console.peek()? == Some(b',') {
            self.warn(|| "the number in the input stops at a comma; decimals need a point".into());
        }
        Ok(self.write(place, word)?)
    }

    /// What the next statement would read from `operand`; `None` for a missing parameter.
    pub fn value_of(&self, operand: Operand) -> Option<Value> {
        self.read(operand).ok().map(Word::value)
    }

    fn read(&self, operand: Operand) -> Result<Word, Error> {
        let memory = &self.memory;
        Ok(match operand {
            Operand::Place(place) => memory.read(self.index(place)?).expect("the place has a cell"),
            Operand::Constant(value) => value.into(),
            Operand::Label(id) => self.code_address(self.program.labels[id].position),
            Operand::Register(Register::StackTop) => memory.top_address(),
            Operand::Register(Register::Frame) => memory.stack_address(memory.frame()),
            Operand::Register(Register::Counter) => self.code_address(self.position),
            Operand::Register(Register::ReturnAddress) => match memory.calls().last() {
                Some(call) => self.code_address(call.return_to as usize),
                None => Word::address(0),
            },
        })
    }

    fn read_as(&mut self, operand: Operand, kind: Kind) -> Result<Word, Error> {
        Ok(self.coerce(self.read(operand)?, kind))
    }

    fn write(&mut self, place: Place, word: Word) -> Result<(), Error> {
        self.store(self.index(place)?, word);
        Ok(())
    }

    fn store(&mut self, index: usize, word: Word) {
        let word = self.coerce(word, self.memory.fixed_kind(index).unwrap_or(word.kind()));
        self.memory.make_room();
        self.memory.write(index, word).expect("the cell exists, and the word has its type");
    }

    fn index(&self, place: Place) -> Result<usize, Error> {
        match place {
            Place::Temporary(number) => Ok(self.code.temporaries[&number] as usize),
            Place::Parameter(number) => self.memory.parameter(number),
            Place::Symbol(id) => Ok(self.memory.symbol(self.program.symbols[id].address)),
        }
    }

    /// Converts `word`, with a warning if that changes its type.
    fn coerce(&mut self, word: Word, kind: Kind) -> Word {
        if word.kind() != kind {
            self.warn(|| format!("type mismatch: {} is converted to {kind}", word.kind()));
        }
        word.convert(kind)
    }

    fn warn(&mut self, message: impl FnOnce() -> String) {
        if !std::mem::replace(&mut self.code.operations[self.position].warned, true) {
            let span = self.program.statements[self.position].span;
            self.warnings.push(Diagnostic::warning(message()).at(span));
        }
    }
}
