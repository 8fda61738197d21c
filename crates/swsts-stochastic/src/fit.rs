//! Which order of growth some measured means fit.

use swsts_model::Growth;

const HIGHEST_POWER: u64 = 12;

pub struct Candidate {
    pub order: Growth,
    pub constant: f64,
    /// The sum of the squared deviations, each in units of what is allowed for it.
    pub misfit: f64,
}

/// The orders, best first, for sizes above 1 that each have a positive mean and its standard
/// error. Besides noise, each size is allowed the lower-order terms that an order leaves out,
/// which matter less as n grows.
pub fn ranked_orders(points: &[(u64, f64, f64)]) -> Vec<Candidate> {
    let weight = |&(n, mean, stderr): &(u64, f64, f64)| {
        ((stderr / mean).powi(2) + (0.3 / (n as f64).ln()).powi(2) + (3.0 / n as f64).powi(2))
            .recip()
    };
    let fitted = |order: Growth| {
        let gaps = points.iter().map(|point| (weight(point), point.1.ln() - order.ln_at(point.0)));
        let ln_constant = gaps.clone().map(|(weight, gap)| weight * gap).sum::<f64>()
            / points.iter().map(weight).sum::<f64>();
        Candidate {
            order,
            constant: ln_constant.exp(),
            misfit: gaps.map(|(weight, gap)| weight * (gap - ln_constant).powi(2)).sum(),
        }
    };
    let mut all: Vec<Candidate> = (0..=HIGHEST_POWER)
        .flat_map(|power| (0..=2).map(move |logs| Growth::new(power, logs)))
        .map(fitted)
        .collect();
    all.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closed_forms_with_lower_order_terms_get_their_order() {
        let best = |time: fn(f64) -> f64| {
            ranked_orders(&[100, 1000, 10_000].map(|n| (n, time(n as f64), 0.0)))[0]
                .order
                .to_string()
        };
        assert_eq!(best(|n| n / 2.0), "n");
        assert_eq!(best(|n| (n - 1.0) * (n.ln() + 0.577)), "n log n");
        assert_eq!(best(|n| (n - 1.0).powi(2)), "n^2");
        assert_eq!(best(|n| n * n * (n.ln() + 2.0) / 4.0), "n^2 log n");
    }
}
