//! Checking a machine's file: each translation against the file's own run.

use rayon::prelude::*;

use super::Checker;
use super::report::{Report, Row};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::files::Contents;
use crate::cli::format::Format;
use crate::difftest::{Ending, Translation};
use crate::lift::Destination;
use crate::target::Target;

impl Checker<'_> {
    pub(super) fn check_translations(
        &self,
        contents: &Contents,
        machine: &Target,
        input: &[u8],
    ) -> Outcome<Report> {
        let (name, format) = (&contents.name, Format::run_by(machine));
        if self.against.is_some() || !self.tools.are_ours() || self.tools.via.is_some() {
            let holds = format.description();
            return Err(Failure::usage(format!(
                "{name} holds {holds}; --against, --compiler, --runner and --via need TAC"
            )));
        }
        let file = (name.as_str(), &contents.bytes[..]);
        let translation =
            match Translation::new(machine, file, input, &self.options, self.max_steps) {
                Ok(translation) => translation,
                Err(error) => return Ok(Report::rejected(&error.source, &error.diagnostics[0])),
            };
        let is_wanted = |destination: &&Destination| match destination {
            Destination::Machine(target) => self.are_named || Format::run_by(target) != format,
            Destination::Tac => true,
        };
        let source = &translation.original.source;
        let row = |to: &Destination| Row::of_trial(source, to.name(), translation.try_on(to));
        let results = self.targets.par_iter().filter(is_wanted).map(row).collect();
        let ending = Some(&translation.run.ending).filter(|&ending| *ending != Ending::Halted);
        let reference_error =
            ending.map(|ending| format!("step {}: {ending}", translation.run.steps));
        Ok(Report { path: name.clone(), reference_error, results })
    }
}
