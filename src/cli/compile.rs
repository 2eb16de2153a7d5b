//! `tacx --target T FILE`

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use super::failure::{Exit, Failure, Outcome, show};
use super::files::{self, Contents};
use super::format::{Format, Language};
use super::options::{self, CompileFlags};
use crate::backend::Backend;
use crate::compile::{Compiled, compile_module, compile_with};
use crate::diagnostic::Diagnostic;
use crate::ir::Module;
use crate::lift::{Destination, Original};
use crate::opt::Pass;
use crate::options::Options;
use crate::source::Source;
use crate::target::Target;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The program to compile or translate, or - for standard input
    #[arg(required = true)]
    file: Option<PathBuf>,
    /// A name from `tacx targets`, a target file, or tac
    #[arg(long, value_name = "T")]
    target: Option<PathBuf>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,
    /// What to write
    #[arg(long, value_name = "WHAT", default_value = "code")]
    emit: Emit,
    /// Interleave FILE's lines with the code, as comments
    #[arg(long)]
    annotate: bool,
    /// Show the IR on standard error after this pass, or after all; may be repeated
    #[arg(long, value_name = "PASS", value_delimiter = ',')]
    print_after: Vec<Passes>,
    /// What FILE holds: tac, ir, or the machine variant that it was written for
    #[arg(long, value_name = "KIND")]
    from: Option<PathBuf>,
    #[command(flatten)]
    flags: CompileFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// The machine's code, as text
    Code,
    /// The intermediate representation
    Ir,
    /// The control-flow graphs, in DOT
    Cfg,
    /// The machine's loadable form
    Image,
}

/// One pass, or with `None` all of them.
#[derive(Clone, Copy)]
struct Passes(Option<Pass>);

impl ValueEnum for Passes {
    fn value_variants<'a>() -> &'a [Passes] {
        static ALL: LazyLock<Vec<Passes>> = LazyLock::new(|| {
            Pass::value_variants()
                .iter()
                .map(|&pass| Passes(Some(pass)))
                .chain([Passes(None)])
                .collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        self.0.map_or(
            Some(PossibleValue::new("all").help("Every pass that changes something")),
            |pass| pass.to_possible_value(),
        )
    }
}

/// Shows the IR after the chosen passes. Each dump is an IR file that `tacx` can run.
fn print_history(history: &[(Pass, Module)], chosen: &[Passes]) {
    let mut before = None;
    for (pass, module) in history {
        let has_changed = before.replace(module) != Some(module);
        if chosen.iter().any(|choice| choice.0.map_or(has_changed, |wanted| wanted == *pass)) {
            // Standard error may be a closed pipe, which must not stop the compilation.
            let _ = writeln!(io::stderr().lock(), "; after {pass}\n{module}");
        }
    }
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let Arguments { file, output, emit, .. } = arguments;
    let file = file.as_deref().expect("clap requires a file when there is no subcommand");
    let target = arguments.target()?;
    let keeps_history = !arguments.print_after.is_empty();
    let options =
        Options { annotate: arguments.annotate, keeps_history, ..arguments.flags.options()? };
    for input in [Some(file), arguments.target.as_deref()].into_iter().flatten() {
        files::keep_apart(output, input)?;
    }
    let contents = Contents::read(file)?;
    let language = Language::of(&contents, arguments.from.as_deref())?;
    let (_, compiled) = compile(&contents, &language, &*target.backend(), &options)?;
    print_history(&compiled.history, &arguments.print_after);
    let bytes = match emit {
        Emit::Code => compiled.listing.text().into_bytes(),
        Emit::Ir => compiled.module.to_string().into_bytes(),
        Emit::Cfg => crate::ir::dot::dot(&compiled.module).into_bytes(),
        Emit::Image => match &target {
            Destination::Machine(target) => target.image(&compiled.listing)?,
            Destination::Tac => return Err(Failure::usage("TAC has no image")),
        },
    };
    let is_binary = *emit == Emit::Image && bytes.contains(&0);
    if is_binary && files::is_standard(output) && io::stdout().is_terminal() {
        return Err(Failure::usage("the image is binary; write it to a file with -o"));
    }
    files::write(output, &bytes)?;
    show(arguments.misleading_name(&target).as_slice(), None);
    Ok(())
}

impl Arguments {
    /// Warns of an extension under which the output would be read back as something else.
    fn misleading_name(&self, target: &Destination) -> Option<Diagnostic> {
        let written = match (self.emit, target) {
            (Emit::Cfg, _) => return None,
            (Emit::Ir, _) => Format::Ir,
            (_, Destination::Tac) => Format::Tac,
            (_, Destination::Machine(target)) => Format::run_by(target),
        };
        let named = Format::named_by(&self.output).filter(|&named| named != written)?;
        let (name, holds) = (self.output.display(), written.description());
        let message = format!("{name} holds {holds}, but its name says {}", named.description());
        let note = format!("name it .{}, or read it with --from", written.extensions()[0]);
        Some(Diagnostic::warning(message).note(note))
    }

    fn target(&self) -> Outcome<Destination> {
        match (&self.target, self.emit) {
            (Some(name), _) => options::destination(name),
            (None, Emit::Ir | Emit::Cfg) => Ok(Destination::Machine(Target::built_in()[0].clone())),
            (None, _) => Err(Failure::usage(
                "name a machine with --target (see `tacx targets`), or use `tacx run FILE`",
            )),
        }
    }
}

/// Compiles or translates a file, and shows what the compiler had to say.
pub fn compile(
    contents: &Contents,
    language: &Language,
    backend: &dyn Backend,
    options: &Options,
) -> Outcome<(Source, Compiled)> {
    let (result, source) = match language {
        Language::Tac => {
            let (source, program) = contents.program()?;
            (compile_with(&program, &source, backend, options), source)
        }
        Language::Ir => {
            let (source, module) = contents.module()?;
            (compile_module(&module, &source, backend, options), source)
        }
        Language::Machine(variant) => {
            let original = Original::load(variant, &contents.name, &contents.bytes)?;
            if options.integers.is_some() {
                let warning =
                    "a translation keeps the original's arithmetic, so --int does nothing";
                show(&[Diagnostic::warning(warning)], None);
            }
            (original.translate(backend, options), original.source)
        }
    };
    let compiled =
        result.map_err(|refusal| Failure::new(Exit::DoesNotFit, &[*refusal.0], Some(&source)))?;
    show(&compiled.notes, Some(&source));
    Ok((source, compiled))
}
