//! The services that `OS` calls on the Python simulator.
//!
//! The operand is a count of arguments and a service. AC picks the function, and the arguments
//! are the words just before the instruction, the first one nearest. An unknown service does
//! nothing, and so does the one that sleeps.

use super::emulator::{Mvn, Trap};
use super::{MEMORY_BYTES, Opcode};
use crate::console::Console;

/// Where the stack pointer is kept.
pub const STACK_POINTER: u16 = MEMORY_BYTES - 2;

const LOGIC: u8 = 0x01;
const DEVICE_BUFFER: u8 = 0x0D;
const STACK: u8 = 0x57;
const STATUS: u8 = 0xEE;
const EXECUTE: u8 = 0xEF;

const STATUSES: [&str; 6] = ["OK\n", "ER:JOB\n", "ER:CMD\n", "ER:ARG\n", "ER:END\n", "ER:EXE\n"];

impl Mvn {
    /// Runs the `OS` at `at`, and gives the new accumulator and the next address.
    pub(super) fn supervise(
        &mut self,
        (at, operand): (u16, u16),
        accumulator: u16,
        console: &mut Console,
    ) -> Result<(u16, u16), Trap> {
        let [count, service] = operand.to_be_bytes();
        if ![LOGIC, DEVICE_BUFFER, STACK, STATUS, EXECUTE].contains(&service) {
            return Ok((accumulator, at + 2));
        }
        let mut arguments = [0; 2];
        for (argument, place) in arguments.iter_mut().zip(1..=u16::from(count)) {
            *argument = self.read_anywhere(at.wrapping_sub(2 * place), at)?;
        }
        let [first, second] = arguments;
        let result = match (service, accumulator, count) {
            (LOGIC, 0, 1) => !first,
            (LOGIC, 1, 2) => first & second,
            (LOGIC, 2, 2) => first | second,
            (LOGIC, 3, 2) => first ^ second,
            (STACK, 0, 0) => self.read_anywhere(STACK_POINTER, at)?,
            (STACK, 1, 1) => self.write(STACK_POINTER, first).map(|()| accumulator)?,
            (STACK, 2, 0) => {
                let top = self.top(at)?;
                self.read_anywhere(top, at)?
            }
            (STACK, 3, 1) => {
                let top = self.top(at)?;
                self.write(top, first).map(|()| first)?
            }
            (STATUS, 0..6, 0) => {
                console.write(STATUSES[usize::from(accumulator)].as_bytes())?;
                accumulator
            }
            (EXECUTE, ..) => {
                self.after_halt = Some(at + 2);
                return Ok((accumulator, inside(accumulator)?));
            }
            _ => {
                let call =
                    format!("{} /{operand:03X}", Opcode::Supervisor.mnemonic(self.variant.dialect));
                return Err(Trap::other(format!("`{call}` with AC={accumulator} is not emulated")));
            }
        };
        Ok((result, at + 2))
    }

    fn top(&mut self, at: u16) -> Result<u16, Trap> {
        inside(self.read_anywhere(STACK_POINTER, at)?)
    }
}

fn inside(address: u16) -> Result<u16, Trap> {
    if address < MEMORY_BYTES { Ok(address) } else { Err(Trap::outside(address)) }
}
