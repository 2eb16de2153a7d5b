//! What sets one TAM implementation apart from another.

use serde::Deserialize;

use super::Primitive;

/// The `[tam]` table of a target file.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Variant {
    /// How many instructions the code store holds.
    pub instructions: Size,
    /// The size of the data store, and so the value of HB.
    pub data_words: Size,
    /// The value of PB.
    pub primitive_base: Size,
    pub word_bits: WordBits,
    pub indirect: Indirect,
    pub newline_after_put: bool,
    pub end_tests: EndTests,
    pub getint: Getint,
    /// Whether `dispose` pops the size as well as the address.
    pub dispose_pops_size: bool,
    /// Without it, primitive 29 does nothing.
    pub exp: bool,
}

impl Variant {
    /// Checks what no single key can.
    pub fn validate(&self) -> Result<(), String> {
        if self.instructions.get() > self.primitive_base.get() {
            return Err("`primitive-base` must be at least `instructions`".into());
        }
        Ok(())
    }

    /// The value of PT.
    pub fn primitive_top(&self) -> i32 {
        let last = if self.exp { Primitive::Exp } else { Primitive::Dispose };
        self.primitive_base.get() + last as i32
    }
}

/// A size that leaves every address, those of the primitives included, within a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "i64")]
pub struct Size(u16);

impl Size {
    pub fn get(self) -> i32 {
        self.0.into()
    }
}

impl TryFrom<i64> for Size {
    type Error = &'static str;

    fn try_from(size: i64) -> Result<Size, Self::Error> {
        match size {
            16..=32000 => Ok(Size(size as u16)),
            _ => Err("expected a number from 16 to 32000"),
        }
    }
}

/// How wide a cell really is. Checked arithmetic keeps to 16 bits in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "i64")]
pub enum WordBits {
    Sixteen,
    ThirtyTwo,
}

impl WordBits {
    /// What a cell keeps of `value`.
    pub fn truncate(self, value: i64) -> i32 {
        match self {
            WordBits::Sixteen => (value as i16).into(),
            WordBits::ThirtyTwo => value as i32,
        }
    }
}

impl TryFrom<i64> for WordBits {
    type Error = &'static str;

    fn try_from(bits: i64) -> Result<WordBits, Self::Error> {
        match bits {
            16 => Ok(WordBits::Sixteen),
            32 => Ok(WordBits::ThirtyTwo),
            _ => Err("expected 16 or 32"),
        }
    }
}

/// What `LOADI` and `STOREI` move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Indirect {
    /// n words.
    Plain,
    /// n + d words, and `LOADI` then pushes the address again.
    Extended,
}

/// Which character `eol` and `eof` test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EndTests {
    Next,
    Last,
}

/// What `getint` reads after white space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Getint {
    /// One sign and digits.
    Number,
    /// Everything up to a space or a line end, and that too.
    Token,
    /// Any signs, any digits and one more character. No digits means 0.
    NumberAndNext,
}
