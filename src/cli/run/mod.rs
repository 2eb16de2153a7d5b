//! `tacx run`

mod driver;
mod ir;
mod keyboard;
mod machine;
mod mvn;
mod reference;
mod screen;

use std::path::{Path, PathBuf};

use self::driver::drive;
use self::machine::MachineEngine;
use super::failure::{Outcome, show};
use super::files::Contents;
use super::format::{Format, Language};
use super::options::{self, CompileFlags};
use crate::backend::tac::TacBackend;
use crate::diagnostic::Diagnostic;
use crate::lift::Destination;
use crate::options::Options;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The program to run, or - for standard input
    file: PathBuf,
    /// The machine's variant; if FILE is not its code, compile or translate first
    #[arg(long, value_name = "T")]
    target: Option<PathBuf>,
    /// What FILE holds: tac, ir, or the machine variant that it was written for
    #[arg(long, value_name = "KIND")]
    from: Option<PathBuf>,
    /// The program reads this file instead of standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Stop after this many instructions
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Show each instruction on standard error before it runs
    #[arg(long, short = 's', visible_alias = "step")]
    trace: bool,
    /// Show the count of instructions executed, and the size, on standard error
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
    let destination = arguments.target.as_deref().map(options::destination).transpose()?;
    let contents = Contents::read(&arguments.file)?;
    let language = Language::of(&contents, arguments.from.as_deref())?;
    let format = language.format();
    let target = match destination {
        Some(Destination::Tac) => return run_as_tac(&contents, &language, &options, arguments),
        Some(Destination::Machine(target)) => Some(target),
        None => None,
    };
    let is_native = target.as_ref().is_none_or(|target| Format::run_by(target) == format);
    if format != Format::Mvn || !is_native {
        arguments.mvn.refuse()?;
    }
    if is_native && options != (Options { seed: options.seed, ..Options::default() }) {
        let warning =
            Diagnostic::warning("nothing is compiled, so the flags for compiling do nothing");
        show(&[warning.note("name another machine with --target")], None);
    }
    if arguments.original.are_given() && (format != Format::Tac || !is_native) {
        show(&[Diagnostic::warning("-v, -d and -l work only on the reference interpreter")], None);
    }
    match (language, target) {
        (language, Some(target)) if !is_native => {
            let (source, compiled) =
                super::compile::compile(&contents, &language, &*target.backend(), &options)?;
            drive(&mut MachineEngine::compiled(&target, &compiled, source)?, arguments)
        }
        (Language::Tac, _) => reference::run(&contents, options.seed, arguments),
        (Language::Ir, _) => ir::run(&contents, options.seed, arguments),
        (Language::Machine(variant), target) if format == Format::Mvn => {
            // Unless it is named, the dialect is found from all the modules.
            let named = target.or(arguments.from.as_ref().map(|_| variant));
            mvn::run(contents, named.as_ref(), arguments)
        }
        (Language::Machine(variant), target) => {
            drive(&mut MachineEngine::loaded(&target.unwrap_or(variant), &contents)?, arguments)
        }
    }
}

fn run_as_tac(
    contents: &Contents,
    language: &Language,
    options: &Options,
    arguments: &Arguments,
) -> Outcome {
    arguments.mvn.refuse()?;
    let (_, compiled) = super::compile::compile(contents, language, &TacBackend, options)?;
    let (name, bytes) =
        (format!("{}, as TAC", contents.name), compiled.listing.text().into_bytes());
    reference::run(&Contents { name, bytes }, options.seed, arguments)
}
