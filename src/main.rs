//! The `tacx` command.

// The compiler makes many small allocations: this allocator saves an eighth of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tacx::cli::main()
}
