//! Turning a panic of the compiler into a verdict.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::diagnostic::Diagnostic;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Keeps the panics that become verdicts off standard error. This sets the process's panic hook.
pub fn quieten_crashes() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| match IS_CATCHING.get() {
        true => LOCATION.set(panic.location().map(|location| format!("at {location}"))),
        false => usual(panic),
    }));
}

/// A bug that one program meets must not cost the verdicts of the others.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Diagnostic> {
    IS_CATCHING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(false);
    result.map_err(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let text = formatted.or(payload.downcast_ref::<&str>().copied());
        let cause = text.and_then(|text| text.lines().next()).unwrap_or("a panic");
        let error = Diagnostic::error(format!("the compiler crashed: {cause}"));
        LOCATION.take().into_iter().fold(error, Diagnostic::note)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_its_first_line() {
        let error = super::catch(|| panic!("after {}\nthe whole module", "inline")).unwrap_err();
        assert_eq!(error.message, "the compiler crashed: after inline");
    }
}
