//! Pieces of messages.

use std::fmt;

/// The most names that a message lists.
const LISTED_NAMES: usize = 16;

/// Shows a number with all its digits, and with an exponent where it would be long without.
pub(crate) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs());
        if plain { write!(f, "{}", self.0) } else { write!(f, "{:e}", self.0) }
    }
}

/// A number rounded to `digits` significant digits, without trailing zeros.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits.max(1) - 1);
    let exponent = value.abs().log10().floor();
    match text.parse::<f64>() {
        Ok(near) if value == 0.0 || (-4.0..digits.max(6) as f64).contains(&exponent) => format!("{}", near + 0.0),
        Ok(near) => format!("{near:e}"),
        Err(_) => text,
    }
}

/// A text of at most this many characters, with an ellipsis if it is cut.
pub(crate) fn clipped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most - 1).filter(|_| text.chars().nth(most).is_some()) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The known name that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(name: &str, known: &'a [String]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let allowed = name.chars().count().div_ceil(3);
    let distances = known.iter().filter(|known| known.len().abs_diff(name.len()) <= LISTED_NAMES).map(|known| {
        let lower = known.to_lowercase();
        let abbreviates = name.len().min(lower.len()) >= 3 && (lower.starts_with(&name) || name.starts_with(&lower));
        let distance = strsim::osa_distance(&name, &lower);
        let shares_nothing = distance >= name.chars().count().max(lower.chars().count());
        (
            if shares_nothing {
                usize::MAX
            } else if abbreviates {
                distance.min(allowed)
            } else {
                distance
            },
            known.as_str(),
        )
    });
    distances.filter(|(distance, _)| *distance <= allowed).min_by_key(|(distance, _)| *distance).map(|(_, name)| name)
}

/// What to try in place of an unknown name.
pub(crate) fn hint(name: &str, known: &[String]) -> String {
    match nearest(name, known) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if known.is_empty() => "none is expected here".to_owned(),
        None => format!("expected one of {}", list(known)),
    }
}

/// Names in backticks, separated by commas.
pub(crate) fn list<S: AsRef<str>>(names: &[S]) -> String {
    several(&names.iter().map(|name| format!("`{}`", name.as_ref())).collect::<Vec<_>>())
}

/// The first few items, separated by commas.
pub(crate) fn several(items: &[String]) -> String {
    let mut shown = items[..items.len().min(LISTED_NAMES)].to_vec();
    if items.len() > LISTED_NAMES {
        shown.push(format!("and {} more", items.len() - LISTED_NAMES));
    }
    shown.join(", ")
}

/// Such as `line 3`, or `lines 3, 5, 8`.
pub(crate) fn lines(lines: &[usize]) -> String {
    let numbers: Vec<String> = lines.iter().map(usize::to_string).collect();
    format!("line{} {}", if lines.len() == 1 { "" } else { "s" }, several(&numbers))
}

/// Whether a name fits a pattern in which `*` stands for any text. Nothing else is special.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |left, piece| Some(left.split_once(piece)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_star_is_special_in_a_pattern() {
        for (pattern, name) in [("T_*", "T_"), ("*", ""), ("*[m]", "x [m]"), ("a*b*c", "abbc"), ("a?", "a?")] {
            assert!(matches(pattern, name), "{pattern}");
        }
        for (pattern, name) in [("a*a", "a"), ("a?", "ab"), ("a*b*c", "ac"), ("T_*", "xT_1"), ("[m]*", "m")] {
            assert!(!matches(pattern, name), "{pattern}");
        }
    }

    #[test]
    fn the_nearest_name_is_suggested_only_when_it_is_near() {
        let known = ["length", "width", "std"].map(String::from);
        assert_eq!(nearest("lenght", &known), Some("length"));
        assert_eq!(nearest("Width", &known), Some("width"));
        assert_eq!(nearest("stdev", &known), Some("std"));
        assert_eq!(nearest("pressure", &known), None);
    }

    #[test]
    fn rounding_keeps_the_digits_asked_for() {
        assert_eq!(rounded(1234.5678, 3), "1230");
        assert_eq!(rounded(0.000_012_345, 2), "1.2e-5");
        assert_eq!(rounded(-0.0, 2), "0");
        assert_eq!(rounded(1_000_000.196, 9), "1000000.2");
    }
}
