//! The results of `check` for programs to read.

use serde::Serialize;

use super::report::Report;

/// Rises when a field changes its meaning or goes away. New fields may come without notice.
const VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    passed: bool,
    programs: &'a [Report],
}

pub fn write(programs: &[Report]) -> String {
    let passed = !programs.iter().any(Report::has_failed);
    let document = Document { version: VERSION, passed, programs };
    serde_json::to_string_pretty(&document).expect("every key is a string") + "\n"
}
