//! The error for a program that does not fit: where its words go, and what might help.

use super::chunk::Kind;
use super::image::{Image, Share};
use super::{Context, Form, STACK_TOP};
use crate::backend::Refusal;
use crate::diagnostic::{Diagnostic, excerpt};

/// How many parts of each kind a refusal names.
const NAMED_PARTS: usize = 6;

pub fn too_large(context: &Context, image: &Image) -> Refusal {
    let (needed, available) = (image.end / 2 + image.call_depth, STACK_TOP / 2);
    let message = format!("the program needs {needed} words, and the machine holds {available}");
    let mut error = Diagnostic::error(message);
    type Group = (&'static str, fn(Kind) -> bool);
    let groups: [Group; 4] = [
        ("functions", |kind| kind == Kind::Function),
        ("data", |kind| matches!(kind, Kind::Array(_) | Kind::Variable | Kind::Constant)),
        ("runtime routines", |kind| kind == Kind::Routine),
        ("the dense form's table and shared code", |kind| {
            matches!(kind, Kind::Table | Kind::Bytecode)
        }),
    ];
    for (title, belongs) in groups {
        let shares: Vec<_> = image.shares.iter().filter(|share| belongs(share.kind)).collect();
        if !shares.is_empty() {
            error = error.note(account(title, shares));
        }
    }
    Refusal(Box::new(error.note(advice(context, image))))
}

/// A total, and the largest of its named parts.
fn account(title: &str, mut shares: Vec<&Share>) -> String {
    let total = shares.iter().map(|share| u64::from(share.bytes)).sum::<u64>().div_ceil(2);
    shares.retain(|share| matches!(share.kind, Kind::Function | Kind::Routine | Kind::Array(_)));
    shares.sort_by_key(|share| std::cmp::Reverse(share.bytes));
    let part = |share: &&Share| format!("{} {}", excerpt(&share.name), share.bytes.div_ceil(2));
    let mut parts: Vec<_> = shares.iter().take(NAMED_PARTS).map(part).collect();
    if shares.len() > NAMED_PARTS {
        parts.push(format!("and {} more", shares.len() - NAMED_PARTS));
    }
    let list = if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) };
    format!("{title}: {total} words{list}")
}

fn advice(context: &Context, image: &Image) -> String {
    let has = |test: fn(&Share) -> bool| image.shares.iter().any(test);
    let remedies = [
        (context.form != Form::Dense, "-Os"),
        (context.job.could_narrow(), "--int 16"),
        (has(|share| matches!(share.kind, Kind::Array(_)) && share.bytes > 200), "shorter arrays"),
        (has(|share| share.kind == Kind::Routine && share.name.contains("float")), "no floats"),
        (true, "a smaller program"),
    ];
    let remedies: Vec<_> =
        remedies.iter().filter(|(helps, _)| *helps).map(|(_, text)| *text).collect();
    format!("try {}, or another target", remedies.join(", "))
}
