//! `mema`, `memf` and the run-time value stack, in typed code.

use super::access::Place;
use super::emitter::{Emitter, Job, Tagged, number, word};
use crate::analysis::Interval;
use crate::ir::{
    Comparison, Dynamic, Fault, HEAP_BASE, HEAP_LIMIT, Kind, Operand, Operation, STACK_BASE, Type,
};
use crate::tac::limits::HEAP_CELLS;

impl Emitter<'_, '_> {
    pub fn allocate(&mut self, count: Tagged) -> Tagged {
        let cells = Tagged::of(Kind::Int, self.convert(count, Kind::Int));
        if count.range.is_within(Interval::new(1, HEAP_LIMIT)) {
            return Tagged::of(Kind::Addr, self.take_cells(cells.payload));
        }
        let results = self.outlined(
            Job::Operation(Dynamic::Allocate),
            (&[], &[cells]),
            &[Type::Word],
            |inner, _, values| {
                let (cells, ty, refused) =
                    (values[0].payload, inner.integer_type(), inner.builder.block());
                inner.builder.jump_if(Comparison::LessOrEqual, [cells, number(ty, 0)], refused);
                if ty == Type::Int {
                    inner.builder.jump_if(
                        Comparison::Greater,
                        [cells, number(ty, HEAP_CELLS)],
                        refused,
                    );
                }
                inner.builder.fault_if(
                    Comparison::Greater,
                    [cells, number(ty, HEAP_LIMIT)],
                    Fault::OutOfMemory,
                );
                let address = inner.take_cells(cells);
                inner.give(&[address]);
                inner.builder.enter(refused);
                inner.give(&[word(0)]);
            },
        );
        Tagged::of(Kind::Addr, results[0].into())
    }

    /// A program that frees nothing needs no record of its blocks.
    fn take_cells(&mut self, count: Operand) -> Operand {
        let operation =
            if self.shared.layout.frees { Operation::Allocate } else { Operation::Grow };
        let count = self.resize(count, Type::Word);
        let value = self.builder.value(Type::Word, operation, &[count]);
        self.sum(Place { value, offset: HEAP_BASE.into() }, Type::Word)
    }

    pub fn free(&mut self, address: Tagged) {
        let address = Tagged::of(Kind::Int, self.convert(address, Kind::Int));
        self.outlined(Job::Operation(Dynamic::Free), (&[], &[address]), &[], |inner, _, values| {
            let (value, ty, done) =
                (values[0].payload, inner.integer_type(), inner.builder.block());
            inner.builder.jump_if(Comparison::GreaterOrEqual, [value, number(ty, 0)], done);
            inner.builder.jump_if(Comparison::Less, [value, number(ty, HEAP_BASE)], done);
            let index = inner.index_from(value, HEAP_BASE);
            inner.builder.emit(&[], Operation::Free, &[index]);
            inner.builder.enter(done);
        });
    }

    fn index_from(&mut self, address: Operand, base: i32) -> Operand {
        let value = self.resize(address, Type::Word);
        self.sum(Place { value, offset: (-base).into() }, Type::Word)
    }

    pub fn push(&mut self, value: Tagged) {
        let layout = self.shared.layout;
        let value = Tagged { kinds: layout.stack.kinds, ..value };
        self.outlined(Job::Operation(Dynamic::Push), (&[], &[value]), &[], |inner, _, values| {
            let height = inner.height();
            inner.builder.fault_if(
                Comparison::Equal,
                [height, word(layout.stack_cells.into())],
                Fault::OutOfMemory,
            );
            inner.store_cell(
                layout.stack,
                Place::at(height),
                values[0],
                layout.stack.kinds.as_single().is_none(),
            );
            inner.move_top(height, 1);
        });
    }

    pub fn pop(&mut self) -> Tagged {
        let stack = self.shared.layout.stack;
        let results = self.outlined(
            Job::Operation(Dynamic::Pop),
            (&[], &[]),
            &self.types(stack.kinds),
            |inner, _, _| {
                let height = inner.height();
                let top = inner.move_top(height, -1);
                let value = inner.load_cell(stack, Place::at(top));
                let parts = inner.parts(value, stack.kinds);
                inner.give(&parts);
            },
        );
        self.assemble(stack.kinds, &results)
    }

    pub fn top(&mut self) -> Tagged {
        let value = self.height();
        Tagged::of(Kind::Addr, self.sum(Place { value, offset: STACK_BASE.into() }, Type::Word))
    }

    pub fn cut(&mut self, address: Tagged) {
        let address = self.payload_as(address, Type::Word);
        self.outlined(Job::Operation(Dynamic::Cut), (&[address], &[]), &[], |inner, address, _| {
            let (kept, height, done) =
                (inner.index_from(address[0], STACK_BASE), inner.height(), inner.builder.block());
            inner.builder.jump_if(Comparison::LessOrEqual, [height, kept], done);
            inner.move_top(kept, 0);
            inner.builder.enter(done);
        });
    }

    fn height(&mut self) -> Operand {
        self.load_element(self.shared.layout.stack_height, Place::at(word(0)))
    }

    fn move_top(&mut self, value: Operand, offset: i64) -> Operand {
        let height = self.sum(Place { value, offset }, Type::Word);
        self.store_element(self.shared.layout.stack_height, Place::at(word(0)), height);
        height
    }
}
