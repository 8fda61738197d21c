//! Runs the commands that the README, the manual and `--help` print.
//!
//! A `ron` block that begins with `// NAME.ron` is saved under that name. An `sh` block is run. In
//! a `console` block, each `$` line is run and must print the lines below it, where `…` stands for
//! anything. `bash` blocks build, benchmark or need a cluster, and are not run.

use std::path::Path;
use std::process::Command;

use crate::support::cli::{Output, PROGRAM, Scratch, swsts};
use crate::support::{files, program, root};

/// A directory that has the bundled models, as a clone does.
fn workplace() -> Scratch {
    let scratch = Scratch::new();
    for folder in ["models", "models/machines"] {
        std::fs::create_dir(scratch.path().join(folder)).unwrap();
        for path in files(&root().join(folder), "ron") {
            std::fs::copy(&path, scratch.path().join(folder).join(path.file_name().unwrap()))
                .unwrap();
        }
    }
    scratch
}

fn shell(scratch: &Scratch, line: &str) -> Output {
    let others = std::env::var_os("PATH").unwrap_or_default();
    let path = std::iter::once(Path::new(PROGRAM).parent().unwrap().to_owned())
        .chain(std::env::split_paths(&others));
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &line.replace("cargo run --release --", "swsts")])
        .current_dir(scratch.path());
    Output::of(shell.env("PATH", std::env::join_paths(path).unwrap()), &[])
}

fn assert_works(scratch: &Scratch, line: &str) {
    let output = shell(scratch, line);
    assert!(
        [0, 1].contains(&output.status) && !output.stderr.contains("error"),
        "{line}: {output:?}"
    );
}

fn assert_prints(scratch: &Scratch, line: &str, expected: &str) {
    let Output { stdout, stderr, .. } = shell(scratch, line);
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let printed = squeezed(&format!("{stderr}{stdout}"));
    let mut rest = &printed[..];
    for (number, part) in expected.split('…').map(squeezed).enumerate() {
        let at = rest.find(&part).filter(|&at| number > 0 || at == 0);
        rest = &rest[at
            .unwrap_or_else(|| panic!("{line}\ndoes not print\n{part}\nbut\n{stderr}{stdout}"))
            + part.len()..];
    }
    assert!(rest.is_empty() || expected.trim_end().ends_with('…'), "{line} also prints {rest}");
}

/// Returns the number of commands.
fn run_page(path: &Path) -> usize {
    let (page, scratch, mut commands) = (std::fs::read_to_string(path).unwrap(), workplace(), 0);
    for (kind, block) in
        page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        match kind {
            "ron" => {
                let name = block.lines().next().and_then(|line| line.strip_prefix("// "));
                name.filter(|name| name.ends_with(".ron")).map(|name| scratch.write(name, block));
            }
            "sh" if block.contains("parallel ") && program("parallel").is_none() => {
                return commands + 1;
            }
            "sh" => {
                for line in
                    block.replace("\\\n", "").lines().filter(|line| !line.starts_with("cargo test"))
                {
                    assert_works(&scratch, line);
                    commands += 1;
                }
            }
            "console" => {
                for exchange in format!("\n{block}").split("\n$ ").skip(1) {
                    let (line, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                    assert_prints(&scratch, line, expected);
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    commands
}

#[test]
fn the_readme_and_the_tutorial_work() {
    for page in ["README.md", "docs/tutorial.md"] {
        assert!(run_page(&root().join(page)) >= 2, "{page}");
    }
}

#[test]
fn the_other_pages_work() {
    let pages =
        files(&root().join("docs"), "md").into_iter().filter(|page| !page.ends_with("tutorial.md"));
    assert!(pages.map(|page| run_page(&page)).sum::<usize>() >= 20);
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(root().join("README.md")).unwrap();
    for path in files(&root().join("docs"), "md").into_iter().chain([root().join("README.md")]) {
        assert!(
            path.ends_with("README.md")
                || readme.contains(&format!("(docs/{})", path.file_name().unwrap().display())),
            "{path:?}"
        );
        let page = std::fs::read_to_string(&path).unwrap();
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let is_local = !link.starts_with("https://");
            assert!(!is_local || path.parent().unwrap().join(link).exists(), "{link} in {path:?}");
        }
    }
}

#[test]
fn the_help_of_every_command_has_an_example_that_works() {
    let (scratch, help) = (workplace(), swsts("--help").exits(0).stdout);
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert_eq!(commands.len(), 15);
    for command in commands {
        let help = swsts(&format!("{command} --help")).exits(0).stdout;
        let example = help.split_once("Example:\n").unwrap().1;
        assert!(example.contains(&format!("swsts {command}")), "{example}");
        example.lines().for_each(|line| assert_works(&scratch, line));
    }
    assert!(scratch.read("swsts.bash").contains("--claim-exponent"));
}
