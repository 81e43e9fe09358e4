use askey::ndarray::{Array1, Array2, Axis, array, s};
use askey::{
    AnyOptions, AnySurrogate, Criterion, Design, Engine, Hdmr, Inputs, Kriging, Marginal, Noise, Solver,
    SurrogateKernel, Surrogates, Svr, Trend,
};

use crate::common::*;
use crate::reference::{cases, read};
use crate::studies::{assert_refused, assert_warns, run};

fn plane() -> Inputs {
    inputs(vec![Marginal::normal(0.0, 1.0); 2])
}

fn runs(inputs: &Inputs, size: usize, seed: u64) -> (Array2<f64>, Array1<f64>) {
    let x = inputs.design(Design::Lhs, size, seed).unwrap();
    (x.clone(), x.map_axis(Axis(1), |x| x[0].sin() + 0.3 * x[0] * x[1]))
}

#[test]
fn kriging_equals_scikit_learn_at_fixed_hyperparameters() {
    let matrix = |rows: Vec<[f64; 2]>| Array2::from(rows);
    for case in cases("kriging") {
        let options = Kriging::options()
            .kernel(case["kernel"].as_str().unwrap().parse().unwrap())
            .length_scales([0.8, 1.7])
            .noise(Noise::Nugget(1e-4));
        let x = matrix(read(&case["x"]));
        let y = Array1::from_vec(read(&case["y"]));
        let points = matrix(read(&case["points"]));
        let kriging =
            options.trend(Trend::Polynomial(read(&case["degree"]))).fit(&plane(), x.view(), y.view()).unwrap();
        let means = Engine::cpu().evaluate(&kriging, points.view()).unwrap();
        let stds = kriging.predictive_std(points.view()).unwrap();
        for (k, [mean, std]) in read::<Vec<[f64; 2]>>(&case["predictions"]).into_iter().enumerate() {
            assert_near(means[k], mean, 1e-5);
            assert_near(stds[k] / kriging.fit().unwrap().parameters.get("process_std").unwrap(), std, 1e-5);
        }
    }
}

#[test]
fn krigings_leave_one_out_error_equals_real_refits() {
    let (x, y) = runs(&plane(), 20, 0);
    let options = Kriging::options().trend(Trend::Polynomial(1)).length_scales([1.0, 2.0]).noise(Noise::Nugget(1e-3));
    let square = |left: usize| {
        let kept: Vec<usize> = (0..20).filter(|run| *run != left).collect();
        let refit = options.fit(&plane(), x.select(Axis(0), &kept).view(), y.select(Axis(0), &kept).view()).unwrap();
        (Engine::cpu().evaluate(&refit, x.slice(s![left..=left, ..])).unwrap()[0] - y[left]).powi(2)
    };
    assert_near(
        options.fit(&plane(), x.view(), y.view()).unwrap().fit().unwrap().loo.unwrap(),
        (0..20).map(square).sum::<f64>() / 20.0 / y.var(1.0),
        1e-12,
    );
}

#[test]
fn kriging_finds_the_noise_and_survives_awkward_runs() {
    let (x, y) = runs(&plane(), 150, 0);
    let (new_x, new_y) = runs(&plane(), 500, 1);
    let mut random = Random(0);
    let noisy = y.mapv(|y| y + 0.1 * random.normal());
    for criterion in [Criterion::Likelihood, Criterion::LeaveOneOut] {
        let mut kriging = Kriging::options().criterion(criterion).fit(&plane(), x.view(), noisy.view()).unwrap();
        assert_near(*kriging.fit().unwrap().parameters.get("noise_std").unwrap(), 0.1, 0.03);
        assert!(
            kriging.validate(new_x.view(), new_y.view()).unwrap() < 0.01 && kriging.warnings()[0].contains("noisy")
        );
    }
    // Every run twice, once a hair away, and in units that differ by 10^18.
    let scaled = inputs([Marginal::normal(0.0, 1e-9), Marginal::normal(0.0, 1e9)]);
    let units = array![1e-9, 1e9];
    let twice: Vec<usize> = (0..60).chain(0..60).collect();
    for (nudge, scatter) in [(0.0, 0.0), (1e-12, 0.0), (0.0, 0.05)] {
        let x = Array2::from_shape_fn((120, 2), |(row, k)| (x[(twice[row], k)] + nudge * row as f64) * units[k]);
        let y = y.select(Axis(0), &twice).mapv(|y| 1e6 + y + scatter * random.normal());
        let mut kriging = Kriging::options()
            .kernel(SurrogateKernel::Gaussian)
            .noise(Noise::Absent)
            .fit(&scaled, x.view(), y.view())
            .unwrap();
        assert!(kriging.validate((&new_x * &units).view(), (&new_y + 1e6).view()).unwrap() < 0.02);
        assert_eq!(kriging.fit().unwrap().nugget.unwrap() > 1e-8, scatter > 0.0);
        assert!(kriging.predictive_std(x.view()).unwrap().iter().all(|std| (0.0..=scatter + 1e-3).contains(std)));
    }
}

#[test]
fn a_search_that_begins_on_some_of_the_runs_finds_faint_noise_and_a_weak_input() {
    let inputs = inputs(vec![Marginal::uniform(-1.0, 1.0); 4]);
    let mut random = Random(0);
    let x = inputs.design(Design::Lhs, 450, 0).unwrap();
    let y = x.map_axis(Axis(1), |x| (3.0 * x[0] * x[1]).sin() + 0.005 * x[2] + 0.002 * random.normal());
    let kriging = Kriging::options().fit(&inputs, x.view(), y.view()).unwrap();
    assert_near(*kriging.fit().unwrap().parameters.get("noise_std").unwrap(), 0.002, 0.0005);
    let ends = array![[0.2, 0.1, -1.0, 0.0], [0.2, 0.1, 1.0, 0.0]];
    let values = Engine::cpu().evaluate(&kriging, ends.view()).unwrap();
    assert_near(values[1] - values[0], 0.01, 0.002);
}

#[test]
fn the_next_points_fill_the_gaps() {
    let line = inputs([Marginal::uniform(0.0, 1.0)]);
    let x = array![0.0, 0.05, 0.4, 0.45, 0.5, 0.55, 0.6, 0.95, 1.0].insert_axis(Axis(1));
    let kriging = Kriging::options().length_scales([0.5]).fit(&line, x.view(), x.column(0).sin().view()).unwrap();
    let next = kriging.next_points(2, 0).unwrap().mapv(|x| x - 0.5);
    assert!(next.iter().all(|x| (x.abs() - 0.275).abs() < 0.02) && next[(0, 0)] * next[(1, 0)] < 0.0, "{next}");
}

#[test]
fn the_svr_solution_meets_its_optimality_conditions() {
    let (x, y) = runs(&plane(), 80, 0);
    let cost = 0.5;
    let epsilon = 0.05;
    let svr = Svr::options()
        .kernel(SurrogateKernel::Gaussian)
        .cost(cost)
        .epsilon(epsilon)
        .width(1.0)
        .fit(&plane(), x.view(), y.view())
        .unwrap();
    let residuals = (&y - Engine::cpu().evaluate(&svr, x.view()).unwrap()) / y.std(1.0);
    let saved: serde_json::Value = serde_json::from_str(&Surrogates::new([("y", svr)]).unwrap().to_json()).unwrap();
    let [centres, weights] =
        ["centres", "weights"].map(|key| read::<Vec<f64>>(&saved["outputs"][0]["kind"]["svr"]["kernels"][key]));
    assert_near(weights.iter().sum(), 0.0, 1e-12);
    let mut kinds = [0; 3];
    for (point, residual) in x.rows().into_iter().zip(residuals) {
        let weight =
            centres.chunks(2).position(|centre| centre[0] == point[0]).map_or(0.0, |k| weights[k] / y.std(1.0));
        let kind = usize::from(weight != 0.0) + usize::from(weight.abs() > cost - 1e-12);
        let excess = if kind == 0 { residual.abs() } else { residual * weight.signum() } - epsilon;
        assert!(
            weight.abs() < cost + 1e-12 && [excess < 1e-3, excess.abs() < 1e-3, excess > -1e-3][kind],
            "{weight} {residual}"
        );
        kinds[kind] += 1;
    }
    assert!(kinds.iter().all(|count| *count > 0));
    let flat = Svr::options()
        .kernel(SurrogateKernel::Linear)
        .fit(&plane(), x.view(), x.dot(&array![2.0, -1.0]).view())
        .unwrap();
    assert_near(Engine::cpu().evaluate(&flat, array![[1.0, -1.0]].view()).unwrap()[0], 3.0, 0.01);
}

#[test]
fn every_kind_of_hdmr_has_the_closed_form_indices_and_splines_suit_a_kink() {
    let inputs = inputs([Marginal::uniform(-1.0, 1.0), Marginal::normal(0.0, 1.0), Marginal::uniform(-1.0, 1.0)]);
    let x = inputs.design(Design::Sobol, 2048, 0).unwrap();
    let y = x.map_axis(Axis(1), |x| 4.0 * x[0].abs() + x[1] + x[1] * x[2]);
    let mut errors = Vec::new();
    for (solver, splines) in
        [(Solver::Ols, false), (Solver::Ols, true), (Solver::Projection, false), (Solver::Projection, true)]
    {
        let hdmr =
            Hdmr::options().solver(solver).splines(splines).max_degree(12).fit(&inputs, x.view(), y.view()).unwrap();
        let sobol = hdmr.expansion().sobol().unwrap();
        assert_near(sobol.first("x1").unwrap(), 0.5, 0.003);
        assert_near(sobol.second("x2", "x3").unwrap(), 0.125, 0.003);
        errors.push(hdmr.fit().unwrap().cv.unwrap());
    }
    assert!(errors[1] < errors[0] && errors.iter().all(|error| *error < 1e-3), "{errors:?}");
}

#[test]
fn all_kinds_are_saved_to_the_same_bits_and_evaluated_together() {
    let (x, y) = runs(&plane(), 60, 0);
    let AnyOptions::Best(mut kinds) = AnyOptions::auto() else { panic!("`auto` should have candidates") };
    kinds.push(AnyOptions::Hdmr(Hdmr::options().splines(true)));
    let fitted: Vec<AnySurrogate> =
        kinds.iter().map(|options| options.fit(&plane(), x.view(), y.view()).unwrap()).collect();
    let all = Surrogates::new(fitted.iter().cloned().enumerate().map(|(k, own)| (k.to_string(), own))).unwrap();
    assert_eq!(Surrogates::from_json(&all.to_json()).unwrap(), all);
    for (own, together) in fitted.iter().zip(all.evaluate(&Engine::cpu(), x.view()).unwrap().columns()) {
        assert_eq!(Engine::cpu().evaluate(own, x.view()).unwrap(), together);
        assert!((&together - &y).std(0.0) < 0.03 && own.left_out().len() == 60);
    }
    assert!(
        Surrogates::from_json(&all.to_json().replacen("\"scales\": [", "\"scales\": [1.0,", 1))
            .unwrap_err()
            .to_string()
            .contains("kernels")
    );
}

#[test]
fn a_study_changes_its_surrogate_by_one_word() {
    let study = |formula: &str, rest: &str| {
        let law = "{ distribution = \"uniform\", lower = -1, upper = 1 }";
        run(&format!(
            "[inputs]\na = {law}\nb = {law}\ng = 2\n[model]\ny = \"{formula}\"\n[design]\nsize = 40\n[surrogate]\n{rest}"
        ))
    };
    for kind in ["kriging", "pc-kriging", "svr", "hdmr", "auto"] {
        let result = study(
            "a + g * b",
            &format!("type = \"{kind}\"\n[analysis]\nindices = [\"sobol\", \"shapley\", \"delta\", \"taylor\"]"),
        )
        .unwrap();
        let output = result.outputs.get("y").unwrap();
        assert_near(output.indices.sobol.as_ref().unwrap().total("a").unwrap(), 0.2, 0.01);
        assert_near(output.indices.taylor.as_ref().unwrap().std, (5.0f64 / 3.0).sqrt(), 0.01);
        let fit = output.fit.as_ref().unwrap();
        if kind == "auto" {
            let errors: Vec<f64> = fit.candidates.iter().map(|(_, error)| error.unwrap().max(1e-20)).collect();
            assert!(errors.len() == 5 && errors.iter().all(|error| *error >= fit.cv.unwrap()), "{fit:?}");
        } else {
            assert_eq!(fit.kind, kind);
        }
        let constant = study("g", &format!("type = \"{kind}\"")).unwrap();
        assert_eq!(constant.outputs.get("y").unwrap().mean, 2.0);
        assert_warns(&constant, "constant");
    }
    assert_warns(&study("sin(3 * a)", "type = \"kriging\"").unwrap(), "length scale of `b` ends on its upper bound");
    assert_refused(study("a", "type = \"kriging\"\nq_norm = 0.5"), &["`q_norm` does not apply"]);
    assert_refused(study("a", "type = \"kriging\"\nkernel = \"linear\""), &["for SVR"]);
    let x = Array2::zeros((50_000, 2));
    let message = Kriging::options().fit(&plane(), x.view(), x.column(0)).unwrap_err().to_string();
    assert!(message.contains("80 GB") && message.contains("`pce`"), "{message}");
}

#[test]
fn repeated_runs_are_left_out_together_and_few_runs_get_folds() {
    let inputs = plane();
    let twice = (0..24).map(|row| row / 2).collect::<Vec<_>>();
    let (x, y) = runs(&inputs, 12, 0);
    let options = Kriging::options().length_scales([1.0; 2]).noise(Noise::Nugget(1e-9));
    let noisy = Array1::from_shape_fn(24, |row| y[row / 2] + [1e-6, -1e-6][row % 2]);
    let [once, doubled] = [(x.clone(), y.clone()), (x.select(Axis(0), &twice), noisy)]
        .map(|(x, y)| options.fit(&inputs, x.view(), y.view()).unwrap().fit().unwrap().loo.unwrap());
    // The two differ only in the variance's divisor.
    assert_near(doubled / once, (23.0 / 24.0) / (11.0 / 12.0), 1e-3);
    assert!(Kriging::options().fit(&inputs, x.view(), y.view()).unwrap().fit().unwrap().cv.is_some());
}

#[test]
fn a_predictor_gives_the_engines_bits_for_every_kind() {
    let inputs = plane();
    let (x, y) = runs(&inputs, 70, 0);
    let (points, _) = runs(&inputs, 100, 1);
    let kinds = [
        AnyOptions::Pce(askey::Pce::options()),
        AnyOptions::Kriging(Kriging::options().trend(Trend::Polynomial(2))),
        AnyOptions::Svr(Svr::options().cost(10.0).epsilon(0.01).width(2.0)),
        AnyOptions::Hdmr(Hdmr::options().splines(true)),
    ];
    let large = random_expansion(&mixed_inputs(200), 900, &mut Random(1));
    let fitted = kinds.map(|kind| (kind.fit(&inputs, x.view(), y.view()).unwrap(), points.clone()));
    for (surrogate, points) in
        fitted.into_iter().chain([(large.clone().into(), large.inputs().design(Design::Random, 9, 0).unwrap())])
    {
        let predictor = askey::Predictor::new(&surrogate).unwrap();
        let found = points.map_axis(Axis(1), |point| predictor.predict(&point.to_vec()).unwrap());
        assert_eq!(found, Engine::cpu().evaluate(&surrogate, points.view()).unwrap());
        assert!(matches!(predictor.predict(&vec![f64::NAN; points.ncols()]), Err(askey::Error::NotFinite { .. })));
        assert!(matches!(predictor.predict(&[]), Err(askey::Error::Shape { .. })));
    }
}

/// The runs crowd in the middle of the inputs' ranges, where x₀ times an even polynomial of another input is nearly x₀.
#[test]
fn hdmr_finds_a_noisy_line_in_runs_that_do_not_follow_the_law() {
    let inputs = inputs((0..10).map(|_| askey::Marginal::uniform(-4.0, 4.0)));
    let mut random = Random(5);
    let x = askey::ndarray::Array2::from_shape_simple_fn((200, 10), || random.normal().clamp(-4.0, 4.0));
    let y = x.column(0).mapv(|x| x + 0.5 * random.normal());
    let hdmr = askey::Hdmr::options().fit(&inputs, x.view(), y.view()).unwrap();
    // The noise is a fifth of the variance.
    assert!(hdmr.error().unwrap() < 0.3, "{:?}", hdmr.fit());
}
