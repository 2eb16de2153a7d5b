//! Errors and warnings about a set of files.

use crate::diagnostic::{Diagnostic, Severity};
use crate::machine::Origin;

/// How many errors are kept, and how many warnings.
const KEPT: usize = 50;

/// Diagnostics, each with the position of its file among those loaded.
#[derive(Clone, Debug, Default)]
pub struct Report {
    errors: Vec<(usize, Diagnostic)>,
    warnings: Vec<(usize, Diagnostic)>,
}

impl Report {
    /// Adds a diagnostic whose primary label is `origin`.
    pub(super) fn add(&mut self, origin: Origin, mut diagnostic: Diagnostic) {
        let others = std::mem::take(&mut diagnostic.labels);
        diagnostic = diagnostic.at(origin.span);
        diagnostic.labels.extend(others);
        let list = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            _ => &mut self.warnings,
        };
        if list.len() < KEPT {
            list.push((origin.file, diagnostic));
        }
    }

    /// Adds a diagnostic about a clash with something written `earlier`, maybe in another file.
    pub(super) fn add_clash(&mut self, origin: Origin, earlier: Origin, diagnostic: Diagnostic) {
        if origin.file == earlier.file {
            return self.add(origin, diagnostic.label(earlier.span, "the first is here"));
        }
        let other = Diagnostic::new(Severity::Note, &diagnostic.message)
            .label(earlier.span, "the first is here");
        self.add(origin, diagnostic);
        if !self.is_full() {
            self.errors.push((earlier.file, other));
        }
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether further errors would be dropped.
    pub(super) fn is_full(&self) -> bool {
        self.errors.len() >= KEPT
    }

    /// The errors about one file, or its warnings if no file has errors, in the order of the text.
    pub fn about(&self, file: usize) -> Vec<Diagnostic> {
        let list = if self.has_errors() { &self.errors } else { &self.warnings };
        let mut found: Vec<_> =
            list.iter().filter(|entry| entry.0 == file).map(|entry| entry.1.clone()).collect();
        found.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.0));
        found
    }
}
