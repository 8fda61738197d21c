//! The program: arguments in, text, JSON and files out. Nothing else prints.

mod allocator;
mod arguments;
mod commands;
mod context;
mod files;
mod progress;
mod values;
mod watchdog;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{Error, Outcome};

pub use allocator::Allocator;
use commands::{
    analyze, check, clock, cover, errors, exact, example, export, merge, prove, run, simulate,
    translate, verify,
};
use context::{Context, Global};

const BAD_INPUT: u8 = 2;

/// Verifies population protocols, reaction networks, gossip models and Petri nets for every
/// population size at once.
#[derive(Parser)]
#[command(
    name = "swsts",
    version,
    after_help = "\
Example:
  swsts example timer | swsts check -

Exit status: 0 answered, and any claim holds; 1 refuted, unsafe or flagged; 2 bad input;
3 no verdict, with what is known so far."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Find the basis of Pred*(T), the depth and the exponents
    Analyze(analyze::Arguments),
    /// Find the bounds, and test them by sampling
    Check(check::Arguments),
    /// Prove that runs stabilize, or can reach the target, for every population size
    Prove(prove::Arguments),
    /// Decide whether any initial configuration can reach the target
    Cover(cover::Arguments),
    /// Find how fast a phase clock can tick, and how often it does
    Clock(clock::Arguments),
    /// Run the model, following its law exactly
    Simulate(simulate::Arguments),
    /// Solve the chain from one start: the chance of the target, and the expected steps
    Exact(exact::Arguments),
    /// Check a certificate against a model, and say what it proves
    Verify(verify::Arguments),
    /// List the least inputs on which a protocol can give both answers
    Errors(errors::Arguments),
    /// Decide a word by running a protocol, or a Turing machine, several times
    Run(run::Arguments),
    /// Print a model that simulates a population protocol or a Turing machine
    Translate(translate::Arguments),
    /// Print the model in another format
    Export(export::Arguments),
    /// Join the shards of a `simulate` or a `check` into the result of the whole
    Merge(merge::Arguments),
    /// List the bundled models, or print one
    Example(example::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  swsts completions bash > swsts.bash")]
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// The entry point of the `swsts` program. It is not part of the library's interface.
pub fn main() -> ExitCode {
    keep_freed_blocks();
    let Arguments { command, global } = parse();
    let no_verdict = if matches!(command, Command::Check(_)) { "inconclusive" } else { "unknown" };
    let outcome = Context::new(global, no_verdict).and_then(|context| {
        let outcome = match dispatch(command, &context) {
            Err(error) if error.is_limit() => context.give_up(&error.to_string()),
            outcome => outcome,
        };
        context.clear_progress();
        outcome.and_then(|outcome| context.unwritten().map_or(Ok(outcome), Err))
    });
    ExitCode::from(outcome.map(context::status).unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {error}");
        BAD_INPUT
    }))
}

/// A flag whose value is optional takes a model that follows it for that value. So where the
/// arguments make no sense, such a flag is tried at their end.
fn parse() -> Arguments {
    let words: Vec<OsString> = std::env::args_os().collect();
    Arguments::try_parse_from(&words).unwrap_or_else(|error| {
        let flag = words.iter().position(|word| word == "--stable" || word == "--within");
        let moved = flag.and_then(|at| {
            let mut words = words.clone();
            words[at..].rotate_left(1);
            Arguments::try_parse_from(words).ok()
        });
        moved.unwrap_or_else(|| error.exit())
    })
}

/// glibc hands each freed block back to the system until it has seen a larger one freed. Without
/// this, every layer of a small saturation pays for fresh pages.
fn keep_freed_blocks() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}

fn dispatch(command: Command, context: &Context) -> Result<Outcome, Error> {
    match command {
        Command::Analyze(arguments) => arguments.run(context),
        Command::Check(arguments) => arguments.run(context),
        Command::Cover(arguments) => arguments.run(context),
        Command::Prove(arguments) => arguments.run(context),
        Command::Clock(arguments) => arguments.run(context),
        Command::Verify(arguments) => arguments.run(context),
        Command::Errors(arguments) => arguments.run(context),
        Command::Run(arguments) => arguments.run(context),
        Command::Translate(arguments) => arguments.run(context),
        Command::Simulate(arguments) => arguments.run(context),
        Command::Exact(arguments) => arguments.run(context),
        Command::Export(arguments) => arguments.run(context),
        Command::Merge(arguments) => arguments.run(context),
        Command::Example(arguments) => arguments.run(context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut <Arguments as clap::CommandFactory>::command(),
                "swsts",
                &mut script,
            );
            context.print(|out| out.write_all(&script)).map(|()| Outcome::Holds)
        }
    }
}
