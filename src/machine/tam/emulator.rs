//! The state of a running TAM, and its faults.
//!
//! `step` defines each instruction. `fast` runs the sequences that `fuse` found, and hands over to
//! `step` whenever anything is unusual, so only `step` raises faults.

use std::io;

use super::fuse::{self, Fused};
use super::{Instruction, Program, Register, Variant};
use crate::console::Console;
use crate::machine::{self, Emulator, Fault, FaultKind, Origin, Stop};
use crate::source::Span;

/// The data store, and far above it the program's literals. Any `u16` indexes it unchecked.
pub(super) type Cells = [i32; 1 << 16];

pub struct Tam {
    pub(super) variant: Variant,
    pub(super) code: Vec<Instruction>,
    spans: Vec<Span>,
    /// For each address, the longest known sequence that starts there.
    pub(super) fused: Vec<Fused>,
    pub(super) cells: Box<Cells>,
    /// Always the address of an instruction.
    pub(super) cp: i32,
    /// Always `0 <= st <= ht <= HB`.
    pub(super) st: i32,
    pub(super) ht: i32,
    pub(super) lb: i32,
    /// The last character read; -1 for the end of input.
    pub(super) last_read: i32,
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
    #[error("the data store is full: the stack has met the heap")]
    DataStoreFull,
    #[error("the stack holds fewer words than the instruction takes")]
    StackUnderflow,
    #[error("invalid data address {0}")]
    DataAddress(i64),
    #[error("invalid code address {0}")]
    CodeAddress(i64),
    #[error("invalid instruction: there is no {0} {1}")]
    Unknown(&'static str, i64),
    #[error("invalid instruction: a size of {0} words")]
    NegativeSize(i64),
    #[error("overflow: the result is outside -32767 to 32767")]
    Overflow,
    #[error("division by zero")]
    DivisionByZero,
    #[error("`getint` found no integer in the input")]
    NoInteger,
    #[error("`{0}` reached the end of the input, where the original interpreter hangs")]
    EndOfInput(super::Primitive),
}

impl Trap {
    fn into_stop(self) -> io::Result<Stop> {
        let kind = match self {
            Trap::Halt => return Ok(Stop::Halted),
            Trap::Io(error) => return Err(error),
            Trap::DataStoreFull => FaultKind::MemoryFull,
            Trap::Overflow => FaultKind::Overflow,
            Trap::DivisionByZero => FaultKind::DivisionByZero,
            Trap::NoInteger | Trap::EndOfInput(_) => FaultKind::BadInput,
            _ => FaultKind::Other,
        };
        Ok(Stop::Faulted(Fault { kind, message: self.to_string() }))
    }
}

impl Tam {
    pub fn new(program: Program, variant: &Variant) -> Tam {
        let mut cells: Box<Cells> = vec![0; 1 << 16].try_into().expect("the lengths are equal");
        Tam {
            fused: fuse::fuse(&program.instructions, variant, &mut cells),
            variant: variant.clone(),
            code: program.instructions,
            spans: program.spans,
            cells,
            cp: 0,
            st: 0,
            ht: variant.data_words.get(),
            lb: 0,
            last_read: 0,
            steps: 0,
            ended: None,
        }
    }
}

impl Emulator for Tam {
    fn run(&mut self, console: &mut Console, budget: u64) -> io::Result<Stop> {
        let mut left = budget;
        while self.ended.is_none() && left > 0 {
            let done = self.run_fused(left);
            self.steps += done;
            left -= done;
            if left > 0 {
                self.steps += 1;
                left -= 1;
                if let Err(trap) = self.step(console) {
                    self.ended = Some(trap.into_stop()?);
                }
            }
        }
        Ok(self.ended.clone().unwrap_or(Stop::Paused))
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn counter(&self) -> u32 {
        self.cp as u32
    }

    fn disassemble(&self, address: u32) -> String {
        self.code.get(address as usize).map(Instruction::to_string).unwrap_or_default()
    }

    fn origin(&self, address: u32) -> Option<Origin> {
        self.spans.get(address as usize).map(|&span| Origin { file: 0, span })
    }

    fn registers(&self) -> Vec<machine::Register> {
        use Register::{Cp, Ht, Lb, St};
        [(Cp, self.cp), (St, self.st), (Lb, self.lb), (Ht, self.ht)]
            .map(|(register, value)| machine::Register { name: register.into(), value })
            .to_vec()
    }

    fn cell(&self, address: u32) -> Option<f64> {
        self.read(address.into()).ok().map(f64::from)
    }
}
