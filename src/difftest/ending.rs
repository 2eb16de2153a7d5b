//! How a run of compiled code ended, in the program's terms rather than the machine's.

use super::Channel;
use crate::ir::Fault;
use crate::machine::{self, FaultKind, Stop};
use crate::options::Integers;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Ending {
    #[error("the program ended")]
    Halted,
    #[error("the step limit was reached")]
    OutOfSteps,
    #[error("the output passed its limit")]
    Flooded,
    /// The code printed this fault's marker and stopped the machine.
    #[error(transparent)]
    Marked(Fault),
    #[error("{}", .0.message)]
    Faulted(machine::Fault),
}

impl Ending {
    /// Also tells how many bytes at the end of `output` are a marker and not the program's.
    pub fn of(stop: Stop, output: &[u8], channel: Channel) -> (Ending, usize) {
        match (stop, channel.final_marker(output)) {
            (Stop::Halted, _) => (Ending::Halted, 0),
            (Stop::Paused, _) => (Ending::OutOfSteps, 0),
            (Stop::Faulted(_), Some((fault, length))) => (Ending::Marked(fault), length),
            (Stop::Faulted(fault), None) => (Ending::Faulted(fault), 0),
        }
    }

    /// The fault that this amounts to, if it has a name. With exact integers nothing may overflow.
    pub fn fault(&self, integers: Integers) -> Option<Fault> {
        let fault = match self {
            Ending::Marked(fault) => *fault,
            Ending::Faulted(fault) => match fault.kind {
                FaultKind::DivisionByZero => Fault::DivisionByZero,
                FaultKind::BadInput => Fault::BadInput,
                FaultKind::MemoryFull => Fault::OutOfMemory,
                FaultKind::Overflow => Fault::Overflow,
                FaultKind::Other => return None,
            },
            Ending::Halted | Ending::OutOfSteps | Ending::Flooded => return None,
        };
        (fault != Fault::Overflow || integers != Integers::Exact).then_some(fault)
    }
}
