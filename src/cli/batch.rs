//! What the commands that try many programs share: threads, progress, and forms of report.

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::failure::{Exit, Failure, Outcome};
use super::files;

const MOST_JOBS: i64 = 1024;

#[derive(clap::Args)]
pub struct BatchFlags {
    /// How many programs to work on at once [default: one for each core]
    #[arg(short, long, value_name = "J", value_parser = clap::value_parser!(u16).range(1..=MOST_JOBS))]
    jobs: Option<u16>,
    /// Write the results as JSON
    #[arg(long)]
    json: bool,
    /// Also write the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

/// The results of a batch.
pub trait Results {
    fn has_failed(&self) -> bool;
    fn text(&self) -> String;
    fn json(&self) -> String;
    fn junit(&self) -> Vec<u8>;
}

impl BatchFlags {
    /// Starts the threads. Gives a bar for `count` programs, which shows only on a terminal.
    pub fn start(&self, count: u64) -> Outcome<ProgressBar> {
        crate::difftest::quieten_crashes();
        let threads = self.jobs.map_or(0, usize::from);
        let starting = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        starting.map_err(|error| Failure::usage(format!("cannot start the jobs: {error}")))?;
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len}, {eta} left {msg}");
        let bar = ProgressBar::new(count).with_style(style.expect("the template is valid"));
        Ok(bar.with_finish(ProgressFinish::AndClear))
    }

    pub fn finish(&self, results: &dyn Results) -> Outcome {
        if let Some(path) = &self.junit {
            files::write(path, &results.junit())?;
        }
        let printing = match self.junit.as_deref().is_some_and(files::is_standard) {
            true => Ok(()),
            false if self.json => files::print(results.json().as_bytes()),
            false => files::print(results.text().as_bytes()),
        };
        if results.has_failed() { Err(Failure::silent(Exit::Rejected)) } else { printing }
    }
}
