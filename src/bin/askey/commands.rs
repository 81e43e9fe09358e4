//! What each command does.

use std::io::{Write, stdout};

use askey::{Kde, Study, StudyResult, Surrogates, Table, VectorWidth};

use crate::arguments::{Density, Eval, Run, StudyFile};
use crate::{Failure, tell};

pub fn run(options: Run) -> Result<(), Failure> {
    let study = options.samples.into_iter().try_fold(options.study.read()?, Study::with_samples)?;
    let engine = options.backend.engine(options.threads)?.with_observer(|event| {
        if let askey::Event::Notice(notice) = event {
            tell("note", notice)
        }
    });
    options.out.iter().try_for_each(StudyResult::prepare_folder)?;
    let result = study.run(&engine)?;
    // The result is printed even if it cannot be saved, and saved even if it cannot be printed.
    let saved = options.out.iter().try_for_each(|folder| result.save(folder));
    let printed = stdout().write_all(if options.json { result.to_json() } else { result.to_string() }.as_bytes());
    warn(&result.warnings);
    saved?;
    Ok(printed?)
}

pub fn eval(options: Eval) -> Result<(), Failure> {
    let (surrogates, table) = (Surrogates::load(&options.surrogate)?, Table::read(&options.points)?);
    let (points, engine) = (table.points(surrogates.inputs())?, options.backend.engine(options.threads)?);
    let values = surrogates.evaluate(&engine, points.view()).map_err(|error| table.locate(error))?;
    warn(&surrogates.warnings_at(points.view()));
    warn(&engine.backend().warnings);
    Ok(askey::write_csv(stdout().lock(), surrogates.iter().map(|(name, _)| name), values.view())?)
}

pub fn design(study: &StudyFile) -> Result<(), Failure> {
    let study = study.read()?;
    Ok(askey::write_csv(stdout().lock(), study.inputs().names(), study.design()?.view())?)
}

pub fn density(options: Density) -> Result<(), Failure> {
    let (table, names): (_, Vec<_>) =
        (Table::read(&options.file)?, [&options.column].into_iter().chain(&options.weights).collect());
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
    warn(&report.warnings);
    Ok(stdout().write_all(if options.json { report.to_json() } else { report.to_string() }.as_bytes())?)
}

pub fn devices(json: bool) -> Result<(), Failure> {
    let widths: Vec<String> = VectorWidth::available().iter().map(VectorWidth::to_string).collect();
    let (threads, adapters, mut out) = (rayon::current_num_threads(), askey::adapters(), stdout().lock());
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
