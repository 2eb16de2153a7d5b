//! Tests of the MVN tools and emulator. In their programs, `|` stands for a new line.

mod running;
mod tools;

use super::*;
use crate::target::Machine;
use crate::target::Target;

fn variant(dialect: Dialect) -> Variant {
    match &Target::for_mvn(Some(dialect)).machine {
        Machine::Mvn(variant) => variant.clone(),
        other => panic!("{other:?} is not an MVN"),
    }
}

fn sources(texts: &[&str]) -> Vec<Source> {
    texts.iter().map(|text| Source::new("test", &text.replace('|', "\n"))).collect()
}

#[track_caller]
fn image(texts: &[&str], dialect: Dialect) -> Image {
    let mut report = Report::default();
    let image = build(&sources(texts), &variant(dialect), &mut report);
    assert!(!report.has_errors(), "{report:?}");
    image
}
