//! Running someone else's program within limits on its time and output.
//!
//! Its streams are files, not pipes, so neither side can block the other.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use super::command::Template;
use super::supervisor::{Group, Scratch};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::files::cannot;
use crate::diagnostic::harmless;

/// How much a tool may write to standard error, and how much of that is quoted.
const ERROR_BYTES: u64 = 16 << 20;
const QUOTED_LINES: usize = 3;
const QUOTED_CHARACTERS: usize = 160;

/// The pause between two looks at a running tool grows with its age, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_micros(200);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    pub bytes: u64,
}

#[derive(Clone, Copy, strum::Display)]
pub enum End {
    #[strum(to_string = "exited with code {0}")]
    Exited(i32),
    #[strum(to_string = "crashed ({0})")]
    Crashed(ExitStatus),
    #[strum(to_string = "still ran after {0} s")]
    TimedOut(f64),
    #[strum(to_string = "wrote more than {0} bytes")]
    Flooded(u64),
}

pub struct Finished {
    pub end: End,
    pub output: Vec<u8>,
    /// The first lines of its standard error.
    pub complaint: Vec<String>,
}

/// A folder for one run of one tool.
pub struct Workspace(Scratch);

impl Workspace {
    pub fn new() -> Outcome<Workspace> {
        Scratch::new().map(Workspace).map_err(|error| cannot("use", &std::env::temp_dir(), error))
    }

    pub fn file(&self, name: &str, bytes: &[u8]) -> Outcome<PathBuf> {
        let path = self.0.path().join(name);
        fs::write(&path, bytes).map_err(|error| cannot("write", &path, error))?;
        Ok(path)
    }

    /// Runs `tool` on `file`, with `input` on standard input. `output` names the file for `{out}`.
    pub fn run(
        &self,
        tool: &Template,
        file: &Path,
        output: &str,
        input: &[u8],
        limits: Limits,
    ) -> Outcome<Finished> {
        let [named, stdout, stderr] = [output, "stdout", "stderr"].map(|it| self.0.path().join(it));
        let mut command = tool.command(file, &named);
        command.stdin(File::open(self.file("stdin", input)?)?);
        command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
        let group = Group::spawn(&mut command)
            .map_err(|error| Failure::usage(format!("cannot run `{}`: {error}", tool.text())))?;
        let (output, chatter) = if tool.names_output() { (named, stdout) } else { (stdout, named) };
        let bounds = [(&*output, limits.bytes), (&*chatter, ERROR_BYTES), (&*stderr, ERROR_BYTES)];
        let end = watch(group, limits.time, &bounds)?;
        let errors = String::from_utf8_lossy(&start_of(&stderr, ERROR_BYTES)).into_owned();
        // The folder's name is random, and what we print is not.
        let errors = errors.replace(&*self.0.path().join("").to_string_lossy(), "");
        let lines = errors.lines().filter(|line| !line.trim().is_empty()).take(QUOTED_LINES);
        let quote =
            |line: &str| harmless(&line.chars().take(QUOTED_CHARACTERS).collect::<String>());
        let output = start_of(&output, limits.bytes);
        Ok(Finished { end, output, complaint: lines.map(quote).collect() })
    }
}

/// Waits for the tool to end or to pass a limit. Dropping `group` then kills whatever is left.
fn watch(mut group: Group, time: Duration, bounds: &[(&Path, u64)]) -> io::Result<End> {
    let start = Instant::now();
    loop {
        let status = group.try_wait()?;
        let is_passed =
            |(path, most): &&(&Path, u64)| path.metadata().is_ok_and(|it| it.len() > *most);
        match (bounds.iter().find(is_passed), status) {
            (Some(&(_, most)), _) => return Ok(End::Flooded(most)),
            (_, Some(status)) => {
                return Ok(status.code().map_or(End::Crashed(status), End::Exited));
            }
            _ if start.elapsed() > time => return Ok(End::TimedOut(time.as_secs_f64())),
            _ => std::thread::sleep((start.elapsed() / 8).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)),
        }
    }
}

/// A file that the tool did not write is empty.
fn start_of(path: &Path, most: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        _ = File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
    }
    bytes
}
