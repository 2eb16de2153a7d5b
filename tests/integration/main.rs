//! Tests of the `tacx` binary, as a user runs it.

mod check;
mod command_line;
mod damage;
mod diagnostics;
mod inspection;
mod library;
mod limits;
mod mvn_code;
mod mvn_tools;
mod programs;
mod readme;
mod regressions;
mod support;
mod tools;
mod translation;
mod variants;
