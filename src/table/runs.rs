//! A table as the runs of a model: which columns count, and which rows.

use ndarray::Array2;
use serde::Serialize;

use super::Table;
use super::roles::{self, ColumnRole, Reason, Role};
use crate::error::{Error, Result};
use crate::named::Named;
use crate::probability::Inputs;
use crate::text::{Number, several};

/// A warning lists this many dropped lines.
const LISTED_LINES: usize = 10;

/// What is known of a table's columns and rows; the rest is found from it. Start from [`Table::options`].
///
/// A column is given by its name, by its number from 1, or by a pattern in which `*` stands for any text.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TableOptions {
    pub(crate) outputs: Vec<String>,
    pub(crate) inputs: Option<Vec<String>>,
    pub(crate) ignored: Vec<String>,
    /// Each value's bits.
    failed: Vec<u64>,
    pub(crate) drops_missing: bool,
}

/// What became of a table's rows and columns.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DataReport {
    /// The runs in the table.
    pub rows: usize,
    /// Those that are not dropped.
    pub used: usize,
    /// Each column's role, in the table's order.
    pub columns: Named<ColumnRole>,
}

/// A table whose columns have their roles, without the runs that are dropped.
///
/// ```
/// use askey::table::Role;
/// use askey::Table;
///
/// let mut text = String::from("run,width,load,sag,weight\n");
/// for run in 1..=40 {
///     let width = (f64::from(run) * 0.618).fract();
///     let load = (f64::from(run) * 0.414).fract();
///     text += &format!("{run},{width},{load},{},{}\n", 2.0 * width + load, width * width + load);
/// }
/// let runs = Table::options().outputs(["sag"]).runs(&Table::from_bytes("runs.csv", text)?)?;
/// assert_eq!(runs.inputs(), ["width", "load"]);
/// assert_eq!(runs.report().columns.get("weight")?.role, Role::Ignored);
///
/// let inputs = runs.laws()?.inputs;
/// let pce = askey::Pce::options().fit(&inputs, runs.x(&inputs)?.view(), runs.y()?.column(0))?;
/// assert!((pce.mean()? - 1.5).abs() < 0.1);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct TableRuns {
    pub(super) table: Table,
    pub(super) inputs: Vec<usize>,
    pub(super) outputs: Vec<usize>,
    report: DataReport,
    warnings: Vec<String>,
}

impl Table {
    /// The options for taking a table as runs: by default its last column of numbers is the output, and the inputs are
    /// found.
    pub fn options() -> TableOptions {
        TableOptions::default()
    }
}

fn owned(names: impl IntoIterator<Item: Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl TableOptions {
    /// The outputs to analyse.
    pub fn outputs(self, outputs: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { outputs: owned(outputs), ..self }
    }

    /// All the inputs, so that none is guessed.
    pub fn inputs(self, inputs: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { inputs: Some(owned(inputs)), ..self }
    }

    /// Columns that are no inputs. An output stays one, and so does an input that is given by its own name.
    pub fn ignore(self, ignored: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { ignored: owned(ignored), ..self }
    }

    /// The values that an output has in a failed run. Such runs are dropped with a warning. NaN stands for an output
    /// that has no value.
    pub fn failed(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { failed: values.into_iter().map(f64::to_bits).collect(), ..self }
    }

    /// Whether runs that lack a value are dropped with a warning, or are an error.
    pub fn drop_missing(self, drops_missing: bool) -> Self {
        Self { drops_missing, ..self }
    }

    pub(crate) fn failure_codes(&self) -> impl Iterator<Item = f64> {
        self.failed.iter().copied().map(f64::from_bits)
    }

    /// Gives each column its role, and drops the runs that failed.
    pub fn runs(&self, table: &Table) -> Result<TableRuns> {
        let mut reasons = vec![None; table.headings.len()];
        let ignored = table.expand(&self.ignored)?;
        ignored.iter().for_each(|place| reasons[*place] = Some(Reason::NamedIgnored));
        let outputs = self.place_outputs(table, &mut reasons)?;
        let named = self.inputs.as_ref().map(|names| self.place_inputs(table, names, &mut reasons)).transpose()?;

        let mut warnings = table.warnings.clone();
        let mut used = table.clone();
        warnings.extend(self.drop_failed(&mut used, &outputs));
        if named.is_none() {
            used.guess_roles(&mut reasons, &outputs);
        }
        let reasons: Vec<Reason> = reasons.into_iter().map(|reason| reason.unwrap_or(Reason::NotNamed)).collect();
        let is_input = |place: &usize| reasons[*place].role() == Role::Input;
        let inputs = named.unwrap_or_else(|| (0..reasons.len()).filter(is_input).collect());
        let guesses = roles::warnings(table.names().zip(&reasons));
        if inputs.is_empty() && self.inputs.is_none() {
            let notes: String = guesses.iter().map(|note| format!("; {note}")).collect();
            return Err(table.locate(Error::conflict(format!("there is no column that can be an input{notes}"))));
        }
        warnings.extend(guesses);
        if self.drops_missing {
            let lines = used.drop_rows_without(&[&inputs[..], &outputs].concat());
            warnings.extend(table.dropped(&lines, "for missing values"));
        }
        warnings.extend(outputs.iter().flat_map(|place| used.failure_warnings(*place)));
        warnings.extend(inputs.iter().flat_map(|place| used.code_warnings(*place)));
        let statuses = (0..reasons.len()).filter(|place| reasons[*place] == Reason::Status);
        warnings.extend(statuses.filter_map(|place| used.status_warning(place)));
        used.yield_names_to(&[&inputs[..], &outputs].concat());
        let columns = table.distinct_names().into_iter().zip(reasons.iter().map(Reason::shown)).collect();
        let report = DataReport { rows: table.rows(), used: used.rows(), columns };
        Ok(TableRuns { table: used, inputs, outputs, report, warnings })
    }

    fn place_outputs(&self, table: &Table, reasons: &mut [Option<Reason>]) -> Result<Vec<usize>> {
        if !self.outputs.is_empty() {
            let outputs = table.expand(&self.outputs)?;
            outputs.iter().for_each(|place| reasons[*place] = Some(Reason::NamedOutput));
            return Ok(outputs);
        }
        let mut taken = reasons.to_vec();
        for name in self.inputs.iter().flatten().filter(|name| table.matching(name).is_none()) {
            taken[table.place(name)?] = Some(Reason::NamedInput);
        }
        let missing = || table.locate(Error::missing("a column that can be an input, and one that can be the output,"));
        let output = table.default_output(&taken).ok_or_else(missing)?;
        reasons[output] = Some(Reason::LastColumn);
        Ok(vec![output])
    }

    /// A pattern takes only the columns that have no role yet.
    fn place_inputs(&self, table: &Table, names: &[String], reasons: &mut [Option<Reason>]) -> Result<Vec<usize>> {
        let (patterns, exact): (Vec<&String>, Vec<&String>) =
            names.iter().partition(|name| table.matching(name).is_some());
        let exact = table.places(&exact)?;
        let is_named_ignored = |place: usize| {
            self.ignored.iter().any(|name| table.matching(name).is_none() && table.place(name) == Ok(place))
        };
        for place in exact {
            let name = table.name(place);
            if reasons[place] == Some(Reason::NamedOutput) || is_named_ignored(place) {
                let other = if is_named_ignored(place) { "to be ignored" } else { "as an output" };
                let conflict = Error::conflict(format!("the column `{name}` is named both as an input and {other}"));
                return Err(table.locate(conflict));
            }
            reasons[place] = Some(Reason::NamedInput);
        }
        table.expand(&patterns)?.into_iter().for_each(|place| _ = reasons[place].get_or_insert(Reason::NamedInput));
        Ok(table.expand(names)?.into_iter().filter(|place| reasons[*place] == Some(Reason::NamedInput)).collect())
    }

    fn drop_failed(&self, table: &mut Table, outputs: &[usize]) -> Option<String> {
        let has_failed = |table: &Table, row: usize| {
            let is_code = |place: &usize, code: f64| match code.is_nan() {
                true => !table.columns[*place].has_value(row),
                false => table.columns[*place].values[row] == code,
            };
            outputs.iter().any(|place| self.failure_codes().any(|code| is_code(place, code)))
        };
        let lines = table.drop_rows(outputs[0], has_failed);
        let codes: Vec<String> = self.failure_codes().map(|code| Number(code).to_string()).collect();
        table.dropped(&lines, &format!("as failed (an output is {})", several(&codes)))
    }
}

impl Table {
    /// Drops the rows that lack a value in any of these columns, with a warning.
    pub(crate) fn drop_incomplete(&mut self, names: &[impl AsRef<str>]) -> Result<()> {
        let lines = self.drop_rows_without(&self.places(names)?);
        let warning = self.dropped(&lines, "for lack of a value");
        self.warnings.extend(warning);
        Ok(())
    }

    fn drop_rows_without(&mut self, places: &[usize]) -> Vec<usize> {
        self.drop_rows(0, |table, row| !places.iter().all(|place| table.columns[*place].has_value(row)))
    }

    /// Gives the dropped rows' lines: in the file of the column at `place`, or in another that has the row.
    fn drop_rows(&mut self, place: usize, is_dropped: impl Fn(&Self, usize) -> bool) -> Vec<usize> {
        let (dropped, kept): (Vec<usize>, Vec<usize>) = (0..self.rows()).partition(|row| is_dropped(self, *row));
        let files = || std::iter::once(self.file_of(place)).chain(&self.files);
        let line = |row: &usize| files().map(|file| file.lines[*row]).find(|line| *line > 0).unwrap_or(0);
        let lines: Vec<usize> = dropped.iter().map(line).collect();
        if !lines.is_empty() {
            *self = self.select(&kept.into_iter().map(Some).collect::<Vec<_>>());
        }
        lines
    }

    fn dropped(&self, lines: &[usize], cause: &str) -> Option<String> {
        let listed: Vec<String> = lines.iter().take(LISTED_LINES).map(usize::to_string).collect();
        let more = if lines.len() > LISTED_LINES { " and more" } else { "" };
        let files: Vec<String> = self.files.iter().map(|file| file.path.display().to_string()).collect();
        let files = files.join(", ");
        let count = lines.len();
        let listed = listed.join(", ");
        (count > 0).then(|| format!("{files}: dropped {count} of the runs {cause}, at line {listed}{more}"))
    }

    /// Renames the other columns that have the name of one of these, so that it stands for one column.
    fn yield_names_to(&mut self, places: &[usize]) {
        let names: std::collections::HashSet<String> =
            places.iter().map(|place| self.name(*place).to_owned()).collect();
        let places: std::collections::HashSet<usize> = places.iter().copied().collect();
        for (place, heading) in self.headings.iter_mut().enumerate() {
            if names.contains(&heading.name) && !places.contains(&place) {
                heading.name = format!("column {}", place + 1);
            }
        }
    }

    /// The names, with its number after each that an earlier column has too.
    fn distinct_names(&self) -> Vec<String> {
        let mut seen = std::collections::HashSet::new();
        let distinct = |(place, name): (usize, &str)| match seen.insert(name.to_owned()) {
            true => name.to_owned(),
            false => format!("{name} (column {})", place + 1),
        };
        self.names().enumerate().map(distinct).collect()
    }
}

impl TableRuns {
    /// The names of the inputs' columns.
    pub fn inputs(&self) -> Vec<&str> {
        self.inputs.iter().map(|place| self.table.name(*place)).collect()
    }

    /// The names of the outputs' columns.
    pub fn outputs(&self) -> Vec<&str> {
        self.outputs.iter().map(|place| self.table.name(*place)).collect()
    }

    /// Each column's role and its reason, and the number of runs.
    pub fn report(&self) -> &DataReport {
        &self.report
    }

    /// The table's own warnings, and one for each guess and each kind of dropped run.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The runs that are used, with all their columns.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The points: one row a run, one column for each of these inputs.
    pub fn x(&self, inputs: &Inputs) -> Result<Array2<f64>> {
        self.table.points(inputs)
    }

    /// The outputs: one row a run.
    pub fn y(&self) -> Result<Array2<f64>> {
        self.table.numbers(&self.outputs)
    }
}
