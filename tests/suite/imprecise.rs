use askey::ndarray::{Array1, Axis};
use askey::{AugmentedPce, Design, Engine, Groups, ImpreciseInputs, Inputs, Marginal, PBox, Pce, Sampling};

use crate::common::*;
use crate::studies::{assert_refused, assert_warns, run, run_with_table};

/// A Gumbel, a Weibull and a uniform law, with intervals of this relative half-width.
fn boxes(reach: f64) -> ImpreciseInputs {
    let around = |centre: f64| [centre * (1.0 - reach), centre * (1.0 + reach)];
    ImpreciseInputs::new([
        ("a", PBox::new([("location", around(2.0))], |given| Marginal::gumbel(given[0], 0.3)).unwrap()),
        ("b", PBox::new([("shape", around(4.0))], |given| Marginal::weibull(given[0], 1.5)).unwrap()),
        ("c", PBox::new([("upper", around(2.0))], |given| Marginal::uniform(1.0, given[0])).unwrap()),
    ])
    .unwrap()
}

fn outputs(x: &askey::ndarray::Array2<f64>) -> Array1<f64> {
    x.map_axis(Axis(1), |x| x[0] * x[1] + x[2] * x[2])
}

fn fit(inputs: &ImpreciseInputs, runs: usize, phantoms: usize) -> AugmentedPce {
    let x = inputs.design(Design::Lhs, runs, 1).unwrap();
    AugmentedPce::options()
        .expansion(Pce::options().folds(0))
        .phantoms(phantoms)
        .fit(inputs, x.view(), outputs(&x).view())
        .unwrap()
}

/// The mean, the variance, and each input's first-order and total index, from the laws' moments.
fn exact(inputs: &Inputs) -> (f64, f64, [f64; 3], [f64; 3]) {
    let laws: Vec<_> = inputs.marginals().collect();
    let upper = laws[2].support()[1];
    let [a, b] = [0, 1].map(|k| laws[k].mean());
    let [va, vb] = [0, 1].map(|k| laws[k].std().powi(2));
    let power = |n: i32| (upper.powi(n + 1) - 1.0) / f64::from(n + 1) / (upper - 1.0);
    let first = [va * b * b, vb * a * a, power(4) - power(2).powi(2)];
    let variance = first.iter().sum::<f64>() + va * vb;
    (
        a * b + power(2),
        variance,
        first.map(|part| part / variance),
        [first[0] + va * vb, first[1] + va * vb, first[2]].map(|part| part / variance),
    )
}

#[test]
fn a_double_loop_agrees_with_the_bounds_the_ranking_and_the_spread() {
    let inputs = boxes(0.15);
    let steps = 10;
    let bounds = fit(&inputs, 80, 7).bounds(&Groups::default()).unwrap();
    let on_grid = |share: fn(f64) -> f64, count: usize| -> Vec<_> {
        let point = |k: usize| {
            inputs
                .intervals()
                .zip([1, count, count * count])
                .map(|((_, [lower, upper]), stride)| lower + (upper - lower) * share((k / stride % count) as f64))
                .collect::<Vec<_>>()
        };
        (0..count.pow(3)).map(|k| exact(&inputs.member(&point(k)).unwrap())).collect()
    };
    let grid = on_grid(|k| k / 10.0, steps + 1);
    let centres = on_grid(|k| (k + 0.5) / 10.0, steps);
    let check = |found: [f64; 2], value: &dyn Fn(usize) -> f64| {
        assert_near(found[0], (0..grid.len()).map(value).fold(f64::MAX, f64::min), 0.003);
        assert_near(found[1], (0..grid.len()).map(value).fold(f64::MIN, f64::max), 0.003);
    };
    check(bounds.mean, &|k| grid[k].0);
    check(bounds.std, &|k| grid[k].1.sqrt());
    for (input, name) in ["a", "b", "c"].into_iter().enumerate() {
        check(*bounds.first.get(name).unwrap(), &|k| grid[k].2[input]);
        check(*bounds.total.get(name).unwrap(), &|k| grid[k].3[input]);
        let at_upper = exact(&inputs.member(&bounds.reached.first.get(name).unwrap()[1]).unwrap());
        assert_near(at_upper.2[input], bounds.first.get(name).unwrap()[1], 0.003);
        assert_near(
            bounds.spread.total.get(name).unwrap().mean,
            centres.iter().map(|found| found.3[input]).sum::<f64>() / 1000.0,
            0.003,
        );
        let below = ["a", "b", "c"]
            .into_iter()
            .enumerate()
            .filter(|(other, _)| grid.iter().all(|found| found.3[input] > found.3[*other]));
        assert!(bounds.outranks.get(name).unwrap().iter().eq(below.map(|(_, name)| name)));
    }
}

#[test]
fn the_bounds_shrink_to_the_ordinary_indices_as_the_intervals_close() {
    let truth = exact(boxes(0.0).centre()).2[1];
    for reach in [1e-2, 1e-4, 0.0] {
        let [lower, upper] = *fit(&boxes(reach), 50, 5).bounds(&Groups::default()).unwrap().first.get("b").unwrap();
        assert!(
            lower <= truth + 1e-9 && truth <= upper + 1e-9 && upper - lower <= 4.0 * reach + 1e-9,
            "{reach}: {lower} {upper}"
        );
    }
}

#[test]
fn phantom_points_lower_the_error_and_do_not_flatter_it() {
    let inputs = boxes(0.15);
    let law = [2.2, 3.5, 2.2];
    let error = |phantoms| {
        (fit(&inputs, 25, phantoms).given(&law).unwrap().std().unwrap().powi(2)
            / exact(&inputs.member(&law).unwrap()).1
            - 1.0)
            .abs()
    };
    assert!(error(15) < 0.2 * error(0), "{} {}", error(15), error(0));
    let x = inputs.design(Design::Lhs, 30, 0).unwrap();
    let mut random = Random(5);
    let noise = AugmentedPce::options()
        .fit(&inputs, x.view(), Array1::from_shape_simple_fn(30, || random.normal()).view())
        .unwrap()
        .centre()
        .unwrap();
    let fit = noise.fit().unwrap();
    assert!(fit.runs == 30 && fit.cv.unwrap() > 0.8 && fit.loo.unwrap() > 0.4, "{fit:?}");
}

#[test]
fn a_normal_box_has_its_closed_form_envelope_and_spread() {
    let pbox =
        PBox::new([("mean", [-1.0, 1.0]), ("std", [1.0, 2.0])], |given| Marginal::normal(given[0], given[1])).unwrap();
    let standard = Marginal::normal(0.0, 1.0).unwrap();
    assert_eq!(pbox.cdf_bounds(3.0), [standard.cdf(1.0), standard.cdf(4.0)]);
    let inputs = ImpreciseInputs::new([("a", pbox), ("b", standard.clone().into())]).unwrap();
    let x = inputs.design(Design::Lhs, 20, 0).unwrap();
    let pce = AugmentedPce::options().fit(&inputs, x.view(), x.sum_axis(Axis(1)).view()).unwrap();
    let found = Engine::cpu().output_box(&pce, &[0.95], &Sampling::new(200_000).thresholds([3.0])).unwrap();
    assert_near(found.quantiles[0].bounds[0], -1.0 + 1.644_854 * 2f64.sqrt(), 0.02);
    assert_near(found.quantiles[0].bounds[1], 1.0 + 1.644_854 * 5f64.sqrt(), 0.03);
    assert_near(found.exceedance[0].bounds[1], standard.survival(2.0 / 5f64.sqrt()), 0.003);
    let least =
        |x: f64| [2f64, 5.0].map(|variance| standard.cdf((x - 1.0) / variance.sqrt())).into_iter().fold(1.0, f64::min);
    assert!(found.cdf.len() == found.x.len() && found.cdf[0][1] < 1e-3 && found.cdf[found.x.len() - 1][0] > 0.999);
    found.x.iter().zip(&found.cdf).for_each(|(x, cdf)| assert_near(cdf[0], least(*x), 0.004));
    let law = crate::common::inputs([Marginal::constant(0.0), Marginal::discrete(&[1.0, 2.0], None)]);
    assert_near(pce.spread(&law, &Groups::default()).unwrap().first.get("a").unwrap().mean, 0.65, 1e-9);
}

#[test]
fn a_study_takes_intervals_with_a_table_and_names_what_it_refuses() {
    let study = |law: &str, rest: &str| {
        format!(
            "[inputs]\na = {{ distribution = {law} }}\nb = {{ distribution = \"uniform\", lower = 0, upper = 2 }}\n{rest}"
        )
    };
    let model = "[model]\ny = \"a + b\"\n[design]\nsize = 20\n";
    let bounded = "\"uniform\", lower = [1, 2], upper = [3, 4]";
    for (law, rest, words) in [
        ("\"normal\", mean = [2, 1], std = 1", "", "interval of `mean`"),
        ("\"normal\", mean = 0, std = [0, 1]", "", "at std = 0"),
        ("\"normal\", mean = [0, 1, 2], std = 1", "", "interval of two"),
        ("\"uniform\", lower = [0, 2], upper = [1, 3]", "", "at lower = 2, upper = 1"),
        (bounded, "[[copula]]\ntype = \"gaussian\"\ninputs = [\"b\", \"a\"]\nspearman = 0.5", "independent inputs"),
    ] {
        assert_refused(run(&study(law, &format!("{model}{rest}"))), &["input `a`", words]);
    }
    assert!(
        run(&study("\"normal\", mean = [1, 1], std = 1", model)).unwrap().outputs.get("y").unwrap().imprecise.is_none()
    );
    assert_warns(&run("[inputs]\na = { distribution = \"uniform\", lower = 0, upper = [1e-9, 1] }\n[model]\ny = \"a\"\n[design]\nsize = 20").unwrap(), "can vanish");
    let mut random = Random(2);
    let rows: String = (0..40)
        .map(|_| [1.0 + 3.0 * random.uniform(), 2.0 * random.uniform()])
        .map(|[a, b]| format!("{a},{b},{}\n", a + b))
        .collect();
    let from_table = |last: &str| {
        run_with_table(
            &study(bounded, "[data]\nfile = \"runs.csv\"\noutputs = [\"y\"]"),
            &format!("a,b,y\n{rows}{last}"),
        )
    };
    let [lower, upper] =
        *from_table("").unwrap().outputs.get("y").unwrap().imprecise.as_ref().unwrap().first.get("a").unwrap();
    assert!((lower - 0.2).abs() < 1e-9 && (upper - 9.0 / 13.0).abs() < 1e-9);
    assert_refused(from_table("4.5,1,5.5"), &["line 42", "outside the input's support [1, 4]"]);
}

/// For a b + c with normal inputs of the means μ, 1 and 0 and the deviations 1, σ and 1, the variances are 1 of a, μ² σ² of
/// b, σ² of the pair, and 1 of c.
#[test]
fn the_bounds_of_a_pair_and_of_a_group_are_at_their_corners() {
    let result = run("[inputs]
        a = { distribution = 'normal', mean = [1, 2], std = 1 }
        b = { distribution = 'normal', mean = 1, std = [0.5, 1] }
        c = { distribution = 'normal', mean = 0, std = 1 }
        [model]
        y = 'a * b + c'
        [analysis]
        groups = { both = ['a', 'b'] }")
    .unwrap();
    let bounds = result.outputs.get("y").unwrap().imprecise.as_ref().unwrap();
    let pair = bounds.second.get("a,b").unwrap();
    assert_near(pair[0], 0.25 / 3.25, 1e-3);
    assert_near(pair[1], 1.0 / 4.0, 1e-3);
    for group in [&bounds.first, &bounds.total].map(|own| own.get("both").unwrap()) {
        assert_near(group[0], 1.5 / 2.5, 1e-3);
        assert_near(group[1], 6.0 / 7.0, 1e-3);
    }
    assert!(result.indices_csv().contains("imprecise.second.least"));
}
