//! The inputs' laws, their dependence, and designs of runs drawn from them.

mod copula;
mod covariance;
mod design;
mod draw;
mod file;
mod imprecise;
mod inputs;
mod joint_entropy;
mod marginal;
mod parameters;
mod pbox;
mod pearson;
mod size;
mod stored;
mod transform;

pub(crate) use copula::{Bits, KINDS as COPULAS, MAX_BINS, Spelling};
pub use copula::{Copula, CopulaFamily, Pairwise, Strength};
pub use design::Design;
pub(crate) use draw::{Draw, Germ, Sequence, Standardised};
pub use imprecise::ImpreciseInputs;
pub use inputs::Inputs;
pub(crate) use marginal::{Family, MOST_CATEGORIES, Map, Shape, gamma_shape};
pub use marginal::{Marginal, MaxEntropy};
pub use parameters::Parameter;
pub(crate) use parameters::{Parameters, matrix};
pub use pbox::PBox;
pub(crate) use stored::{StoredCopula, StoredInput, StoredInputs};
