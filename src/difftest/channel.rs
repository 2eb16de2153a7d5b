//! How each variant's output stands to the reference's. No other code knows these quirks.

use strum::VariantArray;

use crate::ir::Fault;
use crate::machine::hipo::Printed;
use crate::tac::value::Value;
use crate::target::{Machine, Target};

/// What a machine does to the text that a program prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Exact,
    /// Any byte may be followed by a newline: those printed as characters are.
    NewlineAfterCharacter,
    /// NUL does not show.
    WithoutNul,
    /// Only numbers show, one to a line, and they count by their value.
    Numbers,
}

/// How many bytes of each output say the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Alignment {
    pub expected: usize,
    pub actual: usize,
}

impl Channel {
    /// No marker is longer than this on any channel.
    pub const LONGEST_MARKER: usize = 32;

    pub fn of(target: &Target) -> Channel {
        match &target.machine {
            Machine::Tam(variant) if variant.newline_after_put => Channel::NewlineAfterCharacter,
            Machine::Mvn(_) => Channel::WithoutNul,
            Machine::Hipo(variant) if !variant.extended => Channel::Numbers,
            _ => Channel::Exact,
        }
    }

    /// Spells each number in a machine's output in one way, so that `5.0` is the same as `5`.
    pub fn normalise(self, output: Vec<u8>) -> Vec<u8> {
        if self != Channel::Numbers {
            return output;
        }
        let respell = |line: &[u8]| {
            let number = str::from_utf8(line).ok().and_then(|text| text.trim().parse().ok());
            number.map_or(line.to_vec(), |number| number_line(number).into_bytes())
        };
        output.split_inclusive(|&byte| byte == b'\n').flat_map(respell).collect()
    }

    /// The longest starts of the reference's output and of a machine's that agree.
    pub fn align(self, expected: &[u8], actual: &[u8]) -> Alignment {
        if self == Channel::WithoutNul {
            return align_without_nul(expected, actual);
        }
        let mut aligned = Alignment { expected: 0, actual: 0 };
        // One for each byte matched since the last that was not a newline, that one included.
        let mut spare_newlines = 0;
        for &byte in actual {
            if expected.get(aligned.expected) == Some(&byte) {
                aligned.expected += 1;
                spare_newlines = if byte == b'\n' { spare_newlines + 1 } else { 1 };
            } else if self == Channel::NewlineAfterCharacter && byte == b'\n' && spare_newlines > 0
            {
                spare_newlines -= 1;
            } else {
                break;
            }
            aligned.actual += 1;
        }
        aligned
    }

    /// The fault whose marker ends `output`, and the marker's length.
    pub fn final_marker(self, output: &[u8]) -> Option<(Fault, usize)> {
        Fault::VARIANTS.iter().find_map(|&fault| {
            let marker = match self {
                Channel::Exact | Channel::WithoutNul => fault.marker().to_vec(),
                Channel::Numbers => number_line(fault.marker_number()).into_bytes(),
                Channel::NewlineAfterCharacter => {
                    fault.marker().iter().flat_map(|&byte| [byte, b'\n']).collect()
                }
            };
            output.ends_with(&marker).then_some((fault, marker.len()))
        })
    }
}

/// What [`Channel::Numbers`] shows of a printed value.
pub fn as_number(value: Value) -> Option<String> {
    match value {
        Value::Char(_) => None,
        Value::Int(number) | Value::Addr(number) => Some(number_line(number.into())),
        Value::Float(number) => Some(number_line(number.into())),
    }
}

fn number_line(number: f64) -> String {
    format!("{}\n", Printed(number))
}

fn align_without_nul(expected: &[u8], actual: &[u8]) -> Alignment {
    let mut aligned = Alignment { expected: 0, actual: 0 };
    loop {
        let (wanted, found) = (expected.get(aligned.expected), actual.get(aligned.actual));
        let both = wanted.is_some() && wanted == found;
        if !both && wanted != Some(&0) && found != Some(&0) {
            return aligned;
        }
        aligned.expected += usize::from(both || wanted == Some(&0));
        aligned.actual += usize::from(both || found == Some(&0));
    }
}
