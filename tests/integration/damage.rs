//! Valid files of every kind, damaged at random: tacx must end each with one of its own exit codes.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::{Folder, ROOT};

/// Words that are valid somewhere, at the edge of what is valid, or valid nowhere.
const WORDS: &str = "0 1 -1 16 255 256 32767 -32768 65536 2147483647 -2147483648 99999999999 1.5 1,5 \
                     1e999 /0 /FFF /FFFF =4095 ffff $s $pc #9 ' \" é € ; [ ] \0 \n";

/// Replaces some runs of letters and digits, and cuts the end off one file in eight.
fn damage(original: &[u8]) -> impl Strategy<Value = Vec<u8>> {
    let edit = (any::<Index>(), select(WORDS.split(' ').collect::<Vec<_>>()));
    let cut = prop::option::weighted(0.125, any::<Index>());
    (prop::collection::vec(edit, 1..3), cut).prop_map(move |(edits, cut)| {
        let alike = |a: &u8, b: &u8| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric();
        let mut pieces: Vec<&[u8]> = original.chunk_by(alike).collect();
        let words: Vec<_> =
            (0..pieces.len()).filter(|&at| !pieces[at][0].is_ascii_whitespace()).collect();
        for (place, word) in edits {
            // A binary file keeps its length.
            let (at, word) = (*place.get(&words), word.as_bytes());
            pieces[at] = if original[0] == 0 { &word[..1] } else { word };
        }
        pieces.truncate(cut.map_or(usize::MAX, |cut| cut.index(pieces.len())));
        pieces.concat()
    })
}

/// Runs `arguments` with damaged copies of the file called `name`.
fn survives(folder: &Folder, name: &str, arguments: &str) {
    let arguments = format!("run {arguments} --input gcd.in --max-steps 20000");
    let ran = folder.tacx(&arguments);
    assert_eq!(ran.code, 0, "the undamaged file: {ran:?}");
    let original = fs::read(folder.path(name)).unwrap();
    let config = Config {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&damage(&original), |bytes| {
        fs::write(folder.path(name), bytes).unwrap();
        let ran = folder.tacx(&arguments);
        prop_assert!(ran.code == 0 || ran.code <= 5 && ran.stderr.contains("error: "), "{:?}", ran);
        Ok(())
    });
    outcome.unwrap();
    fs::write(folder.path(name), original).unwrap();
}

#[test]
fn damaged_code_is_refused_or_runs() {
    let folder = Folder::new().with_example("gcd");
    for (name, flags) in [
        ("p.tam", "--target tam"),
        ("binary.tam", "--target tam-watt --emit image"),
        ("p.asm", "--target mvn"),
        ("p.mvn", "--target mvn --emit image"),
        ("p.hipo", "--target hipo"),
        ("p.ir", "--emit ir"),
    ] {
        folder.tacx(&format!("gcd.tac --int 16 --unchecked {flags} -o {name}"));
        survives(&folder, name, name);
    }
}

#[test]
fn damaged_target_files_and_device_lists_are_refused_or_used() {
    let folder = Folder::new().with_example("gcd").with("p.asm", "@ /0\nPD /300\nGD /300\nHM /0\n");
    let folder = folder.with("disp.lst", "3 0 disk b\n2 1 printer\n");
    survives(&folder, "disp.lst", "p.asm");
    for machine in ["tam", "mvn", "hipo"] {
        fs::copy(format!("{ROOT}/targets/{machine}.toml"), folder.path("t.toml")).unwrap();
        survives(&folder, "t.toml", "gcd.tac --int 16 --target t.toml");
    }
}
