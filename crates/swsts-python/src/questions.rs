//! Each question of the library, from its keyword arguments to its answer.

use std::path::PathBuf;

use pyo3::exceptions::{PyBaseException, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use swsts::{
    AnalyzeOptions, Certificate, CheckOptions, ClockOptions, CoverOptions, Destination,
    ErrorsOptions, ExactOptions, ExportOptions, Format, Limits, Machine, Merged, Model,
    ProveOptions, QueryFile, RunOptions, Sampler, Shard, SimulateOptions, TranslateOptions,
    VerifyOptions,
};

use crate::answer::Found;
use crate::options::Options;
use crate::work::{Ended, Work};

/// A call of the library that needs nothing more of Python.
type Job = Box<dyn FnOnce() -> Result<Found, swsts::Error> + Send>;

/// An answer, or the reason why the work was left without one.
#[derive(IntoPyObject)]
pub enum Reply {
    Answer(Py<PyDict>),
    Overrun(String),
}

/// The reply, and the exception that cut the work short if one did.
#[pyfunction]
pub fn ask(
    question: &str,
    options: &Bound<'_, PyDict>,
) -> PyResult<(Reply, Option<Py<PyBaseException>>)> {
    let (py, options) = (options.py(), Options::new(options)?);
    let mut work = Work::new(py, &options)?;
    let job = match question {
        "simulate" => simulate(&options, &mut work)?,
        _ => preparation(question)?(&options, work.limits.clone())?,
    };
    options.finish()?;
    let (ended, raised) = work.run(job, Found::answer)?;
    let reply = match ended {
        Ended::Done(answer) => Reply::Answer(answer.into_pyobject(py)?.unbind()),
        Ended::Overrun(cause) => {
            Reply::Overrun(format!("{cause} in a step that cannot be cut short"))
        }
    };
    Ok((reply, raised.map(|error| error.into_value(py))))
}

/// For the questions that call no function of the user's.
fn preparation(question: &str) -> PyResult<fn(&Options, Limits) -> PyResult<Job>> {
    Ok(match question {
        "analyze" => analyze,
        "check" => check,
        "clock" => clock,
        "cover" => cover,
        "errors" => errors,
        "exact" => exact,
        "export" => export,
        "merge" => merge,
        "prove" => prove,
        "run" => run,
        "translate" => translate,
        "verify" => verify,
        _ => return Err(PyValueError::new_err(format!("there is no question `{question}`"))),
    })
}

fn job(call: impl FnOnce() -> Result<Found, swsts::Error> + Send + 'static) -> PyResult<Job> {
    Ok(Box::new(call))
}

fn model(options: &Options) -> PyResult<Model> {
    Ok(options.require::<Bound<crate::model::Model>>("model")?.get().0.clone())
}

fn destination<T: Copy>(options: &Options, choices: &[(&str, T)]) -> PyResult<T> {
    options.choice("to", choices)?.ok_or_else(|| PyTypeError::new_err("`to` is missing"))
}

fn analyze(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let asked = options
        .build(AnalyzeOptions::new().limits(limits))
        .text("target", AnalyzeOptions::target)
        .with("layers", AnalyzeOptions::layers)
        .with("summary", AnalyzeOptions::summary)
        .with("max_weight", AnalyzeOptions::max_weight)
        .with("max_depth", AnalyzeOptions::max_depth)
        .with("reachable", AnalyzeOptions::reachable)
        .with("certificate", AnalyzeOptions::certificate)
        .done()?;
    job(move || {
        let mut report = swsts::analyze(&model, &asked)?;
        Ok(Found::certified(report.certificate.take(), Found::drawn(report)))
    })
}

fn check(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let asked = options
        .build(CheckOptions::new().limits(limits))
        .text("target", CheckOptions::target)
        .text("when", CheckOptions::when)
        .text("then", CheckOptions::then)
        .each("potential", |options, term: String| options.potential(&term))
        .text("claim", CheckOptions::claim)
        .with("sizes", |check, sizes: Vec<u64>| check.sizes(sizes))
        .with("runs", CheckOptions::runs)
        .with("seed", CheckOptions::seed)
        .with("claim_depth", CheckOptions::claim_depth)
        .with("claim_exponent", CheckOptions::claim_exponent)
        .with("claim_rush_exponent", CheckOptions::claim_rush_exponent)
        .with("claim_time_exponent", CheckOptions::claim_time_exponent)
        .with("max_weight", CheckOptions::max_weight)
        .done()?;
    let (is_stable, shard) = (options.take("stable")? == Some(true), options.take("shard")?);
    job(move || match shard {
        Some((number, of)) => {
            let part = if is_stable { swsts::check_stable_shard } else { swsts::check_shard };
            Ok(Found::worded(part(&model, &asked, number, of)?))
        }
        None if is_stable => Ok(Found::drawn(swsts::check_stable(&model, &asked)?)),
        None => Ok(Found::drawn(swsts::check(&model, &asked)?)),
    })
}

fn clock(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let asked = options
        .build(ClockOptions::new().limits(limits))
        .with("conditions", |clock, (tick, tock): (String, String)| clock.conditions(&tick, &tock))
        .with("sizes", |clock, sizes: Vec<u64>| clock.sizes(sizes))
        .text("too_fast", ClockOptions::too_fast)
        .with("warm_up", ClockOptions::warm_up)
        .with("runs", ClockOptions::runs)
        .with("seed", ClockOptions::seed)
        .with("certificate", ClockOptions::certificate)
        .done()?;
    job(move || {
        let mut report = swsts::clock(&model, &asked)?;
        Ok(Found::certified(report.certificate.take(), Found::drawn(report)))
    })
}

fn cover(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let asked = options
        .build(CoverOptions::new().limits(limits))
        .text("target", CoverOptions::target)
        .text("when", CoverOptions::when)
        .text("reach", CoverOptions::reach)
        .with("shortest", CoverOptions::shortest)
        .with("max_weight", CoverOptions::max_weight)
        .with("certificate", CoverOptions::certificate)
        .done()?;
    let (sum, queries) = (options.take::<String>("bound")?, options.take::<PathBuf>("queries")?);
    let asks_for_dead = options.take("dead")? == Some(true);
    job(move || match (sum, queries) {
        (Some(sum), _) => {
            let mut report = swsts::cover_bound(&model, &sum, &asked)?;
            Ok(Found::certified(report.certificate.take(), Found::worded(report)))
        }
        (_, Some(path)) => {
            let mut report = swsts::cover_queries(&model, &QueryFile::load(path)?, &asked)?;
            Ok(Found::certified(report.certificate.take(), Found::worded(report)))
        }
        _ if asks_for_dead => {
            let mut report = swsts::cover_dead(&model, &asked)?;
            Ok(Found::certified(report.certificate.take(), Found::worded(report)))
        }
        _ => {
            let mut report = swsts::cover(&model, &asked)?;
            Ok(Found::certified(report.certificate.take(), Found::worded(report)))
        }
    })
}

fn errors(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let asked = options
        .build(ErrorsOptions::new().limits(limits))
        .with("max_weight", ErrorsOptions::max_weight)
        .done()?;
    job(move || Ok(Found::worded(swsts::errors(&model, &asked)?)))
}

fn exact(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let asked = options
        .build(ExactOptions::new().limits(limits))
        .text("target", ExactOptions::target)
        .text("start", ExactOptions::from)
        .with("n", ExactOptions::agents)
        .text("until", ExactOptions::until)
        .text("when", ExactOptions::when)
        .with("steps", ExactOptions::steps)
        .with("parallel_time", ExactOptions::parallel_time)
        .with("time", ExactOptions::time)
        .with("max_states", ExactOptions::max_states)
        .done()?;
    if options.take("formula")? == Some(true) {
        return job(move || Ok(Found::worded(swsts::exact_formula(&model, &asked)?)));
    }
    job(move || Ok(Found::worded(swsts::exact(&model, &asked)?)))
}

fn export(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let formats = [
        ("ron", Format::Ron),
        ("spec", Format::Spec),
        ("pnml", Format::Pnml),
        ("prism", Format::Prism),
        ("dot", Format::Dot),
    ];
    let format = destination(options, &formats)?;
    let asked = options
        .build(ExportOptions::new().limits(limits))
        .text("target", ExportOptions::target)
        .text("start", ExportOptions::from)
        .with("n", ExportOptions::agents)
        .done()?;
    job(move || Ok(Found::worded(swsts::export(&model, format, &asked)?)))
}

fn merge(options: &Options, _: Limits) -> PyResult<Job> {
    let texts: Vec<String> = options.require("shards")?;
    job(move || {
        let shards = texts.iter().map(|text| Shard::parse(text)).collect::<Result<Vec<_>, _>>()?;
        Ok(match swsts::merge(&shards)? {
            Merged::Simulation(report) => Found::simulated(*report),
            Merged::Sweep(report) => Found::swept(*report),
            other => Found::drawn(other),
        })
    })
}

fn prove(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let asked = options
        .build(ProveOptions::new().limits(limits))
        .text("target", ProveOptions::target)
        .text("when", ProveOptions::when)
        .text("then", ProveOptions::then)
        .each("potential", |options, term: String| options.potential(&term))
        .flag("stable", ProveOptions::stable)
        .text("claim", ProveOptions::claim)
        .with("within", ProveOptions::within)
        .flag("always", ProveOptions::always)
        .with("max_weight", ProveOptions::max_weight)
        .with("certificate", ProveOptions::certificate)
        .done()?;
    job(move || {
        let mut report = swsts::prove(&model, &asked)?;
        Ok(Found::certified(report.certificate.take(), Found::drawn(report)))
    })
}

fn run(options: &Options, limits: Limits) -> PyResult<Job> {
    let input: String = options.require("input")?;
    let asked = options
        .build(RunOptions::new().limits(limits))
        .with("confidence", RunOptions::confidence)
        .with("error", RunOptions::error)
        .with("runs", RunOptions::runs)
        .with("steps", RunOptions::steps)
        .with("seed", RunOptions::seed)
        .done()?;
    if let Some(text) = options.take::<String>("machine")? {
        return job(move || {
            Ok(Found::worded(swsts::run_machine(&Machine::parse(&text)?, &input, &asked)?))
        });
    }
    let model = model(options)?;
    job(move || Ok(Found::worded(swsts::run(&model, &input, &asked)?)))
}

fn simulate<'py>(options: &Options<'py>, work: &mut Work<'py>) -> PyResult<Job> {
    let model = model(options)?;
    let samplers = [
        ("auto", Sampler::Auto),
        ("plain", Sampler::Plain),
        ("skip", Sampler::Skip),
        ("batch", Sampler::Batch),
    ];
    let sampler = options.choice("sampler", &samplers)?.unwrap_or_default();
    let asked = options
        .build(SimulateOptions::new().limits(work.limits.clone()).sampler(sampler))
        .text("target", SimulateOptions::target)
        .text("start", SimulateOptions::from)
        .with("n", SimulateOptions::agents)
        .with("steps", SimulateOptions::steps)
        .with("parallel_time", SimulateOptions::parallel_time)
        .with("time", SimulateOptions::time)
        .text("until", SimulateOptions::until)
        .text("when", SimulateOptions::when)
        .each("observe", |simulate, (name, sum): (String, String)| simulate.observe(&name, &sum))
        .with("runs", SimulateOptions::runs)
        .with("samples", SimulateOptions::samples)
        .with("sample_times", |simulate, times: Vec<f64>| simulate.sample_times(times))
        .with("test", |simulate, (name, function): (String, _)| {
            simulate.until_test(&name, work.stopping_test(function))
        })
        .with("keep_runs", SimulateOptions::keep_runs)
        .flag("random_start", SimulateOptions::random_start)
        .flag("follow", SimulateOptions::follow)
        .with("seed", SimulateOptions::seed)
        .done()?;
    let (sizes, shard) = (options.take::<Vec<u64>>("sizes")?, options.take("shard")?);
    let is_rare = options.take("rare")? == Some(true);
    job(move || match (sizes, shard) {
        (_, Some((number, of))) if is_rare => {
            Ok(Found::worded(swsts::simulate_rare_shard(&model, &asked, number, of)?))
        }
        (_, None) if is_rare => Ok(Found::drawn(swsts::simulate_rare(&model, &asked)?)),
        (Some(sizes), Some((number, of))) => {
            Ok(Found::worded(swsts::sweep_shard(&model, sizes, &asked, number, of)?))
        }
        (Some(sizes), None) => Ok(Found::swept(swsts::sweep(&model, sizes, &asked)?)),
        (None, Some((number, of))) => {
            Ok(Found::worded(swsts::simulate_shard(&model, &asked, number, of)?))
        }
        (None, None) => Ok(Found::simulated(swsts::simulate(&model, &asked)?)),
    })
}

fn translate(options: &Options, limits: Limits) -> PyResult<Job> {
    let destinations = [
        ("gossip", Destination::Gossip),
        ("push", Destination::Push),
        ("shuffle", Destination::Shuffle),
        ("matching", Destination::Matching),
        ("between", Destination::Between),
        ("order", Destination::Order),
        ("equality", Destination::Equality),
    ];
    let to = destination(options, &destinations)?;
    let asked = options
        .build(TranslateOptions::new().limits(limits))
        .text("target", TranslateOptions::target)
        .with("streak", TranslateOptions::streak)
        .done()?;
    if let Some(text) = options.take::<String>("machine")? {
        return job(move || {
            Ok(Found::worded(swsts::translate_machine(&Machine::parse(&text)?, to, &asked)?))
        });
    }
    let model = model(options)?;
    job(move || Ok(Found::worded(swsts::translate(&model, to, &asked)?)))
}

fn verify(options: &Options, limits: Limits) -> PyResult<Job> {
    let model = model(options)?;
    let text: String = options.require("certificate")?;
    let asked = options
        .build(VerifyOptions::new().limits(limits))
        .text("target", VerifyOptions::target)
        .with("smtlib", VerifyOptions::smtlib)
        .done()?;
    let queries = options.take::<PathBuf>("queries")?;
    job(move || {
        let asked = queries
            .map(QueryFile::load)
            .transpose()?
            .into_iter()
            .fold(asked, VerifyOptions::queries);
        Ok(Found::verified(swsts::verify(&model, &Certificate::parse(&text)?, &asked)?))
    })
}
