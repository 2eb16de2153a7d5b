//! The emulator. It decodes each word as it runs it, so code may rewrite itself freely.

use std::io;

use super::devices::{Device, Devices};
use super::memory::Memory;
use super::supervisor::STACK_POINTER;
use super::{Image, MEMORY_BYTES, Opcode, Variant};
use crate::console::Console;
use crate::diagnostic::{Diagnostic, excerpt};
use crate::machine::{Emulator, Fault, FaultKind, Origin, Register, Stop};

pub struct Mvn {
    pub(super) variant: Variant,
    image: Image,
    memory: Memory,
    devices: Devices,
    accumulator: u16,
    counter: u16,
    steps: u64,
    /// Where `HM` goes on, in a program that the supervisor started.
    pub(super) after_halt: Option<u16>,
    warnings: Vec<(u32, Diagnostic)>,
}

/// Why an instruction was the last.
pub(super) enum Trap {
    Halt,
    Fault(Box<Fault>),
    Io(io::Error),
}

impl Trap {
    #[cold]
    pub fn fault(kind: FaultKind, message: String) -> Trap {
        Trap::Fault(Box::new(Fault { kind, message }))
    }

    pub fn other(message: String) -> Trap {
        Trap::fault(FaultKind::Other, message)
    }

    #[cold]
    pub fn outside(address: u16) -> Trap {
        Trap::other(format!("the word at /{address:03X} is outside the memory, which ends at /FFF"))
    }
}

impl From<io::Error> for Trap {
    fn from(error: io::Error) -> Trap {
        Trap::Io(error)
    }
}

impl Mvn {
    /// A machine with `image` loaded, and with a keyboard and a monitor.
    pub fn new(image: Image, variant: &Variant) -> Mvn {
        let mut memory = Memory::new(variant.unloaded_memory);
        if variant.reserves_last_word {
            memory.write(STACK_POINTER, STACK_POINTER - 2);
        }
        for word in image.loaded() {
            memory.write(word.address.offset, word.value);
        }
        Mvn {
            variant: variant.clone(),
            counter: image.entry(variant),
            image,
            memory,
            devices: Devices::new(variant.end_of_input),
            accumulator: 0,
            steps: 0,
            after_halt: None,
            warnings: Vec::new(),
        }
    }

    /// Makes `device` the one that `GD` and `PD` reach with the operand `number`.
    pub fn attach(&mut self, number: u16, device: Device) {
        self.devices.attached.insert(number, device);
    }

    /// Starts at `address` instead of the variant's entry.
    pub fn start_at(&mut self, address: u16) {
        self.counter = address % MEMORY_BYTES;
    }

    /// Runs the instruction at `at`, and gives the address of the next.
    #[inline(always)]
    fn step(&mut self, at: u16, accumulator: &mut u16, console: &mut Console) -> Result<u16, Trap> {
        let (opcode, operand) = Opcode::decode(self.read(at, at)?);
        match opcode {
            Opcode::Jump => return Ok(operand),
            Opcode::JumpIfZero if *accumulator == 0 => return Ok(operand),
            Opcode::JumpIfNegative if accumulator.cast_signed() < 0 => return Ok(operand),
            // Keeps the test a branch, which the processor predicts, and not a conditional move.
            Opcode::JumpIfZero | Opcode::JumpIfNegative => std::hint::black_box(()),
            Opcode::LoadValue => *accumulator = operand,
            Opcode::Add => *accumulator = accumulator.wrapping_add(self.read(operand, at)?),
            Opcode::Subtract => *accumulator = accumulator.wrapping_sub(self.read(operand, at)?),
            Opcode::Multiply => *accumulator = accumulator.wrapping_mul(self.read(operand, at)?),
            Opcode::Divide => {
                let divisor = self.read(operand, at)?;
                *accumulator = self.divide(*accumulator, divisor)?;
            }
            Opcode::Load => *accumulator = self.read(operand, at)?,
            Opcode::Store => self.write(operand, *accumulator)?,
            Opcode::Call => return self.write(operand, at + 2).map(|()| operand + 2),
            Opcode::Return => {
                let address = self.read(operand, at)?;
                return if address < MEMORY_BYTES {
                    Ok(address)
                } else {
                    Err(Trap::outside(address))
                };
            }
            Opcode::Halt => return self.after_halt.take().ok_or(Trap::Halt),
            Opcode::GetData => *accumulator = self.devices.get(operand, console)?,
            Opcode::PutData => self.devices.put(operand, *accumulator, console)?,
            Opcode::Supervisor if self.variant.supervisor => {
                let next;
                (*accumulator, next) = self.supervise((at, operand), *accumulator, console)?;
                return Ok(next);
            }
            Opcode::Supervisor => {}
        }
        Ok(at + 2)
    }

    #[inline(always)]
    fn divide(&self, dividend: u16, divisor: u16) -> Result<u16, Trap> {
        match divisor {
            0 => Err(Trap::fault(FaultKind::DivisionByZero, "division by zero".into())),
            _ if self.variant.signed_division => {
                Ok(dividend.cast_signed().wrapping_div(divisor.cast_signed()).cast_unsigned())
            }
            _ => Ok(dividend / divisor),
        }
    }

    #[inline(always)]
    fn read(&mut self, address: u16, at: u16) -> Result<u16, Trap> {
        match self.memory.plain(address) {
            Some(word) => Ok(word),
            None => self.read_anywhere(address, at),
        }
    }

    /// Reads for the instruction at `at`, from an address that may be odd, outside or unwritten.
    #[cold]
    #[inline(never)]
    pub(super) fn read_anywhere(&mut self, address: u16, at: u16) -> Result<u16, Trap> {
        let (word, is_written) = self.memory.read(address).ok_or_else(|| Trap::outside(address))?;
        if !is_written {
            let verb = if address == at { "runs" } else { "reads" };
            let message =
                format!("the program {verb} the word at /{address:03X}, which nothing wrote");
            let note = "the Java simulator has a random value there, and the Python one has 0";
            self.warnings.push((at.into(), Diagnostic::warning(message).note(note)));
            self.memory.forget_unwritten();
        }
        Ok(word)
    }

    #[inline(always)]
    pub(super) fn write(&mut self, address: u16, word: u16) -> Result<(), Trap> {
        if self.memory.write(address, word) { Ok(()) } else { Err(Trap::outside(address)) }
    }

    fn word(&self, address: u32) -> Option<u16> {
        Some(self.memory.read(address.try_into().ok()?)?.0)
    }
}

impl Emulator for Mvn {
    fn run(&mut self, console: &mut Console, budget: u64) -> io::Result<Stop> {
        // Locals stay in the processor's registers.
        let (mut counter, mut accumulator, mut left) = (self.counter, self.accumulator, budget);
        let trap = loop {
            if left == 0 {
                break None;
            }
            left -= 1;
            match self.step(counter, &mut accumulator, console) {
                Ok(next) => counter = next,
                Err(trap) => break Some(trap),
            }
        };
        (self.counter, self.accumulator) = (counter, accumulator);
        self.steps += budget - left;
        self.devices.flush()?;
        match trap {
            None => Ok(Stop::Paused),
            Some(Trap::Halt) => Ok(Stop::Halted),
            Some(Trap::Fault(fault)) => Ok(Stop::Faulted(*fault)),
            Some(Trap::Io(error)) => Err(error),
        }
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn counter(&self) -> u32 {
        self.counter.into()
    }

    fn disassemble(&self, address: u32) -> String {
        let Some((opcode, operand)) = self.word(address).map(Opcode::decode) else {
            return String::new();
        };
        let code = format!("{} /{operand:03X}", opcode.mnemonic(self.variant.dialect));
        let is_address = !matches!(
            opcode,
            Opcode::LoadValue | Opcode::GetData | Opcode::PutData | Opcode::Supervisor
        );
        match self.image.label(operand) {
            Some(label) if is_address => format!("{code} ; {}", excerpt(label)),
            _ => code,
        }
    }

    fn address_text(&self, address: u32) -> String {
        format!("/{address:03X}")
    }

    fn origin(&self, address: u32) -> Option<Origin> {
        Some(self.image.word(address.try_into().ok()?)?.origin)
    }

    fn registers(&self) -> Vec<Register> {
        vec![Register { name: "AC", value: self.accumulator.cast_signed().into() }]
    }

    fn cell(&self, address: u32) -> Option<f64> {
        Some(self.word(address)?.cast_signed().into())
    }

    fn take_warnings(&mut self) -> Vec<(u32, Diagnostic)> {
        std::mem::take(&mut self.warnings)
    }
}
