//! The TAM back end.
