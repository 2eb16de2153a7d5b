//! Calls and returns, by the convention that `frame.rs` describes.

use super::Selector;
use crate::backend::mvn::Form;
use crate::backend::mvn::code::{Op, Width};
use crate::backend::mvn::frame::in_accumulator;
use crate::backend::mvn::library::Name;
use crate::backend::mvn::symbols::Place;
use crate::backend::trees::{Expression, Tree};
use crate::ir::{FunctionId, LocalId};
use crate::machine::mvn::Opcode;

/// A value on its way to a parameter or a result.
struct Move<'e> {
    value: &'e Expression<'e>,
    width: Width,
    /// `None` is the accumulator.
    to: Option<Place>,
    /// Where it was put aside, because an earlier move overwrites what it reads.
    kept: Option<Place>,
}

impl Selector<'_, '_> {
    pub(super) fn prologue(&mut self) {
        let frame = &self.frames[self.id];
        let parameters = self.forest.function.parameters.iter().zip(&frame.in_accumulator);
        let arriving = parameters.filter(|(_, arrives)| **arrives).map(|(&local, _)| local);
        let (arriving, record) = (arriving.collect(), frame.record);
        self.assign_accumulators(arriving);
        if let Some(record) = record.filter(|_| self.context.form != Form::Dense) {
            self.push(Op::Load(Width::Word, self.entries[self.id].into()));
            self.push(Op::Store(Width::Word, record.into()));
        }
    }

    /// AC goes first, since storing INT spoils it.
    fn assign_accumulators(&mut self, mut locals: Vec<LocalId>) {
        locals.sort_by_key(|&local| self.width_of(local).words());
        locals.into_iter().for_each(|local| self.assign(local));
    }

    pub(super) fn call(&mut self, callee: FunctionId, tree: &Tree) {
        let results = &tree.instruction.results;
        if let Some(routine) = self.context.replacements[callee] {
            return self.scan(routine, results[0]);
        }
        let reenters = self.context.calls.reenters(self.id, callee);
        if reenters {
            self.push(Op::Save);
        }
        let frame = &self.frames[callee];
        let moves =
            tree.operands.iter().zip(&frame.slots).enumerate().map(|(index, (value, slot))| {
                let to = frame.is_passed(index).then_some(slot.symbol.into());
                Move { value, width: slot.width, to, kept: None }
            });
        let moves = moves.collect();
        self.transfer(moves, Op::Pass);
        self.push(Op::Call(self.entries[callee]));
        self.receive(callee, results, reenters);
    }

    fn scan(&mut self, routine: Name, result: LocalId) {
        let storing = match routine {
            Name::GetChar => Some(Name::ScanChar),
            Name::GetNumber => Some(Name::ScanInt),
            _ => None,
        };
        match (self.context.form, storing, self.frames[self.id].symbol_of(result)) {
            (Form::Plain, Some(storing), Some(slot)) => {
                self.push(Op::at(Opcode::LoadValue, slot));
                self.push(Op::Store(Width::Word, Name::EndAlvo.into()));
                self.routine(storing);
            }
            _ => {
                self.routine(routine);
                self.assign(result);
            }
        }
    }

    fn receive(&mut self, callee: FunctionId, results: &[LocalId], reenters: bool) {
        let in_accumulator = in_accumulator(&self.context.job.module.functions[callee].results);
        let wanted =
            (0..results.len()).filter(|&at| self.frames[self.id].slot_of[results[at]].is_some());
        let (mut held, mut stored): (Vec<_>, Vec<_>) = wanted.partition(|&at| in_accumulator[at]);
        if reenters {
            if let Some(at) = held.iter().position(|&at| self.width_of(results[at]) == Width::Word)
            {
                let place = self.symbols.result(Width::Word, held[at]);
                self.push(Op::Store(Width::Word, place));
                stored.push(held.remove(at));
            }
            self.push(Op::Restore);
        }
        self.assign_accumulators(held.into_iter().map(|at| results[at]).collect());
        for at in stored {
            let width = self.width_of(results[at]);
            let place = self.symbols.result(width, at);
            self.push(Op::Load(width, place));
            self.assign(results[at]);
        }
    }

    pub(super) fn give_back(&mut self, values: &[Expression]) {
        let types = &self.forest.function.results;
        let in_accumulator = in_accumulator(types);
        let moves = values.iter().enumerate().map(|(at, value)| {
            let width = Width::of(types[at]);
            let to = (!in_accumulator[at]).then(|| self.symbols.result(width, at));
            Move { value, width, to, kept: None }
        });
        let moves = moves.collect();
        self.transfer(moves, Op::Store);
        self.push(Op::Return);
    }

    /// Makes the moves as if all at once: those to memory, then to INT, then to AC.
    fn transfer(&mut self, mut moves: Vec<Move>, store: fn(Width, Place) -> Op) {
        moves.sort_by_key(|each| match each.to {
            Some(_) => {
                u8::from(self.latest.is_none() || each.value.operand().local() != self.latest)
            }
            None => 3 - each.width as u8,
        });
        let mut overwritten = rustc_hash::FxHashSet::default();
        for each in &mut moves {
            let mut is_late = false;
            each.value.visit_reads(&mut |local| {
                is_late |= self.frames[self.id]
                    .symbol_of(local)
                    .is_some_and(|slot| overwritten.contains(&slot));
            });
            if is_late {
                self.evaluate(each.value, each.width);
                each.kept = Some(self.spill(each.width));
            }
            overwritten.extend(each.to.map(|place| place.symbol));
        }
        if let [.., Move { to: None, .. }, last] = &mut moves[..]
            && last.kept.is_none()
            && !super::expressions::keeps_wide(last.value)
        {
            last.kept = Some(self.settle(last.value, Width::Word));
        }
        for Move { value, width, to, kept } in moves {
            match kept {
                Some(place) => self.push(Op::Load(width, place)),
                None => self.evaluate(value, width),
            }
            if let Some(place) = to {
                self.push(store(width, place));
            }
        }
    }
}
