//! Constants and input, with a taste for edges.

use super::writer::Writer;
use crate::difftest::Feature;
use crate::tac::value::Kind;

const WORD_EDGES: [i32; 14] =
    [127, 128, 181, 182, 255, 256, 1000, 4095, 4096, 10000, 16383, 16384, 32766, 32767];

const WIDE_EDGES: [i32; 14] = [
    32767,
    32768,
    32769,
    46341,
    65535,
    65536,
    98304,
    1_000_000,
    16_777_216,
    16_777_217,
    1 << 30,
    0x7fff_8000,
    i32::MAX,
    i32::MIN,
];

const FLOAT_EDGES: [&str; 18] = [
    "0.0",
    "0.1",
    "0.5",
    "0.0001",
    "0.00001",
    "127.5",
    "32767.0",
    "32768.0",
    "999999.5",
    "8388608.5",
    "16777216.0",
    "2147483520.0",
    "2147483648.0",
    "1e10",
    "1e20",
    "3.4028235e38",
    "1.1754944e-38",
    "1e-45",
];

const CHAR_EDGES: [u8; 8] = [0, 1, 2, b'\n', 0x40, 0x7f, 0x80, 0xff];

impl Writer<'_> {
    pub fn literal(&mut self, kind: Kind) -> String {
        match kind {
            Kind::Float => self.float(),
            Kind::Char if self.dice.percent(60) => format!("'{}'", self.letter()),
            Kind::Char => format!("'\\x{:02x}'", self.dice.pick(&CHAR_EDGES)),
            Kind::Int | Kind::Addr => self.int().to_string(),
        }
    }

    pub fn int(&mut self) -> i32 {
        let magnitude = match self.dice.below(100) {
            0..20 if self.has(Feature::Wide) => self.dice.pick(&WIDE_EDGES),
            20..28 if self.has(Feature::Wide) => self.dice.bits() as i32 >> self.dice.below(17),
            28..40 => self.dice.pick(&WORD_EDGES),
            40..55 => self.dice.between(0..=100),
            55..75 => self.dice.between(0..=2),
            _ => self.dice.between(0..=9),
        };
        if self.dice.percent(25) { magnitude.wrapping_neg() } else { magnitude }
    }

    pub fn float(&mut self) -> String {
        let sign = if self.dice.percent(25) { "-" } else { "" };
        match self.dice.below(100) {
            0..20 => format!("{sign}{}", self.dice.pick(&FLOAT_EDGES)),
            20..28 => format!("{sign}{:e}", f32::from_bits(self.dice.below(f32::MAX.to_bits()))),
            28..45 => format!("{sign}{}.{}", self.dice.below(20), self.dice.below(100)),
            _ => format!("{sign}{}.0", self.int().unsigned_abs()),
        }
    }

    pub fn letter(&mut self) -> char {
        char::from(b'a' + self.dice.below(26) as u8)
    }

    /// Reads into `place`, at a point that runs once and before every other read.
    pub fn scan_once(&mut self, place: &str, kind: Kind) {
        let (mnemonic, token) = match kind {
            Kind::Float => ("scanf", self.float()),
            Kind::Char => ("scanc", self.letter().to_string()),
            Kind::Int | Kind::Addr => ("scani", self.int().to_string()),
        };
        let token = if self.sometimes(Feature::Faults, 4) { "?".into() } else { token };
        let space = self.dice.pick(&["\n", "\n", "\n", " ", " \n\n"]);
        self.input.extend([&token, space]);
        emit!(self, "{mnemonic} {place}");
    }
}
