//! Shrinking a failing program and its input.
//!
//! An edit is kept if the result is smaller, is valid TAC, is as well defined as the original, uses
//! nothing in its run that the original did not, and fails in the same way.

mod draft;
mod edits;
mod print;
#[cfg(test)]
mod tests;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashSet;

use self::draft::Draft;
use self::edits::{FAMILIES, Family, Positions};
use super::audit::Audit;
use super::operands::reads;
use super::{Case, Features, ReferenceRun, Sample, Symptom, Trial};
use crate::options::Options;
use crate::tac::ast::{Instruction, Operand};

/// Compiles and runs a case somehow, and compares that with the reference's run.
pub type Subject<'a> = &'a dyn Fn(&Case, &ReferenceRun) -> Trial;

/// An edit may make the reference's run this much longer before it is taken for an endless loop.
const SLACK_STEPS: u64 = 1000;

/// Gives the smallest sample found that shows `symptom`, which `sample` must.
pub fn reduce(
    sample: &Sample,
    options: &Options,
    max_steps: u64,
    subject: Subject,
    symptom: &Symptom,
) -> Sample {
    let case = sample.case(options, max_steps);
    let audit = case.audit();
    let mut reducer = Reducer {
        options,
        max_steps,
        reference_steps: case.run_reference().steps.saturating_add(SLACK_STEPS).min(max_steps),
        subject,
        symptom,
        allowed: audit.is_well_defined.then_some(audit.features),
        tried: FxHashSet::default(),
        best: sample.clone(),
        audit,
    };
    // Sizes are compared in the printer's layout, without the comments.
    if let Some(plain) = Draft::new(sample, &reducer.audit).finish() {
        reducer.keep_if_failing(plain);
    }
    loop {
        let before = size(&reducer.best);
        FAMILIES.into_iter().for_each(|(family, positions)| reducer.sweep(family, positions));
        if size(&reducer.best) == before {
            return reducer.best;
        }
    }
}

struct Reducer<'a> {
    options: &'a Options,
    max_steps: u64,
    reference_steps: u64,
    subject: Subject<'a>,
    symptom: &'a Symptom,
    /// What a run may use; `None` if the original itself is not well defined.
    allowed: Option<Features>,
    /// The hashes of the samples that were judged.
    tried: FxHashSet<u64>,
    best: Sample,
    /// Of `best`.
    audit: Audit,
}

impl Reducer<'_> {
    /// Goes backwards, so that a use is removed before its definition is tried.
    fn sweep(&mut self, family: Family, positions: Positions) {
        let mut position = positions(&self.best);
        while position > 0 {
            let before = positions(&self.best);
            for edit in family(&self.best, &self.audit, position - 1) {
                let candidate = edit.apply(&self.best, &self.audit);
                let smaller = candidate.filter(|candidate| size(candidate) < size(&self.best));
                if smaller.is_some_and(|candidate| self.keep_if_failing(candidate)) {
                    break;
                }
            }
            let after = positions(&self.best);
            position = position.saturating_sub(before.saturating_sub(after).max(1)).min(after);
        }
    }

    fn keep_if_failing(&mut self, candidate: Sample) -> bool {
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        if !self.tried.insert(hasher.hash_one((candidate.source.text(), &candidate.input))) {
            return false;
        }
        let brief = candidate.case(self.options, self.reference_steps);
        let audit = brief.audit();
        let is_fair = |allowed| audit.is_well_defined && audit.features.is_within(allowed);
        if !self.allowed.is_none_or(is_fair) {
            return false;
        }
        let (reference, case) =
            (brief.run_reference(), Case { max_steps: self.max_steps, ..brief });
        let symptom = (self.subject)(&case, &reference).symptom(&reference);
        let fails = symptom.as_ref() == Some(self.symptom);
        if fails {
            (self.best, self.audit) = (candidate, audit);
        }
        fails
    }
}

/// What every kept edit lowers, so that reduction ends: statements, then their parts, then bytes.
fn size(sample: &Sample) -> [usize; 3] {
    let parts = |instruction| {
        let weight = |operand| match operand {
            Operand::Constant(_) | Operand::Label(_) => 1,
            Operand::Place(_) | Operand::Register(_) => 2,
        };
        let own = match instruction {
            Instruction::Move { .. } | Instruction::Jump(_) | Instruction::Print { .. } => 0,
            _ => 3,
        };
        own + reads(instruction).into_iter().map(weight).sum::<usize>()
    };
    let statements = &sample.program.statements;
    [
        statements.len(),
        statements.iter().map(|statement| parts(statement.instruction)).sum(),
        sample.source.text().len() + sample.input.len() + sample.program.table_cells() as usize,
    ]
}
