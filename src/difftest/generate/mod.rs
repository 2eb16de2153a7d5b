//! Random programs that are well defined, end, and depend only on a seed and a set of features.
//!
//! The writer aims at such programs, and the audit has the last word: a program that it refuses
//! is written again, a little smaller.

/// Appends a line to the code of a [`Writer`].
macro_rules! emit {
    ($writer:expr, $($format:tt)*) => {{
        let line = format!($($format)*);
        $writer.line(&line)
    }};
}

mod arithmetic;
mod control;
mod dice;
mod functions;
mod heap;
mod literals;
mod stack;
mod statements;
mod table;
#[cfg(test)]
mod tests;
mod writer;

use self::dice::Dice;
use self::writer::Writer;
use super::{Feature, Features, Sample};
use crate::options::{Integers, Level, Options};

/// The most instructions that a program runs on the reference.
const MOST_STEPS: u64 = 1500;

/// How many statements `main` has at most, those inside others included.
const MOST_STATEMENTS: u32 = 18;

pub struct Generated {
    pub sample: Sample,
    /// The options to use unless the user chose. The program does not depend on them.
    pub level: Option<Level>,
    pub integers: Option<Integers>,
}

pub fn generate(seed: u32, allowed: Features) -> Generated {
    let mut dice = Dice::new(seed);
    let features = swarm(&mut dice, allowed);
    let levels = [Level::O0, Level::O1, Level::O2, Level::Os].map(Some);
    let level = if dice.percent(15) { None } else { dice.pick(&levels) };
    let integers = match dice.percent(if features.has(Feature::Wide) { 10 } else { 45 }) {
        true => Some(Integers::Word),
        false => level.and(Some(Integers::Exact)),
    };
    let mut size = 3 + dice.below(MOST_STATEMENTS - 2);
    loop {
        if let Some(sample) = attempt(&mut dice, features, size) {
            return Generated { sample, level, integers };
        }
        size = size.saturating_sub(dice.below(2));
    }
}

/// Each program uses only some features. It then fits small machines, and does much of each.
fn swarm(dice: &mut Dice, allowed: Features) -> Features {
    let usual = dice.pick(&[20, 35, 35, 50, 75]);
    let is_chosen = |&feature: &Feature| {
        dice.percent(match feature {
            Feature::Input => 90,
            Feature::Calls | Feature::Loops | Feature::Globals => 65,
            Feature::Wide | Feature::Mixed => 45,
            Feature::Floats => 30,
            Feature::Faults => 12,
            _ => usual,
        })
    };
    allowed.iter().filter(is_chosen).collect()
}

fn attempt(dice: &mut Dice, features: Features, size: u32) -> Option<Sample> {
    let (text, input) = Writer::new(dice, features).program(size);
    let sample = Sample::parse(&text, input.into_bytes());
    let mut sample = sample.unwrap_or_else(|| panic!("the writer makes valid TAC:\n{text}"));
    let audit = sample.case(&Options::default(), MOST_STEPS).audit();
    // The input is cut after the line on which reading stopped.
    let read = audit.scans.last().map_or(0, |(_, bytes)| bytes.end);
    let rest = sample.input[read..].iter().position(|&byte| byte == b'\n');
    let length = rest.map_or(sample.input.len(), |rest| read + rest + 1);
    sample.input.truncate(if audit.scans.is_empty() { 0 } else { length });
    (audit.is_well_defined && audit.features.is_within(features)).then_some(sample)
}
