//! One routine of a well-behaved program, as a function with a local for each cell of its frame.

mod cells;

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use self::cells::Place;
use super::decode::{Action, Address};
use super::functions::{Irregular, Routine, Whole};
use super::primitives::{self, Stack};
use super::runtime::{Runtime, Writer, word};
use crate::ir::builder::Builder;
use crate::ir::cfg::Cfg;
use crate::ir::liveness::Liveness;
use crate::ir::{
    BlockId, Comparison, Fault, Function, LocalId, Operand, Operation, Operator, Terminator, Type,
};
use crate::machine::tam::LINK_WORDS;

/// Cells whose values are not known when a block starts, and the instruction that leaves them so.
struct Unset {
    block: BlockId,
    cells: Range<i32>,
    address: i32,
}

pub struct Frame<'a, 'w> {
    writer: Writer<'a>,
    whole: &'a mut Whole<'w>,
    /// `None` for the main program.
    routine: Option<Routine>,
    /// The value of LB. It is a parameter, which the optimiser drops unless ST is asked for.
    base: Operand,
    locals: BTreeMap<i32, LocalId>,
    /// By address and height.
    blocks: FxHashMap<(i32, i32), BlockId>,
    pending: Vec<(i32, i32)>,
    unset: Vec<Unset>,
    address: i32,
    height: i32,
    /// Where the address on top of the stack leads, if it was loaded for this very instruction.
    pointee: Option<Place>,
    irregular: Option<Irregular>,
}

impl<'a, 'w> Frame<'a, 'w> {
    pub fn translate(
        whole: &'a mut Whole<'w>,
        runtime: &'a Runtime,
        entry: i32,
        routine: Option<Routine>,
    ) -> Result<Function, Irregular> {
        let name = routine.map_or("main".into(), |_| format!("routine_{entry}"));
        let mut frame = Frame {
            writer: Writer { builder: Builder::new(name), code: whole.code, runtime },
            whole,
            routine,
            base: word(0),
            locals: BTreeMap::new(),
            blocks: FxHashMap::default(),
            pending: Vec::new(),
            unset: Vec::new(),
            address: entry,
            height: 0,
            pointee: None,
            irregular: None,
        };
        if let Some(routine) = routine {
            frame.prologue(routine);
        }
        frame.jump(entry);
        while let Some((address, height)) = frame.pending.pop() {
            frame.block(address, height)?;
        }
        frame.check_unset()?;
        Ok(frame.writer.builder.finish())
    }

    fn prologue(&mut self, routine: Routine) {
        self.base = self.writer.builder.parameter(Type::Word, Some("frame".into())).into();
        let parameters = (-routine.arguments..0).map(|cell| self.local(cell)).collect::<Vec<_>>();
        let builder = &mut self.writer.builder;
        builder.function.parameters.extend(parameters);
        builder.function.results = vec![Type::Word; routine.results as usize];
        if let Some(highest) = self.whole.highest_frame {
            builder.fault_if(Comparison::Greater, [self.base, word(highest)], Fault::OutOfMemory);
        }
        self.height = LINK_WORDS;
        self.unset.push(Unset { block: Function::ENTRY, cells: 0..1, address: self.address });
    }

    fn block(&mut self, start: i32, height: i32) -> Result<(), Irregular> {
        self.writer.enter(self.blocks[&(start, height)], start);
        (self.address, self.height) = (start, height);
        while self.writer.builder.is_open() {
            self.whole.spend_effort(self.address)?;
            self.writer.builder.span = self.writer.code.span(self.address);
            self.instruction()?;
            self.irregular.map_or(Ok(()), Err)?;
            self.address += 1;
            if self.writer.builder.is_open() && self.writer.code.is_target(self.address) {
                self.jump(self.address);
            }
        }
        Ok(())
    }

    fn instruction(&mut self) -> Result<(), Irregular> {
        match self.writer.code.at(self.address) {
            Action::Load(from, words) => {
                let from = self.place(from);
                self.load(from, words);
            }
            Action::LoadAddress(of) => self.load_address(of),
            Action::LoadIndirect { words, keeps_address } => {
                let (address, from) = self.pop_address();
                self.load(from, words);
                if keeps_address {
                    self.push(address);
                }
            }
            Action::Literal(number) => self.push(word(number)),
            Action::Store(to, words) => {
                let to = self.place(to);
                self.store(to, words);
            }
            Action::StoreIndirect(words) => {
                let (_, to) = self.pop_address();
                self.store(to, words);
            }
            Action::Call { target: Address::Fixed(entry), .. } => {
                let callee = self.whole.routine(entry)?;
                self.call(callee);
            }
            Action::Primitive(primitive) => primitives::call(self, primitive),
            Action::Return { results, .. } if self.routine.is_some() => {
                let values = self.pop_words(results);
                self.writer.builder.terminate(Terminator::Return(values.into()));
            }
            Action::Push(words) => self.declare(words),
            Action::Pop { kept, dropped: dropped @ 0.. } => {
                self.store(Place::Own(self.height - kept - dropped), kept);
                self.resize(-dropped);
                self.resize(kept);
            }
            Action::Jump(Address::Fixed(to)) => self.jump(to),
            Action::JumpIf(wanted, Address::Fixed(to)) => {
                let (tested, block) = (self.pop(), self.block_at(to));
                self.writer.builder.jump_if(Comparison::Equal, [tested, word(wanted)], block);
            }
            Action::JumpIndirect if self.literal().is_some_and(|to| to < 0) => {
                self.stop(Fault::BadAddress)
            }
            Action::Halt => self.writer.builder.terminate(Terminator::Halt),
            Action::Stop(fault) => self.stop(fault),
            Action::Pop { .. } => self.give_up("this moves a value up the stack"),
            _ => self.give_up("this goes to a computed address"),
        }
        Ok(())
    }

    fn give_up(&mut self, reason: &'static str) {
        self.irregular.get_or_insert(Irregular { address: self.address, reason });
    }

    fn stop(&mut self, fault: Fault) {
        self.writer.builder.terminate(Terminator::Fault(fault));
    }

    /// The literal that was pushed for this instruction.
    fn literal(&self) -> Option<i32> {
        match self.writer.code.before(self.address)? {
            Action::Literal(number) => Some(number),
            _ => None,
        }
    }

    fn block_at(&mut self, address: i32) -> BlockId {
        *self.blocks.entry((address, self.height)).or_insert_with(|| {
            self.pending.push((address, self.height));
            self.writer.block_for(address)
        })
    }

    fn jump(&mut self, address: i32) {
        let block = self.block_at(address);
        self.writer.builder.jump(block);
    }

    fn call(&mut self, callee: Routine) {
        let base = self.writer.binary(Operator::Add, [self.base, word(self.height)]);
        let arguments = [vec![base], self.pop_words(callee.arguments)].concat();
        if self.routine.is_none() {
            let survey = &mut self.whole.survey;
            survey.lowest_call = Some(self.height.min(survey.lowest_call.unwrap_or(i32::MAX)));
            survey.busiest = survey.busiest.max(self.height);
        }
        let function = &mut self.writer.builder.function;
        let results =
            Vec::from_iter((0..callee.results).map(|_| function.add_local(Type::Word, None)));
        self.writer.builder.emit(&results, Operation::Call(callee.function), &arguments);
        results.into_iter().for_each(|result| self.push(result.into()));
    }

    fn resize(&mut self, change: i32) {
        let height = self.height + change;
        if height < self.routine.map_or(0, |_| LINK_WORDS) {
            self.give_up("this pops more than its frame holds");
        } else if height > self.writer.code.variant.data_words.get() {
            self.stop(Fault::OutOfMemory);
        } else {
            self.height = height;
            self.whole.survey.deepest = self.whole.survey.deepest.max(height);
        }
    }

    fn declare(&mut self, words: i32) {
        let start = self.height;
        self.resize(words);
        if self.height > start && self.writer.builder.is_open() {
            let (block, cells) = (self.writer.builder.block(), start..self.height);
            self.writer.builder.enter(block);
            if self.routine.is_none() {
                self.whole.survey.declarations.push(cells.clone());
            }
            self.unset.push(Unset { block, cells, address: self.address });
        }
    }

    /// A cell that is read before it is set holds what another frame left there, which is not kept.
    fn check_unset(&mut self) -> Result<(), Irregular> {
        let function = &self.writer.builder.function;
        let liveness = Liveness::new(function, &Cfg::new(function));
        for &Unset { block, ref cells, address } in &self.unset {
            let is_live =
                |(_, local): &(_, &LocalId)| liveness.entering(block).binary_search(local).is_ok();
            for (&cell, _) in self.locals.range(cells.clone()).filter(is_live) {
                let reason = match self.routine {
                    None => {
                        self.whole.survey.unset.insert(cell, address);
                        continue;
                    }
                    Some(_) if cell == 0 => "this routine follows its static link",
                    Some(_) => "this declares a variable that may be read before it is set",
                };
                return Err(Irregular { address, reason });
            }
        }
        Ok(())
    }
}

impl<'a> Stack<'a> for Frame<'a, '_> {
    fn writer(&mut self) -> &mut Writer<'a> {
        &mut self.writer
    }

    fn push(&mut self, value: Operand) {
        self.resize(1);
        self.write(Place::Own(self.height - 1), value);
    }

    fn pop(&mut self) -> Operand {
        let value = self.read(Place::Own(self.height - 1));
        self.resize(-1);
        value
    }

    fn pop_and_write(&mut self, value: Operand) {
        let (_, to) = self.pop_address();
        self.write(to, value);
    }

    fn pop_equal(&mut self) -> Operand {
        let Some(size) = self.literal() else {
            self.give_up("this compares values of a computed size");
            return word(0);
        };
        self.pop();
        let (right, left) = (self.pop_words(size), self.pop_words(size));
        let tests = left
            .into_iter()
            .zip(right)
            .map(|pair| self.writer.compare(Comparison::Equal, pair.into()));
        let tests: Vec<_> = tests.collect();
        let both = |all, one| self.writer.binary(Operator::Multiply, [all, one]);
        tests.into_iter().reduce(both).unwrap_or(word(1))
    }
}
