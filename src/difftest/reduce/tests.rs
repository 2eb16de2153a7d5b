//! Reduction against made-up subjects. The real ones are in `teeth`.

use super::*;
use crate::diagnostic::Diagnostic;
use crate::difftest::{Verdict, generate};

/// Reduces for a compiler that breaks with the message that `bug` gives, if it gives one.
fn reduced(
    code: &str,
    input: &str,
    bug: fn(&str, &[u8]) -> Option<&'static str>,
) -> (String, String) {
    let subject = |case: &Case, reference: &ReferenceRun| {
        let broken = |message| Verdict::Broken(Diagnostic::error(message));
        Trial::untried(bug(case.source.text(), &reference.output).map_or(Verdict::Agrees, broken))
    };
    let sample = Sample::parse(&format!(".code\n{}", code.replace("; ", "\n")), input.into());
    let symptom = Symptom::Broken("bug".into());
    let result = reduce(&sample.unwrap(), &Options::default(), 10_000, &subject, &symptom);
    let lines: Vec<_> = result.source.text().lines().skip(1).map(str::trim).collect();
    (lines.join("; "), String::from_utf8(result.input).unwrap())
}

#[test]
fn printing_keeps_what_a_program_does() {
    for sample in (0..200).map(|seed| generate(seed, Features::all()).sample) {
        let printed = Sample::parse(&print::text(&sample.program), sample.input.clone()).unwrap();
        let run = |sample: &Sample| {
            let run = sample.case(&Options::default(), 10_000).run_reference();
            (run.output, run.stop, run.steps)
        };
        assert_eq!(run(&printed), run(&sample), "{}", sample.source.text());
    }
}

#[test]
fn the_input_shrinks_with_the_program() {
    let bug = |text: &str, output: &[u8]| {
        (text.contains("scani") && output.ends_with(b"22\n")).then_some("bug")
    };
    let code = "scanc $0; scani $1; scani $2; println $0; println $1";
    let bug_needs_the_read = reduced(code, "x 22 333 4444", bug);
    assert_eq!(bug_needs_the_read.0.matches("scan").count(), 1);
    assert!(bug_needs_the_read.1.len() <= 2, "{bug_needs_the_read:?}");
}

#[test]
fn another_failure_is_not_taken_for_this_one() {
    let bug = |text: &str, _: &[u8]| Some(if text.contains("mul") { "bug" } else { "another" });
    assert_eq!(reduced("mov $0, 5; mul $1, $0, $0; println $1", "", bug).0, "mul $1, 5, 5");
}

#[test]
fn the_result_stays_well_defined() {
    let bug = |text: &str, _: &[u8]| text.contains("pop").then_some("bug");
    assert_eq!(reduced("push 7; push 8; pop $0; println $0", "", bug).0, "push 7; pop $0");
    let bug = |text: &str, _: &[u8]| text.contains("println $0").then_some("bug");
    assert_eq!(reduced("mov $0, 1; nop; println $0", "", bug).0, "mov $0, 1; println $0");
}
