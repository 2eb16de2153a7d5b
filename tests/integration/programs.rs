//! The examples and the cases, on every engine.

use crate::support::tacx;

#[test]
fn the_reference_gives_each_out_file() {
    let ran = tacx("check examples tests/cases --target tam");
    assert!(ran.stdout.contains("\nreference: 24 agree\n"), "{}", ran.stdout);
}
