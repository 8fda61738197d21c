//! The file format of machines.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use serde::Deserialize;
use swsts_format::Source;
use swsts_format::language::{Quoted, RonFile};
use swsts_model::{Error, unknown};

use super::{ACCEPT, Action, Machine, REJECT};

/// Each cell of padding is an agent that the start lists.
const MOST_PADDING: usize = 10_000;

#[derive(Deserialize)]
#[serde(rename = "Machine", deny_unknown_fields)]
struct Fields<'a> {
    #[serde(borrow)]
    version: Quoted<'a>,
    name: Option<String>,
    letters: Vec<Quoted<'a>>,
    #[serde(default)]
    work_symbols: Vec<Quoted<'a>>,
    padding: Option<Quoted<'a>>,
    start: Quoted<'a>,
    rules: Vec<Quoted<'a>>,
}

impl Machine {
    /// Whether `source` is meant as a machine.
    pub fn is_in(source: &Source) -> bool {
        let mut code = source
            .text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with("//"));
        code.next().is_some_and(|line| line.starts_with("Machine"))
    }

    pub fn read(source: &Source) -> Result<Self, Error> {
        let file = RonFile::new(source);
        let fields: Fields = file.parse()?;
        file.require_version(fields.version)?;
        let padding = fields.padding.map_or(Ok(1), |raw| match file.value(raw)? {
            cells @ 1..=MOST_PADDING => Ok(cells),
            _ => Err(file
                .error(raw, format!("the padding is from 1 to the limit of {MOST_PADDING} cells"))),
        })?;
        let mut machine = Self {
            name: fields.name.unwrap_or_else(|| "Turing machine".into()),
            states: [file.value(fields.start)?, "accept".into(), "reject".into()].into(),
            symbols: IndexSet::from(["_".to_owned()]),
            letters: fields.letters.len(),
            padding,
            actions: BTreeMap::new(),
        };
        if machine.states.len() < 3 {
            return Err(file.error(fields.start, "a machine cannot start in `accept` or `reject`"));
        }
        for raw in fields.letters.iter().chain(&fields.work_symbols) {
            let symbol: String = file.value(raw)?;
            if symbol.is_empty()
                || symbol.contains([' ', ',', '|', ':'])
                || !machine.symbols.insert(symbol)
            {
                return Err(file.error(
                    raw,
                    "a symbol is new, is not the blank `_`, and has no space, `,`, `|` or `:`",
                ));
            }
        }
        let rules = fields
            .rules
            .iter()
            .map(|raw| Ok((*raw, file.value::<String>(raw)?.replace('→', "->"))));
        let rules: Vec<(Quoted, String)> = rules.collect::<Result<_, Error>>()?;
        machine.states.extend(
            rules.iter().filter_map(|(_, rule)| Some(rule.split_once(',')?.0.trim().to_owned())),
        );
        for (raw, rule) in &rules {
            machine.add_rule(rule).map_err(|message| file.error(raw, message))?;
        }
        if machine.actions.keys().all(|&(state, _)| state != super::machine::START) {
            return Err(file.error(fields.start, "no rule begins in this state"));
        }
        Ok(machine)
    }

    fn add_rule(&mut self, rule: &str) -> Result<(), String> {
        let help = || {
            "a rule is `state, symbol -> state, symbol, move`, with the move `left`, `right` or `stay`".to_owned()
        };
        let find = |known: &IndexSet<String>, what: &str, name: &str| {
            known
                .get_index_of(name.trim())
                .ok_or_else(|| unknown(what, name.trim(), known.iter().map(String::as_str)))
        };
        let (left, right) = rule.split_once("->").ok_or_else(help)?;
        let (state, symbol) = left.split_once(',').ok_or_else(help)?;
        let key = (find(&self.states, "state", state)?, find(&self.symbols, "symbol", symbol)?);
        let action = |text: &str| {
            let (chance, text) = text.split_once(':').unwrap_or(("1", text));
            let (above, below) = chance.split_once('/').unwrap_or((chance, "1"));
            let quotient = above
                .trim()
                .parse::<f64>()
                .ok()
                .zip(below.trim().parse::<f64>().ok())
                .map(|(a, b)| a / b);
            let chance = quotient
                .filter(|&chance| chance > 0.0 && chance <= 1.0)
                .ok_or("a chance is above 0 and at most 1")?;
            let [state, symbol, shift] = text.split(',').collect::<Vec<_>>()[..] else {
                return Err(help());
            };
            let shift = ["left", "stay", "right"]
                .iter()
                .position(|&name| name == shift.trim())
                .ok_or_else(help)? as isize
                - 1;
            Ok(Action {
                chance,
                state: find(&self.states, "state", state)?,
                symbol: find(&self.symbols, "symbol", symbol)?,
                shift,
            })
        };
        let actions = right.split('|').map(action).collect::<Result<Vec<_>, String>>()?;
        let total: f64 = actions.iter().map(|action| action.chance).sum();
        if (total - 1.0).abs() > 1e-9 {
            return Err(format!("the chances of the outcomes add up to {total}, not 1"));
        }
        if [ACCEPT, REJECT].contains(&key.0) {
            return Err("a machine stops in `accept` and `reject`, so they have no rules".into());
        }
        match self.actions.insert(key, actions) {
            Some(_) => Err("an earlier rule has the same state and symbol".into()),
            None => Ok(()),
        }
    }
}
