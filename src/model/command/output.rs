//! Reads the numbers that a program has printed.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// Only this many bytes at the end of an output are read. They hold a series of 10⁵ numbers.
pub(super) const TAIL: usize = 1 << 22;

/// A run's outputs, or why it failed.
pub(super) type Outcome = Result<Vec<f64>, String>;

pub(super) fn tail_of(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut file = std::fs::File::open(path)?;
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL as u64)))?;
    file.take(TAIL as u64).read_to_end(&mut bytes).map(|_| bytes)
}

/// The last line that is not blank, cut to a length that suits a message.
pub(super) fn last_words(bytes: &[u8]) -> Option<String> {
    last_line(&String::from_utf8_lossy(bytes)).map(|line| line.chars().take(200).collect())
}

fn last_line(text: &str) -> Option<&str> {
    text.rsplit(['\n', '\r']).map(str::trim).find(|line| !line.is_empty())
}

/// The numbers on the last line; or, in a file of its own that holds nothing else, all its numbers.
pub(super) fn read(bytes: &[u8], names: &[String], is_file: bool) -> Outcome {
    let text = crate::files::decode(bytes.to_vec()).unwrap_or_default();
    let numbers = |text: &str| {
        let words = text.split(|c: char| c.is_whitespace() || c == ',' || c == ';').filter(|word| !word.is_empty());
        words.map(number).collect::<Option<Vec<f64>>>().filter(|numbers| numbers.len() == names.len())
    };
    let found = last_line(&text).and_then(numbers).or_else(|| numbers(&text).filter(|_| is_file));
    let found = found.ok_or_else(|| match last_words(bytes) {
        Some(line) => {
            format!("its last line, `{line}`, is not {} number{}", names.len(), if names.len() == 1 { "" } else { "s" })
        }
        None => "it gave no output".to_owned(),
    })?;
    let fault = names
        .iter()
        .zip(&found)
        .find(|(_, value)| !value.is_finite())
        .map(|(name, value)| format!("it gave {value} for `{name}`"));
    fault.map_or(Ok(found), Err)
}

/// Fortran writes `1.5D+03`, and leaves the letter out of `1.5-100`.
fn number(word: &str) -> Option<f64> {
    let bare = || {
        let (mantissa, exponent) = word.split_at_checked(word.len().checked_sub(4)?)?;
        (mantissa.contains('.') && exponent.starts_with(['+', '-']))
            .then(|| format!("{mantissa}e{exponent}").parse().ok())?
    };
    word.parse().ok().or_else(|| word.replace(['D', 'd'], "e").parse().ok()).or_else(bare)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_line_is_read_as_programs_print_it() {
        let names = ["a", "b"].map(String::from);
        for text in ["done 3\n 1.5D+03  -2.5-100 \r\n\n", "1500,-2.5e-100", "50%\r1500;\t-0.25d-99\n"] {
            assert_eq!(read(text.as_bytes(), &names, false), Ok(vec![1500.0, -2.5e-100]), "{text}");
        }
        assert_eq!(read(b"1\n2\n", &names, true), Ok(vec![1.0, 2.0]));
        for (text, words) in [
            ("1\n2\n", "`2`, is not 2"),
            ("1,5 2,5", "is not 2"),
            ("1 nan", "NaN for `b`"),
            ("", "no output"),
            ("1 ****", "****"),
        ] {
            assert!(read(text.as_bytes(), &names, false).unwrap_err().contains(words), "{text}");
        }
    }
}
