//! `report.html`: one file, with no script and nothing from the network. All text goes through `maud`, which escapes it.

mod answer;
mod event;
mod output;
mod parts;
mod posterior;
mod series;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::figures::{Part, Plot};
use super::printable;
use super::sheet::Cell;
use crate::probability::Parameter;
use crate::study::{InputReport, StudyResult};
use crate::text::{Number, clipped, rounded, several};
use parts::{figures, name, prose, table};

/// The plots of all outputs take at most this many bytes of the page, and those of the inputs that many.
const ROOM: [usize; 2] = [1_000_000, 250_000];

/// Up to this many outputs the answer is in sentences, and above in a table.
const FEW_OUTPUTS: usize = 4;

/// The page has this many rows of indices in all, and lists that many warnings, inputs and characters of the study.
const INDEX_ROWS: usize = 1200;
const WARNINGS: usize = 40;
const INPUTS: usize = 200;
const STUDY_TEXT: usize = 40_000;

impl StudyResult {
    /// The report as one HTML page.
    pub fn to_html(&self) -> String {
        self.page(&self.plots())
    }

    pub(super) fn page(&self, plots: &[Plot]) -> String {
        let title = printable(&clipped(self.title.as_deref().unwrap_or("Uncertainty study"), 200));
        let count = self.single_outputs().len().min(super::figures::PLOTTED_OUTPUTS);
        let cells: usize = self
            .single_outputs()
            .take(count)
            .flat_map(|(_, output)| super::indices::kinds(output))
            .map(|kind| kind.columns.len())
            .sum();
        let rows = (2 * INDEX_ROWS / cells.max(1)).clamp(2, 60);
        let shared = within(plots, None, ROOM[1]);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                    title { (title) }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body {
                    h1 { (title) }
                    (self.answer())
                    (self.columns())
                    (parts::warnings(&self.warnings, WARNINGS))
                    nav { p { @for (place, (own, _)) in self.single_outputs().enumerate().take(count).filter(|_| count <= FEW_OUTPUTS) { a href={ "#output-" (place) } { (name(own)) } " · " } @for (place, (own, _)) in self.events.iter().enumerate().take(FEW_OUTPUTS) { a href={ "#event-" (place) } { (name(own)) } " · " }
                        @for (place, (own, _)) in self.series.iter().enumerate().take(FEW_OUTPUTS) { a href={ "#series-" (place) } { (name(own)) } " · " }
                        @if self.posterior.is_some() { a href="#posterior" { "Measurements" } " · " }
                        a href="#inputs" { "Inputs" } " · " a href="#repeat" { "To repeat this study" } } }
                    @if let Some(found) = &self.posterior { (posterior::section(found, &shared.0)) }
                    @for (place, (own, found)) in self.events.iter().enumerate().take(super::figures::PLOTTED_OUTPUTS) {
                        (event::section(place, own, found, &self.evidence.inputs, &shared.0))
                    }
                    @for (place, (own, found)) in self.series.iter().enumerate().take(super::figures::PLOTTED_OUTPUTS) {
                        (series::section(place, own, found, &self.points_of(found), &shared.0))
                    }
                    @for (place, (own, report)) in self.single_outputs().enumerate().take(count) {
                        (output::section(place, own, report, &self.warnings, within(plots, Some(place), ROOM[0] / count), rows))
                    }
                    (self.inputs_section(&shared.0))
                    (self.provenance())
                }
            }
        };
        page.into_string()
    }

    fn answer(&self) -> Markup {
        html! {
            @if let Some(found) = &self.posterior { p.answer { (prose(&super::posterior::sentences(found, self.confidence))) } }
            @for (own, event) in self.events.iter().take(INPUTS) {
                p.answer { (prose(&super::events::sentences(own, event, self.confidence))) }
            }
            @for (own, series) in self.series.iter().take(INPUTS) { p.answer { (prose(&super::series::sentences(own, series))) } }
            @if self.single_outputs().len() <= FEW_OUTPUTS {
                @for (own, output) in self.single_outputs() { p.answer { (prose(&answer::sentences(own, output).join(" "))) } }
            } @else {
                p.answer { "The study has " (self.single_outputs().len()) " outputs. The error is the share of the variance that the surrogate misses on runs that it had not seen." }
                div.table { table {
                    thead { tr { @for heading in ["output", "error", "mean", "std", "driven most by"] { th { (heading) } } } }
                    @for (place, (own, output)) in self.single_outputs().enumerate().take(INPUTS) { tr {
                        th { @if place < super::figures::PLOTTED_OUTPUTS { a href={ "#output-" (place) } { (name(own)) } } @else { (name(own)) } }
                        td { (output.fit.as_ref().and_then(|fit| fit.worst_error()).map_or_else(|| "none".to_owned(), |(error, _)| rounded(error, 2))) }
                        @for cell in super::sheet::distribution(output)[1..=2].iter().map(|row| &row[1]) { td { (cell.text) @if !cell.aside.is_empty() { " (" (cell.aside) ")" } } }
                        td { (printable(&answer::leaders(output).into_iter().map(|(name, _)| name).collect::<Vec<_>>().join(", "))) }
                    } }
                } }
            }
        }
    }

    /// The roles of a table's columns.
    fn columns(&self) -> Markup {
        html! {
            @if let Some(report) = &self.data {
                div.table { table {
                    thead { tr { th { "role" } th { (super::data::heading(report)) } th { "why" } } }
                    @for [role, names, why] in super::data::groups(report).into_iter().take(INPUTS) {
                        tr { th { (role) } td { (printable(&names)) } td { (prose(&why)) } }
                    }
                } }
                p.aside { (prose(super::data::OVERRULE)) }
            }
        }
    }

    fn inputs_section(&self, plots: &[&Plot]) -> Markup {
        let row = |(own, input): (&str, &InputReport)| {
            let number = |key: &str, value: f64| Cell {
                text: if value.is_finite() { rounded(value, 4) } else { "undefined".to_owned() },
                place: Some(format!("{}/{key}", super::sheet::step(own))),
                aside: String::new(),
            };
            let moments = match input.distribution.as_str() {
                "categorical" => [Cell::default(), Cell::default()],
                _ => [number("mean", input.mean), number("std", input.std)],
            };
            [Cell::words(own), Cell::words(law(input))].into_iter().chain(moments).collect()
        };
        let sheet = [["input", "law", "mean", "std"].map(Cell::words).to_vec()]
            .into_iter()
            .chain(self.inputs.iter().take(INPUTS).map(row))
            .collect();
        let pairs: Vec<String> =
            self.model.iter().flat_map(|model| &model.dependent).map(|[a, b]| format!("`{a}` and `{b}`")).collect();
        html! {
            h2 #inputs { "Inputs" }
            (table(sheet, "/inputs"))
            @if self.inputs.iter().len() > INPUTS { p.aside { "The others are in results.json." } }
            @for copula in self.copulas.iter().take(WARNINGS) {
                p { (prose(&format!("{} are joined by {} {} copula.", crate::text::list(&copula.inputs), if copula.candidates.is_empty() { "a" } else { "an inferred" }, copula.kind))) }
            }
            (figures(html! {}, plots, Part::Inputs))
            @if plots.iter().any(|plot| plot.part == Part::Model) {
                h2 { "Model" }
                @if !pairs.is_empty() { p { (prose(&format!("These results share an input, and so are dependent: {}.", several(&pairs)))) } }
                (figures(html! {}, plots, Part::Model))
            }
        }
    }

    fn provenance(&self) -> Markup {
        let Self { seed, samples, backend, .. } = self;
        let text: Vec<String> = self.evidence.text.lines().map(|line| printable(&line.replace('\t', "    "))).collect();
        html! {
            h2 #repeat { "To repeat this study" }
            p { "askey " (env!("CARGO_PKG_VERSION")) " made it with seed " (seed) @if *samples > 0 { " and " (samples) " samples" } ", on the " (backend.kind) " (" (printable(&backend.name)) ")."
                @if !backend.on_cpu.is_empty() { " The CPU did " (printable(&backend.on_cpu.join(", "))) "." } }
            @if self.evidence.has_attachments {
                p { "A script or an application ran it, and gave it what this text lacks: its data, its model or its surrogates." }
            } @else {
                pre { "askey run study.toml --seed " (seed) @if *samples > 0 { " --samples " (samples) } " --backend " (backend.kind.to_string().to_lowercase()) }
            }
            pre #study { (clipped(&text.join("\n"), STUDY_TEXT)) }
        }
    }
}

/// The plots of one output, or of the inputs, that fit in this many bytes; and how many do not. The first of each part
/// comes before the second of any.
fn within(plots: &[Plot], output: Option<usize>, mut room: usize) -> (Vec<&Plot>, usize) {
    let own: Vec<&Plot> = plots.iter().filter(|plot| plot.output == output).collect();
    let mut order: Vec<usize> = (0..own.len()).collect();
    order.sort_by_cached_key(|k| {
        (
            own[..*k].iter().filter(|plot| plot.part == own[*k].part).count(),
            matches!(own[*k].part, Part::Index(_)) && own[..*k].iter().any(|plot| matches!(plot.part, Part::Index(_))),
            own[*k].part,
        )
    });
    order.retain(|k| room.checked_sub(own[*k].svg.len()).map(|left| room = left).is_some());
    order.sort_unstable();
    (order.iter().map(|k| own[*k]).collect(), own.len() - order.len())
}

fn law(input: &InputReport) -> String {
    let intervals = input
        .intervals
        .iter()
        .map(|(key, [lower, upper])| format!("{key} from {} to {}", Number(*lower), Number(*upper)));
    let numbers = input.parameters.iter().filter(|(key, _)| input.intervals.is_empty() && *key != "value").filter_map(
        |(key, value)| match value {
            Parameter::Number(number) => Some(format!("{key} {}", rounded(*number, 4))),
            Parameter::List(list) if list.len() <= 4 => Some(format!("{key} {list:?}")),
            Parameter::Texts(texts) if key != "prior" => Some(several(texts)),
            _ => None,
        },
    );
    let inferred = input.candidates.first().map(|best| format!("inferred, p = {}", rounded(best.p_value, 2)));
    [input.distribution.clone()]
        .into_iter()
        .chain(input.formulas.iter().map(|(key, text)| format!("{key} = {text}")))
        .chain(intervals)
        .chain(numbers)
        .chain(inferred)
        .collect::<Vec<_>>()
        .join(", ")
}
