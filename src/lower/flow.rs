//! Finding the functions of a TAC program, which does not delimit them.
//!
//! A routine is everything that control can reach from a call's target without entering another
//! call. Code that two routines fall into belongs to both.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::operands::operands;
use crate::ir::FunctionId;
use crate::tac::ast::{Instruction, Operand, Origin, Program, Register};
use crate::tac::value::Value;

/// How many instructions may be lowered again for another routine. Sharing can square the size of a
/// program, and no machine holds a tenth of this.
pub const MOST_COPIES: usize = 1 << 18;

/// The routines share so much code that they would need more than [`MOST_COPIES`].
#[derive(Clone, Copy, Debug)]
pub struct TooManyCopies;

/// A place that control can be at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Point {
    Statement(usize),
    /// Just past the last statement.
    End,
    /// Choosing where a computed jump or call goes.
    Dispatch,
    /// At a number that is no code address.
    Nowhere,
}

pub struct Routine {
    pub start: Point,
    pub arguments: u32,
    /// In order.
    pub points: Vec<Point>,
    pub returns_value: bool,
    pub returns_nothing: bool,
    pub reads_return_address: bool,
    pub callees: Vec<FunctionId>,
}

pub struct Flow<'a> {
    pub program: &'a Program,
    /// The positions that a computed jump may reach, in order.
    pub computed_targets: Vec<usize>,
    /// The first is the program's outermost context.
    pub routines: PrimaryMap<FunctionId, Routine>,
    /// Some routine uses `&#n`, `$s` or `$f`.
    pub takes_stack_address: bool,
    ids: FxHashMap<(Point, u32), FunctionId>,
}

impl<'a> Flow<'a> {
    pub fn new(program: &'a Program, jumps_anywhere: bool) -> Result<Flow<'a>, TooManyCopies> {
        let computed_targets = match jumps_anywhere {
            true => (0..=program.statements.len()).collect(),
            false => positions_used_as_values(program),
        };
        let mut flow = Flow {
            program,
            computed_targets,
            routines: PrimaryMap::new(),
            takes_stack_address: false,
            ids: FxHashMap::default(),
        };
        let mut starts = PrimaryMap::<FunctionId, _>::new();
        starts.push((flow.point_at(program.entry()), 0));
        let mut room = program.statements.len() + MOST_COPIES;
        while let Some(&(start, arguments)) = starts.get(flow.routines.next_key()) {
            let mut routine = flow.explore(start, arguments);
            room = room.checked_sub(routine.points.len()).ok_or(TooManyCopies)?;
            for &point in &routine.points {
                flow.takes_stack_address |=
                    flow.instruction(point).is_some_and(takes_stack_address);
                if let Some(Instruction::Call { target, arguments }) = flow.instruction(point) {
                    let key = (flow.target(target, point), arguments);
                    routine.callees.push(*flow.ids.entry(key).or_insert_with(|| starts.push(key)));
                }
            }
            flow.routines.push(routine);
        }
        Ok(flow)
    }

    pub fn instruction(&self, point: Point) -> Option<Instruction> {
        match point {
            Point::Statement(position) => Some(self.program.statements[position].instruction),
            _ => None,
        }
    }

    pub fn point_at(&self, position: usize) -> Point {
        match position.cmp(&self.program.statements.len()) {
            std::cmp::Ordering::Less => Point::Statement(position),
            std::cmp::Ordering::Equal => Point::End,
            std::cmp::Ordering::Greater => Point::Nowhere,
        }
    }

    pub fn after(&self, point: Point) -> Point {
        match point {
            Point::Statement(position) => self.point_at(position + 1),
            _ => Point::Nowhere,
        }
    }

    /// Where a jump or call at `from` goes.
    pub fn target(&self, operand: Operand, from: Point) -> Point {
        match operand {
            Operand::Label(label) => self.point_at(self.program.labels[label].position),
            Operand::Register(Register::Counter) => from,
            Operand::Constant(Value::Int(address)) => {
                let position = (address as u32).checked_sub(self.program.table_cells());
                position.map_or(Point::Nowhere, |position| self.point_at(position as usize))
            }
            _ => Point::Dispatch,
        }
    }

    pub fn callee(&self, target: Operand, arguments: u32, from: Point) -> FunctionId {
        self.ids[&(self.target(target, from), arguments)]
    }

    pub fn successors(&self, point: Point) -> SmallVec<[Point; 2]> {
        match self.instruction(point) {
            Some(Instruction::Jump(target)) => smallvec![self.target(target, point)],
            Some(Instruction::Branch { target, .. }) => {
                smallvec![self.target(target, point), self.after(point)]
            }
            Some(Instruction::Return(_)) => smallvec![],
            Some(_) => smallvec![self.after(point)],
            None if point == Point::Dispatch => {
                let targets = self.computed_targets.iter().map(|&position| self.point_at(position));
                targets.chain([Point::Nowhere]).collect()
            }
            None => smallvec![],
        }
    }

    fn explore(&self, start: Point, arguments: u32) -> Routine {
        let mut seen = FxHashSet::from_iter([start]);
        let mut pending = vec![start];
        while let Some(point) = pending.pop() {
            pending.extend(self.successors(point).into_iter().filter(|&next| seen.insert(next)));
        }
        let mut points = Vec::from_iter(seen);
        points.sort_unstable();
        let any = |test: &dyn Fn(Instruction) -> bool| {
            points.iter().filter_map(|&point| self.instruction(point)).any(test)
        };
        Routine {
            start,
            arguments,
            returns_value: any(&|instruction| matches!(instruction, Instruction::Return(Some(_)))),
            returns_nothing: any(&|instruction| instruction == Instruction::Return(None)),
            reads_return_address: any(&|instruction| reads(instruction, Register::ReturnAddress)),
            callees: Vec::new(),
            points,
        }
    }
}

fn takes_stack_address(instruction: Instruction) -> bool {
    matches!(instruction, Instruction::Move { origin: Origin::ParameterAddress(_), .. })
        || reads(instruction, Register::StackTop)
        || reads(instruction, Register::Frame)
}

fn reads(instruction: Instruction, register: Register) -> bool {
    operands(instruction).contains(&Operand::Register(register))
}

/// The code addresses that the program can hold without computing them.
fn positions_used_as_values(program: &Program) -> Vec<usize> {
    let instructions = || program.statements.iter().map(|statement| statement.instruction);
    let reads_return_address =
        instructions().any(|instruction| reads(instruction, Register::ReturnAddress));
    let mut positions = Vec::new();
    for (position, instruction) in instructions().enumerate() {
        let is_transfer = matches!(
            instruction,
            Instruction::Jump(_) | Instruction::Branch { .. } | Instruction::Call { .. }
        );
        for operand in operands(instruction).into_iter().skip(usize::from(is_transfer)) {
            match operand {
                Operand::Label(label) => positions.push(program.labels[label].position),
                Operand::Register(Register::Counter) => positions.push(position),
                _ => {}
            }
        }
        if reads_return_address && matches!(instruction, Instruction::Call { .. }) {
            positions.push(position + 1);
        }
    }
    positions.sort_unstable();
    positions.dedup();
    positions
}
