//! The flags that every command which compiles shares.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use clap::builder::{EnumValueParser, TypedValueParser};

use super::failure::{Exit, Failure, Outcome};
use super::files::Contents;
use super::format::Format;
use crate::ir::STACK_LIMIT;
use crate::lift::Destination;
use crate::opt::Pass;
use crate::options::{Integers, Level, Options};
use crate::target::Target;

#[derive(clap::Args)]
#[command(next_help_heading = "Compilation")]
pub struct CompileFlags {
    /// How hard to optimise: 0 is the plain lowering, s prefers small code [default: 2]
    #[arg(short = 'O', value_name = "LEVEL")]
    level: Option<LevelFlag>,
    /// Bits of an int: 32 is exact, 16 uses machine words and stops on overflow [default: 32]
    #[arg(long, value_name = "BITS")]
    int: Option<Width>,
    /// With --int 16, leave out the overflow checks, at the risk of wrong answers
    #[arg(long)]
    unchecked: bool,
    /// The first state of `rand`
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    /// Cells of heap, on machines that must fix it beforehand
    #[arg(long, value_name = "CELLS")]
    heap: Option<u16>,
    /// Cells of the run-time value stack, in programs that need one
    #[arg(long, value_name = "CELLS")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=i64::from(STACK_LIMIT)))]
    stack: Option<u16>,
    /// Switch off one pass of the optimiser; may be repeated
    #[arg(long, value_name = "PASS", value_delimiter = ',')]
    #[arg(value_parser = optional_pass(), hide_possible_values = true)]
    skip: Vec<Pass>,
}

fn optional_pass() -> impl TypedValueParser<Value = Pass> {
    let check =
        |pass: Pass| pass.is_optional().then_some(pass).ok_or("nothing can be compiled without it");
    EnumValueParser::<Pass>::new().try_map(check)
}

#[derive(Clone, Copy, ValueEnum)]
enum LevelFlag {
    #[value(name = "0")]
    Plain,
    #[value(name = "1")]
    Local,
    #[value(name = "2")]
    Global,
    #[value(name = "s")]
    Small,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Width {
    #[value(name = "32")]
    Exact,
    #[value(name = "16")]
    Word,
}

impl CompileFlags {
    pub fn options(&self) -> Outcome<Options> {
        let integers = match (self.int, self.unchecked) {
            (Some(Width::Word), true) => Some(Integers::UncheckedWord),
            (_, true) => return Err(Failure::usage("--unchecked needs --int 16")),
            (Some(Width::Word), false) => Some(Integers::Word),
            (Some(Width::Exact), false) => Some(Integers::Exact),
            (None, false) => None,
        };
        let level = self.level.map(|level| match level {
            LevelFlag::Plain => Level::O0,
            LevelFlag::Local => Level::O1,
            LevelFlag::Global => Level::O2,
            LevelFlag::Small => Level::Os,
        });
        let (seed, heap_cells, stack_cells) = (self.seed, self.heap, self.stack);
        let skipped_passes = self.skip.clone();
        Ok(Options {
            level,
            integers,
            seed,
            heap_cells,
            stack_cells,
            skipped_passes,
            ..Options::default()
        })
    }
}

/// The flags that give `options`.
pub fn flags(options: &Options) -> Vec<String> {
    let integers: &[&str] = match options.integers {
        None => &[],
        Some(Integers::Exact) => &["--int", "32"],
        Some(Integers::Word) => &["--int", "16"],
        Some(Integers::UncheckedWord) => &["--int", "16", "--unchecked"],
    };
    let mut flags = Vec::from_iter(options.level.map(|level| format!("-{level:?}")));
    flags.extend(integers.iter().map(|&flag| flag.into()));
    let mut add = |flag: &str, value: Option<String>| {
        flags.extend(value.into_iter().flat_map(|value| [flag.into(), value]));
    };
    add("--seed", (options.seed != Options::default().seed).then(|| options.seed.to_string()));
    add("--heap", options.heap_cells.map(|cells| cells.to_string()));
    add("--stack", options.stack_cells.map(|cells| cells.to_string()));
    options.skipped_passes.iter().for_each(|pass| add("--skip", Some(pass.to_string())));
    flags
}

/// A target, and what `--target` must say to get it.
pub struct NamedTarget {
    pub argument: String,
    pub target: Target,
}

/// The targets of those names; with no names, one for each machine.
pub fn targets(names: &[PathBuf]) -> Outcome<Vec<NamedTarget>> {
    let named = |name: &Path| {
        Ok(NamedTarget { argument: name.display().to_string(), target: target(name)? })
    };
    each_once(names, named, |named| named.target.name())
}

/// As [`targets`], where TAC may be one.
pub fn destinations(names: &[PathBuf]) -> Outcome<Vec<Destination>> {
    each_once(names, destination, Destination::name)
}

/// Reports and saved files tell targets apart by their names, so no two may share one.
fn each_once<T>(
    names: &[PathBuf],
    find: impl Fn(&Path) -> Outcome<T>,
    name_of: fn(&T) -> &str,
) -> Outcome<Vec<T>> {
    let is_default = |target: &&Target| Format::run_by(target).default_target() == Some(target);
    let defaults = Target::built_in().iter().filter(is_default).map(|it| Path::new(it.name()));
    let mut found = Vec::new();
    for name in names.iter().map(PathBuf::as_path).chain(defaults.filter(|_| names.is_empty())) {
        let next = find(name)?;
        if found.iter().any(|earlier| name_of(earlier) == name_of(&next)) {
            return Err(Failure::usage(format!("two targets are named `{}`", name_of(&next))));
        }
        found.push(next);
    }
    Ok(found)
}

/// TAC, or a target.
pub fn destination(name: &Path) -> Outcome<Destination> {
    if name.as_os_str().eq_ignore_ascii_case(Destination::TAC) {
        Ok(Destination::Tac)
    } else {
        target_besides(name, &[Destination::TAC]).map(Destination::Machine)
    }
}

/// The built-in target of that name, or else the target file at that path.
pub fn target(name: &Path) -> Outcome<Target> {
    target_besides(name, &[])
}

/// As [`target`], for a flag that also takes the names in `others`.
pub fn target_besides(name: &Path, others: &[&str]) -> Outcome<Target> {
    if let Some(target) = name.to_str().and_then(Target::named) {
        return Ok(target);
    }
    if !name.is_file() && name.extension().is_none() {
        let names = Target::built_in().iter().map(Target::name).chain(others.iter().copied());
        let (name, names) = (name.display(), Vec::from_iter(names).join(", "));
        return Err(Failure::usage(format!(
            "no machine is named `{name}`; give one of {names}, or a TOML file"
        )));
    }
    let source = Contents::read(name)?
        .decode()
        .map_err(|error| Failure::new(Exit::Usage, &[error], None))?;
    Target::parse(&source).map_err(|error| Failure::new(Exit::Usage, &[error], Some(&source)))
}
