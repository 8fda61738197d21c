//! Nets as other tools write them.

use std::collections::BTreeSet;

use rand::RngExt;
use swsts_format::{Settings, Source};
use swsts_model::{Caveat, Model};

use crate::support::cli::{Output, Scratch, certified, number, piped, swsts};
use crate::support::{assert_close, fault, seeded};

const SAFE: i32 = 0;
const UNSAFE: i32 = 1;

fn on_fault(command: &str, file: &str, options: &str) -> Output {
    swsts(&format!("{command} tests/cases/faults/{file} {options}"))
}

fn says(output: &Output, words: &str) -> bool {
    output.stdout.contains(words) || output.stderr.contains(words)
}

fn as_ron(file: &str) -> String {
    piped(file, "export - --to ron").exits(0).stdout
}

#[test]
fn targets_that_can_be_covered_are_found() {
    for (file, options) in [
        ("arc-weight-attribute-ignored.pnml", "--goal '3 shipped'"),
        ("comment-in-text.pnml", "--goal '12 q'"),
        ("pipe-transition-labels.pnml", "--goal shipped"),
        ("tapaal-untimed-arc.pnml", "--goal shipped"),
        ("final-markings.pnml", ""),
        ("two-broadcasts.tts", ""),
        ("suite.spec.tts", ""),
        ("inline.tts", ""),
        ("passive.tts", ""),
        ("true-list.spec", ""),
        ("copy.spec", ""),
    ] {
        on_fault("cover", file, options).exits(UNSAFE);
    }
    on_fault("cover", "arc-weight-attribute-ignored.pnml", "--goal '4 shipped'").exits(SAFE);
}

#[test]
fn notes_say_how_a_net_was_read() {
    assert!(says(&on_fault("cover", "final-markings.pnml", ""), "at least"));
    assert!(!says(&on_fault("cover", "final-markings.pnml", "--goal waiting"), "final marking"));
    let by_id = on_fault("cover", "place-name-is-another-id.pnml", "--goal p2").exits(SAFE);
    assert!(says(&by_id, "`p2` is also the name of the place `p1`"));
    assert!(says(&on_fault("cover", "copy.spec", ""), "mist reads it otherwise"));
    for (updates, differs) in [
        ("y' = y + x, x' = 0", false),
        ("x' = x - 1", false),
        ("x' = x + y - 1, y' = 0", false),
        ("y' = y + x - 1, x' = 0", true),
        ("x' = 0", true),
        ("y' = x, x' = 0", true),
        ("x' = x + x", true),
        ("y' = y + x, x' = 1", true),
    ] {
        let net = format!("vars x y rules x >= 1 -> {updates}; init x = 1, y = 0 target y >= 1");
        assert_eq!(says(&piped(net, "cover -"), "mist"), differs, "{updates}");
    }
}

/// One transition `t` from `p` to `q`. The arguments end the tags of `p`, `t` and the first arc.
fn line_net(place: &str, transition: &str, arc: &str) -> String {
    format!(
        "<pnml><net id='n'><place id='p' {place}</place><place id='q'/>\
         <transition id='t' {transition}</transition><arc id='a' source='p' target='t' {arc}</arc>\
         <arc id='b' source='t' target='q'/></net></pnml>"
    )
}

fn label(name: &str, value: &str) -> String {
    format!("<{name}><graphics/><value>{value}</value></{name}>")
}

#[test]
fn counts_are_read_however_a_tool_spells_them() {
    let net = |marking: &str, weight: &str| {
        let (marking, weight) = (label("initialMarking", marking), label("inscription", weight));
        line_net(&format!(">{marking}"), ">", &format!(">{weight}"))
    };
    let plain = as_ron(&net("12", "2"));
    assert!(plain.contains("\"2 p -> q\"") && plain.contains("\"12 p\""), "{plain}");
    for (marking, weight) in
        [("Default,12", "Default,2"), ("Red,0,Blue,12", "Blue,2"), ("1<![CDATA[2]]>", "2.0")]
    {
        assert_eq!(as_ron(&net(marking, weight)), plain);
    }
    assert_eq!(as_ron(&net("", "Default,")), as_ron(&line_net(">", ">", ">")));
    for (marking, weight, cause) in [
        ("Red,1", "Blue,1", "colours"),
        ("1,5", "1", "not a count"),
        ("1.00000000000001", "1", "not a count"),
        ("1e999999", "1", "above the limit"),
        ("1", "Default,#(p)", "depends on the marking"),
    ] {
        piped(net(marking, weight), "cover - --goal q").refuses(cause);
    }
    on_fault("cover", "pipe-colours-message.pnml", "--goal shipped").refuses("colours");
    piped(line_net(">", ">", "inscription='2' weight='3'>"), "cover - --goal q")
        .refuses("the inscription is 2, but the weight is 3");
}

fn stochastic(kind: &str, parameters: &str) -> String {
    format!(
        "><toolspecific tool='StochasticPetriNet'><property key='distributionType'>{kind}</property>\
         <property key='distributionParameters'>{parameters}</property></toolspecific>"
    )
}

fn read(file: &str) -> Model {
    swsts_format::read(&Source::new("net.pnml", file), &Settings::default()).unwrap()
}

#[test]
fn exponential_rates_are_kept() {
    let file = "stochastic-net-rates-dropped.pnml";
    let exact = on_fault("exact", file, "--from waiting --goal shipped --json").json();
    assert_close(number(&exact["reach_probability"]), 0.9, 1e-12);
    let pipe = [label("rate", "0.1"), label("timed", "true"), label("infiniteServer", "true")];
    let net = line_net("initialMarking='5'>", &format!(">{}", pipe.concat()), ">");
    assert!(read(&net).caveats.is_empty() && as_ron(&net).contains("p -> q @ 0.1"));
}

#[test]
fn timing_that_is_not_represented_is_named() {
    use Caveat::{Priorities, Timing};
    let timed = |transition: &str| line_net("initialMarking='2'>", transition, ">");
    let pair = |first: &str, second: &str| {
        timed(first).replace("</net>", &format!("<transition id='u' {second}</transition></net>"))
    };
    let immediate = |name, value| format!(">{}{}", label("timed", "false"), label(name, value));
    let service = "><toolspecific tool='WoPeD'><time>5</time></toolspecific>";
    for (net, caveat, feature) in [
        (timed(&stochastic("EXPONENTIAL", "2")), Timing, "do not grow with the tokens"),
        (timed(&stochastic("LOGNORMAL", "1;2")), Timing, "not exponential"),
        (timed(service), Timing, "service times"),
        (pair(&immediate("rate", "1"), &immediate("rate", "3")), Timing, "weights"),
        (timed(&stochastic("DETERMINISTIC", "2")), Priorities, "deterministic"),
        (timed(&stochastic("EXPONENTIAL", "0")), Priorities, "not positive"),
        (timed("guard='x &gt; 1'>"), Priorities, "guards on data"),
        (pair(&immediate("priority", "1"), &immediate("priority", "2")), Priorities, "priorities"),
        (pair(&stochastic("EXPONENTIAL", "2"), ">"), Priorities, "immediate transitions among"),
        (line_net(">", ">", "type='timed' inscription='[2,5]'>"), Priorities, "time guards"),
        (line_net("invariant='&lt;= 3'>", ">", ">"), Priorities, "time invariants"),
    ] {
        let caveats = read(&net).caveats;
        assert!(
            matches!(&caveats[..], [(kind, why)] if *kind == caveat && why.message.contains(feature)),
            "{caveats:?} of {net}"
        );
        piped(&net, "export - --to prism").refuses(feature);
    }
    assert!(
        read(&pair(&immediate("priority", "1"), &immediate("priority", "1"))).caveats.is_empty()
    );
}

#[test]
fn a_reset_arc_empties_its_place() {
    let net = line_net("initialMarking='3'>", ">", ">").replace(
        "</net>",
        "<arc id='c' source='p' target='t'><arctype><text>reset</text></arctype></arc></net>",
    );
    piped(&net, "cover - --goal q").exits(UNSAFE);
    piped(&net, "cover - --goal 'p, q'").exits(SAFE);
}

#[test]
fn components_meet_in_their_shared_places_and_transitions() {
    let component = |name: &str, active: bool| {
        format!(
            "<net id='{name}' active='{active}'><place id='P0' name='pool'/><place id='done'/>\
             <transition id='T0' name='meet'/><arc id='a' source='P0' target='T0' type='timed' \
             inscription='[0,inf)' weight='K'/><arc id='b' source='T0' target='done'/></net>"
        )
    };
    let net = format!(
        "<pnml><shared-place name='pool' initialMarking='7'/><shared-transition name='meet'/>\
         <constant name='K' value='2'/>{}</pnml>",
        [component("A", true), component("B", true), component("C", false)].concat()
    );
    let ron = as_ron(&net);
    assert!(
        ron.contains("\"4 pool -> `A.done` + `B.done`\"") && ron.contains("\"7 pool\""),
        "{ron}"
    );
}

#[test]
fn a_subprocess_replaces_its_transition() {
    let inner = "<page id='t'><net><place id='p'/><place id='q'/><place id='m'/>\
        <transition id='u'/><arc id='c' source='p' target='u'/><arc id='d' source='u' target='m'/>\
        </net></page></net>";
    let net = line_net("initialMarking='1'>", ">", ">").replace("</net>", inner);
    piped(&net, "cover - --goal m").exits(UNSAFE);
    piped(&net, "cover - --goal q").exits(SAFE);
    piped(net.replace("<place id='q'/><place id='m'/>", "<place id='m'/>"), "cover - --goal q")
        .refuses("lacks its place `q`");
}

#[test]
fn a_range_in_init_holds_just_its_counts() {
    let net = |range: &str, target: u64| {
        format!(
            "vars x y rules x >= 1 -> x' = x - 1, y' = y + 1; init x in {range}, y = 0 \
             target y >= {target}"
        )
    };
    for (range, most) in [("[2, 12]", 12), ("[0, 1]", 1)] {
        for to in ["spec", "ron"] {
            for (target, status) in [(most, UNSAFE), (most + 1, SAFE)] {
                let exported = piped(net(range, target), &format!("export - --to {to}")).stdout;
                certified(&exported, "cover").exits(status);
                certified(&net(range, target), "cover").exits(status);
            }
        }
    }
    let model = swsts_format::read(&Source::new("", &net("[2, 12]", 1)), &Settings::default());
    let has_size = |&size: &u64| model.as_ref().unwrap().member_of_size(size).is_ok();
    assert!((0..20).filter(has_size).eq(2..=12));
    certified(&net("[2, 12]", 2), "prove --always").exits(0);
    certified(&net("[2, 12]", 3), "prove --always").exits(1);
    let wide = net("[0, 999999999]", 5);
    certified(&wide, "cover").exits(UNSAFE);
    assert!(piped(&wide, "export - --to spec").stdout.contains("x in [0, 999999999]"));
    piped(&wide, "export - --to ron").refuses("so wide a range");
    piped(net("[3, 2]", 1), "cover -").refuses("its range is empty");
}

#[test]
fn thread_systems_are_read_as_bfc_reads_them() {
    let replaced = piped("3 4\n2|2\n0 0 -> 1 1\n1 0 -> 2 3 1 ~> 2\n1 0 -> 2 3\n", "cover -");
    assert!(says(&replaced.exits(SAFE), "replaces an earlier one"));
    piped("4000000000\n4000000000 7|9\n0 0 -> 7 9\n", "cover -").exits(UNSAFE);
    piped("2 2\n0 0 +> 1 1 0 ~> 1\n", "cover -").refuses("<stdin>:2:12: expected the end");
    piped("2 2\n0 0 -> 1 1 0 ~>\n", "cover -").refuses("a passive transfer");
    let scratch = Scratch::new();
    scratch.write("net.tts.prop", "0|1");
    let overridden =
        swsts(&format!("cover {}", scratch.write("net.tts", "2 2\n1|1\n0 0 -> 1 1\n")));
    assert!(says(&overridden.exits(SAFE), "replaces this one"));
}

/// A shared state, and the local states of three threads.
type Threads = (u8, Vec<u8>);

/// `ends` are `s l -> s2 l2`.
fn successors(at: &Threads, ends: [u8; 4], transfers: &[(u8, u8)]) -> Vec<Threads> {
    let mut passive = at.1.clone();
    let active = passive.iter().position(|&local| at.0 == ends[0] && local == ends[1]);
    let Some(active) = active else { return Vec::new() };
    passive.remove(active);
    let mut all = vec![vec![ends[3]]];
    for local in passive {
        let mut choices: Vec<u8> = transfers.iter().filter(|t| t.0 == local).map(|t| t.1).collect();
        choices.extend(choices.is_empty().then_some(local));
        all = choices
            .iter()
            .flat_map(|&to| all.iter().map(move |so_far| [&so_far[..], &[to]].concat()))
            .collect();
    }
    all.iter_mut().for_each(|locals| locals.sort_unstable());
    all.into_iter().map(|locals| (ends[2], locals)).collect()
}

#[test]
fn passive_threads_choose_one_by_one() {
    let random = &mut seeded(41);
    let mut verdicts = BTreeSet::new();
    for _ in 0..60 {
        let mut lines = std::collections::BTreeMap::new();
        for _ in 0..4 {
            let ends = [2, 2, 2, 3].map(|below| random.random_range(0..below));
            let transfers = (0..3).map(|_| (random.random_range(0..3), random.random_range(0..3)));
            lines.insert(ends, transfers.collect::<Vec<(u8, u8)>>());
        }
        let (mut reached, mut open) = (BTreeSet::new(), vec![(0, vec![0; 3])]);
        while let Some(at) = open.pop() {
            if reached.insert(at.clone()) {
                open.extend(lines.iter().flat_map(|(&ends, moves)| successors(&at, ends, moves)));
            }
        }
        let mut target = [3; 3].map(|below| random.random_range(0..below));
        target.sort_unstable();
        let mut file = format!("2 3\n1|{},{},{}\n", target[0], target[1], target[2]);
        for ([s, l, s2, l2], transfers) in &lines {
            let transfers: String = transfers
                .iter()
                .map(|(a, b)| [" ", &a.to_string(), " ~> ", &b.to_string()].concat())
                .collect();
            file += &format!("{s} {l} -> {s2} {l2}{transfers}\n");
        }
        let status = i32::from(reached.contains(&(1, target.to_vec())));
        assert_eq!(piped(&file, "cover - --initial 's0, 3 l0'").status, status, "{file}");
        verdicts.insert(status);
    }
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn nets_are_read_as_their_tools_write_them() {
    for (file, goal, status) in [
        ("other-tools-type.pnml", "shipped", UNSAFE),
        ("stale-inscription.tapn", "b", UNSAFE),
        ("stale-inscription.tapn", "'a, b'", SAFE),
        ("net-in-a-module.pnml", "p", SAFE),
        ("read-arc.pnml", "'2 q, key'", UNSAFE),
        ("read-arc.pnml", "'2 key'", SAFE),
    ] {
        on_fault("cover", file, &format!("--goal {goal}")).exits(status);
    }
    let marking =
        "<finalmarkings><marking><place idref='q'><text>1</text></place></marking></finalmarkings>";
    let module = line_net("initialMarking='1'>", ">", ">")
        .replace("<pnml>", "<pnml><module>")
        .replace("</pnml>", &format!("{marking}</module></pnml>"));
    piped(&module, "cover -").exits(UNSAFE);
    piped(module.replace("<module>", "<module><interface/>"), "cover -").refuses("`<interface>`");
}

#[test]
fn a_read_arc_is_a_loop_where_that_is_clear() {
    for arc in ["type='test' weight='2'>", "weight='2'><arctype><text>Read Arc</text></arctype>"] {
        assert!(as_ron(&line_net(">", ">", arc)).contains("\"2 p -> 2 p + q\""), "{arc}");
    }
    let both = line_net(">", ">", "type='read'>")
        .replace("</net>", "<arc id='c' source='p' target='t'/></net>");
    piped(both, "cover - --goal q").refuses("the same tokens");
    let hidden = line_net(">", ">", "><toolspecific tool='x'><type>read</type></toolspecific>");
    piped(hidden, "cover - --goal q").refuses("unclear");
}

#[test]
fn an_exponential_delay_is_a_mean_in_prom_and_a_rate_in_pm4py() {
    // Of two exponential delays, that with mean 1 ends before that with mean 99 with chance 0.99.
    let prom = fault("delay-is-a-mean.pnml");
    let pm4py: String = prom.lines().filter(|line| !line.contains("timeUnit")).collect();
    for (file, chance, note) in [
        (prom, 0.99, "its mean"),
        (pm4py.replace("\"0.2\"", "\"0.1\""), 0.99, "its mean"),
        (pm4py, 0.01, "its rate"),
    ] {
        let output = piped(file, "exact - --goal paid --json");
        assert_close(number(&output.json()["reach_probability"]), chance, 1e-12);
        assert!(says(&output, note));
    }
}
