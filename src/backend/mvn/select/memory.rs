//! Loads and stores of array elements.

use super::Selector;
use super::expressions::keeps_wide;
use crate::backend::mvn::Form;
use crate::backend::mvn::arrays::Packing;
use crate::backend::mvn::code::{Op, Width};
use crate::backend::mvn::library::Name;
use crate::backend::mvn::symbols::Place;
use crate::backend::trees::Expression;
use crate::ir::ArrayId;
use crate::machine::mvn::Opcode;

impl Selector<'_, '_> {
    fn element_width(&self, array: ArrayId) -> Width {
        Width::of(self.context.job.module.arrays[array].element)
    }

    /// The place of an element whose index is a constant.
    pub(super) fn fixed_element(
        &mut self,
        array: ArrayId,
        offset: i16,
        index: &Expression,
        width: Width,
    ) -> Option<Place> {
        let index = index.operand().integer()? + i32::from(offset);
        let placement = self.context.arrays.placements[array];
        let is_plain = self.context.form == Form::Plain;
        if !placement.is_written && !is_plain {
            let value = self.context.job.module.arrays[array].initial_at(index as usize);
            return Some(self.symbols.constant(value, width));
        }
        let place = placement.element(index);
        Some(if width == self.element_width(array) { place } else { place.low() })
    }

    /// Leaves in AC the address of an element, plus some bytes.
    pub(super) fn address(&mut self, array: ArrayId, offset: i16, index: &Expression, bytes: i32) {
        let placement = self.context.arrays.placements[array];
        self.word(index);
        if placement.stride != 1 {
            self.with_number(Opcode::Multiply, placement.stride as i16);
        }
        let base = self.symbols.address(placement.element(offset.into()).plus(bytes));
        self.push(Op::at(Opcode::Add, base));
    }

    pub(super) fn load(&mut self, array: ArrayId, offset: i16, index: &Expression, width: Width) {
        self.address(array, offset, index, self.element_width(array).bytes() - width.bytes());
        match (width, self.context.form) {
            (Width::Wide, _) => self.routine(Name::IntLoad),
            (Width::Word, Form::Plain) => {
                self.push(Op::Store(Width::Word, Name::EndOrigem.into()));
                self.routine(Name::Acessa);
            }
            (Width::Word, _) => self.routine(Name::Peek),
        }
        match self.context.arrays.placements[array].packing {
            Packing::Unpacked => {}
            Packing::Ascii => self.with_number(Opcode::Divide, 256),
            Packing::Signed => self.routine(Name::HighByte),
        }
    }

    pub(super) fn store(&mut self, array: ArrayId, offset: i16, operands: &[Expression]) {
        let (index, value, width) = (&operands[0], &operands[1], self.element_width(array));
        if let Some(place) = self.fixed_element(array, offset, index, width) {
            self.evaluate(value, width);
            return self.push(Op::Store(width, place));
        }
        match (width, self.context.form) {
            (Width::Word, Form::Plain) => {
                self.address(array, offset, index, 0);
                self.push(Op::Store(Width::Word, Name::EndAlvo.into()));
                self.word(value);
                self.push(Op::Store(Width::Word, Name::Valor.into()));
                self.routine(Name::Grava);
            }
            (Width::Word, _) => {
                self.word(value);
                self.push(Op::Store(Width::Word, Name::Valor.into()));
                self.address(array, offset, index, 0);
                self.routine(Name::Poke);
            }
            (Width::Wide, _) if keeps_wide(index) => {
                self.evaluate(value, Width::Wide);
                self.address(array, offset, index, 0);
                self.routine(Name::IntStore);
            }
            (Width::Wide, _) => {
                self.address(array, offset, index, 0);
                let address = self.spill(Width::Word);
                self.evaluate(value, Width::Wide);
                self.push(Op::Load(Width::Word, address));
                self.routine(Name::IntStore);
            }
        }
    }
}
