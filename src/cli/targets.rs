//! `tacx targets`

use super::failure::Outcome;
use super::files;
use crate::target::Target;

pub fn execute() -> Outcome {
    let targets = Target::built_in();
    let width = targets.iter().map(|target| target.name().len()).max().unwrap_or(0);
    let row = |target: &Target| format!("{:width$}  {}\n", target.name(), target.description());
    files::print(targets.iter().map(row).collect::<String>().as_bytes())
}
