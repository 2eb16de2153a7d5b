//! Choosing how much data memory a translation keeps.

use std::ops::Range;

use super::Lifted;
use crate::backend::Refusal;
use crate::compile::Compiled;
use crate::ir::{Fault, Function, Module, Terminator};

/// The budgets of data cells that are tried, in order, until the back end accepts the program.
const BUDGETS: [u32; 7] = [32000, 4000, 1000, 500, 250, 120, 60];

/// The search between two budgets ends when they are this close.
const PRECISION: usize = 16;

type Lift<'a> = &'a dyn Fn(u32) -> Result<Lifted, Refusal>;
type Compile<'a> = &'a dyn Fn(Lifted) -> Result<Compiled, Refusal>;

/// The code for the first budget that leaves room to run, or else for the last that fits.
pub fn fit(lift: Lift, compile: Compile) -> Result<Compiled, Refusal> {
    let mut best: Option<Result<Compiled, Refusal>> = None;
    let (mut tried, mut larger) = (None, BUDGETS[0]);
    for cells in BUDGETS {
        let lifted = match lift(cells) {
            Ok(lifted) => lifted,
            Err(refusal) => return best.unwrap_or(Err(refusal)),
        };
        let larger = std::mem::replace(&mut larger, cells);
        if tried.as_ref() == Some(&lifted.module) {
            continue;
        }
        tried = Some(lifted.module.clone());
        best = Some(match (compile(lifted), best) {
            (Ok(compiled), Some(best)) if stops_at_once(&compiled) => {
                return best
                    .or_else(|refusal| between(cells..larger, lift, compile).ok_or(refusal));
            }
            (Ok(compiled), _) if compiled.listing.shortfall == 0 => return Ok(compiled),
            (Err(_), Some(Ok(earlier))) => Ok(earlier),
            (attempt, _) => attempt,
        });
    }
    best.expect("there is a budget")
}

/// Searches between a budget on which the program cannot start and one that does not fit.
fn between(mut budgets: Range<u32>, lift: Lift, compile: Compile) -> Option<Compiled> {
    let mut best: Option<Compiled> = None;
    while budgets.len() > PRECISION {
        let middle = budgets.start.midpoint(budgets.end);
        match lift(middle).and_then(compile) {
            Err(_) => budgets.end = middle,
            Ok(compiled) if stops_at_once(&compiled) => budgets.start = middle,
            Ok(compiled) => {
                let shortfall = compiled.listing.shortfall;
                budgets = if shortfall == 0 { middle..budgets.end } else { budgets.start..middle };
                best = best.filter(|best| best.listing.shortfall < shortfall).or(Some(compiled));
            }
        }
    }
    best
}

/// Whether a budget is too small for the program even to start.
fn stops_at_once(compiled: &Compiled) -> bool {
    let start = &compiled.module.functions[Module::ENTRY].blocks[Function::ENTRY];
    start.terminator == Terminator::Fault(Fault::OutOfMemory)
}
