//! The TAM back end. `docs/tam.md` describes the code that it emits.

mod assemble;
mod code;
mod control;
mod frame;
mod halves;
mod memory;
mod peephole;
mod routines;
mod select;
#[cfg(test)]
mod tests;
mod wide;

use cranelift_entity::SecondaryMap;

use self::code::{Program, Section};
use self::memory::Memory;
use super::{Backend, Job, Layout, Library, Listing, Plan, Refusal};
use crate::diagnostic::Diagnostic;
use crate::ir::calls::CallGraph;
use crate::ir::{FunctionId, Module};
use crate::machine::tam::{LINK_WORDS, Variant};
use crate::options::{Level, Options};
use crate::runtime;

pub struct TamBackend(pub Variant);

/// What the code is chosen for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Goal {
    Plainness,
    Speed,
    Size,
}

/// What the code of every function depends on.
struct Context<'a> {
    job: Job<'a>,
    goal: Goal,
    calls: &'a CallGraph,
    memory: &'a Memory,
}

/// The stack that a function uses.
#[derive(Clone, Copy, Default)]
struct StackUse {
    frame: i32,
    /// The most words of operands above the frame.
    operands: i32,
}

impl Backend for TamBackend {
    fn libraries(&self, plan: Plan) -> Vec<Library> {
        let small = (plan.level == Level::Os).then_some(runtime::WIDE_SMALL);
        small.into_iter().chain(runtime::WIDE).chain(runtime::shared()).collect()
    }

    fn plans(&self, options: &Options) -> Vec<Plan> {
        let mut plans = Plan::with_confinements(options, self.0.data_words.get() as u32);
        if options.level.is_none() {
            let ends = [plans[0], plans[plans.len() - 1]];
            plans.extend(ends.map(|plan| Plan { level: Level::Os, ..plan }));
        }
        plans
    }

    fn emit(&self, job: Job) -> Result<Listing, Refusal> {
        let memory = Memory::new(job, &self.0)?;
        let calls = CallGraph::new(job.module);
        let attempt = |goal| self.emit_for(&Context { job, goal, calls: &calls, memory: &memory });
        match job.plan.level {
            Level::O0 => attempt(Goal::Plainness),
            Level::Os => attempt(Goal::Size),
            _ => attempt(Goal::Speed).or_else(|_| attempt(Goal::Size)),
        }
    }
}

impl TamBackend {
    fn emit_for(&self, context: &Context) -> Result<Listing, Refusal> {
        let Context { job, memory, calls, .. } = *context;
        let mut program = Program::new(job.module);
        let mut uses = SecondaryMap::new();
        let mut frames = Vec::new();
        for function in job.module.functions.keys() {
            let (stack, frame) = control::emit_function(context, &mut program, function)?;
            uses[function] = stack;
            frames.push(frame);
        }
        routines::append(&mut program, memory);
        for section in &mut program.sections {
            peephole::improve(&mut section.code, context.goal);
        }
        self.check_code_size(job, &program.sections)?;

        let stack_base = memory.end() + uses[Module::ENTRY].frame;
        let free = self.0.data_words.get() - stack_base;
        let margin = margin(job.module, calls, &uses);
        // A call that is larger than the whole store would also have offsets that fit no field.
        let largest = uses.values().map(|each| each.frame + each.operands).max().unwrap_or(0);
        if free < uses[Module::ENTRY].operands || largest > memory.size {
            return Err(memory::refusal(job, (stack_base + margin).into(), &self.0));
        }
        let grows = memory.has_heap() || job.module.functions.keys().any(|f| calls.is_recursive(f));
        let wanted = margin + if grows { self.0.data_words.get() / 4 } else { 0 };
        let lines = assemble::lines(&program, job, margin.min(self.0.data_words.get()));
        Ok(Listing {
            lines,
            size: program.sections.iter().map(Section::size).sum(),
            shortfall: (wanted - free).max(0) as u32,
            layout: Layout { regions: memory.regions(job.module), frames },
            bytecode: None,
            warnings: Vec::new(),
        })
    }

    fn check_code_size(&self, job: Job, sections: &[Section]) -> Result<(), Refusal> {
        let needed: u32 = sections.iter().map(Section::size).sum();
        let available = self.0.instructions.get() as u32;
        if needed <= available {
            return Ok(());
        }
        let own: u32 =
            sections.iter().filter(|each| !each.is_runtime(job.module)).map(Section::size).sum();
        let message =
            format!("the program needs {needed} instructions, and the machine holds {available}");
        let mut error = Diagnostic::error(message)
            .note(format!("its own code takes {own}, and runtime routines {}", needed - own));
        if job.plan.level != Level::Os {
            error = error.note("-Os makes smaller code");
        }
        if job.could_narrow() {
            error = error.note("--int 16 leaves out most 32-bit arithmetic");
        }
        Err(Refusal(Box::new(error)))
    }
}

/// The most that the stack can grow between two checks against the heap. Only recursive calls and
/// the growth of the heap are checked, so this covers any chain of other calls.
fn margin(module: &Module, calls: &CallGraph, uses: &SecondaryMap<FunctionId, StackUse>) -> i32 {
    let mut needs = SecondaryMap::<FunctionId, i32>::new();
    for &function in calls.bottom_up() {
        let callees = calls.callees(function).filter(|&callee| !calls.reenters(function, callee));
        let deepest = callees.map(|callee| needs[callee]).fold(routines::STACK_WORDS, i32::max);
        let StackUse { frame, operands } = uses[function];
        let own = if function == Module::ENTRY { 0 } else { LINK_WORDS + frame };
        needs[function] = deepest.saturating_add(own + operands).min(i16::MAX.into());
    }
    let most = |words: &dyn Fn(FunctionId) -> i32| module.functions.keys().map(words).max();
    let arguments = most(&|each| if calls.is_recursive(each) { uses[each].operands } else { 0 });
    most(&|each| needs[each]).unwrap_or(0) + arguments.unwrap_or(0)
}
