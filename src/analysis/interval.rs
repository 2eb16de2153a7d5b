//! Ranges of integers, and arithmetic on them.

use crate::ir::{Comparison, Operator, Symbol, WORD_MAX};

/// The integers from `low` to `high`. The bounds are wider than any value, so that an exact result
/// can be formed first and made to wrap afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const EMPTY: Interval = Interval { low: 1, high: 0 };
    pub const TRUTH: Interval = Interval { low: 0, high: 1 };
    pub const CHAR: Interval = Interval { low: -128, high: 127 };
    /// What word arithmetic may produce.
    pub const WORD: Interval = Interval { low: -WORD_MAX as i64, high: WORD_MAX as i64 };
    /// What a word may hold.
    pub const WHOLE_WORD: Interval = Interval { low: i16::MIN as i64, high: i16::MAX as i64 };
    pub const INT: Interval = Interval { low: i32::MIN as i64, high: i32::MAX as i64 };

    pub fn new(low: impl Into<i64>, high: impl Into<i64>) -> Interval {
        let (low, high) = (low.into(), high.into());
        if low > high { Interval::EMPTY } else { Interval { low, high } }
    }

    pub fn single(number: impl Into<i64>) -> Interval {
        let number = number.into();
        Interval { low: number, high: number }
    }

    /// The addresses of a table symbol.
    pub fn cells_of(symbol: &Symbol) -> Interval {
        Interval::new(symbol.address, i64::from(symbol.address) + i64::from(symbol.length) - 1)
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn as_single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number)
    }

    pub fn is_within(self, outer: Interval) -> bool {
        self.meet(outer) == self
    }

    pub fn overlaps(self, other: Interval) -> bool {
        !self.meet(other).is_empty()
    }

    pub fn join(self, other: Interval) -> Interval {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Interval { low: self.low.min(other.low), high: self.high.max(other.high) },
        }
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// What is left after wrapping around to fit `range`.
    pub fn wrapped(self, range: Interval) -> Interval {
        if self.is_within(range) { self } else { range }
    }

    /// The exact results of an operation on ints, before any wrapping. Zero divides nothing.
    pub fn apply(self, operator: Operator, right: Interval) -> Interval {
        if self.is_empty() || right.is_empty() {
            return Interval::EMPTY;
        }
        let divisors =
            [right.meet(Interval::new(i32::MIN, -1)), right.meet(Interval::new(1, i32::MAX))];
        let counts = right.wrapped(Interval::new(0, 31));
        match operator {
            Operator::Add => self.corners(right, |left, right| left + right),
            Operator::Subtract => self.corners(right, |left, right| left - right),
            Operator::Multiply => self.corners(right, |left, right| left * right),
            Operator::Divide => {
                let [negative, positive] =
                    divisors.map(|part| self.corners(part, |left, right| left / right));
                negative.join(positive)
            }
            Operator::Remainder => {
                let largest = right.low.abs().max(right.high.abs()) - 1;
                self.join(Interval::single(0)).meet(Interval::new(-largest, largest))
            }
            Operator::ShiftLeft => self.corners(counts, |left, count| left << count),
            Operator::ShiftRight => self.corners(counts, |left, count| left >> count),
            Operator::And if self.low >= 0 || right.low >= 0 => {
                let masks = [self, right].into_iter().filter(|mask| mask.low >= 0);
                Interval::new(0, masks.map(|mask| mask.high).min().unwrap_or(0))
            }
            Operator::And | Operator::Or | Operator::Xor => {
                let both = self.join(right);
                let limit =
                    (both.high.max(-both.low - 1).max(0) as u64 + 1).next_power_of_two() as i64;
                Interval::new(if both.low < 0 { -limit } else { 0 }, limit - 1)
            }
        }
    }

    /// The range of a function that is monotonic in each argument.
    fn corners(self, right: Interval, function: impl Fn(i64, i64) -> i64) -> Interval {
        if right.is_empty() {
            return Interval::EMPTY;
        }
        let pairs = [
            (self.low, right.low),
            (self.low, right.high),
            (self.high, right.low),
            (self.high, right.high),
        ];
        pairs
            .map(|(left, right)| Interval::single(function(left, right)))
            .into_iter()
            .fold(Interval::EMPTY, Interval::join)
    }

    /// The members for which the comparison holds against some member of `other`.
    pub fn satisfying(self, comparison: Comparison, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        match comparison {
            Comparison::Equal => self.meet(other),
            Comparison::NotEqual => {
                let is_excluded = |bound| i64::from(other.as_single() == Some(bound));
                Interval::new(self.low + is_excluded(self.low), self.high - is_excluded(self.high))
            }
            Comparison::Less => Interval::new(self.low, self.high.min(other.high - 1)),
            Comparison::LessOrEqual => Interval::new(self.low, self.high.min(other.high)),
            Comparison::Greater => Interval::new(self.low.max(other.low + 1), self.high),
            Comparison::GreaterOrEqual => Interval::new(self.low.max(other.low), self.high),
        }
    }

    /// Whether the comparison can fail (0) and whether it can hold (1).
    pub fn compare(self, comparison: Comparison, other: Interval) -> Interval {
        let is_possible = |comparison| !self.satisfying(comparison, other).is_empty();
        Interval::new(!is_possible(comparison.negated()), is_possible(comparison))
    }

    /// Moves each bound that has grown since `before` out to the next likely stop, so that a loop
    /// settles in a few rounds. The likeliest lie beside the `limits` that the loop compares with.
    pub fn widened(self, before: Interval, limits: &[Interval]) -> Interval {
        if before.is_empty() {
            return self;
        }
        let standard = [0, 1, 127, i64::from(WORD_MAX), Interval::INT.high - 1];
        let beside = |bound: fn(&Interval) -> i64| {
            limits.iter().map(bound).flat_map(|limit| limit - 1..=limit + 1)
        };
        let lows = beside(|limit| limit.low).chain(standard.map(|stop| -stop));
        let highs = beside(|limit| limit.high).chain(standard);
        let low = lows.filter(|&stop| stop <= self.low).max().unwrap_or(Interval::INT.low);
        let high = highs.filter(|&stop| stop >= self.high).min().unwrap_or(Interval::INT.high);
        let low = if self.low < before.low { low } else { self.low };
        Interval::new(low, if self.high > before.high { high } else { self.high })
            .meet(Interval::INT)
    }
}

#[cfg(test)]
mod tests {
    use strum::VariantArray;

    use super::*;
    use crate::ir::evaluate::evaluate;
    use crate::ir::{Constant, Operation, Type};

    const EDGES: [i32; 12] = [i32::MIN, -70000, -33, -2, -1, 0, 1, 2, 31, 32, 70000, i32::MAX];

    /// Every interval between two edge values, with each edge value in it.
    fn samples() -> Vec<(Interval, i32)> {
        let intervals = EDGES.iter().flat_map(|&low| EDGES.map(|high| Interval::new(low, high)));
        intervals
            .flat_map(|interval| EDGES.map(|member| (interval, member)))
            .filter(|&(interval, member)| interval.contains(member.into()))
            .collect()
    }

    #[test]
    fn results_hold_what_the_members_give() {
        let samples = samples();
        for (&(left, a), &(right, b)) in
            samples.iter().flat_map(|left| samples.iter().map(move |right| (left, right)))
        {
            for &operator in Operator::VARIANTS {
                let operation = Operation::Binary(operator, Type::Int);
                if let Some(Ok(Constant::Int(result))) =
                    evaluate(&operation, &[Constant::Int(a), Constant::Int(b)])
                {
                    let range = left.apply(operator, right).wrapped(Interval::INT);
                    assert!(
                        range.contains(result.into()),
                        "{a} {operator} {b} from {left:?} and {right:?}"
                    );
                }
            }
            for &comparison in Comparison::VARIANTS {
                assert!(left.compare(comparison, right).contains(comparison.holds(a, b).into()));
            }
        }
    }
}
