//! `cover --queries`: how the contest's files are read, and how a certificate is held against one.

use rand::RngExt;
use serde_json::{Value, json};
use swsts::{CoverOptions, Model, QueryAnswer, QueryFile};

use crate::support::cli::{Output, Scratch, list, swsts, text};
use crate::support::{sample, seeded};

const NET: &str = "tests/samples/lock.pnml";

fn asked(queries: &str) -> Output {
    let scratch = Scratch::new();
    swsts(&format!("cover {NET} --json --queries {}", scratch.write("queries.xml", queries)))
}

fn with_formula(formula: &str) -> String {
    format!(
        "<property-set><property><id>q</id>\n<formula>{formula}</formula></property></property-set>"
    )
}

fn answers(found: &Value) -> Value {
    list(&found["queries"]).iter().map(|query| query["answer"].clone()).collect()
}

#[test]
fn the_queries_of_a_file_are_answered_in_its_sequence() {
    let found = asked(&sample("queries/lock.xml")).exits(0).json();
    assert_eq!(answers(&found), json!([2, 4, true, false, true]));
    assert_eq!(found["queries"][1]["id"], "lock-held");
}

#[test]
fn every_operator_has_its_meaning() {
    type Value = fn(i64) -> i64;
    type Comparison = fn(&i64, &i64) -> bool;
    let model = Model::parse(&sample("lock.pnml")).unwrap();
    let answer = |formula: String| {
        let report = swsts::cover_queries(
            &model,
            &QueryFile::from_text(&with_formula(&formula)),
            &CoverOptions::new(),
        );
        report.unwrap().queries[0].answer
    };
    // The net has three markings, with 0, 1 and 2 tokens in `busy`.
    let (busy, keys) = (
        "<tokens-count><place>busy</place></tokens-count>",
        "<tokens-count><place>keys</place></tokens-count>",
    );
    let sums: [(String, Value); 3] = [
        (busy.into(), |busy| busy),
        (format!("<integer-sum>{busy}{keys}{busy}</integer-sum>"), |_| 4),
        (format!("<integer-difference>{busy}{keys}</integer-difference>"), |busy| 3 * busy - 4),
    ];
    let comparisons: [(&str, Comparison); 6] = [
        ("le", i64::le),
        ("lt", i64::lt),
        ("ge", i64::ge),
        ("gt", i64::gt),
        ("eq", i64::eq),
        ("ne", i64::ne),
    ];
    for ((sum, value), (name, compare), constant) in sums.iter().flat_map(|sum| {
        comparisons.iter().flat_map(move |own| [-4, 0, 2, 4].map(|constant| (sum, own, constant)))
    }) {
        let condition = format!(
            "<integer-{name}>{sum}<integer-constant>{constant}</integer-constant></integer-{name}>"
        );
        let met = (0..3).filter(|&busy| compare(&value(busy), &constant)).count();
        for (around, truth) in [
            ("<exists-path><finally>_</finally></exists-path>", met > 0),
            ("<all-paths><globally>_</globally></all-paths>", met == 3),
            (
                "<negation><all-paths><globally><negation>_</negation></globally></all-paths></negation>",
                met > 0,
            ),
            ("<possibility><disjunction><false/>_</disjunction></possibility>", met > 0),
            ("<impossibility><conjunction><true/>_</conjunction></impossibility>", met == 0),
            ("<invariant>_</invariant>", met == 3),
        ] {
            assert_eq!(
                answer(around.replace('_', &condition)),
                Some(QueryAnswer::Truth(truth)),
                "{around} {condition}"
            );
        }
    }
}

#[test]
fn what_is_not_understood_is_refused_at_its_line() {
    for (formula, words) in [
        (
            "<place-bound><place>bussy</place></place-bound>",
            "queries.xml:2:23: unknown place `bussy`; did you mean `busy`?",
        ),
        ("<place-bound/>", "is empty"),
        ("<place-bound>busy</place-bound>", "takes only elements"),
        ("<place-bound><transition>enter</transition></place-bound>", "expected `<place>`"),
        (
            "<exists-path><globally><deadlock/></globally></exists-path>",
            "`<globally>` is not supported",
        ),
        (
            "<exists-path><finally><exists-path><next><true/></next></exists-path></finally></exists-path>",
            "`<exists-path>` is not supported",
        ),
        (
            "<invariant><is-fireable><transition>leave</transition></is-fireable></invariant>",
            "unknown transition `leave`",
        ),
        ("<invariant><negation><true/><true/></negation></invariant>", "takes 1 element, not 2"),
        (
            "<invariant><integer-le><integer-constant>1e3</integer-constant><integer-constant>1</integer-constant></integer-le></invariant>",
            "whole number",
        ),
        ("<invariant><true/>", "not XML that can be read"),
    ] {
        asked(&with_formula(formula)).refuses(words);
    }
    asked(&sample("lock.pnml")).refuses("expected the `<property-set>`");
    asked("<property-set/>").refuses("there is no `<property>`");
    asked(&sample("queries/lock.xml").replace("lock-held", "lock-busy")).refuses("used twice");
}

#[test]
fn a_protocol_has_no_transitions_to_ask_for() {
    let scratch = Scratch::new();
    let queries = scratch.write("queries.xml", with_formula("<invariant><deadlock/></invariant>"));
    swsts(&format!("cover models/timer.ron --queries {queries}"))
        .refuses("for a protocol, ask `--dead`");
}

#[test]
fn a_damaged_file_is_answered_or_refused() {
    let (model, whole, random) =
        (Model::parse(&sample("lock.pnml")).unwrap(), sample("queries/lock.xml"), &mut seeded(243));
    let tags = Vec::from_iter(whole.split_inclusive('>'));
    let mut refused = 0;
    for _ in 0..1000 {
        let (mut damaged, at) = (tags.clone(), random.random_range(0..tags.len() - 8));
        match random.random() {
            true => drop(damaged.drain(at..at + random.random_range(1..8))),
            false => damaged[at] = tags[random.random_range(0..tags.len())],
        }
        match swsts::cover_queries(
            &model,
            &QueryFile::from_text(&damaged.concat()),
            &CoverOptions::new(),
        ) {
            Ok(report) => assert!(report.complete),
            Err(_) => refused += 1,
        }
    }
    assert!((500..1000).contains(&refused), "{refused}");
}

#[test]
fn a_certificate_is_held_against_the_queries_that_it_names() {
    let (scratch, queries) = (Scratch::new(), sample("queries/lock.xml"));
    let (file, certificate) = (scratch.write("queries.xml", &queries), scratch.word("c.json"));
    swsts(&format!("cover {NET} --queries {file} --certificate {certificate}")).exits(0);
    let checked = |queries: &str| {
        swsts(&format!(
            "verify {NET} {certificate} --json --queries {}",
            scratch.write("other.xml", queries)
        ))
    };
    let found = checked(&queries).exits(0).json();
    let statements = Vec::from_iter(
        list(&found["certified"]).iter().map(|own| text(&own["statement"]).replace("`lock-", "`")),
    );
    let expected = "`busy` is at least 2; `busy` is at most 2; `held` is at least 4; `held` is at most 4; \
        `someone-idles` is true; `stuck-with-keys` is false; `deadlock` is true";
    assert_eq!(statements.join("; "), expected);
    for (old, new, words) in [
        (
            "<integer-constant>1<",
            "<integer-constant>2<",
            "`lock-someone-idles` is about another question",
        ),
        (
            "<place>busy</place><place>keys</place>",
            "<place>keys</place>",
            "`lock-held` is about another question",
        ),
        ("lock-deadlock", "lock-other", "names no query"),
    ] {
        assert!(checked(&queries.replace(old, new)).exits(1).stdout.contains(words), "{words}");
    }
    swsts(&format!("cover {NET} --queries {file} --certificate {file}")).exits(2);
    assert_eq!(scratch.read("queries.xml"), queries);
}

#[test]
fn a_net_with_priorities_answers_only_what_fewer_runs_cannot_change() {
    let scratch = Scratch::new();
    let net = sample("lock.pnml").replace(
        r#"<transition id="enter"/>"#,
        r#"<transition id="enter"><priority><value>2</value></priority></transition><transition id="wait"><priority><value>1</value></priority></transition>"#,
    );
    let line = format!("cover {} --json", scratch.write("net.pnml", net));
    let found = swsts(&format!("{line} --queries tests/samples/queries/lock.xml")).exits(3).json();
    assert_eq!(answers(&found), json!([null, null, true, null, null]));
    for (question, status) in [
        ("--reach '#busy > 2'", 0),
        ("--reach '#busy == 1'", 3),
        ("--reach 'silent and #busy == 0'", 3),
        ("--dead", 3),
    ] {
        swsts(&format!("{line} {question}")).exits(status);
    }
}
