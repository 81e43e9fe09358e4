//! Runs askey's side of the comparisons in `benches/peers`, which starts it.
//!
//! Each line of its input is a job as JSON. The job is set up when it is first seen, and then run once for each such
//! line. The answer is a line of JSON with the seconds and the first of the job's values.

#[path = "common/peak.rs"]
mod peak;

use std::collections::HashMap;
use std::time::Instant;

use askey::engine::Precision;
use askey::ndarray::{Array1, Array2, s};
use askey::{
    AnyOptions, Association, Bandwidth, Basis, Command, Correlation, Delta, Engine, Graph, Groups, Inputs, Kde,
    Kriging, MultiIndex, Pce, Sampling, Sobol, Study, Svr, Table, VectorWidth,
};
use serde_json::{Value, from_value, json};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;
type Job = Box<dyn FnMut() -> Outcome<Vec<f64>>>;

/// An answer holds this many values.
const SHOWN: usize = 2048;

struct Request(Value);

impl Request {
    fn get<T: serde::de::DeserializeOwned>(&self, key: &str) -> Outcome<T> {
        Ok(from_value(self.0[key].clone())?)
    }

    /// A matrix as a file of f64 by rows, and its width.
    fn matrix(&self, key: &str) -> Outcome<Array2<f64>> {
        let (file, width): (String, usize) = self.get(key)?;
        let values: Vec<f64> = bytemuck::pod_collect_to_vec(&std::fs::read(file)?);
        Ok(Array2::from_shape_vec((values.len() / width, width), values)?)
    }

    fn study(&self) -> Outcome<Study> {
        Ok(Study::parse("study.toml", &self.get::<String>("study")?)?)
    }

    fn inputs(&self) -> Outcome<Inputs> {
        Ok(self.study()?.inputs().clone())
    }

    fn pce(&self) -> Outcome<Pce> {
        let terms = self.get::<Vec<Vec<usize>>>("terms")?.into_iter().map(MultiIndex::from_degrees).collect();
        Ok(Pce::new(Basis::with_terms(&self.inputs()?, terms)?, self.get("coefficients")?)?)
    }

    fn stored(&self) -> Outcome<askey::AnySurrogate> {
        Ok(askey::Surrogates::load(self.get::<String>("file")?)?.get("y")?.clone())
    }

    fn engine(&self) -> Outcome<Engine> {
        let change = |engine: Engine, word: &str| match word {
            "gpu" => Engine::gpu(),
            "one thread" => engine.with_threads(1),
            "avx2" => engine.with_vector_width(VectorWidth::Avx2),
            "interpreted" => Ok(engine.with_machine_code(false)),
            "f32" => Ok(engine.with_precision(Precision::F32)),
            _ => Ok(engine),
        };
        Ok(self.0["engine"]
            .as_str()
            .unwrap_or_default()
            .split(", ")
            .try_fold(Engine::cpu().with_machine_code(true), change)?)
    }

    fn options(&self) -> Outcome<AnyOptions> {
        Ok(match self.get::<String>("solver")?.as_str() {
            "kriging" => AnyOptions::Kriging(Kriging::options()),
            "svr" => AnyOptions::Svr(
                Svr::options().kernel(askey::SurrogateKernel::Gaussian).cost(10.0).epsilon(0.002).width(3.0),
            ),
            "auto" => AnyOptions::Pce(Pce::options()),
            solver => AnyOptions::Pce(
                Pce::options().solver(solver.parse()?).degree(self.get("degree")?).folds(self.get("folds")?),
            ),
        })
    }

    fn fit(&self) -> Outcome<impl Fn() -> askey::Result<askey::AnySurrogate> + use<>> {
        let options = self.options()?;
        let inputs = self.inputs()?;
        let runs = self.matrix("runs")?;
        Ok(move || options.fit(&inputs, runs.slice(s![.., ..-1]), runs.slice(s![.., -1])))
    }
}

fn first(values: Array1<f64>) -> Vec<f64> {
    values.iter().copied().take(SHOWN).collect()
}

fn flat(named: &askey::Named<f64>) -> Vec<f64> {
    named.iter().map(|(_, value)| *value).collect()
}

fn event_figures(event: &askey::reliability::Probability) -> Vec<f64> {
    let [lower, upper] = event.interval.unwrap_or([0.0, 1.0]);
    vec![event.probability, event.cv.unwrap_or(1.0), event.runs as f64, lower, upper]
}

fn set_up(request: &Request) -> Outcome<Job> {
    let engine = request.engine()?;
    let sampling =
        Sampling::new(request.get("samples").unwrap_or(1_000_000)).scrambled_points(request.0["sobol"] == true);
    let none = Groups::default();
    let job = request.get::<String>("job")?;
    macro_rules! job {
        ($($name:ident = $value:expr),*; $work:expr) => {{
            $(let $name = $value;)*
            Box::new(move || Ok($work))
        }};
    }
    Ok(match job.as_str() {
        "peak" => job!(avx2 = request.0["engine"] == "avx2"; vec![peak::on_all_cores(avx2) as f64]),
        "evaluate" => {
            job!(pce = request.pce()?, points = request.matrix("points")?; first(engine.evaluate(&pce, points.view())?))
        }
        "gradients" => {
            job!(pce = request.pce()?, points = request.matrix("points")?; engine.gradients(&pce, points.view())?.row(0).to_vec())
        }
        "points" => {
            let predictor = engine.predictor(&request.pce()?)?;
            let points = request.matrix("points")?;
            Box::new(move || {
                Ok(points
                    .rows()
                    .into_iter()
                    .map(|point| predictor.predict(point.to_slice().unwrap_or_default()))
                    .collect::<Result<_, _>>()?)
            })
        }
        "propagate" => job!(pce = request.pce()?; vec![engine.propagate(&pce, &sampling)?.std()]),
        "evaluate stored" => {
            job!(stored = request.stored()?, points = request.matrix("points")?; first(engine.evaluate(&stored, points.view())?))
        }
        "propagate stored" => job!(stored = request.stored()?; vec![engine.propagate(&stored, &sampling)?.std()]),
        "ancova" => job!(pce = request.pce()?; flat(&engine.ancova(&pce, &none, &sampling)?.index)),
        "density" => {
            let bandwidth = request.get("bandwidth").map_or(Bandwidth::Silverman, Bandwidth::Given);
            let kde =
                Kde::default().bandwidth(bandwidth).exact(request.get("exact")?).grid(request.get::<Vec<f64>>("grid")?);
            job!(values = request.matrix("values")?.column(0).to_vec(); engine.density(&values, &kde)?.pdf)
        }
        "fit" => {
            job!(fit = request.fit()?, apart = request.matrix("apart")?; first(engine.evaluate(&fit()?, apart.view())?))
        }
        "predict" => {
            job!(fitted = request.fit()?()?, points = request.matrix("points")?; first(engine.evaluate(&fitted, points.view())?))
        }
        "delta" => {
            job!(fitted = request.fit()?()?; flat(&engine.delta(&fitted, &Delta::options(), &sampling)?.index))
        }
        "delta from a table" => {
            job!(runs = request.matrix("runs")?; flat(&Delta::from_table(&["a", "b", "c"], runs.slice(s![.., ..-1]), runs.slice(s![.., -1]))?.index))
        }
        "sobol" => {
            let model = Graph::new(&request.inputs()?, request.get::<Vec<(String, String)>>("formulas")?)?;
            job!(options = Sobol::options().scrambled_points(true); flat(&engine.sobol(&model, &options, &sampling)?.total))
        }
        "sample" => {
            job!(inputs = request.inputs()?; engine.sample_with(&inputs, &sampling)?.slice(s![..20_000, ..]).std_axis(askey::ndarray::Axis(0), 1.0).to_vec())
        }
        "kendall" => {
            job!(pair = request.matrix("values")?; vec![Correlation::new(pair.view(), Association::Kendall)?.values[(0, 1)]])
        }
        "table" => {
            job!(file = request.get::<String>("file")?; Table::read(&file).and_then(|table| table.columns(&table.names().collect::<Vec<_>>()))?.row(0).to_vec())
        }
        "read" => job!(file = request.get::<String>("file")?; vec![Table::read(&file)?.rows() as f64]),
        "processes" => {
            job!(runs = request.get::<usize>("runs")?; (0..runs).try_for_each(|_| std::process::Command::new("echo").arg("1").output().map(drop)).map(|()| Vec::new())?)
        }
        "runs" => {
            let inputs = request.inputs()?;
            let runs = request.get("runs")?;
            job!(model = Graph::new(&inputs, [Command::new(["echo", "{x0}"], ["y"])])?, points = inputs.design(askey::Design::Random, runs, 0)?; {
                let record = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
                model.clone().with_record(record.path()).run(points.view()).map(|_| Vec::new())?
            })
        }
        "bounds" => {
            job!(study = request.study()?; study.run(&engine)?.outputs.iter().flat_map(|(_, output)| &output.imprecise).flat_map(|bounds| bounds.first.iter().flat_map(|(_, range)| *range)).collect())
        }
        "event" => job!(study = request.study()?; event_figures(study.run(&engine)?.events.get("failure")?)),
        "double loop" => {
            job!(study = request.study()?, formulas = request.get::<Vec<(String, String)>>("formulas")?; double_loop(&engine, &study, &formulas, &sampling)?)
        }
        other => return Err(format!("there is no job `{other}`").into()),
    })
}

/// The least and the greatest first-order index of each input, by sampling the model at every corner of the box.
fn double_loop(
    engine: &Engine,
    study: &Study,
    formulas: &[(String, String)],
    sampling: &Sampling,
) -> Outcome<Vec<f64>> {
    let inputs = study.imprecise().ok_or("the study has no intervals")?;
    let mut bounds = vec![[f64::INFINITY, f64::NEG_INFINITY]; inputs.centre().dimension()];
    for corner in 0..1usize << inputs.intervals().len() {
        let values: Vec<f64> = inputs.intervals().enumerate().map(|(k, (_, ends))| ends[corner >> k & 1]).collect();
        let sobol = engine.sobol(
            &Graph::new(&inputs.member(&values)?, formulas.to_vec())?,
            &Sobol::options().scrambled_points(true),
            sampling,
        )?;
        bounds
            .iter_mut()
            .zip(flat(&sobol.first))
            .for_each(|(range, index)| *range = [range[0].min(index), range[1].max(index)]);
    }
    Ok(bounds.concat())
}

fn main() -> Outcome<()> {
    // `cargo bench` starts it with this flag, and with nobody to give it jobs.
    if std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let mut jobs: HashMap<String, Job> = HashMap::new();
    for line in std::io::stdin().lines() {
        let line = line?;
        let mut job = jobs.remove(&line).map_or_else(|| set_up(&Request(serde_json::from_str(&line)?)), Ok)?;
        let clock = Instant::now();
        let values = job()?;
        println!(
            "{}",
            json!({ "seconds": clock.elapsed().as_secs_f64(), "values": values[..values.len().min(SHOWN)] })
        );
        jobs.insert(line, job);
    }
    Ok(())
}
