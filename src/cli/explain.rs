//! `tacx explain`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use super::failure::{Failure, Outcome};
use super::files;
use super::format::only_tac;
use super::options::{self, CompileFlags};
use crate::difftest::Case;
use crate::explain::{MEASURED_STEPS, RECORDED_STEPS, explain};

/// A longer recording would make a page that no browser opens.
const MOST_RECORDED_STEPS: u64 = 2_000_000;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The TAC program, or - for standard input
    file: PathBuf,
    /// Write the page to this file instead of standard output
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    /// The machines to show; may be repeated [default: one target for each machine]
    #[arg(long, value_name = "T", value_delimiter = ',')]
    target: Vec<PathBuf>,
    /// What the program reads [default: PROG.in beside PROG.tac, or nothing]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Cut the recording of each run after this many instructions
    #[arg(long, value_name = "N", default_value_t = RECORDED_STEPS)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=MOST_RECORDED_STEPS))]
    max_steps: u64,
    #[command(flatten)]
    flags: CompileFlags,
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let Arguments { file, output, .. } = arguments;
    if files::is_standard(output) && io::stdout().is_terminal() {
        return Err(Failure::usage("the page is HTML; write it to a file with -o"));
    }
    let options = &arguments.flags.options()?;
    let targets: Vec<_> =
        options::targets(&arguments.target)?.into_iter().map(|named| named.target).collect();
    let input = arguments.input.clone().or_else(|| files::beside(file, "in"));
    for read in [file].into_iter().chain(&input).chain(&arguments.target) {
        files::keep_apart(output, read)?;
    }
    let (source, program) = &only_tac("explain", file)?;
    let input = &input.as_deref().map(files::whole_input).transpose()?.unwrap_or_default();
    let case = Case {
        source,
        program,
        analyses: &Default::default(),
        input,
        options,
        max_steps: MEASURED_STEPS,
    };
    files::write(output, explain(case, &targets, arguments.max_steps).as_bytes())
}
