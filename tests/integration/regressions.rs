//! Programs that were once compiled wrongly, each with the right output.

use tacx::{Ending, Integers, Level, Options, Program, Target, Verdict};

/// The lines are separated by `;`. Every target and level must print `expected`, or name a limit.
fn check(code: &str, input: &str, expected: &str) {
    let program = Program::parse("test.tac", code.replace(';', "\n").as_bytes()).unwrap();
    let trial = program.with_input(input.as_bytes());
    let run = trial.run();
    assert_eq!((run.output, run.ending), (expected.into(), Ending::Finished));
    for level in [Level::O0, Level::O1, Level::O2, Level::Os] {
        for integers in [Integers::Exact, Integers::Word] {
            let mut options = Options::default();
            (options.level, options.integers) = (Some(level), Some(integers));
            for target in ["tam", "mvn", "hipo-ext"] {
                let verdict =
                    trial.clone().options(options.clone()).check(&Target::named(target).unwrap());
                let is_excused =
                    integers == Integers::Word && matches!(verdict, Verdict::StopsAtLimit(_));
                assert!(
                    verdict == Verdict::Agrees || is_excused,
                    "{target} {level:?} {integers:?}: {verdict:?}"
                );
            }
        }
    }
}

#[test]
fn a_constant_beyond_a_word_is_not_cut_short_by_a_move() {
    check(".code; mov $0, 65535; println $0", "", "65535\n");
}

#[test]
fn an_overflow_check_stays_when_only_its_range_was_used() {
    let code =
        ".code; mov $0, 32765; again: println 0; add $0, $0, 1; sleq $1, $0, 32767; brnz again, $1";
    check(code, "", "0\n0\n0\n");
    check(".code; scani $0; add $0, $0, 1; sleq $1, $0, 32767; println $1", "32767\n", "0\n");
}
