//! The grammar of one line of IR text. Each token takes the blanks after it.

use std::str::FromStr;

use winnow::ascii::{dec_int, dec_uint, digit1, hex_uint};
use winnow::combinator::{
    alt, cut_err, delimited, eof, fail, opt, peek, preceded, repeat, separated, separated_pair,
    terminated,
};
use winnow::error::{ContextError, ErrMode};
use winnow::prelude::*;
use winnow::stream::{LocatingSlice, Stateful};
use winnow::token::{none_of, one_of, rest, take, take_while};

use super::names::{continues_name, starts_name};
use super::syntax::*;
use crate::diagnostic::Diagnostic;
use crate::ir::{Extent, Name, Operation};
use crate::source::Span;
use crate::source::typography::{blank0, first_word};

/// The state is the offset of the line in its file.
type Input<'a> = Stateful<LocatingSlice<&'a str>, usize>;
/// The context is what was expected.
type Error = ErrMode<ContextError<&'static str>>;
type Parsed<T> = Result<T, Error>;

/// Parses the line that starts at `offset` in its file. A blank one gives `None`.
pub fn parse_line(text: &str, offset: usize) -> Result<Option<(Line, Span)>, Diagnostic> {
    let content = alt((end.value(None), terminated(spanned(line), end).map(Some)));
    let input = Input { input: LocatingSlice::new(text), state: offset };
    preceded(blank0, content).parse(input).map_err(|error| {
        let expected = error.inner().context().next().unwrap_or(&"something else");
        let span = error.char_span();
        Diagnostic::error(format!("expected {expected}"))
            .at((offset + span.start..offset + span.end).into())
            .suspecting(first_word(&text[span.start..]))
    })
}

/// The name of the function that a line opens, if it opens one.
pub fn opened_function(text: &str) -> Option<Name> {
    let mut input = Input { input: LocatingSlice::new(text.trim_start()), state: 0 };
    preceded(keyword("function"), global).parse_next(&mut input).ok()?.key.name
}

/// line = "}" | label | assignment | keyword-line
fn line(input: &mut Input) -> Parsed<Line> {
    alt((
        symbol("}").value(Line::End),
        label.map(Line::Statement),
        assignment.map(Line::Statement),
        keyword_line,
    ))
    .parse_next(input)
}

/// keyword-line = "format" NUMBER | "const" name "=" literal | "table" table | "array" array
///              | "extern" header | "function" header "{" | statement
fn keyword_line(input: &mut Input) -> Parsed<Line> {
    alt((
        preceded(keyword("format"), cut_err(unsigned)).map(Line::Format),
        preceded(keyword("const"), cut_err(separated_pair(reference, symbol("="), literal)))
            .map(|(name, value)| Line::Constant(name, value)),
        preceded(keyword("table"), cut_err(table)).map(Line::Symbol),
        preceded(keyword("array"), cut_err(array)).map(Line::Array),
        preceded(keyword("extern"), cut_err(header)).map(Line::Extern),
        preceded(keyword("function"), cut_err(terminated(header, symbol("{")))).map(Line::Function),
        statement.map(Line::Statement),
    ))
    .parse_next(input)
}

/// table = name ":" KIND "[" NUMBER "]" "at" NUMBER ["detached"] initial
fn table(input: &mut Input) -> Parsed<SymbolLine> {
    let (name, kind) = separated_pair(name, symbol(":"), one("a kind")).parse_next(input)?;
    let length = delimited(symbol("["), unsigned, symbol("]")).parse_next(input)?;
    let address = preceded(keyword("at"), unsigned).parse_next(input)?;
    let is_detached = opt(keyword("detached")).parse_next(input)?.is_some();
    Ok(SymbolLine { name, kind, length, address, is_detached, initial: initial(input)? })
}

/// array = global ":" TYPE ["[" (NUMBER | "heap") "]"] initial
///         ["parts" "{" NUMBER ":" name, ... "}"]
fn array(input: &mut Input) -> Parsed<ArrayLine> {
    let part = separated_pair(unsigned, symbol(":"), name);
    let (name, element) = separated_pair(global, symbol(":"), one("a type")).parse_next(input)?;
    let extent = alt((keyword("heap").value(Extent::Heap), unsigned.map(Extent::Fixed)));
    let extent = opt(enclosed("[", extent, "]")).parse_next(input)?.unwrap_or(Extent::Fixed(1));
    let initial = initial(input)?;
    let parts =
        opt(preceded(keyword("parts"), enclosed("{", list(part), "}"))).parse_next(input)?;
    Ok(ArrayLine { name, element, extent, initial, parts: parts.unwrap_or_default() })
}

/// initial = ["=" "{" term, ... "}"]
fn initial(input: &mut Input) -> Parsed<Vec<Term>> {
    let values = preceded(symbol("="), cut_err(enclosed("{", list(term), "}")));
    opt(values).map(Option::unwrap_or_default).parse_next(input)
}

/// header = global "(" binding, ... ")" ["->" TYPE, ...] [STRING]
fn header(input: &mut Input) -> Parsed<Header> {
    let (name, parameters) = (global, enclosed("(", list(binding), ")")).parse_next(input)?;
    let results = opt(preceded(symbol("->"), list(one("a type")))).parse_next(input)?;
    let summary = opt(token(text)).parse_next(input)?;
    Ok(Header { name, parameters, results: results.unwrap_or_default(), summary })
}

/// label = reference ["(" binding, ... ")"] ":"
fn label(input: &mut Input) -> Parsed<Statement> {
    let parameters = opt(delimited(symbol("("), list(binding), symbol(")")));
    terminated((reference, parameters), (symbol(":"), peek(end)))
        .map(|(label, parameters)| Statement::Label(label, parameters.unwrap_or_default()))
        .parse_next(input)
}

/// assignment = binding, ... "=" action
fn assignment(input: &mut Input) -> Parsed<Statement> {
    separated_pair(separated(1.., binding, symbol(",")), symbol("="), cut_err(action))
        .map(|(results, (action, operands))| Statement::Instruction(results, action, operands))
        .parse_next(input)
}

/// statement = "local" binding | "goto" target | "if" branch | "return" term, ... | "halt"
///           | "fault" FAULT | action
fn statement(input: &mut Input) -> Parsed<Statement> {
    alt((
        preceded(keyword("local"), cut_err(binding)).map(Statement::Local),
        preceded(keyword("goto"), cut_err(target)).map(Statement::Goto),
        preceded(keyword("if"), cut_err(branch)).map(Box::new).map(Statement::If),
        preceded(keyword("return"), list(term)).map(Statement::Return),
        keyword("halt").value(Statement::Halt),
        preceded(keyword("fault"), cut_err(one("a fault"))).map(Statement::Fault),
        action.map(|(action, operands)| Statement::Instruction(Vec::new(), action, operands)),
    ))
    .parse_next(input)
}

/// branch = COMPARISON "." TYPE term "," term "goto" target ["else" target]
fn branch(input: &mut Input) -> Parsed<Branch> {
    let test = word.verify_map(|word| {
        let (comparison, ty) = word.split_once('.')?;
        comparison.parse().ok().zip(ty.parse().ok())
    });
    let (comparison, ty) = token(test).context("a comparison, as `lt.int`").parse_next(input)?;
    let operands = separated_pair(term, symbol(","), term).parse_next(input)?.into();
    let taken = preceded(keyword("goto").context("`goto`"), target).parse_next(input)?;
    let otherwise = opt(preceded(keyword("else"), cut_err(target))).parse_next(input)?;
    Ok(Branch { comparison, ty, operands, taken, otherwise })
}

/// target = reference ["(" term, ... ")"]
fn target(input: &mut Input) -> Parsed<Target> {
    (reference, opt(enclosed("(", list(term), ")")))
        .map(|(label, arguments)| Target { label, arguments: arguments.unwrap_or_default() })
        .parse_next(input)
}

/// action = "load" cell | "store" cell "," term | "call" global "(" term, ... ")"
///        | "print_text" STRING | MNEMONIC term, ...
fn action(input: &mut Input) -> Parsed<(Action, Vec<Term>)> {
    let mnemonic = token(word.verify_map(Operation::from_mnemonic)).context("an operation");
    alt((
        preceded(keyword("load"), cut_err(cell))
            .map(|(array, index, offset)| (Action::Load(array, offset), vec![index])),
        preceded(keyword("store"), cut_err(separated_pair(cell, symbol(","), term))).map(
            |((array, index, offset), value)| (Action::Store(array, offset), vec![index, value]),
        ),
        preceded(keyword("call"), cut_err((global, enclosed("(", list(term), ")"))))
            .map(|(callee, arguments)| (Action::Call(callee), arguments)),
        preceded(keyword("print_text"), cut_err(token(string)))
            .map(|bytes| (Action::Plain(Operation::PrintText(bytes.into())), Vec::new())),
        (cut_err(mnemonic).map(Action::Plain), list(term)),
    ))
    .parse_next(input)
}

/// cell = global ["[" term [("+" | "-") NUMBER] "]"]
fn cell(input: &mut Input) -> Parsed<(Reference, Term, i16)> {
    let array = global(input)?;
    let sign = alt((symbol("+").value(1), symbol("-").value(-1)));
    let offset =
        (sign, unsigned).verify_map(|(sign, size)| (sign * i64::from(size)).try_into().ok());
    let zero = Term::Literal(Literal { cast: None, number: Number::Integer(0), span: array.span });
    let index = opt(enclosed("[", (term, opt(offset)), "]")).parse_next(input)?;
    let (index, offset) = index.unwrap_or((zero, None));
    Ok((array, index, offset.unwrap_or(0)))
}

/// binding = reference [":" TYPE ["in" INTEGER ".." INTEGER]]
fn binding(input: &mut Input) -> Parsed<Binding> {
    let range = separated_pair(dec_int, "..", token(dec_int)).context("bounds, as `0..9`");
    let local = reference(input)?;
    let ty = opt(preceded(symbol(":"), cut_err(one("a type")))).parse_next(input)?;
    let bounds = match ty {
        Some(_) => opt(preceded(keyword("in"), cut_err(range))).parse_next(input)?,
        None => None,
    };
    Ok(Binding { local, ty, bounds })
}

/// term = literal | reference
fn term(input: &mut Input) -> Parsed<Term> {
    let unexpected = fail.context("a local or a constant");
    alt((literal.map(Term::Literal), reference.map(Term::Name), unexpected)).parse_next(input)
}

/// literal = number | (TYPE | KIND) "(" number ")"
fn literal(input: &mut Input) -> Parsed<Literal> {
    let cast = alt((one("a type").map(Cast::Type), one("a kind").map(Cast::Kind)));
    let bare = token(number).map(|number| (None, number));
    spanned(alt(((cast.map(Some), enclosed("(", token(number), ")")), bare)))
        .map(|((cast, number), span)| Literal { cast, number, span })
        .parse_next(input)
}

/// number = "'" character "'" | "nan(0x" HEX ")" | "nan" | ["-"] "inf" | ["-"] "0x" HEX | decimal
fn number(input: &mut Input) -> Parsed<Number> {
    let character = alt((escape, one_of(' '..='~').map(|character| character as u8)));
    let special = (opt('-'), word.verify(|word: &str| matches!(word, "inf" | "nan"))).take();
    let sign = opt('-').map(|minus| if minus.is_some() { -1 } else { 1 });
    alt((
        delimited('\'', character, '\'').map(Number::Character),
        delimited("nan(0x", hex_uint, ')').map(Number::Nan),
        special.map(|text: &str| Number::Fraction(text.into())),
        separated_pair(sign, "0x", hex_uint)
            .map(|(sign, size): (i64, u32)| Number::Integer(sign * i64::from(size))),
        decimal,
    ))
    .context("a number")
    .parse_next(input)
}

/// decimal = ["-"] DIGITS ["." DIGITS] ["e" ["+" | "-"] DIGITS]
fn decimal(input: &mut Input) -> Parsed<Number> {
    (opt('-'), digit1, opt(('.', digit1)), opt(('e', opt(one_of(['+', '-'])), digit1)))
        .take()
        .map(|text: &str| {
            text.parse().map_or_else(|_| Number::Fraction(text.into()), Number::Integer)
        })
        .parse_next(input)
}

/// global = "@" name ["~" NUMBER]
fn global(input: &mut Input) -> Parsed<Reference> {
    spanned(preceded('@', named))
        .map(|(key, span)| Reference { key, span })
        .context("a name that starts with `@`")
        .parse_next(input)
}

/// reference = ("%" | ".") NUMBER | named
fn reference(input: &mut Input) -> Parsed<Reference> {
    let unnamed = preceded(one_of(['%', '.']), unsigned.map(Some));
    spanned(alt((unnamed.map(|number| Key { name: None, number }), named)))
        .map(|(key, span)| Reference { key, span })
        .context("a name")
        .parse_next(input)
}

/// named = name ["~" NUMBER]
fn named(input: &mut Input) -> Parsed<Key> {
    (name.map(Some), opt(preceded('~', unsigned)))
        .map(|(name, number)| Key { name, number })
        .parse_next(input)
}

/// name = WORD | STRING
fn name(input: &mut Input) -> Parsed<Name> {
    token(alt((word.map(Name::from), text))).parse_next(input)
}

/// A STRING that is UTF-8.
fn text(input: &mut Input) -> Parsed<Name> {
    string.verify_map(|bytes| String::from_utf8(bytes).ok()).map(Name::from).parse_next(input)
}

/// STRING = '"' (escape | any other character)* '"'
fn string(input: &mut Input) -> Parsed<Vec<u8>> {
    let plain = none_of(['"', '\\']).take().map(|text: &str| text.as_bytes().to_vec());
    let pieces = repeat(0.., alt((plain, escape.map(|byte| vec![byte]))));
    delimited('"', pieces, cut_err('"').context("the closing `\"`"))
        .map(|pieces: Vec<Vec<u8>>| pieces.concat())
        .parse_next(input)
}

/// escape = "\" ("n" | "t" | "r" | "\" | "'" | '"' | "x" HEX HEX)
fn escape(input: &mut Input) -> Parsed<u8> {
    let code = alt((
        'n'.value(b'\n'),
        't'.value(b'\t'),
        'r'.value(b'\r'),
        one_of(['\\', '\'', '"']).map(|character| character as u8),
        preceded('x', take(2usize).verify_map(|digits| u8::from_str_radix(digits, 16).ok())),
    ));
    preceded('\\', cut_err(code).context("an escape, as `\\n` or `\\x7f`")).parse_next(input)
}

/// WORD = (letter | "_" | "$" | "#") (letter | digit | "_" | "$" | "#" | ".")*
fn word<'a>(input: &mut Input<'a>) -> Parsed<&'a str> {
    (one_of(starts_name), take_while(0.., continues_name)).take().parse_next(input)
}

/// NUMBER = DIGITS
fn unsigned(input: &mut Input) -> Parsed<u32> {
    token(dec_uint).context("a number").parse_next(input)
}

/// end = [";" anything]
fn end(input: &mut Input) -> Parsed<()> {
    (opt((';', rest)), eof).void().context("the end of the line").parse_next(input)
}

/// A word that spells one value of an enumeration.
fn one<'a, T: FromStr>(expected: &'static str) -> impl Parser<Input<'a>, T, Error> {
    token(word.verify_map(|word| word.parse().ok())).context(expected)
}

fn keyword<'a>(spelling: &'static str) -> impl Parser<Input<'a>, (), Error> {
    token(word.verify(move |word: &str| word == spelling)).void()
}

fn symbol<'a>(spelling: &'static str) -> impl Parser<Input<'a>, (), Error> {
    token(spelling).void().context(spelling)
}

fn token<'a, T>(parser: impl Parser<Input<'a>, T, Error>) -> impl Parser<Input<'a>, T, Error> {
    terminated(parser, blank0)
}

fn list<'a, T>(item: impl Parser<Input<'a>, T, Error>) -> impl Parser<Input<'a>, Vec<T>, Error> {
    separated(0.., item, symbol(","))
}

fn enclosed<'a, T>(
    open: &'static str,
    inner: impl Parser<Input<'a>, T, Error>,
    close: &'static str,
) -> impl Parser<Input<'a>, T, Error> {
    preceded(symbol(open), cut_err(terminated(inner, symbol(close))))
}

/// Adds the span in the file, less the blanks at its end.
fn spanned<'a, T>(
    parser: impl Parser<Input<'a>, T, Error>,
) -> impl Parser<Input<'a>, (T, Span), Error> {
    let mut parser = parser.with_taken().with_span();
    move |input: &mut Input<'a>| {
        let ((value, taken), range) = parser.parse_next(input)?;
        let start = input.state + range.start;
        Ok((value, (start..start + taken.trim_end().len()).into()))
    }
}
