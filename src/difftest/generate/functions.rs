//! Functions and calls. A function calls earlier ones, and itself only while `#0` counts down.

use super::writer::{Pointer, Writer};
use crate::difftest::Feature;
use crate::tac::value::Kind;

#[derive(Clone)]
pub struct Function {
    name: String,
    signature: Signature,
}

#[derive(Clone, PartialEq)]
struct Signature {
    parameters: Vec<Parameter>,
    result: Option<Kind>,
    /// Some paths give no result.
    is_moody: bool,
    /// It is called with an empty frame, and pops its arguments from below that.
    pops_arguments: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    /// How many more times the function may call itself.
    Depth,
    Number(Kind),
    /// The address of one cell.
    Reference(Kind),
}

impl Writer<'_> {
    pub fn function(&mut self, size: u32) {
        let signature = match self.dice.pick_from(self.functions.iter()) {
            Some(earlier) if self.dice.percent(30) => earlier.signature.clone(),
            _ => self.signature(),
        };
        let function = Function { name: self.name("function"), signature };
        if !function.signature.pops_arguments && self.sometimes(Feature::Irreducible, 40) {
            self.side_entrance(&function);
        }
        let budget = self.dice.below(size + 2);
        self.open(&function, budget);
        if function.signature.parameters.first() == Some(&Parameter::Depth) {
            self.recursion(&function);
        }
        while self.scope.budget > 0 {
            self.statement();
        }
        self.leave();
        self.functions.push(function);
    }

    fn signature(&mut self) -> Signature {
        let pops_arguments = self.sometimes(Feature::UnevenStack, 20);
        let mut parameters = Vec::new();
        if !pops_arguments && self.sometimes(Feature::Recursion, 60) {
            parameters.push(Parameter::Depth);
        }
        let has_pointers = self.has(Feature::Heap) || self.has(Feature::StackPointers);
        for _ in 0..self.dice.between(0..=3) {
            let is_reference = has_pointers && !pops_arguments && self.dice.percent(35);
            let kind = self.kind();
            parameters.push(match is_reference {
                true => Parameter::Reference(kind),
                false => Parameter::Number(kind),
            });
        }
        let result = self.dice.percent(75).then(|| self.kind());
        let is_moody = self.sometimes(Feature::UnevenStack, 30);
        Signature { parameters, result, is_moody, pops_arguments }
    }

    /// A second function that falls into `function`, or jumps into an earlier one like it.
    fn side_entrance(&mut self, function: &Function) {
        let entrance = Function { name: self.name("entrance"), ..function.clone() };
        self.open(&entrance, 1);
        self.statement();
        if let Some(earlier) = self.alike(function) {
            emit!(self, "jump {earlier}");
        }
        self.functions.push(entrance);
    }

    fn alike(&mut self, function: &Function) -> Option<String> {
        let alike = self.functions.iter().filter(|other| other.signature == function.signature);
        self.dice.pick_from(alike).map(|other| other.name.clone())
    }

    fn open(&mut self, function: &Function, budget: u32) {
        let Signature { parameters, pops_arguments, .. } = &function.signature;
        self.label(&function.name);
        self.enter(Some(function.clone()), budget);
        self.scope.height = (!pops_arguments).then_some(parameters.len() as u32);
        for (number, &parameter) in parameters.iter().enumerate().rev() {
            let mut name = format!("#{number}");
            if *pops_arguments {
                name = self.temporary();
                emit!(self, "pop {name}");
            }
            match parameter {
                Parameter::Depth => self.add_variable(&name, Kind::Int, true),
                Parameter::Number(kind) => self.add_variable(&name, kind, false),
                Parameter::Reference(kind) => {
                    self.scope.pointers.push(Pointer { name, kind, cells: 1 });
                }
            }
        }
        self.declare_locals(1..=2);
        if let Some(pointer) = self.dice.pick_from(self.scope.pointers.iter().cloned()) {
            self.access(&pointer);
        }
    }

    fn recursion(&mut self, function: &Function) {
        let base = self.name("base");
        emit!(self, "brz {base}, #0");
        for _ in 0..self.dice.pick(&[1, 1, 2]) {
            self.block();
            let depth = self.compute("sub", "#0, 1");
            self.call_with(function, &function.name, &depth);
        }
        if self.dice.percent(40) {
            self.leave();
        }
        self.label(&base);
    }

    fn leave(&mut self) {
        let Some(Function { signature, .. }) = self.scope.function.clone() else { return };
        match signature.result {
            Some(kind) if !signature.is_moody || self.dice.percent(50) => {
                let mut result = self.variable(kind);
                if self.dice.percent(50) {
                    let operands = format!("{result}, {}", self.variable(kind));
                    result = self.compute("sub", &operands);
                }
                emit!(self, "return {result}");
            }
            _ => emit!(self, "return"),
        }
    }

    pub fn leave_early(&mut self) {
        if self.scope.function.is_none() {
            return self.arithmetic();
        }
        let stay = self.name("stay");
        self.branch(&stay);
        self.leave();
        self.label(&stay);
    }

    pub fn call(&mut self) {
        if self.sometimes(Feature::Registers, 15) {
            return self.return_address();
        }
        let Some(function) = self.dice.pick_from(self.functions.iter().cloned()) else {
            return self.arithmetic();
        };
        let mut target = function.name.clone();
        if self.sometimes(Feature::ComputedJumps, 50) {
            let other = self.alike(&function).unwrap_or(function.name.clone());
            target = self.either(&target, &other);
        }
        let is_recursive = function.signature.parameters.first() == Some(&Parameter::Depth);
        let depth = if is_recursive { self.index(4) } else { String::new() };
        let wants_cell = function.signature.parameters.iter().find_map(|&it| match it {
            Parameter::Reference(kind) => Some(kind),
            _ => None,
        });
        match wants_cell {
            Some(kind) if self.sometimes(Feature::StackPointers, 80) => {
                self.with_pushed(kind, 1, |writer, cell| {
                    let name = cell.map(|cell| writer.compute("mov", &format!("&#{cell}")));
                    writer.scope.pointers.extend(name.map(|name| Pointer { name, kind, cells: 1 }));
                    writer.call_with(&function, &target, &depth);
                });
            }
            _ => self.call_with(&function, &target, &depth),
        }
    }

    fn call_with(&mut self, function: &Function, target: &str, depth: &str) {
        let Signature { parameters, result, is_moody, pops_arguments } = &function.signature;
        let (mut arguments, mut lent) = (Vec::new(), Vec::new());
        for &parameter in parameters {
            arguments.push(match parameter {
                Parameter::Depth => depth.into(),
                Parameter::Number(kind) => self.value(kind),
                Parameter::Reference(kind) => {
                    let Some(pointer) = self.reference(kind) else { return };
                    lent.push(pointer.clone());
                    pointer.name
                }
            });
        }
        if let Some(kind) = result.filter(|_| *is_moody) {
            emit!(self, "push {}", self.value(kind));
        }
        arguments.iter().for_each(|argument| emit!(self, "param {argument}"));
        emit!(self, "call {target}, {}", if *pops_arguments { 0 } else { arguments.len() });
        if let Some(kind) = result.filter(|_| !self.sometimes(Feature::UnevenStack, 30)) {
            self.pop(kind);
        }
        lent.iter().take(1).for_each(|pointer| self.show_cell(pointer));
    }

    /// A pointer to pass: one at hand, a new box, or a symbol's.
    fn reference(&mut self, kind: Kind) -> Option<Pointer> {
        let at_hand = self.scope.pointers.iter().filter(|pointer| pointer.kind == kind).cloned();
        let at_hand = self.dice.pick_from(at_hand);
        if self.sometimes(Feature::Heap, if at_hand.is_some() { 30 } else { 100 }) {
            return Some(self.allocate(kind, 1));
        }
        at_hand.or_else(|| {
            let symbols = self.symbols.iter().filter(|symbol| symbol.kind == kind).cloned();
            self.dice.pick_from(symbols).map(|symbol| self.point_at(&symbol))
        })
    }

    /// A function that gives its caller `$ra`, which is compared with a label or jumped to.
    fn return_address(&mut self) {
        let [callee, call, back, end] = ["where", "ask", "back", "end"].map(|stem| self.name(stem));
        emit!(self, "jump {call}");
        self.label(&callee);
        emit!(self, "return $ra");
        self.label(&call);
        let (again, address) = (self.compute("mov", "1"), self.temporary());
        emit!(self, "call {callee}, 0");
        self.label(&back);
        emit!(self, "pop {address}");
        let is_right = self.compute("seq", &format!("{address}, {back}"));
        emit!(self, "brz {end}, {is_right}");
        emit!(self, "println {again}");
        if self.has(Feature::ComputedJumps) {
            emit!(self, "brz {end}, {again}");
            emit!(self, "mov {again}, 0");
            emit!(self, "push {address}");
            emit!(self, "jump {address}");
        }
        self.label(&end);
    }
}
