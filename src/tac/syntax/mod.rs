//! The parser: from text to a [`Program`] with every name resolved.
//!
//! A line with a mistake is reported and skipped, so one run finds the mistakes of many lines.

mod instruction;
mod literal;
mod operand;
mod scope;
mod table;
#[cfg(test)]
mod tests;
mod token;

use winnow::combinator::{alt, opt, preceded, terminated};
use winnow::prelude::*;
use winnow::stream::{LocatingSlice, Stateful};
use winnow::token::take_till;

pub use self::instruction::is_mnemonic;
use self::scope::Scope;
use self::token::{
    Input, Parse, blanks, directive, end_of_line, line_ends, name, sign, unexpected,
};
use super::ast::{Program, Statement};
use super::limits::INSTRUCTIONS;
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

/// A valid program, and what is doubtful in it.
#[derive(Clone, Debug)]
pub struct Parsed {
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
}

/// Parses a whole file. The errors come in the order of their lines.
pub fn parse(source: &Source) -> Result<Parsed, Vec<Diagnostic>> {
    let mut input =
        Stateful { input: LocatingSlice::new(source.text()), state: Scope::new(source) };
    program(&mut input);
    input.state.finish()
}

/// program = (".table" declaration*)? ".code" (label* statement?)*
fn program(input: &mut Input) {
    let mut in_table = false;
    let found_code = each_line(input, |input| {
        if opt(directive(".code")).parse_next(input)?.is_some() {
            return Ok(Flow::Stop);
        }
        in_table |= opt(directive(".table")).parse_next(input)?.is_some();
        if line_ends(input) {
            return Ok(Flow::Continue);
        }
        if starts_code(input) {
            let error = unexpected(input, "`.code`").note("instructions go after a `.code` line");
            input.state.error(error);
            return Ok(Flow::Stop);
        }
        if !std::mem::replace(&mut in_table, true) {
            let error = unexpected(input, "`.table` or `.code`");
            return token::refuse(error.note("declarations go after a `.table` line"));
        }
        table::declaration(input).map(|()| Flow::Continue)
    });
    if found_code {
        code(input);
    } else {
        input.state.report_missing_code();
    }
}

/// Whether a label or an instruction comes next.
fn starts_code(input: &mut Input) -> bool {
    let mnemonic = name.verify(|(word, _)| instruction::is_mnemonic(word));
    let start = input.checkpoint();
    let found = alt((label, mnemonic)).parse_next(input).is_ok();
    input.reset(&start);
    found
}

/// Reads the code twice, first for its labels, so that the second pass knows every name.
fn code(input: &mut Input) {
    let start = input.checkpoint();
    let mut position = 0;
    let is_too_long = each_line(input, |input| {
        while let Some((name, span)) = opt(label).parse_next(input)? {
            input.state.define_label(name, span, position);
        }
        position += usize::from(!line_ends(input));
        if position <= INSTRUCTIONS {
            return Ok(Flow::Continue);
        }
        let (_, span) = token::spanned(take_till(0.., '\n')).parse_next(input)?;
        let message = format!("the code passes its limit of {INSTRUCTIONS} instructions");
        input.state.error(Diagnostic::error(message).at(span));
        Ok(Flow::Stop)
    });
    if is_too_long {
        return;
    }
    input.reset(&start);
    each_line(input, |input| {
        while opt(label).parse_next(input)?.is_some() {}
        if !line_ends(input) {
            let statement = statement(input)?;
            input.state.program.statements.push(statement);
        }
        Ok(Flow::Continue)
    });
}

/// label = name ":"
fn label<'s>(input: &mut Input<'s>) -> Parse<(&'s str, Span)> {
    terminated(name, sign(':')).parse_next(input)
}

/// statement = instruction end-of-line
fn statement(input: &mut Input) -> Parse<Statement> {
    let spanned = preceded(blanks, instruction::instruction.with_span());
    let (instruction, range) = terminated(spanned, end_of_line).parse_next(input)?;
    Ok(Statement { instruction, span: range.into() })
}

enum Flow {
    Continue,
    /// Leaves the rest of the line unread.
    Stop,
}

/// Applies `line` at the start of each line and reports its failures. Tells if `line` stopped it.
fn each_line<'s>(
    input: &mut Input<'s>,
    mut line: impl FnMut(&mut Input<'s>) -> Parse<Flow>,
) -> bool {
    while !input.state.has_enough_errors() {
        match line(input) {
            Ok(Flow::Stop) => return true,
            Ok(Flow::Continue) => {}
            Err(failure) => {
                let error = token::explain(failure, input);
                input.state.error(error);
            }
        }
        if next_line(input).is_err() {
            break;
        }
    }
    false
}

/// Skips the rest of the line. Fails on the last one.
fn next_line(input: &mut Input) -> Parse<()> {
    (take_till(0.., '\n'), '\n').void().parse_next(input)
}
