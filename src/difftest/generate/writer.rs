//! The state of a program being written, and the choice of operands.

use super::dice::Dice;
use super::functions::Function;
use super::table::Symbol;
use crate::difftest::{Feature, Features};
use crate::tac::value::Kind;

/// How many numbers of input wait for the reads that may run any number of times.
const SPARE_INPUT: usize = 24;

/// A cell that holds a number, never an address.
#[derive(Clone)]
pub struct Variable {
    pub name: String,
    /// With mixed types, only the kind that it started with.
    pub kind: Kind,
    /// A loop or a recursion counts on it.
    pub is_read_only: bool,
}

/// A cell that holds the address of some numbers.
#[derive(Clone)]
pub struct Pointer {
    pub name: String,
    pub kind: Kind,
    pub cells: i32,
}

/// What the code at hand may use.
#[derive(Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    pub pointers: Vec<Pointer>,
    pub temporaries: u32,
    /// How many cells the frame has at least; `None` after a pop below it.
    pub height: Option<u32>,
    /// `None` in `main`.
    pub function: Option<Function>,
    /// How many blocks are open.
    pub depth: u32,
    /// How many more statements may be written.
    pub budget: u32,
}

pub struct Writer<'a> {
    pub dice: &'a mut Dice,
    features: Features,
    pub table: String,
    pub symbols: Vec<Symbol>,
    pub globals: Vec<Variable>,
    pub functions: Vec<Function>,
    pub scope: Scope,
    pub input: String,
    code: String,
    names: u32,
}

impl<'a> Writer<'a> {
    pub fn new(dice: &'a mut Dice, features: Features) -> Writer<'a> {
        let (table, symbols, globals, functions, scope, input, code, names) = Default::default();
        Writer { dice, features, table, symbols, globals, functions, scope, input, code, names }
    }

    /// The text and the input of a program whose `main` has `size` statements.
    pub fn program(mut self, size: u32) -> (String, String) {
        self.declare_symbols();
        if self.has(Feature::Calls) {
            (0..self.dice.between(1..=3)).for_each(|_| self.function(size / 3));
        }
        self.main(size);
        for _ in 0..SPARE_INPUT {
            let number = self.int();
            self.input += &format!("{number}\n");
        }
        let heading = if self.table.is_empty() { "" } else { ".table\n" };
        (format!("{heading}{}.code\n{}", self.table, self.code), self.input)
    }

    fn main(&mut self, size: u32) {
        self.label("main");
        self.enter(None, size);
        self.declare_locals(2..=4);
        while self.scope.budget > 0 {
            self.statement();
        }
        for variable in self.scope.variables.clone() {
            // What is never printed is dead, and that needs testing too.
            if self.dice.percent(85) {
                self.show(&variable.name, variable.kind);
            }
        }
        self.show_arrays();
    }

    /// Starts the scope of a function, or of `main`.
    pub fn enter(&mut self, function: Option<Function>, budget: u32) {
        let variables = self.globals.clone();
        self.scope = Scope { variables, height: Some(0), function, budget, ..Scope::default() };
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    /// Whether to use `feature` this time.
    pub fn sometimes(&mut self, feature: Feature, chance: u32) -> bool {
        self.has(feature) && self.dice.percent(chance)
    }

    pub fn line(&mut self, instruction: &str) {
        self.code.extend(["    ", instruction, "\n"]);
    }

    pub fn label(&mut self, name: &str) {
        self.code.extend([name, ":\n"]);
    }

    /// A new name for a label or a symbol.
    pub fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    pub fn temporary(&mut self) -> String {
        self.scope.temporaries += 1;
        format!("${}", self.scope.temporaries - 1)
    }

    /// Emits `mnemonic` into a new temporary, and gives that.
    pub fn compute(&mut self, mnemonic: &str, operands: &str) -> String {
        let result = self.temporary();
        emit!(self, "{mnemonic} {result}, {operands}");
        result
    }

    pub fn add_variable(&mut self, name: &str, kind: Kind, is_read_only: bool) {
        self.scope.variables.push(Variable { name: name.into(), kind, is_read_only });
    }

    pub fn kind(&mut self) -> Kind {
        match () {
            () if self.sometimes(Feature::Floats, 40) => Kind::Float,
            () if self.sometimes(Feature::Chars, 25) => Kind::Char,
            () => Kind::Int,
        }
    }

    /// `kind`, or now and then another if types may mix.
    pub fn blur(&mut self, kind: Kind) -> Kind {
        if self.sometimes(Feature::Mixed, 30) { self.kind() } else { kind }
    }

    /// A variable of `kind` if there is one, or else a literal.
    pub fn variable(&mut self, kind: Kind) -> String {
        let kind = self.blur(kind);
        let suitable = self.scope.variables.iter().filter(|variable| variable.kind == kind);
        let name = self.dice.pick_from(suitable).map(|variable| variable.name.clone());
        name.unwrap_or_else(|| self.literal(kind))
    }

    /// A variable or a literal.
    pub fn value(&mut self, kind: Kind) -> String {
        if self.dice.percent(65) {
            return self.variable(kind);
        }
        let kind = self.blur(kind);
        self.literal(kind)
    }

    /// A cell to write a `kind` to.
    pub fn target(&mut self, kind: Kind) -> String {
        let kind = self.blur(kind);
        let is_suitable = |variable: &&Variable| variable.kind == kind && !variable.is_read_only;
        let found = self.dice.pick_from(self.scope.variables.iter().filter(is_suitable));
        found.map(|variable| variable.name.clone()).unwrap_or_else(|| self.temporary())
    }

    /// An int from 0 to `count - 1`, which the compiler often cannot know.
    pub fn index(&mut self, count: i32) -> String {
        if count == 1 || self.dice.percent(35) {
            return self.dice.between(0..=count - 1).to_string();
        }
        let value = self.variable(Kind::Int);
        if self.sometimes(Feature::Bits, 60) {
            return self.compute("band", &format!("{value}, {}", count - 1));
        }
        if self.sometimes(Feature::Division, 60) {
            let rest = self.compute("mod", &format!("{value}, {count}"));
            let positive = self.compute("add", &format!("{rest}, {count}"));
            return self.compute("mod", &format!("{positive}, {count}"));
        }
        // Adding to an int makes an int of any kind.
        let index = self.compute("add", &format!("0, {value}"));
        let (reset, done) = (self.name("reset"), self.name("within"));
        let is_low = self.compute("slt", &format!("{index}, 0"));
        emit!(self, "brnz {reset}, {is_low}");
        let is_within = self.compute("slt", &format!("{index}, {count}"));
        emit!(self, "brnz {done}, {is_within}");
        self.label(&reset);
        emit!(self, "mov {index}, {}", self.dice.between(0..=count - 1));
        self.label(&done);
        index
    }
}
