//! Showing diagnostics on a terminal, whatever the file holds.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use codespan_reporting::diagnostic as report;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::{Ansi, NoColor, WriteColor};
use codespan_reporting::term::{Config, emit_to_write_style};

use super::{Diagnostic, Severity};
use crate::source::{Source, Span};

/// How many diagnostics of one batch are shown. A reader stops once it has more errors than this.
pub const SHOWN: usize = 20;

/// How many bytes of a long line are shown on each side of a label's start.
const REACH: usize = 120;

/// How many characters of the user's text a message quotes.
const QUOTED: usize = 60;

/// Lays out `diagnostics` with the lines that they point at. With no `source`, labels are left out.
pub fn render(diagnostics: &[Diagnostic], source: Option<&Source>, colour: bool) -> String {
    let mut bytes = Vec::new();
    let emit_all = |writer: &mut dyn WriteColor| -> io::Result<()> {
        for diagnostic in diagnostics.iter().take(SHOWN) {
            emit(writer, diagnostic, source).map_err(io::Error::other)?;
        }
        if diagnostics.len() > SHOWN {
            writeln!(writer, "more messages follow; only the first {SHOWN} are shown")?;
        }
        Ok(())
    };
    let written = match colour {
        true => emit_all(&mut Ansi::new(&mut bytes)),
        false => emit_all(&mut NoColor::new(&mut bytes)),
    };
    written.expect("labels lie within the excerpt, and memory takes any write");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// `text` with a visible stand-in for each character that would command a terminal.
pub fn harmless(text: &str) -> String {
    let stand_in = |character| match character {
        '\t' | '\n' => character,
        '\0'..' ' => char::from_u32(0x2400 + character as u32).unwrap_or('\u{fffd}'),
        '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => character,
    };
    text.chars().map(stand_in).collect()
}

/// The start of `text`, short and harmless enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(QUOTED) {
        Some((end, _)) => harmless(&text[..end]) + "…",
        None => harmless(text),
    }
}

fn emit(
    mut writer: &mut dyn WriteColor,
    diagnostic: &Diagnostic,
    source: Option<&Source>,
) -> Result<(), Error> {
    let severity = match diagnostic.severity {
        Severity::Note => report::Severity::Note,
        Severity::Warning => report::Severity::Warning,
        Severity::Error => report::Severity::Error,
    };
    let mut shown = report::Diagnostic::new(severity).with_message(harmless(&diagnostic.message));
    shown.notes = diagnostic.notes.iter().map(|note| harmless(note)).collect();
    let mut lines = Lines::default();
    if let Some(source) = source {
        lines.name = harmless(source.name()).replace('\n', " ");
        for (span, text) in &diagnostic.labels {
            let style = match shown.labels.is_empty() {
                true => report::LabelStyle::Primary,
                false => report::LabelStyle::Secondary,
            };
            let label = report::Label::new(style, (), lines.include(source, *span));
            shown.labels.push(label.with_message(harmless(text)));
        }
        lines.include_gaps(source);
    }
    emit_to_write_style(&mut writer, &Config::default(), &lines, &shown)
}

/// The lines that one diagnostic shows, clipped and made harmless, under their real numbers.
#[derive(Default)]
struct Lines {
    name: String,
    text: String,
    by_number: BTreeMap<usize, Line>,
}

struct Line {
    /// The part of the source that is shown.
    window: Range<usize>,
    /// Where the line is in [`Lines::text`].
    range: Range<usize>,
    /// Where the window starts in [`Lines::text`], after any ellipsis.
    content: usize,
    /// How many characters come before the window.
    skipped: usize,
}

impl Lines {
    /// Takes in the line on which `span` starts, and finds the span in it.
    fn include(&mut self, source: &Source, span: Span) -> Range<usize> {
        let number = source.line_number(span);
        self.include_line(source, number, span.start as usize);
        let Line { window, content, .. } = &self.by_number[&number];
        let place = |offset: u32| {
            let offset = boundary(source.text(), (offset as usize).clamp(window.start, window.end));
            content + harmless(&source.text()[window.start..offset]).len()
        };
        place(span.start)..place(span.end.max(span.start))
    }

    /// A single line between two labelled ones is shown too.
    fn include_gaps(&mut self, source: &Source) {
        for number in self.by_number.keys().copied().collect::<Vec<_>>() {
            if self.by_number.contains_key(&(number + 2)) {
                self.include_line(source, number + 1, 0);
            }
        }
    }

    fn include_line(&mut self, source: &Source, number: usize, focus: usize) {
        if self.by_number.contains_key(&number) {
            return;
        }
        let (text, whole) = (source.text(), source.line_range(number).unwrap_or_default());
        let focus = focus.clamp(whole.start, whole.end);
        let window = boundary(text, focus.saturating_sub(REACH).max(whole.start))
            ..boundary(text, (focus + REACH).min(whole.end));
        let start = self.text.len();
        self.text += if window.start > whole.start { "…" } else { "" };
        let content = self.text.len();
        self.text += &harmless(&text[window.clone()]);
        self.text += if window.end < whole.end { "…\n" } else { "\n" };
        let skipped = text[whole.start..window.start].chars().count();
        let line = Line { window, range: start..self.text.len(), content, skipped };
        self.by_number.insert(number, line);
    }
}

/// The start of the character that `offset` falls in.
fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset).rev().find(|&offset| text.is_char_boundary(offset)).unwrap_or(0)
}

impl<'a> Files<'a> for Lines {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), offset: usize) -> Result<usize, Error> {
        let found = self.by_number.iter().find(|(_, line)| line.range.contains(&offset));
        found.map(|(number, _)| number - 1).ok_or(Error::FileMissing)
    }

    fn line_range(&'a self, (): (), index: usize) -> Result<Range<usize>, Error> {
        self.by_number.get(&(index + 1)).map(|line| line.range.clone()).ok_or(Error::FileMissing)
    }

    fn column_number(&'a self, (): (), index: usize, offset: usize) -> Result<usize, Error> {
        let line = self.by_number.get(&(index + 1)).ok_or(Error::FileMissing)?;
        Ok(line.skipped + self.text[line.content..offset].chars().count() + 1)
    }
}
