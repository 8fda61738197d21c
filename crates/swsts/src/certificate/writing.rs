//! A proof as a certificate has it.

use indexmap::IndexSet;
use swsts_format::language::{spell_condition, spell_sum};
use swsts_model::{Bound, Condition, Model, Stated};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::progress::{Measure, Progress, Rung, Shape};
use swsts_verify::proof::{
    Aim, Analysis, Argument, Claim, Exclusion, Ladder, Proof, Pump, RegionLadder, Stable, Stage,
    Time, Upper,
};

use super::file::{self, Weights};
use super::formulas::{Variable, write_steps, write_table};
use super::pace::move_names;
use super::queries::tabled;

pub(super) fn write(
    model: &Model,
    proof @ Proof { target, when, is_narrowed, claim, rushes, refutations, .. }: &Proof,
) -> file::Certificate {
    let writer = Writer {
        model,
        moves: if claim.has_steps_on_counts() { move_names(model) } else { IndexSet::new() },
    };
    let name = |at: State| match (at as usize).checked_sub(model.states.len()) {
        Some(own) => Variable::Move(writer.moves[own].clone()),
        None => Variable::State(model.states.name(at)),
    };
    let (formulas, places) = write_table(&name, refutations.formulas.iter().chain(tabled(claim)));
    let named = refutations.by_name.iter().map(|(name, steps)| file::Refutation::Named {
        name: name.clone(),
        steps: write_steps(steps, &places),
    });
    let member = if let Claim::Within(within) = claim { within.member.as_ref() } else { None };
    file::Certificate {
        version: file::VERSION,
        model: model.name.clone(),
        params: model.params.iter().map(|(name, is)| (name.clone(), is.to_string())).collect(),
        target: target.clone(),
        query: None,
        when: when.as_ref().map(|when| spell_stated(model, when)),
        narrowed: *is_narrowed,
        narrowing: None,
        member: member.map(|member| model.show(member)),
        claim: writer.claim(claim, &places[refutations.formulas.len()..]),
        rushes: writer.rushes(rushes),
        formulas: Some(formulas),
        refutations: named.collect(),
        views: super::views::write(model, proof),
        more: Vec::new(),
    }
}

/// A condition that was restated for a view has no text of its own.
fn spell_stated(model: &Model, stated: &Stated) -> String {
    if stated.text.is_empty() {
        spell_condition(model, &stated.condition)
    } else {
        stated.text.clone()
    }
}

/// A condition of a stage. One that is the claim itself keeps the user's words.
pub(crate) fn spell_held(model: &Model, aim: Option<&Aim>, condition: &Condition) -> String {
    match aim {
        Some(Aim::Then(then)) if then.condition == *condition && !then.text.is_empty() => {
            then.text.clone()
        }
        _ => spell_condition(model, condition),
    }
}

pub(super) struct Writer<'a> {
    pub model: &'a Model,
    /// The names of the moves of a round, where the proof may speak of them.
    pub moves: IndexSet<String>,
}

impl Writer<'_> {
    pub fn names(&self, states: &[State]) -> Vec<String> {
        states.iter().map(|&state| self.model.states.name(state)).collect()
    }

    pub fn weights(&self, counts: &Counts) -> Weights<u64> {
        counts.iter().map(|(state, count)| (self.model.states.name(state), count)).collect()
    }

    pub fn conserved(&self, weights: &Option<Counts>) -> Option<Weights<u64>> {
        weights.as_ref().map(|weights| self.weights(weights))
    }

    pub fn counts(&self, all: &[Counts]) -> Vec<String> {
        all.iter().map(|counts| self.model.show_counts(counts)).collect()
    }

    pub fn run(&self, run: &[Configuration]) -> Vec<String> {
        run.iter().map(|at| self.model.show(at)).collect()
    }

    fn elements(&self, all: &[Configuration]) -> Vec<file::Element> {
        all.iter().map(|element| file::Element { config: self.model.show(element) }).collect()
    }

    fn layers(&self, layers: &[Vec<Configuration>]) -> Vec<Vec<file::Element>> {
        layers.iter().map(|new| self.elements(new)).collect()
    }

    pub fn cuts(&self, cuts: &[Bound]) -> Vec<file::Cut> {
        cuts.iter()
            .map(|cut| file::Cut { weights: self.weights(&cut.weights), limit: cut.limit })
            .collect()
    }

    /// `places` are those in the table of the conditions that are [`tabled`].
    fn claim(&self, claim: &Claim, places: &[usize]) -> file::Claim {
        match claim {
            Claim::Analysis(analysis) => file::Claim::Analysis(self.analysis(analysis)),
            Claim::Within(own) => file::Claim::Within {
                steps: own.steps,
                holds: own.holds,
                analysis: self.analysis(&own.analysis),
            },
            Claim::Always { argument, analysis } => file::Claim::Always {
                argument: self.argument(argument),
                analysis: self.analysis(analysis),
            },
            Claim::Loss { run, analysis } => {
                file::Claim::Loss { run: self.run(run), analysis: self.analysis(analysis) }
            }
            Claim::Safe(exclusion) => file::Claim::Safe(self.exclusion(exclusion)),
            Claim::Unsafe { run } => file::Claim::Unsafe { run: self.run(run) },
            Claim::Clock(clock) => file::Claim::Clock(file::Clock {
                round_steps: clock.round_steps,
                exponent: clock.exponent,
                fastest_round: clock.fastest_round,
                run: self.run(&clock.run),
                invariants: clock.exclusions.iter().map(|own| self.exclusion(own)).collect(),
                weights: self.conserved(&clock.weights),
                tick_layers: self.layers(&clock.tick_layers),
                layers: self.layers(&clock.layers),
                time: clock.time.as_ref().map(|(order, halves)| {
                    (*order, halves.each_ref().map(|half| self.analysis(half)).into())
                }),
            }),
            Claim::Round { steps, is_fastest, run } => {
                file::Claim::Round { steps: *steps, is_fastest: *is_fastest, run: self.run(run) }
            }
            Claim::Diagram(diagram) => file::Claim::Diagram(file::Diagram {
                sequence: self.names(&diagram.sequence),
                saturated: diagram.saturated,
                exponent: diagram.exponent,
                weights: self.conserved(&diagram.weights),
                within: diagram.within,
                layers: diagram.layers.clone(),
                nodes: diagram.nodes.clone(),
            }),
            Claim::Stable(stable) => file::Claim::Stable(self.stable(stable)),
            Claim::Settles { then } => file::Claim::Settles { then: then.text.clone() },
            Claim::Finite { then, most_agents } => {
                file::Claim::Finite { then: then.text.clone(), most_agents: *most_agents }
            }
            Claim::Unstable { then, run } => {
                file::Claim::Unstable { then: then.text.clone(), run: self.run(run) }
            }
            Claim::Meets { sought, run } => {
                file::Claim::Meets { condition: self.sought(sought, places), run: self.course(run) }
            }
            Claim::Never { sought, avoidance } => file::Claim::Never {
                condition: self.sought(sought, places),
                avoidance: self.avoidance(avoidance, places),
            },
            Claim::Absent { sought, most_agents } => file::Claim::Absent {
                condition: self.sought(sought, places),
                most_agents: *most_agents,
            },
            Claim::Outside { sought, sequence } => file::Claim::Outside {
                condition: self.sought(sought, places),
                sequence: self.names(sequence),
            },
            Claim::Unbounded(Pump { sum, run, loops }) => file::Claim::Unbounded {
                sum: spell_sum(self.model, sum),
                run: self.firing(run),
                loops: loops.iter().map(|own| (own.start, own.end)).collect(),
            },
        }
    }

    fn analysis(&self, analysis: &Analysis) -> file::Analysis {
        file::Analysis {
            depth: analysis.depth,
            exponent: analysis.exponent,
            time_exponent: analysis.time_exponent,
            saturated: analysis.saturated,
            max_weight: analysis.max_weight,
            weights: self.conserved(&analysis.weights),
            cuts: self.cuts(&analysis.cuts),
            layers: self.layers(&analysis.layers),
            time: analysis.time.as_ref().map(|time| self.time(time).into()),
        }
    }

    fn argument(&self, argument: &Argument) -> file::Argument {
        match argument {
            Argument::Closed(cuts) => file::Argument::Closure { cuts: self.cuts(cuts) },
            Argument::Enumeration(all) => file::Argument::Enumeration { reachable: self.run(all) },
            Argument::Invariants(own) => file::Argument::Invariants {
                sure: own.sure.iter().map(|counts| self.weights(counts)).collect(),
                cuts: self.cuts(&own.cuts),
                inequalities: own
                    .holds
                    .iter()
                    .map(|held| file::Inequality::Condition(spell_condition(self.model, held)))
                    .collect(),
            },
        }
    }

    pub fn exclusion(
        &self,
        Exclusion { cuts, excluded, refuted, fusion }: &Exclusion,
    ) -> file::Invariant {
        let refuted = refuted.iter().map(|own| file::Refuted {
            config: self.model.show_counts(&own.element),
            rounds: own.passes.iter().map(|weights| self.weights(weights)).collect(),
        });
        file::Invariant {
            cuts: self.cuts(cuts),
            excluded: self.elements(excluded),
            refuted: refuted.collect(),
            fusion: fusion.as_ref().map(|own| file::Fusion {
                lock: self.names(&own.lock),
                places: self.names(&own.places),
            }),
        }
    }

    fn measure(&self, Measure { weights, rises }: &Measure) -> file::Measure {
        file::Measure { weights: self.weights(weights), rises: *rises }
    }

    pub fn stages(&self, stages: &[Stage], aim: Option<&Aim>) -> Vec<file::Stage> {
        let progress = |own: &Progress| file::Progress {
            measures: own.measures.iter().map(|measure| self.measure(measure)).collect(),
            detours: own.detours.iter().map(|run| self.counts(run)).collect(),
            time: own.time,
            scale: own.scale,
            every_step: own.every_step,
            partners: own
                .partners
                .iter()
                .map(|&(state, at)| (self.model.states.name(state), at))
                .collect(),
            runs: own.runs.iter().map(|run| self.run(run)).collect(),
            pairs: own
                .pairs
                .iter()
                .map(|own| {
                    [
                        self.model.states.name(own.0),
                        own.1.symbol().into(),
                        self.model.states.name(own.2),
                    ]
                })
                .collect(),
            plans: own.plans.iter().map(|plan| self.plan(plan)).collect(),
        };
        let stages = stages.iter().map(|stage| file::Stage {
            parent: stage.parent,
            holds: stage.holds.iter().map(|held| spell_held(self.model, aim, held)).collect(),
            excluded: self.counts(&stage.excluded),
            progress: stage.progress.as_ref().map(progress),
            potential: stage.potential.as_ref().map(|own| self.potential(own)),
        });
        stages.collect()
    }

    fn stable(&self, Stable { aim, time, weights, stages, pace }: &Stable) -> file::Stable {
        let stages = self.stages(stages, Some(aim));
        let aim = match aim {
            Aim::Then(then) => file::Aim::Then(spell_stated(self.model, then)),
            Aim::Target => file::Aim::Target,
            Aim::Avoid => file::Aim::Avoid,
            Aim::Never(sought) => file::Aim::Never(spell_stated(self.model, sought)),
        };
        file::Stable {
            aim,
            time: *time,
            weights: self.conserved(weights),
            stages,
            pace: self.pace(pace),
        }
    }

    fn time(&self, time: &Time) -> file::Time {
        let upper = |upper: &Upper| match upper {
            Upper::Ladder(ladder) => file::Upper::Ladder(self.ladder(ladder)),
            Upper::Regions(ladder) => file::Upper::Regions(self.regions(ladder)),
            Upper::Routes(all) => file::Upper::Routes(
                all.iter()
                    .map(|(few, crowd)| file::Route {
                        few: self.weights(few),
                        crowd: self.model.states.name(*crowd),
                    })
                    .collect(),
            ),
        };
        file::Time {
            from_family: time.from_family,
            slow_from_family: time.slow_from_family,
            effort: time.effort,
            pace: self.pace(&time.pace),
            upper: time.upper.as_ref().map(|(order, own)| (*order, upper(own))),
            lower: time.lower.as_ref().map(|slow| file::SlowStart {
                order: slow.order,
                few: self.weights(&slow.few),
                crowds: self.names(&slow.crowds),
                ladder: slow.ladder.as_ref().map(|ladder| self.ladder(ladder)),
                arranged: slow
                    .arranged
                    .as_ref()
                    .map(|own| (self.model.show_family(&own.0), self.regions(&own.1))),
            }),
        }
    }

    fn regions(
        &self,
        RegionLadder { threshold, anchors_ray, sorts, cells, rungs }: &RegionLadder,
    ) -> file::RegionLadder {
        file::RegionLadder {
            threshold: *threshold,
            anchors_ray: *anchors_ray,
            sorts: *sorts,
            cells: cells.clone(),
            rungs: self.rungs(rungs),
        }
    }

    fn rungs(&self, rungs: &[Rung]) -> Vec<file::Rung> {
        let rung = |Rung { height, ranks, slope, over }: &Rung| file::Rung {
            over: over.clone(),
            height: *height,
            ranks: ranks.clone(),
            slope: slope.as_ref().map(|slope| file::Slope {
                measure: self.measure(&slope.measure),
                shape: match slope.shape {
                    Shape::Along(own) => file::Shape::Along(own.symbol().into()),
                    Shape::Linear => file::Shape::Linear,
                    Shape::Logarithmic => file::Shape::Logarithmic,
                    Shape::Inverse => file::Shape::Inverse,
                },
                ranks: slope.ranks.clone(),
            }),
        };
        rungs.iter().map(rung).collect()
    }

    fn ladder(&self, Ladder { thresholds, dense, lumped, cells, rungs }: &Ladder) -> file::Ladder {
        let (caps, cells) = (self.weights(thresholds), Some(self.counts(cells)));
        file::Ladder { caps, dense: *dense, lumped: *lumped, cells, rungs: self.rungs(rungs) }
    }
}
