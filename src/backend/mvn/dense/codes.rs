//! Choosing this program's codes. Every op can be spelt out in two or three bytes; those that it
//! pays most to shorten get a byte of their own, at the price of a word in the table.

use rustc_hash::FxHashMap;

use super::page::Page;
use crate::backend::mvn::code::{Argument, Op, Section, Test};
use crate::backend::mvn::library::Name;
use crate::machine::mvn::Opcode;

/// Codes below this are the high byte of an address to call.
pub const FAR_CODES: usize = 16;

/// The bytes of a word in the table.
pub const ENTRY_BYTES: i64 = 2;

/// An instruction that the byte after its code completes.
pub type Stem = (Opcode, Argument);

/// How an op is written when it has no code of its own.
#[derive(Clone, Copy)]
pub enum Spelling {
    Long(Stem, u8),
    /// The code of VERBATIM, and the instruction.
    Verbatim(Stem),
    /// An address.
    FarCall,
    /// A label, a jump, a return or a text, which never gets a code of its own.
    Special,
}

/// An instruction that jumps to a handler of the interpreter.
pub fn handler(name: Name) -> Stem {
    (Opcode::Jump, Argument::At(name.into()))
}

pub fn branch(test: Test) -> Stem {
    handler(match test {
        Test::Always => Name::Branch,
        Test::Zero => Name::IfZero,
        Test::Negative => Name::IfNegative,
        Test::NotZero => Name::UnlessZero,
        Test::NotNegative => Name::UnlessNegative,
    })
}

impl Spelling {
    pub fn of(op: &Op, page: &Page) -> Spelling {
        use Opcode::*;
        match *op {
            Op::Machine(LoadValue, Argument::Number(number @ ..256)) => {
                Spelling::Long(handler(Name::Small), number as u8)
            }
            Op::Machine(
                opcode @ (Add | Subtract | Multiply | Divide | Load | Store),
                Argument::At(place),
            ) if let Some(byte) = page.byte(place) => {
                Spelling::Long((opcode, Argument::At(page.start.into())), byte)
            }
            Op::Machine(opcode, argument) => Spelling::Verbatim((opcode, argument)),
            Op::Apply(routine, place) => {
                let byte = page.byte(place).expect("distant applications are split");
                Spelling::Long((Call, Argument::At(routine.into())), byte)
            }
            Op::Call(_) => Spelling::FarCall,
            _ => Spelling::Special,
        }
    }

    /// Its size in bytes, unless it is special.
    pub fn bytes(self) -> Option<i64> {
        match self {
            Spelling::Long(..) | Spelling::FarCall => Some(2),
            Spelling::Verbatim(_) => Some(3),
            Spelling::Special => None,
        }
    }
}

/// The table, by ranges of codes.
pub struct Codes<'a> {
    pub page: &'a Page,
    pub stems: Vec<Stem>,
    /// The handlers that take no byte of the page. They start the plain codes.
    pub handlers: Vec<Name>,
    /// The ops that have a code: plain ones, then pairs, then calls.
    pub short: Vec<Op>,
    code_of: FxHashMap<Op, u8>,
}

impl<'a> Codes<'a> {
    pub fn assign(sections: &[Section], page: &'a Page) -> Codes<'a> {
        let tests = [Test::Always, Test::Zero, Test::Negative, Test::NotZero, Test::NotNegative];
        let mut stems = tests.map(branch).to_vec();
        let mut handlers = vec![Name::Return, Name::Verbatim, Name::FarJump];
        let (mut counts, mut distinct) = (FxHashMap::<&Op, i64>::default(), Vec::new());
        for op in super::ops(sections) {
            *counts.entry(op).or_insert_with(|| {
                distinct.push(op);
                0
            }) += 1;
        }
        handlers.extend(distinct.iter().any(|op| matches!(op, Op::Text(_))).then_some(Name::Text));
        for op in &distinct {
            match Spelling::of(op, page) {
                Spelling::Long(stem, _) if !stems.contains(&stem) => stems.push(stem),
                _ => {}
            }
        }
        let gain = |op: &Op| {
            Spelling::of(op, page).bytes().map_or(0, |bytes| counts[op] * (bytes - 1) - ENTRY_BYTES)
        };
        // A plain code that saves nothing still reads better than VERBATIM, and runs faster.
        distinct
            .retain(|op| gain(op) > 0 || matches!(Spelling::of(op, page), Spelling::Verbatim(_)));
        distinct.sort_by_cached_key(|op| -gain(op));
        let first = FAR_CODES + stems.len() + handlers.len();
        distinct.truncate(256 - first);
        distinct.sort_by_key(|op| match op {
            Op::Machine(..) => 0,
            Op::Apply(..) => 1,
            _ => 2,
        });
        let short: Vec<Op> = distinct.into_iter().cloned().collect();
        let code_of =
            short.iter().cloned().zip(first..).map(|(op, code)| (op, code as u8)).collect();
        Codes { page, stems, handlers, short, code_of }
    }

    pub fn own(&self, op: &Op) -> Option<u8> {
        self.code_of.get(op).copied()
    }

    pub fn of_stem(&self, stem: Stem) -> u8 {
        let index = self.stems.iter().position(|&each| each == stem).expect("a stem in use");
        (FAR_CODES + index) as u8
    }

    pub fn of_handler(&self, name: Name) -> u8 {
        let index = self.handlers.iter().position(|&each| each == name).expect("a handler in use");
        (FAR_CODES + self.stems.len() + index) as u8
    }

    pub fn len(&self) -> usize {
        self.stems.len() + self.handlers.len() + self.short.len()
    }

    /// The size of any op but a jump.
    pub fn bytes(&self, op: &Op) -> u32 {
        match op {
            Op::Label(_) => 0,
            Op::Text(text) => text.len() as u32 + 2,
            _ if self.own(op).is_some() => 1,
            _ => Spelling::of(op, self.page).bytes().unwrap_or(1) as u32,
        }
    }
}
