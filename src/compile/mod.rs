//! The compiler from end to end: trying a back end's plans until one fits.

mod analysed;

use self::analysed::Analysed;
pub use self::analysed::Analyses;
use crate::backend::{Backend, Job, Listing, Plan, Refusal};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::{Module, WORD_MAX, ssa};
use crate::lower::{MOST_COPIES, TooManyCopies};
use crate::opt::Pass;
use crate::opt::pipeline::Pipeline;
use crate::options::{Integers, Options};
use crate::resolve::{TableTooLarge, resolve};
use crate::source::Source;
use crate::tac::ast::Program;
use crate::target::Target;

pub struct Compiled {
    pub listing: Listing,
    /// What the back end was given.
    pub module: Module,
    pub plan: Plan,
    /// What the user should hear: the back end's warnings, and any fall-back that was taken.
    pub notes: Vec<Diagnostic>,
    /// The module after each pass, if the options ask for that.
    pub history: Vec<(Pass, Module)>,
}

pub fn compile(
    program: &Program,
    source: &Source,
    target: &Target,
    options: &Options,
) -> Result<Compiled, Refusal> {
    compile_with(program, source, &*target.backend(), options)
}

/// As [`compile`], for any back end.
pub fn compile_with(
    program: &Program,
    source: &Source,
    backend: &dyn Backend,
    options: &Options,
) -> Result<Compiled, Refusal> {
    let analyse = |plan| Analysed::program(program, plan, options);
    try_plans(&Analyses::default(), source, backend, options, analyse)
}

/// As [`compile`], for a program that goes to several targets. `analyses` must be of that program.
pub fn compile_reusing(
    analyses: &Analyses,
    program: &Program,
    source: &Source,
    target: &Target,
    options: &Options,
) -> Result<Compiled, Refusal> {
    let analyse = |plan| Analysed::program(program, plan, options);
    try_plans(analyses, source, &*target.backend(), options, analyse)
}

/// Compiles IR, from a file or from another machine's code. It need not be in SSA form.
pub fn compile_module(
    module: &Module,
    source: &Source,
    backend: &dyn Backend,
    options: &Options,
) -> Result<Compiled, Refusal> {
    let mut module = module.clone();
    module.functions.values_mut().for_each(ssa::construct);
    let analyse = |plan| Ok(Analysed::module(module.clone(), plan, options));
    try_plans(&Analyses::default(), source, backend, options, analyse)
}

/// No fall-back shrinks a program of this many instructions enough to be worth the wait.
const HOPELESS: usize = 20_000;

fn try_plans(
    analyses: &Analyses,
    source: &Source,
    backend: &dyn Backend,
    options: &Options,
    analyse: impl Fn(Plan) -> Result<Analysed, TooManyCopies>,
) -> Result<Compiled, Refusal> {
    let analyse = |plan| analyses.get(plan, options, || analyse(plan));
    let plans = backend.plans(options);
    let first = analyse(plans[0])?;
    let mut best = attempt(&first, plans[0], backend, source, options);
    let mut tried = vec![plans[0]];
    for &plan in &plans[1..] {
        if first.size() > HOPELESS
            || best.as_ref().is_ok_and(|compiled| compiled.listing.shortfall == 0)
        {
            break;
        }
        // Code that may run short of room is better than code that is sure to overflow.
        if best.is_ok() && plan.integers != plans[0].integers && first.names_wide_int() {
            continue;
        }
        let plan = first.simplest_like(plan);
        if !tried.contains(&plan) {
            tried.push(plan);
            let next = attempt(&*analyse(plan)?, plan, backend, source, options);
            best = if is_better(&next, &best) { next } else { best };
        }
    }
    let mut compiled = best?;
    compiled.notes.extend(fall_back_notes(plans[0], compiled.plan));
    Ok(compiled)
}

/// Of two refusals the later is kept: it shows the least that the program could be made to need.
fn is_better(attempt: &Result<Compiled, Refusal>, best: &Result<Compiled, Refusal>) -> bool {
    match (attempt, best) {
        (Ok(attempt), Ok(best)) => attempt.listing.shortfall < best.listing.shortfall,
        (Err(_), Ok(_)) => false,
        (_, Err(_)) => true,
    }
}

fn attempt(
    analysed: &Analysed,
    plan: Plan,
    backend: &dyn Backend,
    source: &Source,
    options: &Options,
) -> Result<Compiled, Refusal> {
    let resolved = resolve(&analysed.module, &analysed.facts, plan)?;
    let mut pipeline = Pipeline { module: resolved, history: analysed.history.clone(), options };
    pipeline.typed_passes(plan, backend);
    let Pipeline { module, history, .. } = pipeline;
    let listing = backend.emit(Job { module: &module, plan, options, source })?;
    Ok(Compiled { notes: listing.warnings.clone(), listing, module, plan, history })
}

impl From<TooManyCopies> for Refusal {
    fn from(_: TooManyCopies) -> Refusal {
        let error = Diagnostic::error(format!(
            "the program does not fit: its functions share more than {MOST_COPIES} instructions"
        ));
        Refusal(Box::new(
            error.note("a function has its own copy of all that it falls or jumps into"),
        ))
    }
}

impl From<TableTooLarge> for Refusal {
    fn from(TableTooLarge { cells }: TableTooLarge) -> Refusal {
        let error = Diagnostic::error(format!(
            "the program does not fit: an index ranges over {cells} table cells"
        ));
        Refusal(Box::new(error.note(format!("no machine holds an array of more than {WORD_MAX}"))))
    }
}

fn fall_back_notes(asked: Plan, taken: Plan) -> Vec<Diagnostic> {
    let mut notes = Vec::new();
    if taken.level != asked.level {
        notes.push(Diagnostic::new(
            Severity::Note,
            format!("compiled with -{:?} to make room", taken.level),
        ));
    }
    if let Some(cells) = taken.confine {
        let warning = Diagnostic::warning(
            "the machine has no room for the whole table, so each index is kept within its array",
        );
        notes.push(warning.note(format!(
            "the program stops as out of memory if an index leaves its array, or passes the first \
             {cells} cells of one that starts empty"
        )));
    }
    if taken.integers != asked.integers && taken.integers == Integers::Word {
        let warning =
            Diagnostic::warning("32-bit integers leave too little room, so this uses --int 16");
        notes.push(
            warning.note(format!("the program stops if an integer leaves -{WORD_MAX}..{WORD_MAX}")),
        );
    }
    notes
}
