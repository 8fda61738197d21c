//! `swsts clock`

use clap::Args;

use crate::cli::arguments::{CertificateArgument, ModelArguments, PictureArguments, With};
use crate::cli::files::check_outputs;
use crate::cli::{Context, values};
use crate::{ClockOptions, Error, Outcome};

#[derive(Args)]
#[command(
    after_help = "Example:\n  swsts example leader-clock | swsts clock - --set m=4 --sizes 10,20 --too-fast 'n * ln(n)'"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Measure rounds from this condition on counts, through --tock, back to it
    #[arg(long, value_name = "CONDITION", requires = "tock")]
    tick: Option<String>,
    /// The condition that a round passes through
    #[arg(long, value_name = "CONDITION", requires = "tick")]
    tock: Option<String>,
    /// Measure the length of a round at these population sizes
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', value_parser = values::positive_count)]
    sizes: Vec<u64>,
    /// Also estimate the chance that a round takes fewer steps than this expression in n
    #[arg(long, value_name = "STEPS", requires = "sizes")]
    too_fast: Option<String>,
    /// Let this many rounds pass before the one that is measured
    #[arg(long, value_name = "ROUNDS", default_value = "0", value_parser = values::count)]
    warm_up: u64,
    /// The runs for a length; the work on a chance grows with them
    #[arg(long, value_name = "R", default_value = "200", value_parser = runs)]
    runs: u64,
    /// The seed of all random choices [default: a fresh one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    certificate: CertificateArgument,
    #[command(flatten)]
    pictures: PictureArguments,
}

fn runs(text: &str) -> Result<u64, String> {
    let is_allowed = |runs: &u64| (2..=1_000_000).contains(runs);
    Some(values::count(text)?).filter(is_allowed).ok_or_else(|| "expected from 2 to 1e6".into())
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Outcome, Error> {
        check_outputs(
            &[&self.model.model],
            &[&self.certificate.certificate, &self.pictures.html, &self.pictures.plot],
        )?;
        let model = self.model.load(context)?;
        let options = ClockOptions::new()
            .limits(context.limits())
            .with(self.tick.as_deref().zip(self.tock.as_deref()), |options, (tick, tock)| {
                options.conditions(tick, tock)
            })
            .sizes(self.sizes)
            .warm_up(self.warm_up)
            .runs(self.runs)
            .certificate(self.certificate.is_wanted())
            .with(self.too_fast.as_deref(), ClockOptions::too_fast)
            .with(self.seed, ClockOptions::seed);
        let report = crate::clock(&model, &options)?;
        self.certificate.write(context, &report.certificate);
        self.pictures.write(context, &report);
        context.answer(&report)
    }
}
