//! TAC instructions for each function.

use cranelift_entity::SecondaryMap;

use super::table::{self, is_variable, literal};
use super::{Writer, temporaries};
use crate::backend::{Owner, Refusal};
use crate::diagnostic::Diagnostic;
use crate::ir::{
    ArrayId, BlockId, Comparison, Condition, Fault, Format, Function, FunctionId, Instruction,
    LocalId, Module, Operand, Operation, Operator, Terminator, Type,
};
use crate::source::Span;

struct Selector<'w, 'a> {
    writer: &'w mut Writer<'a>,
    function: &'a Function,
    locals: SecondaryMap<LocalId, String>,
    /// Of the blocks that something jumps to.
    labels: SecondaryMap<BlockId, Option<String>>,
}

pub fn function(writer: &mut Writer, id: FunctionId) -> Result<(), Refusal> {
    let function = &writer.module.functions[id];
    (writer.owner, writer.span) = (Owner::Function(id), Span::NONE);
    let mut selector =
        Selector { writer, function, locals: SecondaryMap::new(), labels: SecondaryMap::new() };
    selector.place_locals(id);
    selector.name_blocks();
    selector.prologue(id);
    for (id, block) in function.blocks.iter() {
        if id != Function::ENTRY && selector.shared_ending(id).is_some() {
            continue;
        }
        if let Some(label) = &selector.labels[id] {
            selector.writer.label(label);
        }
        for instruction in &block.instructions {
            selector.writer.span = instruction.span;
            selector.instruction(instruction)?;
        }
        selector.writer.span = block.terminator_span;
        selector.terminator(id);
    }
    Ok(())
}

pub fn print_text(text: &[u8]) -> String {
    let print = |&byte: &u8| match byte {
        b'\n' => "println\n".into(),
        b' '..=b'~' if !b"'\"\\".contains(&byte) => format!("print '{}'\n", byte as char),
        _ => format!("print '\\x{byte:02x}'\n"),
    };
    text.iter().map(print).collect()
}

impl Selector<'_, '_> {
    /// Where no call can come back into the function, a local with a name becomes a symbol.
    fn place_locals(&mut self, id: FunctionId) {
        let (function, is_recursive) = (self.function, self.writer.calls.is_recursive(id));
        let name = |local: LocalId| {
            let name = function.locals[local].name.as_deref();
            name.filter(|name| name.starts_with(char::is_alphabetic))
                .filter(|_| !is_recursive && function.locals[local].ty != Type::Union)
        };
        let numbers = temporaries::number(function, |local| name(local).is_none());
        let written = function.instructions().flat_map(|instruction| &instruction.results);
        for &local in function.parameters.iter().chain(written) {
            if !self.locals[local].is_empty() {
                continue;
            }
            self.locals[local] = match numbers[local] {
                Some(number) => format!("${number}"),
                None => {
                    let symbol = self.writer.names.fresh(name(local).unwrap_or_default());
                    let ty = table::type_name(function.locals[local].ty);
                    self.writer.table.push(format!("{ty} {symbol}"));
                    symbol
                }
            };
        }
    }

    fn name_blocks(&mut self) {
        for id in self.function.blocks.keys() {
            let next = self.next(id);
            let successors = self.function.blocks[id].terminator.successors();
            for to in successors.filter(|&to| Some(to) != next).collect::<Vec<_>>() {
                if self.labels[to].is_none() {
                    let name =
                        self.function.blocks[to].name.as_ref().unwrap_or(&self.function.name);
                    let shared = self.shared_ending(to).filter(|_| to != Function::ENTRY);
                    self.labels[to] = Some(shared.unwrap_or_else(|| self.writer.names.fresh(name)));
                }
            }
        }
    }

    /// The label that stands for a block which only ends the program.
    fn shared_ending(&mut self, id: BlockId) -> Option<String> {
        let block = &self.function.blocks[id];
        match block.terminator {
            _ if !block.instructions.is_empty() => None,
            Terminator::Halt => Some("end".into()),
            Terminator::Fault(fault) => Some(self.writer.fault(fault)),
            _ => None,
        }
    }

    /// The block that is written after this one, unless a block that is left out comes between.
    fn next(&mut self, id: BlockId) -> Option<BlockId> {
        let next = BlockId::from_u32(id.as_u32() + 1);
        (self.function.blocks.is_valid(next) && self.shared_ending(next).is_none()).then_some(next)
    }

    fn prologue(&mut self, id: FunctionId) {
        let name = self.writer.functions[id].clone();
        let parameter = |(position, &local): (usize, &LocalId)| {
            self.function.locals[local].name.as_deref().map_or(format!("#{position}"), String::from)
        };
        let parameters: Vec<_> =
            self.function.parameters.iter().enumerate().map(parameter).collect();
        let summary =
            self.function.summary.as_deref().map(|it| format!(": {it}")).unwrap_or_default();
        self.writer.heading(&format!("{name}({}){summary}", parameters.join(", ")));
        self.writer.label(&name);
        if id == Module::ENTRY {
            table::allocate_unions(self.writer);
        }
        for (position, &local) in self.function.parameters.iter().enumerate() {
            self.writer.emit(format!("mov {}, #{position}", self.locals[local]));
        }
    }

    fn text(&self, operand: Operand) -> String {
        match operand {
            Operand::Local(local) => self.locals[local].clone(),
            Operand::Constant(constant) => literal(constant),
        }
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<(), Refusal> {
        let Instruction { results, operation, operands, span } = instruction;
        let to = results.first().map_or("$0".into(), |&result| self.locals[result].clone());
        let texts: Vec<_> = operands.iter().map(|&operand| self.text(operand)).collect();
        let [a, b] = [0, 1].map(|position| texts.get(position).map_or("", String::as_str));
        let code = match *operation {
            Operation::Convert { from, to: ty } | Operation::Resize { from, to: ty }
                if from != Type::Real && ty != Type::Real =>
            {
                match (from == Type::Float, ty == Type::Float) {
                    (true, false) => format!("fltoint {to}, {a}"),
                    (false, true) => format!("inttofl {to}, {a}"),
                    _ => format!("mov {to}, {a}"),
                }
            }
            // A union that nothing wrote is the int 0, and a float symbol converts that.
            Operation::View(Type::Float) => {
                self.writer.declare("float as_float");
                format!("mov as_float, {a}\nmov {to}, as_float")
            }
            Operation::Copy | Operation::View(_) => format!("mov {to}, {a}"),
            Operation::Negate(_) => format!("minus {to}, {a}"),
            Operation::Binary(operator, _) => format!("{} {to}, {a}, {b}", mnemonic(operator)),
            Operation::Checked(operator) => {
                format!("{} {to}, {a}, {b}\n{}", mnemonic(operator), self.check_word(&to))
            }
            Operation::Compare(comparison, ty) => compare(comparison, ty, &to, [a, b]),
            Operation::ToChar(_) => format!("shl $0, {a}, 24\nshr {to}, $0, 24"),
            Operation::Low => format!("shl $0, {a}, 16\nshr {to}, $0, 16"),
            Operation::High => format!("add $0, {a}, 32768\nshr {to}, $0, 16"),
            Operation::Join => format!("shl $0, {a}, 16\nadd {to}, $0, {b}"),
            Operation::Load { array, offset } => {
                format!("mov {to}, {}", self.element(array, operands[0], offset))
            }
            Operation::Store { array, offset } => {
                format!("mov {}, {b}", self.element(array, operands[0], offset))
            }
            Operation::Grow => self.grow(&to, a),
            Operation::Call(callee) => {
                let passed: String = texts.iter().map(|text| format!("param {text}\n")).collect();
                let taken = if results.is_empty() { String::new() } else { format!("pop {to}") };
                format!("{passed}call {}, {}\n{taken}", self.writer.functions[callee], texts.len())
            }
            Operation::Print(Format::Char) => match operands[0].integer() {
                Some(byte) => print_text(&[byte as u8]),
                None => format!("inttoch $0, {a}\nprint $0"),
            },
            Operation::Print(Format::Word | Format::Int | Format::Float) => format!("print {a}"),
            Operation::PrintText(ref text) => print_text(text),
            // The original's `chtoint` stores nothing.
            Operation::Scan(Format::Char) => format!("scanc $0\nchtofl $0, $0\nfltoint {to}, $0"),
            Operation::Scan(Format::Word) => format!("scani {to}\n{}", self.check_word(&to)),
            Operation::Scan(Format::Int) => format!("scani {to}"),
            Operation::Scan(Format::Float) => format!("scanf {to}"),
            Operation::ReadByte => format!("call read_byte, 0\npop {to}"),
            Operation::Random => format!("rand {to}"),
            _ => {
                let error = Diagnostic::error(format!("TAC has no `{}`", operation.mnemonic()));
                return Err(Refusal(Box::new(error.at(*span))));
            }
        };
        self.writer.emit(code);
        Ok(())
    }

    fn check_word(&mut self, value: &str) -> String {
        self.writer.checks_words = true;
        format!("param {value}\ncall check_word, 1")
    }

    fn grow(&mut self, to: &str, count: &str) -> String {
        self.writer.declare("int heap_used");
        let (full, cells) = (self.writer.fault(Fault::OutOfMemory), self.writer.heap_cells);
        let check = format!("add $1, heap_used, {count}\nslt $0, {cells}, $1\nbrnz {full}, $0");
        format!("{check}\nmov {to}, heap_used\nmov heap_used, $1")
    }

    /// Writes the code that finds a cell, and gives the operand that names it.
    fn element(&mut self, id: ArrayId, index: Operand, offset: i16) -> String {
        let (array, name) = (&self.writer.module.arrays[id], self.writer.arrays[id].clone());
        if is_variable(array) {
            return name;
        }
        let address = if array.element == Type::Union { "" } else { "&" };
        self.writer.emit(format!("mov $0, {address}{name}"));
        match (index.integer(), offset) {
            (Some(index), _) => format!("$0[{}]", index + i32::from(offset)),
            (None, 0) => format!("$0[{}]", self.text(index)),
            (None, _) => {
                self.writer.emit(format!("add $1, {}, {offset}", self.text(index)));
                "$0[$1]".into()
            }
        }
    }

    fn terminator(&mut self, id: BlockId) {
        let next = self.next(id);
        match &self.function.blocks[id].terminator {
            Terminator::Jump(edge) => self.jump(edge.block, next),
            Terminator::Branch(condition, [yes, no]) => {
                let is_turned = Some(yes.block) == next;
                let [taken, other] = if is_turned { [no, yes] } else { [yes, no] };
                if Some(taken.block) != next {
                    self.branch(condition, !is_turned, taken.block);
                }
                self.jump(other.block, next);
            }
            Terminator::Return(values) => match values.first() {
                Some(&value) => self.writer.emit(format!("return {}", self.text(value))),
                None => self.writer.emit("return"),
            },
            Terminator::Halt => self.writer.emit("jump end"),
            Terminator::Fault(fault) => {
                let label = self.writer.fault(*fault);
                self.writer.emit(format!("jump {label}"));
            }
        }
    }

    fn label(&self, block: BlockId) -> &str {
        self.labels[block].as_deref().expect("every block that is jumped to has a label")
    }

    fn jump(&mut self, to: BlockId, next: Option<BlockId>) {
        if Some(to) != next {
            self.writer.emit(format!("jump {}", self.label(to)));
        }
    }

    /// Goes to `to` if the condition's truth is `wanted`.
    fn branch(&mut self, condition: &Condition, wanted: bool, to: BlockId) {
        let [a, b] = condition.operands.map(|operand| self.text(operand));
        let is_negated = condition.comparison == Comparison::NotEqual;
        let is_equality = is_negated || condition.comparison == Comparison::Equal;
        let (tested, on_zero) = if is_equality && condition.operands[1].integer() == Some(0) {
            (a, wanted != is_negated)
        } else {
            self.writer.emit(test(condition.comparison, "$0", [&a, &b]));
            ("$0".into(), wanted == is_negated)
        };
        let mnemonic = if on_zero { "brz" } else { "brnz" };
        self.writer.emit(format!("{mnemonic} {}, {tested}", self.label(to)));
    }
}

/// For `ne`, this tests the opposite.
fn test(comparison: Comparison, to: &str, [a, b]: [&str; 2]) -> String {
    match comparison {
        Comparison::Equal | Comparison::NotEqual => format!("seq {to}, {a}, {b}"),
        Comparison::Less => format!("slt {to}, {a}, {b}"),
        Comparison::LessOrEqual => format!("sleq {to}, {a}, {b}"),
        Comparison::Greater => format!("slt {to}, {b}, {a}"),
        Comparison::GreaterOrEqual => format!("sleq {to}, {b}, {a}"),
    }
}

/// A comparison of floats gives a float.
fn compare(comparison: Comparison, ty: Type, to: &str, operands: [&str; 2]) -> String {
    let tested = match ty {
        Type::Float => format!("{}\nfltoint {to}, $0", test(comparison, "$0", operands)),
        _ => test(comparison, to, operands),
    };
    if comparison == Comparison::NotEqual { format!("{tested}\nnot {to}, {to}") } else { tested }
}

fn mnemonic(operator: Operator) -> String {
    match operator {
        Operator::Remainder => "mod".into(),
        Operator::And | Operator::Or | Operator::Xor => format!("b{operator}"),
        _ => operator.to_string(),
    }
}
