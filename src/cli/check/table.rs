//! The results of `check` for people to read.

use std::collections::BTreeMap;

use super::report::{REFERENCE, Report, Row, Status};
use crate::diagnostic::harmless;

const HEADINGS: [&str; 6] = ["program", "target", "result", "size", "steps", ""];

/// The rows, a summary for each target, and the first difference.
pub fn write(reports: &[Report]) -> String {
    let rows = || reports.iter().flat_map(|report| &report.results);
    let first_failure = rows().find(|row| row.verdict.is_failure());
    let explained = first_failure.or_else(|| rows().find(|row| !row.explanation.is_empty()));
    let explanation = explained.map(|row| format!("\n{}\n", row.explanation.trim_end()));
    format!("{}\n{}{}", grid(reports), summary(rows()), explanation.unwrap_or_default())
}

fn grid(reports: &[Report]) -> String {
    let mut lines = vec![HEADINGS.map(String::from)];
    for report in reports {
        // That the reference gives the `.out` file is news only for the summary.
        let is_news = |row: &&Row| row.target != REFERENCE || row.verdict != Status::Agrees;
        lines.extend(report.results.iter().filter(is_news).map(|row| cells(report, row)));
    }
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let [a, b, c, d, e] = std::array::from_fn(|column| width(column).unwrap_or(0));
    let line = |[path, target, result, size, steps, detail]: &[String; 6]| {
        let text =
            format!("{path:a$}  {target:b$}  {result:c$}  {size:>d$}  {steps:>e$}  {detail}");
        format!("{}\n", text.trim_end())
    };
    lines.iter().map(line).collect()
}

fn cells(report: &Report, row: &Row) -> [String; 6] {
    let number = |value: Option<u64>| value.map_or("-".into(), |value| value.to_string());
    let detail = match (row.line, &row.detail, &report.reference_error) {
        (Some(line), Some(detail), _) => format!("line {line}: {detail}"),
        (Some(line), None, _) => format!("line {line}"),
        (None, Some(detail), _) => detail.clone(),
        (None, None, Some(error)) => format!("the reference stops at {error}"),
        (None, None, None) => String::new(),
    };
    let (size, steps) = (number(row.size.map(u64::from)), number(row.steps));
    let one_line = |text: &str| harmless(text).replace('\n', " ");
    [
        one_line(&report.path),
        row.target.clone(),
        row.verdict.to_string(),
        size,
        steps,
        one_line(&detail),
    ]
}

fn summary<'a>(rows: impl Iterator<Item = &'a Row>) -> String {
    let mut targets: BTreeMap<(bool, &str), BTreeMap<Status, usize>> = BTreeMap::new();
    for row in rows {
        let counts = targets.entry((row.target != REFERENCE, &row.target)).or_default();
        *counts.entry(row.verdict).or_default() += 1;
    }
    let line = |((_, target), counts): (&(bool, &str), &BTreeMap<Status, usize>)| {
        format!("{target}: {}\n", tallies(counts))
    };
    targets.iter().map(line).collect()
}

/// Such as `3 agree, 1 differs`.
pub fn tallies(counts: &BTreeMap<Status, usize>) -> String {
    counts.iter().map(|(&status, &count)| tally(status, count)).collect::<Vec<_>>().join(", ")
}

fn tally(status: Status, count: usize) -> String {
    match status {
        _ if count == 1 => format!("1 {status}"),
        Status::Agrees => format!("{count} agree"),
        Status::Limit => format!("{count} stop at a limit"),
        Status::DoesNotFit => format!("{count} do not fit"),
        Status::DependsOnAddresses => format!("{count} depend on addresses"),
        Status::Differs => format!("{count} differ"),
        Status::Unfinished | Status::Broken | Status::Rejected => format!("{count} {status}"),
    }
}
