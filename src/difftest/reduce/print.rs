//! A program's syntax tree, as text that parses back.

use std::collections::{BTreeMap, BTreeSet};

use crate::difftest::operands::reads;
use crate::tac::ast::{
    Destination, Indirect, Instruction, Operand, Origin, Place, Program, Register, Symbol,
};
use crate::tac::value::{Kind, Value};

/// Labels that nothing names, and symbols of no cells, are left out.
pub fn text(program: &Program) -> String {
    let operands = program.statements.iter().flat_map(|statement| reads(statement.instruction));
    let named: BTreeSet<_> = operands
        .filter_map(|operand| if let Operand::Label(id) = operand { Some(id) } else { None })
        .collect();
    let mut labels: BTreeMap<usize, String> = BTreeMap::new();
    for (id, label) in &program.labels {
        if named.contains(&id) || (label.name == "main" && label.position > 0) {
            labels.entry(label.position).or_default().extend([&label.name, ":\n"]);
        }
    }
    let symbols = program.symbols.values().filter(|symbol| symbol.length > 0);
    let table: String = symbols.map(declaration).collect();
    let mut text = if table.is_empty() { table } else { format!(".table\n{table}") } + ".code\n";
    for (position, statement) in program.statements.iter().enumerate() {
        text.extend(labels.remove(&position));
        text += &format!("    {}\n", Printer(program).instruction(statement.instruction));
    }
    text.extend(labels.into_values());
    text
}

fn declaration(Symbol { name, kind, length, is_array, initial, .. }: &Symbol) -> String {
    let values = initial.iter().map(|&value| literal(value)).collect::<Vec<_>>().join(", ");
    match (is_array, initial.is_empty()) {
        (true, true) => format!("{kind} {name}[{length}]\n"),
        (true, false) => format!("{kind} {name}[] = {{{values}}}\n"),
        (false, true) => format!("{kind} {name}\n"),
        (false, false) => format!("{kind} {name} = {values}\n"),
    }
}

fn literal(value: Value) -> String {
    match value {
        Value::Int(number) | Value::Addr(number) => number.to_string(),
        Value::Float(number) => format!("{number:?}").replace("inf", "1e39"),
        Value::Char(byte) => match byte as u8 {
            byte @ b' '..=b'~' if !b"'\\".contains(&byte) => format!("'{}'", char::from(byte)),
            byte => format!("'\\x{byte:02x}'"),
        },
    }
}

struct Printer<'a>(&'a Program);

impl Printer<'_> {
    fn instruction(&self, instruction: Instruction) -> String {
        use Instruction::*;
        let short = |kind| match kind {
            Kind::Char => "ch",
            Kind::Float => "fl",
            Kind::Int | Kind::Addr => "int",
        };
        let (mnemonic, destination) = match instruction {
            Move { destination, origin } => return self.movement(destination, origin),
            Call { target, arguments } => {
                return format!("call {}, {arguments}", self.operand(target));
            }
            Binary { operator, destination, .. } => (operator.to_string(), Some(destination)),
            Unary { operator, destination, .. } => (operator.to_string(), Some(destination)),
            Cast { from, to, destination, .. } => {
                (format!("{}to{}", short(from), short(to)), Some(destination))
            }
            Scan { kind, destination } => (format!("scan{}", &short(kind)[..1]), Some(destination)),
            Allocate { destination, .. } => ("mema".into(), Some(destination)),
            Pop(destination) => ("pop".into(), Some(destination)),
            Random(destination) => ("rand".into(), Some(destination)),
            Branch { on_zero, .. } => (if on_zero { "brz" } else { "brnz" }.into(), None),
            Print { newline, .. } => (if newline { "println" } else { "print" }.into(), None),
            Jump(_) => ("jump".into(), None),
            Push(_) => ("push".into(), None),
            Param(_) => ("param".into(), None),
            Return(_) => ("return".into(), None),
            Free(_) => ("memf".into(), None),
            Nop => ("nop".into(), None),
        };
        let operands = destination.map(Operand::Place).into_iter().chain(reads(instruction));
        let operands: Vec<_> = operands.map(|operand| self.operand(operand)).collect();
        format!("{mnemonic} {}", operands.join(", ")).trim_end().into()
    }

    fn movement(&self, destination: Destination, origin: Origin) -> String {
        let destination = match destination {
            Destination::Place(place) => self.place(place),
            Destination::Indirect(indirect) => self.indirect(indirect),
        };
        let origin = match origin {
            Origin::Operand(operand) => self.operand(operand),
            Origin::Indirect(indirect) => self.indirect(indirect),
            Origin::SymbolAddress(id) => format!("&{}", self.0.symbols[id].name),
            Origin::ParameterAddress(number) => format!("&#{number}"),
        };
        format!("mov {destination}, {origin}")
    }

    fn indirect(&self, Indirect { base, index }: Indirect) -> String {
        match index {
            Some(index) => format!("{}[{}]", self.operand(base), self.operand(index)),
            None => format!("*{}", self.operand(base)),
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Place(place) => self.place(place),
            Operand::Constant(value) => literal(value),
            Operand::Label(id) => self.0.labels[id].name.clone(),
            Operand::Register(Register::StackTop) => "$s".into(),
            Operand::Register(Register::Frame) => "$f".into(),
            Operand::Register(Register::Counter) => "$pc".into(),
            Operand::Register(Register::ReturnAddress) => "$ra".into(),
        }
    }

    fn place(&self, place: Place) -> String {
        match place {
            Place::Temporary(number) => format!("${number}"),
            Place::Parameter(number) => format!("#{number}"),
            Place::Symbol(id) => self.0.symbols[id].name.clone(),
        }
    }
}
