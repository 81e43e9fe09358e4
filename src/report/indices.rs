//! Each kind of index, described once for the terminal, the page, the plots and the CSV file.

use super::digits::Precision;
use super::sheet::step;
use crate::named::Named;
use crate::sensitivity::SobolIntervals;
use crate::study::OutputReport;

pub(super) struct Column<'a> {
    pub label: &'static str,
    /// Its place in the output's JSON, and which end of a range it is.
    pub path: (&'static str, Option<usize>),
    values: Named<f64>,
    intervals: Option<&'a Named<[f64; 2]>>,
}

impl Column<'_> {
    pub(super) fn value(&self, name: &str) -> f64 {
        self.values.find(name).map_or(f64::NAN, |value| *value)
    }

    pub(super) fn interval(&self, name: &str) -> Option<[f64; 2]> {
        self.intervals?.find(name).copied()
    }

    pub(super) fn place(&self, name: &str) -> String {
        format!("{}/{}{}", self.path.0, step(name), self.path.1.map_or_else(String::new, |end| format!("/{end}")))
    }
}

pub(super) struct Kind<'a> {
    /// Its field in the JSON.
    pub key: &'static str,
    pub title: &'static str,
    /// What it measures, as an axis says it, and how to read it.
    pub axis: &'static str,
    pub meaning: &'static str,
    pub columns: Vec<Column<'a>>,
    /// The column whose size ranks the rows, and those that are drawn as bars.
    pub ranking: usize,
    pub bars: &'static [usize],
    pub pairs: Option<&'a Named<f64>>,
    /// Results that are not by input.
    pub remark: Option<String>,
}

impl Kind<'_> {
    pub(super) fn ranked(&self) -> Vec<(&str, f64)> {
        let mut ranked = self.columns[self.ranking].values.ranked();
        ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        ranked
    }

    /// The size of a large value: 1, but for effects in the output's own unit.
    pub(super) fn unit(&self) -> f64 {
        if ["morris", "chun_han_tak"].contains(&self.key) {
            self.ranked().first().map_or(1.0, |(_, size)| size.abs())
        } else {
            1.0
        }
    }
}

const SHARE: &str = "share of the variance";

fn column<'a>(
    label: &'static str,
    path: &'static str,
    values: &Named<f64>,
    intervals: Option<&'a Named<[f64; 2]>>,
) -> Column<'a> {
    Column { label, path: (path, None), values: values.clone(), intervals }
}

fn plain<'a, const N: usize>(columns: [(&'static str, &'static str, &Named<f64>); N]) -> Vec<Column<'a>> {
    columns.into_iter().map(|(label, path, values)| column(label, path, values, None)).collect()
}

fn both<'a>(
    paths: [&'static str; 2],
    first: &Named<f64>,
    total: &Named<f64>,
    intervals: Option<&'a SobolIntervals>,
) -> Vec<Column<'a>> {
    vec![
        column("first", paths[0], first, intervals.map(|all| &all.first)),
        column("total", paths[1], total, intervals.map(|all| &all.total)),
    ]
}

fn kind<'a>(key: &'static str, title: &'static str, meaning: &'static str, columns: Vec<Column<'a>>) -> Kind<'a> {
    Kind { key, title, axis: SHARE, meaning, columns, ranking: 0, bars: &[0], pairs: None, remark: None }
}

/// The kinds that an output has, those that say most first.
pub(super) fn kinds(output: &OutputReport) -> Vec<Kind<'_>> {
    let (all, precision) = (&output.indices, Precision::of(output));
    let found = [
        all.sobol.as_ref().map(|own| {
            let meaning = "First: what an input explains alone. Total: all in which it takes part.";
            Kind {
                ranking: 1,
                bars: &[0, 1],
                pairs: Some(&own.second),
                ..kind(
                    "sobol",
                    "Sobol' index",
                    meaning,
                    both(["sobol/first", "sobol/total"], &own.first, &own.total, own.intervals.as_ref()),
                )
            }
        }),
        output.imprecise.as_ref().map(|own| {
            let end = |label, path, ranges: &Named<[f64; 2]>, end: usize| Column {
                label,
                path: (path, Some(end)),
                values: ranges.iter().map(|(name, range)| (name, range[end])).collect(),
                intervals: None,
            };
            let columns = vec![
                end("first from", "imprecise/first", &own.first, 0),
                end("to", "imprecise/first", &own.first, 1),
                end("total from", "imprecise/total", &own.total, 0),
                end("to", "imprecise/total", &own.total, 1),
            ];
            Kind {
                ranking: 3,
                bars: &[],
                ..kind(
                    "imprecise",
                    "Sobol' bounds",
                    "The range of each index over all laws within the intervals.",
                    columns,
                )
            }
        }),
        all.ancova.as_ref().map(|own| {
            let columns = plain([
                ("index", "ancova/index", &own.index),
                ("uncorrelated", "ancova/uncorrelated", &own.uncorrelated),
                ("interactive", "ancova/interactive", &own.interactive),
                ("correlated", "ancova/correlated", &own.correlated),
                ("total", "ancova/total", &own.total),
            ]);
            let meaning =
                "The index is the sum of three parts. A negative part means that the dependence lowers the variance.";
            Kind {
                ranking: 4,
                bars: &[0, 1, 2, 3],
                pairs: Some(&own.second),
                ..kind("ancova", "ANCOVA", meaning, columns)
            }
        }),
        all.shapley.as_ref().map(|own| {
            kind(
                "shapley",
                "Shapley",
                "Shares that add up to one, whatever the dependence.",
                vec![column("effect", "shapley/index", &own.index, own.intervals.as_ref())],
            )
        }),
        all.kucherenko.as_ref().map(|own| {
            let meaning = "First: what measuring an input tells. Total: what is left of it once all others are known.";
            Kind {
                bars: &[0, 1],
                ..kind(
                    "kucherenko",
                    "Kucherenko",
                    meaning,
                    both(["kucherenko/first", "kucherenko/total"], &own.first, &own.total, own.intervals.as_ref()),
                )
            }
        }),
        all.delta.as_ref().map(|own| Kind {
            axis: "shift of the density",
            ..kind(
                "delta",
                "Borgonovo's δ",
                "How much knowing an input changes the whole distribution, from 0 to 1.",
                vec![column("delta", "delta/index", &own.index, Some(&own.intervals))],
            )
        }),
        all.morris.as_ref().map(|own| {
            let columns = plain([
                ("mu*", "morris/mu_star", &own.mu_star),
                ("mu", "morris/mu", &own.mu),
                ("sigma", "morris/sigma", &own.sigma),
            ]);
            Kind {
                axis: "mean size of the effect, μ*",
                ..kind(
                    "morris",
                    "Morris",
                    "The output's change over an input's range. A large sigma shows curvature or interaction.",
                    columns,
                )
            }
        }),
        all.regression.as_ref().map(|own| {
            let linear = plain([
                ("SRC", "regression/src", &own.src),
                ("SRRC", "regression/srrc", &own.srrc),
                ("PCC", "regression/pcc", &own.pcc),
                ("PRCC", "regression/prcc", &own.prcc),
            ]);
            let pairs = plain([
                ("Pearson", "regression/pearson", &own.pearson),
                ("Spearman", "regression/spearman", &own.spearman),
                ("Kendall", "regression/kendall", &own.kendall),
            ]);
            let remark =
                Some(format!("The regression has an R² of {:.2}, and on ranks of {:.2}.", own.r2, own.rank_r2));
            Kind {
                axis: "standardised coefficient",
                bars: &[0, 1],
                remark,
                ..kind(
                    "regression",
                    "Regression",
                    "The sign says which way the output moves with an input.",
                    linear.into_iter().chain(pairs).collect(),
                )
            }
        }),
        all.taylor.as_ref().map(|own| {
            let [mean, second, std] =
                [own.mean, own.mean_second_order, own.std].map(|value| precision.value(value, None));
            let remark =
                Some(format!("Taylor's mean is {mean}, to second order {second}, and its standard deviation {std}."));
            Kind {
                remark,
                ..kind(
                    "taylor",
                    "Taylor",
                    "Shares of the variance of the tangent plane at the inputs' mean.",
                    plain([("importance", "taylor/importance", &own.importance)]),
                )
            }
        }),
        all.xu_gertner.as_ref().map(|own| {
            let columns = plain([
                ("index", "xu_gertner/index", &own.index),
                ("uncorrelated", "xu_gertner/uncorrelated", &own.uncorrelated),
                ("correlated", "xu_gertner/correlated", &own.correlated),
            ]);
            Kind {
                bars: &[0, 1, 2],
                ..kind(
                    "xu_gertner",
                    "Xu-Gertner",
                    "What straight lines explain, and how much of that an input shares with others.",
                    columns,
                )
            }
        }),
        all.mara_tarantola.as_ref().map(|own| {
            let columns = plain([
                ("full", "mara_tarantola/full", &own.full),
                ("independent", "mara_tarantola/independent", &own.independent),
            ]);
            Kind {
                bars: &[0, 1],
                ..kind(
                    "mara_tarantola",
                    "Mara-Tarantola",
                    "What an input explains with its dependence on the others, and without.",
                    columns,
                )
            }
        }),
        all.chun_han_tak.as_ref().map(|own| Kind {
            axis: "move of the quantiles, over the mean",
            ..kind(
                "chun_han_tak",
                "Chun-Han-Tak",
                "How far the output's quantiles move when an input is fixed at its mean.",
                plain([("index", "chun_han_tak/index", &own.index)]),
            )
        }),
    ];
    found.into_iter().flatten().collect()
}
