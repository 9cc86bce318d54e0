//! The `willmore` command.

fn main() -> std::process::ExitCode {
    willmore::cli::main(&std::env::args_os().skip(1).collect::<Vec<_>>()).into()
}
