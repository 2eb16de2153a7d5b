//! Each pass runs on the file named after it in `tests/passes/`. The result must be valid, must
//! differ, must print the same, and must match its snapshot.

use clap::ValueEnum;

use super::inline::Aims;
use super::*;
use crate::analysis::Facts;
use crate::backend::Plan;
use crate::ir::{Function, Module, interpret, text, verify::verify};
use crate::options::{Integers, Level};
use crate::source::Source;

const INPUTS: [&[u8]; 2] = [b"3 2 1", b"0 -0.0 0"];

fn apply(pass: Pass, module: &mut Module) {
    let mut each = |run: &dyn Fn(&mut Function)| module.functions.values_mut().for_each(run);
    match pass {
        Pass::Copies => each(&copies::run),
        Pass::Simplify => each(&simplify::run),
        Pass::Fuse => each(&fuse::run),
        Pass::Branches => each(&branches::run),
        Pass::Common => each(&common::run),
        Pass::Unbox => each(&unbox::run),
        Pass::Text => each(&text_pass),
        Pass::LeaveSsa => each(&leave_ssa::run),
        Pass::Rotate => each(&rotate::run),
        Pass::Layout => each(&layout::run),
        Pass::Forward => forward::run(module),
        Pass::DeadCode => dead_code::run(module),
        Pass::Promote => promote::run(module),
        Pass::Confine => confine::run(module, 4),
        Pass::Inline => assert!(inline::run(module, Aims { speed: true, routines: false })),
        _ => apply_with_facts(pass, &Facts::new(module), module),
    }
}

fn text_pass(function: &mut Function) {
    super::text::run(function, &|_| true);
}

fn apply_with_facts(pass: Pass, facts: &Facts, module: &mut Module) {
    let plan = Plan { level: Level::O2, integers: Integers::Exact, confine: None, stack_cells: 8 };
    match pass {
        Pass::Constants => constants::run(module, facts),
        Pass::DeadStores => dead_stores::run(module, facts),
        Pass::Narrow => narrow::run(module, facts),
        Pass::TextLoops => module
            .functions
            .values_mut()
            .for_each(|function| text_loops::run(function, &facts.memory)),
        Pass::Resolve => {
            *module = crate::resolve::resolve(module, facts, plan).unwrap();
            module.functions.values_mut().for_each(branches::tidy);
        }
        _ => unreachable!("{pass} does not work on IR text"),
    }
}

#[test]
fn each_pass_does_its_job_and_keeps_the_output() {
    for &pass in
        Pass::value_variants().iter().filter(|pass| !matches!(pass, Pass::Lower | Pass::Link))
    {
        let path = format!("{}/tests/passes/{pass}.ir", env!("CARGO_MANIFEST_DIR"));
        let before =
            text::parse(&Source::new(&path, &std::fs::read_to_string(&path).unwrap())).unwrap();
        verify(&before).unwrap();
        let mut after = before.clone();
        apply(pass, &mut after);
        verify(&after).unwrap();
        assert_ne!(before.to_string(), after.to_string(), "{pass} did nothing");
        for input in INPUTS {
            assert_eq!(interpret::run(&before, input), interpret::run(&after, input), "{pass}");
        }
        insta::with_settings!({snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(format!("pass-{pass}"), after.to_string());
        });
    }
}
