//! `tacx reduce`

use std::path::{Path, PathBuf};

use super::failure::{Exit, Failure, Outcome};
use super::files;
use super::finding::Bench;
use super::format::only_tac;
use super::options::{self, CompileFlags};
use super::tools::Tools;
use crate::diagnostic::Diagnostic;
use crate::difftest::{DEFAULT_STEPS, Sample, quieten_crashes};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A TAC program that fails `tacx check`
    file: PathBuf,
    /// Where to save the result, with its input beside it [default: PROG.reduced.tac]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The target on which it fails [default: the first machine on which it does]
    #[arg(long, value_name = "T")]
    target: Option<PathBuf>,
    /// The program's input [default: PROG.in beside PROG.tac, or none]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Stop each run after this many instructions
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEPS)]
    max_steps: u64,
    #[command(flatten)]
    tools: Tools,
    #[command(flatten)]
    flags: CompileFlags,
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let Arguments { file, tools, max_steps, .. } = arguments;
    tools.check_targets(arguments.target.iter().len())?;
    let (options, targets) =
        (arguments.flags.options()?, options::targets(arguments.target.as_slice())?);
    let input_path = arguments.input.clone().or_else(|| files::beside(file, "in"));
    let output = output_path(arguments, input_path.as_deref())?;
    let (source, program) = only_tac("reduce", file)?;
    let input = input_path.as_deref().map(files::whole_input).transpose()?.unwrap_or_default();
    let sample = Sample::new(source, program, input);

    quieten_crashes();
    let case = sample.case(&options, *max_steps);
    let reference = case.run_reference();
    for target in &targets {
        let bench = Bench { tools, target, options: &options, max_steps: *max_steps };
        if let Some(symptom) = bench.try_case(&case, &reference)?.symptom(&reference) {
            let reduced = bench.reduce(&sample, &symptom)?;
            let finding = bench.save(&reduced, &output, sample.source.name())?;
            return files::print(finding.text().as_bytes());
        }
    }
    let error = format!("{} does not fail, so there is nothing to reduce", sample.source.name());
    let error =
        Diagnostic::error(error).note("`tacx check` with the same flags shows how it fares");
    Err(Failure::new(Exit::Rejected, &[error], None))
}

fn output_path(arguments: &Arguments, input: Option<&Path>) -> Outcome<PathBuf> {
    let output = match &arguments.output {
        Some(output) => output.clone(),
        None if files::is_standard(&arguments.file) => "reduced.tac".into(),
        None => arguments.file.with_extension("reduced.tac"),
    };
    let saved_input = output.with_extension("in");
    if files::is_standard(&output) || saved_input == output {
        return Err(Failure::usage("-o must name a TAC file, since its input is saved beside it"));
    }
    for read in input.into_iter().chain([arguments.file.as_path()]) {
        files::keep_apart(&output, read)?;
        files::keep_apart(&saved_input, read)?;
    }
    Ok(output)
}
