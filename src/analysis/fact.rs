//! What the analysis knows of one value.

use super::floats::Floats;
use super::interval::Interval;
use super::sets::{Kinds, Object, Objects};
use crate::ir::{
    Constant, HEAP_BASE, HEAP_LIMIT, Kind, Operator, STACK_BASE, STACK_LIMIT, Type, Value,
};

/// The set of values that something may hold: the union of its numbers, its floats and its
/// pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    /// For an `any`, the kinds that it may have.
    pub kinds: Kinds,
    /// Its integers. Table and code addresses are among them: they are the reference's own numbers.
    pub numbers: Interval,
    pub floats: Floats,
    /// It may point at one of `offsets` within one of these, whatever its kind.
    pub objects: Objects,
    pub offsets: Interval,
    /// The table symbols that it was computed from, a bit each. This is a hint and never a proof.
    pub anchors: u128,
}

impl Default for Fact {
    fn default() -> Fact {
        Fact::NOTHING
    }
}

impl Fact {
    /// No value at all: the code does not run, or does not finish.
    pub const NOTHING: Fact = Fact {
        kinds: Kinds::EMPTY,
        numbers: Interval::EMPTY,
        floats: Floats::None,
        objects: Objects::EMPTY,
        offsets: Interval::EMPTY,
        anchors: 0,
    };

    pub fn integers(numbers: Interval) -> Fact {
        Fact { numbers, ..Fact::NOTHING }
    }

    pub fn float(floats: Floats) -> Fact {
        Fact { floats, ..Fact::NOTHING }
    }

    pub fn start_of(object: Object) -> Fact {
        Fact { objects: Objects::of(object), offsets: Interval::single(0), ..Fact::NOTHING }
            .tagged(Kinds::of(Kind::Addr))
    }

    pub fn of(constant: Constant) -> Fact {
        let fact = match constant {
            Constant::Float(number) | Constant::Any(Value::Float(number)) => {
                Fact::float(Floats::of(number))
            }
            other => other.integer().map_or(Fact::float(Floats::Any), |number| {
                Fact::integers(Interval::single(number))
            }),
        };
        if let Constant::Any(value) = constant {
            fact.tagged(Kinds::of(value.kind()))
        } else {
            fact
        }
    }

    /// Any one of the constants.
    pub fn of_all(constants: impl Iterator<Item = Constant>) -> Fact {
        constants.fold(Fact::NOTHING, |all, constant| all.join(&Fact::of(constant)))
    }

    /// Any value of a type other than `any`.
    pub fn of_type(ty: Type) -> Fact {
        match ty {
            Type::Word => Fact::integers(Interval::WHOLE_WORD),
            Type::Int => Fact::integers(Interval::INT),
            Type::Float | Type::Real => Fact::float(Floats::Any),
            Type::Union | Type::Any => {
                Fact { floats: Floats::Any, ..Fact::integers(Interval::INT) }
            }
        }
    }

    /// Any number of a kind.
    pub fn of_kind(kind: Kind) -> Fact {
        Fact::of_type(Type::Any).converted(kind)
    }

    pub fn is_nothing(&self) -> bool {
        self.numbers.is_empty() && self.floats == Floats::None && self.objects.is_empty()
    }

    pub fn tagged(self, kinds: Kinds) -> Fact {
        if self.is_nothing() || kinds.is_empty() { Fact::NOTHING } else { Fact { kinds, ..self } }
    }

    pub fn join(&self, other: &Fact) -> Fact {
        Fact {
            kinds: self.kinds.union(other.kinds),
            numbers: self.numbers.join(other.numbers),
            floats: self.floats.join(other.floats),
            objects: self.objects.union(other.objects),
            offsets: self.offsets.join(other.offsets),
            anchors: self.anchors | other.anchors,
        }
    }

    pub fn widened(self, before: &Fact, limits: &[Interval]) -> Fact {
        let floats = match (self.floats, before.floats) {
            (Floats::Whole(now), Floats::Whole(before)) => {
                Floats::from_integers(now.widened(before, limits))
            }
            _ => self.floats,
        };
        Fact {
            numbers: self.numbers.widened(before.numbers, limits),
            offsets: self.offsets.widened(before.offsets, &[]),
            floats,
            ..self
        }
    }

    /// The numeric values of its pointers in compiled code.
    pub fn pointer_range(&self) -> Interval {
        let region = |is_there, base: i32, size: i32| {
            if is_there { Interval::new(base, base + size) } else { Interval::EMPTY }
        };
        let starts = region(self.objects.has_heap(), HEAP_BASE, HEAP_LIMIT).join(region(
            self.objects.has_stack(),
            STACK_BASE,
            STACK_LIMIT,
        ));
        starts.apply(Operator::Add, self.offsets).wrapped(Interval::INT)
    }

    /// Every integer that it may be, pointers included.
    pub fn range(&self) -> Interval {
        if self.objects.is_empty() { self.numbers } else { self.numbers.join(self.pointer_range()) }
    }

    /// Its values as TAC converts them to `kind`.
    pub fn converted(&self, kind: Kind) -> Fact {
        let converted = match kind {
            Kind::Int | Kind::Addr => Fact {
                numbers: self.numbers.join(self.floats.to_integers()),
                floats: Floats::None,
                ..*self
            },
            Kind::Char => {
                let whole = self.range().join(self.floats.to_integers());
                Fact::integers(
                    whole.as_single().map_or(whole.wrapped(Interval::CHAR), |number| {
                        Interval::single(number as i8)
                    }),
                )
            }
            Kind::Float => Fact::float(self.floats.join(Floats::from_integers(self.range()))),
        };
        Fact { anchors: self.anchors, ..converted }.tagged(Kinds::of(kind))
    }

    /// Its values as converted to each of `kinds`.
    pub fn converted_to_each(&self, kinds: Kinds) -> Fact {
        kinds.iter().fold(Fact::NOTHING, |all, kind| all.join(&self.converted(kind)))
    }

    /// Those of its values that have `kind`.
    pub fn part(&self, kind: Kind) -> Fact {
        let part = match kind {
            Kind::Char => Fact::integers(self.numbers.meet(Interval::CHAR)),
            Kind::Float => Fact::float(self.floats),
            Kind::Int | Kind::Addr => Fact { floats: Floats::None, ..*self },
        };
        Fact { anchors: self.anchors, ..part }.tagged(self.kinds.intersection(Kinds::of(kind)))
    }

    /// Its one value, if it has only one.
    pub fn constant(&self, ty: Type) -> Option<Constant> {
        let integer = self
            .numbers
            .as_single()
            .filter(|_| self.floats == Floats::None && self.objects.is_empty());
        let float =
            self.floats.as_single().filter(|_| self.numbers.is_empty() && self.objects.is_empty());
        match ty {
            Type::Word => integer.map(|number| Constant::Word(number as i16)),
            Type::Int => integer.map(|number| Constant::Int(number as i32)),
            Type::Float => float.map(Constant::Float),
            Type::Union => self.constant(Type::Int).or(self.constant(Type::Float)),
            Type::Real => None,
            Type::Any => Some(Constant::Any(match self.kinds.as_single()? {
                Kind::Char => Value::Char(integer? as i8),
                Kind::Int => Value::Int(integer? as i32),
                Kind::Addr => Value::Addr(integer? as i32),
                Kind::Float => Value::Float(float?),
            })),
        }
    }
}
