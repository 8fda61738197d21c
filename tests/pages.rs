//! Pages and plots, and that a model's text stays text in them.

use std::process::Command;

use crate::support::cli::{Output, Scratch, piped, swsts};
use crate::support::program;

const HOSTILE: &str = r#"Model(version: 1, name: "</title><script>document.title = 'ran'</script>", scheduler: Population,
    oracle: Ancestry, states: ["`<img src=x>`", "`=1+1,\"&`"], rules: ["`<img src=x>` above _ -> `=1+1,\"&`, _"],
    initial: "`<img src=x>`(`<img src=x>`+)", targets: {"<b>": ["2 `=1+1,\"&`"]})"#;

/// The page and the plot of `line`.
fn pictures(file: &str, line: &str) -> [String; 2] {
    let scratch = Scratch::new();
    let output = piped(
        file,
        &format!("{line} --html {} --plot {}", scratch.word("p.html"), scratch.word("p.svg")),
    );
    assert_ne!(output.status, 2, "{}", output.stderr);
    ["p.html", "p.svg"].map(|name| scratch.read(name))
}

#[test]
fn each_page_stands_alone_and_has_its_verdict_and_its_plot() {
    for (line, verdict, curves) in [
        ("analyze models/timer.ron", "Complete: every configuration", 2),
        ("check models/timer.ron --seed 1", "Consistent: sampling", 5),
        (
            "clock models/leader-clock.ron --set m=4 --sizes 6,12 --too-fast '4 * n' --runs 20 --seed 1",
            "The clock lasts",
            4,
        ),
        (
            "simulate models/majority.ron --from '60 A, 40 B' --until silent --runs 9 --seed 1",
            "9 of 9 runs",
            3,
        ),
    ] {
        let [page, plot] = pictures("", line);
        assert!(page.contains(&format!("<p class=\"verdict\">{verdict}")), "{line}");
        assert!(
            ["http", "src=", "href=", "<script", "NaN", "inf"]
                .iter()
                .all(|mark| !page.contains(mark)),
            "{line}"
        );
        let plot = roxmltree::Document::parse(&plot).unwrap();
        let lines = plot
            .descendants()
            .filter_map(|node| node.has_tag_name("polyline").then(|| node.attribute("points"))?);
        assert_eq!(
            lines.filter(|points| points.split_whitespace().count() >= 2).count(),
            curves,
            "{line}"
        );
    }
}

#[test]
fn every_element_of_every_order_is_drawn() {
    for name in [
        "timer",
        "neighbours",
        "ranked-merge",
        "data-majority",
        "tree-election",
        "path-relay",
        "graph-relay",
    ] {
        let found = &swsts(&format!("analyze models/{name}.ron --json")).json()["targets"][0];
        // Under an oracle the slow start is drawn too.
        let has_slow_start = name != "timer" && found["time"]["lower"].is_object();
        let drawn = found["basis_size"].as_u64().unwrap()
            + found["depth"].as_u64().unwrap()
            + 1
            + u64::from(has_slow_start);
        let [page, _] = pictures("", &format!("analyze models/{name}.ron"));
        assert_eq!(page.matches("<svg class=\"config\"").count() as u64, drawn, "{name}");
    }
}

#[test]
fn names_stay_text_in_plots_and_tables() {
    let scratch = Scratch::new();
    let [_, plot] =
        pictures(HOSTILE, &format!("simulate - -n 5 --steps 9 --csv {}", scratch.word("t.csv")));
    let plot = roxmltree::Document::parse(&plot).unwrap();
    assert!(plot.descendants().any(|node| node.text() == Some("<img src=x>")));
    assert!(
        scratch
            .read("t.csv")
            .starts_with("time,<img src=x>-mean,<img src=x>-sd,\"'=1+1,\"\"&-mean\",")
    );
}

#[test]
fn chromium_lays_the_page_out_and_runs_nothing_from_the_model() {
    let (Some(chromium), scratch) = (program("chromium"), Scratch::new()) else { return };
    let probe = "<script>const count = s => document.querySelectorAll(s).length;
        const hidden = [...document.querySelectorAll('svg')].filter(s => s.getBBox().width < 20).length;
        document.body.textContent = `${count('script')} script, ${count('img, b')} foreign, ${count('svg') > 3} drawn, ${hidden} hidden`</script>";
    let [page, _] = pictures(HOSTILE, "analyze - --max-weight 3");
    scratch.write("p.html", page.replace("</body>", probe));
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let mut browser = Command::new(chromium);
    browser
        .args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom".split(' '))
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", scratch.path().join("profile").display()))
        .arg(scratch.path().join("p.html"));
    let shown = Output::of(&mut browser, &[]).exits(0).stdout;
    assert!(shown.contains("<body>1 script, 0 foreign, true drawn, 0 hidden"), "{shown}");
    assert!(shown.contains("<title>&lt;/title&gt;&lt;script&gt;"));
}
