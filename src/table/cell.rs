//! What one cell holds.

/// How spreadsheets, R, pandas and databases spell a missing value, in lower case.
const MISSING: [&str; 9] = ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", NONE];

/// A missing value among numbers, but a category like any other among texts.
pub(super) const NONE: &str = "none";

/// What people and programs write where a run gave no number, in lower case.
const NO_VALUE: [&str; 16] = [
    "-", "--", "---", "\u{2013}", "\u{2014}", "?", ".", "n.a.", "fail", "failed", "error", "err", "missing",
    "diverged", "crashed", "timeout",
];

/// The words for true and for false, in lower case, as spreadsheets of several languages write them.
const FLAGS: [[&str; 2]; 5] =
    [["true", "false"], ["wahr", "falsch"], ["vrai", "faux"], ["verdadero", "falso"], ["vero", "falso"]];

/// No unit has more characters.
const LONGEST_UNIT: usize = 16;

/// The distance in Unicode from a printable ASCII character to its full-width form.
const TO_FULL_WIDTH: u32 = 0xfee0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cell {
    Number(f64, Mark),
    Missing,
    Text,
}

/// The decimal mark that a number shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    None,
    Point,
    Comma,
    /// Such as `1.234`, where the point could also group thousands.
    MaybePoint,
    /// Such as `1,234`.
    MaybeComma,
}

/// A number with a unit after it, such as `2.5 mm` or `50%`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Quantity<'a> {
    pub number: f64,
    pub mark: Mark,
    pub unit: &'a str,
}

impl Cell {
    pub(super) fn parse(text: &str) -> Self {
        match text.parse::<f64>() {
            Ok(number) if number.is_nan() => Self::Missing,
            Ok(number) if !text.contains('.') => Self::Number(number, Mark::None),
            Ok(number) => Self::Number(number, if is_grouped(text, '.') { Mark::MaybePoint } else { Mark::Point }),
            Err(_) if MISSING.iter().any(|missing| text.eq_ignore_ascii_case(missing)) => Self::Missing,
            Err(_) if !text.ends_with(char::is_numeric) => Self::Text,
            Err(_) => Self::parse_unusual(&text.chars().map(in_ascii).collect::<String>()).unwrap_or(Self::Text),
        }
    }

    /// Decimal commas, groups of thousands and Fortran's `D` exponent.
    fn parse_unusual(text: &str) -> Option<Self> {
        let text = text.replace(['D', 'd'], "e");
        if let Some(separator) = [' ', '\''].into_iter().find(|separator| text.contains(*separator)) {
            return Self::parse_spaced(&text, separator);
        }
        let whole_before = |mark: char| text.rsplit_once(mark).map_or(text.as_str(), |(whole, _)| whole);
        let (plain, mark) = match (text.matches('.').count(), text.matches(',').count()) {
            (0, 0) => (text.clone(), Mark::None),
            (1, 0) => (text.clone(), if is_grouped(&text, '.') { Mark::MaybePoint } else { Mark::Point }),
            (0, 1) => (text.replace(',', "."), if is_grouped(&text, ',') { Mark::MaybeComma } else { Mark::Comma }),
            (0 | 1, _) if is_grouped(whole_before('.'), ',') => (text.replace(',', ""), Mark::Point),
            (_, 0 | 1) if is_grouped(whole_before(','), '.') => (text.replace('.', "").replace(',', "."), Mark::Comma),
            _ => return None,
        };
        Some(Self::Number(plain.parse().ok()?, mark))
    }

    /// Thousands that are grouped by spaces or apostrophes, after which a point or a comma can only be decimal.
    fn parse_spaced(text: &str, separator: char) -> Option<Self> {
        let (whole, fraction) = text.split_at(text.find(['.', ',']).unwrap_or(text.len()));
        let mark = match fraction.chars().next() {
            Some('.') => Mark::Point,
            Some(_) => Mark::Comma,
            None => Mark::None,
        };
        let plain = whole.replace(separator, "") + &fraction.replace(',', ".");
        Some(Self::Number(plain.parse().ok().filter(|_| is_grouped(whole, separator))?, mark))
    }
}

impl<'a> Quantity<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let begins_unit = |at: &usize| {
            let mut rest = text[*at..].chars().map(in_ascii);
            match rest.next() {
                Some('e' | 'E' | 'd' | 'D') => !rest.next().is_some_and(|c| c.is_ascii_digit() || "+-".contains(c)),
                Some(c) => c.is_alphabetic() || "%‰°℃€£$¥[(\"".contains(c),
                None => false,
            }
        };
        let (number, unit) = text.split_at(text.char_indices().map(|(at, _)| at).find(begins_unit)?);
        match Cell::parse(number.trim_end()) {
            Cell::Number(number, mark) if unit.chars().count() <= LONGEST_UNIT => Some(Self { number, mark, unit }),
            _ => None,
        }
    }
}

/// Full-width forms, the minus sign, the typographer's apostrophe and any kind of space, as their ASCII kin.
fn in_ascii(c: char) -> char {
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - TO_FULL_WIDTH).unwrap_or(c),
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        c if c.is_whitespace() => ' ',
        c => c,
    }
}

/// Whether a text is a whole number in groups of three digits, with at least one separator.
fn is_grouped(text: &str, separator: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let Some((first, rest)) = text.trim_start_matches(['-', '+']).split_once(separator) else { return false };
    rest.len() % 4 == 3
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && digits(first)
        && rest.split(separator).all(|group| group.len() == 3 && digits(group))
}

/// The truth that a word stands for.
pub(super) fn flag(text: &str) -> Option<bool> {
    let place = FLAGS.iter().find_map(|words| words.iter().position(|word| text.eq_ignore_ascii_case(word)))?;
    Some(place == 0)
}

/// Whether a text is a spreadsheet's error value in any language, such as `#SPILL!`, `#¡DIV/0!`, `#N/A` or `#NV`, or the
/// `####` of a column that was too narrow.
pub(super) fn is_error_value(text: &str) -> bool {
    const WITHOUT_MARK: [&str; 8] = ["N/A", "NV", "N/D", "N/B", "Н/Д", "SAKNAS", "GETTING_DATA", "DIV/0"];
    let Some(rest) = text.strip_prefix('#') else { return false };
    let is_shouted = rest.chars().all(|c| c.is_uppercase() || c.is_ascii_digit() || "/_.¡¿!?".contains(c));
    (is_shouted && rest.ends_with(['!', '?']) && rest.contains(char::is_uppercase))
        || WITHOUT_MARK.contains(&rest)
        || (rest.len() > 1 && rest.bytes().all(|byte| byte == b'#'))
}

/// Whether a text stands where a run gave no number: an error value, Fortran's `****`, or a word such as `failed`.
pub(super) fn is_no_value(text: &str) -> bool {
    is_error_value(text)
        || text.starts_with("Err:")
        || text.bytes().all(|byte| byte == b'*')
        || NO_VALUE.iter().any(|word| text.eq_ignore_ascii_case(word))
}
