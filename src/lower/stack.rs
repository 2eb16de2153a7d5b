//! TAC's stack within one routine: locals where its shape is known, memory where it is not.

use super::flow::Point;
use super::int;
use super::routine::Lowering;
use super::shape::Shape;
use crate::ir::builder::Builder;
use crate::ir::{
    Dynamic, Fault, LocalId, Operand, Operands, Operation, Operator, Terminator, Type,
};

pub enum Stack {
    /// The cells from the bottom: those borrowed from the caller, then the frame.
    Locals { cells: Vec<LocalId>, height: u32 },
    /// The run-time value stack. Pushes wait in `pending`, since most are popped again at once.
    Memory { frame: Operand, pending: Vec<Operand> },
}

impl Stack {
    /// The stack at the start of a routine that was called with `arguments` cells.
    pub fn enter(builder: &mut Builder, shape: Option<&Shape>, arguments: u32) -> Stack {
        if let Some(borrowed) = shape.map(|shape| shape.loan.borrowed) {
            let name = |cell: u32| Some(format!("#{}", cell.checked_sub(borrowed)?).into());
            let cells =
                (0..borrowed + arguments).map(|cell| builder.parameter(Type::Any, name(cell)));
            return Stack::Locals { cells: cells.collect(), height: borrowed + arguments };
        }
        let top = builder.value(Type::Any, Operation::Dynamic(Dynamic::Top), &[]);
        let frame = builder.function.add_local(Type::Any, Some("$f".into()));
        builder.emit(
            &[frame],
            Operation::Dynamic(Dynamic::Binary(Operator::Subtract)),
            &[top, int(arguments as i32)],
        );
        Stack::Memory { frame: frame.into(), pending: Vec::new() }
    }

    pub fn height(&self) -> Option<u32> {
        match self {
            Stack::Locals { height, .. } => Some(*height),
            Stack::Memory { .. } => None,
        }
    }

    /// Starts on code that is reached with this height.
    pub fn arrive(&mut self, known: Option<u32>) {
        if let (Stack::Locals { height, .. }, Some(known)) = (self, known) {
            *height = known;
        }
    }
}

/// Where `#k` is.
pub enum Cell {
    Local(LocalId),
    /// A base and an index.
    Memory([Operand; 2]),
}

impl Lowering<'_> {
    pub fn push(&mut self, value: Operand) {
        match &mut self.stack {
            Stack::Locals { cells, height } => {
                let cell = local_cell(&mut self.builder, cells, *height);
                self.builder.emit(&[cell], Operation::Copy, &[value]);
                *height += 1;
            }
            Stack::Memory { pending, .. } => {
                pending.push(self.builder.value(Type::Any, Operation::Copy, &[value]))
            }
        }
    }

    pub fn pop(&mut self) -> Operand {
        match &mut self.stack {
            Stack::Locals { height: 0, .. } => {
                self.builder.terminate(Terminator::Fault(Fault::BadAddress));
                int(0)
            }
            Stack::Locals { cells, height } => {
                *height -= 1;
                local_cell(&mut self.builder, cells, *height).into()
            }
            Stack::Memory { pending, .. } => {
                pending.pop().unwrap_or_else(|| self.dynamic(Dynamic::Pop, &[]))
            }
        }
    }

    pub fn frame_cell(&mut self, index: u32) -> Cell {
        match &mut self.stack {
            Stack::Locals { cells, height } => {
                let index = index.saturating_add(self.context.loan(self.id).borrowed);
                if index >= *height {
                    self.builder.terminate(Terminator::Fault(Fault::BadAddress));
                }
                Cell::Local(local_cell(&mut self.builder, cells, index.min(*height)))
            }
            Stack::Memory { .. } => Cell::Memory([self.frame_address(), int(index as i32)]),
        }
    }

    /// `$f`. Stack analysis gives no shape to a routine that asks for it.
    pub fn frame_address(&mut self) -> Operand {
        self.flush_stack();
        match self.stack {
            Stack::Memory { frame, .. } => frame,
            Stack::Locals { .. } => unreachable!("a frame of locals has no address"),
        }
    }

    /// Makes the run-time stack hold all that has been pushed.
    pub fn flush_stack(&mut self) {
        if let Stack::Memory { pending, .. } = &mut self.stack {
            for value in pending.drain(..) {
                self.builder.emit(&[], Operation::Dynamic(Dynamic::Push), &[value]);
            }
        }
    }

    /// Moves the top cells that matter at `next` into the locals where its code expects them.
    pub fn reshape_stack(&mut self, next: Point) {
        let Some(shape) = self.context.shape(self.id) else { return };
        let (Stack::Locals { cells, height }, Some(wanted)) = (&mut self.stack, shape.height(next))
        else {
            return;
        };
        if wanted != *height {
            let depths = 1..=shape.taken(next).min(*height);
            let save = |depth| {
                let cell = local_cell(&mut self.builder, cells, *height - depth);
                self.builder.value(Type::Any, Operation::Copy, &[cell.into()])
            };
            for (depth, value) in depths.clone().zip(depths.map(save).collect::<Vec<_>>()) {
                let cell = local_cell(&mut self.builder, cells, wanted - depth);
                self.builder.emit(&[cell], Operation::Copy, &[value]);
            }
            *height = wanted;
        }
    }

    /// What `return` does to the stack. Gives the borrowed cells that go back to the caller.
    pub fn drop_frame(&mut self, result: Option<Operand>) -> Operands {
        if let Stack::Locals { cells, .. } = &self.stack {
            let repaid = self.context.loan(self.id).repaid as usize;
            return cells[..repaid].iter().map(|&cell| cell.into()).collect();
        }
        let frame = self.frame_address();
        self.builder.emit(&[], Operation::Dynamic(Dynamic::Cut), &[frame]);
        result.into_iter().for_each(|value| self.push(value));
        self.flush_stack();
        Operands::new()
    }
}

fn local_cell(builder: &mut Builder, cells: &mut Vec<LocalId>, index: u32) -> LocalId {
    while cells.len() <= index as usize {
        cells.push(builder.function.add_local(Type::Any, None));
    }
    cells[index as usize]
}
