//! What word processors and web pages do to text that is copied from them.

use winnow::error::ParserError;
use winnow::prelude::*;
use winnow::stream::{Stream, StreamIsPartial};
use winnow::token::take_while;

/// Any space within a line, the non-breaking and the zero-width ones included. Old editors end a
/// file with Ctrl-Z.
pub fn is_blank(character: char) -> bool {
    let is_invisible = matches!(character, '\u{200b}' | '\u{feff}' | '\u{1a}');
    character != '\n' && (character.is_whitespace() || is_invisible)
}

/// `blank0 = {blank}`
pub fn blank0<I, E>(input: &mut I) -> Result<I::Slice, E>
where
    I: Stream<Token = char> + StreamIsPartial,
    E: ParserError<I>,
{
    take_while(0.., is_blank).parse_next(input)
}

/// `blank1 = blank {blank}`
pub fn blank1<I, E>(input: &mut I) -> Result<I::Slice, E>
where
    I: Stream<Token = char> + StreamIsPartial,
    E: ParserError<I>,
{
    take_while(1.., is_blank).parse_next(input)
}

/// The start of `text`, up to a blank.
pub fn first_word(text: &str) -> &str {
    text.split(is_blank).next().unwrap_or(text)
}

/// Names the first character of `text` that only looks like the one that was meant.
pub fn impostor(text: &str) -> Option<String> {
    text.chars().find_map(|character| {
        let (name, meant) = match character {
            '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a typographic dash", "`-`"),
            '‘' | '’' => ("a typographic quote", "`'`"),
            '“' | '”' => ("a typographic quote", "`\"`"),
            '\u{a0}' | '\u{202f}' => ("a non-breaking space", "a plain one"),
            '\u{200b}' | '\u{feff}' => ("a zero-width space", "nothing"),
            '\u{1b}' => ("the start of a terminal's colour code", "plain text"),
            _ => return None,
        };
        Some(format!("U+{:04X} is {name}; write {meant} in its place", u32::from(character)))
    })
}
