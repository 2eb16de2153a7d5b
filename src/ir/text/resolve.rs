//! From lines to a module: declarations first, so that a body can name anything in the file.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::FORMAT;
use super::body::{build_function, declare_function};
use super::grammar::parse_line;
use super::syntax::*;
use crate::diagnostic::{Diagnostic, SHOWN};
use crate::ir::{Array, ArrayId, FunctionId, Module, Name, Symbol};
use crate::source::{Source, Span};

pub type Resolved<T> = Result<T, Diagnostic>;
pub type Body = Vec<(Statement, Span)>;

/// Reads a module, but does not verify it. An `extern` becomes a function with no blocks.
pub fn parse(source: &Source) -> Result<Module, Vec<Diagnostic>> {
    let mut lines = parse_lines(source.text())?.into_iter();
    check_format(lines.next()).map_err(|error| vec![error])?;

    let mut scope = Scope::default();
    let mut bodies = Vec::new();
    let mut errors = Vec::new();
    while let Some((line, span)) = lines.next() {
        let outcome = match line {
            Line::Function(header) => take_body(&mut lines, span).and_then(|body| {
                bodies.push((scope.declare(&header)?, header, body));
                Ok(())
            }),
            line => scope.add(line, span),
        };
        errors.extend(outcome.err().filter(|_| errors.len() <= SHOWN));
    }
    if errors.is_empty() {
        for (id, header, body) in bodies {
            match build_function(&scope, &header, &body) {
                Ok(function) => scope.module.functions[id] = function,
                Err(error) => errors.push(error),
            }
        }
    }
    if errors.is_empty() { Ok(scope.module) } else { Err(errors) }
}

fn parse_lines(text: &str) -> Result<Vec<(Line, Span)>, Vec<Diagnostic>> {
    let (mut lines, mut errors, mut offset) = (Vec::new(), Vec::new(), 0);
    for line in text.split('\n') {
        match parse_line(line, offset) {
            Ok(line) => lines.extend(line),
            Err(_) if errors.len() > SHOWN => break,
            Err(error) => errors.push(error),
        }
        offset += line.len() + 1;
    }
    if errors.is_empty() { Ok(lines) } else { Err(errors) }
}

fn check_format(first: Option<(Line, Span)>) -> Resolved<()> {
    match first {
        Some((Line::Format(FORMAT), _)) => Ok(()),
        Some((Line::Format(other), span)) => {
            Err(Diagnostic::error(format!("this is format {other}, and only {FORMAT} is known"))
                .at(span))
        }
        other => Err(Diagnostic::error(format!("IR text starts with `format {FORMAT}`"))
            .at(other.map_or(Span::NONE, |(_, span)| span))),
    }
}

fn take_body(lines: &mut impl Iterator<Item = (Line, Span)>, header: Span) -> Resolved<Body> {
    let mut body = Vec::new();
    loop {
        match lines.next() {
            Some((Line::Statement(statement), span)) => body.push((statement, span)),
            Some((Line::End, _)) => return Ok(body),
            _ => return Err(Diagnostic::error("this function has no closing `}`").at(header)),
        }
    }
}

/// The things of one sort that have been defined.
pub struct Names<T>(FxHashMap<Key, (T, Span)>);

impl<T> Default for Names<T> {
    fn default() -> Names<T> {
        Names(FxHashMap::default())
    }
}

impl<T> Names<T> {
    pub fn define(&mut self, name: &Reference, value: T) -> Resolved<()> {
        match self.0.entry(name.key.clone()) {
            Entry::Occupied(first) => Err(Diagnostic::error("this name is defined twice")
                .at(name.span)
                .label(first.get().1, "first here")),
            Entry::Vacant(free) => {
                free.insert((value, name.span));
                Ok(())
            }
        }
    }

    pub fn get(&self, name: &Reference) -> Option<&T> {
        self.0.get(&name.key).map(|(value, _)| value)
    }

    pub fn find(&self, name: &Reference, sort: &str) -> Resolved<&T> {
        let missing = || Diagnostic::error(format!("there is no such {sort}")).at(name.span);
        self.get(name).ok_or_else(missing)
    }
}

impl Reference {
    /// The name of a function or an array, which the grammar requires.
    pub fn global_name(&self) -> Name {
        self.key.name.clone().unwrap_or_default()
    }
}

/// What every function of a file can see.
#[derive(Default)]
pub struct Scope {
    pub module: Module,
    pub functions: Names<FunctionId>,
    pub arrays: Names<ArrayId>,
    pub constants: Names<Literal>,
}

impl Scope {
    fn add(&mut self, line: Line, span: Span) -> Resolved<()> {
        match line {
            Line::Constant(name, value) => self.constants.define(&name, value),
            Line::Symbol(symbol) => self.add_symbol(symbol),
            Line::Array(array) => self.add_array(array),
            Line::Extern(header) | Line::Function(header) => self.declare(&header).map(drop),
            Line::Format(_) => Err(Diagnostic::error("`format` is given twice").at(span)),
            Line::Statement(_) | Line::End => {
                Err(Diagnostic::error("this line is outside any function").at(span))
            }
        }
    }

    fn declare(&mut self, header: &Header) -> Resolved<FunctionId> {
        let function = declare_function(self, header)?;
        let id = self.module.functions.push(function);
        self.functions.define(&header.name, id).map(|()| id)
    }

    fn add_symbol(&mut self, line: SymbolLine) -> Resolved<()> {
        let SymbolLine { name, kind, length, address, is_detached, initial } = line;
        let initial = initial.iter().map(|term| self.literal(term)?.value(kind));
        let initial = initial.collect::<Resolved<_>>()?;
        self.module.table.push(Symbol { name, kind, address, length, initial, is_detached });
        Ok(())
    }

    fn add_array(&mut self, line: ArrayLine) -> Resolved<()> {
        let ArrayLine { name, element, extent, initial, parts } = line;
        let initial = initial.iter().map(|term| self.literal(term)?.constant(Some(element)));
        let initial = initial.collect::<Resolved<_>>()?;
        let array = Array { name: name.global_name(), element, extent, initial, parts };
        self.arrays.define(&name, self.module.arrays.push(array))
    }

    pub fn literal<'a>(&'a self, term: &'a Term) -> Resolved<&'a Literal> {
        match term {
            Term::Literal(literal) => Ok(literal),
            Term::Name(name) => self.constants.find(name, "local or constant"),
        }
    }
}
