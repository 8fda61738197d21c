//! SBML: the networks that files are read as, the notes on that, and what is refused.

use swsts_format::{Settings, Source};
use swsts_model::Caveat;

use crate::support::cli::{Output, Scratch, number, piped, swsts};
use crate::support::{fault, sample};

fn case(name: &str) -> String {
    fault(&format!("{name}.xml"))
}

fn export(file: &str, options: &str) -> Output {
    piped(file, &format!("export - --to ron {options}"))
}

#[track_caller]
fn says(output: &Output, words: &str) {
    let all = format!("{}{}", output.stdout, output.stderr);
    assert!(all.contains(words), "`{words}` is not in: {all}");
}

/// The file has exactly these steps, in any order.
#[track_caller]
fn reads(file: &str, options: &str, steps: &[&str]) -> Output {
    let output = export(file, options).exits(0);
    let strings = output.stdout.split('"').skip(1).step_by(2);
    let mut found: Vec<_> = strings.filter(|string| string.contains("->")).collect();
    let mut steps = steps.to_vec();
    found.sort_unstable();
    steps.sort_unstable();
    assert_eq!(found, steps);
    output
}

/// MathML for a formula in prefix form, such as `(times k (minus A 1))`.
fn math(formula: &str) -> String {
    let spaced = formula.replace('(', " (").replace(')', " ) ");
    let token = |token: &str| match token.strip_prefix('(') {
        Some(operator) => format!("<apply><{operator}/>"),
        None if token == ")" => "</apply>".into(),
        None if token.starts_with('<') => token.into(),
        None if token.parse::<f64>().is_ok() => format!("<cn>{token}</cn>"),
        None => format!("<ci>{token}</ci>"),
    };
    format!("<math>{}</math>", spaced.split_whitespace().map(token).collect::<String>())
}

/// One reaction among 4 A, 0 B and 3 of a fixed F, with k = 2 and `more` in its model.
fn network(reactants: &str, products: &str, law: &str, more: &str) -> String {
    let side = |names: &str| -> String {
        names.chars().map(|name| format!("<speciesReference species='{name}'/>")).collect()
    };
    format!(
        "<sbml level='3' version='2'><model id='m'>
        <listOfCompartments><compartment id='cell' size='1'/></listOfCompartments>
        <listOfSpecies><species id='A' compartment='cell' initialAmount='4'/>
        <species id='B' compartment='cell' initialAmount='0'/>
        <species id='F' compartment='cell' initialAmount='3' boundaryCondition='true'/>
        </listOfSpecies><listOfParameters><parameter id='k' value='2'/>
        <parameter id='p' constant='false'/></listOfParameters>
        <listOfReactions><reaction id='r' reversible='false'>
        <listOfReactants>{}</listOfReactants><listOfProducts>{}</listOfProducts>
        <kineticLaw>{}</kineticLaw></reaction></listOfReactions>{more}</model></sbml>",
        side(reactants),
        side(products),
        math(law)
    )
}

fn rule(kind: &str, variable: &str, formula: &str) -> String {
    format!("<listOfRules><{kind} variable='{variable}'>{}</{kind}></listOfRules>", math(formula))
}

fn in_unit(file: &str, unit: &str) -> String {
    let definition = format!(
        "<model id='m' substanceUnits='u'><listOfUnitDefinitions><unitDefinition id='u'>
        <listOfUnits><unit {unit}/></listOfUnits></unitDefinition></listOfUnitDefinitions>"
    );
    file.replace("<model id='m'>", &definition)
}

#[test]
fn ordinary_files_have_their_known_means() {
    let scratch = Scratch::new();
    for (name, time, species, mean) in [
        ("reversible-square-cancels-forward", 10, "Cell", 1.582),
        ("parameter-by-initial-assignment", 1, "Raw", 77.88),
        ("readout-only-rule", 1, "Raw", 77.88),
        ("zero-dimensional-compartment", 1, "Raw", 36.79),
        ("comp-declared-unused", 1, "Raw", 36.79),
        ("net-law-marked-irreversible", 1, "Open", 75.46),
        ("fixed-species-fraction", 1, "Made", 1.0),
        ("dimer-square-law", 1, "Duo", 0.865),
    ] {
        let options = format!("--samples 1 --runs 2000 --seed 1 --csv {}", scratch.word("out.csv"));
        swsts(&format!("simulate tests/cases/faults/{name}.xml --time {time} {options}")).exits(0);
        let table = scratch.read("out.csv");
        let last = |what: &str| -> f64 {
            let [heading, row] = [table.lines().next(), table.lines().last()].map(Option::unwrap);
            let mut cells = heading.split(',').zip(row.split(','));
            cells.find(|cell| cell.0 == format!("{species}-{what}")).unwrap().1.parse().unwrap()
        };
        assert!((last("mean") - mean).abs() < 4.0 * last("sd") / 2000f64.sqrt(), "{name}: {table}");
    }
}

#[test]
fn a_net_law_is_split_term_by_term() {
    piped(case("reversible-square-cancels-forward"), "cover - --goal '2 Cell'").exits(1);
    let doubling = |law| network("A", "AA", law, "");
    let critical = doubling("(minus (times k A) (times k A))");
    says(&reads(&critical, "", &["A -> 2 A @ 2.0", "A -> 0 @ 2.0"]), "`reversible` is false");
    for logistic in [
        "(times k A (minus 1 A))",
        "(minus (times k A) (times k A A))",
        "(minus (times k A) (times k A (minus A 1)))",
    ] {
        reads(&doubling(logistic), "", &["A -> 2 A @ 2.0", "2 A -> A @ 2.0"]);
    }
    reads(&network("", "A", "(times k (minus 5 A))", ""), "", &["0 -> A @ 10.0", "A -> 0 @ 2.0"]);
    reads(&network("A", "B", "(minus (times 3 A) (times k A))", ""), "", &["A -> B"]);
}

#[test]
fn only_powers_of_what_is_taken_become_falling_factorials() {
    says(&reads(&case("dimer-square-law"), "", &["2 Mono -> Duo"]), "k*A*(A-1)");
    reads(&network("", "B", "(power A 2)", ""), "", &["2 A -> 2 A + B", "A -> A + B"]);
    reads(&network("AA", "", "(minus (times A A) A)", ""), "", &["2 A -> 0"]);
    reads(&network("AAA", "", "(times A (minus A 2) (minus A 1))", ""), "", &["3 A -> 0"]);
}

#[test]
fn whether_a_step_exists_is_decided_exactly() {
    let decay = |rate: &str| network("A", "B", &format!("(times A {rate})"), "");
    piped(decay("(minus (minus 1 0.7) 0.3)"), "cover - --goal B").exits(0);
    piped(decay("1e-200 1e-200"), "cover - --goal B").exits(1);
    piped(decay("(minus 1.00000000000000000001 1)"), "cover - --goal B").exits(1);
    let caveats = |rate| {
        let source = Source::new("decay.xml", &decay(rate));
        let model = swsts_format::read(&source, &Settings::default()).unwrap();
        model.caveats.iter().map(|caveat| caveat.0).collect::<Vec<_>>()
    };
    assert_eq!(caveats("(minus (exp (ln 7)) 7)"), [Caveat::Doubt]);
    assert_eq!(caveats("(minus (exp (ln 7)) 6)"), []);
}

#[test]
fn constants_of_every_form_are_evaluated() {
    for (constant, value) in [
        ("(root <degree> 3 </degree> 27)", 3.0),
        ("(log <logbase> 2 </logbase> 8)", 3.0),
        ("(plus (log 100) (factorial 3) (abs -1))", 9.0),
        ("(plus (floor 2.5) (ceiling 2.5) (rem 7 4) (quotient 7 2))", 11.0),
        ("(max 2 (min 5 <infinity/>))", 5.0),
        ("(times 4 (sin (divide <pi/> 6)))", 2.0),
        ("(plus (arccos 0) (arcsec 2) (tanh 1))", 3.379588),
        (
            "<piecewise><piece> 5 (and <true/> (gt k 3)) </piece><otherwise> 7 </otherwise></piecewise>",
            7.0,
        ),
    ] {
        let read = export(&network("A", "B", &format!("(times A {constant})"), ""), "").exits(0);
        let rate = read.stdout.split_once("@ ").unwrap().1.split_once('"').unwrap().0;
        assert!((rate.parse::<f64>().unwrap() - value).abs() < 1e-6, "{constant}: {rate}");
    }
    piped(case("avogadro-symbol"), "cover - --goal '10 Done'").exits(1);
}

#[test]
fn rules_are_evaluated_or_set_aside() {
    let reading_p = |rule: &str| network("A", "B", "(times p A)", rule);
    reads(&reading_p(&rule("assignmentRule", "p", "(times k 3)")), "--set k=1", &["A -> B @ 3.0"]);
    reads(&reading_p(&rule("assignmentRule", "p", "B")), "", &["A + B -> 2 B"]);
    export(&reading_p(&rule("rateRule", "p", "1")), "").refuses("a rate rule changes `p`");
    export(&reading_p(&rule("assignmentRule", "p", "(plus p 1)")), "").refuses("terms of itself");
    export(&reading_p(&rule("algebraicRule", "", "(minus p A)")), "").refuses("algebraic rule");
    let unread = |rule: &str| network("A", "B", "A", rule);
    says(&reads(&unread(&rule("rateRule", "p", "(exp A)")), "", &["A -> B"]), "set aside: `p`");
    export(&unread(&rule("assignmentRule", "F", "A")), "--goal F").refuses("`F`");
    let equations = unread(&rule("rateRule", "A", "1")).replace("listOfReactions", "annotation");
    export(&equations, "").refuses("rate rules in place of reactions");
    export(&unread(&rule("rateRule", "B", "1")), "").refuses("both a rule and a reaction");
    export(&unread(&rule("rateRule", "cell", "1")), "").refuses("a rate rule changes `cell`");
}

#[test]
fn an_initial_assignment_holds_at_the_start_only() {
    let assign = |symbol: &str, formula: &str| {
        let one =
            format!("<initialAssignment symbol='{symbol}'>{}</initialAssignment>", math(formula));
        format!("<listOfInitialAssignments>{one}</listOfInitialAssignments>")
    };
    let file = network("A", "B", "(times p A)", &(assign("p", "A") + &assign("B", "(plus p 1)")));
    says(&reads(&file, "", &["A -> B @ 4.0"]), "4 A, 5 B");
    says(&reads(&file, "--set p=6", &["A -> B @ 6.0"]), "4 A, 7 B");
    let by_id = network("A", "B", "(times n A)", &assign("n", "3"));
    reads(&by_id.replace("species='B'", "species='B' id='n'"), "", &["A -> 3 B @ 3.0"]);
}

#[test]
fn fixed_species_go_into_rates_where_they_cannot_be_catalysts() {
    reads(&network("A", "", "(times F A)", ""), "", &["A + F -> F"]);
    reads(&network("A", "", "(times A (minus 5 F))", ""), "", &["A -> 0 @ 2.0"]);
    let saturated = network("F", "B", "(divide F (plus F 1))", "");
    says(&reads(&saturated, "", &["0 -> B @ 0.75"]), "fixed species");
    export(&saturated, "--initial '9 F'").refuses("not mass action");
}

#[test]
fn units_are_converted_or_named() {
    let fork = case("millimole-read-as-one-molecule");
    says(&piped(&fork, "cover - --goal 'Left, Right'").exits(0), "millimole");
    piped(&fork, "cover - --goal 'Left, Right' --scale 100").exits(1);
    let small = export(&case("nanomolar-in-femtolitre"), "").exits(0);
    says(&small, "\"60 Raw\"");
    says(&small, "rounded");
    let pairs = network("AA", "B", "(times k A A)", "");
    let thousands = in_unit(&pairs, "kind='item' scale='3'");
    says(&reads(&thousands, "", &["2 A -> B @ 0.002"]), "4000 A");
    let half = in_unit(&pairs, "kind='mole'").replace("'4'", "'0.5'");
    export(&half, "").refuses("--scale");
    says(&reads(&half, "--scale 10", &["2 A -> B @ 0.2"]), "5 A");
    says(&export(&half, "--scale 0.1").exits(0), "rounded to 0: `A`");
    reads(&network("", "B", "k", ""), "--scale 10", &["0 -> B @ 20.0"]);
    let mixed = thousands.replace("id='B'", "id='B' substanceUnits='item'");
    says(&reads(&mixed, "", &["2 A -> B @ 2.0"]), "1000 item");
    export(&mixed.replace("'4'", "'0.5'"), "").refuses("differ in their units");
}

#[test]
fn notes_do_not_grow_with_the_model() {
    let many =
        (0..500).map(|n| format!("<species id='S{n}' compartment='cell' initialAmount='1.5'/>"));
    let file = network(
        "A",
        "B",
        "A",
        &format!("<listOfSpecies>{}</listOfSpecies>", many.collect::<String>()),
    );
    says(&export(&file, "--scale 1").exits(0), "`S4` and 495 more");
}

#[test]
fn a_local_parameter_that_hides_a_setting_is_noted() {
    says(&reads(&case("set-hidden-by-local"), "--set k=0.1", &["Raw -> 0 @ 2.0"]), "hides `k`");
}

#[test]
fn entities_are_not_expanded() {
    reads(&case("doctype"), "", &["A -> B"]);
    let declared = case("doctype").replace("sbml>\n<sbml", "sbml [<!ENTITY e '>]'>]>\n<sbml");
    let before_species =
        |text: &str| declared.replace("<listOfSpecies>", &format!("<listOfSpecies>{text}"));
    reads(&before_species("<notes>&e;</notes>"), "", &["A -> B"]);
    export(&before_species("&e;"), "").refuses("the entity `&e;`");
    export(&declared.replace("value=\"1\"", "value=\"&e;\""), "").refuses("the entity `&e;`");
}

#[test]
fn refusals_name_their_cause() {
    export(&case("comp-required-1"), "").refuses("submodel");
    export(&case("constant-drain-message"), "")
        .refuses("positive when its reactant `Fuel` is gone");
    export(&case("time-symbol-message"), "").refuses("depends on time");
    export(&network("", "A", "(times (minus 9 A) (minus 8 A))", ""), "").refuses("two differences");
    let package = sample("dimer.xml").replace("level=", "xmlns:q='urn:q' q:required='1' level=");
    export(&package, "").exits(0);
    export(&package.replace("</model>", "<q:list/></model>"), "").refuses("package `urn:q`");
}

#[test]
fn functions_that_double_their_work_are_cut_short() {
    let function = |n: u32| {
        let call = format!("<apply><ci>f{}</ci><ci>x</ci></apply>", n + 1);
        let body = if n < 60 {
            format!("<apply><plus/>{call}{call}</apply>")
        } else {
            "<ci>x</ci>".into()
        };
        format!(
            "<functionDefinition id='f{n}'><math><lambda><bvar><ci>x</ci></bvar>{body}</lambda></math></functionDefinition>"
        )
    };
    let all: String = (0..=60).map(function).collect();
    let list = format!("<listOfFunctionDefinitions>{all}</listOfFunctionDefinitions>");
    export(&network("A", "B", "<apply> f0 A </apply>", &list), "").refuses("too long");
}

#[test]
fn files_of_other_conventions_have_their_known_means() {
    // 100 nanomoles a litre in a femtolitre; 100/e; and one pair that reacts at rate 1.
    for (name, options, species, mean, note) in [
        ("empty-start-in-moles", "--time 20 --runs 200", "A", 60.22, "Avogadro"),
        ("no-initial-amount", "--time 1 --runs 400", "A", 36.79, "start at 0: `B`"),
        (
            "counts-in-a-microlitre",
            "--time 0.001 --scale counts --runs 1e5",
            "Y",
            0.001,
            "as counts",
        ),
    ] {
        let output =
            swsts(&format!("simulate tests/cases/faults/{name}.xml {options} --seed 1 --json"));
        let [found, error] =
            ["final", "final_stderr"].map(|key| number(&output.json()[key][species]));
        assert!((found - mean).abs() < 4.0 * error && error < mean / 5.0, "{name}: {found}");
        says(&output, note);
    }
}

#[test]
fn an_empty_start_of_plain_counts_is_not_converted() {
    let births =
        |rate: &str, unit: &str| in_unit(&network("", "B", rate, "").replace("'4'", "'0'"), unit);
    reads(&births("5", "kind='mole' scale='-9'"), "", &["0 -> B @ 5.0"]);
    reads(&births("0.0001", "kind='mole'"), "", &["0 -> B @ 0.0001"]);
    reads(&births("1e-23", "kind='mole'"), "", &["0 -> B @ 6.02214076"]);
    let slow = case("empty-start-in-moles")
        .replace("1e-15", "1")
        .replace("> 100 <", "> 1e-9 <")
        .replace("> 1 <", "> 1e-11 <");
    reads(&slow, "", &["0 -> A @ 1e-9", "A -> 0 @ 1e-11"]);
}

#[test]
fn a_factorial_of_a_concentration_is_named_as_the_cause() {
    let dimer = case("dimer-in-a-volume");
    for size in ["5", "0.3"] {
        let output = export(&dimer.replace("size=\"5\"", &format!("size=\"{size}\"")), "");
        assert!(!output.stderr.contains("backward"));
        output.refuses("`A - 1` is taken from a concentration");
    }
    reads(&dimer, "--scale counts", &["2 A -> B @ 0.5"]);
    let counts = swsts::LoadOptions::new().scale_counts().parse(&dimer).unwrap();
    assert!(counts.notes()[0].contains("taken as counts"));
}

#[test]
fn a_species_goes_by_its_name_and_a_summing_rule_is_a_count() {
    let file = case("names-and-readouts");
    let run = |options: &str| piped(&file, &format!("simulate - --seed 1 {options}"));
    let by_id = run("--until '#S3 >= 3' --json").json();
    assert_eq!(by_id["final"]["S3"], 3.0);
    for count in ["Bound", "`Lig(r!1).Rec(l!1)`"] {
        assert_eq!(
            run(&format!("--until '#{count} >= 3' --json")).json()["mean_steps"],
            by_id["mean_steps"]
        );
    }
    assert_eq!(by_id["names"]["S1"], "Rec(l)");
    says(&run("--time 1"), "Rec(l)");
    piped(&file, "cover - --goal '21 `Lig(r)`'").exits(0);
    run("--until '#Rec(l) > 1'").refuses("backquotes: `Rec(l)`");
    run("--until '#Lig(r!1).Rec(l!1) > 1'").refuses("backquotes: `Lig(r!1).Rec(l!1)`");
    piped(&file, "cover - --goal Bound").refuses("`Bound` is a sum");
    piped(file.replace("\"Lig(r)\"", "\"Rec(l)\""), "cover - --goal '`Rec(l)`'")
        .refuses("ambiguous");
    says(
        &piped(file.replace("\"Lig(r)\"", "\"S1\""), "cover - --goal '21 S1'").exits(1),
        "also the name",
    );
}

#[test]
fn a_rule_counts_molecules_in_any_volume() {
    let observed = |formula: &str, size: &str, options: &str| {
        let file = network("A", "B", "A", &rule("assignmentRule", "p", formula));
        let line = format!("simulate - --steps 0 --observe 'x=#p' --json {options}");
        piped(file.replace("size='1'", &format!("size='{size}'")), &line)
    };
    for (formula, size, options, count) in [
        ("(plus A (times 2 F))", "1", "", 10.0),
        ("(plus A (times 2 F))", "5", "--scale 10", 100.0),
        ("(times cell (plus A B))", "5", "", 4.0),
        ("(minus 9 (divide A 8))", "1", "", 8.5),
    ] {
        assert_eq!(observed(formula, size, options).json()["observed"]["x"], count, "{formula}");
    }
    observed("(times A F)", "1", "").refuses("no sum of counts");
    observed("(minus 9 A)", "5", "").refuses("no sum of counts");
}
