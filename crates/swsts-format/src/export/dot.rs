//! Export to Graphviz: states as ellipses, and what the rules do to their counts as boxes.

use petgraph::dot::{Config, Dot};
use petgraph::graph::{DiGraph, NodeIndex};
use swsts_model::{Model, Rules};

use super::one_line;

pub fn dot(model: &Model) -> String {
    let label = |text: &str| {
        let escaped =
            one_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        format!("label = \"{escaped}\"")
    };
    let mut graph: DiGraph<String, String> = DiGraph::new();
    model.states.all().for_each(|state| _ = graph.add_node(label(&model.states.plain_name(state))));
    for transition in &model.net().transitions {
        let text = match model.rules {
            Rules::Net(_) => model.show_reaction(transition),
            _ => model.show_rule(transition.rule),
        };
        let step = graph.add_node(label(&text) + ", shape = box");
        let weight =
            |count: u64| if count == 1 { String::new() } else { label(&count.to_string()) };
        for (state, count) in transition.pre.iter() {
            graph.add_edge(NodeIndex::from(state), step, weight(count));
        }
        for (state, count) in transition.post.iter() {
            graph.add_edge(step, NodeIndex::from(state), weight(count));
        }
    }
    let style = [Config::NodeNoLabel, Config::EdgeNoLabel];
    Dot::with_attr_getters(&graph, &style, &|_, edge| edge.weight().clone(), &|_, node| {
        node.1.clone()
    })
    .to_string()
}
