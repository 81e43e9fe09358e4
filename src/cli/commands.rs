//! What each command does.

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use super::arguments::{Arguments, Backend, Columns, Delivery, Density, Eval, Run, StudyFile, limit_threads};
use super::failure::Failure;
use super::terminal::{self, tell};
use crate::benchmark::Benchmark;
use crate::engine::{Engine, VectorWidth, adapters};
use crate::error::Result;
use crate::statistics::Kde;
use crate::study::{Shard, Study, StudyResult};
use crate::surrogate::{AnySurrogate, Language, Surrogates};
use crate::table::{Table, TableWriter};

pub fn run(options: Run) -> Result<(), Failure> {
    limit_threads(options.delivery.threads)?;
    let mut study = options.samples.into_iter().try_fold(options.study.read()?, Study::with_samples)?;
    if let Some(path) = &options.surrogate {
        study = study.with_surrogates(&Surrogates::load(path)?)?;
    }
    let engine = start(&options.delivery)?;
    let out = &options.delivery.out;
    let study = out.iter().fold(study, |study, folder| study.with_record(folder.join("runs")));
    match options.shard.zip(out.as_ref()) {
        Some(((number, parts), folder)) => {
            let path = study.run_shard(&engine, number, parts)?.save(folder)?;
            terminal::note(&format!("part {number}/{parts} is in {}; `askey merge` joins the parts", path.display()));
            Ok(())
        }
        None => deliver(&study.run(&engine)?, &options.delivery),
    }
}

pub fn merge(parts: &[PathBuf], delivery: &Delivery) -> Result<(), Failure> {
    limit_threads(delivery.threads)?;
    let shards = parts.iter().map(Shard::load).collect::<Result<Vec<_>>>()?.concat();
    deliver(&Shard::merge(&start(delivery)?, &shards)?, delivery)
}

/// Opens the engine, and checks that the result can be saved.
fn start(delivery: &Delivery) -> Result<Engine, Failure> {
    let engine =
        delivery.backend.engine(delivery.threads)?.with_precision(delivery.precision).with_observer(terminal::show);
    delivery.out.iter().try_for_each(StudyResult::prepare_folder)?;
    Ok(engine)
}

fn deliver(result: &StudyResult, delivery: &Delivery) -> Result<(), Failure> {
    // The result is printed even if it cannot be saved, and saved even if it cannot be printed.
    let saved = delivery.out.iter().try_for_each(|folder| result.save(folder));
    terminal::clear();
    let printed = stdout().write_all(if delivery.json { result.to_json() } else { result.to_string() }.as_bytes());
    warn(&result.warnings);
    saved?;
    Ok(printed?)
}

pub fn eval(options: Eval) -> Result<(), Failure> {
    limit_threads(options.threads)?;
    let surrogates = Surrogates::load(&options.surrogate)?;
    let engine = options.backend.engine(options.threads)?.with_precision(options.precision);
    let kriged: Vec<_> = surrogates
        .iter()
        .filter_map(|(name, own)| {
            if let AnySurrogate::Kriging(kriging) = own { options.std.then_some((name, kriging)) } else { None }
        })
        .collect();
    if options.std && kriged.is_empty() {
        return Err(Failure::Usage("`--std` needs a surrogate of the type `kriging` or `pc-kriging`".to_owned()));
    }
    let names = || surrogates.names().map(String::from).chain(kriged.iter().map(|(name, _)| format!("{name}_std")));
    let mut writer = None;
    let mut outside = vec![0; surrogates.inputs().dimension()];
    Table::read_in_parts(&options.points, |table| -> Result<(), Failure> {
        let points = table.points(surrogates.inputs())?;
        warn(table.warnings());
        let found = surrogates.evaluate(&engine, points.view()).map_err(|error| table.locate(error))?;
        let draws = surrogates.laws().draws(points.view())?;
        let stds =
            kriged.iter().map(|(_, kriging)| kriging.predictive_std(draws.view())).collect::<Result<Vec<_>>>()?;
        let cell = |(row, column): (usize, usize)| {
            column.checked_sub(found.ncols()).map_or_else(|| found[(row, column)], |own| stds[own][row])
        };
        let values = ndarray::Array2::from_shape_fn((found.nrows(), found.ncols() + stds.len()), cell);
        outside
            .iter_mut()
            .zip(surrogates.outside_support(points.view())?.values())
            .for_each(|(all, count)| *all += count);
        let writer = match &mut writer {
            Some(writer) => writer,
            None => writer.insert(TableWriter::new(stdout().lock(), names())?),
        };
        Ok(writer.write(values.view())?)
    })?;
    warn(&surrogates.warnings());
    for (name, count) in surrogates.inputs().names().zip(outside).filter(|(_, count)| *count > 0) {
        tell(
            "warning",
            &format!("`{name}` is outside its support at {count} of the points; there the prediction is a guess"),
        );
    }
    warn(&engine.backend().warnings);
    Ok(())
}

pub fn export(surrogate: &Path, language: Language) -> Result<(), Failure> {
    let export = Surrogates::load(surrogate)?.export(language)?;
    warn(&export.warnings);
    Ok(stdout().write_all(export.source.as_bytes())?)
}

pub fn design(study: &StudyFile) -> Result<(), Failure> {
    let study = study.read()?;
    let points = study.design()?;
    Ok(TableWriter::of_inputs(stdout().lock(), study.inputs())?.write(points.view())?)
}

pub fn init(tables: &[PathBuf], columns: &Columns) -> Result<(), Failure> {
    let text =
        tables.split_first().map_or_else(|| Ok(Study::starter()), |(first, more)| columns.of(first, more).text())?;
    Ok(stdout().write_all(text.as_bytes())?)
}

pub fn check(study: &StudyFile, json: bool) -> Result<(), Failure> {
    let cost = study.read()?.cost()?;
    warn(&cost.warnings);
    Ok(stdout()
        .write_all(if json { format!("{:#}\n", serde_json::json!(cost)) } else { cost.to_string() }.as_bytes())?)
}

pub fn completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut <Arguments as clap::CommandFactory>::command(), "askey", &mut script);
    Ok(stdout().write_all(&script)?)
}

pub fn density(options: Density) -> Result<(), Failure> {
    let table = Table::read(&options.file)?;
    let names: Vec<_> = [&options.column].into_iter().chain(&options.weights).collect();
    let columns: Vec<Vec<f64>> = table.columns(&names)?.columns().into_iter().map(|column| column.to_vec()).collect();
    let kde = Kde::default()
        .kernel(options.kernel)
        .bandwidth(options.bandwidth)
        .bounds(options.lower, options.upper)
        .at(options.at);
    let report = options.backend.engine(None)?.describe(
        &columns[0],
        columns.get(1).map(Vec::as_slice),
        &options.quantiles,
        &kde,
    );
    let report = report.map_err(|error| table.locate(error))?;
    warn(table.warnings());
    warn(&report.warnings);
    Ok(stdout().write_all(if options.json { report.to_json() } else { report.to_string() }.as_bytes())?)
}

pub fn bench(points: u64, threads: Option<usize>, json: bool) -> Result<(), Failure> {
    let benchmark = Benchmark::run(&Backend::Cpu.engine(threads)?, points.try_into().unwrap_or(usize::MAX))?;
    Ok(stdout().write_all(if json { benchmark.to_json() } else { benchmark.to_string() }.as_bytes())?)
}

pub fn devices(json: bool) -> Result<(), Failure> {
    let widths: Vec<String> = VectorWidth::available().iter().map(VectorWidth::to_string).collect();
    let threads = rayon::current_num_threads();
    let adapters = adapters();
    let mut out = stdout().lock();
    if json {
        let found = serde_json::json!({ "cpu": { "threads": threads, "vectors": widths }, "adapters": adapters });
        return Ok(writeln!(out, "{found:#}")?);
    }
    writeln!(out, "cpu  {}, {threads} threads", widths[0])?;
    for adapter in &adapters {
        let note = if adapter.software { "; software, so only `--backend gpu` takes it" } else { "" };
        writeln!(out, "gpu  {} ({}, {}){note}", adapter.name, adapter.api, adapter.driver)?;
    }
    if adapters.is_empty() {
        writeln!(out, "gpu  none found")?;
    }
    Ok(())
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell("warning", warning));
}
