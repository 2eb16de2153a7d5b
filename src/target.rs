//! Machine variants: the files under `targets/`, and users' own.

use crate::machine::{hipo, mvn, tam};

/// One variant of one machine.
#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) machine: Machine,
}

/// The `[tam]`, `[mvn]` or `[hipo]` table of a target file.
#[derive(Clone, Debug, PartialEq)]
pub enum Machine {
    Tam(tam::Variant),
    Mvn(mvn::Variant),
    Hipo(hipo::Variant),
}
