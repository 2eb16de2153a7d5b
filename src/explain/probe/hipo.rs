//! On MaqHipo, a cell of the stack takes the name of the variable that was pushed there.

use std::ops::Range;

use super::{Probe, Scene, Touched, register};
use crate::backend::Owner;
use crate::machine::hipo::Instruction;
use crate::machine::{Emulator, Register};

pub struct HipoProbe {
    pub code: Vec<Instruction>,
    pub stack_start: u32,
}

fn height(emulator: &dyn Emulator) -> u32 {
    (register(emulator, "s") + 1) as u32
}

impl Probe for HipoProbe {
    fn before(&mut self, Scene { emulator, names, owner, .. }: Scene) -> Vec<Touched> {
        use Instruction::*;
        let Some(&instruction) = self.code.get(emulator.counter() as usize) else {
            return Vec::new();
        };
        let height = height(emulator);
        let result = |operands| Touched::named(height.saturating_sub(operands), None);
        let touched = match instruction {
            Reserve(cells) => return (height..height + cells).map(Touched::value).collect(),
            Load(cell) | Parameter(cell) => match owner {
                Owner::Function(id) => Touched::named(height, names.slot(id, cell as i32)),
                _ => result(0),
            },
            PushReturn(_) => Touched::named(height, Some(names.return_address())),
            Constant(_) | Read | ReadByte => result(0),
            Negate | Not | LoadIndexed(_) => result(1),
            Binary(_) => result(2),
            Store(cell) => Touched::value(cell),
            StoreIndexed(base) => {
                let index = emulator.cell(height.saturating_sub(1)).unwrap_or(0.0);
                Touched::value((f64::from(base) + index) as u32)
            }
            Start | Halt | Release(_) | Jump(_) | JumpIfFalse(_) | Print | Call(_) | Return
            | PrintByte => return Vec::new(),
        };
        vec![touched]
    }

    fn registers(&self, emulator: &dyn Emulator) -> Vec<Register> {
        emulator.registers().into_iter().filter(|register| register.name != "i").collect()
    }

    fn stack(&self, emulator: &dyn Emulator) -> Range<u32> {
        self.stack_start..height(emulator)
    }
}
