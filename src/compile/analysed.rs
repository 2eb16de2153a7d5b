//! The first half of a compilation, which depends on neither the machine nor the size of an int.

use std::sync::{Arc, Mutex, PoisonError};

use crate::analysis::{Facts, Reach};
use crate::backend::Plan;
use crate::ir::{Constant, Function, Instruction, Module, WORD_MAX};
use crate::lower::{TooManyCopies, lower, unaddressed_symbols};
use crate::opt::Pass;
use crate::opt::pipeline::Pipeline;
use crate::options::{Level, Options};
use crate::tac::ast::Program;

/// A module that is optimised up to the point where its kinds can be resolved.
pub struct Analysed {
    pub module: Module,
    pub facts: Facts,
    pub history: Vec<(Pass, Module)>,
}

impl Analysed {
    pub fn module(module: Module, plan: Plan, options: &Options) -> Analysed {
        let mut pipeline = Pipeline { module, history: Vec::new(), options };
        let facts = pipeline.dynamic_passes(plan);
        Analysed { module: pipeline.module, facts, history: pipeline.history }
    }

    /// Symbols whose address is never taken are first treated as plain variables. If the analysis
    /// of that program shows that no access can stray into one, then by induction none ever does.
    /// Otherwise the symbols at risk go back into the table, and then, if need be, all of them.
    pub fn program(
        program: &Program,
        plan: Plan,
        options: &Options,
    ) -> Result<Analysed, TooManyCopies> {
        let mut detached = unaddressed_symbols(program);
        let mut is_first_try = true;
        loop {
            let analysed = Analysed::module(lower(program, &detached)?, plan, options);
            let reached = analysed.facts.symbols_reached(&analysed.module);
            let mut is_sound = true;
            for (is_detached, is_reached) in detached.iter_mut().zip(reached) {
                is_sound &= !(*is_detached && is_reached);
                *is_detached &= is_first_try && !is_reached;
            }
            if is_sound {
                return Ok(analysed);
            }
            is_first_try = false;
        }
    }

    pub fn size(&self) -> usize {
        self.module.functions.values().flat_map(Function::instructions).count()
    }

    /// Whether the program is seen to use an int that `--int 16` would stop on.
    pub fn names_wide_int(&self) -> bool {
        let instructions = self.module.functions.values().flat_map(Function::instructions);
        let constants = instructions.flat_map(|each| &each.operands).filter_map(|it| it.constant());
        let initial = self.module.table.iter().flat_map(|symbol| &symbol.initial);
        let all = constants.chain(initial.map(|&value| Constant::Any(value)));
        all.filter_map(Constant::integer).any(|int| !(-WORD_MAX..=WORD_MAX).contains(&int))
    }

    /// Confining does nothing for a program whose addresses never range over the table, and cutting
    /// arrays does nothing if all are short.
    pub fn simplest_like(&self, plan: Plan) -> Plan {
        let is_open = |(access, reach): (&Instruction, Reach)| {
            !reach.table.is_empty()
                && access.operands[..2].iter().any(|part| part.constant().is_none())
        };
        let longest = self.module.table.iter().map(|symbol| symbol.length).max().unwrap_or(0);
        let confine = plan.confine.filter(|_| self.facts.accesses(&self.module).any(is_open));
        Plan { confine: confine.map(|cells| cells.min(longest)), ..plan }
    }
}

/// The analyses made so far of one program, which its plans and targets share.
#[derive(Default)]
pub struct Analyses(Mutex<Vec<(Key, Arc<Analysed>)>>);

type Key = (Level, Option<u32>, Options);

impl Analyses {
    pub(super) fn get(
        &self,
        plan: Plan,
        options: &Options,
        make: impl FnOnce() -> Result<Analysed, TooManyCopies>,
    ) -> Result<Arc<Analysed>, TooManyCopies> {
        let key = (plan.level, plan.confine, options.clone());
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, analysed)) = known.iter().find(|(other, _)| *other == key) {
            return Ok(analysed.clone());
        }
        let analysed = Arc::new(make()?);
        known.push((key, analysed.clone()));
        Ok(analysed)
    }
}
