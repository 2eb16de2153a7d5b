//! Running MVN files: assembly, objects and images, linked on the way.

use std::path::{Path, PathBuf};

use super::Arguments;
use super::driver::drive;
use super::machine::MachineEngine;
use crate::cli::failure::{Exit, Failure, Outcome};
use crate::cli::files::Contents;
use crate::cli::mvn::{Project, address, attach_devices};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::machine::mvn::{Image, Mvn};
use crate::target::Target;

#[derive(clap::Args)]
#[command(next_help_heading = "MVN")]
pub struct MvnFlags {
    /// More MVN modules to link with FILE
    #[arg(value_name = "MODULE")]
    modules: Vec<PathBuf>,
    /// The list of disks and printers [default: disp.lst beside FILE, or in this folder]
    #[arg(long, value_name = "FILE")]
    devices: Option<PathBuf>,
    /// Start at this label or hexadecimal address
    #[arg(long, value_name = "PLACE")]
    start: Option<String>,
}

impl MvnFlags {
    /// Fails if any is given.
    pub fn refuse(&self) -> Outcome {
        if !self.modules.is_empty() {
            let error = Diagnostic::error("only the MVN emulator runs several files")
                .note("a program's input goes after --input")
                .note("to translate MVN modules, first join them with `tacx mvn link`");
            return Err(Failure::new(Exit::Usage, &[error], None));
        }
        if self.devices.is_some() || self.start.is_some() {
            return Err(Failure::usage("--devices and --start are for MVN code"));
        }
        Ok(())
    }
}

pub fn run(main: Contents, target: Option<&Target>, arguments: &Arguments) -> Outcome {
    let MvnFlags { modules, devices, start } = &arguments.mvn;
    let others = modules.iter().map(|path| Contents::read(path));
    let files = std::iter::once(Ok(main)).chain(others).collect::<Outcome<Vec<_>>>()?;
    let project = Project::new(&files, target)?;
    let image = project.image()?;
    let start = start.as_deref().map(|place| locate(place, &image)).transpose()?;
    let mut machine = Mvn::new(image, &project.variant);
    if let Some(address) = start {
        machine.start_at(address);
    }
    let inputs = std::iter::once(&arguments.file).chain(modules).chain(&arguments.input);
    let inputs: Vec<&Path> = inputs.map(PathBuf::as_path).collect();
    attach_devices(&mut machine, devices.as_deref(), &inputs)?;
    drive(&mut MachineEngine::new(Box::new(machine), &project.target, project.sources), arguments)
}

/// A label goes before an address, since `FACE` may be either.
fn locate(place: &str, image: &Image) -> Outcome<u16> {
    let named = |name: &str| image.labels.iter().find(|label| label.name == name);
    let label = named(place).or_else(|| named(&place.to_uppercase()));
    label.map(|label| label.address.offset).or(address(place).ok()).ok_or_else(|| {
        Failure::usage(format!("`{}` is neither a label nor an address", excerpt(place)))
    })
}
