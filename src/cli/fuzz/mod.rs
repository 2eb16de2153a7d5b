//! `tacx fuzz`

mod campaign;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ValueEnum;
use clap::builder::RangedI64ValueParser;
use indicatif::ProgressBar;
use rayon::prelude::*;

use self::campaign::{Campaign, SavedFailure, Tried};
use super::batch::BatchFlags;
use super::check::report::Status;
use super::failure::{Failure, Outcome};
use super::files;
use super::finding::Bench;
use super::options::{self, CompileFlags, NamedTarget};
use super::tools::Tools;
use crate::difftest::{Feature, Features, Sample, generate};
use crate::options::{Integers, Options};

/// Far more than any generated program needs on any machine.
const DEFAULT_STEPS: u64 = 50_000_000;

/// Cases run in batches that double up to this size, so a run that fails at once stops at once.
const LARGEST_BATCH: usize = 1024;

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("seed", |it| it.help("The seed of the first case").help_heading(None)))]
#[command(mut_arg("level", |it| it.help("How hard to optimise [default: by the case's seed]")))]
#[command(mut_arg("int", |it| it.help("Bits of an int [default: by the case's seed]")))]
pub struct Arguments {
    /// How many programs to try; each has the next seed
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = positive())]
    count: u32,
    /// The targets to try; may be repeated [default: one for each machine]
    #[arg(long, value_name = "T", value_delimiter = ',')]
    target: Vec<PathBuf>,
    /// Leave these features out of the programs
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    without: Vec<Feature>,
    /// Use no features but these; with none, only ints, branches and println
    #[arg(long, value_name = "FEATURE", value_delimiter = ',', num_args = 0..)]
    #[arg(hide_possible_values = true)]
    only: Option<Vec<Feature>>,
    /// The folder for the failures
    #[arg(long, value_name = "DIR", default_value = "tacx-failures")]
    save: PathBuf,
    /// Stop after this many programs have failed
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = positive())]
    max_failures: u32,
    /// Save the failures as they were generated
    #[arg(long)]
    no_reduce: bool,
    /// Try nothing, and write every program and its input to this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["json", "junit", "compiler", "runner"])]
    export: Option<PathBuf>,
    /// Stop each run after this many instructions
    #[arg(long, value_name = "N", default_value_t = DEFAULT_STEPS)]
    max_steps: u64,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    tools: Tools,
    #[command(flatten)]
    flags: CompileFlags,
}

fn positive() -> RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..)
}

pub fn execute(arguments: &Arguments) -> Outcome {
    arguments.tools.check_targets(arguments.target.len())?;
    let (options, count) = (arguments.flags.options()?, arguments.count);
    let first = options.seed;
    let last = first.checked_add(count - 1);
    let last = last.ok_or_else(|| Failure::usage(format!("the last seed is {}", u32::MAX)))?;
    let fuzzer = Fuzzer {
        arguments,
        features: features(arguments, &options),
        options: Options { seed: Options::default().seed, ..options },
        targets: options::targets(&arguments.target)?,
    };
    if let Some(folder) = &arguments.export {
        return (first..=last).try_for_each(|seed| fuzzer.export(seed, folder));
    }
    let (bar, start) = (arguments.batch.start(count.into())?, Instant::now());
    let cases = fuzzer.try_all(first..=last, &bar)?;
    let seconds = start.elapsed().as_secs_f64();
    bar.set_message("(reducing)");
    let failed = cases.par_iter().filter_map(|case| fuzzer.save(case).transpose());
    let failures = failed.collect::<Vec<_>>().into_iter().collect::<Outcome<_>>()?;
    drop(bar);
    let (tried, rate) = (cases.len(), cases.len() as f64 / seconds);
    _ = writeln!(io::stderr(), "tried {tried} in {seconds:.1} s: {rate:.0} programs a second");
    let targets = fuzzer.targets.iter().map(|named| named.target.name()).collect();
    arguments.batch.finish(&Campaign { targets, features: fuzzer.features, cases, failures })
}

fn features(arguments: &Arguments, options: &Options) -> Features {
    // Unchecked code owes nothing once an int overflows.
    let is_unchecked = options.integers == Some(Integers::UncheckedWord);
    let chosen = arguments.only.as_deref().unwrap_or(Feature::value_variants()).iter().copied();
    let kept = chosen.filter(|feature| !arguments.without.contains(feature));
    kept.filter(|&feature| !is_unchecked || feature != Feature::Wide).collect()
}

struct Fuzzer<'a> {
    arguments: &'a Arguments,
    features: Features,
    /// Those that the user chose.
    options: Options,
    targets: Vec<NamedTarget>,
}

impl Fuzzer<'_> {
    fn case(&self, seed: u32) -> (Sample, Options) {
        let (generated, mut options) = (generate(seed, self.features), self.options.clone());
        if self.arguments.tools.has_own_compiler() {
            options.level = options.level.or(generated.level);
            options.integers = options.integers.or(generated.integers);
        }
        (generated.sample, options)
    }

    fn bench<'a>(&'a self, target: &'a NamedTarget, options: &'a Options) -> Bench<'a> {
        Bench { tools: &self.arguments.tools, target, options, max_steps: self.arguments.max_steps }
    }

    /// The cases in order, up to the last failure that is wanted, however the jobs were timed.
    fn try_all(
        &self,
        mut seeds: impl Iterator<Item = u32>,
        bar: &ProgressBar,
    ) -> Outcome<Vec<Tried>> {
        let (mut cases, mut failures) = (Vec::new(), 0);
        loop {
            let size = cases.len().min(LARGEST_BATCH).max(rayon::current_num_threads());
            let batch: Vec<u32> = seeds.by_ref().take(size).collect();
            if batch.is_empty() {
                return Ok(cases);
            }
            let tried = batch.par_iter().map(|&seed| self.try_one(seed)).inspect(|_| bar.inc(1));
            for case in tried.collect::<Outcome<Vec<_>>>()? {
                failures += u32::from(case.failure.is_some());
                cases.push(case);
                if failures == self.arguments.max_failures {
                    return Ok(cases);
                }
            }
            if failures > 0 {
                bar.set_message(format!("({failures} failed)"));
            }
        }
    }

    fn try_one(&self, seed: u32) -> Outcome<Tried> {
        let (sample, options) = self.case(seed);
        let case = sample.case(&options, self.arguments.max_steps);
        let reference = case.run_reference();
        let mut tried = Tried { seed, statuses: Vec::new(), failure: None };
        for (position, target) in self.targets.iter().enumerate() {
            let trial = self.bench(target, &options).try_case(&case, &reference)?;
            tried.statuses.push(Status::of(&trial.verdict));
            tried.failure = tried.failure.or(trial.symptom(&reference).map(|it| (position, it)));
        }
        Ok(tried)
    }

    /// Saves a case for the first target on which it failed, if there is one.
    fn save(&self, case: &Tried) -> Outcome<Option<SavedFailure>> {
        let Tried { seed, failure: Some((position, symptom)), .. } = case else { return Ok(None) };
        let ((mut sample, options), target) = (self.case(*seed), &self.targets[*position]);
        let bench = self.bench(target, &options);
        if !self.arguments.no_reduce {
            sample = bench.reduce(&sample, symptom)?;
        }
        let folder = &self.arguments.save;
        files::make_folder(folder)?;
        let path = folder.join(format!("{seed}-{}.tac", target.target.name()));
        Ok(Some(SavedFailure {
            seed: *seed,
            finding: bench.save(&sample, &path, &self.origin(*seed))?,
        }))
    }

    /// The command that generates this case alone.
    fn origin(&self, seed: u32) -> String {
        let (used, left_out): (Vec<_>, Vec<_>) =
            Features::all().iter().partition(|&feature| self.features.has(feature));
        let list = |features: &[Feature]| {
            features.iter().map(Feature::to_string).collect::<Vec<_>>().join(",")
        };
        let flag = match left_out.len() {
            0 => String::new(),
            count if count < used.len() => format!("--without {}", list(&left_out)),
            _ => format!("--only {}", list(&used)),
        };
        format!("tacx fuzz --seed {seed} --count 1 {flag}").trim_end().into()
    }

    fn export(&self, seed: u32, folder: &Path) -> Outcome {
        let sample = generate(seed, self.features).sample;
        let text = format!("// {}\n{}", self.origin(seed), sample.source.text());
        files::make_folder(folder)?;
        files::write(&folder.join(format!("{seed}.in")), &sample.input)?;
        files::write(&folder.join(format!("{seed}.tac")), text.as_bytes())
    }
}
