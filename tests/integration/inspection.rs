//! The ways of looking into a compilation and a run, on every target.

use std::collections::BTreeSet;

use crate::support::{Folder, tacx};

fn folder() -> Folder {
    Folder::new().with_example("factorial").with("factorial.in", "1")
}

#[test]
fn every_target_annotates_draws_traces_and_counts() {
    let (folder, listed) = (folder(), tacx("targets").stdout);
    let targets: Vec<_> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(targets.contains(&"hipo-ext"), "{listed}");
    for target in targets {
        for level in ["-O0", "-Os"] {
            let program = format!("--target {target} {level} factorial.tac");
            let code = folder.tacx(&format!("{program} --annotate")).stdout;
            assert!(code.contains("13 | mul $0, $0, #0\n"), "{program}: {code}");
            let graph = folder.tacx(&format!("{program} --emit cfg")).stdout;
            assert!(graph.contains("label=\"@factorial\";") && graph.contains(" -> "), "{program}");

            let ran = folder.tacx(&format!("run {program} --input factorial.in --trace --stats"));
            let traced = |prefix| ran.stderr.lines().filter(|it| it.starts_with(prefix)).count();
            assert_eq!([traced("line 6: brnz"), traced("line 7: return 1")], [2, 1], "{program}");
            let statistics = format!("steps: {}\nsize: ", traced(" "));
            assert!(ran.stderr.contains(&statistics), "{program}");
        }
    }
}

#[test]
fn explain_reads_the_input_beside_the_program_and_spares_it() {
    let folder = folder();
    assert_eq!(folder.tacx("explain factorial.tac -o page.html").code, 0);
    assert!(folder.read("page.html").contains("\"input\":\"1\""));
    assert_eq!(folder.tacx("explain factorial.tac -o factorial.in").code, 2);
    assert_eq!(folder.with("bad.tac", ".code\nfly").tacx("explain bad.tac").code, 1);
}

#[test]
fn passes_can_be_shown_and_skipped() {
    let shown = |flags: &str| {
        let ran = folder().tacx(&format!("--target tam factorial.tac {flags}"));
        assert_eq!(ran.code, 0, "{ran:?}");
        let names = ran.stderr.lines().filter_map(|line| line.strip_prefix("; after "));
        (names.map(String::from).collect::<BTreeSet<_>>(), ran.stdout)
    };
    let (names, code) = shown("--print-after lower,link");
    assert_eq!(Vec::from_iter(names), ["link", "lower"]);
    assert!(shown("--print-after all").0.contains("fuse"));
    let (names, other_code) = shown("--print-after all --skip fuse,copies");
    assert!(!names.contains("fuse") && !names.contains("copies") && other_code != code);
    assert_eq!(folder().tacx("--target tam factorial.tac --skip link").code, 2);
}
