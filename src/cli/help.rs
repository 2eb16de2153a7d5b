//! The examples that end each `--help`, and plainer words for one of clap's errors.

use clap::error::{ContextKind, ErrorKind};

pub const TACX: &str = "\
Examples:
  tacx run prog.tac                        Run a program on the reference interpreter
  tacx --target tam prog.tac -o prog.tam   Compile it for TAM
  tacx run prog.tam                        Run that on the TAM emulator
  tacx --target mvn prog.tam               Translate it to MVN
  tacx check examples/                     Compare every machine with the reference
  tacx explain prog.tac -o prog.html       See how each line is compiled, and step through it

Exit codes:
  0 done, 1 rejected or different, 2 usage or file error, 3 run-time error,
  4 step limit reached, 5 does not fit the machine";

pub const RUN: &str = "\
Examples:
  tacx run prog.tac --input prog.in   Run on the reference interpreter
  tacx run prog.tac --target mvn      Compile for MVN, and run that
  tacx run prog.tam --trace           Watch a machine's own code run
  tacx run main.asm lib.asm           Assemble, link and run MVN modules";

pub const CHECK: &str = "\
Examples:
  tacx check examples/                     Try every program on every machine
  tacx check prog.tac --target tam -O0     Try one program on one
  tacx check prog.tac --against mine.tam   Judge your own code for it";

pub const FUZZ: &str = "\
Examples:
  tacx fuzz --count 100                            Try our own compiler on every machine
  tacx fuzz --target tam --compiler './mine {}'    Try your code generator
  tacx fuzz --only loops,calls --export programs   Only write the programs";

pub const REDUCE: &str = "\
Examples:
  tacx reduce prog.tac                                       Write prog.reduced.tac
  tacx reduce prog.tac --target tam --compiler './mine {}'   Shrink a failure of your generator";

pub const EXPLAIN: &str = "\
Examples:
  tacx explain prog.tac -o prog.html            Write the page, to open in a browser
  tacx explain prog.tac --int 16 -o prog.html   Use machine words, for shorter code";

pub const MVN: &str = "\
Examples:
  tacx mvn asm main.asm -o main.mvn --listing main.lst
  tacx mvn link main.mvn lib.mvn -o linked.mvn
  tacx mvn relocate linked.mvn --base /200 -o image.mvn
  tacx run main.asm lib.asm                Do all the steps at once, and run the result";

pub const TARGETS: &str = "\
Examples:
  tacx targets                        List the names
  tacx --target tam-watt prog.tac     Compile for one of them
  tacx --target mine.toml prog.tac    Compile for a variant of your own";

pub const COMPLETIONS: &str = "\
Examples:
  source <(tacx completions bash)     Complete in this shell
  tacx completions --man > tacx.1     Write the man page";

/// clap takes any word after FILE for a misplaced subcommand, which it seldom is.
pub fn clarify(error: clap::Error, command: &mut clap::Command) -> clap::Error {
    let is_misplaced = error.kind() == ErrorKind::ArgumentConflict;
    let Some(word) = error.get(ContextKind::InvalidSubcommand).filter(|_| is_misplaced) else {
        return error;
    };
    let names: Vec<&str> = command.get_subcommands().map(clap::Command::get_name).collect();
    let message = format!(
        "unexpected argument '{}': tacx compiles one FILE, and a command goes before all else\n\n\
         The commands are {}.",
        crate::diagnostic::excerpt(&word.to_string()),
        names.join(", ")
    );
    command.error(ErrorKind::UnknownArgument, message)
}
