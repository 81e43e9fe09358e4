//! The standard variables behind the inputs, before and after the copulas.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use crate::math::net::Net;
use crate::math::normal::SCORE_LIMIT;
use crate::math::scrambles::Scrambles;
use crate::math::{Tails, normal};
use crate::probability::Inputs;
use crate::probability::copula::Bits;
use crate::program::{Builder, Counter, Expression, Operation, UNIFORM_WIDTH, Unary};

/// One probability as two variables of mean 0 and variance 1. A program keeps only the one that it uses.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Germ<'a> {
    /// Not for an input in a copula.
    pub uniform: Expression<'a>,
    pub normal: Expression<'a>,
}

/// Where the words come from.
#[derive(Debug, Clone)]
pub(crate) enum Sequence {
    Random(Counter),
    /// The random words that follow those of a pair's first point.
    Third,
    /// Sobol' points in the inputs' dimension.
    Net(Arc<Net>),
    /// One of the points that a Sobol' point in some multiple of the inputs' dimension holds.
    Sobol {
        scrambles: Arc<Scrambles>,
        point: usize,
        points: usize,
    },
}

impl Sequence {
    /// What a copula must keep of these points.
    pub(crate) fn bits(&self) -> Bits {
        if matches!(self, Self::Net(_)) { Bits::Any } else { Bits::OfRandomPoints }
    }
}

impl<'a> Germ<'a> {
    /// A germ that is the same at all points, as two new parameters.
    pub(crate) fn fixed(builder: &'a Builder) -> Self {
        Self { uniform: builder.parameter(0.0), normal: builder.parameter(0.0) }
    }

    /// The parameters that fix such a germ at a probability.
    pub(crate) fn parameters(probability: f64) -> [f64; 2] {
        [UNIFORM_WIDTH * (probability - 0.5), normal::quantile(Tails::from_below(probability))]
    }

    /// This germ where `condition` is not 0, and else `other`.
    pub(crate) fn or(self, condition: Expression<'a>, other: Self) -> Self {
        Self {
            uniform: condition.select(self.uniform, other.uniform),
            normal: condition.select(self.normal, other.normal),
        }
    }
}

impl Inputs {
    /// An independent germ for each input. An input's word is its place among those that vary, so adding a constant to
    /// a study changes no point.
    pub(crate) fn write_germs<'a>(&self, builder: &'a Builder, sequence: &Sequence) -> Vec<Germ<'a>> {
        let random = self.random();
        let groups = random.len().div_ceil(4) as u32;
        let of_groups = |groups: Range<u32>, counter: Counter| {
            groups.flat_map(|group| builder.write_all(Operation::Words { group, counter }, &[])).collect()
        };
        let words: Vec<Expression> = match sequence {
            Sequence::Random(counter) => of_groups(0..groups, *counter),
            Sequence::Third => of_groups(groups..2 * groups, Counter::FirstOfPair),
            Sequence::Net(net) => (0..random.len())
                .map(|dimension| builder.write(Operation::NetWord { net: net.clone(), dimension }, &[]))
                .collect(),
            Sequence::Sobol { scrambles, point, points } => (0..random.len())
                .map(|word| Operation::SobolWord { scrambles: scrambles.clone(), dimension: points * word + point })
                .map(|operation| builder.write(operation, &[]))
                .collect(),
        };
        let zero = builder.constant(0.0);
        let mut germs = vec![Germ { uniform: zero, normal: zero }; self.dimension()];
        for (input, word) in random.into_iter().zip(words) {
            germs[input] = Germ { uniform: word.through(Operation::Uniform), normal: word.through(Operation::Normal) };
        }
        germs
    }

    /// The independent germs with these normal scores, of which each input that varies has one.
    pub(crate) fn germs_of_scores<'a>(&self, builder: &'a Builder, scores: &[Expression<'a>]) -> Vec<Germ<'a>> {
        let zero = builder.constant(0.0);
        let mut germs = vec![Germ { uniform: zero, normal: zero }; self.dimension()];
        for (input, score) in self.random().into_iter().zip(scores) {
            let uniform = (*score * FRAC_1_SQRT_2).unary(Unary::Erf) * (0.5 * UNIFORM_WIDTH);
            germs[input] = Germ { uniform, normal: *score };
        }
        germs
    }

    /// Makes independent germs follow the copulas, by the inverse of Rosenblatt's transform.
    pub(crate) fn write_copulas<'a>(
        &self,
        builder: &'a Builder,
        bits: Bits,
        mut germs: Vec<Germ<'a>>,
    ) -> Vec<Germ<'a>> {
        for (members, copula) in self.blocks() {
            let scores: Vec<Expression> = members.iter().map(|input| germs[*input].normal).collect();
            for (input, score) in members.iter().zip(copula.write_correlation(builder, &scores, bits)) {
                germs[*input].normal = score.clamp(-SCORE_LIMIT, SCORE_LIMIT);
            }
        }
        germs
    }

    /// Rosenblatt's transform, which undoes that.
    pub(crate) fn write_rosenblatt<'a>(&self, builder: &'a Builder, mut germs: Vec<Germ<'a>>) -> Vec<Germ<'a>> {
        for (members, copula) in self.blocks() {
            let scores: Vec<Expression> = members.iter().map(|input| germs[*input].normal).collect();
            for (input, score) in members.iter().zip(copula.write_decorrelation(builder, &scores)) {
                germs[*input].normal = score;
            }
        }
        germs
    }
}
