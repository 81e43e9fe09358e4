//! One column as it is read, and what its decimal marks allow.

use super::cell::{Cell, Mark};

/// A message quotes this many characters of a cell.
const QUOTED: usize = 40;

#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    /// NaN stands for a missing value and for text.
    pub values: Vec<f64>,
    /// The number of cells with text.
    pub texts: usize,
    /// A line that cannot be read, and why.
    pub fault: Option<(usize, String)>,
    /// The first line and text with each kind of mark.
    marks: [Option<(usize, String)>; 5],
}

impl Column {
    pub(super) fn push(&mut self, text: &str, line: usize) {
        let quoted = || text.chars().take(QUOTED).collect::<String>();
        self.values.push(match Cell::parse(text) {
            Cell::Number(number, mark) => {
                self.marks[mark as usize].get_or_insert_with(|| (line, quoted()));
                number
            }
            Cell::Missing => f64::NAN,
            Cell::Text => {
                self.texts += 1;
                self.fault.get_or_insert_with(|| (line, format!("`{}` is not a number", quoted())));
                f64::NAN
            }
        });
    }

    /// The same for a text that is known to be this number. After one clear decimal point its mark says nothing new.
    #[inline]
    pub(super) fn push_number(&mut self, number: f64, text: &str, line: usize) {
        if self.first(Mark::Point).is_some() { self.values.push(number) } else { self.push(text, line) }
    }

    /// Adds the rows that follow.
    pub(super) fn append(&mut self, more: Self) {
        self.values.extend(more.values);
        (self.texts, self.fault) = (self.texts + more.texts, self.fault.take().or(more.fault));
        self.marks.iter_mut().zip(more.marks).for_each(|(own, other)| *own = own.take().or(other));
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
        column.fault = column.ambiguous(has_commas).map(|(line, text)| {
            let (decimal, whole) = (text.replace(',', "."), text.replace([',', '.'], ""));
            (
                *line,
                format!(
                    "`{text}` is ambiguous: {decimal} or {whole}; save the table with decimal points and no groups"
                ),
            )
        });
    }
}
