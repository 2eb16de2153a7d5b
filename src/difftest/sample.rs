//! A program with its input.

use super::Case;
use crate::options::Options;
use crate::source::Source;
use crate::tac::ast::Program;

#[derive(Clone, Debug)]
pub struct Sample {
    pub source: Source,
    pub program: Program,
    pub input: Vec<u8>,
}

impl Sample {
    /// `None` unless `text` is valid TAC.
    pub fn parse(text: &str, input: Vec<u8>) -> Option<Sample> {
        let source = Source::new("case.tac", text);
        let program = crate::tac::parse(&source).ok()?.program;
        Some(Sample { source, program, input })
    }

    pub fn case<'a>(&'a self, options: &'a Options, max_steps: u64) -> Case<'a> {
        let Sample { source, program, input } = self;
        Case { source, program, input, options, max_steps }
    }
}
