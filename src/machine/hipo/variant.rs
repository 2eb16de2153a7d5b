//! What sets one MaqHipo implementation apart from another.

use serde::Deserialize;

/// The `[hipo]` table of a target file.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Variant {
    /// The size of the data area, which holds the variables and the stack above them.
    pub cells: Size,
    pub divi: Division,
    /// Whether the machine has `CRVI`, `ARMI`, `LEIC` and `IMPC`.
    pub extended: bool,
}

/// A number of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "i64")]
pub struct Size(u16);

impl Size {
    pub fn get(self) -> u32 {
        self.0.into()
    }
}

impl TryFrom<i64> for Size {
    type Error = &'static str;

    fn try_from(size: i64) -> Result<Size, Self::Error> {
        match size {
            16..=60000 => Ok(Size(size as u16)),
            _ => Err("expected a number from 16 to 60000"),
        }
    }
}

/// What `DIVI` does. `DIVR` is always real division.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Division {
    /// As in nearly every interpreter.
    Real,
    /// As in the course's slides: the quotient loses its fraction.
    Integer,
}
