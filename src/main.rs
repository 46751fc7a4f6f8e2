//! The `pfj-machine` command.

fn main() -> std::process::ExitCode {
    pfj_machine::cli::main()
}
