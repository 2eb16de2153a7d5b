//! Machine variants: the files under `targets/`, and users' own.

use std::sync::LazyLock;

use serde::Deserialize;
use toml::Spanned;

use crate::backend::hipo::HipoBackend;
use crate::backend::mvn::MvnBackend;
use crate::backend::tam::TamBackend;
use crate::backend::{Backend, Listing};
use crate::diagnostic::Diagnostic;
use crate::machine::{Emulator, hipo, mvn, tam};
use crate::source::{FILE_BYTES, Source, Span};

/// The version of the target file format.
const FORMAT: i64 = 1;

/// A target file has a dozen keys, and TOML takes far more memory to parse than to hold.
const TARGET_BYTES: usize = 64 << 10;

const BUILT_IN: &[&str] = &[
    include_str!("../targets/tam.toml"),
    include_str!("../targets/tam-ufmg.toml"),
    include_str!("../targets/tam-watt.toml"),
    include_str!("../targets/mvn.toml"),
    include_str!("../targets/mvn-pcs3616.toml"),
    include_str!("../targets/hipo.toml"),
    include_str!("../targets/hipo-ext.toml"),
];

/// One variant of one machine.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) machine: Machine,
}

/// The `[tam]`, `[mvn]` or `[hipo]` table of a target file.
#[derive(Clone, Debug, PartialEq)]
pub enum Machine {
    Tam(tam::Variant),
    Mvn(mvn::Variant),
    Hipo(hipo::Variant),
}

/// A file that is not a program for the machine.
#[derive(Clone, Debug)]
pub struct LoadError {
    /// What the diagnostics point into. For a binary file it has only a name.
    pub source: Source,
    /// At least one.
    pub diagnostics: Vec<Diagnostic>,
}

impl LoadError {
    /// For a file that has no text to point into.
    fn unlocated(name: &str, diagnostics: Vec<Diagnostic>) -> LoadError {
        LoadError { source: Source::new(name, ""), diagnostics }
    }
}

/// Read first and alone, so that a later format is refused for its version and not for its keys.
#[derive(Deserialize)]
struct Version {
    format: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TargetFile {
    #[serde(rename = "format")]
    _format: i64,
    name: Spanned<String>,
    description: String,
    tam: Option<Spanned<tam::Variant>>,
    mvn: Option<Spanned<mvn::Variant>>,
    hipo: Option<Spanned<hipo::Variant>>,
}

impl Target {
    /// The targets that are built in.
    pub fn built_in() -> &'static [Target] {
        static TARGETS: LazyLock<Vec<Target>> = LazyLock::new(|| {
            let parse = |text| Target::parse(&Source::new("built in", text));
            BUILT_IN.iter().map(|text| parse(text).expect("built-in targets are valid")).collect()
        });
        &TARGETS
    }

    /// The built-in target of that name, in either case.
    pub fn named(name: &str) -> Option<Target> {
        Target::built_in().iter().find(|target| target.name.eq_ignore_ascii_case(name)).cloned()
    }

    /// The first built-in MVN target, or the first of `dialect`.
    pub(crate) fn for_mvn(dialect: Option<mvn::Dialect>) -> &'static Target {
        let suits = |target: &&Target| match &target.machine {
            Machine::Mvn(variant) => dialect.is_none_or(|dialect| dialect == variant.dialect),
            _ => false,
        };
        Target::built_in().iter().find(suits).expect("each dialect has a built-in target")
    }

    /// Reads a target file.
    pub(crate) fn parse(source: &Source) -> Result<Target, Diagnostic> {
        if source.text().len() > TARGET_BYTES {
            let (name, limit) = (source.name(), TARGET_BYTES >> 10);
            return Err(Diagnostic::error(format!(
                "{name} is larger than the limit for a target, {limit} KiB"
            )));
        }
        let Version { format } = from_toml(source)?;
        if *format.get_ref() != FORMAT {
            let message = format!("this version of tacx reads target files of format {FORMAT}");
            return Err(Diagnostic::error(message).at(format.span().into()));
        }
        let TargetFile { name, description, tam, mvn, hipo, .. } = from_toml(source)?;
        let is_allowed = |letter: char| letter.is_alphanumeric() || "-_.".contains(letter);
        if name.get_ref().is_empty() || !name.get_ref().chars().all(is_allowed) {
            let message = "a target's name is made of letters, digits, `-`, `_` and `.`";
            return Err(Diagnostic::error(message).at(name.span().into()));
        }
        let tables =
            [table(tam, Machine::Tam), table(mvn, Machine::Mvn), table(hipo, Machine::Hipo)];
        let mut tables = tables.into_iter().flatten();
        let error = Diagnostic::error("a target file has one table: [tam], [mvn] or [hipo]");
        let Some((machine, span)) = tables.next() else { return Err(error) };
        if let Some((_, other)) = tables.next() {
            return Err(error.at(other).at(span));
        }
        if let Machine::Tam(variant) = &machine {
            variant.validate().map_err(|message| Diagnostic::error(message).at(span))?;
        }
        Ok(Target { name: name.into_inner(), description, machine })
    }

    /// What `--target` calls it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line on what it is.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The back end that compiles for it.
    pub(crate) fn backend(&self) -> Box<dyn Backend> {
        match &self.machine {
            Machine::Tam(variant) => Box::new(TamBackend(variant.clone())),
            Machine::Mvn(variant) => Box::new(MvnBackend(variant.clone())),
            Machine::Hipo(variant) => Box::new(HipoBackend(variant.clone())),
        }
    }

    /// Loads the contents of the file called `name` into a fresh machine.
    pub(crate) fn load(&self, name: &str, bytes: &[u8]) -> Result<Box<dyn Emulator>, LoadError> {
        match &self.machine {
            Machine::Tam(variant) => {
                Ok(Box::new(tam::Tam::new(tam_program(name, bytes, variant)?, variant)))
            }
            Machine::Mvn(variant) => {
                Ok(Box::new(mvn::Mvn::new(mvn_image(name, bytes, variant)?, variant)))
            }
            Machine::Hipo(variant) => {
                Ok(Box::new(hipo::Hipo::new(hipo_program(name, bytes, variant)?, variant)))
            }
        }
    }

    /// Loads code that is to be compared with a TAC program, on the same input.
    ///
    /// An MVN reads two bytes at a time, so it may ask for one that the TAC program never needs.
    /// That byte must be there, even on a variant that dies at the end of input.
    pub(crate) fn load_emitted(&self, code: &[u8]) -> Result<Box<dyn Emulator>, LoadError> {
        let mut target = self.clone();
        if let Machine::Mvn(variant) = &mut target.machine {
            variant.end_of_input = mvn::EndOfInput::Fill;
        }
        target.load("emitted code", code)
    }

    /// The form of a listing that `--emit image` writes.
    pub(crate) fn image(&self, listing: &Listing) -> Result<Vec<u8>, LoadError> {
        let name = "emitted code";
        match &self.machine {
            Machine::Tam(variant) => {
                Ok(tam_program(name, listing.text().as_bytes(), variant)?.to_binary())
            }
            Machine::Mvn(variant) => {
                let image = mvn_image(name, listing.text().as_bytes(), variant)?;
                Ok(image.text(variant.dialect).into_bytes())
            }
            Machine::Hipo(variant) => {
                Ok(hipo_program(name, listing.text().as_bytes(), variant)?.to_string().into_bytes())
            }
        }
    }
}

fn from_toml<T: serde::de::DeserializeOwned>(source: &Source) -> Result<T, Diagnostic> {
    toml::from_str(source.text()).map_err(|error| {
        let span = error.span().map_or(Span::NONE, Span::from);
        Diagnostic::error(error.message())
            .at(span)
            .suspecting(source.line(source.line_number(span)))
    })
}

fn table<T>(found: Option<Spanned<T>>, machine: fn(T) -> Machine) -> Option<(Machine, Span)> {
    let span = found.as_ref()?.span().into();
    Some((machine(found?.into_inner()), span))
}

fn decode(name: &str, bytes: &[u8]) -> Result<Source, LoadError> {
    Source::decode(name, bytes).map_err(|error| LoadError::unlocated(name, vec![error]))
}

/// Every TAM variant loads both kinds of file.
pub fn tam_program(
    name: &str,
    bytes: &[u8],
    variant: &tam::Variant,
) -> Result<tam::Program, LoadError> {
    if tam::Program::is_binary(bytes) && bytes.len() <= FILE_BYTES {
        return tam::Program::from_binary(bytes, variant)
            .map_err(|errors| LoadError::unlocated(name, errors));
    }
    let source = decode(name, bytes)?;
    tam::Program::from_text(&source, variant)
        .map_err(|diagnostics| LoadError { source, diagnostics })
}

/// Every MVN variant loads assembly, objects and images of both dialects.
pub fn mvn_image(
    name: &str,
    bytes: &[u8],
    variant: &mvn::Variant,
) -> Result<mvn::Image, LoadError> {
    let source = decode(name, bytes)?;
    let mut report = mvn::Report::default();
    let image = mvn::build(std::slice::from_ref(&source), variant, &mut report);
    match report.has_errors() {
        true => Err(LoadError { source, diagnostics: report.about(0) }),
        false => Ok(image),
    }
}

pub fn hipo_program(
    name: &str,
    bytes: &[u8],
    variant: &hipo::Variant,
) -> Result<hipo::Program, LoadError> {
    let source = decode(name, bytes)?;
    hipo::Program::from_text(&source, variant)
        .map_err(|diagnostics| LoadError { source, diagnostics })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_in_a_target_file_point_at_their_cause() {
        for (old, new, place, message) in [
            ("format = 1", "format = 2\nnovel = 1", "2", "format 1"),
            ("data-words = 10000", "data-words = 99999", "99999", "16 to 32000"),
            ("word-bits = 16", "word-bits = 8", "8", "16 or 32"),
            ("exp =", "power =", "power", "unknown field"),
            ("base = 10000", "base = 100", "[tam]", "at least `instructions`"),
            ("\"tam\"", "\"a\\nb\"", "\"a\\nb\"", "letters"),
        ] {
            let source = Source::new("test", &BUILT_IN[0].replace(old, new));
            let error = Target::parse(&source).unwrap_err();
            assert!(error.message.contains(message), "{}", error.message);
            assert!(source.text()[error.labels[0].0.range()].starts_with(place), "{error:?}");
        }
    }
}
