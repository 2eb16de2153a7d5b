//! Answering any of the six comparisons with the few routines that a library has.

use crate::ir::{Comparison, Type};

/// Call `routine`, then compare its result with zero.
#[derive(Clone)]
pub struct Recipe {
    pub routine: String,
    /// Whether the operands are exchanged for the call.
    pub swaps: bool,
    pub against_zero: Comparison,
    /// Whether the routine's result is already the answer, 1 or 0.
    pub is_direct: bool,
}

/// The ways to compute a comparison, best first.
pub fn recipes(comparison: Comparison, ty: Type) -> Vec<Recipe> {
    let mut recipes = vec![by_predicate(comparison, ty, true)];
    // With a NaN, `a < b` is not the opposite of `a >= b`.
    if ty.is_integer() || comparison == Comparison::NotEqual {
        recipes.push(by_predicate(comparison.negated(), ty, false));
    }
    // An order of 2, for NaN, must not pass for "greater", so only "less" is ever asked.
    let (against_zero, swaps) = as_less(comparison);
    recipes.push(Recipe { routine: format!("order.{ty}"), swaps, against_zero, is_direct: false });
    recipes
}

fn by_predicate(predicate: Comparison, ty: Type, is_direct: bool) -> Recipe {
    let (predicate, swaps) = as_less(predicate);
    let against_zero = if is_direct { Comparison::NotEqual } else { Comparison::Equal };
    Recipe { routine: format!("{predicate}.{ty}"), swaps, against_zero, is_direct }
}

/// Turns `gt` and `ge` round, and says whether it did.
fn as_less(comparison: Comparison) -> (Comparison, bool) {
    match comparison {
        Comparison::Greater | Comparison::GreaterOrEqual => (comparison.swapped(), true),
        _ => (comparison, false),
    }
}
