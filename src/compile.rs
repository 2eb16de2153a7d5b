//! The compiler from end to end: trying a back end's plans until one fits.

use crate::analysis::{Facts, Reach};
use crate::backend::{Backend, Job, Listing, Plan, Refusal};
use crate::diagnostic::{Diagnostic, Severity};
use crate::ir::{Function, Instruction, Module, WORD_MAX, ssa};
use crate::lower::{lower, unaddressed_symbols};
use crate::opt::Pass;
use crate::opt::pipeline::Pipeline;
use crate::options::{Integers, Options};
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
    try_plans(source, &*target.backend(), options, |plan| analyse(program, plan, options))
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
    try_plans(source, backend, options, |plan| {
        let mut pipeline = Pipeline::new(module.clone(), options);
        let facts = pipeline.dynamic_passes(plan);
        (pipeline, facts)
    })
}

/// Lowers and optimises a program up to the point where its kinds can be resolved.
///
/// Symbols whose address is never taken are first treated as plain variables. If the analysis of
/// that program shows that no access can stray into one, then by induction none ever does.
/// Otherwise the symbols at risk go back into the table, and then, if need be, all of them.
fn analyse<'a>(program: &Program, plan: Plan, options: &'a Options) -> (Pipeline<'a>, Facts) {
    let mut detached = unaddressed_symbols(program);
    let mut is_first_try = true;
    loop {
        let mut pipeline = Pipeline::new(lower(program, &detached), options);
        let facts = pipeline.dynamic_passes(plan);
        let reached = facts.symbols_reached(&pipeline.module);
        if !detached
            .iter()
            .zip(&reached)
            .any(|(&is_detached, &is_reached)| is_detached && is_reached)
        {
            return (pipeline, facts);
        }
        detached
            .iter_mut()
            .zip(reached)
            .for_each(|(is_detached, is_reached)| *is_detached &= is_first_try && !is_reached);
        is_first_try = false;
    }
}

fn try_plans<'a>(
    source: &Source,
    backend: &dyn Backend,
    options: &'a Options,
    analyse: impl Fn(Plan) -> (Pipeline<'a>, Facts),
) -> Result<Compiled, Refusal> {
    let plans = backend.plans(options);
    let mut analysed: Vec<(Plan, Pipeline, Facts)> = Vec::new();
    let mut tried = Vec::new();
    let mut best: Option<Result<Compiled, Refusal>> = None;
    for &asked in &plans {
        let plan = analysed
            .first()
            .map_or(asked, |(_, pipeline, facts)| simplest_like(asked, &pipeline.module, facts));
        if tried.contains(&plan) {
            continue;
        }
        tried.push(plan);
        // The first half of the work does not depend on the size of an integer.
        let is_alike =
            |(known, ..): &(Plan, _, _)| (known.level, known.confine) == (plan.level, plan.confine);
        if !analysed.iter().any(is_alike) {
            let (pipeline, facts) = analyse(plan);
            analysed.push((plan, pipeline, facts));
        }
        let (_, pipeline, facts) =
            analysed.iter().find(|known| is_alike(known)).expect("it was just added");
        let attempt = attempt(pipeline.clone(), facts, plan, backend, source, options);
        if best.as_ref().is_none_or(|best| is_better(&attempt, best)) {
            best = Some(attempt);
        }
        let is_hopeless =
            pipeline.module.functions.values().flat_map(Function::instructions).count() > HOPELESS;
        if is_hopeless || matches!(&best, Some(Ok(compiled)) if compiled.listing.shortfall == 0) {
            break;
        }
    }
    let mut compiled = best.expect("every back end has a plan")?;
    compiled.notes.extend(fall_back_notes(plans[0], compiled.plan));
    Ok(compiled)
}

/// No fall-back shrinks a program of this many instructions enough to be worth the wait.
const HOPELESS: usize = 20_000;

/// Confining does nothing for a program whose addresses never range over the table, and cutting
/// arrays does nothing if all are short.
fn simplest_like(plan: Plan, module: &Module, facts: &Facts) -> Plan {
    let is_open = |(access, reach): (&Instruction, Reach)| {
        !reach.table.is_empty() && access.operands[..2].iter().any(|part| part.constant().is_none())
    };
    let longest = module.table.iter().map(|symbol| symbol.length).max().unwrap_or(0);
    Plan {
        confine: plan
            .confine
            .filter(|_| facts.accesses(module).any(is_open))
            .map(|cells| cells.min(longest)),
        ..plan
    }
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
    mut pipeline: Pipeline,
    facts: &Facts,
    plan: Plan,
    backend: &dyn Backend,
    source: &Source,
    options: &Options,
) -> Result<Compiled, Refusal> {
    pipeline.typed_passes(facts, plan, backend).map_err(|too_large| {
        let message = format!(
            "the program does not fit: an index ranges over {} table cells",
            too_large.cells
        );
        Refusal(Box::new(
            Diagnostic::error(message)
                .note(format!("none of the machines holds an array of more than {WORD_MAX}")),
        ))
    })?;
    let Pipeline { module, history, .. } = pipeline;
    let listing = backend.emit(Job { module: &module, plan, options, source })?;
    Ok(Compiled { notes: listing.warnings.clone(), listing, module, plan, history })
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
            "the program stops as out of memory if an index leaves its array, or passes the first {cells} cells of one that starts empty"
        )));
    }
    if taken.integers != asked.integers && taken.integers == Integers::Word {
        let warning =
            Diagnostic::warning("32-bit integers do not fit, so this is compiled with --int 16");
        notes.push(
            warning.note(format!("the program stops if an integer leaves -{WORD_MAX}..{WORD_MAX}")),
        );
    }
    notes
}
