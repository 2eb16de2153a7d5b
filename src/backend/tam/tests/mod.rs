//! IR text, linked, emitted and run on the emulator.

mod programs;
mod wide;

use crate::backend::{Job, Listing, Refusal};
use crate::console::Console;
use crate::ir::{text, verify::verify};
use crate::link::link_for;
use crate::machine::Stop;
use crate::options::{Level, Options};
use crate::source::Source;
use crate::target::Target;

fn emit(target: &Target, level: Level, program: &str) -> Result<Listing, Refusal> {
    let options = Options { level: Some(level), ..Options::default() };
    let backend = target.backend();
    let plan = backend.plans(&options)[0];
    let mut module = text::module(program);
    link_for(&mut module, &*backend, plan, options.seed);
    module.prune();
    verify(&module).unwrap_or_else(|error| panic!("{error}"));
    backend.emit(Job { module: &module, plan, options: &options, source: &Source::new("", "") })
}

/// The output, followed by the kind of any fault.
fn run(target: &str, level: Level, program: &str, input: &str) -> String {
    run_on(&Target::named(target).unwrap(), level, program, input)
}

fn run_on(target: &Target, level: Level, program: &str, input: &str) -> String {
    let listing = emit(target, level, program).unwrap();
    let mut machine = target.load("test.tam", listing.text().as_bytes()).unwrap();
    let mut output = Vec::new();
    let stop = machine.run(&mut Console::new(&mut input.as_bytes(), &mut output), 1 << 28).unwrap();
    let output = String::from_utf8(output).unwrap();
    match stop {
        Stop::Halted => output,
        Stop::Paused => panic!("the program does not end"),
        Stop::Faulted(fault) => format!("{output} {:?}", fault.kind),
    }
}
