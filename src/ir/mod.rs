//! The intermediate representation: typed operations on locals and arrays, in basic blocks.

pub mod builder;
pub mod calls;
pub mod cfg;
mod constant;
pub mod dot;
pub mod evaluate;
mod fault;
mod function;
pub mod interpret;
pub mod liveness;
mod module;
mod operation;
mod prune;
mod signature;
pub mod ssa;
pub mod text;
pub mod verify;

pub use constant::*;
pub use fault::*;
pub use function::*;
pub use module::*;
pub use operation::*;
