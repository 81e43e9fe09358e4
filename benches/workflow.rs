//! Reading a table, and the cost of an external run. `benches/peers/table_speed.py` times pandas on the same table.

use std::time::{Duration, Instant};

use askey::{Command, Design, Engine, Graph, Inputs, Marginal, Table, TableWriter};
use criterion::Criterion;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (folder, law) = (std::path::Path::new(env!("CARGO_TARGET_TMPDIR")), Marginal::normal(0.0, 1.0)?);
    let inputs = Inputs::independent((0..10).map(|k| (format!("x{k}"), law.clone())))?;
    TableWriter::new(std::fs::File::create(folder.join("table.csv"))?, inputs.names())?
        .write(Engine::cpu().sample(&inputs, 1_000_000, 0)?.view())?;
    let mut criterion =
        Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500)).configure_from_args();
    criterion.bench_function("table", |bencher| {
        bencher.iter(|| Table::read(folder.join("table.csv")).and_then(|table| table.points(&inputs)))
    });
    for runs in [500, 5000] {
        let clock = Instant::now();
        for _ in 0..runs {
            std::process::Command::new("echo").arg("1").output()?;
        }
        let (bare, record, points) =
            (clock.elapsed(), tempfile::tempdir_in(folder)?, inputs.design(Design::Random, runs, 0)?);
        let (model, clock) =
            (Graph::new(&inputs, [Command::new(["echo", "{x0}"], ["y"])])?.with_record(record.path()), Instant::now());
        model.run(points.view())?;
        let (whole, each) =
            (clock.elapsed().as_secs_f64(), 1e3 * clock.elapsed().saturating_sub(bare).as_secs_f64() / runs as f64);
        println!("overhead: {runs} runs take {whole:.2} s, each {each:.2} ms beyond the process itself");
    }
    Ok(())
}
