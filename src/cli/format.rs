//! Telling what kind of program a file holds.

use std::path::Path;

use clap::ValueEnum;

use super::files::Contents;
use crate::machine::tam;
use crate::target::{Machine, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Tac,
    Ir,
    Tam,
    #[value(alias = "asm")]
    Mvn,
    Hipo,
}

impl Format {
    /// Goes by the extension, else by the contents. What looks like nothing is taken for TAC.
    pub fn of(contents: &Contents) -> Format {
        let extension = Path::new(&contents.name).extension().and_then(|text| text.to_str());
        let named = extension.and_then(|extension| Format::from_str(extension, true).ok());
        named.or_else(|| Format::guess(contents)).unwrap_or(Format::Tac)
    }

    fn guess(contents: &Contents) -> Option<Format> {
        if tam::Program::is_binary(&contents.bytes) {
            return Some(Format::Tam);
        }
        contents.decode().ok()?.text().lines().find_map(Format::of_line)
    }

    /// The format that only such a line belongs to.
    fn of_line(line: &str) -> Option<Format> {
        let code = line.split(';').next()?.split("//").next()?.to_ascii_lowercase();
        let words: Vec<&str> = code.split_whitespace().take(5).collect();
        let is_word = |word: &&str| word.len() == 4 && u16::from_str_radix(word, 16).is_ok();
        match words[..] {
            [".table" | ".code", ..] => Some(Format::Tac),
            ["format", _] => Some(Format::Ir),
            ["inpp", ..] | [_, "inpp", ..] => Some(Format::Hipo),
            [_, _, _, _] if words.iter().all(|word| word.parse::<i32>().is_ok()) => {
                Some(Format::Tam)
            }
            [_, _] if words.iter().all(is_word) => Some(Format::Mvn),
            [.., "@" | "&", _] => Some(Format::Mvn),
            [_, .., operand] if operand.starts_with('/') => Some(Format::Mvn),
            _ => None,
        }
    }

    /// The format of the code that `target` runs.
    pub fn run_by(target: &Target) -> Format {
        match target.machine {
            Machine::Tam(_) => Format::Tam,
            Machine::Mvn(_) => Format::Mvn,
            Machine::Hipo(_) => Format::Hipo,
        }
    }

    /// The first built-in target that runs this format.
    pub fn default_target(self) -> Option<&'static Target> {
        Target::built_in().iter().find(|target| Format::run_by(target) == self)
    }

    pub fn description(self) -> &'static str {
        match self {
            Format::Tac => "TAC",
            Format::Ir => "IR",
            Format::Tam => "TAM code",
            Format::Mvn => "MVN code",
            Format::Hipo => "MaqHipo code",
        }
    }
}
