//! A cross-compiler from three-address code to TAM, MVN and MaqHipo.
#![allow(dead_code)]

mod analysis;
mod backend;
#[doc(hidden)]
pub mod cli;
mod compile;
mod console;
mod diagnostic;
mod difftest;
mod ir;
mod lift;
mod link;
mod lower;
mod machine;
mod opt;
mod options;
mod resolve;
mod runtime;
mod source;
mod tac;
mod target;
