//! A simulation at several sizes, and the order of growth that fits it.

use std::fmt;

use serde::Serialize;
use swsts_model::Growth;
use swsts_stochastic::fit::ranked_orders;

use crate::pictures::{Axis, Plot, Series, Style};
use crate::report::JSON_VERSION;
use crate::start::fresh_seed;
use crate::words::numbers::{short, significant};
use crate::words::text::{abridged, noted, table};
use crate::{
    Draw, Error, Model, Order, Outcome, Page, Report, SimulateOptions, SimulateReport, simulate,
};

const DEFAULT_RUNS: u64 = 100;
/// An order whose misfit is within this of the best cannot be told from it.
const CLOSE: f64 = 4.0;

/// The result of [`sweep`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepReport {
    version: u32,
    /// The model's name.
    pub model: String,
    /// The seed that repeats this result.
    pub seed: u64,
    /// Whether all runs ended at all sizes.
    pub complete: bool,
    /// The order that the mean steps fit best, if two sizes or more were measured.
    pub fit: Option<Fit>,
    /// The simulation at each size.
    pub sizes: Vec<SweepSize>,
    /// How the file was read, and what else bears on the answer.
    pub notes: Vec<String>,
}

/// One size of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepSize {
    /// The size.
    pub n: u64,
    /// Its runs.
    #[serde(flatten)]
    pub simulation: SimulateReport,
}

/// A fit to measurements, which proves nothing.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The order in words, such as `n log n`.
    pub name: String,
    /// The order.
    #[serde(flatten)]
    pub order: Order,
    /// The factor before it, for natural logarithms.
    pub constant: f64,
    /// The slope of log steps over log n between the two largest sizes.
    pub slope: f64,
    /// Other orders that fit about as well.
    pub rivals: Vec<Order>,
    /// Whether the order stays near all measurements. If not, the growth may be of another kind.
    pub is_good: bool,
}

impl Fit {
    /// From sizes, each with its mean and the standard error of that, in ascending order.
    pub(crate) fn of(points: &[(u64, f64, f64)]) -> Option<Self> {
        let [.., (small, before, _), (large, after, _)] = *points else { return None };
        let ranked = ranked_orders(points);
        let best = ranked.first()?;
        let rivals = ranked[1..].iter().take_while(|other| other.misfit < best.misfit + CLOSE);
        Some(Self {
            name: best.order.to_string(),
            order: Order::of(best.order),
            constant: best.constant,
            slope: (after / before).ln() / (large as f64 / small as f64).ln(),
            rivals: rivals.map(|rival| Order::of(rival.order)).collect(),
            is_good: best.misfit < 8.0 * points.len() as f64,
        })
    }

    fn at(&self, n: u64) -> f64 {
        self.constant * Growth::new(self.order.power, self.order.logs).ln_at(n).exp()
    }
}

/// Simulates from the member of each size, 100 times unless `options` say otherwise.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let options = swsts::SimulateOptions::new().until("#L == 1").seed(1);
/// let report = swsts::sweep(&model, [100, 1000, 10_000], &options)?;
/// assert_eq!(report.fit.map(|fit| fit.name).as_deref(), Some("n^2"));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn sweep(
    model: &Model,
    sizes: impl IntoIterator<Item = u64>,
    options: &SimulateOptions,
) -> Result<SweepReport, Error> {
    let seed = options.seed.unwrap_or_else(fresh_seed);
    let options =
        options.clone().runs(options.runs.unwrap_or(DEFAULT_RUNS)).limits(options.limits.started());
    let mut report = SweepReport {
        version: JSON_VERSION,
        model: model.name().into(),
        seed,
        complete: true,
        fit: None,
        sizes: Vec::new(),
        notes: model.notes(),
    };
    let mut points = Vec::new();
    for n in sizes.into_iter().collect::<std::collections::BTreeSet<_>>() {
        let simulation = simulate(model, &options.clone().agents(n).seed(seed.wrapping_add(n)))?;
        let own = simulation.notes.iter().filter(|note| !model.notes().contains(note));
        report.notes.extend(own.map(|note| format!("at n = {n}, {note}")));
        report.complete = simulation.complete;
        match simulation.mean_steps {
            _ if !simulation.complete => {}
            Some(mean) if mean > 0.0 && n > 1 && simulation.still_going == 0 => {
                points.push((n, mean, simulation.stderr_steps.unwrap_or(mean)))
            }
            _ => report.notes.push(format!(
                "n = {n} is left out of the fit, since its runs took no step or did not all end"
            )),
        }
        report.sizes.push(SweepSize { n, simulation });
        if !report.complete {
            break;
        }
    }
    report.fit = Fit::of(&points);
    Ok(report)
}

impl SweepReport {
    fn verdict(&self) -> String {
        let Some(fit) = &self.fit else {
            return "No fit: that takes two sizes at which all runs end.".into();
        };
        let rivals: Vec<String> = fit.rivals.iter().map(Order::to_string).collect();
        let doubt = match (fit.is_good, rivals.is_empty()) {
            (false, _) => " It fits poorly, so the growth may be of another kind.".into(),
            (true, true) => String::new(),
            (true, false) => format!(
                " So could {}; more runs or sizes further apart would tell.",
                rivals.join(" or ")
            ),
        };
        format!(
            "The mean steps fit {} best, as {} · {}. This is measured, not proved.{doubt}",
            fit.name,
            significant(fit.constant, 3),
            fit.name
        )
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let row = |SweepSize { n, simulation }: &SweepSize| {
            let margin = simulation
                .mean_steps
                .zip(simulation.mean_steps_interval)
                .map(|(mean, [_, high])| format!(" ± {}", significant(high - mean, 2)));
            let steps = simulation
                .mean_steps
                .map_or("none ended".into(), |mean| short(mean) + &margin.unwrap_or_default());
            vec![
                n.to_string(),
                steps,
                format!("{} of {}", simulation.reached, simulation.runs),
                abridged(&simulation.start),
            ]
        };
        std::iter::once(["n", "mean steps", "reached", "from"].map(String::from).into())
            .chain(self.sizes.iter().map(row))
            .collect()
    }
}

impl Report for SweepReport {
    fn outcome(&self) -> Outcome {
        Outcome::answered(self.complete)
    }

    fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for SweepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}\n{}{}Seed: {}",
            self.verdict(),
            table(&self.rows()),
            noted(&self.notes),
            self.seed
        )
    }
}

impl Draw for SweepReport {
    fn page(&self) -> Page {
        let point = |SweepSize { n, simulation }: &SweepSize| {
            let mean = simulation.mean_steps.filter(|_| simulation.complete)?;
            Some((
                (*n as f64).log10(),
                mean.log10(),
                simulation.mean_steps_interval.unwrap_or([mean; 2]).map(f64::log10),
            ))
        };
        let mut series = vec![Series {
            name: "measured".into(),
            style: Style::Measured,
            points: self.sizes.iter().filter_map(point).collect(),
        }];
        series.extend(self.fit.iter().map(|fit| {
            let points =
                self.sizes.iter().map(|size| ((size.n as f64).log10(), fit.at(size.n).log10()));
            Series::exact(
                format!("{} · {}", significant(fit.constant, 3), fit.name),
                Style::Bound,
                points,
            )
        }));
        let plot = Plot {
            title: "Mean steps of a run".into(),
            x: Axis::Logarithmic("population n".into()),
            y: Axis::Logarithmic("steps".into()),
            series,
        };
        let mut page = Page::new(&self.model, vec![self.verdict()], vec![plot]);
        page.table(&self.rows(), true);
        page.notes(&self.notes);
        page.paragraph(&format!("Intervals are at 95%. The seed is {}.", self.seed));
        page
    }
}
