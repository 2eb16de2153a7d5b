//! What is decided for the whole program before any code is selected.

use cranelift_entity::SecondaryMap;

use super::arrays::Arrays;
use super::chunk::Kind;
use super::code::fits_word;
use super::library::Name;
use super::symbols::Symbols;
use crate::backend::trees::meaning;
use crate::backend::{Job, Owner};
use crate::ir::calls::CallGraph;
use crate::ir::{Format, Function, FunctionId, Instruction, Module, Operation};
use crate::options::Level;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Direct code in the manner of the course's manual.
    Plain,
    Direct,
    /// Bytecode and its interpreter.
    Dense,
}

type Replacements = SecondaryMap<FunctionId, Option<Name>>;

pub struct Context<'a> {
    pub job: Job<'a>,
    pub form: Form,
    pub calls: CallGraph,
    pub arrays: Arrays,
    /// The routines in assembly that stand in for those of the shared runtime.
    pub replacements: Replacements,
    pub is_emitted: SecondaryMap<FunctionId, bool>,
    /// Whether some number that is printed needs 32 bits.
    pub prints_wide: bool,
}

impl<'a> Context<'a> {
    pub fn new(job: Job<'a>, symbols: &mut Symbols) -> Context<'a> {
        let module = job.module;
        let form = match job.plan.level {
            Level::O0 => Form::Plain,
            Level::Os => Form::Dense,
            _ => Form::Direct,
        };
        let calls = CallGraph::new(module);
        let mut replacements = scanners(module);
        let mut is_emitted = reached(&calls, &replacements);
        // The library and the shared runtime each look one byte ahead, so only one may read.
        let emitted = module.functions.iter().filter(|&(id, _)| is_emitted[id]);
        if emitted
            .flat_map(|(_, each)| each.instructions())
            .any(|it| it.operation == Operation::ReadByte)
        {
            replacements.clear();
            is_emitted = reached(&calls, &replacements);
        }
        let prints_wide = (module.functions.values())
            .any(|function| function.instructions().any(|each| prints_wide(function, each)));
        let arrays = Arrays::new(module, symbols, form != Form::Plain);
        Context { job, form, calls, arrays, replacements, is_emitted, prints_wide }
    }

    /// The kind and the name under which code is accounted for.
    pub fn describe(&self, owner: Owner) -> (Kind, &str) {
        let Owner::Function(id) = owner else { return (Kind::Bytecode, "") };
        let function = &self.job.module.functions[id];
        (if function.summary.is_some() { Kind::Routine } else { Kind::Function }, &function.name)
    }
}

fn scanners(module: &Module) -> Replacements {
    let mut replacements = Replacements::new();
    for id in module.functions.keys() {
        replacements[id] = match meaning(module, &Operation::Call(id)) {
            Operation::Scan(Format::Char) => Some(Name::GetChar),
            Operation::Scan(Format::Word) => Some(Name::GetNumber),
            Operation::Scan(Format::Int) => Some(Name::IntScan),
            _ => None,
        };
    }
    replacements
}

fn reached(calls: &CallGraph, replacements: &Replacements) -> SecondaryMap<FunctionId, bool> {
    let mut is_reached = SecondaryMap::new();
    let mut pending = vec![Module::ENTRY];
    while let Some(id) = pending.pop() {
        if replacements[id].is_none() && !std::mem::replace(&mut is_reached[id], true) {
            pending.extend(calls.callees(id));
        }
    }
    is_reached
}

fn prints_wide(function: &Function, instruction: &Instruction) -> bool {
    let bounds = || function.locals[instruction.operands[0].local()?].bounds;
    instruction.operation == Operation::Print(Format::Int) && !bounds().is_some_and(fits_word)
}
