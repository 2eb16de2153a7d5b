//! The MaqHipo back end.
