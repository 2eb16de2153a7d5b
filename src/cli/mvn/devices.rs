//! Connecting the files that `disp.lst` names to an MVN's disks and printers.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Component, Path, PathBuf};

use crate::cli::failure::{Exit, Failure, Outcome};
use crate::cli::files::{self, Contents};
use crate::diagnostic::{Diagnostic, harmless};
use crate::machine::mvn::{Attachment, Connection, Device, Mvn, device_list};

const LIST: &str = "disp.lst";

/// Attaches the devices of `asked`, or else of a list beside the program or in this folder.
///
/// No device may write over one of the `inputs`, the first of which is the program.
pub fn attach_devices(machine: &mut Mvn, asked: Option<&Path>, inputs: &[&Path]) -> Outcome {
    let beside = inputs[0].with_file_name(LIST);
    let found = [beside.as_path(), Path::new(LIST)].into_iter().find(|path| path.is_file());
    let Some(list) = asked.or(found) else { return Ok(()) };
    let source = Contents::read(list)?.source()?;
    let reject = |errors: &[Diagnostic]| Failure::new(Exit::Rejected, errors, Some(&source));
    for Attachment { number, connection, span } in device_list(&source).map_err(|it| reject(&it))? {
        let (name, reads, writes) = match connection {
            Connection::Keyboard => {
                machine.attach(number, Device::Keyboard);
                continue;
            }
            Connection::Monitor => {
                machine.attach(number, Device::Monitor);
                continue;
            }
            Connection::Printer { name: None } => {
                (format!("printer-{number:03x}.txt"), false, true)
            }
            Connection::Printer { name: Some(name) } => (name.into(), false, true),
            Connection::Disk { path, reads, writes } => (path.into(), reads, writes),
        };
        let path = list.with_file_name(&name);
        // A list that nobody asked for may have come with someone else's program.
        if asked.is_none() && !stays_inside(&list.with_file_name("."), Path::new(&name)) {
            let error = Diagnostic::error("this file is outside the folder of the list").at(span);
            return Err(reject(&[error.note("to allow that, name the list with --devices")]));
        }
        if writes {
            inputs.iter().chain([&list]).try_for_each(|input| files::keep_apart(&path, input))?;
        }
        machine.attach(number, file_device(&path, reads, writes));
    }
    Ok(())
}

/// Whether `name`, taken from `folder`, stays in it and follows no symbolic link.
fn stays_inside(folder: &Path, name: &Path) -> bool {
    let is_plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    let mut steps = name.ancestors().filter(|step| step.file_name().is_some());
    name.components().all(is_plain) && !steps.any(|step| folder.join(step).is_symlink())
}

/// A disk that both reads and writes is read from its start, and grows at its end.
fn file_device(path: &Path, reads: bool, writes: bool) -> Device {
    let mut options = OpenOptions::new();
    options.read(reads).write(writes).create(writes);
    options.append(reads && writes).truncate(!reads);
    let file = || LazyFile { path: path.into(), options: options.clone(), file: None };
    Device::File {
        reader: reads.then(|| Box::new(BufReader::new(file())) as Box<dyn BufRead>),
        writer: writes.then(|| Box::new(BufWriter::new(file())) as Box<dyn Write>),
    }
}

/// Opened on first use, so that a program leaves alone the files that it does not use.
struct LazyFile {
    path: PathBuf,
    options: OpenOptions,
    file: Option<File>,
}

impl LazyFile {
    fn open(&mut self) -> io::Result<&mut File> {
        let file = self.file.take().map_or_else(|| self.options.open(&self.path), Ok);
        let named = |error: io::Error| {
            let path = harmless(&self.path.to_string_lossy());
            io::Error::new(error.kind(), format!("{path}: {error}"))
        };
        Ok(self.file.insert(file.map_err(named)?))
    }
}

impl Read for LazyFile {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.open()?.read(bytes)
    }
}

impl Write for LazyFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or(Ok(()), File::flush)
    }
}
