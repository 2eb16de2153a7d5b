//! The runtime against Rust's own arithmetic and parser, and the reference's `%g`.
//!
//! Each test is a small IR program that loops over its cases. It runs linked on the IR's
//! interpreter, which also checks preconditions; [`machines`] runs fewer cases on the emulators.

mod arithmetic;
mod heap;
mod machines;
mod samples;
mod text;

use crate::ir::interpret::{self, Ending};
use crate::ir::verify::verify;
use crate::ir::{self, Module};
use crate::link::link;

/// A program whose lines are separated by `|`.
fn program(declarations: &str, body: &str) -> Module {
    let text = format!("function @main() {{|{body}|halt|}}|{declarations}");
    ir::text::module(&text.replace('|', "\n"))
}

fn linked(mut module: Module) -> Module {
    link(&mut module, &super::shared(), 1);
    verify(&module).unwrap();
    module
}

/// What a case reads, and the line that it must print.
struct Case {
    input: String,
    output: String,
}

impl Case {
    fn new(input: impl ToString, output: impl ToString) -> Case {
        Case { input: input.to_string(), output: output.to_string() }
    }
}

/// Runs `body` once for each case.
#[track_caller]
fn check(body: &str, cases: &[Case]) {
    let count = cases.len();
    let body = format!(
        "left: word = copy {count}|case:|{body}|print.char 10|left = sub.word left, 1\
         |if ne.word left, 0 goto case"
    );
    let input: String = cases.iter().flat_map(|case| [&case.input, "\n"]).collect();
    let (output, ending) = interpret::run(&linked(program("", &body)), input.as_bytes());
    for (case, line) in cases.iter().zip(output.lines()) {
        assert_eq!(line, case.output, "on {}", case.input);
    }
    assert_eq!((ending, output.lines().count()), (Ending::Halted, count));
}
