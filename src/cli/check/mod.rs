//! `tacx check`

mod json;
pub mod junit;
pub mod report;
pub mod table;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::report::{Report, Row};
use super::batch::{BatchFlags, Results};
use super::failure::{Failure, Outcome};
use super::files::{self, Contents};
use super::format::Format;
use super::options::{self, CompileFlags};
use super::tools::Tools;
use crate::difftest::{Case, Code, DEFAULT_STEPS};
use crate::options::Options;
use crate::source::Source;
use crate::target::Target;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// TAC files, and folders to search for them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The targets to try; may be repeated [default: one for each machine]
    #[arg(long, value_name = "T", value_delimiter = ',')]
    target: Vec<PathBuf>,
    /// The input of every program [default: PROG.in beside PROG.tac, or none]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Stop each run after this many instructions
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEPS)]
    max_steps: u64,
    /// Judge this code, which someone else generated from the one program
    #[arg(long, value_name = "FILE", conflicts_with = "compiler")]
    against: Option<PathBuf>,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    tools: Tools,
    #[command(flatten)]
    flags: CompileFlags,
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let (options, paths) = (arguments.flags.options()?, programs(&arguments.paths)?);
    let against = arguments.against.as_deref().map(Contents::read).transpose()?;
    if against.is_some() && (paths.len() > 1 || arguments.target.len() > 1) {
        return Err(Failure::usage("--against judges the code of one program, on one target"));
    }
    if let Some(report) = &arguments.batch.junit {
        let mut read = paths.iter().chain(&arguments.input).chain(&arguments.against);
        read.try_for_each(|path| files::keep_apart(report, path))?;
    }
    let checker = Checker {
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

/// The file given to `--against` tells its machine, unless the user does.
fn targets(arguments: &Arguments, against: Option<&Contents>) -> Outcome<Vec<Target>> {
    if let (Some(code), []) = (against, &arguments.target[..]) {
        let unknown = format!("cannot tell which machine {} is for; give --target", code.name);
        let target = Format::of(code).default_target().ok_or_else(|| Failure::usage(unknown))?;
        return Ok(vec![target.clone()]);
    }
    arguments.tools.check_targets(arguments.target.len())?;
    Ok(options::targets(&arguments.target)?.into_iter().map(|named| named.target).collect())
}

/// The files among `paths`, and the TAC files under each folder in order of name.
fn programs(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let mut programs = Vec::new();
    for path in paths {
        if path.is_dir() {
            programs.extend(search(path)?);
        } else {
            programs.push(path.clone());
        }
    }
    Ok(programs)
}

fn search(root: &Path) -> Outcome<Vec<PathBuf>> {
    let (mut found, mut folders) = (Vec::new(), vec![root.to_path_buf()]);
    while let Some(folder) = folders.pop() {
        let unreadable = |error| files::cannot("read", &folder, error);
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            // The entry's own type does not follow links, which could form a loop.
            if entry.file_type().map_err(unreadable)?.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("tac"))
                && path.is_file()
            {
                found.push(path);
            }
        }
    }
    if found.is_empty() {
        return Err(Failure::usage(format!("there is no .tac file in {}", root.display())));
    }
    found.sort();
    Ok(found)
}

struct Checker<'a> {
    tools: &'a Tools,
    against: Option<Code>,
    options: Options,
    targets: Vec<Target>,
    input: Option<Vec<u8>>,
    max_steps: u64,
}

impl Checker<'_> {
    fn check(&self, path: &Path) -> Outcome<Report> {
        let contents = Contents::read(path)?;
        let source = match contents.decode() {
            Ok(source) => source,
            Err(error) => return Ok(Report::rejected(&Source::new(contents.name, ""), &[error])),
        };
        let program = match crate::tac::parse(&source) {
            Ok(parsed) => parsed.program,
            Err(errors) => return Ok(Report::rejected(&source, &errors)),
        };
        let beside = |extension| Some(path.with_extension(extension)).filter(|path| path.is_file());
        let own_input = beside("in").as_deref().map(files::whole_input).transpose()?;
        let input = self.input.as_ref().or(own_input.as_ref()).map_or(&[][..], Vec::as_slice);
        let (options, max_steps) = (&self.options, self.max_steps);
        let analyses = &Default::default();
        let case = Case { source: &source, program: &program, analyses, input, options, max_steps };
        let reference = case.run_reference();

        // PROG.out answers PROG.in, so another input leaves it aside.
        let answer = beside("out").filter(|_| own_input.as_ref().is_none_or(|own| own == input));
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
        let trial = |target: &Target| {
            let trial = match &self.against {
                Some(code) => self.tools.try_code(&case, target, code, &reference),
                None => self.tools.try_on(&case, target, &reference),
            };
            Ok(Row::of_trial(&source, target.name(), trial?))
        };
        rows.extend(self.targets.par_iter().map(trial).collect::<Outcome<Vec<_>>>()?);
        Ok(Report::new(&source, &reference, rows))
    }
}
