//! A copula from its family and a measure of its strength.

use ndarray::{Array2, ArrayView2};

use super::archimedean::{MAX_THETA, frank_kendall};
use super::elliptical::{self, Spearman};
use super::{Copula, Parameters, check_dimension};
use crate::error::{Error, Result, shape};
use crate::math::roots;
use crate::probability::marginal::degrees_of_freedom;
use crate::text::Number;

/// A matrix that was printed with all its digits is symmetric to this.
const SYMMETRY: f64 = 1e-12;

/// The families that have a strength.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum CopulaFamily {
    /// See [`Copula::gaussian`].
    Gaussian,
    /// See [`Copula::student`].
    Student {
        /// The degrees of freedom.
        dof: f64,
    },
    /// See [`Copula::clayton`].
    Clayton,
    /// See [`Copula::gumbel`].
    Gumbel,
    /// See [`Copula::frank`].
    Frank,
}

/// One number for all pairs of variables, or a matrix.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Pairwise {
    /// The same for each pair.
    All(f64),
    /// Symmetric, with ones on its diagonal.
    Matrix(Array2<f64>),
}

impl From<f64> for Pairwise {
    fn from(value: f64) -> Self {
        Self::All(value)
    }
}

impl From<Array2<f64>> for Pairwise {
    fn from(matrix: Array2<f64>) -> Self {
        Self::Matrix(matrix)
    }
}

/// How strong a copula is.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Strength {
    /// Spearman's rank correlation.
    Spearman(Pairwise),
    /// Kendall's τ.
    Kendall(Pairwise),
    /// A Gaussian or Student copula's own matrix.
    Correlation(Pairwise),
    /// A Clayton, Gumbel or Frank copula's own parameter.
    Theta(f64),
}

impl Copula {
    /// The member of a family with this strength. Rank correlations are converted exactly. A matrix that is not
    /// positive definite after that is an error, and is never repaired.
    pub fn new(family: CopulaFamily, dimension: usize, strength: Strength) -> Result<Self> {
        check_dimension(dimension)?;
        match family {
            CopulaFamily::Gaussian => Self::gaussian(correlation(None, dimension, strength)?.view()),
            CopulaFamily::Student { dof } => {
                Self::student(correlation(Some(degrees_of_freedom(dof)?), dimension, strength)?.view(), dof)
            }
            CopulaFamily::Clayton => {
                archimedean(Self::clayton, |tau| 2.0 * tau / (1.0 - tau), false, dimension, strength)
            }
            CopulaFamily::Gumbel => archimedean(Self::gumbel, |tau| 1.0 / (1.0 - tau), false, dimension, strength),
            CopulaFamily::Frank => archimedean(Self::frank, frank_theta, dimension == 2, dimension, strength),
        }
    }

    /// Rebuilds a stored copula.
    pub(crate) fn read(name: &str, dimension: usize, given: &Parameters) -> Result<Self> {
        match name {
            "independent" => Self::independent(dimension),
            "gaussian" => Self::gaussian(given.required_matrix("correlation")?.view()),
            "student" => Self::student(given.required_matrix("correlation")?.view(), given.required("dof")?),
            "clayton" => Self::clayton(dimension, given.required("theta")?),
            "gumbel" => Self::gumbel(dimension, given.required("theta")?),
            "frank" => Self::frank(dimension, given.required("theta")?),
            "bernstein" => Self::read_bernstein(given),
            "empirical" => Self::empirical(given.required_matrix("cells")?.view()),
            _ => Err(Error::unknown(
                "copula",
                name,
                ["independent", "gaussian", "student", "clayton", "gumbel", "frank", "bernstein", "empirical"],
            )),
        }
    }
}

fn correlation(dof: Option<f64>, dimension: usize, strength: Strength) -> Result<Array2<f64>> {
    let (mut matrix, convert): (_, Box<dyn Fn(f64) -> f64>) = match strength {
        Strength::Correlation(given) => return given.matrix("correlation", dimension),
        Strength::Kendall(given) => (given.matrix("kendall", dimension)?, Box::new(elliptical::from_kendall)),
        Strength::Spearman(given) => {
            let spearman = Spearman::new(dof);
            (given.matrix("spearman", dimension)?, Box::new(move |rho| spearman.correlation_for(rho)))
        }
        Strength::Theta(_) => {
            return Err(Error::conflict("`theta` is for Clayton, Gumbel and Frank copulas; give `correlation`"));
        }
    };
    let mut known = std::collections::HashMap::new();
    matrix.mapv_inplace(|rank| *known.entry(rank.to_bits()).or_insert_with(|| convert(rank)));
    Ok(matrix)
}

/// `theta_of` gives θ from Kendall's τ, which may be negative only if the family `is_signed`.
fn archimedean(
    build: fn(usize, f64) -> Result<Copula>,
    theta_of: fn(f64) -> f64,
    is_signed: bool,
    dimension: usize,
    strength: Strength,
) -> Result<Copula> {
    // Every family reaches this τ within its limit on θ.
    let strongest = 1.0 - 5.0 / MAX_THETA;
    let single = |name: &str, given: Pairwise| {
        let matrix = given.matrix(name, dimension)?;
        let (value, least) = (matrix[(0, 1)], if is_signed { -strongest } else { 0.0 });
        if matrix.indexed_iter().any(|((a, b), other)| a != b && (other - value).abs() > SYMMETRY) {
            return Err(Error::conflict(format!(
                "this family has one strength for all pairs; give `{name}` as one number"
            )));
        }
        let requirement =
            format!("from {} to {} for this family of {dimension} variables", Number(least), Number(strongest));
        if (least..=strongest).contains(&value) {
            Ok(value)
        } else {
            Err(Error::out_of_range(name, value, requirement))
        }
    };
    let tau = match strength {
        Strength::Theta(theta) => return build(dimension, theta),
        Strength::Correlation(_) => {
            return Err(Error::conflict("`correlation` is for Gaussian and Student copulas; give `theta`"));
        }
        Strength::Kendall(given) => single("kendall", given)?,
        Strength::Spearman(given) => {
            let rho = single("spearman", given)?;
            let spearman = |tau: f64| build(2, theta_of(tau)).map_or(1.0, |pair| pair.0.spearman(0, 1));
            let gap = |tau: f64| {
                let (own, step) = (spearman(tau), 1e-6 * (1.0 - tau));
                (roots::unless_within(own - rho.abs(), 1e-10), (spearman(tau + step) - own) / step)
            };
            let guess = elliptical::kendall(Spearman::new(None).correlation_for(rho.abs()));
            if rho == 0.0 { 0.0 } else { roots::increasing_root(gap, (0.0, strongest), guess).copysign(rho) }
        }
    };
    build(dimension, theta_of(tau))
}

fn frank_theta(tau: f64) -> f64 {
    if tau == 0.0 {
        return 0.0;
    }
    roots::increasing_root(|theta| (frank_kendall(theta) - tau.abs(), f64::NAN), (0.0, MAX_THETA), 5.0).copysign(tau)
}

impl Pairwise {
    fn matrix(self, name: &str, dimension: usize) -> Result<Array2<f64>> {
        let matrix = match self {
            Self::All(value) => {
                Array2::from_shape_fn((dimension, dimension), |(a, b)| if a == b { 1.0 } else { value })
            }
            Self::Matrix(matrix) => matrix,
        };
        check_matrix(name, matrix.view(), dimension).map(|()| matrix)
    }
}

pub(super) fn check_matrix(name: &str, matrix: ArrayView2<f64>, dimension: usize) -> Result<()> {
    shape("rows in the matrix, one for each variable", dimension, matrix.nrows())?;
    shape("columns in the matrix, one for each variable", dimension, matrix.ncols())?;
    for ((a, b), &value) in matrix.indexed_iter() {
        let (row, column, mirror) = (a + 1, b + 1, matrix[(b, a)]);
        if a == b && (value - 1.0).abs() > SYMMETRY {
            return Err(Error::out_of_range(&format!("the diagonal of `{name}`, in row {row},"), value, "1"));
        } else if !(-1.0..=1.0).contains(&value) && (a != b || value.is_nan()) {
            return Err(Error::out_of_range(name, value, "from -1 to 1"));
        } else if (value - mirror).abs() > SYMMETRY {
            let (value, mirror) = (Number(value), Number(mirror));
            return Err(Error::conflict(format!(
                "`{name}` is not symmetric: row {row}, column {column} is {value}, and its mirror is {mirror}"
            )));
        }
    }
    Ok(())
}
