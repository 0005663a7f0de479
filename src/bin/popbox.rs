//! The `popbox` command. The Python package starts the same code.

fn main() -> std::process::ExitCode {
    popbox::command::main(std::env::args_os()).into()
}
