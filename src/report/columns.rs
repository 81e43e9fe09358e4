//! Text for a terminal.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// Text with its control characters escaped, so that a name from a file cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let reorders = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}');
    text.chars()
        .map(|c| if c.is_control() || reorders(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

/// Writes indented rows with their cells aligned on the left.
pub(super) fn write_columns(f: &mut fmt::Formatter<'_>, rows: &[Vec<String>]) -> fmt::Result {
    let rows: Vec<Vec<String>> = rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    // A row's last cell is not padded, so it does not widen its column.
    let width = |column: usize| rows.iter().filter(|row| column + 1 < row.len()).map(|row| row[column].width()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    for row in &rows {
        let padded = row.iter().enumerate().map(|(column, cell)| {
            format!("  {cell}{}", " ".repeat(widths.get(column).map_or(0, |width| width.saturating_sub(cell.width()))))
        });
        writeln!(f, "{}", padded.collect::<String>().trim_end())?;
    }
    Ok(())
}
