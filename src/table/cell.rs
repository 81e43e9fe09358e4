//! What one cell holds.

/// How spreadsheets, R, pandas and databases spell a missing value, in lower case.
const MISSING: [&str; 9] = ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"];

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

impl Cell {
    pub(super) fn parse(text: &str) -> Self {
        match text.parse::<f64>() {
            Ok(number) if number.is_nan() => Self::Missing,
            Ok(number) if !text.contains('.') => Self::Number(number, Mark::None),
            Ok(number) => Self::Number(number, if is_grouped(text, '.') { Mark::MaybePoint } else { Mark::Point }),
            Err(_) if MISSING.iter().any(|missing| text.eq_ignore_ascii_case(missing)) => Self::Missing,
            Err(_) => Self::parse_unusual(&text.replace('\u{2212}', "-")).unwrap_or(Self::Text),
        }
    }

    /// Decimal commas, groups of thousands and Fortran's `D` exponent.
    fn parse_unusual(text: &str) -> Option<Self> {
        if !text.ends_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let text = text.replace(['D', 'd'], "e");
        let whole_before = |mark: char| text.rsplit_once(mark).map_or(text.as_str(), |(whole, _)| whole);
        let (plain, mark) = match (text.matches('.').count(), text.matches(',').count()) {
            (0, 0) => (text.clone(), Mark::None),
            (1, 0) => (text.clone(), Mark::Point),
            (0, 1) => (text.replace(',', "."), if is_grouped(&text, ',') { Mark::MaybeComma } else { Mark::Comma }),
            (0 | 1, _) if is_grouped(whole_before('.'), ',') => (text.replace(',', ""), Mark::Point),
            (_, 0 | 1) if is_grouped(whole_before(','), '.') => (text.replace('.', "").replace(',', "."), Mark::Comma),
            _ => return None,
        };
        Some(Self::Number(plain.parse().ok()?, mark))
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
