//! `tacx explain`: one HTML page that shows how a program is compiled, and replays its runs.
//!
//! This side gathers the facts as JSON, whose shape `page/data.js` spells out. The files under
//! `page/` draw them.

mod code;
mod html;
mod ir;
mod machine;
mod names;
mod passes;
mod probe;
mod record;
mod tape;
#[cfg(test)]
mod tests;

use std::io;

use serde::Serialize;

use self::ir::IrView;
use self::machine::MachineView;
use self::passes::PassView;
use crate::compile::compile;
use crate::console::Console;
use crate::difftest::{Case, ReferenceRun};
use crate::lower::{lower, unaddressed_symbols};
use crate::opt::Pass;
use crate::options::{Level, Options};
use crate::tac::reference::{Interpreter, Layout, Stop};
use crate::target::Target;

/// How many instructions of each run are recorded, unless told otherwise.
pub const RECORDED_STEPS: u64 = 50_000;

/// How many instructions a run may take for the table of steps.
pub const MEASURED_STEPS: u64 = 20_000_000;

/// Longer programs get no diffs: a copy of the IR after each pass would take too much room.
const DIFFED_STATEMENTS: usize = 10_000;

/// How much of the input the page quotes.
const INPUT_BYTES: usize = 2000;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Page {
    name: String,
    input: String,
    source: Vec<String>,
    /// How often the reference ran each source line, within the recorded steps.
    counts: Vec<u32>,
    recorded_steps: u64,
    reference: ReferenceView,
    builds: [Build; 2],
    /// The build to show first.
    first_build: usize,
}

#[derive(Serialize)]
struct ReferenceView {
    size: usize,
    steps: u64,
    ending: String,
}

/// The program at one level of optimisation.
#[derive(Serialize)]
struct Build {
    flag: String,
    ir: IrView,
    passes: Vec<PassView>,
    machines: Vec<MachineView>,
}

/// The page for `case` on `targets`, with the first `recorded_steps` of each run.
pub fn explain(case: Case, targets: &[Target], recorded_steps: u64) -> String {
    let reference = case.run_reference();
    let optimised = case.options.level.filter(|&level| level != Level::O0);
    let build = |level| {
        let options = &Options { level, annotate: true, ..case.options.clone() };
        build(Case { options, ..case }, targets, &reference, recorded_steps)
    };
    let (plain, other) = rayon::join(|| build(Some(Level::O0)), || build(optimised));
    let fitting = |build: &Build| build.machines.iter().filter(|machine| machine.fits()).count();
    let opens_optimised =
        optimised.is_some() || (case.options.level.is_none() && fitting(&other) > fitting(&plain));
    html::page(&Page {
        name: code::shown(case.source.name()),
        input: String::from_utf8_lossy(&case.input[..case.input.len().min(INPUT_BYTES)]).into(),
        source: case.source.text().lines().map(code::shown).collect(),
        counts: line_counts(case, recorded_steps),
        recorded_steps,
        reference: ReferenceView {
            size: case.program.statements.len(),
            steps: reference.steps,
            ending: match reference.stop {
                Stop::Finished => "runs to the end".into(),
                Stop::Paused => "unfinished".into(),
                Stop::Failed(error) => format!("stops: {error}"),
            },
        },
        builds: [plain, other],
        first_build: opens_optimised.into(),
    })
}

/// The IR and the passes are those of the first machine that the program fits.
fn build(case: Case, targets: &[Target], reference: &ReferenceRun, recorded_steps: u64) -> Build {
    let is_diffed = case.program.statements.len() <= DIFFED_STATEMENTS;
    let (mut history, mut module, mut machines) = (Vec::new(), None, Vec::new());
    for target in targets {
        let keeps_history = is_diffed && module.is_none();
        let options = Options { keeps_history, ..case.options.clone() };
        let compiled = compile(case.program, case.source, target, &options);
        machines.push(MachineView::new(case, target, &compiled, reference, recorded_steps));
        if let (Ok(compiled), None) = (compiled, &module) {
            (history, module) = (compiled.history, Some(compiled.module));
        }
    }
    let module = module.unwrap_or_else(|| {
        lower(case.program, &unaddressed_symbols(case.program)).unwrap_or_default()
    });
    // Before linking, the IR still has its operations rather than one machine's calls.
    let unlinked = history.iter().rfind(|(pass, _)| *pass != Pass::Link);
    Build {
        flag: format!("-{:?}", case.options.level.unwrap_or_default()),
        ir: IrView::new(unlinked.map_or(&module, |(_, module)| module), case.source),
        passes: passes::describe(&history),
        machines,
    }
}

fn line_counts(case: Case, steps: u64) -> Vec<u32> {
    let mut counts = vec![0; case.source.text().lines().count()];
    let mut interpreter = Interpreter::new(case.program, case.options.seed, Layout::STANDARD);
    let (mut input, mut output) = (case.input, io::sink());
    let mut console = Console::new(&mut input, &mut output);
    for _ in 0..steps {
        let Some(statement) = case.program.statements.get(interpreter.position()) else { break };
        if let Some(count) = counts.get_mut(case.source.line_number(statement.span) - 1) {
            *count += 1;
        }
        if !matches!(interpreter.run(&mut console, 1), Ok(Stop::Paused)) {
            break;
        }
    }
    counts
}
