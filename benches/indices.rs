//! ANCOVA, δ and sampled Sobol' indices. `benches/peers/indices_speed.py` times the same jobs in other tools.

use std::f64::consts::PI;
use std::time::Duration;

use askey::ndarray::Axis;
use askey::{
    Basis, Copula, CopulaFamily, Delta, DeltaScheme, Design, Engine, Groups, Inputs, Marginal, Pce, Sampling, Strength,
    Truncation,
};
use criterion::Criterion;

/// Ishigami's exact δ.
const EXACT: [f64; 3] = [0.263, 0.425, 0.210];

fn main() -> askey::Result<()> {
    let (engine, none, sampling) = (Engine::cpu(), Groups::default(), Sampling::default());
    let cube = |names: &[&str], reach: f64| {
        Inputs::independent(names.iter().copied().zip(vec![Marginal::uniform(-reach, reach)?; names.len()]))
    };
    let names = ["a", "b", "c", "d", "e", "f", "g", "h"];
    let copula = Copula::new(CopulaFamily::Gaussian, names.len(), Strength::Correlation(0.4.into()))?;
    let basis = Basis::new(&cube(&names, 1.0)?.with_copula(&names, copula)?, &Truncation::total_degree(4))?;
    let dense = Pce::new(basis.clone(), (1..=basis.terms().len()).map(|k| (k as f64).sin()).collect())?;

    let (inputs, ishigami) = (cube(&names[..3], PI)?, |x: askey::ndarray::ArrayView1<f64>| {
        x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2)
    });
    let (table, design) = (engine.sample(&inputs, 100_000, 0)?, inputs.design(Design::Lhs, 150, 0)?);
    let (outputs, pce) = (
        table.map_axis(Axis(1), ishigami),
        Pce::options().fit(&inputs, design.view(), design.map_axis(Axis(1), ishigami).view())?,
    );
    let from_table = || Delta::from_table(&names[..3], table.view(), outputs.view());
    let from_expansion = || engine.delta(&pce, &none, DeltaScheme::Cdf, &sampling);
    for (name, delta) in [("table", from_table()?), ("expansion", from_expansion()?)] {
        let error = delta.index.iter().zip(EXACT).map(|((_, found), exact)| (found - exact).abs()).fold(0.0, f64::max);
        println!("largest error of delta from the {name}: {error:.3}");
    }
    let criterion = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    let mut criterion = criterion.measurement_time(Duration::from_secs(2)).configure_from_args();
    criterion.bench_function("ancova", |bencher| bencher.iter(|| engine.ancova(&dense, &none, &sampling)));
    criterion.bench_function("delta_table", |bencher| bencher.iter(from_table));
    criterion.bench_function("delta_expansion", |bencher| bencher.iter(from_expansion));
    let (borehole, base) = (borehole()?, Sampling::new(1 << 17));
    for (name, scrambled) in [("sobol_random", false), ("sobol_scrambled", true)] {
        let options = askey::Sobol::options().scrambled_points(scrambled);
        criterion.bench_function(name, |bencher| bencher.iter(|| engine.sobol(&borehole, &options, &base)));
    }
    Ok(())
}

fn borehole() -> askey::Result<askey::Graph> {
    let ranges = [
        ("Tu", 63070.0, 115_600.0),
        ("Hu", 990.0, 1110.0),
        ("Tl", 63.1, 116.0),
        ("Hl", 700.0, 820.0),
        ("L", 1120.0, 1680.0),
        ("Kw", 9855.0, 12045.0),
    ];
    let mut laws = vec![("rw", Marginal::normal(0.1, 0.016_181_2)?), ("r", Marginal::lognormal(7.71, 1.0056)?)];
    for (name, lower, upper) in ranges {
        laws.push((name, Marginal::uniform(lower, upper)?));
    }
    let flow = "2*pi*Tu*(Hu - Hl) / (ratio * (1 + 2*L*Tu/(ratio*rw^2*Kw) + Tu/Tl))";
    askey::Graph::new(&Inputs::independent(laws)?, [("ratio", "log(r/rw)"), ("flow", flow)])
}
