//! Holds the place of `crate::compile` until that exists.
//! Then: `sed -i s/difftest::pending::/compile::/` over src/cli and src/difftest, and delete this.

use crate::backend::{Listing, Plan, Refusal};
use crate::diagnostic::Diagnostic;
use crate::{ir::Module, options::Options, source::Source, tac::ast::Program, target::Target};

pub struct Compiled {
    pub listing: Listing,
    pub module: Module,
    pub plan: Plan,
    pub notes: Vec<Diagnostic>,
}

pub fn compile(_: &Program, _: &Source, _: &Target, _: &Options) -> Result<Compiled, Refusal> {
    Err(Refusal(Box::new(Diagnostic::error("no compiler is built in"))))
}
