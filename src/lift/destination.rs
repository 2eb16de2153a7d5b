//! What a program can be compiled or translated to.

use crate::backend::Backend;
use crate::backend::tac::TacBackend;
use crate::target::Target;

#[derive(Clone, Debug)]
pub enum Destination {
    Tac,
    Machine(Target),
}

impl Destination {
    /// What `--target` calls TAC.
    pub const TAC: &str = "tac";

    pub fn name(&self) -> &str {
        match self {
            Destination::Tac => Destination::TAC,
            Destination::Machine(target) => target.name(),
        }
    }

    pub fn backend(&self) -> Box<dyn Backend> {
        match self {
            Destination::Tac => Box::new(TacBackend),
            Destination::Machine(target) => target.backend(),
        }
    }
}
