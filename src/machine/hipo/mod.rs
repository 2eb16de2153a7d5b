//! The MaqHipo machine.

/// What sets one MaqHipo implementation apart from another.
#[derive(Clone, Debug, PartialEq, serde::Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Variant {}
