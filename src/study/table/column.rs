//! One column as it is read, and what its decimal marks allow.

use super::cell::{Cell, Mark};

/// A message quotes this many characters of a cell.
const QUOTED: usize = 40;

#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    /// NaN stands for a missing value and for text.
    pub values: Vec<f64>,
    /// A row that cannot be read, and why.
    pub fault: Option<(usize, String)>,
    /// The first row and text with each kind of mark.
    marks: [Option<(usize, String)>; 5],
}

impl Column {
    pub(super) fn push(&mut self, text: &str) {
        let (row, quoted) = (self.values.len(), || text.chars().take(QUOTED).collect::<String>());
        self.values.push(match Cell::parse(text) {
            Cell::Number(number, mark) => {
                self.marks[mark as usize].get_or_insert_with(|| (row, quoted()));
                number
            }
            Cell::Missing => f64::NAN,
            Cell::Text => {
                self.fault.get_or_insert_with(|| (row, format!("`{}` is not a number", quoted())));
                f64::NAN
            }
        });
    }

    /// Keeps these rows, which rise.
    pub(super) fn keep(&mut self, rows: &[usize]) {
        self.values = rows.iter().map(|row| self.values[*row]).collect();
        if let Some((row, _)) = &mut self.fault {
            *row = rows.partition_point(|kept| kept < row).min(rows.len().saturating_sub(1));
        }
    }

    fn first(&self, mark: Mark) -> Option<&(usize, String)> {
        self.marks[mark as usize].as_ref()
    }

    /// A cell whose mark could group thousands, unless this column or the table shows it to be a decimal mark.
    fn ambiguous(&self, table_has_commas: bool) -> Option<&(usize, String)> {
        let has_points = self.first(Mark::Point).is_some();
        let comma = self.first(Mark::MaybeComma).filter(|_| has_points || !table_has_commas);
        comma.or(self.first(Mark::MaybePoint).filter(|_| table_has_commas && !has_points))
    }
}

/// Gives a fault to each column with a number such as `1,234` that the rest of the table does not explain.
pub(super) fn settle_decimal_marks(columns: &mut [Column]) {
    let has_commas = columns.iter().any(|column| column.fault.is_none() && column.first(Mark::Comma).is_some());
    for column in columns.iter_mut().filter(|column| column.fault.is_none()) {
        column.fault = column.ambiguous(has_commas).map(|(row, text)| {
            let (decimal, whole) = (text.replace(',', "."), text.replace([',', '.'], ""));
            (
                *row,
                format!(
                    "`{text}` is ambiguous: {decimal} or {whole}; save the table with decimal points and no groups"
                ),
            )
        });
    }
}
