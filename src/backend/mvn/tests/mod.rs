//! IR text and assembly, run on the emulator. In their programs, `|` stands for a new line.

mod arithmetic;
mod library;
mod programs;

use crate::backend::{Job, Listing, Refusal};
use crate::console::Console;
use crate::ir::{text, verify::verify};
use crate::link::link_for;
use crate::machine::{Emulator, Stop};
use crate::options::{Level, Options};
use crate::source::Source;
use crate::target::Target;

/// They divide differently, and only one fills the memory with zeros.
const TARGETS: [&str; 2] = ["mvn", "mvn-pcs3616"];

/// The plain, the direct and the dense form.
const LEVELS: [Level; 3] = [Level::O0, Level::O2, Level::Os];

fn emit(target: &str, level: Level, program: &str) -> Result<Listing, Refusal> {
    let options = Options { level: Some(level), ..Options::default() };
    let backend = Target::named(target).unwrap().backend();
    let plan = backend.plans(&options)[0];
    let mut module = text::module(&program.replace('|', "\n"));
    link_for(&mut module, &*backend, plan, options.seed);
    module.prune();
    verify(&module).unwrap_or_else(|error| panic!("{error}"));
    backend.emit(Job { module: &module, plan, options: &options, source: &Source::new("", "") })
}

/// The output, and ` stopped` after a fault. Reading memory that nothing wrote fails the test.
fn finish(machine: &mut dyn Emulator, mut input: &[u8]) -> String {
    let mut output = Vec::new();
    let stop = machine.run(&mut Console::new(&mut input, &mut output), 1 << 30).unwrap();
    assert_eq!(machine.take_warnings(), []);
    let output = String::from_utf8_lossy(&output);
    match stop {
        Stop::Halted => output.into(),
        Stop::Paused => panic!("the program does not end"),
        Stop::Faulted(_) => format!("{output} stopped"),
    }
}

fn run(target: &str, listing: &Listing, input: &str) -> String {
    let loaded = Target::named(target).unwrap().load("test.asm", listing.text().as_bytes());
    finish(&mut *loaded.unwrap(), format!("{input}\n\n").as_bytes())
}

/// Runs a program in every form on both targets.
#[track_caller]
fn check(program: &str, input: &str, expected: &str) {
    for target in TARGETS {
        for level in LEVELS {
            let listing = emit(target, level, program).unwrap();
            assert_eq!(run(target, &listing, input), expected, "{target} at {level:?}: {program}");
        }
    }
}
