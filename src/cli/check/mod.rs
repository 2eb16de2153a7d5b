//! `tacx check`

mod json;
pub mod junit;
pub mod report;
mod search;
pub mod table;
mod translation;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::report::{Report, Row};
use super::batch::{BatchFlags, Results};
use super::failure::{Failure, Outcome};
use super::files::{self, Contents};
use super::format::{Format, Language};
use super::options::{self, CompileFlags};
use super::tools::Tools;
use crate::difftest::{Case, Code, DEFAULT_STEPS, ReferenceRun, Trial};
use crate::lift::Destination;
use crate::options::Options;
use crate::source::Source;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// Programs in TAC or in a machine's code, and folders to search for them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The targets to try; may be repeated [default: one for each machine]
    #[arg(long, value_name = "T", value_delimiter = ',')]
    target: Vec<PathBuf>,
    /// What the files hold, and what folders are searched for: tac, or a machine variant
    #[arg(long, value_name = "KIND")]
    from: Option<PathBuf>,
    /// The input of every program [default: PROG.in beside PROG.tac, or none]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Stop each run after this many instructions
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEPS)]
    max_steps: u64,
    /// Judge this code, which someone else generated from the one program
    #[arg(long, value_name = "FILE", conflicts_with_all = ["compiler", "via"])]
    against: Option<PathBuf>,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    tools: Tools,
    #[command(flatten)]
    flags: CompileFlags,
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let from = arguments.from.as_deref().map(Language::named).transpose()?;
    let sought = from.as_ref().map_or(Format::Tac, Language::format);
    let (options, paths) =
        (arguments.flags.options()?, search::programs(&arguments.paths, sought)?);
    let against = arguments.against.as_deref().map(Contents::read).transpose()?;
    if against.is_some() && (paths.len() > 1 || arguments.target.len() > 1) {
        return Err(Failure::usage("--against judges the code of one program, on one target"));
    }
    if let Some(report) = &arguments.batch.junit {
        let mut read = paths.iter().chain(&arguments.input).chain(&arguments.against);
        read.try_for_each(|path| files::keep_apart(report, path))?;
    }
    let checker = Checker {
        from: arguments.from.as_deref(),
        are_named: !arguments.target.is_empty(),
        targets: targets(arguments, against.as_ref())?,
        input: arguments.input.as_deref().map(files::whole_input).transpose()?,
        against: against.map(|contents| Code::foreign(contents.bytes, &options)),
        options,
        tools: &arguments.tools,
        max_steps: arguments.max_steps,
    };
    let bar = arguments.batch.start(paths.len() as u64)?;
    let reports = paths.par_iter().map(|path| checker.check(path)).inspect(|_| bar.inc(1));
    let reports = reports.collect::<Vec<_>>().into_iter().collect::<Outcome<Vec<_>>>()?;
    drop(bar);
    arguments.batch.finish(&reports)
}

impl Results for Vec<Report> {
    fn has_failed(&self) -> bool {
        self.iter().any(Report::has_failed)
    }

    fn text(&self) -> String {
        table::write(self)
    }

    fn json(&self) -> String {
        json::write(self)
    }

    fn junit(&self) -> Vec<u8> {
        junit::of_reports(self)
    }
}

/// The file given to `--against` tells its machine and variant, unless the user does.
fn targets(arguments: &Arguments, against: Option<&Contents>) -> Outcome<Vec<Destination>> {
    if let (Some(code), []) = (against, &arguments.target[..]) {
        let Language::Machine(target) = Language::of(code, None)? else {
            let message = format!("cannot tell which machine {} is for; give --target", code.name);
            return Err(Failure::usage(message));
        };
        return Ok(vec![Destination::Machine(target)]);
    }
    arguments.tools.check_targets(arguments.target.len())?;
    options::destinations(&arguments.target)
}

struct Checker<'a> {
    tools: &'a Tools,
    against: Option<Code>,
    options: Options,
    from: Option<&'a Path>,
    targets: Vec<Destination>,
    /// Whether the user chose the targets.
    are_named: bool,
    input: Option<Vec<u8>>,
    max_steps: u64,
}

impl Checker<'_> {
    fn check(&self, path: &Path) -> Outcome<Report> {
        let contents = Contents::read(path)?;
        let own_input = files::beside(path, "in").as_deref().map(files::whole_input).transpose()?;
        let input = self.input.as_ref().or(own_input.as_ref()).map_or(&[][..], Vec::as_slice);
        match Language::of(&contents, self.from)? {
            Language::Tac => self.check_tac(path, contents, input, own_input.as_deref()),
            Language::Machine(machine) => self.check_translations(&contents, &machine, input),
            Language::Ir => Err(Failure::usage(format!(
                "{} holds IR; `check` needs TAC or a machine's code",
                contents.name
            ))),
        }
    }

    fn check_tac(
        &self,
        path: &Path,
        contents: Contents,
        input: &[u8],
        own_input: Option<&[u8]>,
    ) -> Outcome<Report> {
        let source = match contents.decode() {
            Ok(source) => source,
            Err(error) => return Ok(Report::rejected(&Source::new(contents.name, ""), &error)),
        };
        let program = match crate::tac::parse(&source) {
            Ok(parsed) => parsed.program,
            Err(errors) => return Ok(Report::rejected(&source, &errors[0])),
        };
        let (options, max_steps) = (&self.options, self.max_steps);
        let analyses = &Default::default();
        let case = Case { source: &source, program: &program, analyses, input, options, max_steps };
        let reference = case.run_reference();

        // PROG.out answers PROG.in, so another input leaves it aside.
        let answer =
            files::beside(path, "out").filter(|_| own_input.is_none_or(|own| own == input));
        let mut rows = Vec::new();
        if let Some(path) = answer {
            let answer = Contents::read(&path)?;
            // The file may hold the exact bytes, or the same text as an editor saved it.
            let mut difference = case.compare_output(&reference, &answer.bytes);
            if let (Some(_), Ok(decoded)) = (&difference, answer.decode())
                && case.compare_output(&reference, decoded.text().as_bytes()).is_none()
            {
                difference = None;
            }
            rows.push(Row::of_reference(&case, &reference, &answer.name, difference));
        }
        let trial = |destination: &Destination| {
            let trial = self.try_on(&case, destination, &reference)?;
            Ok(Row::of_trial(&source, destination.name(), trial))
        };
        rows.extend(self.targets.par_iter().map(trial).collect::<Outcome<Vec<_>>>()?);
        Ok(Report::new(&source, &reference, rows))
    }

    fn try_on(&self, case: &Case, to: &Destination, reference: &ReferenceRun) -> Outcome<Trial> {
        match (to, &self.against, &self.tools.via) {
            (Destination::Machine(target), Some(code), _) => {
                self.tools.try_code(case, target, code, reference)
            }
            (Destination::Machine(target), None, _) => self.tools.try_on(case, target, reference),
            (Destination::Tac, _, Some(via)) => Ok(case.try_via(via, to, reference)),
            (Destination::Tac, _, None) => {
                Err(Failure::usage(format!("{} is TAC already", case.source.name())))
            }
        }
    }
}
