//! The translation that suits every program: one function, with TAM's stack in memory.
//!
//! Operands pass from one instruction to the next in locals. They are written to the store as well,
//! since a variable that is read before it is set holds whatever was last left in its cell.

use std::collections::BTreeMap;

use super::decode::{Action, Address, Code};
use super::primitives::{self, Stack};
use super::runtime::{Global, Routine, Runtime, Store, Writer, word};
use crate::ir::builder::Builder;
use crate::ir::{
    BlockId, Comparison, Fault, LocalId, Module, Operand, Operation, Operator, Terminator, Type,
};
use crate::machine::tam::{Primitive, Register};

/// One check finds room for this many pushes.
const HEADROOM: i32 = 6;

pub fn lift(code: &Code, cells: i32) -> (Module, Store) {
    let end = code.variant.data_words.get();
    let heap = if code.has_heap { cells / 2 } else { 0 };
    let (window_end, heap_start) = if cells == end { (end, 0) } else { (cells - heap, end - heap) };
    let store = Store { window_start: 0, window_end, heap_start, end, is_cut: cells < end };
    let (runtime, mut module) = Runtime::new(code, store);
    let mut builder = Builder::new("main");
    let [target, resume] =
        ["target", "resume"].map(|name| builder.function.add_local(Type::Word, Some(name.into())));
    let mut flat = Flat {
        dispatch: builder.function.add_block(Some("computed_jump".into())),
        primitive_dispatch: builder.function.add_block(Some("computed_primitive".into())),
        writer: Writer { builder, code, runtime: &runtime },
        window_end,
        blocks: BTreeMap::new(),
        pending: Vec::new(),
        entries: computed_entries(code),
        target,
        resume,
        top: Top::default(),
    };
    flat.translate();
    module.functions[Module::ENTRY] = flat.writer.builder.finish();
    (module, store)
}

/// The instructions that a computed jump or call may reach, apart from those that follow a call.
fn computed_entries(code: &Code) -> Vec<i32> {
    let (mut is_computed, mut is_arithmetic) = (false, false);
    for address in 0..code.end() {
        match code.at(address) {
            Action::JumpIndirect | Action::CallIndirect => match code.before(address) {
                Some(Action::Literal(..0)) => {}
                Some(Action::Primitive(_) | Action::Literal(_)) => is_arithmetic = true,
                _ => is_computed = true,
            },
            Action::Jump(to) | Action::JumpIf(_, to) | Action::Call { target: to, .. } => {
                is_arithmetic |= !matches!(to, Address::Fixed(_));
            }
            _ => {}
        }
    }
    if is_arithmetic {
        return (0..code.end()).collect();
    }
    let named = |address: i32| {
        let is_data = code.program.instructions[address as usize].register() == Some(Register::Sb);
        match code.at(address) {
            Action::LoadAddress(Address::Fixed(to)) if !is_data => Some(to),
            action => (!action.goes_on()).then_some(address + 1),
        }
    };
    let entries = (0..code.end()).filter(|_| is_computed).filter_map(named);
    entries.filter(|entry| (0..code.end()).contains(entry)).collect()
}

/// What is known of the stack within a block. Positions count from the ST that is in memory.
#[derive(Default)]
struct Top {
    /// That ST, once it is loaded.
    base: Option<Operand>,
    height: i32,
    /// The least and the greatest height that have been checked.
    checked: (i32, i32),
    known: BTreeMap<i32, Operand>,
    unwritten: BTreeMap<i32, Operand>,
}

struct Flat<'a> {
    writer: Writer<'a>,
    window_end: i32,
    blocks: BTreeMap<i32, BlockId>,
    pending: Vec<i32>,
    entries: Vec<i32>,
    /// Goes to the instruction at `target`.
    dispatch: BlockId,
    /// Calls the primitive at `target`, and goes to the instruction at `resume`.
    primitive_dispatch: BlockId,
    target: LocalId,
    resume: LocalId,
    top: Top,
}

impl Flat<'_> {
    fn translate(&mut self) {
        let start = self.block_at(0);
        self.writer.builder.jump(start);
        self.entries.clone().into_iter().for_each(|entry| _ = self.block_at(entry));
        while let Some(start) = self.pending.pop() {
            self.writer.enter(self.blocks[&start], start);
            self.top = Top::default();
            for address in start.. {
                self.writer.builder.span = self.writer.code.span(address);
                self.instruction(address);
                if !self.writer.builder.is_open() {
                    break;
                }
                if self.writer.code.is_target(address + 1)
                    || self.blocks.contains_key(&(address + 1))
                {
                    self.jump(Address::Fixed(address + 1));
                    break;
                }
            }
        }
        self.writer.builder.span = Default::default();
        self.write_dispatch();
    }

    fn block_at(&mut self, address: i32) -> BlockId {
        *self.blocks.entry(address).or_insert_with(|| {
            self.pending.push(address);
            self.writer.block_for(address)
        })
    }

    fn write_dispatch(&mut self) {
        let (code, target) = (self.writer.code, self.target.into());
        let base = code.variant.primitive_base.get();
        let unknown = self.writer.builder.block();
        self.entries.sort_unstable();
        self.entries.dedup();
        let cases = Vec::from_iter(self.entries.iter().map(|at| (word(*at), self.blocks[at])));
        self.writer.enter(self.dispatch, code.end());
        self.writer.builder.switch(target, &cases, unknown);

        let loaded =
            Vec::from_iter((0..code.end()).filter_map(|at| code.loaded_primitive(code.at(at))));
        let callable =
            Vec::from_iter(code.primitives().into_iter().filter(|it| loaded.contains(it)));
        let case =
            |&primitive: &Primitive| (word(base + primitive as i32), self.writer.builder.block());
        let cases: Vec<_> = callable.iter().map(case).collect();
        self.writer.builder.enter(self.primitive_dispatch);
        self.writer.builder.switch(target, &cases, unknown);
        for (primitive, (_, block)) in callable.into_iter().zip(cases) {
            self.writer.builder.enter(block);
            self.top = Top::default();
            primitives::call(self, primitive);
            self.jump_to(self.resume.into());
        }

        // A valid address that was not foreseen is a limit of the translation.
        let builder = &mut self.writer.builder;
        builder.enter(unknown);
        builder.fault_if(Comparison::Less, [target, word(0)], Fault::BadAddress);
        builder.fault_if(Comparison::Less, [target, word(code.end())], Fault::UntranslatedCode);
        builder.fault_if(Comparison::LessOrEqual, [target, word(base)], Fault::BadAddress);
        builder.terminate(Terminator::Fault(Fault::UntranslatedCode));
    }

    fn instruction(&mut self, address: i32) {
        match self.writer.code.at(address) {
            Action::Load(from, words) => {
                let (base, offset) = self.locate(from);
                self.load(base, offset, words);
            }
            Action::LoadAddress(of) => {
                let value = self.value(of);
                self.push(value);
            }
            Action::LoadIndirect { words, keeps_address } => {
                let from = self.pop();
                self.load(from, 0, words);
                if keeps_address {
                    self.push(from);
                }
            }
            Action::Literal(number) => self.push(word(number)),
            Action::Store(to, words) => {
                let (base, offset) = self.locate(to);
                self.store(base, offset, words);
            }
            Action::StoreIndirect(words) => {
                let to = self.pop();
                self.store(to, 0, words);
            }
            Action::Call { target, static_link } => {
                let (to, static_link) = (self.value(target), self.value(static_link));
                self.call(to, static_link, address + 1, matches!(target, Address::Fixed(_)));
            }
            Action::CallIndirect => {
                let (to, static_link) = (self.pop(), self.pop());
                self.call(to, static_link, address + 1, false);
            }
            Action::Primitive(primitive) => primitives::call(self, primitive),
            Action::Return { results, arguments } => {
                let to = self.run(Routine::Leave, &[word(results), word(arguments)]);
                self.jump_to(to);
            }
            Action::Push(words) => _ = self.run(Routine::Grow, &[word(words)]),
            Action::Pop { kept: 0, dropped: dropped @ 0.. } => {
                self.run(Routine::Grow, &[word(-dropped)]);
            }
            Action::Pop { kept, dropped } => {
                let top = self.value(Address::Top(-kept));
                let to = self
                    .writer
                    .value(Operation::Checked(Operator::Subtract), &[top, word(dropped)]);
                self.run(Routine::Slide, &[to, word(kept)]);
            }
            Action::Jump(to) => self.jump(to),
            Action::JumpIndirect => {
                let to = self.pop();
                self.jump_to(to);
            }
            Action::JumpIf(wanted, to) => self.jump_if(wanted, to),
            Action::Halt => self.writer.builder.terminate(Terminator::Halt),
            Action::Stop(fault) => self.writer.builder.terminate(Terminator::Fault(fault)),
        }
    }

    fn jump(&mut self, to: Address) {
        let Address::Fixed(address) = to else {
            let to = self.value(to);
            return self.jump_to(to);
        };
        self.commit();
        let block = self.block_at(address);
        self.writer.builder.jump(block);
    }

    fn jump_to(&mut self, target: Operand) {
        self.commit();
        self.writer.builder.emit(&[self.target], Operation::Copy, &[target]);
        self.writer.builder.jump(self.dispatch);
    }

    fn jump_if(&mut self, wanted: i32, to: Address) {
        let (tested, next) = (self.pop(), self.writer.builder.block());
        self.commit();
        self.writer.builder.jump_if(Comparison::NotEqual, [tested, word(wanted)], next);
        self.jump(to);
        self.top.base = None;
        self.writer.builder.enter(next);
    }

    fn call(&mut self, to: Operand, static_link: Operand, back: i32, is_fixed: bool) {
        self.block_at(back);
        self.entries.push(back);
        self.commit();
        if !is_fixed {
            let base = word(self.writer.code.variant.primitive_base.get());
            let builder = &mut self.writer.builder;
            builder.emit(&[self.target], Operation::Copy, &[to]);
            builder.emit(&[self.resume], Operation::Copy, &[word(back)]);
            builder.jump_if(Comparison::GreaterOrEqual, [to, base], self.primitive_dispatch);
        }
        self.run(Routine::Enter, &[static_link, word(back)]);
        match to.integer().filter(|_| is_fixed) {
            Some(address) => self.jump(Address::Fixed(address)),
            None => self.jump_to(to),
        }
    }

    /// An address as a base and an offset.
    fn locate(&mut self, address: Address) -> (Operand, i32) {
        match address {
            Address::Fixed(address) => (word(address), 0),
            Address::Top(offset) => {
                self.commit();
                (self.base(), offset)
            }
            Address::Heap(offset) => (self.writer.global(Global::HeapTop), offset),
            Address::Frame { links, offset } => {
                let frame = self.writer.global(Global::Frame);
                ((0..links).fold(frame, |frame, _| self.read(frame, 0)), offset)
            }
        }
    }

    fn value(&mut self, address: Address) -> Operand {
        let (base, offset) = self.locate(address);
        self.writer.checked_offset(base, offset)
    }

    fn load(&mut self, base: Operand, offset: i32, words: i32) {
        if words == 1 {
            let value = self.read(base, offset);
            return self.push(value);
        }
        let from = self.writer.checked_offset(base, offset);
        self.run(Routine::PushWords, &[from, word(words)]);
    }

    fn store(&mut self, base: Operand, offset: i32, words: i32) {
        if words == 1 {
            let value = self.pop();
            return self.write(base, offset, value);
        }
        let to = self.writer.checked_offset(base, offset);
        self.run(Routine::PopWords, &[to, word(words)]);
    }

    fn is_in_window(&self, base: Operand, offset: i32) -> bool {
        base.integer().is_some_and(|base| (0..self.window_end).contains(&(base + offset)))
    }

    fn read(&mut self, base: Operand, offset: i32) -> Operand {
        self.spill();
        match self.is_in_window(base, offset) {
            true => self.writer.load(self.writer.runtime.array(Global::Store), base, offset),
            false => self.writer.call(Routine::Read, &[base, word(offset)]),
        }
    }

    fn write(&mut self, base: Operand, offset: i32, value: Operand) {
        self.spill();
        self.top.known.clear();
        match self.is_in_window(base, offset) {
            true => {
                self.writer.store(self.writer.runtime.array(Global::Store), base, offset, value)
            }
            false => _ = self.writer.call(Routine::Write, &[base, word(offset), value]),
        }
    }

    /// Calls a routine that may move ST.
    fn run(&mut self, routine: Routine, arguments: &[Operand]) -> Operand {
        self.settle();
        self.writer.call(routine, arguments)
    }

    fn base(&mut self) -> Operand {
        *self.top.base.get_or_insert_with(|| self.writer.global(Global::StackTop))
    }

    fn spill(&mut self) {
        for (position, value) in std::mem::take(&mut self.top.unwritten) {
            let base = self.base();
            self.writer.store(self.writer.runtime.array(Global::Store), base, position, value);
        }
    }

    /// Brings memory up to date, ST included.
    fn commit(&mut self) {
        self.spill();
        let Top { height, checked: (least, greatest), .. } = self.top;
        if height != 0 {
            let base = self.base();
            let top = self.writer.binary(Operator::Add, [base, word(height)]);
            self.writer.store(self.writer.runtime.array(Global::StackTop), word(0), 0, top);
            self.top = Top { checked: (least - height, greatest - height), ..Top::default() };
        }
    }
}

impl<'a> Stack<'a> for Flat<'a> {
    fn writer(&mut self) -> &mut Writer<'a> {
        &mut self.writer
    }

    fn push(&mut self, value: Operand) {
        let Top { height, checked, known, unwritten, .. } = &mut self.top;
        if *height == checked.1 {
            checked.1 += HEADROOM;
            self.writer.call(Routine::Probe, &[word(checked.1)]);
        }
        known.insert(*height, value);
        unwritten.insert(*height, value);
        *height += 1;
    }

    fn pop(&mut self) -> Operand {
        self.top.height -= 1;
        let position = self.top.height;
        if position < self.top.checked.0 {
            self.top.checked.0 = position;
            self.writer.call(Routine::Probe, &[word(position)]);
        }
        self.top.known.get(&position).copied().unwrap_or_else(|| {
            let base = self.base();
            self.writer.load(self.writer.runtime.array(Global::Store), base, position)
        })
    }

    fn pop_and_write(&mut self, value: Operand) {
        let to = self.pop();
        self.write(to, 0, value);
    }

    fn pop_equal(&mut self) -> Operand {
        let size = self.pop();
        if size != word(1) {
            return self.run(Routine::Equal, &[size]);
        }
        let pair = [self.pop(), self.pop()];
        self.writer.compare(Comparison::Equal, pair)
    }

    fn settle(&mut self) {
        self.commit();
        self.top = Top::default();
    }
}
