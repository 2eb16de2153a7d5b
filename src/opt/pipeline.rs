//! The passes, in order.

use super::inline::Aims;
use super::*;
use crate::analysis::Facts;
use crate::backend::{Backend, Plan};
use crate::ir::verify::verify;
use crate::ir::{Function, Module};
use crate::link::link_for;
use crate::options::{Level, Options};

/// A module in SSA form, on its way through the passes.
pub struct Pipeline<'a> {
    pub module: Module,
    /// The module after each pass, if the options ask for that.
    pub history: Vec<(Pass, Module)>,
    pub options: &'a Options,
}

impl Pipeline<'_> {
    /// Optimises while values still carry their kinds. Returns the facts of the result.
    pub fn dynamic_passes(&mut self, plan: Plan) -> Facts {
        self.each_function(Pass::Lower, branches::tidy);
        if plan.level == Level::O0 {
            self.confine(plan);
            return Facts::plain(&self.module);
        }
        self.clean_up();
        self.inline(plan);
        self.whole_module(Pass::Promote, promote::run);
        self.clean_up();
        self.confine(plan);
        for _ in 0..2 {
            let before = self.module.clone();
            let facts = self.propagate_constants();
            self.whole_module(Pass::DeadStores, |module| dead_stores::run(module, &facts));
            self.each_function(Pass::TextLoops, |function| {
                text_loops::run(function, &facts.memory)
            });
            if self.module != before {
                self.clean_up();
            }
            if self.inline(plan) {
                self.whole_module(Pass::Promote, promote::run);
                self.clean_up();
            } else if self.module == before {
                return facts;
            }
        }
        Facts::new(&self.module)
    }

    /// Optimises a module whose kinds have just been resolved, and readies it for a back end.
    pub fn typed_passes(&mut self, plan: Plan, backend: &dyn Backend) {
        self.whole_module(Pass::Resolve, |module| {
            module.functions.values_mut().for_each(branches::tidy);
            dead_code::unnamed(module);
        });
        if plan.level != Level::O0 {
            self.inline_routines(plan);
            self.whole_module(Pass::Promote, promote::run);
            self.clean_up();
            let facts = self.propagate_constants();
            self.whole_module(Pass::Narrow, |module| narrow::run(module, &facts));
            self.clean_up();
            self.each_function(Pass::Text, |function| {
                text::run(function, &|format| backend.prints_as_text(format))
            });
        }
        if plan.level == Level::Os {
            self.each_function(Pass::Branches, branches::share_faults);
        }
        self.each_function(Pass::LeaveSsa, leave_ssa::run);
        if plan.level != Level::O0 {
            self.each_function(Pass::Layout, layout::run);
        }
        if plan.level == Level::O2 {
            self.each_function(Pass::Rotate, rotate::run);
        }
        let seed = self.options.seed;
        self.whole_module(Pass::Link, |module| {
            link_for(module, backend, plan, seed);
            module.prune();
        });
    }

    /// Repeats the cheap passes while they still remove blocks, which opens the way for more.
    fn clean_up(&mut self) {
        for _ in 0..4 {
            self.each_function(Pass::Branches, branches::run);
            let blocks = self.block_count();
            self.cheap_passes();
            if self.block_count() == blocks {
                break;
            }
        }
    }

    fn block_count(&self) -> usize {
        self.module.functions.values().map(|function| function.blocks.len()).sum()
    }

    fn cheap_passes(&mut self) {
        self.each_function(Pass::Copies, copies::run);
        self.each_function(Pass::Unbox, unbox::run);
        self.whole_module(Pass::Forward, forward::run);
        self.each_function(Pass::Simplify, simplify::run);
        self.each_function(Pass::Copies, copies::run);
        self.each_function(Pass::Common, common::run);
        self.each_function(Pass::Fuse, fuse::run);
        self.whole_module(Pass::DeadCode, dead_code::run);
        self.each_function(Pass::Branches, branches::run);
        self.each_function(Pass::Copies, copies::run);
    }

    fn propagate_constants(&mut self) -> Facts {
        let facts = Facts::new(&self.module);
        self.whole_module(Pass::Constants, |module| constants::run(module, &facts));
        facts
    }

    fn confine(&mut self, plan: Plan) {
        if let Some(cells) = plan.confine {
            self.whole_module(Pass::Confine, |module| confine::run(module, cells));
        }
    }

    fn inline(&mut self, plan: Plan) -> bool {
        let mut has_changed = false;
        if plan.level != Level::O1 {
            let aims = Aims { speed: plan.level == Level::O2, routines: false };
            self.whole_module(Pass::Inline, |module| has_changed = inline::run(module, aims));
        }
        has_changed
    }

    /// The functions that resolving generated are often called just once.
    fn inline_routines(&mut self, plan: Plan) {
        if plan.level != Level::O1 {
            self.whole_module(Pass::Inline, |module| {
                inline::run(module, Aims { speed: false, routines: true });
            });
        }
    }

    fn each_function(&mut self, pass: Pass, run: impl FnMut(&mut Function)) {
        self.whole_module(pass, |module| module.functions.values_mut().for_each(run));
    }

    fn whole_module(&mut self, pass: Pass, run: impl FnOnce(&mut Module)) {
        if pass.is_optional() && self.options.skipped_passes.contains(&pass) {
            return;
        }
        run(&mut self.module);
        if cfg!(debug_assertions)
            && let Err(invalid) = verify(&self.module)
        {
            panic!("after {pass}: {invalid}\n{}", self.module);
        }
        if self.options.keeps_history {
            self.history.push((pass, self.module.clone()));
        }
    }
}
