//! What generated programs hold, and what they leave out.

use std::collections::BTreeSet;

use super::*;
use crate::difftest::Verdict;
use crate::target::Target;

/// The first word of each instruction that ran in the first `count` cases.
fn mnemonics_run(count: u32, features: Features) -> BTreeSet<String> {
    let mut mnemonics = BTreeSet::new();
    for sample in (0..count).map(|seed| generate(seed, features).sample) {
        let audit = sample.case(&Options::default(), MOST_STEPS).audit();
        assert!(audit.is_well_defined && audit.features.is_within(features));
        let statements = sample.program.statements.iter().zip(&audit.visits);
        for (statement, _) in statements.filter(|(_, visit)| visit.is_some()) {
            let text = &sample.source.text()[statement.span.range()];
            mnemonics.extend(text.split(' ').next().map(String::from));
        }
    }
    mnemonics
}

#[test]
fn every_instruction_but_nop_runs() {
    let mnemonics = mnemonics_run(400, Features::all());
    assert_eq!(mnemonics.len(), 41, "{mnemonics:?}");
}

#[test]
fn without_features_only_the_core_is_used() {
    let core = "add and brnz brz jump minus mov mul not or println seq sleq slt sub";
    assert_eq!(Vec::from_iter(mnemonics_run(100, Features::default())).join(" "), core);
}

#[test]
fn a_feature_that_is_off_leaves_no_trace() {
    for (feature, traces) in [
        (Feature::Input, &["scan"][..]),
        (Feature::Floats, &["float", "scanf", "tofl", "flto", ".0"]),
        (Feature::Chars, &["char", "'", "scanc", "toch", "chto"]),
        (Feature::Bits, &["band", "bor", "bxor", "bnot", "shl", "shr"]),
        (Feature::Division, &["div ", "mod "]),
        (Feature::Arrays, &["array", "string"]),
        (Feature::Heap, &["mem"]),
        (Feature::Calls, &["call", "return"]),
        (Feature::ComputedJumps, &["jump $", "call $", "brnz $"]),
        (Feature::StackPointers, &["&#"]),
        (Feature::Registers, &["$s", "$f", "$pc", "$ra"]),
    ] {
        let features = Features::all().iter().filter(|&other| other != feature).collect();
        for sample in (0..150).map(|seed| generate(seed, features).sample) {
            let text = sample.source.text();
            assert!(!traces.iter().any(|trace| text.contains(trace)), "{feature} in\n{text}");
        }
    }
}

/// People name cases by their seeds, so a change to this one must be a decision.
#[test]
fn a_seed_gives_the_same_case_everywhere() {
    let Sample { source, input, .. } = generate(3, Features::all()).sample;
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let text = format!("{}// input: {}", source.text(), input.escape_ascii());
    settings.bind(|| insta::assert_snapshot!("fuzz-case", text));
}

#[test]
fn most_cases_are_really_compared() {
    let target = Target::named("tam").unwrap();
    let agrees = |&seed: &u32| {
        let Generated { sample, level, integers } = generate(seed, Features::all());
        let options = Options { level, integers, ..Options::default() };
        let case = sample.case(&options, 50_000_000);
        matches!(case.try_on(&target, &case.run_reference()).verdict, Verdict::Agrees)
    };
    assert!((0..30).filter(agrees).count() >= 25);
}
