//! A cross-compiler from three-address code (TAC) to the teaching machines TAM, MVN and MaqHipo,
//! with an emulator for each and a reference interpreter to check them against.
//!
//! This is the interface for graders and test suites. Nothing in it opens a file or exits.
//!
//! ```
//! use tacx::{Options, Program, Target, Verdict};
//!
//! # fn main() -> Result<(), tacx::Error> {
//! let program = Program::parse("double.tac", b".code\nscani $0\nadd $0, $0, $0\nprintln $0\n")?;
//! let trial = program.with_input(b"21\n");
//! assert_eq!(trial.run().output, b"42\n");
//!
//! // Our own compiler agrees with the reference.
//! let tam = Target::named("tam").unwrap();
//! let code = program.compile(&tam, &Options::default())?;
//! assert_eq!(trial.judge(&tam, code.text.as_bytes()), Verdict::Agrees);
//!
//! // A student's code, which prints 41 and a newline, does not.
//! let submitted = "3 0 0 41\n6 2 4 26\n6 2 4 24\n15 0 0 0\n";
//! let Verdict::Differs(report) = trial.judge(&tam, submitted.as_bytes()) else { panic!() };
//! assert!(report.contains("double.tac:4"));
//! # Ok(())
//! # }
//! ```

#![warn(missing_docs)]

mod analysis;
mod api;
mod backend;
#[doc(hidden)]
pub mod cli;
mod compile;
mod console;
mod diagnostic;
mod difftest;
mod explain;
mod ir;
mod lift;
mod link;
mod lower;
mod machine;
mod opt;
mod options;
mod resolve;
mod runtime;
mod source;
mod tac;
mod target;

pub use crate::api::{Code, Ending, Error, Program, Run, Trial, Verdict};
pub use crate::options::{Integers, Level, Options};
pub use crate::target::Target;
