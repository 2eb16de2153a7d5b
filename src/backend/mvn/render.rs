//! The text of a program that fits: one absolute module, under a map of its memory.

use super::chunk::{Chunk, Content, Kind, Word};
use super::code::Argument;
use super::image::Image;
use super::labels::Labels;
use super::symbols::Symbols;
use super::{Context, Form, STACK_TOP};
use crate::backend::{Line, Owner};
use crate::machine::mvn::{Dialect, OPERAND_MASK, Opcode};
use crate::source::Span;

/// Longer comments are cut.
const COMMENT_CHARACTERS: usize = 120;

pub fn lines(context: &Context, image: &Image, symbols: &Symbols, dialect: Dialect) -> Vec<Line> {
    let labels = Labels::new(image, symbols);
    let (lines, owner) = (Vec::new(), Owner::Program);
    let mut writer = Writer { context, image, labels: &labels, dialect, lines, owner, shown: None };
    writer.map();
    writer.statement(None, "@", "/0000", "", Span::NONE);
    let mut region = "";
    for (start, chunk) in &image.chunks {
        let is_new = std::mem::replace(&mut region, title(chunk.kind)) != region;
        writer.chunk(*start, chunk, is_new);
    }
    writer.owner = Owner::Program;
    writer.statement(None, "#", labels.get(0).unwrap_or_default(), "", Span::NONE);
    writer.lines
}

fn title(kind: Kind) -> &'static str {
    match kind {
        Kind::Function => "the program's functions",
        Kind::Routine => "runtime routines",
        Kind::Variable | Kind::Constant | Kind::Array(_) => "variables, arrays and constants",
        Kind::Table => "the table of codes",
        Kind::Bytecode => "bytecode, two bytes to a word",
    }
}

/// Anybody's text as part of one comment, in printable ASCII.
fn comment(text: &str) -> String {
    let printable = |character| if matches!(character, ' '..='~') { character } else { '?' };
    text.replace('\t', " ").chars().take(COMMENT_CHARACTERS).map(printable).collect()
}

struct Writer<'a> {
    context: &'a Context<'a>,
    image: &'a Image,
    labels: &'a Labels,
    dialect: Dialect,
    lines: Vec<Line>,
    owner: Owner,
    /// The source line last annotated.
    shown: Option<usize>,
}

impl Writer<'_> {
    fn map(&mut self) {
        self.remark("Memory map", Span::NONE);
        let regions = self.image.chunks.chunk_by(|a, b| title(a.1.kind) == title(b.1.kind));
        let starts: Vec<_> = regions.map(|run| (run[0].0, title(run[0].1.kind))).collect();
        let rest =
            [(self.image.end, "free: the heap grows up and the stack down"), (STACK_TOP, "")];
        let starts: Vec<_> = starts.into_iter().chain(rest).collect();
        for pair in starts.windows(2).filter(|pair| pair[0].0 < pair[1].0) {
            let ((start, title), (end, _)) = (pair[0], pair[1]);
            let words = (end - start) / 2;
            self.remark(
                &format!("  {start:03X}-{:03X} {words:>5} words  {title}", end - 1),
                Span::NONE,
            );
        }
        if self.context.form == Form::Dense {
            self.remark(
                "The bytecode holds addresses as numbers: add or remove no word.",
                Span::NONE,
            );
        }
        self.lines.push(Line::default());
    }

    fn heading(&mut self, owner: Owner) {
        (self.owner, self.shown) = (owner, None);
        if owner != Owner::Program {
            self.lines.push(Line::default());
            self.remark(&self.context.job.heading(owner), Span::NONE);
        }
    }

    fn chunk(&mut self, start: u32, chunk: &Chunk, starts_region: bool) {
        self.heading(chunk.owner);
        if starts_region && chunk.owner == Owner::Program {
            self.lines.push(Line::default());
            self.remark(title(chunk.kind), Span::NONE);
        }
        let mut address = start;
        for word in &chunk.words {
            self.word(address, word);
            address += 2;
        }
        let end = start + chunk.bytes();
        while address < end {
            let unlabelled =
                (address + 2..end).step_by(2).take_while(|&at| self.labels.get(at).is_none());
            // In the other dialect `$` loads nothing.
            let run = if self.dialect == Dialect::Java { 1 + unlabelled.count() as u32 } else { 1 };
            match run {
                1 => self.word(address, &Word::new(Content::ZERO)),
                _ => self.statement(Some(address), "$", &format!("={run}"), "", Span::NONE),
            }
            address += 2 * run;
        }
    }

    fn word(&mut self, address: u32, word: &Word) {
        if let Some(owner) = word.owner {
            self.heading(owner);
        }
        word.remarks.iter().for_each(|remark| self.remark(remark, Span::NONE));
        self.annotate(word.span);
        let (operation, operand) = match word.content {
            Content::Instruction(opcode, argument) => {
                (opcode.mnemonic(self.dialect), self.operand(opcode, argument))
            }
            Content::Data(argument) => {
                let number = || format!("/{:04X}", self.image.value(argument));
                ("K", self.label(argument).unwrap_or_else(number))
            }
        };
        self.statement(Some(address), operation, &operand, &word.note, word.span);
    }

    fn label(&self, argument: Argument) -> Option<String> {
        let Argument::At(place) = argument else { return None };
        self.labels.get(self.image.address(place).into()).map(String::from)
    }

    fn operand(&self, opcode: Opcode, argument: Argument) -> String {
        let number = self.image.value(argument) & OPERAND_MASK;
        self.label(argument).unwrap_or_else(|| match (opcode, argument) {
            (Opcode::LoadValue, Argument::Number(_)) => format!("={number}"),
            _ => format!("/{number:03X}"),
        })
    }

    fn annotate(&mut self, span: Span) {
        let job = self.context.job;
        if let Some(text) = job.annotation(span, &mut self.shown) {
            self.remark(&text, span);
        }
    }

    fn remark(&mut self, text: &str, span: Span) {
        let text = format!("; {}", comment(text));
        self.lines.push(Line { text, address: None, span, owner: self.owner });
    }

    fn statement(
        &mut self,
        address: Option<u32>,
        operation: &str,
        operand: &str,
        note: &str,
        span: Span,
    ) {
        let label = address.and_then(|address| self.labels.get(address)).unwrap_or_default();
        let mut text = format!("{label:<17} {operation:<2} {operand}");
        if !note.is_empty() {
            text = format!("{text:<38} ; {}", comment(note));
        }
        self.lines.push(Line { text, address, span, owner: self.owner });
    }
}
