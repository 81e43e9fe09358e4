//! How far does a cantilever bend, and which input drives that?

use askey::{Design, Engine, Inputs, Marginal, Pce, Sampling, ndarray::Axis};

fn main() -> askey::Result<()> {
    let inputs = Inputs::independent([
        ("load", Marginal::gamma_with_moments(2000.0, 300.0)?),
        ("length", Marginal::uniform(1.9, 2.1)?),
        ("stiffness", Marginal::normal(4e5, 2e4)?),
    ])?;
    let x = inputs.design(Design::Lhs, 100, 0)?;
    let y = x.map_axis(Axis(1), |run| run[0] * run[1].powi(3) / (3.0 * run[2])); // your simulator
    let pce = Pce::options().fit(&inputs, x.view(), y.view())?;
    let summary = Engine::auto().propagate(&pce, &Sampling::new(1_000_000))?;
    println!("error {:.1e}, 99% quantile {:.4} m", pce.loo_error()?, summary.quantile(0.99)?.value);
    println!("the load's share of the variance: {:.2}", pce.sobol()?.total("load")?);
    Ok(())
}
