//! Reading and writing the user's files.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::is_same_file;

use super::failure::{Exit, Failure, Outcome, show};
use crate::diagnostic::Diagnostic;
use crate::ir::verify::verify;
use crate::ir::{Module, text};
use crate::source::input::DecodedInput;
use crate::source::{FILE_BYTES, Source};
use crate::tac::ast::Program;

/// The contents of a file named on the command line.
pub struct Contents {
    pub name: String,
    /// Of a file past the size limit, only enough to tell that it is.
    pub bytes: Vec<u8>,
}

impl Contents {
    /// Reads `path`, or standard input for `-`.
    pub fn read(path: &Path) -> Outcome<Contents> {
        let mut bytes = Vec::new();
        let reading = open(path)?.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        reading.map_err(|error| cannot("read", path, error))?;
        let name = if is_standard(path) { "<stdin>".into() } else { path.display().to_string() };
        Ok(Contents { name, bytes })
    }

    pub fn decode(&self) -> Result<Source, Diagnostic> {
        Source::decode(&self.name, &self.bytes)
    }

    pub fn source(&self) -> Outcome<Source> {
        self.decode().map_err(|error| Failure::new(Exit::Rejected, &[error], None))
    }

    /// Parses the file as TAC, and shows its warnings.
    pub fn program(&self) -> Outcome<(Source, Program)> {
        let source = self.source()?;
        let parsed = crate::tac::parse(&source)
            .map_err(|errors| Failure::new(Exit::Rejected, &errors, Some(&source)))?;
        show(&parsed.warnings, Some(&source));
        Ok((source, parsed.program))
    }

    /// Parses the file as IR, and verifies it.
    pub fn module(&self) -> Outcome<(Source, Module)> {
        let source = self.source()?;
        let reject = |errors: &[Diagnostic]| Failure::new(Exit::Rejected, errors, Some(&source));
        let module = text::parse(&source).map_err(|errors| reject(&errors))?;
        verify(&module).map_err(|invalid| reject(&[Diagnostic::error(invalid.to_string())]))?;
        Ok((source, module))
    }
}

/// What a running program reads.
pub type Input = DecodedInput<BufReader<Box<dyn Read>>>;

/// Opens a program's input: `path`, or standard input for `-`.
pub fn input(path: &Path) -> Outcome<Input> {
    Ok(DecodedInput::new(BufReader::new(open(path)?)))
}

/// All of a program's input, for runs that must each see the same.
pub fn whole_input(path: &Path) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let reading = input(path)?.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
    match reading {
        Ok(..=FILE_BYTES) => Ok(bytes),
        Ok(_) => Err(cannot("read", path, io::ErrorKind::FileTooLarge.into())),
        Err(error) => Err(cannot("read", path, error)),
    }
}

/// The real paths of the files opened so far, none of which [`write`] replaces.
fn opened() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static OPENED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    OPENED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn open(path: &Path) -> Outcome<Box<dyn Read>> {
    opened().extend(real_file(path));
    match path {
        _ if is_standard(path) => Ok(Box::new(io::stdin())),
        _ if path.is_dir() => Err(cannot("read", path, io::ErrorKind::IsADirectory.into())),
        _ => Ok(Box::new(File::open(path).map_err(|error| cannot("read", path, error))?)),
    }
}

/// The file with this extension beside `program`, if there is one.
pub fn beside(program: &Path, extension: &str) -> Option<PathBuf> {
    Some(program.with_extension(extension)).filter(|path| path.is_file())
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Where an ordinary file is, behind any symbolic links.
fn real_file(path: &Path) -> Option<PathBuf> {
    let path = if is_standard(path) { Path::new("/dev/stdin") } else { path };
    fs::canonicalize(path).ok().filter(|real| real.is_file())
}

/// Fails if `output` is `input` under any name. It lets a command refuse before it does its work.
pub fn keep_apart(output: &Path, input: &Path) -> Outcome {
    match (real_file(output).filter(|_| !is_standard(output)), real_file(input)) {
        (Some(real), Some(input)) if is_same_file(&real, &input).unwrap_or(real == input) => {
            Err(overwrites(output))
        }
        _ => Ok(()),
    }
}

fn overwrites(output: &Path) -> Failure {
    Failure::usage(format!("the output {} would overwrite an input", output.display()))
}

/// Writes to `path`, or to standard output for `-`, but never over a file that has been read.
pub fn write(path: &Path, bytes: &[u8]) -> Outcome {
    if is_standard(path) {
        return print(bytes);
    }
    if real_file(path).is_some_and(|real| opened().contains(&real)) {
        return Err(overwrites(path));
    }
    // A device or a pipe cannot be replaced.
    let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let writing = if is_special { fs::write(path, bytes) } else { replace(path, bytes) };
    writing.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => error.into(),
        _ => cannot("write", path, error),
    })
}

pub fn make_folder(path: &Path) -> Outcome {
    fs::create_dir_all(path).map_err(|error| cannot("create", path, error))
}

pub fn print(bytes: &[u8]) -> Outcome {
    let mut output = io::stdout().lock();
    output.write_all(bytes)?;
    Ok(output.flush()?)
}

/// Writes beside `path` and then renames, so that no half-written file is ever left.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().ok_or(io::ErrorKind::IsADirectory)?;
    // Opened the ordinary way, the file gets ordinary permissions.
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Ok(old) = fs::metadata(&path) {
        if old.permissions().readonly() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

pub fn cannot(verb: &str, path: &Path, error: io::Error) -> Failure {
    Failure::usage(format!("cannot {verb} {}: {error}", path.display()))
}
