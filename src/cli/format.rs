//! Telling what kind of program a file holds.

use std::path::Path;

use strum::VariantArray;

use super::failure::{Exit, Failure, Outcome};
use super::files::Contents;
use super::options;
use crate::diagnostic::Diagnostic;
use crate::machine::{hipo, mvn, tam};
use crate::source::Source;
use crate::tac::ast::Program;
use crate::target::{Machine, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray)]
pub enum Format {
    Tac,
    Ir,
    Tam,
    Mvn,
    Hipo,
}

impl Format {
    /// Goes by the extension, else by the contents. What looks like nothing is taken for TAC.
    pub fn of(contents: &Contents) -> Format {
        let named = Format::named_by(Path::new(&contents.name));
        named.or_else(|| Format::guess(contents)).unwrap_or(Format::Tac)
    }

    /// The format that the extension of `path` stands for.
    pub fn named_by(path: &Path) -> Option<Format> {
        let extension = path.extension()?;
        Format::VARIANTS.iter().copied().find(|format| {
            format.extensions().iter().any(|known| extension.eq_ignore_ascii_case(known))
        })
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

    /// The extensions of the files that hold it.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Format::Tac => &["tac"],
            Format::Ir => &["ir"],
            Format::Tam => &["tam"],
            Format::Mvn => &["asm", "mvn"],
            Format::Hipo => &["hipo"],
        }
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

/// What a file is written in, down to the variant of its machine.
pub enum Language {
    Tac,
    Ir,
    Machine(Target),
}

impl Language {
    /// `from` is what `--from` says.
    pub fn of(contents: &Contents, from: Option<&Path>) -> Outcome<Language> {
        Ok(match (from, Format::of(contents)) {
            (Some(name), _) => return Language::named(name),
            (None, Format::Tac) => Language::Tac,
            (None, Format::Ir) => Language::Ir,
            (None, format) => Language::Machine(likely_variant(contents, format).clone()),
        })
    }

    pub fn named(name: &Path) -> Outcome<Language> {
        match name.as_os_str().to_ascii_lowercase().to_str() {
            Some("tac") => Ok(Language::Tac),
            Some("ir") => Ok(Language::Ir),
            Some("asm") => Ok(Language::Machine(Target::for_mvn(None).clone())),
            _ => options::target_besides(name, &["tac", "ir"]).map(Language::Machine),
        }
    }

    pub fn format(&self) -> Format {
        match self {
            Language::Tac => Format::Tac,
            Language::Ir => Format::Ir,
            Language::Machine(target) => Format::run_by(target),
        }
    }
}

/// Reads the program of a command that takes only TAC, and says so if it was given something else.
pub fn only_tac(command: &str, path: &Path) -> Outcome<(Source, Program)> {
    let contents = Contents::read(path)?;
    contents.program().map_err(|failure| match Format::of(&contents) {
        Format::Tac => failure,
        format => {
            let (name, holds) = (&contents.name, format.description());
            let error = Diagnostic::error(format!("{name} holds {holds}; `{command}` needs TAC"));
            Failure::new(Exit::Rejected, &[error.note("`--target tac` translates it")], None)
        }
    })
}

/// The first built-in target of a machine that the file's form and instructions suit.
fn likely_variant(contents: &Contents, format: Format) -> &'static Target {
    let source = contents.decode().ok();
    let suits = |target: &&Target| match (&target.machine, &source) {
        _ if Format::run_by(target) != format => false,
        // Only Watt and Brown's tools write binary files, and only their words are so wide.
        (Machine::Tam(variant), _) if tam::Program::is_binary(&contents.bytes) => {
            variant.word_bits == tam::WordBits::ThirtyTwo
        }
        (Machine::Mvn(variant), Some(source)) => {
            mvn::detect_dialect(source).is_none_or(|dialect| dialect == variant.dialect)
        }
        (Machine::Hipo(variant), Some(source)) => hipo::Program::from_text(source, variant).is_ok(),
        _ => true,
    };
    let found = Target::built_in().iter().find(suits);
    found.or(format.default_target()).expect("each machine has a built-in target")
}
