//! Ways to find the cells of operands. Each is a type, so the hot loop has code for just that way.

use super::cells::{Far, Index, Near};
use super::operation::{Base, Operation};

/// A way for each of the three operands.
pub trait Places {
    fn suit(operation: &Operation) -> bool;

    /// `frame` is the index of `#0`.
    fn find(operation: &Operation, frame: usize) -> (impl Index, impl Index, impl Index);
}

pub type AllNear = (Near, Near, Near);
pub type FirstInFrame = (Far, Near, Near);
pub type SecondInFrame = (Near, Far, Near);
pub type Anywhere = (usize, usize, usize);

impl<A: Place, B: Place, C: Place> Places for (A, B, C) {
    fn suit(operation: &Operation) -> bool {
        A::suits(operation, 0) && B::suits(operation, 1) && C::suits(operation, 2)
    }

    #[inline(always)]
    fn find(operation: &Operation, frame: usize) -> (impl Index, impl Index, impl Index) {
        (A::of(operation, 0, frame), B::of(operation, 1, frame), C::of(operation, 2, frame))
    }
}

/// A way for the operand at `position`.
trait Place: Index {
    fn suits(operation: &Operation, position: usize) -> bool;
    fn of(operation: &Operation, position: usize, frame: usize) -> Self;
}

impl Place for Near {
    fn suits(operation: &Operation, position: usize) -> bool {
        operation.bases[position] == Base::Start && operation.cells[position] <= u16::MAX.into()
    }

    #[inline(always)]
    fn of(operation: &Operation, position: usize, _: usize) -> Near {
        Near(operation.cells[position] as u16)
    }
}

/// A parameter. The whole stack is far.
impl Place for Far {
    fn suits(operation: &Operation, position: usize) -> bool {
        operation.bases[position] == Base::Frame
    }

    #[inline(always)]
    fn of(operation: &Operation, position: usize, frame: usize) -> Far {
        Far(frame + operation.cells[position] as usize)
    }
}

impl Place for usize {
    fn suits(_: &Operation, _: usize) -> bool {
        true
    }

    #[inline(always)]
    fn of(operation: &Operation, position: usize, frame: usize) -> usize {
        let start = if Far::suits(operation, position) { frame } else { 0 };
        start + operation.cells[position] as usize
    }
}
