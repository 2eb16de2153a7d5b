//! `tacx check`

mod json;
mod report;
mod table;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::report::{Report, Row};
use super::failure::{Exit, Failure, Outcome};
use super::files::{self, Contents};
use super::format::Format;
use super::options::{self, CompileFlags};
use crate::difftest::{Case, DEFAULT_STEPS};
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
    /// Write the results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: CompileFlags,
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let checker = Checker {
        options: arguments.flags.options()?,
        targets: targets(&arguments.target)?,
        input: arguments.input.as_deref().map(files::whole_input).transpose()?,
        max_steps: arguments.max_steps,
    };
    let paths = programs(&arguments.paths)?;
    let reports: Vec<_> = paths.par_iter().map(|path| checker.check(path)).collect();
    let reports = reports.into_iter().collect::<Outcome<Vec<_>>>()?;
    let text = if arguments.json { json::write(&reports) } else { table::write(&reports) };
    let printing = files::print(text.as_bytes());
    if reports.iter().any(Report::has_failed) {
        Err(Failure::silent(Exit::Rejected))
    } else {
        printing
    }
}

fn targets(names: &[PathBuf]) -> Outcome<Vec<Target>> {
    if names.is_empty() {
        let is_default = |target: &&Target| Format::run_by(target).default_target() == Some(target);
        return Ok(Target::built_in().iter().filter(is_default).cloned().collect());
    }
    names.iter().map(|name| options::target(name)).collect()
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

struct Checker {
    options: Options,
    targets: Vec<Target>,
    input: Option<Vec<u8>>,
    max_steps: u64,
}

impl Checker {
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
        let case = Case { source: &source, program: &program, input, options, max_steps };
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
            Row::of_trial(&source, target.name(), case.try_on(target, &reference))
        };
        rows.par_extend(self.targets.par_iter().map(trial));
        Ok(Report::new(&source, &reference, rows))
    }
}
