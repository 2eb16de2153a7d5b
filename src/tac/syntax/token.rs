//! The smallest pieces of the grammar, and the errors for their absence.
//!
//! Each parser skips the blanks before its token, so a span never ends in blanks.

use winnow::ascii::Caseless;
use winnow::combinator::{not, preceded};
use winnow::error::{ErrMode, ParserError};
use winnow::prelude::*;
use winnow::stream::{LocatingSlice, Location, Stateful};
use winnow::token::{one_of, take_while};

use super::scope::Scope;
use crate::diagnostic::{Diagnostic, excerpt};
use crate::source::Span;
use crate::source::typography::impostor;
pub use crate::source::typography::is_blank;

pub type Input<'s> = Stateful<LocatingSlice<&'s str>, Scope<'s>>;
pub type Parse<T> = ModalResult<T, Mistake>;

/// Why a parser failed. One that merely did not match has nothing to say.
#[derive(Debug)]
pub struct Mistake(Option<Box<Diagnostic>>);

impl<'s> ParserError<Input<'s>> for Mistake {
    type Inner = Mistake;

    fn from_input(_: &Input<'s>) -> Mistake {
        Mistake(None)
    }

    fn into_inner(self) -> Result<Mistake, Mistake> {
        Ok(self)
    }
}

/// Gives up on the line.
pub fn refuse<T>(error: Diagnostic) -> Parse<T> {
    Err(ErrMode::Cut(Mistake(Some(Box::new(error)))))
}

/// The message for a line that failed.
pub fn explain(failure: ErrMode<Mistake>, input: &Input) -> Diagnostic {
    match failure {
        ErrMode::Cut(Mistake(Some(error))) => *error,
        _ => unexpected(input, "something else"),
    }
}

/// Runs `parser`, and gives up on the line if it does not match.
pub fn expect<'s, T>(
    what: &'static str,
    mut parser: impl ModalParser<Input<'s>, T, Mistake>,
) -> impl ModalParser<Input<'s>, T, Mistake> {
    move |input: &mut Input<'s>| {
        let start = input.checkpoint();
        match parser.parse_next(input) {
            Err(ErrMode::Backtrack(_)) => {
                input.reset(&start);
                refuse(unexpected(input, what))
            }
            result => result,
        }
    }
}

/// Adds `note` to the error of `result`, unless it has a hint already.
pub fn with_hint<T>(mut result: Parse<T>, note: impl FnOnce() -> String) -> Parse<T> {
    if let Err(ErrMode::Cut(Mistake(Some(error)))) = &mut result
        && error.notes.is_empty()
    {
        error.notes.push(note());
    }
    result
}

/// "Expected `what`", pointing at whatever comes next.
pub fn unexpected(input: &Input, what: &str) -> Diagnostic {
    let rest = input.input.trim_start_matches(is_blank);
    let start = input.current_token_start() + input.input.len() - rest.len();
    let Some(first) = rest.chars().next().filter(|_| !line_ends(input)) else {
        let end = input.current_token_start();
        let error = Diagnostic::error(format!("expected {what}, found the end of the line"));
        return error.at((end..end).into());
    };
    let tail = &rest[first.len_utf8()..];
    let is_word = is_word_character(first) || matches!(first, '$' | '#' | '.');
    let tail = if is_word { tail.trim_start_matches(is_word_character) } else { tail };
    let found = &rest[..rest.len() - tail.len()];
    let error = Diagnostic::error(format!("expected {what}, found `{}`", excerpt(found)))
        .at((start..start + found.len()).into());
    match likely_cause(first, rest) {
        Some(cause) => error.note(cause),
        None => error,
    }
}

/// Names the habits of other languages and of word processors.
fn likely_cause(first: char, rest: &str) -> Option<String> {
    let code = first as u32;
    Some(match first {
        ';' => "a line ends without `;`, and a comment starts with `//`".into(),
        '\'' if !rest[1..].starts_with(is_word_character) => r"a quote is written `'\''`".into(),
        '/' if rest.starts_with("/*") => "a comment starts with `//` and ends with its line".into(),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "this is a typographic dash; write `-`".into(),
        '\u{1b}' => return impostor(rest),
        '´' | '`' => "this is an accent; a character is quoted with `'`".into(),
        _ if first.is_ascii_graphic() || first.is_alphabetic() => return None,
        _ => format!("the character U+{code:04X} can appear only in a literal or a comment"),
    })
}

/// Accented letters count, so that a name with one is refused whole and for that reason.
pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// blanks = blank*
pub fn blanks(input: &mut Input) -> Parse<()> {
    take_while(0.., is_blank).void().parse_next(input)
}

/// Whether only blanks and a comment are left on the line.
pub fn line_ends(input: &Input) -> bool {
    let rest = input.input.trim_start_matches(is_blank);
    rest.is_empty() || rest.starts_with('\n') || rest.starts_with("//")
}

/// end-of-line = ("//" any*)? ("\n" | end-of-file), which is left unread
pub fn end_of_line(input: &mut Input) -> Parse<()> {
    if line_ends(input) { Ok(()) } else { refuse(unexpected(input, "the end of the line")) }
}

/// One punctuation mark.
pub fn sign<'s>(mark: char) -> impl ModalParser<Input<'s>, (), Mistake> {
    preceded(blanks, mark).void()
}

/// comma = ","
pub fn comma(input: &mut Input) -> Parse<()> {
    expect("`,`", sign(',')).parse_next(input)
}

/// directive = ".table" | ".code", in either case
pub fn directive<'s>(word: &'static str) -> impl ModalParser<Input<'s>, (), Mistake> {
    (blanks, Caseless(word), not(one_of(is_word_character))).void()
}

/// name = (letter | "_") (letter | digit | "_")*
pub fn name<'s>(input: &mut Input<'s>) -> Parse<(&'s str, Span)> {
    let word = take_while(1.., is_word_character)
        .verify(|word: &str| !word.starts_with(|first: char| first.is_ascii_digit()));
    spanned(word).parse_next(input)
}

/// Skips blanks, and gives what `parser` reads with its place.
pub fn spanned<'s, T>(
    parser: impl ModalParser<Input<'s>, T, Mistake>,
) -> impl ModalParser<Input<'s>, (T, Span), Mistake> {
    preceded(blanks, parser.with_span()).map(|(value, range)| (value, range.into()))
}
