//! Decoding, done once: a run of stack instructions becomes one three-address operation.
//!
//! `CRVL 0, CRCT 1, SOMA, ARMZ 0, DSVI 7` is `D[0] = D[0] + one`, and then 7. Constants get cells
//! above the data area, so that an operand is always a cell: at a fixed address, or near the top.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::emulator::Cells;
use super::{Division, Instruction, Operator, Variant};

/// The cell at `offset + (height & mask)`.
#[derive(Clone, Copy, Default)]
pub struct Place {
    offset: u16,
    mask: u16,
}

impl Place {
    fn fixed(address: u16) -> Place {
        Place { offset: address, mask: 0 }
    }

    /// Relative to the height at the start of the run, where -1 is the top.
    fn stacked(offset: i16) -> Place {
        Place { offset: offset.cast_unsigned(), mask: u16::MAX }
    }

    pub fn at(self, height: u16) -> usize {
        self.offset.wrapping_add(height & self.mask).into()
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Action {
    /// Leave it to `step`.
    #[default]
    Step,
    Jump,
    Move,
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    LessOrEqual,
    Equal,
    /// These go to `otherwise` if the comparison fails.
    IfLess,
    IfLessOrEqual,
    IfEqual,
    IfNotEqual,
    /// Jumps to `left`.
    Return,
    /// `result = D[left + right]`
    LoadIndexed,
    /// `D[left + right] = result`
    StoreIndexed,
}

impl Action {
    /// Whether it chooses where to go next.
    fn transfers(self) -> bool {
        use Action::*;
        matches!(self, IfLess | IfLessOrEqual | IfEqual | IfNotEqual | Return)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Fused {
    pub action: Action,
    /// How many instructions it stands for.
    pub steps: u8,
    /// What it adds to the height.
    pub growth: i16,
    /// It is valid at heights from `lowest` to `lowest + leeway`.
    pub lowest: u16,
    pub leeway: u16,
    pub left: Place,
    pub right: Place,
    pub result: Place,
    pub next: u32,
    pub otherwise: u32,
}

/// The run that starts at each address.
pub fn fuse(code: &[Instruction], variant: &Variant, cells: &mut Cells) -> Vec<Fused> {
    let mut constants =
        Constants { cells, first: variant.cells.get(), known: FxHashMap::default() };
    let fuse_at = |start| {
        let run = Run {
            code,
            variant,
            constants: &mut constants,
            fused: Fused { next: start as u32, ..Fused::default() },
            pushed: [None; 2],
            reached: 0,
            deepest: 0,
        };
        run.finish().unwrap_or_default()
    };
    (0..code.len()).map(fuse_at).collect()
}

struct Constants<'a> {
    cells: &'a mut Cells,
    first: u32,
    known: FxHashMap<u64, u16>,
}

impl Constants<'_> {
    /// `None` when there is no room for more.
    fn place(&mut self, number: f64) -> Option<Place> {
        let free = self.first as usize + self.known.len();
        // Hashing favours the low bits, which are all 0 in a small whole number.
        let address = match self.known.entry(number.to_bits().swap_bytes()) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => *entry.insert(free.try_into().ok()?),
        };
        self.cells[usize::from(address)] = number;
        Some(Place::fixed(address))
    }
}

/// A run being decoded: `[push] [push] [operation] [ARMZ | DSVF] [DSVI | CHPR]`.
struct Run<'a, 'c> {
    code: &'a [Instruction],
    variant: &'a Variant,
    constants: &'a mut Constants<'c>,
    fused: Fused,
    /// The operands that were pushed and not yet popped. They are never written to the stack.
    pushed: [Option<Place>; 2],
    /// One past the highest fixed address that it reads or writes.
    reached: u32,
    /// How many cells it takes off the stack that it found.
    deepest: i16,
}

impl Run<'_, '_> {
    fn finish(mut self) -> Option<Fused> {
        self.operands()?;
        if self.operation()? {
            self.result()?;
        }
        if let Some(Instruction::Jump(target) | Instruction::Call(target)) = self.peek(0)
            && !self.fused.action.transfers()
        {
            self.advance();
            self.fused.next = self.target(target)?;
        }
        // Every fixed address must lie below the cells that the run pushes and pops.
        let lowest = self.reached.checked_add(self.deepest as u32)?;
        let leeway = (self.variant.cells.get() - self.pushed.len() as u32).checked_sub(lowest)?;
        let fused = Fused { lowest: lowest as u16, leeway: leeway as u16, ..self.fused };
        (fused.steps > 0).then_some(fused)
    }

    /// Takes two pushes if the instruction after them pops both, and else one.
    fn operands(&mut self) -> Option<()> {
        let takes_two =
            matches!(self.peek(2), Some(Instruction::Binary(_) | Instruction::StoreIndexed(_)));
        for index in 0..1 + usize::from(takes_two) {
            self.pushed[index] = Some(match self.peek(0)? {
                Instruction::Constant(number) => self.constants.place(number)?,
                Instruction::PushReturn(address) => self.constants.place(address.into())?,
                Instruction::Load(address) | Instruction::Parameter(address) => self.cell(address),
                _ => break,
            });
            self.advance();
        }
        Some(())
    }

    /// Tells whether the operation leaves a result.
    fn operation(&mut self) -> Option<bool> {
        let (action, right) = match self.peek(0)? {
            Instruction::Binary(operator) => return self.binary(operator),
            Instruction::Return => (Action::Return, Place::default()),
            Instruction::Negate => (Action::Multiply, self.constants.place(-1.0)?),
            Instruction::LoadIndexed(base) => {
                (Action::LoadIndexed, self.constants.place(base.into())?)
            }
            Instruction::StoreIndexed(base) => {
                (Action::StoreIndexed, self.constants.place(base.into())?)
            }
            Instruction::JumpIfFalse(target) => {
                self.fused.otherwise = self.target(target)?;
                (Action::IfNotEqual, self.constants.place(0.0)?)
            }
            next if self.pushed[0].is_some() || matches!(next, Instruction::Store(_)) => {
                (self.fused.action, self.fused.left) = (Action::Move, self.pop());
                return Some(true);
            }
            _ => {
                self.fused.action = Action::Jump;
                return Some(false);
            }
        };
        self.advance();
        (self.fused.action, self.fused.left, self.fused.right) = (action, self.pop(), right);
        if action == Action::StoreIndexed {
            self.fused.result = self.pop();
        }
        Some(matches!(action, Action::Multiply | Action::LoadIndexed))
    }

    fn binary(&mut self, operator: Operator) -> Option<bool> {
        let (value, branch) = match operator {
            Operator::Add => (Some(Action::Add), None),
            Operator::Subtract => (Some(Action::Subtract), None),
            Operator::Multiply => (Some(Action::Multiply), None),
            Operator::Divide if self.variant.divi == Division::Integer => (None, None),
            Operator::Divide | Operator::DivideReal => (Some(Action::Divide), None),
            Operator::Less | Operator::Greater => (Some(Action::Less), Some(Action::IfLess)),
            Operator::LessOrEqual | Operator::GreaterOrEqual => {
                (Some(Action::LessOrEqual), Some(Action::IfLessOrEqual))
            }
            Operator::Equal => (Some(Action::Equal), Some(Action::IfEqual)),
            Operator::NotEqual => (None, Some(Action::IfNotEqual)),
            Operator::And | Operator::Or => (None, None),
        };
        self.advance();
        let (right, left) = (self.pop(), self.pop());
        let is_swapped = matches!(operator, Operator::Greater | Operator::GreaterOrEqual);
        (self.fused.left, self.fused.right) =
            if is_swapped { (right, left) } else { (left, right) };
        if let (Some(action), Some(Instruction::JumpIfFalse(target))) = (branch, self.peek(0)) {
            self.advance();
            (self.fused.action, self.fused.otherwise) = (action, self.target(target)?);
            return Some(false);
        }
        self.fused.action = value?;
        Some(true)
    }

    fn result(&mut self) -> Option<()> {
        if let Instruction::Store(address) = self.peek(0)? {
            self.advance();
            self.fused.result = self.cell(address);
        } else {
            self.fused.result = Place::stacked(self.fused.growth);
            self.fused.growth += 1;
        }
        Some(())
    }

    fn pop(&mut self) -> Place {
        self.pushed.iter_mut().rev().find_map(Option::take).unwrap_or_else(|| {
            self.deepest += 1;
            self.fused.growth -= 1;
            Place::stacked(self.fused.growth)
        })
    }

    /// An address beyond the data area leaves the run no valid height.
    fn cell(&mut self, address: u32) -> Place {
        self.reached = self.reached.max(address.saturating_add(1));
        Place::fixed(address as u16)
    }

    fn target(&self, address: u32) -> Option<u32> {
        (address as usize <= self.code.len()).then_some(address)
    }

    fn peek(&self, ahead: usize) -> Option<Instruction> {
        self.code.get(self.fused.next as usize + ahead).copied()
    }

    fn advance(&mut self) {
        self.fused.next += 1;
        self.fused.steps += 1;
    }
}
