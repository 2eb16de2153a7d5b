//! Running the binary in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// An empty folder to run commands in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// Adds a file.
    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Adds a program from `examples/`, with its input and output.
    pub fn with_example(self, name: &str) -> Folder {
        ["tac", "in", "out"].iter().fold(self, |folder, extension| {
            let name = format!("{name}.{extension}");
            match fs::read(Path::new(ROOT).join("examples").join(&name)) {
                Ok(contents) => folder.with(&name, contents),
                Err(_) => folder,
            }
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `tacx` with the arguments, which are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        command_in(self.0.path(), arguments)
    }

    pub fn tacx(&self, arguments: &str) -> Ran {
        finish(&mut self.command(arguments))
    }

    /// Runs with the file called `name` as standard input.
    pub fn tacx_reading(&self, name: &str, arguments: &str) -> Ran {
        finish(self.command(arguments).stdin(fs::File::open(self.path(name)).unwrap()))
    }
}

/// Runs `tacx` at the root of the project.
pub fn tacx(arguments: &str) -> Ran {
    finish(&mut command_in(Path::new(ROOT), arguments))
}

fn command_in(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tacx"));
    command.args(arguments.split_whitespace()).current_dir(folder).stdin(Stdio::null());
    command
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    Ran {
        code: output.status.code().expect("no signal ends tacx"),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

/// Compares `text` with the file of that name under `snapshots/`.
#[track_caller]
pub fn snapshot(name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(Path::new(ROOT).join("snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}
