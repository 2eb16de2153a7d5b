//! Tests of the `tacx` binary, as a user runs it.

mod check;
mod command_line;
mod diagnostics;
mod programs;
mod support;
