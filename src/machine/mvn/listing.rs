//! A listing: the lines of an object beside the assembly that they come from.

use super::{Dialect, Object};
use crate::source::Source;

/// The text of `source` becomes comments, so the listing is itself an object file.
pub fn listing(object: &Object, source: &Source, dialect: Dialect) -> String {
    let mut lines = object.lines(dialect).into_iter().peekable();
    let mut listing = String::new();
    for (index, text) in source.text().lines().enumerate() {
        let mut next = || lines.next_if(|line| source.line_number(line.0.span) == index + 1);
        let comment = format!("; {:4}  {text}", index + 1);
        match next() {
            // A symbol line has a comment of its own, which must stay whole.
            Some((_, code)) if code.contains(';') => {
                listing += &format!("{:9} {comment}\n{code}\n", "")
            }
            first => {
                let code = first.map(|line| line.1).unwrap_or_default();
                listing += &format!("{code:9} {}\n", comment.trim_end());
            }
        }
        while let Some((_, code)) = next() {
            listing += &(code + "\n");
        }
    }
    listing
}
