//! The hot loop. It runs until an operation gives up, and counts the steps.

use super::heap::Heap;
use super::memory::Memory;
use super::operation::{Opcode, Operation};
use super::perform::{Flow, perform};
use super::places::{AllNear, Anywhere, FirstInFrame, Places, SecondInFrame};

/// Runs from `position` while the operations are common ones, and tells how many steps it took.
#[inline(never)]
pub fn run(
    operations: &[Operation],
    memory: &mut Memory,
    heap: &mut Heap,
    position: &mut usize,
    budget: u64,
) -> u64 {
    // Steps are counted only at jumps, so the budget must cover a straight run to the end.
    let Some(spare) = budget.checked_sub(operations.len() as u64) else { return 0 };
    let spare = spare.min(i64::MAX as u64 / 2) as i64;
    let mut cursor = Cursor { operations, position: *position, spare, memory, heap };
    while cursor.dispatch().is_some() {}
    let steps = spare - cursor.spare + cursor.position as i64 - *position as i64;
    *position = cursor.position;
    steps as u64
}

/// Makes [`Entry`], the choice of one, and the `match` that runs it, all from one table.
macro_rules! entries {
    ($($places:ident { $($name:ident: $($opcode:ident)+,)+ })+) => {
        /// What the loop dispatches on: one opcode or a run of them, with their operands' places.
        #[derive(Clone, Copy)]
        pub enum Entry {
            $($($name,)+)+
            /// Any opcode, with its operands anywhere.
            General,
        }

        impl Entry {
            /// The first in the table that suits the start of `operations`.
            pub fn of(operations: &[Operation]) -> Entry {
                $($(if starts_with::<$places>(operations, &[$(Opcode::$opcode),+]) {
                    return Entry::$name;
                })+)+
                Entry::General
            }
        }

        impl Cursor<'_> {
            #[inline(always)]
            fn dispatch(&mut self) -> Option<()> {
                let operation = self.operations.get(self.position)?;
                match operation.entry {
                    $($(Entry::$name => { $(self.execute::<$places>(Opcode::$opcode)?;)+ })+)+
                    Entry::General => {
                        let flow = general(operation, self.memory, self.heap)?;
                        self.follow(flow, operation)?;
                    }
                }
                Some(())
            }
        }
    };
}

// A run only does its parts in turn. Each part keeps an entry of its own, for jumps into the run.
entries! {
    AllNear {
        MulAddLoad: Mul Add Load, MulAdd: Mul Add, AddSltBranch: Add SltBranch,
        AddSleqBranch: Add SleqBranch, AddJump: Add Jump, MoveJump: Move Jump,
        MoveBranch: Move Branch, MoveMove: Move Move, StoreStore: Store Store, PushCall: Push Call,

        Add: Add, Sub: Sub, Mul: Mul, Div: Div, Mod: Mod, And: And, Or: Or, Not: Not, Band: Band,
        Shl: Shl, Shr: Shr, Seq: Seq, Slt: Slt, Sleq: Sleq, SeqBranch: SeqBranch,
        SltBranch: SltBranch, SleqBranch: SleqBranch, BandBranch: BandBranch,
        IntToFloat: IntToFloat, Move: Move, Load: Load, Store: Store, Branch: Branch, Jump: Jump,
        Push: Push, Pop: Pop, Call: Call, Return: Return, ReturnValue: ReturnValue,
        Allocate: Allocate, Free: Free, Nop: Nop,
    }
    FirstInFrame {
        PushParameter: Push, ReturnParameter: ReturnValue,
    }
    SecondInFrame {
        AddParameter: Add, SubParameter: Sub, MoveParameter: Move, LoadParameter: Load,
        SltParameter: SltBranch, SeqParameter: SeqBranch,
    }
}

fn starts_with<P: Places>(operations: &[Operation], opcodes: &[Opcode]) -> bool {
    let suits =
        |(operation, &opcode): (&Operation, _)| operation.opcode == opcode && P::suit(operation);
    operations.len() >= opcodes.len() && operations.iter().zip(opcodes).all(suits)
}

#[inline(never)]
fn general(operation: &Operation, memory: &mut Memory, heap: &mut Heap) -> Option<Flow> {
    perform(operation.opcode, operation, Anywhere::find(operation, memory.frame()), memory, heap)
}

struct Cursor<'a> {
    operations: &'a [Operation],
    position: usize,
    /// Falls by the length of each backward jump, and rises by that of each forward one.
    spare: i64,
    memory: &'a mut Memory,
    heap: &'a mut Heap,
}

impl Cursor<'_> {
    /// `opcode` is a constant, so only its own part of `perform` is inlined.
    #[inline(always)]
    fn execute<P: Places>(&mut self, opcode: Opcode) -> Option<()> {
        let operation = self.operations.get(self.position)?;
        let cells = P::find(operation, self.memory.frame());
        let flow = perform(opcode, operation, cells, self.memory, self.heap)?;
        self.follow(flow, operation)
    }

    #[inline(always)]
    fn follow(&mut self, flow: Flow, operation: &Operation) -> Option<()> {
        self.position += 1;
        match flow {
            Flow::Next => Some(()),
            Flow::Jump(target) => self.jump(target),
            Flow::Branch { is_zero } => self.branch(is_zero, operation),
            Flow::Test { is_zero } => {
                let branch = self.operations.get(self.position)?;
                self.position += 1;
                self.branch(is_zero, branch)
            }
        }
    }

    #[inline(always)]
    fn branch(&mut self, is_zero: bool, branch: &Operation) -> Option<()> {
        if is_zero == branch.on_zero { self.jump(branch.target as usize) } else { Some(()) }
    }

    /// Always jumps; `None` then ends the loop because the budget is nearly spent.
    #[inline(always)]
    fn jump(&mut self, target: usize) -> Option<()> {
        self.spare += target as i64 - self.position as i64;
        self.position = target;
        (self.spare >= 0).then_some(())
    }
}
