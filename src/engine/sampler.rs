//! Which points a program draws: plain ones, conditional ones, or the pairs and mixtures of pick-freeze.

use std::sync::Arc;

use super::function::Function;
use crate::error::Result;
use crate::math::net::Net;
use crate::math::scrambles::Scrambles;
use crate::math::threefry::{Key, Purpose};
use crate::probability::{Draw, Germ, Inputs, Sequence};
use crate::program::{Builder, Counter, Program};

/// The points that each index of a sample stands for.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Layout {
    /// One, with these inputs' germs fixed. A job gives each a probability.
    Fixed(Vec<usize>),
    /// Two, of which the second keeps some of the first's germs. A job says which.
    Paired,
    /// The second of those alone.
    Crossed,
    /// Two independent points A and B, and then these mixtures of them.
    Mixtures(Vec<Mixture>),
}

/// Point A or B, with some inputs taken from another. They must split no copula.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mixture {
    /// 0 for A, and 1 for B.
    pub base: usize,
    /// The same, or [`Mixture::THIRD`].
    pub donor: usize,
    pub crossed: Vec<usize>,
}

impl Layout {
    pub(crate) const PLAIN: Self = Self::Fixed(Vec::new());

    /// The parameters of a `Fixed` job.
    pub(crate) fn fixing(probabilities: impl IntoIterator<Item = f64>) -> Vec<f64> {
        probabilities.into_iter().flat_map(Germ::parameters).collect()
    }

    /// The parameters of a `Paired` job.
    pub(crate) fn sharing(inputs: &Inputs, shared: &[usize]) -> Vec<f64> {
        let mut parameters = vec![0.0; inputs.dimension()];
        shared.iter().for_each(|input| parameters[*input] = 1.0);
        parameters
    }

    /// The parameters of the `Crossed` jobs that give A, B and these mixtures of the two, one after another.
    pub(super) fn crossing(inputs: &Inputs, mixtures: &[Mixture]) -> Vec<f64> {
        let plain = [0, 1].map(|base| Mixture { base, donor: base, crossed: Vec::new() });
        let is_of_first = |mixture: &Mixture, input: usize| (mixture.base == 0) != mixture.crossed.contains(&input);
        let of_mixture = |mixture| (0..inputs.dimension()).map(move |input| f64::from(is_of_first(mixture, input)));
        plain.iter().chain(mixtures).flat_map(of_mixture).collect()
    }

    pub(super) fn points(&self) -> usize {
        match self {
            Self::Fixed(_) | Self::Crossed => 1,
            Self::Paired => 2,
            Self::Mixtures(mixtures) => 2 + mixtures.len(),
        }
    }
}

/// The inputs' law, and the source of its words.
#[derive(Debug, Clone)]
pub(crate) struct Sampler {
    pub(super) inputs: Inputs,
    pub(super) seed: u64,
    /// The words of a single point, and of a pair.
    single: Sequence,
    scrambles: Option<Arc<Scrambles>>,
    /// The points that each of their points holds.
    scrambled_points: usize,
    /// Whether a job says in which order the copulas take their members.
    is_in_any_order: bool,
}

/// Each input's germ, before the copulas and after them.
#[derive(Clone)]
struct Point<'a> {
    independent: Vec<Germ<'a>>,
    dependent: Vec<Germ<'a>>,
}

impl Sampler {
    pub(crate) fn new(inputs: &Inputs, seed: u64) -> Self {
        Self {
            inputs: inputs.clone(),
            seed,
            single: Sequence::Random(Counter::Own),
            scrambles: None,
            scrambled_points: 2,
            is_in_any_order: false,
        }
    }

    /// With single points that are Sobol' points, up to this many.
    pub(super) fn in_net(self, size: u64) -> Result<Self> {
        let net = Net::new(self.inputs.random().len().max(1), size, Key::new(self.seed, Purpose::Scrambles))?;
        Ok(Self { single: Sequence::Net(net.into()), ..self })
    }

    /// With two or three `points` that are the parts of one Sobol' point, in independent scrambles of this `length`.
    pub(crate) fn in_scrambles(self, points: usize, length: u64) -> Result<Self> {
        let dimensions = points * self.inputs.random().len().max(1);
        let scrambles = Scrambles::new(dimensions, length, Key::new(self.seed, Purpose::Orders))?;
        Ok(Self { scrambles: Some(scrambles.into()), scrambled_points: points, ..self })
    }

    /// With these inputs first in their copulas, in this order, so that the others follow their conditional law.
    pub(crate) fn ordered(&self, first: &[usize]) -> Result<Self> {
        Ok(Self { inputs: self.inputs.with_first(first)?, ..self.clone() })
    }

    /// With that order as parameters, which follow the layout's; see [`Inputs::order_parameters`].
    pub(super) fn in_any_order(&self) -> Self {
        Self { is_in_any_order: !self.inputs.is_independent(), ..self.clone() }
    }

    /// The program whose outputs are the function's at each point of the layout.
    pub(super) fn of_function(&self, layout: &Layout, function: &Function, draws: &[Draw]) -> Program {
        let builder = Builder::default();
        let mut outputs = Vec::new();
        for point in self.write(&builder, layout) {
            let germs = match &function.physical {
                None => point.dependent,
                Some(physical) if *physical == self.inputs && !self.is_in_any_order => point.independent,
                Some(physical) => physical.write_rosenblatt(&builder, point.dependent),
            };
            outputs.extend(function.write(&builder, draws, &germs));
        }
        builder.finish(outputs)
    }

    /// The program whose outputs are these draws at each point of the layout, or only their first halves.
    pub(super) fn of_draws(&self, layout: &Layout, draws: &[Draw], are_finished: bool) -> Program {
        let builder = Builder::default();
        let mut outputs = Vec::new();
        for point in self.write(&builder, layout) {
            for draw in draws {
                let standard = draw.write_standard(&builder, &point.dependent);
                outputs.push(if are_finished { draw.write_finish(&builder, standard) } else { standard });
            }
        }
        builder.finish(outputs)
    }

    fn write<'a>(&self, builder: &'a Builder, layout: &Layout) -> Vec<Point<'a>> {
        let all = self.write_independent(builder, layout);
        let order = self.is_in_any_order.then(|| self.inputs.write_order(builder));
        let point = |independent: Vec<Germ<'a>>| Point {
            dependent: match &order {
                Some(order) => self.inputs.write_copulas_in(order, independent.clone()),
                None => self.inputs.write_copulas(builder, self.single.bits(), independent.clone()),
            },
            independent,
        };
        let mut points: Vec<Point> = all.into_iter().map(point).collect();
        if let Layout::Mixtures(mixtures) = layout {
            let mixed: Vec<Point> = mixtures.iter().map(|mixture| mixture.of(&points)).collect();
            points.truncate(2);
            points.extend(mixed);
        }
        points
    }

    /// The germs of each point but the mixtures, before the copulas.
    fn write_independent<'a>(&self, builder: &'a Builder, layout: &Layout) -> Vec<Vec<Germ<'a>>> {
        match layout {
            Layout::Fixed(fixed) => {
                let mut germs = self.inputs.write_germs(builder, &self.single);
                fixed.iter().for_each(|input| germs[*input] = Germ::fixed(builder));
                vec![germs]
            }
            Layout::Paired | Layout::Crossed => {
                let [first, second] = [0, 1].map(|point| self.write_one_of_several(builder, point));
                let kept = first.iter().zip(second).map(|(first, second)| first.or(builder.parameter(0.0), second));
                let second = kept.collect();
                if *layout == Layout::Paired { vec![first, second] } else { vec![second] }
            }
            Layout::Mixtures(mixtures) => {
                let last = mixtures.iter().map(|mixture| mixture.donor).fold(1, usize::max);
                (0..=last).map(|point| self.write_one_of_several(builder, point)).collect()
            }
        }
    }

    /// Point A, B or the third.
    fn write_one_of_several<'a>(&self, builder: &'a Builder, point: usize) -> Vec<Germ<'a>> {
        let sequence = match (&self.scrambles, point) {
            (Some(all), _) => Sequence::Sobol { scrambles: all.clone(), point, points: self.scrambled_points },
            (None, 0) => Sequence::Random(Counter::FirstOfPair),
            (None, 1) => Sequence::Random(Counter::SecondOfPair),
            (None, _) => Sequence::Third,
        };
        self.inputs.write_germs(builder, &sequence)
    }
}

impl Mixture {
    /// A third independent point, which only ever gives inputs to others.
    pub(crate) const THIRD: usize = 2;

    fn of<'a>(&self, points: &[Point<'a>]) -> Point<'a> {
        let mut point = points[self.base].clone();
        for &input in &self.crossed {
            point.independent[input] = points[self.donor].independent[input];
            point.dependent[input] = points[self.donor].dependent[input];
        }
        point
    }
}
