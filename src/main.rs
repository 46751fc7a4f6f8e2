//! The `pfj-machine` command.

#[global_allocator]
static ALLOCATOR: pfj_machine::cli::Allocator = pfj_machine::cli::Allocator;

fn main() -> std::process::ExitCode {
    pfj_machine::cli::main()
}
