//! Each kind of index as rows of text.

use crate::named::Named;
use crate::sensitivity::SobolIntervals;
use crate::study::Indices;

/// A table ranks this many inputs.
const RANKED: usize = 15;

/// The width of the bar of an index of 1.
const BAR: f64 = 24.0;

/// A heading, the values, and their intervals if there are any.
type Column<'a> = (&'a str, &'a Named<f64>, Option<&'a Named<[f64; 2]>>);

/// One table for each kind of index that is defined.
pub(super) fn tables(indices: &Indices) -> Vec<Vec<Vec<String>>> {
    fn both<'a>(
        first: &'a Named<f64>,
        total: &'a Named<f64>,
        intervals: &'a Option<SobolIntervals>,
    ) -> [Column<'a>; 2] {
        [
            ("first", first, intervals.as_ref().map(|all| &all.first)),
            ("total", total, intervals.as_ref().map(|all| &all.total)),
        ]
    }
    let Indices {
        sobol,
        ancova,
        delta,
        kucherenko,
        shapley,
        xu_gertner,
        mara_tarantola,
        chun_han_tak,
        regression,
        morris,
        taylor,
    } = indices;
    let sobol = sobol.as_ref().filter(|sobol| sobol.total.iter().all(|(_, index)| index.is_finite()));
    let all = [
        sobol.map(|own| table("Sobol' index", &both(&own.first, &own.total, &own.intervals), 1)),
        ancova.as_ref().map(|own| {
            let parts = [
                ("index", &own.index),
                ("uncorrelated", &own.uncorrelated),
                ("interactive", &own.interactive),
                ("correlated", &own.correlated),
                ("total", &own.total),
            ];
            table("ANCOVA", &parts.map(|(name, values)| (name, values, None)), 4)
        }),
        delta.as_ref().map(|own| table("Borgonovo", &[("delta", &own.index, Some(&own.intervals))], 0)),
        kucherenko.as_ref().map(|own| table("Kucherenko", &both(&own.first, &own.total, &own.intervals), 0)),
        shapley.as_ref().map(|own| table("Shapley", &[("effect", &own.index, own.intervals.as_ref())], 0)),
        xu_gertner.as_ref().map(|own| {
            table(
                "Xu-Gertner",
                &[
                    ("index", &own.index, None),
                    ("uncorrelated", &own.uncorrelated, None),
                    ("correlated", &own.correlated, None),
                ],
                0,
            )
        }),
        mara_tarantola.as_ref().map(|own| {
            table("Mara-Tarantola", &[("full", &own.full, None), ("independent", &own.independent, None)], 0)
        }),
        chun_han_tak.as_ref().map(|own| table("Chun-Han-Tak", &[("index", &own.index, None)], 0)),
        regression.as_ref().map(|own| {
            table("Regression", &[("SRC", &own.src, None), ("PCC", &own.pcc, None), ("PRCC", &own.prcc, None)], 0)
        }),
        morris.as_ref().map(|own| {
            table("Morris", &[("mu*", &own.mu_star, None), ("mu", &own.mu, None), ("sigma", &own.sigma, None)], 0)
        }),
        taylor.as_ref().map(|own| table("Taylor", &[("importance", &own.importance, None)], 0)),
    ];
    all.into_iter().flatten().collect()
}

/// The rows go by the column at `ranking`, which also gets a bar.
fn table(title: &str, columns: &[Column], ranking: usize) -> Vec<Vec<String>> {
    let (ranked, digits) =
        (columns[ranking].1.ranked(), |value: f64| format!("{:.3}", (1e3 * value).round() / 1e3 + 0.0));
    let mut rows =
        vec![[title].into_iter().chain(columns.iter().map(|column| column.0)).chain([""]).map(String::from).collect()];
    for (name, size) in ranked.iter().take(RANKED) {
        let cell = |(_, values, intervals): &Column| {
            let interval = intervals
                .and_then(|all| all.get(name).ok())
                .map(|[low, high]| format!(" ({} to {})", digits(*low), digits(*high)));
            digits(values.get(name).map_or(f64::NAN, |value| *value)) + &interval.unwrap_or_default()
        };
        let bar = "#".repeat((BAR * size.min(1.0)).round() as usize);
        rows.push([(*name).to_owned()].into_iter().chain(columns.iter().map(cell)).chain([bar]).collect());
    }
    if let Some((_, next)) = ranked.get(RANKED) {
        rows.push(vec![format!(
            "{} more, each with `{}` at {} or less",
            ranked.len() - RANKED,
            columns[ranking].0,
            digits(*next)
        )]);
    }
    rows
}
