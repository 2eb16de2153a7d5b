//! What each instruction does.

use super::emulator::{Hipo, Trap};
use super::number::{self, whole};
use super::{Division, Instruction, Operator, Printed};
use crate::console::Console;

impl Hipo {
    /// Executes `instruction`. After a trap, the counter still points at it.
    pub(super) fn step(
        &mut self,
        instruction: Instruction,
        console: &mut Console,
    ) -> Result<(), Trap> {
        match instruction {
            Instruction::Start => self.height = 0,
            Instruction::Halt => return Err(Trap::Halt),
            Instruction::Reserve(count) => (0..count).try_for_each(|_| self.push(0.0))?,
            Instruction::Release(count) => (0..count).try_for_each(|_| self.pop().map(drop))?,
            Instruction::Constant(number) => self.push(number)?,
            Instruction::PushReturn(address) => self.push(address.into())?,
            Instruction::Load(address) | Instruction::Parameter(address) => {
                self.load(address.into())?
            }
            Instruction::Store(address) => self.store(address.into())?,
            Instruction::LoadIndexed(base) => {
                let index = self.pop()?;
                self.load(f64::from(base) + index)?
            }
            Instruction::StoreIndexed(base) => {
                let index = self.pop()?;
                self.store(f64::from(base) + index)?
            }
            Instruction::Binary(operator) => {
                let (right, left) = (self.pop()?, self.pop()?);
                self.push(self.compute(operator, left, right)?)?
            }
            Instruction::Negate => self.pop().and_then(|top| self.push(-top))?,
            Instruction::Not => self.pop().and_then(|top| self.push(1.0 - top))?,
            Instruction::Jump(target) | Instruction::Call(target) => {
                return self.jump(target.into());
            }
            Instruction::JumpIfFalse(target) => {
                if self.pop()? == 0.0 {
                    return self.jump(target.into());
                }
            }
            Instruction::Return => return self.pop().and_then(|target| self.jump(target)),
            Instruction::Read => self.push(number::read(console)?.ok_or(Trap::NoNumber)?)?,
            Instruction::Print => {
                console.write(format!("{}\n", Printed(self.pop()?)).as_bytes())?
            }
            Instruction::ReadByte => self.push(console.read()?.map_or(-1.0, f64::from))?,
            Instruction::PrintByte => {
                let top = self.pop()?;
                let byte = whole(top).or(whole(top).map(i8::cast_unsigned));
                console.write(&[byte.ok_or(Trap::NotAByte(top))?])?
            }
        }
        self.counter += 1;
        Ok(())
    }

    fn compute(&self, operator: Operator, left: f64, right: f64) -> Result<f64, Trap> {
        Ok(match operator {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide | Operator::DivideReal if right == 0.0 => {
                return Err(Trap::DivisionByZero);
            }
            Operator::Divide if self.variant.divi == Division::Integer => (left / right).trunc(),
            Operator::Divide | Operator::DivideReal => left / right,
            Operator::And => (left == 1.0 && right == 1.0).into(),
            Operator::Or => (left == 1.0 || right == 1.0).into(),
            Operator::Less => (left < right).into(),
            Operator::Greater => (left > right).into(),
            Operator::Equal => (left == right).into(),
            Operator::NotEqual => (left != right).into(),
            Operator::LessOrEqual => (left <= right).into(),
            Operator::GreaterOrEqual => (left >= right).into(),
        })
    }

    fn push(&mut self, number: f64) -> Result<(), Trap> {
        if u32::from(self.height) == self.variant.cells.get() {
            return Err(Trap::StackFull(self.height.into()));
        }
        self.cells[usize::from(self.height)] = number;
        self.height += 1;
        Ok(())
    }

    fn pop(&mut self) -> Result<f64, Trap> {
        self.height = self.height.checked_sub(1).ok_or(Trap::StackUnderflow)?;
        Ok(self.cells[usize::from(self.height)])
    }

    fn locate(&self, address: f64) -> Result<usize, Trap> {
        whole(address).filter(|&cell| cell < self.height.into()).ok_or(Trap::DataAddress(address))
    }

    fn load(&mut self, address: f64) -> Result<(), Trap> {
        self.push(self.cells[self.locate(address)?])
    }

    fn store(&mut self, address: f64) -> Result<(), Trap> {
        let cell = self.locate(address);
        let number = self.pop()?;
        self.cells[cell?] = number;
        Ok(())
    }

    fn jump(&mut self, target: f64) -> Result<(), Trap> {
        let exists = |&address: &u32| address as usize <= self.program.instructions.len();
        self.counter = whole(target).filter(exists).ok_or(Trap::CodeAddress(target))?;
        Ok(())
    }
}
