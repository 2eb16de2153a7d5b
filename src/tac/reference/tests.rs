//! The rules of the language, one program each.
