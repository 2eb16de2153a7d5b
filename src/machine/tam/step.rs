//! One instruction at a time, with every check: the definition of the machine.

use super::emulator::{Tam, Trap};
use super::{Indirect, Instruction, LINK_WORDS, Opcode, Register};
use crate::console::Console;

impl Tam {
    /// Executes the instruction at CP. After a trap, CP still points at it.
    pub(super) fn step(&mut self, console: &mut Console) -> Result<(), Trap> {
        let instruction = self.code[self.cp as usize];
        let next = self.execute(instruction, console)?.unwrap_or(i64::from(self.cp) + 1);
        if !(0..self.code.len() as i64).contains(&next) {
            return Err(Trap::CodeAddress(next));
        }
        self.cp = next as i32;
        Ok(())
    }

    /// Gives the address at which to go on, unless it is the next one.
    fn execute(
        &mut self,
        instruction: Instruction,
        console: &mut Console,
    ) -> Result<Option<i64>, Trap> {
        let (n, d) = (i64::from(instruction.n), i64::from(instruction.d));
        let is_extended = self.variant.indirect == Indirect::Extended;
        let indirect_size = if is_extended { n + d } else { n };
        match instruction.opcode().ok_or(Trap::Unknown("opcode", instruction.op.into()))? {
            Opcode::Load => self.load(self.address(instruction)?, n)?,
            Opcode::LoadA => self.push(self.address(instruction)?)?,
            Opcode::LoadI => {
                let address = self.pop()?;
                self.load(address, indirect_size)?;
                if is_extended {
                    self.push(address)?;
                }
            }
            Opcode::LoadL => self.push(d)?,
            Opcode::Store => self.store(self.address(instruction)?, n)?,
            Opcode::StoreI => {
                let address = self.pop()?;
                self.store(address, indirect_size)?;
            }
            Opcode::Call => {
                let address = self.address(instruction)?;
                return self.call(address, |tam| tam.content(instruction.n), console);
            }
            Opcode::CallI => {
                let (address, static_link) = (self.pop()?, self.pop()?);
                return self.call(address, |_| Ok(static_link), console);
            }
            Opcode::Return => {
                let frame = i64::from(self.lb);
                let (caller, address) = (self.read(frame + 1)?, self.read(frame + 2)?);
                self.slide(n, frame - d)?;
                self.lb = caller;
                return Ok(Some(address.into()));
            }
            Opcode::Push => self.set_top(i64::from(self.st) + d)?,
            Opcode::Pop => self.slide(n, i64::from(self.st) - n - d)?,
            Opcode::Jump => return self.address(instruction).map(Some),
            Opcode::JumpI => return self.pop().map(Some),
            Opcode::JumpIf if self.pop()? == n => return self.address(instruction).map(Some),
            Opcode::JumpIf => {}
            Opcode::Halt => return Err(Trap::Halt),
        }
        Ok(None)
    }

    fn call(
        &mut self,
        address: i64,
        static_link: impl FnOnce(&Tam) -> Result<i64, Trap>,
        console: &mut Console,
    ) -> Result<Option<i64>, Trap> {
        let displacement = address - i64::from(self.variant.primitive_base.get());
        if displacement >= 0 {
            return self.call_primitive(displacement, console).map(|()| None);
        }
        for link in [static_link(self)?, self.lb.into(), i64::from(self.cp) + 1] {
            self.push(link)?;
        }
        self.lb = self.st - LINK_WORDS;
        Ok(Some(address))
    }

    /// The value of `d[r]`.
    fn address(&self, instruction: Instruction) -> Result<i64, Trap> {
        let sum = self.content(instruction.r)? + i64::from(instruction.d);
        Ok(self.variant.word_bits.truncate(sum).into())
    }

    fn content(&self, number: i32) -> Result<i64, Trap> {
        let register = Register::from_repr(number).ok_or(Trap::Unknown("register", number.into()));
        Ok(i64::from(match register? {
            Register::Cb | Register::Sb => 0,
            Register::Ct => self.code.len() as i32,
            Register::Pb => self.variant.primitive_base.get(),
            Register::Pt => self.variant.primitive_top(),
            Register::St => self.st,
            Register::Hb => self.variant.data_words.get(),
            Register::Ht => self.ht,
            Register::Cp => self.cp,
            // LB, or the frame that so many static links lead to.
            _ => (Register::Lb as i32..number).try_fold(self.lb, |at, _| self.read(at.into()))?,
        }))
    }

    fn index(&self, address: i64) -> Result<usize, Trap> {
        let is_valid = (0..self.variant.data_words.get().into()).contains(&address);
        if is_valid { Ok(address as usize) } else { Err(Trap::DataAddress(address)) }
    }

    pub(super) fn read(&self, address: i64) -> Result<i32, Trap> {
        Ok(self.cells[self.index(address)?])
    }

    pub(super) fn write(&mut self, address: i64, value: i64) -> Result<(), Trap> {
        self.cells[self.index(address)?] = self.variant.word_bits.truncate(value);
        Ok(())
    }

    fn set_top(&mut self, top: i64) -> Result<(), Trap> {
        if top < 0 {
            return Err(Trap::StackUnderflow);
        }
        if top > self.ht.into() {
            return Err(Trap::DataStoreFull);
        }
        self.st = top as i32;
        Ok(())
    }

    pub(super) fn push(&mut self, value: i64) -> Result<(), Trap> {
        let top = i64::from(self.st);
        self.set_top(top + 1)?;
        self.write(top, value)
    }

    pub(super) fn pop(&mut self) -> Result<i64, Trap> {
        let address = self.pop_words(1)?;
        self.read(address).map(i64::from)
    }

    /// Pops `count` words, and gives the address of the first.
    pub(super) fn pop_words(&mut self, count: i64) -> Result<i64, Trap> {
        self.set_top(i64::from(self.st) - size(count)?)?;
        Ok(self.st.into())
    }

    fn load(&mut self, address: i64, count: i64) -> Result<(), Trap> {
        let top = i64::from(self.st);
        self.set_top(top + size(count)?)?;
        self.copy(address, top, count)
    }

    fn store(&mut self, address: i64, count: i64) -> Result<(), Trap> {
        let from = self.pop_words(count)?;
        self.copy(from, address, count)
    }

    /// Moves the top `count` words to `address`, and ends the stack after them.
    fn slide(&mut self, count: i64, address: i64) -> Result<(), Trap> {
        if address < 0 {
            return Err(Trap::StackUnderflow);
        }
        self.store(address, count)?;
        self.set_top(address + count)
    }

    /// Copies upwards a word at a time, as the originals do even where the two ranges overlap.
    fn copy(&mut self, from: i64, to: i64, count: i64) -> Result<(), Trap> {
        (0..count).try_for_each(|word| self.write(to + word, self.read(from + word)?.into()))
    }
}

pub(super) fn size(words: i64) -> Result<i64, Trap> {
    if words < 0 { Err(Trap::NegativeSize(words)) } else { Ok(words) }
}
