//! `tacx mvn`: the assembler, the linker and the relocator, a step at a time.

mod devices;
mod project;

use std::path::{Path, PathBuf};

pub use self::devices::attach_devices;
pub use self::project::Project;
use super::failure::{Failure, Outcome};
use super::files::{self, Contents};
use super::{help, options};
use crate::machine::mvn;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    #[command(subcommand)]
    tool: Tool,
    /// The variant whose object format to write [default: the one that the files are written for]
    #[arg(long, value_name = "T", global = true)]
    target: Option<PathBuf>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT", global = true)]
    #[arg(default_value = "-", hide_default_value = true)]
    output: PathBuf,
}

#[derive(clap::Subcommand)]
enum Tool {
    /// Assemble one module into an object
    #[command(after_help = help::MVN)]
    Asm {
        /// Assembly of either dialect, or - for standard input
        file: PathBuf,
        /// Also write a listing to this file
        #[arg(long, value_name = "FILE")]
        listing: Option<PathBuf>,
    },
    /// Join modules into one object; what none exports stays imported
    #[command(after_help = help::MVN)]
    Link {
        /// Objects or assembly, the main module first
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Turn an object into an image that a simulator loads
    #[command(after_help = help::MVN)]
    Relocate {
        /// An object or assembly, or - for standard input
        file: PathBuf,
        /// Where the relocatable code goes, in hexadecimal [default: clear of the absolute code]
        #[arg(long, value_name = "ADDRESS", value_parser = address)]
        base: Option<u16>,
    },
}

pub fn execute(arguments: &Arguments) -> Outcome {
    let Arguments { tool, target, output } = arguments;
    let (paths, listing) = match tool {
        Tool::Asm { file, listing } => (std::slice::from_ref(file), listing.as_deref()),
        Tool::Link { files } => (&files[..], None),
        Tool::Relocate { file, .. } => (std::slice::from_ref(file), None),
    };
    if listing.is_some_and(|listing| listing == output && !files::is_standard(output)) {
        return Err(Failure::usage("the object and the listing need a file each"));
    }
    for input in paths.iter().chain(target) {
        let outputs = [Some(output.as_path()), listing].into_iter().flatten();
        outputs.into_iter().try_for_each(|output: &Path| files::keep_apart(output, input))?;
    }
    let target = target.as_deref().map(options::target).transpose()?;
    let contents = paths.iter().map(|path| Contents::read(path)).collect::<Outcome<Vec<_>>>()?;
    let project = Project::new(&contents, target.as_ref())?;
    let dialect = project.variant.dialect;
    let link = |report: &mut _| mvn::link(project.objects(report), dialect, report);
    let text = match *tool {
        Tool::Asm { .. } => {
            let object = project.checked(|report| project.objects(report).remove(0))?;
            if let Some(path) = listing {
                files::write(path, mvn::listing(&object, &project.sources[0], dialect).as_bytes())?;
            }
            object.text(dialect)
        }
        Tool::Link { .. } => project.checked(link)?.text(dialect),
        Tool::Relocate { base: None, .. } => project.image()?.text(dialect),
        Tool::Relocate { base: Some(base), .. } => {
            let object = project.checked(link)?;
            project.checked(|report| mvn::relocate(object, base, report))?.text(dialect)
        }
    };
    files::write(output, text.as_bytes())
}

/// An address in hexadecimal: `/200`, `0x200` or `200`.
pub fn address(text: &str) -> Result<u16, &'static str> {
    let digits = text.strip_prefix('/').or(text.strip_prefix("0x")).unwrap_or(text);
    let address = u16::from_str_radix(digits, 16).ok().filter(|&it| it < mvn::MEMORY_BYTES);
    address.ok_or("expected a hexadecimal address from /000 to /FFF")
}
