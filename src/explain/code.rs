//! Code as the page shows it: rows, in sections that fold.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::backend::{Line, Owner};
use crate::compile::Compiled;
use crate::diagnostic::harmless;
use crate::ir::{Function, Module};
use crate::machine::Emulator;
use crate::source::{Source, Span};
use crate::target::Machine;

/// Longer lines are cut.
const LINE_CHARACTERS: usize = 400;

#[derive(Default, Serialize)]
pub struct Code {
    pub rows: Vec<Row>,
    pub sections: Vec<Section>,
}

#[derive(Default, Serialize)]
pub struct Row {
    pub text: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub note: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<String>,
    /// The number of the source line that it comes from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
}

/// The rows from `start` up to the next section's.
#[derive(Serialize)]
pub struct Section {
    title: String,
    /// What it does. Only sections that are not the program's own have one, and they start folded.
    summary: Option<String>,
    start: usize,
}

/// What is known of the instruction at an address.
#[derive(Clone, Copy)]
pub struct Place {
    pub row: u32,
    pub span: Span,
    pub owner: Owner,
}

/// A user's text as one line that cannot disturb those around it.
pub fn shown(text: &str) -> String {
    let mut shown: String = text.chars().take(LINE_CHARACTERS).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    harmless(&shown.replace('\t', "    ").replace('\n', " "))
}

pub fn line_of(span: Span, source: &Source) -> Option<u32> {
    (!span.is_none()).then(|| source.line_number(span) as u32)
}

impl Code {
    pub fn open(&mut self, title: &str, summary: Option<&str>) {
        let (title, summary) = (shown(title), summary.map(shown));
        self.sections.push(Section { title, summary, start: self.rows.len() });
    }

    pub fn open_function(&mut self, function: &Function) {
        self.open(&function.name, function.summary.as_deref());
    }

    /// The rows of an annotated listing, and the place of each address among them.
    pub fn of_listing(
        compiled: &Compiled,
        machine: &Machine,
        emulator: &dyn Emulator,
        source: &Source,
    ) -> (Code, FxHashMap<u32, Place>) {
        let (mut code, mut places) = (Code::default(), FxHashMap::default());
        let runs = compiled.listing.lines.chunk_by(|a, b| a.owner == b.owner);
        for run in runs.filter(|run| run.iter().any(|line| line.address.is_some())) {
            code.open_owner(run[0].owner, &compiled.module);
            for line in run {
                let Some(address) = line.address else {
                    code.rows.extend(remark(line));
                    continue;
                };
                let (label, text, note) = split(&line.text, machine);
                if !label.is_empty() {
                    code.rows.push(Row { text: format!("{label}:"), ..Row::default() });
                }
                let (row, number) = (code.rows.len() as u32, line_of(line.span, source));
                places.insert(address, Place { row, span: line.span, owner: line.owner });
                let address = Some(emulator.address_text(address));
                code.rows.push(Row { text, note: note.into(), address, line: number });
            }
        }
        (code, places)
    }

    fn open_owner(&mut self, owner: Owner, module: &Module) {
        match owner {
            Owner::Function(id) => self.open_function(&module.functions[id]),
            Owner::Routine { name, summary } => self.open(name, Some(summary)),
            Owner::Program if self.rows.is_empty() => {
                self.open("start-up", Some("Reserves memory and sets its first values."))
            }
            Owner::Program => self.open("data", Some("Variables, constants and tables.")),
        }
    }
}

/// A label or a comment, unless it says what the page shows anyway: a heading or a source line.
fn remark(line: &Line) -> Option<Row> {
    let text = line.text.strip_prefix([';', '#'])?.trim();
    let is_heading = text.starts_with("function ") || text.starts_with("routine ");
    if is_heading || !line.span.is_none() {
        None
    } else if text.ends_with(':') {
        Some(Row { text: text.into(), ..Row::default() })
    } else {
        Some(Row { note: text.into(), ..Row::default() })
    }
}

/// The label, the instruction and the note of a line, without the padding of their columns.
fn split<'a>(line: &'a str, machine: &Machine) -> (&'a str, String, &'a str) {
    let halves = |text: &'a str, separator| text.split_once(separator).unwrap_or((text, ""));
    let after_address = |comment: &'a str| halves(comment.trim_start(), " ").1.trim_start();
    let (label, text, note) = match machine {
        // `op r n d ; address  instruction  note`
        Machine::Tam(_) => {
            let (text, note) = halves(after_address(halves(line, ";").1), "  ");
            ("", text, note)
        }
        // `label operation operand ; note`
        Machine::Mvn(_) => {
            let (statement, note) = halves(line, ";");
            let (label, text) = halves(statement, " ");
            (label, text, note)
        }
        // `instruction # address  note`
        Machine::Hipo(_) => {
            let (text, comment) = halves(line, "#");
            ("", text, after_address(comment))
        }
    };
    (label, text.split_whitespace().collect::<Vec<_>>().join(" "), note.trim())
}
