//! A program with its input.

use std::sync::Arc;

use super::Case;
use crate::compile::Analyses;
use crate::options::Options;
use crate::source::Source;
use crate::tac::ast::Program;

#[derive(Clone)]
pub struct Sample {
    pub source: Source,
    pub program: Program,
    pub input: Vec<u8>,
    analyses: Arc<Analyses>,
}

impl Sample {
    pub fn new(source: Source, program: Program, input: Vec<u8>) -> Sample {
        Sample { source, program, input, analyses: Arc::default() }
    }

    /// `None` unless `text` is valid TAC.
    pub fn parse(text: &str, input: Vec<u8>) -> Option<Sample> {
        let source = Source::new("case.tac", text);
        let program = crate::tac::parse(&source).ok()?.program;
        Some(Sample::new(source, program, input))
    }

    pub fn case<'a>(&'a self, options: &'a Options, max_steps: u64) -> Case<'a> {
        let Sample { source, program, input, analyses } = self;
        Case { source, program, analyses, input, options, max_steps }
    }
}
