//! Tells a unit from any other word.

/// The SI's prefixes that engineers use.
const PREFIXES: [&str; 13] = ["", "f", "p", "n", "µ", "μ", "u", "m", "c", "d", "k", "M", "G"];

/// The units that take a prefix.
const METRIC: &str = "m g s A K mol N Pa J W V Ω Ohm ohm F H T S C Hz L l t Nm Wh Ah eV bar rad Wb Sv Gy Bq VA cal";

/// The others, and what stands for no unit, in lower case.
const OTHERS: &str = "% ‰ ° °c °f ℃ degc degf deg degree degrees radian rpm in inch ft yd mi lb lbf lbm lbs kip kips psi \
                      ksi psf atm hpa mpa gpa kpa kn kg torr btu hp gal cfm gpm mph kph kt knots min h hr hrs hour \
                      hours sec d day days yr year years ppm ppb db dba wt% vol% pct percent cycles count usd eur € $ £ \
                      ¥ ha cp st - 1 none unitless dimensionless";

/// Whether a text is a product of powers of known units, such as `kN/m^2`, `kg m^-3` or `W/(m·K)`.
pub(super) fn is_unit(text: &str) -> bool {
    let mut factors =
        text.split([' ', '/', '*', '·', '⋅', '.', '(', ')', '[', ']']).filter(|factor| !factor.is_empty());
    factors.clone().next().is_some() && factors.all(is_power)
}

fn is_power(factor: &str) -> bool {
    let is_other = |name: &str| OTHERS.split_whitespace().any(|other| other == name.to_lowercase());
    let is_metric = |name: &str| METRIC.split_whitespace().any(|unit| unit == name);
    let base = match factor.split_once(['^', '⁻', '²', '³', '⁴']) {
        Some((base, _)) => base,
        // Only lengths and times take a bare power, since `P1` and `T2` are names.
        None => {
            factor.strip_suffix(['2', '3', '4']).filter(|base| base.ends_with(['m', 's', 't', 'n'])).unwrap_or(factor)
        }
    };
    is_other(base) || PREFIXES.iter().any(|prefix| base.strip_prefix(prefix).is_some_and(is_metric))
}
