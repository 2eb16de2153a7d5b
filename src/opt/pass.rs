//! The names of the compiler's steps.

/// A step that changes the IR. The comments are the help of `--print-after` and `--skip`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Pass {
    /// From the source to IR in SSA form
    Lower,
    /// Copy propagation
    Copies,
    /// Constant folding and algebraic identities
    Simplify,
    /// Compare-and-branch fusion
    Fuse,
    /// Clean-up of the control-flow graph
    Branches,
    /// Loads of a value that is already known
    Forward,
    /// Common subexpressions
    Common,
    /// Dead code, parameters, results, functions and symbols
    DeadCode,
    /// Global variables of one function into locals
    Promote,
    /// Inlining
    Inline,
    /// Heap blocks that go nowhere into locals
    Unbox,
    /// Leaves out table cells that only a stray index reaches, on a machine that lacks the room
    Confine,
    /// Whole-program constant propagation
    Constants,
    /// Stores that nothing reads
    DeadStores,
    /// Loops that print a constant string into text
    TextLoops,
    /// From TAC's dynamic values to typed ones
    Resolve,
    /// Ints into words, and whole floats into ints, by their ranges
    Narrow,
    /// Runs of printed constants into strings
    Text,
    /// Adds the runtime routines that the machine needs
    Link,
    /// From block parameters to copies
    LeaveSsa,
    /// Moves a loop's test to its end
    Rotate,
    /// Orders the blocks
    Layout,
}

impl Pass {
    /// Whether a program can be compiled without it.
    pub fn is_optional(self) -> bool {
        !matches!(self, Pass::Lower | Pass::Resolve | Pass::Link | Pass::LeaveSsa)
    }
}
