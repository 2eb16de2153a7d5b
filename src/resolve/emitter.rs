//! Values as a tag and a payload, and the means of moving them between representations.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::layout::{Layout, Route};
use crate::analysis::{Interval, Kinds};
use crate::ir::builder::Builder;
use crate::ir::evaluate::evaluate;
use crate::ir::{
    Comparison, Constant, Dynamic, Fault, Function, FunctionId, Kind, LocalId, Module, Operand,
    Operands, Operation, Terminator, Type, WORD_MAX,
};
use crate::options::Integers;

/// A TAC value in typed code.
#[derive(Clone, Copy, Debug)]
pub struct Tagged {
    pub kinds: Kinds,
    /// A word. It is a constant when there is only one kind.
    pub tag: Operand,
    pub payload: Operand,
    /// What the payload can be when it is not a float.
    pub range: Interval,
}

impl Tagged {
    pub fn of(kind: Kind, payload: Operand) -> Tagged {
        Tagged { kinds: Kinds::of(kind), tag: tag(kind), payload, range: Interval::INT }
    }

    /// The same value, known to have one of `kinds`.
    pub fn among(self, kinds: Kinds) -> Tagged {
        Tagged { kinds, tag: kinds.as_single().map_or(self.tag, tag), ..self }
    }
}

pub fn tag(kind: Kind) -> Operand {
    word(kind as i32)
}

pub fn word(number: i32) -> Operand {
    Constant::Word(number as i16).into()
}

/// A constant of an integer type.
pub fn number(ty: Type, number: i32) -> Operand {
    if ty == Type::Word { word(number) } else { Constant::Int(number).into() }
}

/// The type of the payload of a value that has one of `kinds`.
pub fn payload_type(kinds: Kinds, integers: Integers) -> Type {
    match kinds.as_single() {
        Some(Kind::Char) => Type::Word,
        Some(Kind::Float) => Type::Float,
        _ if kinds.contains(Kind::Float) => Type::Union,
        _ if integers == Integers::Exact => Type::Int,
        _ => Type::Word,
    }
}

/// The job of a generated function. With the kinds of its arguments, it identifies the function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Job {
    Operation(Dynamic),
    /// A comparison whose answer is a word.
    Test(Comparison),
    Load(Route, Kinds),
    Store(Route),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Helper {
    job: Job,
    kinds: SmallVec<[Kinds; 2]>,
}

pub struct Shared<'a> {
    pub output: Module,
    pub layout: &'a Layout,
    pub integers: Integers,
    pub helpers: FxHashMap<Helper, FunctionId>,
}

pub struct Emitter<'a, 'b> {
    pub shared: &'b mut Shared<'a>,
    pub builder: Builder,
}

impl<'a> Emitter<'a, '_> {
    /// The type of a TAC int.
    pub fn integer_type(&self) -> Type {
        self.payload_type(Kinds::WIDE)
    }

    pub fn payload_type(&self, kinds: Kinds) -> Type {
        payload_type(kinds, self.shared.integers)
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        self.builder.function.type_of(operand)
    }

    /// The types of the locals that hold a value of these kinds: the tag, if any, then the payload.
    pub fn types(&self, kinds: Kinds) -> SmallVec<[Type; 2]> {
        let tag = kinds.as_single().is_none().then_some(Type::Word);
        tag.into_iter().chain([self.payload_type(kinds)]).filter(|_| !kinds.is_empty()).collect()
    }

    /// New locals for a value of these kinds.
    pub fn locals(&mut self, kinds: Kinds) -> SmallVec<[LocalId; 2]> {
        self.types(kinds).into_iter().map(|ty| self.builder.function.add_local(ty, None)).collect()
    }

    /// The value that [`Emitter::locals`] hold.
    pub fn assemble(&self, kinds: Kinds, parts: &[LocalId]) -> Tagged {
        let part = |local: Option<&LocalId>| local.map_or(word(0), |&local| local.into());
        Tagged {
            kinds,
            tag: part(parts.first()),
            payload: part(parts.last()),
            range: Interval::INT,
        }
        .among(kinds)
    }

    /// What to put in the [`Emitter::locals`] for `kinds`.
    pub fn parts(&mut self, value: Tagged, kinds: Kinds) -> Operands {
        let tag = kinds.as_single().is_none().then_some(value.tag);
        tag.into_iter().chain([self.payload_as(value, self.payload_type(kinds))]).collect()
    }

    /// The payload in another type, without converting it: the type must suit the value's kind.
    pub fn payload_as(&mut self, value: Tagged, ty: Type) -> Operand {
        match (self.type_of(value.payload), ty) {
            (Type::Float, _) | (Type::Union, Type::Union) => value.payload,
            (Type::Union, Type::Float) => {
                self.builder.value(ty, Operation::View(ty), &[value.payload])
            }
            (Type::Union, _) => {
                let viewed =
                    self.builder.value(Type::Int, Operation::View(Type::Int), &[value.payload]);
                let held =
                    if self.integer_type() == Type::Word { Interval::WORD } else { Interval::INT };
                self.bound(viewed, value.range.meet(held));
                self.resize(viewed, ty)
            }
            (_, Type::Union) => {
                let held = self.resize(value.payload, self.integer_type());
                self.resize(held, Type::Int)
            }
            _ => self.resize(value.payload, ty),
        }
    }

    /// Records what a new integer local can hold.
    pub fn bound(&mut self, operand: Operand, range: Interval) {
        let Some(local) = operand.local().map(|local| &mut self.builder.function.locals[local])
        else {
            return;
        };
        let whole = if local.ty == Type::Word { Interval::WHOLE_WORD } else { Interval::INT };
        let range = range.meet(whole);
        if local.ty.is_integer() && !range.is_empty() && range != whole {
            local.bounds = Some((range.low as i32, range.high as i32));
        }
    }

    /// An integer in another type. A local must fit; a constant that does not is an overflow.
    pub fn resize(&mut self, operand: Operand, to: Type) -> Operand {
        let from = self.type_of(operand);
        match operand.integer() {
            _ if from == to => operand,
            Some(constant) => {
                if to == Type::Word
                    && !Interval::WORD.contains(constant.into())
                    && self.shared.integers != Integers::UncheckedWord
                {
                    self.builder.terminate(Terminator::Fault(Fault::Overflow));
                }
                number(to, constant)
            }
            None => self.builder.value(to, Operation::Resize { from, to }, &[operand]),
        }
    }

    /// An int as a TAC int, which with `--int 16` it may be too large for.
    pub fn admit(&mut self, int: Operand) -> Operand {
        if self.shared.integers == Integers::Word && int.constant().is_none() {
            self.builder.fault_if(
                Comparison::Less,
                [int, number(Type::Int, -WORD_MAX)],
                Fault::Overflow,
            );
            self.builder.fault_if(
                Comparison::Greater,
                [int, number(Type::Int, WORD_MAX)],
                Fault::Overflow,
            );
        }
        self.resize(int, self.integer_type())
    }

    /// Emits an operation that the source did not write, unless its operands are constants.
    pub fn folded(&mut self, ty: Type, operation: Operation, operands: &[Operand]) -> Operand {
        let constants: Option<SmallVec<[_; 2]>> =
            operands.iter().map(|operand| operand.constant()).collect();
        match constants.and_then(|constants| evaluate(&operation, &constants)) {
            Some(Ok(constant)) => constant.into(),
            _ => self.builder.value(ty, operation, operands),
        }
    }

    /// Calls the generated function for `job`, which `write` writes on first use. It takes the
    /// `plain` operands and then the `values`; `write` receives both as parameters.
    pub fn outlined(
        &mut self,
        job: Job,
        (plain, values): (&[Operand], &[Tagged]),
        results: &[Type],
        write: impl FnOnce(&mut Emitter<'a, '_>, &[Operand], &[Tagged]),
    ) -> SmallVec<[LocalId; 2]> {
        let helper = Helper { job, kinds: values.iter().map(|value| value.kinds).collect() };
        let callee = self.shared.helpers.get(&helper).copied().unwrap_or_else(|| {
            let types: Vec<_> = plain.iter().map(|&operand| self.type_of(operand)).collect();
            let function = self.generate(&helper, &types, results, write);
            let id = self.shared.output.functions.push(function);
            *self.shared.helpers.entry(helper).or_insert(id)
        });
        let mut arguments = Operands::from_slice(plain);
        values.iter().for_each(|&value| arguments.extend(self.parts(value, value.kinds)));
        let results: SmallVec<_> =
            results.iter().map(|&ty| self.builder.function.add_local(ty, None)).collect();
        self.builder.emit(&results, Operation::Call(callee), &arguments);
        results
    }

    fn generate(
        &mut self,
        helper: &Helper,
        plain: &[Type],
        results: &[Type],
        write: impl FnOnce(&mut Emitter<'a, '_>, &[Operand], &[Tagged]),
    ) -> Function {
        let (name, summary) = helper.job.description();
        let mut inner = Emitter { shared: &mut *self.shared, builder: Builder::new(name) };
        let plain: Vec<_> = plain
            .iter()
            .map(|&ty| inner.builder.parameter(ty, Some("address".into())).into())
            .collect();
        let parameter = |&kinds: &Kinds| {
            let locals = inner.locals(kinds);
            inner.builder.function.parameters.extend(&locals);
            inner.assemble(kinds, &locals)
        };
        let values: Vec<_> = helper.kinds.iter().map(parameter).collect();
        write(&mut inner, &plain, &values);
        if inner.builder.is_open() {
            inner.give(&[]);
        }
        Function {
            summary: Some(summary.into()),
            results: results.to_vec(),
            ..inner.builder.finish()
        }
    }

    pub fn give(&mut self, results: &[Operand]) {
        self.builder.terminate(Terminator::Return(results.into()));
    }

    /// Runs `arm` for each of the `classes` that the value may be in. An arm must end its block.
    /// Every class but the last that occurs must be a single kind.
    pub fn switch(
        &mut self,
        value: Tagged,
        classes: &[Kinds],
        mut arm: impl FnMut(&mut Self, Tagged),
    ) {
        let classes: SmallVec<[_; 4]> = classes
            .iter()
            .map(|class| class.intersection(value.kinds))
            .filter(|class| !class.is_empty())
            .collect();
        for (position, &class) in classes.iter().enumerate() {
            let Some(kind) = class.as_single().filter(|_| position + 1 < classes.len()) else {
                return arm(self, value.among(class));
            };
            let other = self.builder.block();
            self.builder.jump_if(Comparison::NotEqual, [value.tag, tag(kind)], other);
            arm(self, value.among(class));
            self.builder.enter(other);
        }
    }
}

impl Job {
    /// The generated function's name and summary.
    fn description(&self) -> (String, &'static str) {
        let summary = match self {
            Job::Operation(Dynamic::Allocate) => {
                "Does mema: a size that is not positive, or is absurd, gives address 0."
            }
            Job::Operation(Dynamic::Free) => {
                "Does memf, which ignores an address outside the heap."
            }
            Job::Operation(Dynamic::Push | Dynamic::Pop | Dynamic::Cut) => {
                "Works the run-time stack of TAC values."
            }
            Job::Operation(_) | Job::Test(_) => {
                "Picks the operation by the tag of a value whose type varies."
            }
            Job::Load(..) | Job::Store(_) => {
                "Finds which array an address is in, and reaches that cell."
            }
        };
        let name = match self {
            Job::Operation(operation) => {
                Operation::Dynamic(*operation).mnemonic().replacen("any", "tac", 1)
            }
            Job::Test(comparison) => format!("tac.test.{comparison}"),
            Job::Load(..) => "tac.load".to_owned(),
            Job::Store(_) => "tac.store".to_owned(),
        };
        (name, summary)
    }
}
