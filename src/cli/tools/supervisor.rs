//! Processes and scratch folders that never outlive tacx, even when a signal ends it.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

/// What a signal must clean up. Its handler keeps the lock, so nothing new starts meanwhile.
struct Live {
    is_guarded: bool,
    groups: Vec<u32>,
    folders: Vec<PathBuf>,
}

static LIVE: Mutex<Live> =
    Mutex::new(Live { is_guarded: false, groups: Vec::new(), folders: Vec::new() });

fn live() -> MutexGuard<'static, Live> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As [`live`], with the handler of signals in place.
fn guarded() -> io::Result<MutexGuard<'static, Live>> {
    let mut live = live();
    if !live.is_guarded {
        system::clean_up_on_signals()?;
        live.is_guarded = true;
    }
    Ok(live)
}

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> io::Result<Scratch> {
        let mut live = guarded()?;
        let folder = tempfile::Builder::new().prefix("tacx-").tempdir()?;
        live.folders.push(folder.path().into());
        Ok(Scratch(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = std::fs::remove_dir_all(self.path());
        live().folders.retain(|folder| folder != self.path());
    }
}

/// A process with all that it starts.
pub struct Group(Child);

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Group> {
        let mut live = guarded()?;
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let child = command.spawn()?;
        live.groups.push(child.id());
        Ok(Group(child))
    }

    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        self.0.try_wait()
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        #[cfg(unix)]
        system::kill_group(self.0.id());
        live().groups.retain(|&group| group != self.0.id());
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[cfg(unix)]
mod system {
    use rustix::process::{Pid, Signal, kill_process_group};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;

    pub fn kill_group(leader: u32) {
        // It fails only if the group is already empty.
        _ = Pid::from_raw(leader as i32).map(|group| kill_process_group(group, Signal::KILL));
    }

    /// A terminal's Ctrl-C does not reach the tools, which have process groups of their own.
    pub fn clean_up_on_signals() -> std::io::Result<()> {
        let mut signals = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
        std::thread::spawn(move || {
            for signal in signals.forever() {
                let live = super::live();
                live.groups.iter().copied().for_each(kill_group);
                live.folders.iter().for_each(|folder| _ = std::fs::remove_dir_all(folder));
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
        Ok(())
    }
}

#[cfg(not(unix))]
mod system {
    /// The tools share our console here, so Ctrl-C reaches them too.
    pub fn clean_up_on_signals() -> std::io::Result<()> {
        Ok(())
    }
}
