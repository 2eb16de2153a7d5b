//! The MaqHipo machine: its instructions, its files and an emulator.

mod emulator;
mod fast;
mod file;
mod fuse;
mod instruction;
mod number;
mod step;
#[cfg(test)]
mod tests;
mod variant;

pub use emulator::Hipo;
pub use file::Program;
pub use instruction::*;
pub use number::Printed;
pub use variant::*;
