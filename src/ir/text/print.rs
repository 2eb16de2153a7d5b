//! From a module to text.

use std::fmt;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::literal::{spell_constant, spell_number};
use super::names::{Namer, quote, spell};
use super::{FORMAT, expected_types};
use crate::ir::{
    Array, ArrayId, BlockId, Constant, Edge, Extent, Function, FunctionId, Instruction, LocalId,
    Module, Operand, Operation, Symbol, Terminator, Type,
};
use crate::source::Span;

/// A line of text, with what it shows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Line {
    pub text: String,
    /// The source instruction that it comes from.
    pub span: Span,
    pub function: Option<FunctionId>,
    pub block: Option<BlockId>,
}

impl fmt::Display for Module {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        lines(self).iter().try_for_each(|line| writeln!(formatter, "{}", line.text))
    }
}

pub fn lines(module: &Module) -> Vec<Line> {
    let globals = Globals::new(module);
    let mut texts = vec![format!("format {FORMAT}")];
    if !module.table.is_empty() || !module.arrays.is_empty() {
        texts.push(String::new());
    }
    texts.extend(module.table.iter().map(symbol));
    texts.extend(module.arrays.iter().map(|(id, data)| array(&globals.arrays[id], data)));
    let mut lines: Vec<_> =
        texts.into_iter().map(|text| Line { text, ..Line::default() }).collect();
    for id in module.functions.keys() {
        lines.push(Line::default());
        Printer::new(module, &globals, id, &mut lines).function();
    }
    lines
}

fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// The items between `open` and `close`, or nothing if there are none.
fn optional(open: &str, items: impl IntoIterator<Item = String>, close: &str) -> String {
    let items = commas(items);
    if items.is_empty() { items } else { format!("{open}{items}{close}") }
}

fn symbol(symbol: &Symbol) -> String {
    let Symbol { name, kind, address, length, initial, is_detached } = symbol;
    let detached = if *is_detached { " detached" } else { "" };
    let initial = optional(" = {", initial.iter().map(|&v| spell_number(Constant::Any(v))), "}");
    format!("table {}: {kind}[{length}] at {address}{detached}{initial}", spell(name))
}

fn array(name: &str, array: &Array) -> String {
    let extent = match array.extent {
        Extent::Fixed(1) => String::new(),
        Extent::Fixed(length) => format!("[{length}]"),
        Extent::Heap => "[heap]".into(),
    };
    let values = array.initial.iter().map(|&value| spell_constant(value, Some(array.element)));
    let parts = array.parts.iter().map(|(index, name)| format!("{index}: {}", spell(name)));
    let (initial, parts) = (optional(" = {", values, "}"), optional(" parts {", parts, "}"));
    format!("array {name}: {}{extent}{initial}{parts}", array.element)
}

struct Globals {
    functions: PrimaryMap<FunctionId, String>,
    arrays: PrimaryMap<ArrayId, String>,
}

impl Globals {
    fn new(module: &Module) -> Globals {
        let (mut functions, mut arrays) = (Namer::default(), Namer::default());
        let function_names = module.functions.values().map(|each| functions.unique(&each.name));
        let array_names = module.arrays.values().map(|each| arrays.unique(&each.name));
        Globals {
            functions: function_names.map(|name| format!("@{name}")).collect(),
            arrays: array_names.map(|name| format!("@{name}")).collect(),
        }
    }
}

/// Prints one function.
struct Printer<'a> {
    module: &'a Module,
    globals: &'a Globals,
    id: FunctionId,
    function: &'a Function,
    lines: &'a mut Vec<Line>,
    labels: PrimaryMap<BlockId, String>,
    /// Locals are named as they appear, so the text does not depend on their ids.
    locals: SecondaryMap<LocalId, Option<String>>,
    namer: Namer<'a>,
    unnamed: u32,
    /// Whether the text so far settles the local's type.
    is_typed: SecondaryMap<LocalId, bool>,
}

impl<'a> Printer<'a> {
    fn new(
        module: &'a Module,
        globals: &'a Globals,
        id: FunctionId,
        lines: &'a mut Vec<Line>,
    ) -> Printer<'a> {
        let function = &module.functions[id];
        let mut namer = Namer::default();
        let labels = function.blocks.iter().map(|(id, block)| match &block.name {
            Some(name) => namer.unique(name),
            None => format!(".{}", id.as_u32()),
        });
        Printer {
            module,
            globals,
            id,
            function,
            lines,
            labels: labels.collect(),
            locals: SecondaryMap::new(),
            namer: Namer::default(),
            unnamed: 0,
            is_typed: SecondaryMap::new(),
        }
    }

    fn line(&mut self, text: String, span: Span, block: Option<BlockId>) {
        self.lines.push(Line { text, span, function: Some(self.id), block });
    }

    fn function(mut self) {
        let function = self.function;
        let parameters = commas(function.parameters.iter().map(|&local| self.binding(local, None)));
        let results = optional(" -> ", function.results.iter().map(Type::to_string), "");
        let summary = optional(" ", function.summary.iter().map(|text| quote(text.as_bytes())), "");
        let header = format!("{}({parameters}){results}{summary}", self.globals.functions[self.id]);
        if function.blocks.is_empty() {
            return self.line(format!("extern {header}"), Span::NONE, None);
        }
        self.line(format!("function {header} {{"), Span::NONE, None);
        function.blocks.keys().for_each(|block| self.block(block));
        // Unreachable code may read a local that nothing writes.
        let read = function.instructions().flat_map(|each| each.operands.iter().copied());
        let read = read.chain(function.blocks.values().flat_map(|each| each.terminator.operands()));
        for local in read.filter_map(Operand::local) {
            if !self.is_typed[local] {
                let text = format!("    local {}", self.binding(local, None));
                self.line(text, Span::NONE, None);
            }
        }
        self.line("}".into(), Span::NONE, None);
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        let is_bare = id == Function::ENTRY && block.name.is_none() && block.parameters.is_empty();
        if !is_bare || self.function.jumps_to_entry() {
            let parameters = block.parameters.iter().map(|&local| self.binding(local, None));
            let parameters = optional("(", parameters, ")");
            self.line(format!("{}{parameters}:", self.labels[id]), Span::NONE, Some(id));
        }
        for instruction in &block.instructions {
            let text = format!("    {}", self.instruction(instruction));
            self.line(text, instruction.span, Some(id));
        }
        let text = format!("    {}", self.terminator(&block.terminator));
        self.line(text, block.terminator_span, Some(id));
    }

    fn local(&mut self, local: LocalId) -> String {
        let fresh = || match &self.function.locals[local].name {
            Some(name) => self.namer.unique(name),
            None => {
                self.unnamed += 1;
                format!("%{}", self.unnamed - 1)
            }
        };
        self.locals[local].get_or_insert_with(fresh).clone()
    }

    /// A local where it is written. The first time, it shows what the reader could not infer.
    fn binding(&mut self, local: LocalId, inferred: Option<Type>) -> String {
        let (name, data) = (self.local(local), &self.function.locals[local]);
        let was_typed = std::mem::replace(&mut self.is_typed[local], true);
        match data.bounds {
            _ if was_typed => name,
            Some((least, greatest)) => format!("{name}: {} in {least}..{greatest}", data.ty),
            None if inferred == Some(data.ty) => name,
            None => format!("{name}: {}", data.ty),
        }
    }

    fn operands(
        &mut self,
        operands: &[Operand],
        mut expected: impl Iterator<Item = Type>,
    ) -> Vec<String> {
        let spell = |&operand| match (operand, expected.next()) {
            (Operand::Local(local), _) => self.local(local),
            (Operand::Constant(constant), expected) => spell_constant(constant, expected),
        };
        operands.iter().map(spell).collect()
    }

    fn instruction(&mut self, instruction: &Instruction) -> String {
        let Instruction { results, operation, operands, .. } = instruction;
        let inferred = match operation.signature(self.module) {
            Some(signature) => signature.results,
            None => (operands.iter().filter_map(|operand| operand.local()))
                .filter(|&source| self.is_typed[source])
                .map(|source| self.function.locals[source].ty)
                .collect(),
        };
        let mut inferred = inferred.into_iter();
        let results = results.iter().map(|&local| self.binding(local, inferred.next()));
        let results = optional("", results, " = ");
        let expected = expected_types(self.module, self.function, instruction);
        let mut operands = self.operands(operands, expected);
        match *operation {
            Operation::Load { array, offset } | Operation::Store { array, offset } => {
                if let Some(index) = operands.first_mut() {
                    *index = self.cell(array, index, offset);
                }
            }
            Operation::Call(callee) => {
                operands = vec![format!("{}({})", self.globals.functions[callee], commas(operands))]
            }
            Operation::PrintText(ref bytes) => operands.push(quote(bytes)),
            _ => {}
        }
        format!("{results}{}{}", operation.mnemonic(), optional(" ", operands, ""))
    }

    fn cell(&self, array: ArrayId, index: &str, offset: i16) -> String {
        let name = &self.globals.arrays[array];
        match offset {
            0 if index == "0" && self.module.arrays[array].extent == Extent::Fixed(1) => {
                name.clone()
            }
            0 => format!("{name}[{index}]"),
            1.. => format!("{name}[{index} + {offset}]"),
            _ => format!("{name}[{index} - {}]", offset.unsigned_abs()),
        }
    }

    fn terminator(&mut self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(edge) => format!("goto {}", self.edge(edge)),
            Terminator::Branch(condition, [taken, otherwise]) => {
                let (comparison, ty) = (condition.comparison, condition.ty);
                let operands = commas(self.operands(&condition.operands, std::iter::repeat(ty)));
                let (taken, otherwise) = (self.edge(taken), self.edge(otherwise));
                format!("if {comparison}.{ty} {operands} goto {taken} else {otherwise}")
            }
            Terminator::Return(values) => {
                let values = self.operands(values, self.function.results.iter().copied());
                format!("return{}", optional(" ", values, ""))
            }
            Terminator::Halt => "halt".into(),
            Terminator::Fault(fault) => format!("fault {}", <&str>::from(fault)),
        }
    }

    fn edge(&mut self, edge: &Edge) -> String {
        let function = self.function;
        let parameters = &function.blocks[edge.block].parameters;
        let expected = parameters.iter().map(|&local| function.locals[local].ty);
        let arguments = optional("(", self.operands(&edge.arguments, expected), ")");
        format!("{}{arguments}", self.labels[edge.block])
    }
}
