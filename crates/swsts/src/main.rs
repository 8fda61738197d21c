//! The `swsts` program.

#[global_allocator]
static ALLOCATOR: swsts::__Allocator = swsts::__Allocator;

fn main() -> std::process::ExitCode {
    swsts::__main()
}
