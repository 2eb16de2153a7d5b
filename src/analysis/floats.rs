//! What is known of a float.

use super::interval::Interval;
use crate::ir::{Comparison, Operator};

/// The integers that binary32 holds with no gaps between them.
pub const EXACT: Interval = Interval { low: -(1 << 24), high: 1 << 24 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Floats {
    None,
    /// Whole numbers within [`EXACT`], and never -0.0. Student compilers often count in floats.
    Whole(Interval),
    /// One other float, by its bits.
    Only(u32),
    Any,
}

impl Floats {
    pub fn of(number: f32) -> Floats {
        let whole = number as i64;
        match (whole as f32).to_bits() == number.to_bits() && EXACT.contains(whole) {
            true => Floats::Whole(Interval::single(whole)),
            false => Floats::Only(number.to_bits()),
        }
    }

    pub fn from_integers(integers: Interval) -> Floats {
        match integers.as_single() {
            _ if integers.is_empty() => Floats::None,
            Some(number) => Floats::of(number as f32),
            None if integers.is_within(EXACT) => Floats::Whole(integers),
            None => Floats::Any,
        }
    }

    pub fn to_integers(self) -> Interval {
        match self {
            Floats::None => Interval::EMPTY,
            Floats::Whole(integers) => integers,
            Floats::Only(bits) if f32::from_bits(bits).abs() < 2e9 => {
                Interval::single(f32::from_bits(bits) as i32)
            }
            Floats::Only(_) | Floats::Any => Interval::INT,
        }
    }

    pub fn as_single(self) -> Option<f32> {
        match self {
            Floats::Whole(integers) => integers.as_single().map(|number| number as f32),
            Floats::Only(bits) => Some(f32::from_bits(bits)),
            Floats::None | Floats::Any => None,
        }
    }

    pub fn join(self, other: Floats) -> Floats {
        match (self, other) {
            (Floats::None, only) | (only, Floats::None) => only,
            (Floats::Whole(left), Floats::Whole(right)) => Floats::Whole(left.join(right)),
            _ if self == other => self,
            _ => Floats::Any,
        }
    }

    pub fn apply(self, operator: Operator, right: Floats) -> Floats {
        let (Floats::Whole(left), Floats::Whole(right)) = (self, right) else {
            return if self == Floats::None || right == Floats::None {
                Floats::None
            } else {
                Floats::Any
            };
        };
        let may_give_negative_zero =
            |zero: Interval, other: Interval| zero.contains(0) && other.low < 0;
        match operator {
            Operator::Multiply
                if may_give_negative_zero(left, right) || may_give_negative_zero(right, left) =>
            {
                Floats::Any
            }
            Operator::Add | Operator::Subtract | Operator::Multiply => {
                Floats::from_integers(left.apply(operator, right))
            }
            _ => Floats::Any,
        }
    }

    pub fn negated(self) -> Floats {
        self.apply(Operator::Multiply, Floats::of(-1.0))
    }

    /// Whether the comparison can fail (0) and whether it can hold (1).
    pub fn compare(self, comparison: Comparison, other: Floats) -> Interval {
        match (self, other, self.as_single().zip(other.as_single())) {
            (Floats::None, ..) | (_, Floats::None, _) => Interval::EMPTY,
            (.., Some((left, right))) => Interval::single(comparison.holds(left, right)),
            (Floats::Whole(left), Floats::Whole(right), _) => left.compare(comparison, right),
            _ => Interval::TRUTH,
        }
    }
}
