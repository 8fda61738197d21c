//! The `swsts` program.

fn main() -> std::process::ExitCode {
    swsts::__main()
}
