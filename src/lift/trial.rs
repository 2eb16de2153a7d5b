//! For the lifters' tests: runs a machine's program, and its translation beside it.

use super::Original;
use crate::compile::compile;
use crate::console::Console;
use crate::difftest::{Channel, Ending};
use crate::ir::{Fault, interpret, ssa, verify::verify};
use crate::options::{Integers, Level, Options};
use crate::source::Source;
use crate::target::Target;

/// What a run printed, less any marker, and how it ended.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub output: String,
    pub end: End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Halted,
    OutOfSteps,
    /// An error of the program's own.
    Failed,
    Limit(Fault),
}

/// A program for one of the built-in targets.
pub struct Trial {
    target: Target,
    text: String,
}

impl End {
    fn of(fault: Option<Fault>) -> End {
        fault.filter(|fault| fault.is_limit()).map_or(End::Failed, End::Limit)
    }
}

impl Outcome {
    pub fn new(output: &str, end: End) -> Outcome {
        Outcome { output: output.into(), end }
    }

    /// Whether a translation that did this kept the promise.
    pub fn follows(&self, original: &Outcome) -> bool {
        let stopped_early = matches!(self.end, End::Limit(_));
        self == original || (stopped_early && original.output.starts_with(&self.output))
    }
}

fn text_of(output: &[u8]) -> String {
    output.iter().copied().map(char::from).collect()
}

impl Trial {
    /// `|` stands for a newline.
    pub fn new(target: &str, text: &str) -> Trial {
        Trial { target: Target::named(target).unwrap(), text: text.replace('|', "\n") }
    }

    pub fn compiled(target: &str, tac: &str, integers: Integers, level: Level) -> Trial {
        let (target, source) = (Target::named(target).unwrap(), Source::new("", tac));
        let program = crate::tac::parse(&source).unwrap().program;
        let options =
            Options { integers: Some(integers), level: Some(level), ..Options::default() };
        let text = compile(&program, &source, &target, &options).unwrap().listing.text();
        Trial { target, text }
    }

    pub fn with_target(self, target: Target) -> Trial {
        Trial { target, ..self }
    }

    pub fn original(&self) -> Original {
        Original::load(&self.target, "", self.text.as_bytes()).unwrap()
    }

    /// On the machine's own emulator.
    pub fn run(&self, input: &str, steps: u64) -> Outcome {
        let mut machine = self.target.load("", self.text.as_bytes()).unwrap();
        let mut output = Vec::new();
        let stop = machine.run(&mut Console::new(&mut input.as_bytes(), &mut output), steps);
        let (ending, marker) = Ending::of(stop.unwrap(), &output, Channel::of(&self.target));
        let end = match ending {
            Ending::Halted => End::Halted,
            Ending::OutOfSteps => End::OutOfSteps,
            other => End::of(other.fault(Integers::Exact)),
        };
        Outcome { output: text_of(&output[..output.len() - marker]), end }
    }

    /// Runs the lifted module on the IR's interpreter, which checks each rule of the IR.
    pub fn lifted(&self, cells: u32, input: &str) -> Result<Outcome, String> {
        let mut module = self.original().lift(cells).map_err(|refusal| refusal.0.message)?.module;
        module.functions.values_mut().for_each(ssa::construct);
        verify(&module).unwrap();
        let (mut input, mut output) = (input.as_bytes(), Vec::new());
        let run =
            interpret::interpret(&module, &mut Console::new(&mut input, &mut output), 1, 1 << 24);
        let end = match run.unwrap().ending {
            interpret::Ending::Halted => End::Halted,
            interpret::Ending::Faulted(fault) => End::of(Some(fault)),
            other => panic!("{other:?} in\n{}", self.text),
        };
        Ok(Outcome { output: text_of(&output), end })
    }

    pub fn translated(&self, target: &str) -> Trial {
        let target = Target::named(target).unwrap();
        let compiled = self.original().translate(&*target.backend(), &Options::default());
        Trial { text: compiled.unwrap().listing.text(), target }
    }

    /// Asserts that the program, its lifted module and its code for each target all print this.
    #[track_caller]
    pub fn prints(&self, targets: &[&str], input: &str, output: &str) {
        let expected = Outcome::new(output, End::Halted);
        assert_eq!(self.run(input, 1 << 24), expected, "the original");
        assert_eq!(self.lifted(32000, input).as_ref(), Ok(&expected), "the module");
        for target in targets {
            assert_eq!(self.translated(target).run(input, 1 << 26), expected, "on {target}");
        }
    }
}
