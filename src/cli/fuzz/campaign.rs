//! What a run of `fuzz` found, as text, JSON and JUnit XML.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::cli::batch::Results;
use crate::cli::check::junit::{self, Test};
use crate::cli::check::report::Status;
use crate::cli::check::table::tallies;
use crate::cli::finding::Finding;
use crate::difftest::{Features, Symptom};

/// Rises when a field of the JSON changes its meaning or goes away.
const VERSION: u32 = 1;

pub struct Campaign<'a> {
    pub targets: Vec<&'a str>,
    pub features: Features,
    /// In the order of their seeds; never empty.
    pub cases: Vec<Tried>,
    pub failures: Vec<SavedFailure>,
}

pub struct Tried {
    pub seed: u32,
    /// One for each target.
    pub statuses: Vec<Status>,
    /// The position of the first target on which it failed, and how.
    pub failure: Option<(usize, Symptom)>,
}

#[derive(Serialize)]
pub struct SavedFailure {
    pub seed: u32,
    #[serde(flatten)]
    pub finding: Finding,
}

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    passed: bool,
    seed: u32,
    count: usize,
    features: Vec<String>,
    targets: Vec<Summary<'a>>,
    failures: &'a [SavedFailure],
}

#[derive(Serialize)]
struct Summary<'a> {
    target: &'a str,
    /// The cases that came to a verdict on the whole run.
    compared: usize,
    verdicts: BTreeMap<Status, usize>,
}

impl Campaign<'_> {
    fn summaries(&self) -> Vec<Summary<'_>> {
        let summaries = self.targets.iter().enumerate().map(|(position, target)| {
            let (mut verdicts, mut compared) = (BTreeMap::new(), 0);
            for status in self.cases.iter().map(|case| case.statuses[position]) {
                *verdicts.entry(status).or_default() += 1;
                compared += usize::from(status == Status::Agrees || status.is_failure());
            }
            Summary { target, compared, verdicts }
        });
        summaries.collect()
    }
}

impl Results for Campaign<'_> {
    fn has_failed(&self) -> bool {
        !self.failures.is_empty()
    }

    fn text(&self) -> String {
        let mut text: String = self.failures.iter().map(|it| it.finding.text() + "\n").collect();
        let (count, first) = (self.cases.len(), self.cases[0].seed);
        text += &format!("seeds {first} to {}\n", self.cases[count - 1].seed);
        for Summary { target, compared, verdicts } in self.summaries() {
            text += &format!("{target}: {compared} of {count} compared; {}\n", tallies(&verdicts));
        }
        text
    }

    fn json(&self) -> String {
        let document = Document {
            version: VERSION,
            passed: !self.has_failed(),
            seed: self.cases[0].seed,
            count: self.cases.len(),
            features: self.features.iter().map(|feature| feature.to_string()).collect(),
            targets: self.summaries(),
            failures: &self.failures,
        };
        serde_json::to_string_pretty(&document).expect("every key is a string") + "\n"
    }

    fn junit(&self) -> Vec<u8> {
        let texts: BTreeMap<u32, String> =
            self.failures.iter().map(|failure| (failure.seed, failure.finding.text())).collect();
        let mut tests = Vec::new();
        for Tried { seed, statuses, .. } in &self.cases {
            for (target, &status) in self.targets.iter().zip(statuses) {
                let text = texts.get(seed).filter(|_| status.is_failure());
                let explanation = text.map_or("", String::as_str);
                tests.push(Test { name: format!("seed {seed}"), target, status, explanation });
            }
        }
        junit::write(tests)
    }
}
