//! Loads and stores through TAC addresses.

use super::arithmetic::as_source;
use super::emitter::{Emitter, Job, Tagged, number, word};
use super::layout::{Arm, Cells, Route};
use crate::analysis::{Interval, Kinds};
use crate::ir::{
    ArrayId, Comparison, Dynamic, Fault, HEAP_BASE, HEAP_LIMIT, Kind, Operand, Operation, Operator,
    STACK_BASE, STACK_LIMIT, Terminator, Type,
};

/// An address, or an index, as a value plus a constant.
#[derive(Clone, Copy)]
pub struct Place {
    pub value: Operand,
    pub offset: i64,
}

impl Place {
    pub fn at(value: Operand) -> Place {
        Place { value, offset: 0 }
    }

    fn from(self, start: impl Into<i64>) -> Place {
        Place { offset: self.offset - start.into(), ..self }
    }
}

impl Emitter<'_, '_> {
    pub fn load(&mut self, route: Route, [base, index]: [Tagged; 2], kinds: Kinds) -> Tagged {
        let place = self.address(&route, base, index);
        if let [(_, arm)] = route.0[..] {
            return self.load_from(arm, place).among(kinds);
        }
        let (address, types) = (self.whole_address(place), self.types(kinds));
        let results = self.outlined(
            Job::Load(route.clone(), kinds),
            (&[address], &[]),
            &types,
            |inner, address, _| {
                inner.follow(&route.0, address[0], &mut |inner, arm| {
                    let loaded = inner.load_from(arm, Place::at(address[0]));
                    let parts = inner.parts(loaded, kinds);
                    inner.give(&parts);
                });
            },
        );
        self.assemble(kinds, &results)
    }

    pub fn store(&mut self, route: Route, [base, index]: [Tagged; 2], value: Tagged) {
        let place = self.address(&route, base, index);
        if let [(_, arm)] = route.0[..] {
            return self.store_to(arm, place, value);
        }
        let keeps_tag =
            route.0.iter().any(|(_, arm)| matches!(arm, Arm::Heap { is_tagged: true, .. }));
        let value = if keeps_tag { value } else { as_source(value) };
        let address = self.whole_address(place);
        self.outlined(
            Job::Store(route.clone()),
            (&[address], &[value]),
            &[],
            |inner, address, values| {
                inner.follow(&route.0, address[0], &mut |inner, arm| {
                    inner.store_to(arm, Place::at(address[0]), values[0]);
                    inner.give(&[]);
                });
            },
        );
    }

    /// Adds the base and the index, in words if a valid address proves that both fit one.
    fn address(&mut self, route: &Route, base: Tagged, index: Tagged) -> Place {
        let valid =
            route.0.iter().fold(Interval::EMPTY, |all, (_, arm)| all.join(self.addresses(*arm)));
        let [first, second] = [self.convert(base, Kind::Int), self.convert(index, Kind::Int)];
        let leaves_word =
            |known: Interval| valid.apply(Operator::Subtract, known).is_within(Interval::WORD);
        let place = match (first.integer(), second.integer()) {
            (Some(first), Some(second)) => {
                return Place { value: word(0), offset: first.wrapping_add(second).into() };
            }
            (_, Some(offset)) => Some(Place { value: first, offset: offset.into() }),
            (Some(offset), _) => Some(Place { value: second, offset: offset.into() }),
            (None, None) => None,
        };
        if let Some(place) = place.filter(|place| leaves_word(Interval::single(place.offset))) {
            return Place { value: self.resize(place.value, Type::Word), ..place };
        }
        let are_words = [base.range, index.range]
            .into_iter()
            .any(|range| range.is_within(Interval::WORD) && leaves_word(range));
        let ty = if are_words
            || (self.integer_type() == Type::Word && valid.is_within(Interval::WORD))
        {
            Type::Word
        } else {
            Type::Int
        };
        let operands = [self.resize(first, ty), self.resize(second, ty)];
        Place::at(self.builder.value(ty, Operation::Binary(Operator::Add, ty), &operands))
    }

    fn addresses(&self, arm: Arm) -> Interval {
        match arm {
            Arm::Stack => Interval::new(STACK_BASE, STACK_BASE + STACK_LIMIT),
            Arm::Heap { .. } => Interval::new(HEAP_BASE, HEAP_BASE + HEAP_LIMIT),
            Arm::Table(segment) => segment.cells,
            Arm::LeftOut => Interval::new(0, self.shared.layout.table_cells - 1),
        }
    }

    /// The address as one value, in the type that generated functions take.
    fn whole_address(&mut self, place: Place) -> Operand {
        let ty = if self.has_short_table() { Type::Word } else { Type::Int };
        self.sum(place, ty)
    }

    /// A place's value plus its offset, where the sum is known to fit `ty`.
    pub fn sum(&mut self, place: Place, ty: Type) -> Operand {
        let is_short = ty == Type::Word
            && self.type_of(place.value) == Type::Word
            && Interval::WORD.contains(place.offset);
        let working = if is_short { Type::Word } else { Type::Int };
        let operands = [self.resize(place.value, working), number(working, place.offset as i32)];
        let sum = if place.offset == 0 {
            operands[0]
        } else {
            self.folded(working, Operation::Binary(Operator::Add, working), &operands)
        };
        self.resize(sum, ty)
    }

    /// Searches for the arm that holds the address, and runs `write` there.
    fn follow(
        &mut self,
        arms: &[(i64, Arm)],
        address: Operand,
        write: &mut dyn FnMut(&mut Self, Arm),
    ) {
        match arms {
            [] => self.builder.terminate(Terminator::Fault(Fault::BadAddress)),
            [(_, arm)] => write(self, *arm),
            _ => {
                let (below, above) = arms.split_at(arms.len() / 2);
                // Only the table has addresses that are not negative, and zero is cheap to test.
                let starts_table = below[below.len() - 1].0 < 0 && above[0].0 > 0;
                let boundary =
                    number(self.type_of(address), if starts_table { 0 } else { above[0].0 as i32 });
                let upper = self.builder.block();
                self.builder.jump_if(Comparison::GreaterOrEqual, [address, boundary], upper);
                self.follow(below, address, write);
                self.builder.enter(upper);
                self.follow(above, address, write);
            }
        }
    }

    fn load_from(&mut self, arm: Arm, place: Place) -> Tagged {
        let layout = self.shared.layout;
        match arm {
            Arm::Stack => self.load_cell(layout.stack, place.from(STACK_BASE)),
            Arm::Heap { kinds, .. } => {
                self.load_cell(Cells { kinds, ..layout.heap }, place.from(HEAP_BASE))
            }
            Arm::Table(segment) => Tagged::of(
                segment.kind,
                self.load_element(segment.array, place.from(segment.cells.low)),
            ),
            Arm::LeftOut => {
                self.builder.terminate(Terminator::Fault(Fault::OutOfMemory));
                Tagged::of(Kind::Int, word(0))
            }
        }
    }

    fn store_to(&mut self, arm: Arm, place: Place, value: Tagged) {
        let layout = self.shared.layout;
        match arm {
            Arm::Stack => {
                let model = self.load_cell(layout.stack, place.from(STACK_BASE));
                let converted = self.in_first_kind(Dynamic::Like, model, value);
                self.store_cell(layout.stack, place.from(STACK_BASE), converted, false);
            }
            Arm::Heap { is_tagged, .. } => {
                self.store_cell(layout.heap, place.from(HEAP_BASE), value, is_tagged)
            }
            Arm::Table(segment) => {
                let converted = self.convert(value, segment.kind);
                self.store_element(segment.array, place.from(segment.cells.low), converted);
            }
            Arm::LeftOut => self.builder.terminate(Terminator::Fault(Fault::OutOfMemory)),
        }
    }

    pub fn load_cell(&mut self, cells: Cells, place: Place) -> Tagged {
        let tag = if cells.kinds.as_single().is_none() {
            self.load_element(cells.tags, place)
        } else {
            word(0)
        };
        Tagged {
            kinds: cells.kinds,
            tag,
            payload: self.load_element(cells.payloads, place),
            range: Interval::INT,
        }
        .among(cells.kinds)
    }

    pub fn store_cell(&mut self, cells: Cells, place: Place, value: Tagged, with_tag: bool) {
        if with_tag {
            self.store_element(cells.tags, place, value.tag);
        }
        let payload = self.payload_as(value, self.shared.output.arrays[cells.payloads].element);
        self.store_element(cells.payloads, place, payload);
    }

    pub fn load_element(&mut self, array: ArrayId, place: Place) -> Operand {
        let (index, offset) = self.index(place);
        self.builder.value(
            self.shared.output.arrays[array].element,
            Operation::Load { array, offset },
            &[index],
        )
    }

    pub fn store_element(&mut self, array: ArrayId, place: Place, value: Operand) {
        let (index, offset) = self.index(place);
        self.builder.emit(&[], Operation::Store { array, offset }, &[index, value]);
    }

    /// A word and an offset whose sum is the place, which lies within some array.
    fn index(&mut self, place: Place) -> (Operand, i16) {
        let value_fits = self.type_of(place.value) == Type::Word || self.has_short_table();
        match i16::try_from(place.offset) {
            Ok(offset) if place.value.constant().is_none() && value_fits => {
                (self.resize(place.value, Type::Word), offset)
            }
            _ => (self.sum(place, Type::Word), 0),
        }
    }

    fn has_short_table(&self) -> bool {
        Interval::WORD.contains(self.shared.layout.table_cells)
    }
}
