//! Saves a surrogate, loads it again, and queries it point by point from several threads.

use askey::{Design, Inputs, Marginal, Pce, Predictor, Surrogates, ndarray::Axis};
use std::{env, fs, process, thread};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let laws = [("volts", Marginal::normal(12.0, 1.0)?), ("ohms", Marginal::uniform(4.0, 8.0)?)];
    let inputs = Inputs::independent(laws)?;
    let x = inputs.design(Design::Lhs, 60, 0)?;
    let y = x.map_axis(Axis(1), |run| run[0] * run[0] / run[1]);
    let pce = Pce::options().fit(&inputs, x.view(), y.view())?;

    let path = env::temp_dir().join(format!("askey-watts-{}.json", process::id()));
    Surrogates::new([("watts", pce)])?.save(&path)?;
    let loaded = Surrogates::load(&path)?;
    fs::remove_file(&path)?;

    let predictor = &Predictor::new(loaded.get("watts")?)?;
    thread::scope(|scope| {
        let workers = [4.5, 5.5, 6.5, 7.5].map(|ohms| {
            scope.spawn(move || -> askey::Result<String> {
                let mut worst = 0.0_f64;
                for step in 0..=10_000 {
                    let volts = 10.0 + 4e-4 * f64::from(step);
                    worst = worst.max((predictor.predict(&[volts, ohms])? - volts * volts / ohms).abs());
                }
                let watts = predictor.predict(&[12.0, ohms])?;
                Ok(format!("{ohms} Ω: {watts:.4} W at 12 V, and within {worst:.1e} W from 10 V to 14 V"))
            })
        });
        for worker in workers {
            println!("{}", worker.join().map_err(|_| "a thread panicked")??);
        }
        Ok(())
    })
}
