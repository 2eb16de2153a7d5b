//! The three-address language: its syntax and its reference interpreter.

pub mod ast;
pub mod format;
pub mod limits;
pub mod reference;
mod syntax;
pub mod value;

pub use syntax::{is_mnemonic, parse};
