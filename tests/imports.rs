//! PNML, SBML and `.spec`: what they are read as, and what is refused by name.

use crate::support::cli::piped;
use crate::support::sample;

fn as_ron(file: &str) -> String {
    piped(file, "export - --to ron").exits(0).stdout
}

#[test]
fn a_pnml_net_is_read_through_pages_and_references_with_or_without_a_namespace() {
    let net = sample("lock.pnml");
    assert!(
        as_ron(&net).contains("\"idle + 2 keys -> busy\"")
            && as_ron(&net).contains("\"3 idle, 4 keys\"")
    );
    let bare = net
        .replace(" xmlns=", " from=")
        .replace("<page id=\"outer\">", "")
        .replace("<page id=\"inner\">", "")
        .replace("</page>", "");
    assert_eq!(as_ron(&bare), as_ron(&net));
    piped(&net, "cover - --goal '2 busy'").exits(1);
    piped(&net, "cover - --goal '2 busy, Clés'").exits(0);
    piped(&net, "cover -").refuses("--goal");
}

#[test]
fn pnml_that_is_not_a_plain_net_is_refused() {
    let with_arc = |arc: &str| {
        piped(
            sample("lock.pnml")
                .replace("target=\"busy\"/>", &format!("target=\"busy\"{arc}</arc>")),
            "cover - --goal busy",
        )
    };
    for spelling in [
        " type=\"inhibitor\">",
        " inhibitor=\"true\">",
        "><type value=\"inhibitor\"/>",
        "><arctype><text>Inhibitor</text></arctype>",
        "><toolspecific tool=\"x\"><inhibitorArc/></toolspecific>",
        " type=\"tapnInhibitor\">",
    ] {
        with_arc(spelling).refuses("<stdin>:13:9: inhibitor arcs");
    }
    with_arc("><type value=\"reset\"/>").refuses("an arc of type `reset`");
    with_arc("><hlinscription/>").refuses("coloured");
    with_arc("><inscription><text>-1</text></inscription>").refuses("not a count");
    let changed =
        |from: &str, to: &str| piped(sample("lock.pnml").replace(from, to), "cover - --goal busy");
    changed("<arc id=\"a1\"", "<inhibitorArc id=\"a1\"").refuses("inhibitor arcs");
    changed("ptnet", "symmetricnet").refuses("coloured");
    changed("<graphics>", "<capacity><text>1</text></capacity><graphics>").refuses("capacity");
    changed("source=\"idle\"", "source=\"idel\"").refuses("`idel` is not a place or a transition");
}

const LAW: &str = "<apply><times/><ci>k</ci><ci>A</ci><apply><minus/><ci>A</ci><cn>1</cn></apply><cn>0.5</cn></apply>";

#[test]
fn mass_action_is_recognised_however_it_is_written() {
    let network = sample("dimer.xml");
    let read = as_ron(&network);
    // B stands for its concentration, k is local to the second reaction, and Fuel is never used up.
    for line in ["\"2 A -> B @ 1.5\"", "\"B + Fuel -> Fuel @ 4.0\"", "\"10 A, 6 B, 5 Fuel\""] {
        assert!(read.contains(line), "{read}");
    }
    let expanded = "<apply><divide/><apply><minus/><apply><times/><ci>k</ci><apply><power/><ci>A</ci><cn>2</cn></apply></apply>\
        <apply><times/><ci>A</ci><ci>k</ci></apply></apply><ci>cell</ci></apply>";
    assert_eq!(as_ron(&network.replace(LAW, expanded)), read);
    assert!(piped(&network, "export - --to ron --set k=5").stdout.contains("@ 2.5"));
}

#[test]
fn sbml_that_is_not_a_mass_action_network_is_refused() {
    let changed =
        |from: &str, to: &str| piped(sample("dimer.xml").replace(from, to), "simulate - --time 1");
    changed(LAW, "<apply><divide/><ci>A</ci><apply><plus/><ci>k</ci><ci>A</ci></apply></apply>")
        .refuses("not mass action");
    changed(LAW, "<ci>A</ci>").refuses("stays positive when its reactant `A` is below 2");
    changed("</model>", "<listOfEvents><event/></listOfEvents></model>").refuses("an event");
    changed("</model>", "<listOfRules><rateRule variable=\"k\"/></listOfRules></model>")
        .refuses("a rate rule");
    changed("initialAmount=\"10\"", "initialAmount=\"0.5\"")
        .refuses("<stdin>:6:7: the amount of `A` is 0.5");
    changed("level=\"3\"", "level=\"1\"").refuses("levels 2 and 3");
}

#[test]
fn a_spec_that_is_not_monotone_is_refused_by_its_constraint() {
    let changed =
        |from: &str, to: &str| piped(sample("broadcast.spec").replace(from, to), "cover -");
    changed("", "").exits(1);
    changed("signal >= 1 ->", "signal = 1 ->")
        .refuses("<stdin>:6:5: the constraint `signal = 1` is refused");
    changed("awake >= 3", "awake in [3, 4]").refuses("the constraint `awake in [3, 4]` is refused");
    changed("awake + queued", "awake - queued").refuses("not monotone");
    changed("idle >= 1 ->", "idel >= 1 ->").refuses("did you mean `idle`?");
    changed("awake >= 3", "awake >= 4294967299").refuses("above the limit");
}
