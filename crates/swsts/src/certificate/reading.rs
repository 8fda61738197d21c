//! The proof that a certificate has for a model.

use std::cell::OnceCell;

use indexmap::IndexSet;
use swsts_format::language::{parse_condition, parse_configuration, parse_family, parse_invariant};
use swsts_model::{Bound, Budget, Condition, Error, Family, Model, Stated};
use swsts_order::{Configuration, Counts, Relation, State};
use swsts_verify::progress::{Measure, Progress, Rung, Shape, Slope};
use swsts_verify::proof::{
    Aim, Analysis, Argument, Claim, Clock, Diagram, Exclusion, Fusion, Invariants, Ladder, Proof,
    Pump, Refutations, Refuted, RegionLadder, SlowStart, Stable, Stage, Time, Upper, Within,
};
use swsts_verify::{Checked, Failure};

use super::file::{self, Weights};
use super::formulas::{Variable, read_steps, read_table};
use super::released;

/// Turns names into the model's own numbers. A failure says that the certificate is not of this model.
pub(super) struct Reader<'a> {
    pub model: &'a Model,
    pub budget: &'a Budget,
    /// The names of the moves of a round, once they are needed.
    pub moves: OnceCell<IndexSet<String>>,
    /// Likewise, the number of the transition with each name.
    pub transitions: OnceCell<hashbrown::HashMap<String, u32>>,
}

pub(super) fn each<T, R>(all: &[T], read: impl Fn(&T) -> Checked<R>) -> Checked<Vec<R>> {
    all.iter().map(read).collect()
}

pub(super) fn foreign(error: Error) -> Failure {
    Failure::Invalid(format!("it has a part that this model cannot read: {}", error.message))
}

impl<'a> Reader<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        Self { model, budget, moves: OnceCell::new(), transitions: OnceCell::new() }
    }

    /// A refutation that cannot be read is left out, so that its obligation fails.
    pub fn proof(&self, written: &file::Certificate) -> Checked<Proof> {
        written
            .target
            .iter()
            .try_for_each(|name| self.model.target(Some(name)).map(drop))
            .map_err(foreign)?;
        let named = written.refutations.iter().filter_map(|own| match own {
            file::Refutation::Named { name, steps } => Some((name.clone(), read_steps(steps)?)),
            file::Refutation::Positional(_) => None,
        });
        let formulas =
            read_table(written.formulas.as_deref().unwrap_or_default(), &|name| match name {
                Variable::State(name) => self.state(name),
                Variable::Move(name) => {
                    Ok((self.model.states.len() + self.move_named(name)?) as State)
                }
            })?;
        let mut proof = Proof {
            viewed: Vec::new(),
            target: written.target.clone(),
            when: written.when.as_ref().map(|text| self.stated(text)).transpose()?,
            is_narrowed: written.narrowed || written.narrowing.is_some(),
            claim: self.claim(&written.claim, &written.member, &formulas)?,
            rushes: self.rushes(&written.rushes)?,
            refutations: Refutations { formulas, by_name: named.collect() },
        };
        proof.viewed = each(&written.views, |own| self.viewed(&proof, own))?;
        Ok(proof)
    }

    pub fn state(&self, name: &str) -> Checked<State> {
        self.model
            .states
            .named(name)
            .ok_or_else(|| Failure::Invalid(format!("`{name}` is not a state of this model")))
    }

    pub fn states(&self, names: &[String]) -> Checked<Vec<State>> {
        each(names, |name| self.state(name))
    }

    pub fn weights(&self, weights: &Weights<u64>) -> Checked<Counts> {
        weights.iter().map(|(name, &weight)| Ok((self.state(name)?, weight))).collect()
    }

    pub fn conserved(&self, weights: &Option<Weights<u64>>) -> Checked<Option<Counts>> {
        weights.as_ref().map(|weights| self.weights(weights)).transpose()
    }

    pub fn stated(&self, text: &str) -> Checked<Stated> {
        parse_condition(self.model, "a condition", text).map_err(foreign)
    }

    pub fn condition(&self, text: &str) -> Checked<Condition> {
        self.budget.check()?;
        parse_invariant(self.model, text).map_err(foreign)
    }

    pub fn configuration(&self, text: &str) -> Checked<Configuration> {
        self.budget.check()?;
        parse_configuration(self.model, "", text).map_err(|error| {
            Failure::Invalid(format!("`{text}` is not of this model: {}", error.message))
        })
    }

    pub fn counts(&self, texts: &[String]) -> Checked<Vec<Counts>> {
        each(texts, |text| Ok(self.configuration(text)?.into_counts()))
    }

    pub fn run(&self, texts: &[String]) -> Checked<Vec<Configuration>> {
        each(texts, |text| self.configuration(text))
    }

    fn elements(&self, all: &[file::Element]) -> Checked<Vec<Configuration>> {
        each(all, |element| self.configuration(&element.config))
    }

    fn layers(&self, layers: &[Vec<file::Element>]) -> Checked<Vec<Vec<Configuration>>> {
        each(layers, |new| self.elements(new))
    }

    pub fn cuts(&self, cuts: &[file::Cut]) -> Checked<Vec<Bound>> {
        each(cuts, |cut| Ok(Bound { weights: self.weights(&cut.weights)?, limit: cut.limit }))
    }

    fn claim(
        &self,
        claim: &file::Claim,
        member: &Option<String>,
        table: &[Condition],
    ) -> Checked<Claim> {
        Ok(match claim {
            file::Claim::Analysis(analysis) => Claim::Analysis(self.analysis(analysis)?),
            file::Claim::Within { steps, holds, analysis } => Claim::Within(Within {
                steps: *steps,
                holds: *holds,
                member: member.as_ref().map(|text| self.configuration(text)).transpose()?,
                analysis: self.analysis(analysis)?,
            }),
            file::Claim::Always { argument, analysis } => Claim::Always {
                argument: self.argument(argument)?,
                analysis: self.analysis(analysis)?,
            },
            file::Claim::Loss { run, analysis } => {
                Claim::Loss { run: self.run(run)?, analysis: self.analysis(analysis)? }
            }
            file::Claim::Safe(invariant) => Claim::Safe(self.exclusion(invariant)?),
            file::Claim::Unsafe { run } => Claim::Unsafe { run: self.run(run)? },
            file::Claim::Clock(clock) => Claim::Clock(self.clock(clock)?),
            file::Claim::Round { steps, is_fastest, run } => {
                Claim::Round { steps: *steps, is_fastest: *is_fastest, run: self.run(run)? }
            }
            file::Claim::Diagram(diagram) => Claim::Diagram(Diagram {
                sequence: self.states(&diagram.sequence)?,
                saturated: diagram.saturated,
                exponent: diagram.exponent,
                weights: self.conserved(&diagram.weights)?,
                within: diagram.within,
                layers: diagram.layers.clone(),
                nodes: diagram.nodes.clone(),
            }),
            file::Claim::Stable(stable) => Claim::Stable(self.stable(stable)?),
            file::Claim::Settles { then } => Claim::Settles { then: self.stated(then)? },
            file::Claim::Finite { then, most_agents } => {
                Claim::Finite { then: self.stated(then)?, most_agents: *most_agents }
            }
            file::Claim::Unstable { then, run } => {
                Claim::Unstable { then: self.stated(then)?, run: self.run(run)? }
            }
            file::Claim::Meets { condition, run } => {
                Claim::Meets { sought: self.sought(condition, table)?, run: self.course(run)? }
            }
            file::Claim::Never { condition, avoidance } => Claim::Never {
                sought: self.sought(condition, table)?,
                avoidance: self.avoidance(avoidance, table)?,
            },
            file::Claim::Absent { condition, most_agents } => {
                Claim::Absent { sought: self.sought(condition, table)?, most_agents: *most_agents }
            }
            file::Claim::Outside { condition, sequence } => Claim::Outside {
                sought: self.sought(condition, table)?,
                sequence: self.states(sequence)?,
            },
            file::Claim::Unbounded { sum, run, loops } => Claim::Unbounded(Pump {
                sum: self.whole_sum(sum)?,
                run: self.firing(run)?,
                loops: loops.iter().map(|own| own.0..own.1).collect(),
            }),
        })
    }

    fn analysis(&self, analysis: &file::Analysis) -> Checked<Analysis> {
        Ok(Analysis {
            depth: analysis.depth,
            exponent: analysis.exponent,
            time_exponent: analysis.time_exponent,
            saturated: analysis.saturated,
            max_weight: analysis.max_weight,
            weights: self.conserved(&analysis.weights)?,
            cuts: self.cuts(&analysis.cuts)?,
            layers: self.layers(&analysis.layers)?,
            time: analysis.time.as_ref().map(|time| self.time(time).map(Box::new)).transpose()?,
        })
    }

    fn clock(&self, clock: &file::Clock) -> Checked<Clock> {
        let halves = |[tick, tock]: &[file::Analysis; 2]| {
            Checked::Ok([self.analysis(tick)?, self.analysis(tock)?])
        };
        Ok(Clock {
            round_steps: clock.round_steps,
            exponent: clock.exponent,
            fastest_round: clock.fastest_round,
            run: self.run(&clock.run)?,
            exclusions: each(&clock.invariants, |own| self.exclusion(own))?,
            weights: self.conserved(&clock.weights)?,
            tick_layers: self.layers(&clock.tick_layers)?,
            layers: self.layers(&clock.layers)?,
            time: clock
                .time
                .as_ref()
                .map(|(order, own)| halves(own).map(|own| (*order, own.into())))
                .transpose()?,
        })
    }

    fn argument(&self, argument: &file::Argument) -> Checked<Argument> {
        let held = |inequality: &file::Inequality| match inequality {
            file::Inequality::Condition(text) => self.condition(text),
            file::Inequality::WithTraps { weights, traps } => {
                released::inequality(self, weights, traps)
            }
        };
        Ok(match argument {
            file::Argument::Closure { cuts } => Argument::Closed(self.cuts(cuts)?),
            file::Argument::Enumeration { reachable } => {
                Argument::Enumeration(self.run(reachable)?)
            }
            file::Argument::Invariants { sure, cuts, inequalities } => {
                Argument::Invariants(Invariants {
                    sure: each(sure, |counts| self.weights(counts))?,
                    cuts: self.cuts(cuts)?,
                    holds: each(inequalities, held)?,
                })
            }
        })
    }

    pub fn exclusion(
        &self,
        file::Invariant { cuts, excluded, refuted, fusion }: &file::Invariant,
    ) -> Checked<Exclusion> {
        let passes = |own: &file::Refuted| {
            let element = self.configuration(&own.config)?.into_counts();
            Ok(Refuted { element, passes: each(&own.rounds, |weights| self.weights(weights))? })
        };
        let fused = |own: &file::Fusion| {
            Checked::Ok(Fusion { lock: self.states(&own.lock)?, places: self.states(&own.places)? })
        };
        Ok(Exclusion {
            cuts: self.cuts(cuts)?,
            excluded: self.elements(excluded)?,
            refuted: each(refuted, passes)?,
            fusion: fusion.as_ref().map(fused).transpose()?,
        })
    }

    fn measure(&self, measure: &file::Measure) -> Checked<Measure> {
        Ok(Measure { weights: self.weights(&measure.weights)?, rises: measure.rises })
    }

    pub fn stages(&self, stages: &[file::Stage]) -> Checked<Vec<Stage>> {
        let progress = |own: &file::Progress| {
            Checked::Ok(Progress {
                measures: each(&own.measures, |measure| self.measure(measure))?,
                detours: each(&own.detours, |run| self.counts(run))?,
                time: own.time,
                scale: own.scale,
                every_step: own.every_step,
                partners: each(&own.partners, |(name, at)| Ok((self.state(name)?, *at)))?,
                runs: each(&own.runs, |run| self.run(run))?,
                pairs: each(&own.pairs, |[first, relation, second]| {
                    Ok((self.state(first)?, self.relation(relation)?, self.state(second)?))
                })?,
                plans: each(&own.plans, |plan| self.plan(plan))?,
            })
        };
        let stage = |own: &file::Stage| {
            Ok(Stage {
                parent: own.parent,
                holds: each(&own.holds, |text| self.condition(text))?,
                excluded: self.counts(&own.excluded)?,
                progress: own.progress.as_ref().map(progress).transpose()?,
                potential: own.potential.as_ref().map(|own| self.potential(own)).transpose()?,
            })
        };
        each(stages, stage)
    }

    fn stable(
        &self,
        file::Stable { aim, time, weights, stages, pace }: &file::Stable,
    ) -> Checked<Stable> {
        let aim = match aim {
            file::Aim::Then(then) => Aim::Then(self.stated(then)?),
            file::Aim::Target => Aim::Target,
            file::Aim::Avoid => Aim::Avoid,
            file::Aim::Never(sought) => Aim::Never(self.stated(sought)?),
        };
        Ok(Stable {
            aim,
            time: *time,
            weights: self.conserved(weights)?,
            stages: self.stages(stages)?,
            pace: self.pace(pace)?,
        })
    }

    fn time(&self, time: &file::Time) -> Checked<Time> {
        let upper = |upper: &file::Upper| match upper {
            file::Upper::Ladder(ladder) => self.ladder(ladder).map(Upper::Ladder),
            file::Upper::Regions(ladder) => self.regions(ladder).map(Upper::Regions),
            file::Upper::Routes(all) => {
                each(all, |own| Ok((self.weights(&own.few)?, self.state(&own.crowd)?)))
                    .map(Upper::Routes)
            }
        };
        let lower = |slow: &file::SlowStart| {
            Checked::Ok(SlowStart {
                order: slow.order,
                few: self.weights(&slow.few)?,
                crowds: self.states(&slow.crowds)?,
                ladder: slow.ladder.as_ref().map(|ladder| self.ladder(ladder)).transpose()?,
                arranged: slow
                    .arranged
                    .as_ref()
                    .map(|own| Checked::Ok((self.family(&own.0)?, self.regions(&own.1)?)))
                    .transpose()?,
            })
        };
        Ok(Time {
            from_family: time.from_family,
            slow_from_family: time.slow_from_family,
            effort: time.effort,
            pace: self.pace(&time.pace)?,
            upper: time
                .upper
                .as_ref()
                .map(|(order, own)| upper(own).map(|own| (*order, own)))
                .transpose()?,
            lower: time.lower.as_ref().map(lower).transpose()?,
        })
    }

    pub fn relation(&self, symbol: &str) -> Checked<Relation> {
        let found = self.model.order.relations().iter().find(|own| own.symbol() == symbol);
        found
            .copied()
            .ok_or_else(|| Failure::Invalid(format!("`{symbol}` is not a relation of this model")))
    }

    pub fn family(&self, text: &str) -> Checked<Family> {
        parse_family(self.model, "a family", text).map_err(foreign)
    }

    fn regions(
        &self,
        file::RegionLadder { threshold, anchors_ray, sorts, cells, rungs }: &file::RegionLadder,
    ) -> Checked<RegionLadder> {
        Ok(RegionLadder {
            threshold: *threshold,
            anchors_ray: *anchors_ray,
            sorts: *sorts,
            cells: cells.clone(),
            rungs: self.rungs(rungs)?,
        })
    }

    fn rungs(&self, rungs: &[file::Rung]) -> Checked<Vec<Rung>> {
        let slope = |own: &file::Slope| {
            let shape = match &own.shape {
                file::Shape::Along(symbol) => Shape::Along(self.relation(symbol)?),
                file::Shape::Linear => Shape::Linear,
                file::Shape::Logarithmic => Shape::Logarithmic,
                file::Shape::Inverse => Shape::Inverse,
            };
            Checked::Ok(Slope {
                measure: self.measure(&own.measure)?,
                shape,
                ranks: own.ranks.clone(),
            })
        };
        let rung = |own: &file::Rung| {
            Ok(Rung {
                height: own.height,
                over: own.over.clone(),
                ranks: own.ranks.clone(),
                slope: own.slope.as_ref().map(slope).transpose()?,
            })
        };
        each(rungs, rung)
    }

    fn ladder(
        &self,
        file::Ladder { caps, dense, lumped, cells, rungs }: &file::Ladder,
    ) -> Checked<Ladder> {
        let (thresholds, cells) =
            (self.weights(caps)?, self.counts(cells.as_deref().unwrap_or_default())?);
        Ok(Ladder { thresholds, dense: *dense, lumped: *lumped, cells, rungs: self.rungs(rungs)? })
    }
}
