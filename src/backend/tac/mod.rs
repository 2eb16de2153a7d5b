//! The TAC back end. It avoids the forms that the original interpreter refuses or gets wrong.

mod names;
mod prepare;
mod select;
mod table;
mod temporaries;

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use self::names::Names;
use super::{Backend, Job, Library, Line, Listing, Owner, Plan, Refusal, one_line};
use crate::diagnostic::Diagnostic;
use crate::ir::calls::CallGraph;
use crate::ir::{ArrayId, Fault, FunctionId, Module, Operation};
use crate::options::Options;
use crate::runtime;
use crate::source::Span;

/// Each is written out in the table, since the original needs an initialiser for every array.
const HEAP_CELLS: u16 = 4000;

const STACK_CELLS: u16 = 1000;

/// Starts the input of a program that reads bytes, so that plain text is never taken for codes.
const BYTES_MARK: char = '@';

pub struct TacBackend;

impl Backend for TacBackend {
    fn libraries(&self, _: Plan) -> Vec<Library> {
        vec![runtime::ADDRESS, runtime::HEAP]
    }

    fn reads_bytes(&self) -> bool {
        false
    }

    fn plans(&self, options: &Options) -> Vec<Plan> {
        vec![Plan {
            level: options.level.unwrap_or_default(),
            integers: options.integers.unwrap_or_default(),
            confine: None,
            stack_cells: options.stack_cells.unwrap_or(STACK_CELLS),
        }]
    }

    fn emit(&self, job: Job) -> Result<Listing, Refusal> {
        let module = &prepare::prepare(job.module);
        let mut writer = Writer::new(job, module);
        table::declare_arrays(&mut writer);
        for id in module.functions.keys() {
            select::function(&mut writer, id)?;
        }
        writer.owner = Owner::Program;
        writer.span = Span::NONE;
        writer.routines();
        Ok(writer.finish())
    }
}

/// The input to give the code that was emitted for `module`, so that it reads `bytes`.
pub fn encode_input(module: &Module, bytes: &[u8]) -> Vec<u8> {
    if !reads_bytes(module) {
        return bytes.to_vec();
    }
    let codes: String = bytes.iter().map(|byte| format!(" {byte}")).collect();
    format!("{BYTES_MARK}{codes} -1\n").into_bytes()
}

fn reads_bytes(module: &Module) -> bool {
    let mut instructions = module.functions.values().flat_map(|function| function.instructions());
    instructions.any(|instruction| instruction.operation == Operation::ReadByte)
}

/// The file being written.
struct Writer<'a> {
    job: Job<'a>,
    module: &'a Module,
    calls: CallGraph,
    names: Names,
    functions: SecondaryMap<FunctionId, String>,
    arrays: SecondaryMap<ArrayId, String>,
    heap_cells: u16,
    table: Vec<String>,
    /// The back end's own symbols that the code uses.
    declared: BTreeSet<&'static str>,
    code: Vec<Line>,
    size: u32,
    owner: Owner,
    span: Span,
    /// The source line that was shown last.
    annotated: Option<usize>,
    faults: BTreeSet<Fault>,
    checks_words: bool,
}

impl<'a> Writer<'a> {
    fn new(job: Job<'a>, module: &'a Module) -> Writer<'a> {
        let mut names = Names::new();
        let (mut functions, mut arrays) = (SecondaryMap::new(), SecondaryMap::new());
        for (id, function) in module.functions.iter() {
            functions[id] =
                if id == Module::ENTRY { "main".into() } else { names.fresh(&function.name) };
        }
        for (id, array) in module.arrays.iter() {
            arrays[id] = names.fresh(&array.name);
        }
        Writer {
            job,
            module,
            calls: CallGraph::new(module),
            names,
            functions,
            arrays,
            heap_cells: job.options.heap_cells.unwrap_or(HEAP_CELLS),
            table: Vec::new(),
            declared: BTreeSet::new(),
            code: Vec::new(),
            size: 0,
            owner: Owner::Program,
            span: Span::NONE,
            annotated: None,
            faults: BTreeSet::new(),
            checks_words: false,
        }
    }

    fn declare(&mut self, declaration: &'static str) {
        if self.declared.insert(declaration) {
            self.table.push(declaration.into());
        }
    }

    fn line(&mut self, text: String) {
        self.code.push(Line { text, address: None, span: Span::NONE, owner: self.owner });
    }

    fn heading(&mut self, comment: &str) {
        self.line(String::new());
        self.line(format!("// {}", one_line(comment)));
    }

    fn label(&mut self, name: &str) {
        self.line(format!("{name}:"));
    }

    /// Writes instructions, of which a `\n` starts the next.
    fn emit(&mut self, instructions: impl AsRef<str>) {
        let span = self.span;
        if let Some(annotation) = self.job.annotation(span, &mut self.annotated) {
            self.line(format!("    // {}", one_line(&annotation)));
        }
        for instruction in instructions.as_ref().lines() {
            let text = format!("    {instruction}");
            self.code.push(Line { text, address: Some(self.size), span, owner: self.owner });
            self.size += 1;
        }
    }

    /// The label of the code that stops with this fault.
    fn fault(&mut self, fault: Fault) -> String {
        self.faults.insert(fault);
        names::of_fault(fault)
    }

    fn routines(&mut self) {
        if self.checks_words {
            let overflow = self.fault(Fault::Overflow);
            self.heading("Stops unless its argument fits a 16-bit machine's arithmetic.");
            self.label("check_word");
            self.emit(format!("slt $0, #0, -32767\nbrnz {overflow}, $0"));
            self.emit(format!("slt $0, 32767, #0\nbrnz {overflow}, $0\nreturn"));
        }
        if reads_bytes(self.module) {
            self.read_byte();
        }
        for fault in std::mem::take(&mut self.faults) {
            self.heading(&format!("Stops the program: {fault}."));
            self.label(&names::of_fault(fault));
            self.emit(select::print_text(fault.marker()));
            self.emit("div $0, 1, 0");
        }
        self.line(String::new());
        self.label("end");
        self.emit("nop");
    }

    fn read_byte(&mut self) {
        let inexact = self.fault(Fault::InexactInput);
        self.declare("int last_code = -2");
        self.heading("Gives the next byte of input, from its code, or -1 at the end.");
        self.label("read_byte");
        self.emit("seq $0, last_code, -1\nbrnz read_byte_done, $0");
        self.emit("seq $0, last_code, -2\nbrz read_byte_next, $0");
        self.emit(format!("scanc $0\nseq $0, $0, '{BYTES_MARK}'\nbrz {inexact}, $0"));
        self.label("read_byte_next");
        self.emit("scani last_code");
        self.label("read_byte_done");
        self.emit("return last_code");
    }

    fn finish(self) -> Listing {
        let title = format!("// Translated from {} by tacx.", one_line(self.job.source.name()));
        let head = [title, ".table".into()].into_iter().chain(self.table).chain([".code".into()]);
        let lines = head.map(|text| Line { text, ..Line::default() }).chain(self.code).collect();
        let warning = || {
            Diagnostic::warning(
                "TAC cannot read white space, so this program takes its input as byte codes",
            )
            .note(format!(
                "give it `{BYTES_MARK}`, the code of each byte, and -1; other input stops it"
            ))
            .note(format!("for instance: (echo {BYTES_MARK}; od -An -v -tu1 FILE; echo -1)"))
        };
        let warnings = Vec::from_iter(reads_bytes(self.module).then(warning));
        Listing { lines, size: self.size, warnings, ..Listing::default() }
    }
}
