//! Running TAC on the reference interpreter, with the original interpreter's flags.

use std::io::{self, Write};

use super::Arguments;
use super::driver::{Engine, Progress, drive};
use super::keyboard::Keyboard;
use super::screen::Screen;
use crate::cli::failure::Outcome;
use crate::cli::files::Contents;
use crate::console::Console;
use crate::diagnostic::{Diagnostic, excerpt};
use crate::difftest::Channel;
use crate::source::Source;
use crate::tac::ast::{Program, Symbol};
use crate::tac::format;
use crate::tac::reference::{Error, Interpreter, Layout, Stop};
use crate::tac::value::Value;

/// How many elements of an array `--debug` shows.
const ELEMENTS: usize = 32;

#[derive(clap::Args)]
#[command(next_help_heading = "As in the original interpreter")]
pub struct OriginalFlags {
    /// Name each phase as it starts
    #[arg(short, long, overrides_with = "brief")]
    verbose: bool,
    /// Undo an earlier -v
    #[arg(short, long, overrides_with = "verbose")]
    brief: bool,
    /// List the table and the code, with their addresses, before the run
    #[arg(short, long)]
    debug: bool,
    /// With -d, list the labels too
    #[arg(short = 'l', long)]
    show_labels: bool,
}

impl OriginalFlags {
    pub fn are_given(&self) -> bool {
        self.verbose || self.debug || self.show_labels
    }
}

pub fn run(contents: &Contents, seed: u32, arguments: &Arguments) -> Outcome {
    let flags = &arguments.original;
    let phase = |name| if flags.verbose { writeln!(io::stderr(), "{name}...") } else { Ok(()) };
    phase("parsing")?;
    let (source, program) = &contents.program()?;
    phase("compiling")?;
    let interpreter = Interpreter::new(program, seed, Layout::STANDARD);
    if flags.debug {
        io::stderr().write_all(listing(program, source, flags.show_labels).as_bytes())?;
    }
    phase("running")?;
    drive(&mut ReferenceEngine { interpreter, program, source, error: None }, arguments)
}

fn listing(program: &Program, source: &Source, with_labels: bool) -> String {
    let mut text = String::from("------------- Symbols -------------\n");
    text.extend(program.symbols.values().map(symbol_line));
    for label in program.labels.values().filter(|_| with_labels) {
        text +=
            &format!("{}: {:06x}\n", label.name, program.table_cells() as usize + label.position);
    }
    text += "-------------- Code ---------------\n";
    text.extend((0..program.statements.len()).map(|at| code_line(program, source, at) + "\n"));
    text + "-----------------------------------\n\n"
}

fn symbol_line(symbol: &Symbol) -> String {
    let Symbol { name, kind, address, length, initial, .. } = symbol;
    let literal = |&value| match value {
        Value::Char(byte) => format!("'{}'", (byte as u8).escape_ascii()),
        Value::Float(number) => format::general(number),
        _ => value.to_int().to_string(),
    };
    let rest = (initial.len() > ELEMENTS).then(|| "...".into());
    let values: Vec<String> = initial.iter().take(ELEMENTS).map(literal).chain(rest).collect();
    let tail = match (symbol.is_array, values.join(", ")) {
        (false, value) if value.is_empty() => value,
        (false, value) => format!(" = {value}"),
        (true, values) if values.is_empty() => format!("[{length}]"),
        (true, values) => format!("[{length}] = {{{values}}}"),
    };
    format!("[{address:06x}:{length:02x}] {kind} {name}{tail}\n")
}

fn code_line(program: &Program, source: &Source, position: usize) -> String {
    let text = excerpt(&source.text()[program.statements[position].span.range()]);
    format!("{:06x}: {text}", program.table_cells() as usize + position)
}

struct ReferenceEngine<'a> {
    interpreter: Interpreter<'a>,
    program: &'a Program,
    source: &'a Source,
    error: Option<Error>,
}

impl Engine for ReferenceEngine<'_> {
    fn advance(&mut self, console: &mut Console, budget: u64) -> io::Result<Progress> {
        Ok(match self.interpreter.run(console, budget)? {
            Stop::Finished => Progress::Finished,
            Stop::Paused => Progress::Paused,
            Stop::Failed(error) => {
                self.error = Some(error);
                Progress::Failed
            }
        })
    }

    fn steps(&self) -> u64 {
        self.interpreter.steps()
    }

    fn source(&self) -> Option<&Source> {
        Some(self.source)
    }

    fn trace(&mut self) -> String {
        let position = self.interpreter.position();
        let Some(statement) = self.program.statements.get(position) else { return String::new() };
        let line = self.source.line_number(statement.span);
        format!("{:40} // line {line}\n", code_line(self.program, self.source, position))
    }

    fn locate(&self, message: String) -> Diagnostic {
        self.interpreter.report(message, self.source)
    }

    fn failure(&mut self, screen: &mut Screen, _: &Keyboard) -> Diagnostic {
        let error = self.error.expect("the run has failed");
        // This is how the code that `--target tac` writes reports an error.
        match Channel::Exact.final_marker(screen.tail()) {
            Some((fault, _)) if error == Error::DivisionByZero => self
                .locate(fault.to_string())
                .note("the code printed this error's marker, then divided by zero"),
            _ => self.locate(error.to_string()),
        }
    }

    fn watches_input(&self) -> bool {
        true
    }

    fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.interpreter.take_warnings()
    }

    fn statistics(&self) -> Vec<(&'static str, u64)> {
        let size = self.program.statements.len() as u64;
        vec![("size", size), ("peak heap cells", self.interpreter.peak_heap_cells().into())]
    }
}
