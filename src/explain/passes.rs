//! What each pass changed, as a diff of the IR's text.

use clap::ValueEnum;
use serde::Serialize;
use similar::{Algorithm, DiffOp, DiffTag};

use super::code::shown;
use crate::ir::{Module, text};
use crate::opt::Pass;

/// How many unchanged lines stand on each side of a change.
const CONTEXT: usize = 3;

#[derive(Serialize)]
pub struct PassView {
    name: String,
    summary: String,
    /// Each starts with `+`, `-`, a space, or `@` before the function that the next lines are in.
    diff: Vec<String>,
}

#[derive(Default)]
struct Snapshot {
    lines: Vec<text::Line>,
    /// What is compared of each line.
    keys: Vec<String>,
}

/// The passes that changed something, in the order in which they ran.
pub fn describe(history: &[(Pass, Module)]) -> Vec<PassView> {
    let (mut before, mut previous, mut views) = (Snapshot::default(), None, Vec::new());
    for (pass, module) in history {
        if previous.replace(module) == Some(module) {
            continue;
        }
        let after = Snapshot::new(module, *pass);
        let diff = diff(&before, &after, module);
        if !diff.is_empty() {
            let help = pass.to_possible_value().and_then(|it| Some(it.get_help()?.to_string()));
            views.push(PassView {
                name: pass.to_string(),
                summary: help.unwrap_or_default(),
                diff,
            });
        }
        before = after;
    }
    views
}

impl Snapshot {
    /// Of the routines that linking adds, it keeps only the headers.
    fn new(module: &Module, pass: Pass) -> Snapshot {
        let mut lines = text::lines(module);
        if pass == Pass::Link {
            let is_routine = |id| module.functions[id].summary.is_some();
            lines.retain(|line| line.block.is_none() || !line.function.is_some_and(is_routine));
        }
        let keys = lines.iter().map(|line| without_numbering(&line.text)).collect();
        Snapshot { lines, keys }
    }
}

/// `%3`, `x~2` and `.4` are numbered as they are printed, so one change would renumber the rest.
pub fn without_numbering(line: &str) -> String {
    let (code, quoted) = line.split_at(line.find('"').unwrap_or(line.len()));
    let mut key = String::new();
    let mut is_number = false;
    for character in code.chars() {
        if is_number && character.is_ascii_digit() {
            continue;
        }
        let starts_label = character == '.' && (key.is_empty() || key.ends_with(' '));
        is_number = starts_label || matches!(character, '%' | '~');
        if character != '~' {
            key.push(character);
        }
    }
    key + quoted
}

fn diff(before: &Snapshot, after: &Snapshot, module: &Module) -> Vec<String> {
    let operations = similar::capture_diff_slices(Algorithm::Patience, &before.keys, &after.keys);
    let mut diff = Vec::new();
    for hunk in similar::group_diff_ops(operations, CONTEXT) {
        let change = hunk.iter().find(|operation| operation.tag() != DiffTag::Equal);
        let line = change.and_then(|change| after.lines.get(change.new_range().start));
        let function = line.and_then(|line| line.function);
        diff.push(format!("@{}", function.map_or("", |id| &module.functions[id].name)));
        for (tag, old, new) in hunk.iter().map(DiffOp::as_tag_tuple) {
            let mut add = |sign, lines: &[text::Line]| {
                diff.extend(lines.iter().map(|line| format!("{sign}{}", line.text)));
            };
            if tag == DiffTag::Equal {
                add(' ', &after.lines[new]);
            } else {
                add('-', &before.lines[old]);
                add('+', &after.lines[new]);
            }
        }
    }
    diff.iter().map(|line| shown(line)).collect()
}
