//! What the parser has learnt so far: the program, its names and its mistakes.

use rustc_hash::FxHashMap;

use super::Parsed;
use super::instruction::is_mnemonic;
use crate::diagnostic::{Diagnostic, excerpt};
use crate::source::{Source, Span};
use crate::tac::ast::{Label, LabelId, Program, Symbol, SymbolId};
use crate::tac::limits::TABLE_CELLS;

/// How many errors, and how many warnings, are collected.
const COLLECTED: usize = 50;

/// Longer names get no suggestion: comparing two names takes quadratic time.
const LONGEST_SUGGESTED: usize = 64;

/// The highest temporary that the original interpreter has.
const LAST_ORIGINAL_TEMPORARY: u32 = 1023;

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Symbol(SymbolId),
    Label(LabelId),
}

#[derive(Debug)]
pub struct Scope<'s> {
    pub source: &'s Source,
    pub program: Program,
    names: FxHashMap<&'s str, Meaning>,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    has_high_temporary: bool,
}

impl<'s> Scope<'s> {
    pub fn new(source: &'s Source) -> Scope<'s> {
        Scope {
            source,
            program: Program::default(),
            names: FxHashMap::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
            has_high_temporary: false,
        }
    }

    pub fn finish(mut self) -> Result<Parsed, Vec<Diagnostic>> {
        if self.errors.is_empty() {
            return Ok(Parsed { program: self.program, warnings: self.warnings });
        }
        self.errors.sort_by_key(|error| error.labels.first().map(|(span, _)| span.start));
        Err(self.errors)
    }

    pub fn error(&mut self, error: Diagnostic) {
        if !self.has_enough_errors() {
            self.errors.push(error);
        }
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < COLLECTED {
            self.warnings.push(warning);
        }
    }

    pub fn has_enough_errors(&self) -> bool {
        self.errors.len() >= COLLECTED
    }

    pub fn report_missing_code(&mut self) {
        let end = self.source.text().trim_end().len();
        let error = Diagnostic::error(format!("{} has no `.code` section", self.source.name()));
        self.error(error.label((end..end).into(), "the file ends here"));
    }

    pub fn note_temporary(&mut self, number: u32, span: Span) {
        if number > LAST_ORIGINAL_TEMPORARY && !self.has_high_temporary {
            self.has_high_temporary = true;
            let message = format!(
                "the original interpreter refuses temporaries above ${LAST_ORIGINAL_TEMPORARY}"
            );
            self.warn(Diagnostic::warning(message).at(span));
        }
    }

    /// Places `symbol` after those already declared.
    pub fn define_symbol(&mut self, name: &'s str, mut symbol: Symbol) {
        symbol.address = self.program.table_cells();
        if symbol.length > TABLE_CELLS - symbol.address {
            let message = format!("the table passes its limit of {TABLE_CELLS} cells");
            self.error(Diagnostic::error(message).at(symbol.span));
            symbol.length = 0;
        }
        let span = symbol.span;
        let id = self.program.symbols.push(symbol);
        self.define(name, span, Meaning::Symbol(id));
    }

    pub fn define_label(&mut self, name: &'s str, span: Span, position: usize) {
        let id = self.program.labels.push(Label { name: name.into(), position, span });
        self.define(name, span, Meaning::Label(id));
    }

    fn define(&mut self, name: &'s str, span: Span, meaning: Meaning) {
        if is_mnemonic(name) || matches!(name, "char" | "int" | "float") {
            let error = Diagnostic::error(format!("`{name}` is a keyword and cannot be a name"));
            self.error(error.at(span).note(format!("rename it, for instance to `{name}_`")));
        }
        if !name.is_ascii() {
            let error = Diagnostic::error(format!("`{}` cannot be a name", excerpt(name))).at(span);
            self.error(error.note("a name has only unaccented letters, digits and `_`"));
        }
        if let Some(&first) = self.names.get(name) {
            let error = Diagnostic::error(format!("`{}` is defined twice", excerpt(name)))
                .label(span, "defined again here")
                .label(self.definition(first), "first defined here");
            self.error(error);
        } else {
            self.names.insert(name, meaning);
        }
    }

    pub fn definition(&self, meaning: Meaning) -> Span {
        match meaning {
            Meaning::Symbol(id) => self.program.symbols[id].span,
            Meaning::Label(id) => self.program.labels[id].span,
        }
    }

    pub fn resolve(&self, name: &str, span: Span) -> Result<Meaning, Diagnostic> {
        self.names.get(name).copied().ok_or_else(|| {
            let error = Diagnostic::error(format!("`{}` is not defined", excerpt(name))).at(span);
            let symbols = self.program.symbols.values().map(|symbol| symbol.name.as_str());
            let labels = self.program.labels.values().map(|label| label.name.as_str());
            error.note(match nearest(name, symbols.chain(labels)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "a name must be declared in `.table` or be a label".into(),
            })
        })
    }
}

/// The first of the candidates that are most like `word`, if it is like enough.
pub fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > LONGEST_SUGGESTED {
        return None;
    }
    let (word, tolerance) = (word.to_ascii_lowercase(), (word.len() + 1) / 3);
    candidates
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_ascii_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
