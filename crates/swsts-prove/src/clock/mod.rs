//! Theorem 4.3: how fast a phase clock can make a round, and how soon it does.

mod layers;
mod short_round;

use swsts_backward::{Saturation, System, saturate};
use swsts_model::{Cap, Clock, Condition, Engine, Family, Growth, Stop};
use swsts_verify::proof::{self, Claim, Proof};

use crate::always::{Always, stays_inside};
use crate::analysis::{Evidence, listed};
use crate::checking::{concluded, cost};

pub use layers::{Fastest, Pace, RoundLayers, pace, rounds};
pub use short_round::short_round;

/// Five seconds or more for the basis, before a clock round is sought without it.
const BASIS_EFFORT: u64 = 150_000_000;
/// About twenty seconds for that search, and as many for whether the clock can stop. An answer can
/// do without either.
const OPTIONAL_EFFORT: u64 = 200_000_000;

/// What the layers say of all ticks that can make a clock round.
pub struct Numbers {
    pub new_elements: Vec<usize>,
    pub round_steps: Option<usize>,
    pub exponent: Option<u64>,
}

pub struct Whole<'a> {
    pub pace: Pace,
    /// Towards tock and then tick.
    pub through: Saturation,
    /// Towards tick, and towards tock.
    pub halves: [Evidence<'a>; 2],
    /// The order of the steps until a short clock round.
    pub time: Option<Growth>,
    pub can_stop: Always,
}

pub enum Answer<'a> {
    Whole(Box<Whole<'a>>),
    /// A reachable clock round, whether none is shorter, and what kept the basis out of reach.
    Short(Fastest, bool, Stop),
    Unknown(Stop),
}

/// The numbers are kept even where a later limit leaves no verdict. The proof is given if it is `wanted`.
pub fn decide<'a>(
    system: &System<'a>,
    family: &Family,
    clock: &Clock,
    wanted: bool,
) -> (Option<Numbers>, Answer<'a>, Option<Proof>) {
    let system = &system.under(system.budget.metered());
    let optional = |units| system.under(system.budget.optional_or_capped(Cap::Basis, units));
    let (mut layers, mut numbers) = (rounds(&optional(BASIS_EFFORT), clock), None);
    let mut decide = || {
        if let Err(stop @ (Stop::Timeout | Stop::Memory | Stop::Effort(Cap::Basis))) = layers {
            let short = Engine::start("short clock round").finishes(short_round(
                &optional(OPTIONAL_EFFORT),
                family,
                clock,
            ));
            if let Ok((round, is_fastest)) = short {
                let claim = Claim::Round { steps: round.steps, is_fastest, run: round.run.run() };
                let proof = concluded(system, 0, wanted, || Proof::new(None, None, claim))?;
                return Ok((Answer::Short(round, is_fastest, stop), proof));
            }
            layers = rounds(system, clock);
        }
        let layers = std::mem::replace(&mut layers, Err(Stop::Depth))?;
        let (through, has_start) = (&layers.through.layers, !layers.starts.set.is_empty());
        numbers = Some(Numbers {
            new_elements: (0..through.count()).map(|layer| through.new_at(layer).len()).collect(),
            round_steps: has_start.then_some(layers.round_steps),
            exponent: layers.exponent.filter(|_| has_start),
        });
        by_layers(system, family, clock, layers, wanted)
    };
    let (answer, proof) = decide().unwrap_or_else(|stop| (Answer::Unknown(stop), None));
    (numbers, answer, proof)
}

fn by_layers<'a>(
    system: &System<'a>,
    family: &Family,
    clock: &Clock,
    layers: RoundLayers,
    wanted: bool,
) -> Result<(Answer<'a>, Option<Proof>), Stop> {
    let (pace, exclusions) = pace(system, family, &layers)?;
    let (RoundLayers { back, through, round_steps, exponent, .. }, towards_tock) =
        (layers, saturate(system, &clock.tock, Default::default()));
    towards_tock.stop.map_or(Ok(()), Err)?;
    let fastest = if let Pace::TooFast(fastest) = &pace { Some(fastest) } else { None };
    // Each tick has chance Ω(n^−k) of a short round, and the next tick is not far off.
    let k = exponent.filter(|_| fastest.is_some() && !family.is_finite());
    let halves = [(back, &clock.tick), (towards_tock, &clock.tock)].map(|(half, target)| {
        let evidence = Evidence::of(system.under(system.budget.clone()), half);
        if k.is_some() { evidence.timed(target, None) } else { evidence }
    });
    system.budget.check()?;
    let longest = halves.iter().filter_map(|half| Some(half.orders.as_ref()?.upper)).max();
    let time = k.zip(longest).map(|(k, longest)| Growth::new(k + longest.power, longest.logs));
    let claim = || proof::Clock {
        round_steps,
        exponent,
        fastest_round: fastest.map(|own| own.steps),
        run: fastest.map(|own| own.run.run()).unwrap_or_default(),
        exclusions,
        weights: system.stated_weights(),
        tick_layers: listed(&halves[0].saturation.layers),
        layers: listed(&through.layers),
        time: time.map(|order| (order, halves.each_ref().map(Evidence::analysis).into())),
    };
    let sizes = (0..through.layers.elements()).map(|id| through.layers.set.get(id).size());
    let cost =
        halves.iter().map(Evidence::cost).fold(cost(system.model, sizes), u64::saturating_add);
    let is_empty = matches!(pace, Pace::EmptyRounds(_));
    let proof = if is_empty {
        None
    } else {
        concluded(system, cost, wanted, || Proof::new(None, None, Claim::Clock(claim())))?
    };
    let optional = system.under(system.budget.optional().capped(Cap::Proof, OPTIONAL_EFFORT));
    let can_stop = stays_inside(&optional, family, &Condition::TRUE, &through);
    Ok((Answer::Whole(Whole { pace, through, halves, time, can_stop }.into()), proof))
}
