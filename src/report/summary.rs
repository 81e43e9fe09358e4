//! The summaries that `askey run` and `askey density` print.

use std::fmt;

use super::columns::{printable, write_columns};
use super::data;
use super::digits::{Precision, percent, probability, within};
use super::indices::{self, IMPRECISE};
use super::sheet::{self, Sheet};
use super::{events, posterior, series};
use crate::calibration::Posterior;
use crate::probability::Inputs;
use crate::reliability::Probability;
use crate::sensitivity::Description;
use crate::statistics::{Candidate, Density, SampleReport};
use crate::study::{InputReport, LawReport, OutputReport, SeriesReport, StudyResult};
use crate::text::{clipped, rounded, several};

/// The steps in which a density is listed.
const GRID_ROWS: usize = 20;

/// A table ranks this many inputs.
const RANKED: usize = 15;

/// The width of the bar of an index of 1, and of the histogram.
const BAR: f64 = 24.0;
const HISTOGRAM: usize = 40;

/// A name is cut to this many characters.
const NAME: usize = 40;

impl fmt::Display for StudyResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(title) = &self.title {
            writeln!(f, "{}", printable(&clipped(title, 4 * NAME)))?;
        }
        let backend = &self.backend;
        let work = if self.samples > 0 { format!("{} samples", self.samples) } else { "computed".to_owned() };
        let seed = self.seed;
        writeln!(f, "{work} on the {} ({}), seed {seed}", backend.kind, printable(&backend.name))?;
        if let Some(record) = &self.record {
            writeln!(f, "the runs are kept in {}", printable(&record.display().to_string()))?;
        }
        if let Some(data) = &self.data {
            let rows = data::groups(data).into_iter().map(|[role, names, why]| vec![role, format!("{names}: {why}")]);
            section(f, &data::heading(data), rows.chain([vec![data::OVERRULE.to_owned()]]).collect())?;
        }
        if let Some(model) = self.model.as_ref().filter(|model| model.levels.len() > 2) {
            let levels = model
                .levels
                .iter()
                .enumerate()
                .skip(1)
                .take(RANKED)
                .map(|(level, names)| vec![format!("level {level}"), several(names)]);
            let pairs: Vec<String> = model.dependent.iter().map(|[a, b]| format!("{a} and {b}")).collect();
            section(
                f,
                "model",
                levels.chain((!pairs.is_empty()).then(|| vec!["dependent".to_owned(), several(&pairs)])).collect(),
            )?;
        }
        let laws = self.inputs.iter().filter_map(|(name, input)| inferred_row(name, &input.candidates));
        section(
            f,
            "inferred from data",
            laws.chain(
                self.copulas.iter().filter_map(|copula| inferred_row(&copula.inputs.join(", "), &copula.candidates)),
            )
            .collect(),
        )?;
        let conditional: Vec<String> =
            self.inputs.iter().map(|(name, _)| name.to_owned()).filter(|name| self.is_conditional(name)).collect();
        let meaning = "the index of each is that of its own randomness; what it inherits counts for the earlier inputs";
        section(
            f,
            "conditional laws",
            Vec::from_iter((!conditional.is_empty()).then(|| vec![several(&conditional), meaning.to_owned()])),
        )?;
        self.single_outputs().try_for_each(|(name, output)| write_output(f, name, output))?;
        self.series.iter().try_for_each(|(name, series)| write_series(f, name, series, &self.points_of(series)))?;
        self.events.iter().try_for_each(|(name, event)| write_event(f, name, event, &self.evidence.inputs))?;
        self.posterior.iter().try_for_each(|own| write_posterior(f, own, self.confidence))?;
        self.law.iter().try_for_each(|own| write_law(f, own))
    }
}

fn write_posterior(f: &mut fmt::Formatter<'_>, found: &Posterior, confidence: f64) -> fmt::Result {
    section(f, "posterior", vec![vec![posterior::sentences(found, confidence)]])?;
    let remarks = posterior::remarks(found).into_iter().map(Vec::from);
    let remarks = remarks.chain([vec![posterior::UNDER_THE_PRIOR.to_owned()]]).collect();
    let mut tables = posterior::tables(found, RANKED).into_iter().map(lines).chain([remarks]);
    tables.try_for_each(|rows| writeln!(f).and_then(|()| write_columns(f, &rows)))
}

fn write_law(f: &mut fmt::Formatter<'_>, law: &LawReport) -> fmt::Result {
    let marginal = |(name, own): (&str, &InputReport)| {
        let moments = format!("mean {}, std {}", within(0.01 * own.std, own.mean), rounded(own.std, 3));
        vec![clipped(name, NAME), own.distribution.clone(), moments]
    };
    let copulas = law.copulas.iter().map(|own| vec!["copula".to_owned(), own.kind.to_string()]);
    section(
        f,
        "the law for the next level, saved as law.json",
        law.inputs.iter().map(marginal).chain(copulas).collect(),
    )
}

fn write_series(
    f: &mut fmt::Formatter<'_>,
    name: &str,
    report: &SeriesReport,
    points: &[&OutputReport],
) -> fmt::Result {
    let rows = [vec![series::sentences(name, report)]].into_iter().chain(lines(series::excerpt(report, points)));
    let remark = points.iter().take(1).flat_map(|first| sheet::remarks(first)).take(1).map(|remark| vec![remark]);
    section(f, &format!("series {}", clipped(name, NAME)), rows.chain(remark).collect())?;
    let Some(kind) = series::kind(report) else { return Ok(()) };
    writeln!(f).and_then(|()| write_columns(f, &ranked_bars(&kind, series::precision(report))))
}

fn write_event(f: &mut fmt::Formatter<'_>, name: &str, event: &Probability, inputs: &Inputs) -> fmt::Result {
    let whole = |row: Vec<sheet::Cell>| {
        row.into_iter()
            .map(|cell| if cell.aside.is_empty() { cell.text } else { format!("{} ({})", cell.text, cell.aside) })
            .collect()
    };
    let title = format!("event {}: {}", clipped(name, NAME), event.condition);
    section(f, &title, events::figures(event).into_iter().skip(1).map(whole).collect())?;
    let Some(points) = events::design_points(event, inputs, RANKED) else { return Ok(()) };
    let remark = events::left_out(event, RANKED).map(|remark| vec![remark]);
    writeln!(f).and_then(|()| write_columns(f, &lines(points).into_iter().chain(remark).collect::<Vec<_>>()))
}

fn section(f: &mut fmt::Formatter<'_>, title: &str, rows: Vec<Vec<String>>) -> fmt::Result {
    if rows.is_empty() {
        Ok(())
    } else {
        writeln!(f, "\n{}", printable(&clipped(title, 4 * NAME))).and_then(|()| write_columns(f, &rows))
    }
}

fn write_output(f: &mut fmt::Formatter<'_>, name: &str, output: &OutputReport) -> fmt::Result {
    let precision = Precision::of(output);
    let mut rows: Vec<Vec<String>> =
        lines(sheet::distribution(output)).into_iter().skip(usize::from(output.imprecise.is_none())).collect();
    rows.extend(
        output
            .density
            .as_ref()
            .and_then(|density| histogram(density, |x| precision.value(x, None)))
            .map(|line| vec!["density".to_owned(), line]),
    );
    rows.extend(sheet::fit(output).into_iter().map(Vec::from));
    section(f, name, rows.into_iter().chain(sheet::remarks(output).into_iter().map(|remark| vec![remark])).collect())?;
    for kind in indices::kinds(output) {
        let rankings = output
            .imprecise
            .iter()
            .filter(|_| kind.key == IMPRECISE)
            .flat_map(|bounds| sheet::rankings(&bounds.outranks, 5));
        let notes = kind.remark.clone().into_iter().chain(rankings).map(|note| vec![note]);
        writeln!(f).and_then(|()| {
            write_columns(f, &ranked_bars(&kind, precision).into_iter().chain(notes).collect::<Vec<_>>())
        })?;
    }
    Ok(())
}

fn lines(sheet: Sheet) -> Vec<Vec<String>> {
    let text = |cell: sheet::Cell| {
        if cell.aside.is_empty() { clipped(&cell.text, NAME) } else { format!("{} ({})", cell.text, cell.aside) }
    };
    sheet.into_iter().map(|row| row.into_iter().map(text).collect()).collect()
}

fn ranked_bars(kind: &Description, precision: Precision) -> Vec<Vec<String>> {
    let mut rows = lines(sheet::index(kind, precision, RANKED));
    let ranked = kind.ranked();
    let bars = ranked.iter().map(|(_, size)| {
        if *size < 0.0 { "-" } else { "#" }.repeat((BAR * size.abs() / kind.unit()).clamp(0.0, BAR).round() as usize)
    });
    rows.iter_mut().zip([String::new()].into_iter().chain(bars)).for_each(|(row, bar)| row.push(bar));
    let label = kind.columns[kind.ranking].label;
    rows.extend(ranked.get(RANKED).map(|(_, next)| {
        vec![format!(
            "{} more, each with `{label}` at {} or less",
            ranked.len() - RANKED,
            precision.index(next.abs(), None, kind.unit())
        )]
    }));
    rows
}

/// One line of blocks over the middle 99% of a density, between its ends.
fn histogram(density: &Density, show: impl Fn(f64) -> String) -> Option<String> {
    let [first, last] = [0.005, 0.995]
        .map(|share| density.cdf.partition_point(|cdf| *cdf < share).min(density.x.len().saturating_sub(1)));
    let edge = |bin: usize| first + (last - first) * bin / HISTOGRAM;
    let heights = (0..HISTOGRAM)
        .map(|bin| {
            Some(
                density.pdf.get(edge(bin)..=edge(bin + 1))?.iter().sum::<f64>()
                    / (edge(bin + 1) - edge(bin) + 1) as f64,
            )
        })
        .collect::<Option<Vec<_>>>()?;
    let highest = heights.iter().copied().fold(0.0, f64::max);
    let blocks: String = heights
        .iter()
        .map(|height| ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][((8.0 * height / highest) as usize).min(7)])
        .collect();
    Some(format!("{} {blocks} {}", show(density.x[first]), show(density.x[last])))
}

impl fmt::Display for SampleReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = |number| within(1e-3 * self.std, number);
        let density = &self.density;
        writeln!(f, "{} values", self.samples)?;
        let moments =
            [("mean", value(self.mean)), ("std", value(self.std)), ("bandwidth", rounded(density.bandwidth, 3))]
                .map(|(name, text)| vec![name.to_owned(), text]);
        let quantiles = self.quantiles.iter().map(|quantile| {
            let interval = quantile.interval.map_or_else(
                || "no interval".to_owned(),
                |[low, high]| format!("95% interval {} to {}", value(low), value(high)),
            );
            vec![format!("{} quantile", percent(quantile.probability, 12)), value(quantile.value), interval]
        });
        write_columns(f, &moments.into_iter().chain(quantiles).collect::<Vec<_>>())?;
        let points = (0..=GRID_ROWS)
            .map(|row| row * density.x.len().saturating_sub(1) / GRID_ROWS)
            .filter(|point| *point < density.x.len());
        let all = points
            .map(|k| (density.x[k], density.pdf[k], density.cdf[k]))
            .chain(density.at.iter().map(|at| (at.x, at.pdf, at.cdf)));
        let rows = all.map(|(x, pdf, cdf)| vec![value(x), rounded(pdf, 3), probability(cdf, [cdf; 2])]);
        writeln!(f)?;
        write_columns(f, &[["x", "pdf", "cdf"].map(String::from).to_vec()].into_iter().chain(rows).collect::<Vec<_>>())
    }
}

fn inferred_row(name: &str, candidates: &[Candidate]) -> Option<Vec<String>> {
    let best = candidates.first()?;
    let next = candidates
        .get(1)
        .map(|next| format!("next: {}, BIC higher by {}", next.family, rounded(next.bic - best.bic, 2)));
    Some(vec![
        clipped(name, NAME),
        best.family.clone(),
        format!("p = {}", rounded(best.p_value, 2)),
        next.unwrap_or_default(),
    ])
}
