//! Following the program from its start.
//!
//! An instruction is visited once for each shape that the stack has there, so every operand gets a
//! fixed cell. Addresses are absolute, so a procedure is visited once for each height at which its
//! frame starts. But no instruction can tell apart the frames that lie above the highest address
//! in the program. Those share one version, which is how recursion ends.

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::{Action, Addressing, Flow, Node, NodeId, Procedure, ProcedureId, Shape};
use crate::backend::Refusal;
use crate::diagnostic::Diagnostic;
use crate::ir::Fault;
use crate::lift::hipo::Subject;
use crate::lift::hipo::idioms::{Step, decode};
use crate::machine::hipo::Instruction;

/// An instruction reached with more heights than this is in a loop that leaves cells behind.
const MAX_HEIGHTS: usize = 32;
const MAX_NODES: usize = 200_000;

struct Explorer<'a> {
    subject: &'a Subject<'a>,
    flow: Flow,
    /// Above every cell that an instruction can name.
    ceiling: u32,
    /// The operands of `PUSHER`.
    named: BTreeSet<u32>,
    procedures: FxHashMap<(u32, Range<u32>), ProcedureId>,
    nodes: FxHashMap<(ProcedureId, u32, Shape), NodeId>,
    heights: FxHashMap<(ProcedureId, u32), BTreeSet<u32>>,
}

pub fn explore(subject: &Subject) -> Result<Flow, Refusal> {
    let mut explorer = Explorer {
        subject,
        flow: Flow::default(),
        ceiling: subject.start.height(),
        named: BTreeSet::new(),
        procedures: FxHashMap::default(),
        nodes: FxHashMap::default(),
        heights: FxHashMap::default(),
    };
    for &instruction in &subject.program.instructions {
        match instruction {
            Instruction::Load(cell) | Instruction::Parameter(cell) | Instruction::Store(cell) => {
                explorer.ceiling = explorer.ceiling.max(cell.saturating_add(1))
            }
            Instruction::PushReturn(address) => _ = explorer.named.insert(address),
            _ => {}
        }
    }
    let shape = Shape { height: subject.start.height(), returns: Vec::new() };
    explorer.add_procedure(subject.start.address, 0..0, shape);
    let mut next = NodeId::new(0);
    while explorer.flow.nodes.is_valid(next) {
        explorer.visit(next)?;
        next = NodeId::new(next.index() + 1);
    }
    let mut flow = explorer.flow;
    flow.find_variables(subject)?;
    Ok(flow)
}

impl Shape {
    /// Pops and then pushes. Gives the first cell that is popped, or else pushed.
    fn replace(&mut self, popped: u32, pushed: u32) -> u32 {
        let first = self.height - popped;
        self.returns.retain(|&(cell, _)| cell < first);
        self.height = first.saturating_add(pushed);
        first
    }

    /// Whether the latest return address has exactly `count` cells above it.
    fn has_return_under(&self, count: u32) -> bool {
        self.returns.last().is_some_and(|&(cell, _)| cell + count + 1 == self.height)
    }
}

/// How many cells a step pops, and how many it pushes.
fn effect(step: Step, height: u32) -> (u32, u32) {
    use Instruction::*;
    match step {
        Step::Plain(Start) => (height, 0),
        Step::Plain(Halt | Jump(_) | Call(_)) | Step::Stop(_) => (0, 0),
        Step::Plain(Reserve(count)) => (0, count),
        Step::Plain(Release(count)) => (count, 0),
        Step::Plain(Constant(_) | Load(_) | Parameter(_) | PushReturn(_) | Read | ReadByte)
        | Step::Within { .. } => (0, 1),
        Step::Plain(Store(_) | JumpIfFalse(_) | Print | PrintByte | Return) => (1, 0),
        Step::Plain(Negate | Not | LoadIndexed(_)) | Step::WithConstant(..) | Step::Round => (1, 1),
        Step::Plain(Binary(_)) => (2, 1),
        Step::Plain(StoreIndexed(_)) => (2, 0),
    }
}

impl Explorer<'_> {
    fn add_procedure(&mut self, address: u32, frame: Range<u32>, shape: Shape) -> ProcedureId {
        let entry = self.node(self.flow.procedures.next_key(), address, shape);
        let (used, changed) = Default::default();
        self.flow.procedures.push(Procedure { entry, frame, used, changed })
    }

    fn node(&mut self, procedure: ProcedureId, address: u32, shape: Shape) -> NodeId {
        *self.nodes.entry((procedure, address, shape.clone())).or_insert_with(|| {
            let (action, next) = (Action::Nothing, Vec::new());
            self.flow.nodes.push(Node { procedure, address, shape, action, next })
        })
    }

    fn visit(&mut self, id: NodeId) -> Result<(), Refusal> {
        let Node { procedure, address, ref shape, .. } = self.flow.nodes[id];
        let mut shape = shape.clone();
        self.check_size(procedure, address, shape.height)?;
        let (action, targets) = self.act(procedure, address, &mut shape)?;
        let next = targets.into_iter().map(|target| self.node(procedure, target, shape.clone()));
        let next = next.collect();
        (self.flow.nodes[id].action, self.flow.nodes[id].next) = (action, next);
        Ok(())
    }

    fn check_size(&mut self, id: ProcedureId, address: u32, height: u32) -> Result<(), Refusal> {
        let heights = self.heights.entry((id, address)).or_default();
        heights.insert(height);
        let error = if heights.len() > MAX_HEIGHTS {
            Diagnostic::error(
                "the stack has no fixed height here, so its cells cannot be variables",
            )
            .note("a loop may push more than it pops")
        } else if self.flow.nodes.len() > MAX_NODES {
            Diagnostic::error(format!("the translation passes {MAX_NODES} instructions"))
        } else {
            return Ok(());
        };
        Err(self.subject.refuse(address, error))
    }

    /// The action at `address` and where it may go. Leaves in `shape` the stack that goes there.
    fn act(
        &mut self,
        procedure: ProcedureId,
        address: u32,
        shape: &mut Shape,
    ) -> Result<(Action, Vec<u32>), Refusal> {
        let stop = |action| Ok((action, Vec::new()));
        let Some(code) = self.subject.program.instructions.get(address as usize..) else {
            return stop(Action::Fault(Fault::BadAddress));
        };
        let (step, length) = decode(code, self.subject.mode);
        let (height, after) = (shape.height, address + length);
        let (popped, pushed) = effect(step, height);
        if popped > height {
            return stop(Action::Fault(Fault::BadAddress));
        }
        if height - popped < self.flow.procedures[procedure].frame.start {
            let error =
                Diagnostic::error("a procedure that pops its caller's cells is not translated");
            return Err(self.subject.refuse(address, error));
        }
        if matches!(step, Step::Plain(Instruction::Return)) {
            return Ok(self.jump_to_top(shape));
        }
        let at = shape.replace(popped, pushed);
        if shape.height > self.subject.variant.cells.get() {
            return stop(Action::Fault(Fault::OutOfMemory));
        }
        let action = match step {
            Step::Stop(fault) => return stop(Action::Fault(fault)),
            Step::Within { cell, .. }
            | Step::Plain(
                Instruction::Load(cell) | Instruction::Parameter(cell) | Instruction::Store(cell),
            ) if cell >= height => return stop(Action::Fault(Fault::BadAddress)),
            Step::Within { cell, bound } => Action::Within { from: cell, bound, to: at },
            Step::WithConstant(operator, number) => Action::Binary(at, operator, Some(number)),
            Step::Round => Action::Round(at),
            Step::Plain(instruction) => return Ok(self.plain(instruction, at, after, shape)),
        };
        Ok((action, vec![after]))
    }

    fn plain(
        &mut self,
        instruction: Instruction,
        at: u32,
        after: u32,
        shape: &mut Shape,
    ) -> (Action, Vec<u32>) {
        use Instruction::*;
        let action = match instruction {
            Halt => return (Action::Halt, Vec::new()),
            Jump(target) => return (Action::Nothing, vec![target]),
            JumpIfFalse(target) => return (Action::Branch(at), vec![after, target]),
            Call(target) => return self.call(target, shape),
            Return => unreachable!("it needs the stack as it was"),
            Start | Release(_) => Action::Nothing,
            Reserve(_) => Action::Constant(at..shape.height, 0.0),
            Constant(number) => Action::Constant(at..shape.height, number),
            PushReturn(target) => {
                shape.returns.push((at, Some(target)));
                Action::Constant(at..shape.height, target.into())
            }
            Load(cell) | Parameter(cell) => Action::Copy { from: cell, to: at },
            Store(cell) => {
                shape.returns.retain(|&(holder, _)| holder != cell);
                Action::Copy { from: at, to: cell }
            }
            Binary(operator) => Action::Binary(at, operator, None),
            Negate => Action::Negate(at),
            Not => Action::Not(at),
            Read => Action::Read(at),
            ReadByte => Action::ReadByte(at),
            Print => Action::Print(at),
            PrintByte => Action::PrintByte(at),
            LoadIndexed(base) => Action::Load(at, Addressing::Indexed(base)),
            StoreIndexed(base) => Action::Store(at, Addressing::Indexed(base)),
        };
        (action, vec![after])
    }

    /// With no return address pushed for it, `CHPR` is only a jump.
    fn call(&mut self, target: u32, shape: &mut Shape) -> (Action, Vec<u32>) {
        let Some(&(first, Some(back))) = shape.returns.last() else {
            return (Action::Nothing, vec![target]);
        };
        let (base, count) = (first.min(self.ceiling), shape.height - first);
        let key = (target, base..base + count);
        let callee = self.procedures.get(&key).copied().unwrap_or_else(|| {
            let shape = Shape { height: key.1.end, returns: vec![(base, None)] };
            self.add_procedure(target, key.1.clone(), shape)
        });
        self.procedures.insert(key, callee);
        shape.replace(count, 0);
        (Action::Call(callee, first), vec![back])
    }

    /// `RTPR`: a return, the way into a table of stubs, or a jump to any address that was pushed.
    fn jump_to_top(&self, shape: &mut Shape) -> (Action, Vec<u32>) {
        let stubs = &self.subject.stubs;
        if shape.has_return_under(0) {
            let back = shape.returns.last().and_then(|&(_, back)| back);
            shape.replace(1, 0);
            (if back.is_some() { Action::Nothing } else { Action::Return }, Vec::from_iter(back))
        } else if let Some(sequel) = stubs.loads.sequel.filter(|_| shape.has_return_under(1)) {
            (Action::Load(shape.replace(1, 1), Addressing::Stub), vec![sequel])
        } else if let Some(sequel) = stubs.stores.sequel.filter(|_| shape.has_return_under(2)) {
            (Action::Store(shape.replace(2, 0), Addressing::Stub), vec![sequel])
        } else {
            (Action::Switch(shape.replace(1, 0)), self.named.iter().copied().collect())
        }
    }
}
