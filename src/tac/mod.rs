//! The three-address language: its syntax and its reference interpreter.

pub mod ast;
pub mod limits;
pub mod value;
