//! A whole study of a Rust closure, Ishigami's function: a surrogate, quantiles, a tail and Sobol' indices.

use askey::{Closure, Design, Engine, Inputs, Marginal, Model, Pce, Sampling, Sobol};
use std::f64::consts::PI;

fn main() -> askey::Result<()> {
    let angle = Marginal::uniform(-PI, PI)?;
    let inputs = Inputs::independent(["a", "b", "c"].map(|name| (name, angle.clone())))?;
    let model = Closure::new(&inputs, |x| x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2));

    let x = inputs.design(Design::Lhs, 150, 0)?;
    let y = model.evaluate(x.view())?;
    let pce = Pce::options().fit(&inputs, x.view(), y.column(0))?;
    println!("{} terms, error {:.1e}", pce.coefficients().len(), pce.error()?);
    println!("mean {:.4}, standard deviation {:.4}", pce.mean()?, pce.std()?);

    let engine = Engine::auto();
    let summary = engine.propagate(&pce, &Sampling::new(1_000_000).thresholds([10.0]))?;
    for probability in [0.05, 0.5, 0.95] {
        println!("{probability} quantile: {:.3}", summary.quantile(probability)?.value);
    }
    for tail in summary.exceedances() {
        println!("P(y > {}) = {:.4}, within {:.4?}", tail.threshold, tail.probability, tail.interval);
    }

    // The closure is cheap, so sampling it can check the surrogate's indices.
    let exact = pce.sobol()?;
    let sampled = engine.sobol(&model, &Sobol::options(), &Sampling::new(200_000))?;
    println!("input   first (sampled)   total (sampled)");
    for name in inputs.names() {
        let first = format!("{:.3} ({:6.3})", exact.first(name)?, sampled.first(name)?);
        println!("{name:7} {first}    {:.3} ({:6.3})", exact.total(name)?, sampled.total(name)?);
    }
    Ok(())
}
