//! The state of a running MaqHipo, and its faults.
//!
//! `step` defines each instruction. `fast` runs the sequences that `fuse` found, and hands over to
//! `step` whenever anything is unusual, so only `step` raises faults.

use std::io;

use super::fuse::{self, Fused};
use super::{Instruction, Printed, Program, Variant};
use crate::console::Console;
use crate::machine::{Emulator, Fault, FaultKind, Origin, Register, Stop};

/// The data area, and above it the program's constants. Any `u16` indexes it unchecked.
pub(super) type Cells = [f64; 1 << 16];

pub struct Hipo {
    pub(super) variant: Variant,
    pub(super) program: Program,
    /// For each address, the longest known sequence that starts there.
    pub(super) fused: Vec<Fused>,
    pub(super) cells: Box<Cells>,
    /// The register i. Just past the last instruction, the program has ended.
    pub(super) counter: u32,
    /// How many cells are in use: the register s, plus 1.
    pub(super) height: u16,
    steps: u64,
    ended: Option<Stop>,
}

/// Why an instruction did not go on to another.
#[derive(Debug, thiserror::Error)]
pub(super) enum Trap {
    #[error("halted")]
    Halt,
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("the stack is full: the machine has {0} cells")]
    StackFull(u32),
    #[error("the stack holds fewer cells than the instruction takes")]
    StackUnderflow,
    #[error("invalid data address {}: there is no such cell at or below the top", Printed(*.0))]
    DataAddress(f64),
    #[error("invalid code address {}", Printed(*.0))]
    CodeAddress(f64),
    #[error("division by zero")]
    DivisionByZero,
    #[error("`LEIT` found no number in the input")]
    NoNumber,
    #[error("`IMPC` takes a whole number from -128 to 255, not {}", Printed(*.0))]
    NotAByte(f64),
}

impl Trap {
    fn into_stop(self) -> io::Result<Stop> {
        let kind = match self {
            Trap::Halt => return Ok(Stop::Halted),
            Trap::Io(error) => return Err(error),
            Trap::StackFull(_) => FaultKind::MemoryFull,
            Trap::DivisionByZero => FaultKind::DivisionByZero,
            Trap::NoNumber => FaultKind::BadInput,
            _ => FaultKind::Other,
        };
        Ok(Stop::Faulted(Fault { kind, message: self.to_string() }))
    }
}

impl Hipo {
    pub fn new(program: Program, variant: &Variant) -> Hipo {
        let mut cells: Box<Cells> = vec![0.0; 1 << 16].try_into().expect("the lengths are equal");
        Hipo {
            fused: fuse::fuse(&program.instructions, variant, &mut cells),
            variant: variant.clone(),
            program,
            cells,
            counter: 0,
            height: 0,
            steps: 0,
            ended: None,
        }
    }

    fn instruction(&self, address: u32) -> Option<Instruction> {
        self.program.instructions.get(address as usize).copied()
    }
}

impl Emulator for Hipo {
    fn run(&mut self, console: &mut Console, budget: u64) -> io::Result<Stop> {
        let mut left = budget;
        while self.ended.is_none() {
            let done = self.run_fused(left);
            self.steps += done;
            left -= done;
            // As in students' interpreters, running off the end is as good as `PARA`.
            let Some(instruction) = self.instruction(self.counter) else { return Ok(Stop::Halted) };
            if left == 0 {
                break;
            }
            self.steps += 1;
            left -= 1;
            if let Err(trap) = self.step(instruction, console) {
                self.ended = Some(trap.into_stop()?);
            }
        }
        Ok(self.ended.clone().unwrap_or(Stop::Paused))
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn counter(&self) -> u32 {
        self.counter
    }

    fn disassemble(&self, address: u32) -> String {
        self.instruction(address).map(|instruction| instruction.to_string()).unwrap_or_default()
    }

    fn origin(&self, address: u32) -> Option<Origin> {
        self.program.spans.get(address as usize).map(|&span| Origin { file: 0, span })
    }

    fn registers(&self) -> Vec<Register> {
        vec![
            Register { name: "i", value: self.counter as i32 },
            Register { name: "s", value: i32::from(self.height) - 1 },
        ]
    }

    fn cell(&self, address: u32) -> Option<f64> {
        self.cells[..self.height.into()].get(address as usize).copied()
    }
}
