//! The optimiser: one pass to a file, and [`pipeline`] to run them in order.

mod branches;
mod common;
mod confine;
mod constants;
mod copies;
mod dead_code;
mod dead_stores;
mod forward;
mod fuse;
mod inline;
mod layout;
mod leave_ssa;
mod narrow;
mod pass;
pub mod pipeline;
mod promote;
mod rewrite;
mod rotate;
mod simplify;
#[cfg(test)]
mod tests;
mod text;
mod text_loops;
mod unbox;

pub use pass::Pass;
