//! Which type each value gets, and how a value passes from one type to another.

use cranelift_entity::PrimaryMap;

use crate::analysis::{Fact, Facts, Floats, Interval};
use crate::ir::builder::Builder;
use crate::ir::{ArrayId, Constant, FunctionId, Module, Operand, Operation, Type};

/// A type before and after narrowing.
#[derive(Clone, Copy)]
pub struct Change {
    pub old: Type,
    pub new: Type,
}

impl Change {
    pub fn new(old: Type, fact: &Fact) -> Change {
        let new = match (old, whole_numbers(fact)) {
            (Type::Union, _) if fact.floats != Floats::None && fact.numbers.is_empty() => {
                Type::Float
            }
            (Type::Union, _) if fact.floats != Floats::None => Type::Union,
            (Type::Int | Type::Float | Type::Union, Some(range)) => integer_type(range),
            _ => old,
        };
        Change { old, new }
    }

    pub fn none(ty: Type) -> Change {
        Change { old: ty, new: ty }
    }

    /// Takes a value whose type changed this way to a receiver whose type is now `to`.
    pub fn convert(self, builder: &mut Builder, operand: Operand, to: Type) -> Operand {
        // A union must still hold a float as a float, however whole it is.
        let to = match (to, self.old, self.new) {
            (Type::Union, Type::Float, _) => Type::Float,
            (Type::Union, _, Type::Word) => Type::Int,
            (Type::Union, _, held) => held,
            _ => to,
        };
        let mut step = |operand, from, to| {
            let operation = match (from, to) {
                _ if from == to => return operand,
                (Type::Union, _) => Operation::View(to),
                (Type::Float, _) | (_, Type::Float) => Operation::Convert { from, to },
                _ => Operation::Resize { from, to },
            };
            builder.value(to, operation, &[operand])
        };
        match (operand, self.new, to) {
            (Operand::Constant(constant), ..) => recast(constant, to).into(),
            (_, Type::Union | Type::Float, Type::Word) | (_, Type::Word, Type::Float) => {
                let int = step(operand, self.new, Type::Int);
                step(int, Type::Int, to)
            }
            _ => step(operand, self.new, to),
        }
    }
}

/// The changes that more than one function sees.
pub struct Changes {
    pub arrays: PrimaryMap<ArrayId, Change>,
    pub parameters: PrimaryMap<FunctionId, Vec<Change>>,
    pub results: PrimaryMap<FunctionId, Vec<Change>>,
}

impl Changes {
    pub fn new(module: &Module, facts: &Facts) -> Changes {
        let (mut parameters, mut results) = (PrimaryMap::new(), PrimaryMap::new());
        for (id, function) in module.functions.iter() {
            let of_local = |&local| Change::new(function.locals[local].ty, facts.local(id, local));
            parameters.push(function.parameters.iter().map(of_local).collect());
            let returned = function.results.iter().zip(facts.results(id));
            results.push(returned.map(|(&ty, fact)| Change::new(ty, fact)).collect());
        }
        let arrays = module.arrays.iter();
        let arrays = arrays.map(|(id, array)| Change::new(array.element, facts.elements(id)));
        Changes { arrays: arrays.collect(), parameters, results }
    }
}

/// The range of an integer, or of a float that is always whole.
pub fn whole_numbers(fact: &Fact) -> Option<Interval> {
    match fact.floats {
        Floats::None => Some(fact.numbers).filter(|range| !range.is_empty()),
        Floats::Whole(range) if fact.numbers.is_empty() => Some(range),
        _ => None,
    }
}

pub fn integer_type(range: Interval) -> Type {
    if range.is_within(Interval::WORD) { Type::Word } else { Type::Int }
}

/// The same number in another type. One that does not fit stands only where no run goes.
pub fn recast(constant: Constant, ty: Type) -> Constant {
    let whole = match constant {
        _ if ty.accepts(constant.ty()) => return constant,
        Constant::Float(number) => number as i32,
        other => other.integer().unwrap_or(0),
    };
    match ty {
        Type::Word => Constant::Word(whole as i16),
        Type::Float => Constant::Float(whole as f32),
        _ => Constant::Int(whole),
    }
}
