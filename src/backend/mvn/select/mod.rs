//! Instruction selection: from the expression trees of a function to accumulator code.
//!
//! Only operations without effects are folded into trees, so operands may be evaluated in any
//! order.

mod calls;
mod conditions;
mod expressions;
mod memory;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::code::{Argument, Item, Op, Section, Test, Width, fits_word};
use super::frame::{Frame, Slot};
use super::library::Name;
use super::symbols::{Meaning, Place, Symbol, Symbols};
use super::{Context, Form};
use crate::backend::Owner;
use crate::backend::trees::{Expression, Forest, Rules, Tree};
use crate::ir::{BlockId, Format, FunctionId, Instruction, LocalId, Operation, Terminator, Type};
use crate::machine::mvn::{MONITOR, Opcode};
use crate::source::Span;

/// The code and the frame of each function. The frames are not yet laid out.
pub struct Selection {
    pub sections: Vec<Section>,
    pub frames: PrimaryMap<FunctionId, Frame>,
}

/// Fails with an instruction that the machine has no way to carry out.
pub fn select<'a>(
    context: &Context<'a>,
    symbols: &mut Symbols,
) -> Result<Selection, &'a Instruction> {
    let module = context.job.module;
    let rules = Rules { folds: &is_pure, is_reversed: &|_| false, has_stack: false };
    let (mut frames, mut entries) = (PrimaryMap::new(), PrimaryMap::new());
    let mut forests = Vec::new();
    for (id, function) in module.functions.iter() {
        entries.push(symbols.add(&*function.name, Meaning::Entry(id)));
        if !context.is_emitted[id] {
            frames.push(Frame::default());
            continue;
        }
        if let Some(instruction) = function.instructions().find(|each| !is_supported(each)) {
            return Err(instruction);
        }
        let forest = Forest::new(module, function, rules);
        let mut frame = Frame::new(&forest, symbols, context.form == Form::Plain);
        let record = || symbols.label(format!("{}_END_RETORNO", function.name));
        frame.record = context.calls.is_recursive(id).then(record);
        frames.push(frame);
        forests.push((id, forest));
    }
    let section = |(id, forest): &(FunctionId, Forest)| {
        let mut selector = Selector {
            context,
            symbols,
            frames: &mut frames,
            entries: &entries,
            id: *id,
            forest,
            code: Vec::new(),
            span: Span::NONE,
            temporaries: Default::default(),
            temporaries_in_use: [0; 2],
            latest: None,
            following: None,
        };
        selector.function();
        Section { owner: Owner::Function(*id), entry: entries[*id], code: selector.code }
    };
    let sections = forests.iter().map(section).collect();
    Ok(Selection { sections, frames })
}

fn is_pure(instruction: &Instruction) -> bool {
    use Operation::*;
    !matches!(instruction.operation, Call(_) | Grow | ReadByte | Scan(_))
}

/// What the linker leaves of the operations on numbers must be on integers.
fn is_supported(instruction: &Instruction) -> bool {
    use Operation::*;
    match instruction.operation {
        Negate(ty) | Binary(_, ty) | Compare(_, ty) => ty.is_integer(),
        Resize { from, to } => from.is_integer() && to.is_integer(),
        Print(format) => matches!(format, Format::Char | Format::Word | Format::Int),
        Convert { .. } | Scan(_) | Allocate | Free | Clear | Random | Dynamic(_) => false,
        _ => true,
    }
}

struct Selector<'a, 'f> {
    context: &'a Context<'a>,
    symbols: &'a mut Symbols,
    frames: &'a mut PrimaryMap<FunctionId, Frame>,
    entries: &'a PrimaryMap<FunctionId, Symbol>,
    id: FunctionId,
    forest: &'a Forest<'f>,
    code: Vec<Item>,
    span: Span,
    /// Of each width. They last for one statement.
    temporaries: [Vec<Symbol>; 2],
    temporaries_in_use: [usize; 2],
    /// What the previous statement wrote, and so left in an accumulator.
    latest: Option<LocalId>,
    /// The label of the block that is laid out next.
    following: Option<Symbol>,
}

impl Selector<'_, '_> {
    fn function(&mut self) {
        let Forest { function, blocks, .. } = self.forest;
        let mut labels = SecondaryMap::<BlockId, Option<Symbol>>::new();
        for (id, block) in function.blocks.iter() {
            labels[id] = Some(match &block.name {
                Some(name) => self.symbols.label(&**name),
                None => self.new_label(),
            });
        }
        self.prologue();
        for (id, block) in blocks.iter() {
            self.code.extend(labels[id].map(|label| Item::new(Op::Label(label), Span::NONE)));
            self.latest = None;
            self.following = None;
            for statement in &block.statements {
                self.start(statement.instruction.span);
                self.statement(statement);
                self.latest = statement.instruction.results.last().copied();
            }
            self.start(function.blocks[id].terminator_span);
            self.following = labels[BlockId::from_u32(id.as_u32() + 1)];
            let terminator = &function.blocks[id].terminator;
            let targets: Vec<_> = terminator.successors().filter_map(|to| labels[to]).collect();
            self.terminator(terminator, &block.operands, &targets);
        }
    }

    fn start(&mut self, span: Span) {
        self.span = span;
        self.temporaries_in_use = [0; 2];
    }

    fn statement(&mut self, tree: &Tree) {
        let Instruction { operation, results, .. } = tree.instruction;
        match *operation {
            Operation::Call(callee) => return self.call(callee, tree),
            Operation::Store { array, offset } => return self.store(array, offset, &tree.operands),
            Operation::Print(format) => return self.print(format, &tree.operands[0]),
            Operation::PrintText(ref text) => return self.text(text),
            Operation::ReadByte => self.routine(Name::ReadByte),
            Operation::Grow => {
                self.word(&tree.operands[0]);
                self.routine(Name::Grow);
            }
            Operation::Copy if self.is_idle_copy(tree) => return,
            _ => self.tree(tree, self.width_of(results[0])),
        }
        self.assign(results[0]);
    }

    fn is_idle_copy(&self, tree: &Tree) -> bool {
        let Expression::Leaf(source) = tree.operands[0] else { return false };
        let slot_of = &self.frames[self.id].slot_of;
        let target = slot_of[tree.instruction.results[0]];
        target.is_none() || source.local().is_some_and(|source| slot_of[source] == target)
    }

    fn terminator(&mut self, terminator: &Terminator, operands: &[Expression], targets: &[Symbol]) {
        match terminator {
            Terminator::Jump(_) => self.push(Op::Jump(Test::Always, targets[0])),
            Terminator::Branch(condition, _) => {
                self.branch(condition.comparison, condition.ty, operands, [targets[0], targets[1]])
            }
            Terminator::Return(_) => self.give_back(operands),
            Terminator::Halt => self.push(Op::Machine(Opcode::Halt, Argument::Number(0))),
            Terminator::Fault(fault) => self.push(Op::at(Opcode::Jump, Name::of_fault(*fault))),
        }
    }

    fn print(&mut self, format: Format, value: &Expression) {
        let constant = value.operand().integer();
        let is_short = value.operand().constant().is_none() && self.is_short(value);
        match (format, constant) {
            (Format::Char, Some(byte)) => self.text(&[byte as u8]),
            (Format::Char | Format::Word, _) if self.context.form == Form::Plain => {
                self.word(value);
                self.push(Op::Store(Width::Word, Name::Var.into()));
                self.routine(if format == Format::Char { Name::PrintChar } else { Name::PrintInt });
            }
            (Format::Char, _) => {
                self.word(value);
                if self.bounds(value).0 < 0 {
                    self.with_number(Opcode::Multiply, 256);
                }
                self.push(Op::Machine(Opcode::PutData, Argument::Number(MONITOR)));
            }
            // One routine to print numbers is enough.
            (Format::Word, _) if self.context.prints_wide => {
                self.word(value);
                self.routine(Name::IntWiden);
                self.routine(Name::IntPrint);
            }
            _ if format == Format::Word || (is_short && !self.context.prints_wide) => {
                self.word(value);
                self.routine(Name::PrintNumber);
            }
            _ => {
                self.evaluate(value, Width::Wide);
                self.routine(Name::IntPrint);
            }
        }
    }

    /// The monitor shows no NUL, so leaving them out changes nothing.
    fn text(&mut self, bytes: &[u8]) {
        let shown: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 0).collect();
        if !shown.is_empty() {
            self.push(Op::Text(shown.into()));
        }
    }

    fn push(&mut self, op: Op) {
        self.code.push(Item::new(op, self.span));
    }

    fn routine(&mut self, name: Name) {
        self.push(Op::routine(name));
    }

    fn with_number(&mut self, opcode: Opcode, number: i16) {
        let place = self.symbols.number(number);
        self.push(Op::at(opcode, place));
    }

    fn load_number(&mut self, number: i16) {
        let place = self.symbols.number(number);
        self.push(Op::Load(Width::Word, place));
    }

    fn new_label(&mut self) -> Symbol {
        self.symbols.label(format!("{}_L", self.forest.function.name))
    }

    fn width_of(&self, local: LocalId) -> Width {
        Width::of(self.forest.function.locals[local].ty)
    }

    /// Stores an accumulator in a local, unless nothing reads that.
    fn assign(&mut self, local: LocalId) {
        if let Some(symbol) = self.frames[self.id].symbol_of(local) {
            self.push(Op::Store(self.width_of(local), symbol.into()));
        }
    }

    /// Stores an accumulator in a new temporary.
    fn spill(&mut self, width: Width) -> Place {
        let (known, used) =
            (&mut self.temporaries[width as usize], &mut self.temporaries_in_use[width as usize]);
        if *used == known.len() {
            let slots = &mut self.frames[self.id].slots;
            let name = format!("{}_TMP", self.forest.function.name);
            let symbol = self.symbols.add(name, Meaning::Slot(slots.len()));
            slots.push(Slot { symbol, width, description: "temporary".into() });
            known.push(symbol);
        }
        let place = known[*used].into();
        *used += 1;
        self.push(Op::Store(width, place));
        place
    }

    /// The least and the greatest value of an integer.
    fn bounds(&self, value: &Expression) -> (i64, i64) {
        let function = self.forest.function;
        let operand = value.operand();
        let of_type = match function.type_of(operand) {
            Type::Word => (i16::MIN.into(), i16::MAX.into()),
            _ => (i32::MIN, i32::MAX),
        };
        let proved = match operand.local() {
            Some(local) => function.locals[local].bounds,
            None => operand.integer().map(|number| (number, number)),
        };
        let (least, most) = proved.unwrap_or(of_type);
        let own = (i64::from(least), i64::from(most));
        match value {
            Expression::Tree(tree)
                if matches!(tree.instruction.operation, Operation::Resize { .. }) =>
            {
                let inner = self.bounds(&tree.operands[0]);
                (own.0.max(inner.0), own.1.min(inner.1))
            }
            _ => own,
        }
    }

    fn is_short(&self, value: &Expression) -> bool {
        fits_word(self.bounds(value))
    }
}
