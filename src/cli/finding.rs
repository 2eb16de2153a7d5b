//! A failing program: reduced, explained, and saved with the command that repeats it.

use std::cell::RefCell;
use std::path::Path;

use serde::Serialize;

use super::check::report::Row;
use super::failure::Outcome;
use super::files;
use super::options::{self, NamedTarget};
use super::tools::Tools;
use crate::diagnostic::harmless;
use crate::difftest::{Case, DEFAULT_STEPS, ReferenceRun, Sample, Symptom, Trial, Verdict, reduce};
use crate::options::Options;
use crate::source::Source;

/// The version of the comments that start a saved failure.
const FORMAT: u32 = 1;

/// All that a sample is tried with.
pub struct Bench<'a> {
    pub tools: &'a Tools,
    pub target: &'a NamedTarget,
    pub options: &'a Options,
    pub max_steps: u64,
}

/// A saved failure. The names of the fields are those of the JSON.
#[derive(Serialize)]
pub struct Finding {
    pub path: String,
    pub instructions: usize,
    /// The step of our own compiler that is to blame.
    pub blame: Option<String>,
    pub repeat: String,
    #[serde(flatten)]
    pub row: Row,
}

impl Bench<'_> {
    pub fn try_case(&self, case: &Case, reference: &ReferenceRun) -> Outcome<Trial> {
        Ok(case.refuse_hang(reference, self.tools.try_on(case, &self.target.target, reference)?))
    }

    pub fn reduce(&self, sample: &Sample, symptom: &Symptom) -> Outcome<Sample> {
        let failure = RefCell::new(None);
        let subject = |case: &Case, reference: &ReferenceRun| {
            self.try_case(case, reference).unwrap_or_else(|error| {
                failure.replace(Some(error));
                Trial::untried(Verdict::Unfinished)
            })
        };
        let reduced = reduce(sample, self.options, self.max_steps, &subject, symptom);
        failure.into_inner().map_or(Ok(reduced), Err)
    }

    /// Writes `sample` to `path`, and its input beside that. `origin` says where it came from.
    pub fn save(&self, sample: &Sample, path: &Path, origin: &str) -> Outcome<Finding> {
        let name = path.display().to_string();
        let (repeat, blame) = (self.repeat(&name), self.blame(sample));
        let fields =
            [("from", Some(origin)), ("repeat", Some(&*repeat)), ("blame", blame.as_deref())];
        let mut text = format!("// tacx failure, format {FORMAT}\n");
        for (key, value) in fields {
            text.extend(value.map(|it| format!("// {key}: {}\n", harmless(it).replace('\n', " "))));
        }
        text += sample.source.text();
        files::write(&path.with_extension("in"), &sample.input)?;
        files::write(path, text.as_bytes())?;

        // It is judged once more as it was saved, so that the report has that file's lines.
        let saved = Sample::parse(&text, sample.input.clone()).unwrap_or_else(|| sample.clone());
        let source = Source::new(&name, saved.source.text());
        let case = Case { source: &source, ..saved.case(self.options, self.max_steps) };
        let trial = self.try_case(&case, &case.run_reference())?;
        let row = Row::of_trial(&source, self.target.target.name(), trial);
        Ok(Finding { path: name, instructions: saved.program.statements.len(), blame, repeat, row })
    }

    fn blame(&self, sample: &Sample) -> Option<String> {
        let case = Some(sample.case(self.options, self.max_steps))
            .filter(|_| self.tools.are_ours() && self.tools.via.is_none())?;
        case.blame(&self.target.target, &case.run_reference()).map(|culprit| culprit.to_string())
    }

    fn repeat(&self, path: &str) -> String {
        let path = if path.starts_with('-') { format!("./{path}") } else { path.into() };
        let start = ["tacx", "check", &path, "--target", &self.target.argument].map(String::from);
        let mut words = [&start, &options::flags(self.options)[..], &self.tools.flags()].concat();
        // With fewer steps, `check` might stop short of the failure.
        if self.max_steps > DEFAULT_STEPS {
            words.extend(["--max-steps".into(), self.max_steps.to_string()]);
        }
        shell_words::join(words)
    }
}

impl Finding {
    /// For people to read.
    pub fn text(&self) -> String {
        let Finding { path, instructions, blame, repeat, row } = self;
        let explanation = match row.verdict.is_failure() {
            true => row.explanation.trim_end(),
            false => "warning: it failed before, and did not when it was tried again",
        };
        let plural = if *instructions == 1 { "" } else { "s" };
        let mut text = format!("saved:  {path}, {instructions} instruction{plural}\n");
        text.extend(blame.as_ref().map(|blame| format!("blame:  {blame}\n")));
        format!("{explanation}\n\n{}", harmless(&format!("{text}repeat: {repeat}\n")))
    }
}
