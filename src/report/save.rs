//! The files of a result.

use std::io::Read;
use std::path::Path;

use super::figures::{Plot, SIGNATURE};
use super::indices::kinds;
use crate::error::Result;
use crate::files;
use crate::study::StudyResult;
use crate::table::{as_text, record};
use crate::text::Number;

impl StudyResult {
    /// Makes a folder for [`save`](Self::save) and checks that it can be written, so that a fault shows before the work.
    pub fn prepare_folder(folder: impl AsRef<Path>) -> Result<()> {
        files::prepare_folder(folder.as_ref()).and_then(|()| files::prepare_folder(&folder.as_ref().join("plots")))
    }

    /// Writes `results.json`, `report.html`, `indices.csv`, `plots/*.svg` and any `surrogate.json`, `posterior.json` and
    /// `law.json` into a folder. Each is replaced whole or not at all, and the plots of an earlier result are removed.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Self::prepare_folder(&folder).map(|()| folder.as_ref())?;
        self.surrogates().iter().try_for_each(|surrogates| surrogates.save(folder.join("surrogate.json")))?;
        self.posterior.iter().try_for_each(|own| own.save(folder.join("posterior.json")))?;
        self.law.iter().try_for_each(|own| own.law.save(folder.join("law.json")))?;
        files::write_json(&folder.join("results.json"), self)?;
        files::write(&folder.join("indices.csv"), &self.indices_csv())?;
        let plots = self.plots();
        files::write(&folder.join("report.html"), &self.page(&plots))?;
        save_plots(&folder.join("plots"), &plots)
    }

    /// All indices as CSV, one a row: the output, the index's place in the JSON, the input, group or pair, the value, and
    /// the ends of any interval. No name runs as a formula in a spreadsheet.
    pub fn indices_csv(&self) -> String {
        let mut text = record(["output", "index", "input", "value", "low", "high"].map(String::from).into_iter());
        let of_series = self.series.iter().filter_map(|(name, own)| Some((name, super::series::kind(own)?)));
        let of_outputs =
            self.outputs.iter().flat_map(|(name, output)| kinds(output).into_iter().map(move |kind| (name, kind)));
        for (output, kind) in of_series.chain(of_outputs) {
            let mut add = |index: String, input: &str, value: f64, interval: Option<[f64; 2]>| {
                let [low, high] = interval.unwrap_or([f64::NAN; 2]);
                let numbers = [value, low, high]
                    .map(|number| if number.is_finite() { Number(number).to_string() } else { String::new() });
                text.extend(record([as_text(output), index, as_text(input)].into_iter().chain(numbers)));
            };
            for column in &kind.columns {
                let end = column.end.map_or("", |end| [".least", ".greatest"][end]);
                let index = format!("{}.{}{end}", kind.key, column.field);
                kind.ranked()
                    .into_iter()
                    .for_each(|(input, _)| add(index.clone(), input, column.value(input), column.interval(input)));
            }
            kind.pairs
                .iter()
                .flat_map(|pairs| pairs.iter())
                .for_each(|(pair, value)| add(format!("{}.second", kind.key), pair, *value, None));
            for (pair, [least, greatest]) in kind.pair_ranges.iter().flat_map(|ranges| ranges.iter()) {
                add(format!("{}.second.least", kind.key), pair, *least, None);
                add(format!("{}.second.greatest", kind.key), pair, *greatest, None);
            }
        }
        String::from_utf8_lossy(&text).into_owned()
    }
}

fn save_plots(folder: &Path, plots: &[Plot]) -> Result<()> {
    let paths: Vec<_> = plots.iter().map(|plot| folder.join(format!("{}.svg", plot.name))).collect();
    paths.iter().zip(plots).try_for_each(|(path, plot)| files::replace(path, &plot.svg))?;
    // A copy that the user has renamed or edited is not ours.
    let is_ours = |path: &Path| {
        let mut start = [0; SIGNATURE.len()];
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let has_our_name = name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-')
            && (name.starts_with(|c: char| c.is_ascii_digit())
                || ["event-", "series-", "posterior-", "input-", "pair-", "model"]
                    .iter()
                    .any(|kind| name.starts_with(kind)));
        has_our_name
            && path.extension().is_some_and(|ending| ending == "svg")
            && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == SIGNATURE.as_bytes()
    };
    let earlier = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    earlier.filter(|path| !paths.contains(path) && is_ours(path)).for_each(|path| _ = std::fs::remove_file(path));
    Ok(())
}
