//! The Triangle Abstract Machine: its instructions, its two file formats and an emulator.

mod emulator;
mod fast;
mod file;
mod fuse;
mod instruction;
mod primitives;
mod step;
#[cfg(test)]
mod tests;
mod variant;

pub use emulator::Tam;
pub use file::Program;
pub use instruction::*;
pub use variant::*;
