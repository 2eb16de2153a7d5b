//! Decodes a program once, joining the instructions that compilers emit together.
//!
//! `LOAD a; LOAD b; CALL add; STORE c` becomes one three-address operation. Every address gets its
//! own entry, so a jump into the middle of a sequence needs no care.

use super::emulator::Cells;
use super::{Indirect, Instruction, Opcode, Primitive, Register, Variant};

/// The literal of the instruction at address `a` is kept in cell `LITERALS + a`.
const LITERALS: usize = 1 << 15;

/// No sequence has more instructions: two loads, a size, `eq` and two jumps.
pub(super) const LONGEST: u64 = 6;

/// No sequence of single words has more of them on the stack at once.
pub(super) const DEEPEST: i32 = 3;

/// A cell at a fixed address, or at a fixed distance from LB.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub offset: i32,
    /// All ones if LB is to be added, else zero.
    pub frame_mask: i32,
}

/// Where the operands of a binary primitive come from, and what becomes of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    /// How many operands the sequence loads itself. The others are on the stack.
    pub loads: u8,
    /// Whether it ends in a `STORE(1)` or, after a comparison, a `JUMPIF`.
    pub consumes: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Action {
    /// Left to `step`.
    #[default]
    Step,
    Load,
    Store,
    /// `LOAD(1); STORE(1)`
    Move,
    LoadWords,
    StoreWords,
    /// `LOAD(n) d[L1]`
    LoadOuter,
    StoreOuter,
    LoadIndirect,
    StoreIndirect,
    LoadFrameAddress,
    LoadTopAddress,
    /// `succ` or `pred`, after a load if `loads` is 1.
    Increment(Shape),
    Add(Shape),
    Subtract(Shape),
    Multiply(Shape),
    Divide(Shape),
    Modulo(Shape),
    Order(Shape),
    /// `LOADL 1` and `eq` or `ne`.
    Equality(Shape),
    JumpIf,
    /// `LOAD(1); JUMPIF`
    LoadJumpIf,
    Push,
    Call,
    Return,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fused {
    pub action: Action,
    /// For a comparison, bits 0, 1 and 2 say whether it holds on less, equal and greater.
    pub outcomes: u8,
    /// The instructions executed on the way to `next`, and to `target`.
    pub length: u8,
    pub length_taken: u8,
    pub next: u16,
    pub target: u16,
    pub sources: [Place; 2],
    pub destination: Place,
    pub n: i32,
    pub d: i32,
}

pub(super) fn fuse(code: &[Instruction], variant: &Variant, cells: &mut Cells) -> Vec<Fused> {
    for (cell, instruction) in cells[LITERALS..].iter_mut().zip(code) {
        *cell = instruction.d;
    }
    let decode = |start| Decoder { code, variant, at: start }.sequence().unwrap_or_default();
    (0..code.len()).map(decode).collect()
}

struct Decoder<'a> {
    code: &'a [Instruction],
    variant: &'a Variant,
    at: usize,
}

impl Decoder<'_> {
    fn sequence(mut self) -> Option<Fused> {
        let start = self.at;
        let mut fused = [2, 1, 0].into_iter().find_map(|loads| {
            self.at = start;
            self.after_loads(loads)
        })?;
        fused.length_taken = (self.at - start) as u8;
        // A call needs its own return address, and a return has no use for what follows it.
        let follows = !matches!(fused.action, Action::Call | Action::Return);
        let jump = follows.then(|| self.take_jump(Opcode::Jump)).flatten();
        fused.length = (self.at - start) as u8;
        fused.next = jump.map_or(self.at as u16, |(target, _)| target);
        (usize::from(fused.next) < self.code.len() || fused.action == Action::Return)
            .then_some(fused)
    }

    /// The sequence that starts with exactly `loads` one-word loads.
    fn after_loads(&mut self, loads: u8) -> Option<Fused> {
        let mut fused = Fused::default();
        for source in &mut fused.sources[..loads.into()] {
            *source = self.take_load()?;
        }
        let after = self.at;
        if let Some(fused) = self.primitive(fused, loads) {
            return Some(fused);
        }
        self.at = after;
        if loads == 2 {
            return None;
        }
        let is_loaded = loads == 1;
        if let Some(destination) = self.take_store() {
            let action = if is_loaded { Action::Move } else { Action::Store };
            Some(Fused { action, destination, ..fused })
        } else if let Some((target, n)) = self.take_jump(Opcode::JumpIf) {
            let action = if is_loaded { Action::LoadJumpIf } else { Action::JumpIf };
            Some(Fused { action, target, n, ..fused })
        } else if is_loaded {
            Some(Fused { action: Action::Load, ..fused })
        } else {
            self.single()
        }
    }

    fn primitive(&mut self, mut fused: Fused, loads: u8) -> Option<Fused> {
        let is_sized =
            self.take(|next| (next.opcode()? == Opcode::LoadL && next.d == 1).then_some(()));
        let primitive = self.take(Instruction::primitive)?;
        let (action, outcomes): (fn(Shape) -> Action, u8) = match (primitive, is_sized) {
            (Primitive::Succ | Primitive::Pred, None) if loads < 2 => (Action::Increment, 0),
            (Primitive::Add, None) => (Action::Add, 0),
            (Primitive::Sub, None) => (Action::Subtract, 0),
            (Primitive::Mult, None) => (Action::Multiply, 0),
            (Primitive::Div, None) => (Action::Divide, 0),
            (Primitive::Mod, None) => (Action::Modulo, 0),
            (Primitive::Lt, None) => (Action::Order, 0b001),
            (Primitive::Le, None) => (Action::Order, 0b011),
            (Primitive::Ge, None) => (Action::Order, 0b110),
            (Primitive::Gt, None) => (Action::Order, 0b100),
            (Primitive::Eq, Some(())) => (Action::Equality, 0b010),
            (Primitive::Ne, Some(())) => (Action::Equality, 0b101),
            _ => return None,
        };
        fused.d = if primitive == Primitive::Pred { -1 } else { 1 };
        let consumed = if outcomes == 0 {
            self.take_store().map(|destination| fused.destination = destination)
        } else {
            self.take_jump(Opcode::JumpIf).map(|jump| (fused.target, fused.n) = jump)
        };
        Some(Fused {
            action: action(Shape { loads, consumes: consumed.is_some() }),
            outcomes,
            ..fused
        })
    }

    /// An instruction that joins no other but a following jump.
    fn single(&mut self) -> Option<Fused> {
        let instruction = *self.code.get(self.at)?;
        let Instruction { n, d, .. } = instruction;
        let mut fused = Fused { n, d, ..Fused::default() };
        if !(0..=super::MAX_N).contains(&n) || i16::try_from(d).is_err() {
            return None;
        }
        let is_plain = self.variant.indirect == Indirect::Plain;
        fused.action = match (instruction.opcode()?, instruction.register()?) {
            // A lone jump is an empty push, followed by that jump.
            (Opcode::Jump, _) => {
                self.code_address(instruction)?;
                return Some(Fused { action: Action::Push, ..Fused::default() });
            }
            (Opcode::Load, Register::L1) => Action::LoadOuter,
            (Opcode::Store, Register::L1) => Action::StoreOuter,
            (opcode @ (Opcode::Load | Opcode::Store), _) => {
                fused.destination = self.place(instruction)?;
                if opcode == Opcode::Load { Action::LoadWords } else { Action::StoreWords }
            }
            (Opcode::LoadI, _) if is_plain => Action::LoadIndirect,
            (Opcode::StoreI, _) if is_plain || d == 0 => Action::StoreIndirect,
            (Opcode::LoadA, Register::Lb) => Action::LoadFrameAddress,
            (Opcode::LoadA, Register::St) => Action::LoadTopAddress,
            (Opcode::Push, _) => Action::Push,
            (Opcode::Return, _) => Action::Return,
            (Opcode::Call, _) => {
                fused.target = self.code_address(instruction)?;
                fused.destination = self.place(Instruction { r: n, d: 0, ..instruction })?;
                Action::Call
            }
            _ => return None,
        };
        self.at += 1;
        Some(fused)
    }

    /// Moves past the next instruction if `decode` accepts it.
    fn take<T>(&mut self, decode: impl FnOnce(Instruction) -> Option<T>) -> Option<T> {
        let found = decode(*self.code.get(self.at)?)?;
        self.at += 1;
        Some(found)
    }

    fn take_load(&mut self) -> Option<Place> {
        let next = *self.code.get(self.at)?;
        let literal = Place { offset: (LITERALS + self.at) as i32, frame_mask: 0 };
        let place = match (next.opcode()?, next.register()?) {
            (Opcode::LoadL, _) | (Opcode::LoadA, Register::Sb | Register::Cb) => literal,
            (Opcode::Load, _) if next.n == 1 => self.place(next)?,
            _ => return None,
        };
        self.take(|_| Some(place))
    }

    fn take_store(&mut self) -> Option<Place> {
        let place = self.place(*self.code.get(self.at)?)?;
        self.take(|next| (next.opcode()? == Opcode::Store && next.n == 1).then_some(place))
    }

    /// A jump to a valid address, and its field n.
    fn take_jump(&mut self, opcode: Opcode) -> Option<(u16, i32)> {
        let target = self.code_address(*self.code.get(self.at)?)?;
        self.take(|next| (next.opcode()? == opcode).then_some((target, next.n)))
    }

    fn place(&self, instruction: Instruction) -> Option<Place> {
        let offset = i32::from(i16::try_from(instruction.d).ok()?);
        match instruction.register()? {
            Register::Sb if (0..self.variant.data_words.get()).contains(&offset) => {
                Some(Place { offset, frame_mask: 0 })
            }
            Register::Lb => Some(Place { offset, frame_mask: -1 }),
            _ => None,
        }
    }

    fn code_address(&self, instruction: Instruction) -> Option<u16> {
        let address = u16::try_from(instruction.d).ok()?;
        (instruction.register()? == Register::Cb && usize::from(address) < self.code.len())
            .then_some(address)
    }
}
