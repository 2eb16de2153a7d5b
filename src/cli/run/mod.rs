//! `tacx run`

mod driver;
mod ir;
mod machine;
mod mvn;
mod reference;
mod screen;

use std::path::{Path, PathBuf};

use self::driver::drive;
use self::machine::MachineEngine;
use super::failure::{Failure, Outcome};
use super::files::Contents;
use super::format::Format;
use super::options::{self, CompileFlags};
use crate::target::Target;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The program to run, or - for standard input
    file: PathBuf,
    /// The machine's variant; with a TAC file, compile for it and run the result
    #[arg(long, value_name = "T")]
    target: Option<PathBuf>,
    /// What FILE holds, when neither its extension nor its contents tell
    #[arg(long, value_name = "KIND")]
    from: Option<Format>,
    /// The program reads this file instead of standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Stop after this many instructions
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Show each instruction on standard error before it runs
    #[arg(long, short = 's', visible_alias = "step")]
    trace: bool,
    /// Show the count of instructions executed on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    original: reference::OriginalFlags,
    #[command(flatten)]
    flags: CompileFlags,
    #[command(flatten)]
    mvn: mvn::MvnFlags,
}

impl Arguments {
    fn input(&self) -> &Path {
        self.input.as_deref().unwrap_or(Path::new("-"))
    }
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let options = arguments.flags.options()?;
    let target = arguments.target.as_deref().map(options::target).transpose()?;
    let contents = Contents::read(&arguments.file)?;
    let format = arguments.from.unwrap_or_else(|| Format::of(&contents));
    if format != Format::Mvn {
        arguments.mvn.refuse()?;
    }
    match (format, target) {
        (Format::Mvn, target) => mvn::run(contents, target.as_ref(), arguments),
        (Format::Tac, None) => reference::run(&contents, options.seed, arguments),
        (format @ (Format::Tac | Format::Ir), Some(target)) => {
            let (source, compiled) = super::compile::compile(&contents, format, &target, &options)?;
            drive(&mut MachineEngine::compiled(&target, &compiled, source)?, arguments)
        }
        (Format::Ir, None) => ir::run(&contents, options.seed, arguments),
        (format, target) => {
            let target = variant(&contents, format, target.as_ref())?;
            drive(&mut MachineEngine::loaded(target, &contents)?, arguments)
        }
    }
}

/// The target that runs a machine's own file.
fn variant<'a>(
    contents: &Contents,
    format: Format,
    asked: Option<&'a Target>,
) -> Outcome<&'a Target> {
    let (name, holds) = (&contents.name, format.description());
    match asked.or(format.default_target()) {
        Some(target) if Format::run_by(target) == format => Ok(target),
        Some(target) => Err(Failure::usage(format!(
            "{name} holds {holds}, which `{}` does not run",
            target.name()
        ))),
        None => Err(Failure::usage(format!("{name} holds {holds}, which no built-in target runs"))),
    }
}
