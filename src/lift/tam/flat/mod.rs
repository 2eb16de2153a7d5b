//! The translation that suits every program: one function, with TAM's stack in memory.

mod dispatch;
mod stack;

use std::collections::BTreeMap;

use self::dispatch::computed_entries;
use self::stack::Top;
use super::decode::{Action, Address, Code};
use super::primitives::{self, Stack};
use super::runtime::{Routine, Runtime, Store, Writer, word};
use crate::ir::builder::Builder;
use crate::ir::{
    BlockId, Comparison, LocalId, Module, Operand, Operation, Operator, Terminator, Type,
};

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
}
