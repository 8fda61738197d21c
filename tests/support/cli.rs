//! Runs the program as a user would.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_swsts");

#[derive(Debug, PartialEq)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        // A program that refuses its arguments does not read its input.
        let _ = child.stdin.take().unwrap().write_all(input);
        let ended = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = ended.status.code().unwrap_or(-1);
        Self { status, stdout: text(&ended.stdout), stderr: text(&ended.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        let value: Value = serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr));
        assert_eq!(value["version"], 1);
        value
    }

    /// Bad input: status 2, no result, and a message that has `words`.
    #[track_caller]
    pub fn refuses(self, words: &str) {
        assert!(self.stderr.contains(words), "`{words}` is not in: {}", self.stderr);
        assert_eq!(self.exits(2).stdout, "");
    }
}

/// `line` is split as a shell would, and paths are relative to the project.
pub fn command(line: &str) -> Command {
    let mut command = Command::new(PROGRAM);
    command.args(shell_words::split(line).unwrap()).current_dir(super::root());
    command
}

pub fn swsts(line: &str) -> Output {
    piped("", line)
}

pub fn piped(input: impl AsRef<[u8]>, line: &str) -> Output {
    Output::of(&mut command(line), input.as_ref())
}

/// `path` as one word of a line.
pub fn word(path: impl AsRef<Path>) -> String {
    shell_words::quote(&path.as_ref().to_string_lossy()).into_owned()
}

/// A directory that lasts as long as a test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn word(&self, name: &str) -> String {
        word(self.path().join(name))
    }

    /// Returns the file's [`word`].
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path().join(name), content).unwrap();
        self.word(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string"))
}

/// Runs `line` on the model `file`, and has `verify` accept the certificate if there is a verdict.
#[track_caller]
pub fn certified(file: &str, line: &str) -> Output {
    let scratch = Scratch::new();
    let certificate = scratch.word("certificate.json");
    let output = piped(file, &format!("{line} - --json --certificate {certificate}"));
    if output.status < 2 {
        let checked = piped(file, &format!("verify - {certificate}"));
        assert_eq!(checked.status, 0, "{}{}{line} of\n{file}", checked.stdout, checked.stderr);
    }
    output
}

/// The notes of a result, as one text.
pub fn notes(result: &Value) -> String {
    list(&result["notes"]).iter().map(text).collect::<Vec<_>>().join("\n")
}

/// A CSV file with no quoted cell: its heading, and its rows.
pub struct Table(pub Vec<String>, pub Vec<Vec<String>>);

impl Table {
    pub fn parse(text: &str) -> Self {
        let mut lines = text.lines().map(|line| line.split(',').map(String::from).collect());
        Self(lines.next().unwrap(), lines.collect())
    }

    #[track_caller]
    pub fn column<T: std::str::FromStr<Err: std::fmt::Debug>>(&self, name: &str) -> Vec<T> {
        let at = self.0.iter().position(|own| own == name).unwrap();
        self.1.iter().map(|row| row[at].parse().unwrap()).collect()
    }
}

/// Runs `line` on the model `file`, with a new file after its last flag. Returns both results.
#[track_caller]
pub fn tabulated(file: &str, line: &str) -> (Value, Table) {
    let scratch = Scratch::new();
    let output = piped(file, &format!("{line} {} --json", scratch.word("table.csv")));
    (output.exits(0).json(), Table::parse(&scratch.read("table.csv")))
}
