//! The `tacx` command.

fn main() -> std::process::ExitCode {
    tacx::cli::main()
}
