//! The MVN machine: its instructions, its assembler, linker and relocator, and an emulator.
//!
//! Text becomes an [`Object`] by [`read`]; objects become one by [`link`], and that an [`Image`]
//! by [`relocate`]. [`build`] does it all. [`Mvn`] runs an image.

mod assemble;
mod device_list;
mod devices;
mod emulator;
mod file;
mod instruction;
mod link;
mod listing;
mod memory;
mod object;
mod report;
mod supervisor;
pub mod syntax;
#[cfg(test)]
mod tests;
mod variant;

pub use device_list::{Attachment, Connection, device_list};
pub use devices::Device;
pub use emulator::Mvn;
pub use instruction::*;
pub use link::{build, link, relocate};
pub use listing::listing;
pub use object::*;
pub use report::Report;
pub use supervisor::STACK_POINTER;
pub use variant::*;

use crate::source::Source;

/// Reads assembly, an object or an image, whichever each source holds, for the tools of `dialect`.
pub fn read(sources: &[Source], dialect: Dialect, report: &mut Report) -> Vec<Object> {
    let read = |(file, source)| {
        let mut object = match file::is_object(source) {
            true => file::read(source, file, report),
            false => assemble::assemble(source, file, dialect, report),
        };
        object.check_imports(report);
        if dialect == Dialect::Pcs3616 {
            object.imports.iter_mut().for_each(|import| import.name.make_ascii_uppercase());
            object.exports.iter_mut().for_each(|export| export.name.make_ascii_uppercase());
        }
        object
    };
    sources.iter().enumerate().map(read).collect()
}

/// The dialect that `source` is written in, if anything in it tells.
pub fn detect_dialect(source: &Source) -> Option<Dialect> {
    if file::is_object(source) { file::dialect(source) } else { syntax::dialect(source) }
}
