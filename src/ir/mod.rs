//! The intermediate representation: typed operations on locals and arrays, in basic blocks.

pub mod calls;
pub mod cfg;
mod constant;
mod fault;
mod function;
pub mod liveness;
mod module;
mod operation;
mod prune;

pub use constant::*;
pub use fault::*;
pub use function::*;
pub use module::*;
pub use operation::*;
