//! The files of one MVN program, with the variant that they are for.

use crate::cli::failure::{Exit, Failure, Outcome, show};
use crate::cli::files::Contents;
use crate::machine::mvn::{self, Image, Object, Report, Variant};
use crate::source::Source;
use crate::target::{Machine, Target};

pub struct Project {
    pub sources: Vec<Source>,
    pub target: Target,
    pub variant: Variant,
}

impl Project {
    /// Without a target, the first file that shows its dialect picks one.
    pub fn new(files: &[Contents], asked: Option<&Target>) -> Outcome<Project> {
        let sources = files.iter().map(Contents::source).collect::<Outcome<Vec<_>>>()?;
        let detected = || Target::for_mvn(sources.iter().find_map(mvn::detect_dialect));
        let target = asked.unwrap_or_else(|| detected()).clone();
        let Machine::Mvn(variant) = target.machine.clone() else {
            return Err(Failure::usage(format!("`{}` does not run MVN code", target.name())));
        };
        Ok(Project { sources, target, variant })
    }

    pub fn objects(&self, report: &mut Report) -> Vec<Object> {
        mvn::read(&self.sources, self.variant.dialect, report)
    }

    pub fn image(&self) -> Outcome<Image> {
        self.checked(|report| mvn::build(&self.sources, &self.variant, report))
    }

    /// Shows what `step` reports, and gives its result unless there were errors.
    pub fn checked<T>(&self, step: impl FnOnce(&mut Report) -> T) -> Outcome<T> {
        let mut report = Report::default();
        let result = step(&mut report);
        for (file, source) in self.sources.iter().enumerate() {
            show(&report.about(file), Some(source));
        }
        if report.has_errors() { Err(Failure::silent(Exit::Rejected)) } else { Ok(result) }
    }
}
