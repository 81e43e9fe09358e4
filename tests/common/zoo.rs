//! A surrogate of every type, on inputs of every kind.

use std::sync::LazyLock;

use askey::model::{ConditionalLaw, ConditionalLaws};
use askey::ndarray::{Array2, Axis, array};
use askey::surrogate::{
    AnyOptions, AnySurrogate, Hdmr, Kriging, LogarithmicOptions, Noise, Ridge, SurrogateKernel, Surrogates, Svr,
    Variables,
};
use askey::{Copula, Design, Inputs, Marginal, Pce};

/// It would end a comment or a literal in one language or another.
pub const HOSTILE: &str = "a\"b\\ */ ??/\n#error \r\u{202e}\u{2028}é𝜎{x}'''\\";

/// Its inputs are expanded in themselves, a logarithm, a normal score and contrasts.
pub static EVERY_TYPE: LazyLock<Surrogates> = LazyLock::new(|| {
    let inputs = Inputs::independent([
        ("heat", Marginal::normal(300.0, 2.0).unwrap()),
        (HOSTILE, Marginal::lognormal(5.0, 1.0).unwrap()),
        ("gust", Marginal::student(3.0, 0.0, 1.0).unwrap()),
        ("wood", Marginal::categorical(["oak", HOSTILE, "elm"], None).unwrap()),
        ("fixed", Marginal::constant(4.0).unwrap()),
    ])
    .unwrap();
    let x = inputs.design(Design::Lhs, 70, 0).unwrap();
    let y =
        x.map_axis(Axis(1), |x| 9.0 + (0.5 * (x[0] - 300.0) + x[2].atan()).abs() + x[1].ln() + f64::from(x[3] == 1.0));
    let kriging = |kernel| {
        AnyOptions::Kriging(Kriging::options().kernel(kernel).length_scales([2.0; 4]).noise(Noise::Nugget(0.01)))
    };
    let expansion = Pce::options().degree(3).folds(0);
    let all = [
        (HOSTILE, AnyOptions::Pce(expansion.clone())),
        ("matern52", kriging(SurrogateKernel::Matern52)),
        ("matern32", kriging(SurrogateKernel::Matern32)),
        ("exponential", kriging(SurrogateKernel::Exponential)),
        ("svr", AnyOptions::Svr(Svr::options().kernel(SurrogateKernel::Gaussian).cost(10.0).epsilon(0.01).width(3.0))),
        ("hdmr", AnyOptions::Hdmr(Hdmr::options().splines(true).folds(0))),
        ("ridge", AnyOptions::Ridge(Ridge::options())),
        ("logarithm", AnyOptions::Logarithmic(LogarithmicOptions::Pce(expansion))),
    ];
    Surrogates::new(all.map(|(name, options)| (name, options.fit(&inputs, x.view(), y.view()).unwrap()))).unwrap()
});

/// An expansion in decorrelated variables.
pub fn decorrelated(copula: Copula) -> AnySurrogate {
    let laws = [Marginal::gamma(3.0, 2.0), Marginal::triangular(0.0, 1.0, 4.0), Marginal::lognormal(0.0, 0.3)];
    let inputs = Inputs::independent(["a", "b", "c"].into_iter().zip(laws.map(Result::unwrap))).unwrap();
    let inputs = inputs.with_copula(&["c", "a", "b"], copula).unwrap();
    let x = inputs.joint_design(Design::Lhs, 60, 0).unwrap();
    let y = x.map_axis(Axis(1), |x| x[0] * x[1] + x[2]);
    Pce::options()
        .variables(Variables::Decorrelated)
        .degree(3)
        .folds(0)
        .fit(&inputs, x.view(), y.view())
        .unwrap()
        .into()
}

pub fn gaussian() -> Copula {
    Copula::gaussian(array![[1.0, 0.5, 0.2], [0.5, 1.0, -0.3], [0.2, -0.3, 1.0]].view()).unwrap()
}

/// An expansion in the draw of this law of `inner`, after a uniform `outer`.
pub fn conditional(law: ConditionalLaw) -> Surrogates {
    let inputs = [("outer", Marginal::uniform(1.0, 3.0).unwrap()), ("inner", law.draw().unwrap())];
    let inputs = Inputs::independent(inputs).unwrap();
    let laws = ConditionalLaws::new(&inputs, [law]).unwrap();
    let x = inputs.design(Design::Lhs, 40, 0).unwrap();
    let y = laws.values(x.view()).unwrap().map_axis(Axis(1), |x| x[0] - x[1]);
    let pce = Pce::options().degree(3).folds(0).fit(&inputs, x.view(), y.view()).unwrap();
    Surrogates::new([("wall", pce)]).unwrap().with_laws(&laws).unwrap()
}

/// Each set that can be written as source, with points of its inputs' values.
pub fn exportable() -> Vec<(Surrogates, Array2<f64>)> {
    let law = |family: &str| ConditionalLaw::new("inner", family);
    let all = [
        EVERY_TYPE.clone(),
        Surrogates::new([("y", decorrelated(gaussian()))]).unwrap(),
        Surrogates::load("tests/fixtures/surrogate-3.json").unwrap(),
        conditional(
            law("uniform")
                .parameter("lower", "-outer^-2")
                .parameter("upper", "if(outer > 2, outer, 2) + tan(0.1*outer)"),
        ),
        conditional(law("lognormal").parameter("mean", "outer^1.5").parameter("std", "0.1*sqrt(outer + 1)")),
    ];
    let with_points = |own: Surrogates| {
        let draws = own.inputs().joint_design(Design::Lhs, 200, 1).unwrap();
        let points = own.laws().values(draws.view()).unwrap();
        (own, points)
    };
    all.map(with_points).into()
}
