//! A cross-compiler from three-address code to TAM, MVN and MaqHipo.
#![allow(dead_code)]

mod analysis;
mod backend;
#[doc(hidden)]
pub mod cli;
mod console;
mod diagnostic;
mod difftest;
mod ir;
mod link;
mod lower;
mod machine;
mod options;
mod runtime;
mod resolve;
mod source;
mod tac;
mod target;
