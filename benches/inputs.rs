//! Samples dependent inputs and takes Kendall's τ, at 10⁶ points. `benches/peers/inputs_speed.py` times the same jobs in
//! other tools.

use std::time::Duration;

use askey::{Association, Copula, CopulaFamily, Correlation, Engine, Inputs, Marginal, Strength, ndarray::s};
use criterion::Criterion;

const POINTS: usize = 1_000_000;

fn main() -> askey::Result<()> {
    let laws = [
        Marginal::normal(1.0, 2.0)?,
        Marginal::uniform(0.0, 1.0)?,
        Marginal::lognormal(0.0, 0.5)?,
        Marginal::gamma(3.0, 2.0)?,
        Marginal::beta(2.0, 5.0, 0.0, 1.0)?,
        Marginal::gumbel(10.0, 2.0)?,
        Marginal::weibull(2.0, 3.0)?,
        Marginal::triangular(0.0, 1.0, 4.0)?,
    ];
    let names = ["a", "b", "c", "d", "e", "f", "g", "h"];
    let copula = Copula::new(CopulaFamily::Gaussian, names.len(), Strength::Correlation(0.4.into()))?;
    let inputs = Inputs::independent(names.into_iter().zip(laws))?.with_copula(&names, copula)?;
    let pair = Engine::cpu().sample(&inputs, POINTS, 0)?.slice(s![.., ..2]).to_owned();
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    let mut criterion = criterion.measurement_time(Duration::from_secs(2)).configure_from_args();
    criterion.bench_function("sample", |bencher| bencher.iter(|| Engine::cpu().sample(&inputs, POINTS, 0)));
    criterion.bench_function("kendall", |bencher| bencher.iter(|| Correlation::new(pair.view(), Association::Kendall)));
    Ok(())
}
