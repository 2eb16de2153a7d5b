//! Finding the programs in the folders that `check` is given.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::files;
use crate::cli::format::Format;

/// The files among `paths`, and the files of a format under each folder in order of name.
pub fn programs(paths: &[PathBuf], format: Format) -> Outcome<Vec<PathBuf>> {
    let mut programs = Vec::new();
    for path in paths {
        if path.is_dir() {
            programs.extend(search(path, format)?);
        } else {
            programs.push(path.clone());
        }
    }
    Ok(programs)
}

fn search(root: &Path, format: Format) -> Outcome<Vec<PathBuf>> {
    let (mut found, mut folders) = (Vec::new(), vec![root.to_path_buf()]);
    while let Some(folder) = folders.pop() {
        let unreadable = |error| files::cannot("read", &folder, error);
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            // The entry's own type does not follow links, which could form a loop.
            if entry.file_type().map_err(unreadable)?.is_dir() {
                folders.push(path);
            } else if Format::named_by(&path) == Some(format) && path.is_file() {
                found.push(path);
            }
        }
    }
    if found.is_empty() {
        let kinds = format.extensions().join(" or .");
        return Err(Failure::usage(format!("there is no .{kinds} file in {}", root.display())));
    }
    found.sort();
    Ok(found)
}
