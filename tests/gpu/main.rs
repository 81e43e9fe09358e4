//! The tests that need a GPU adapter; a software one will do.
//!
//! With none they are reported as ignored, with the reason. `ASKEY_REQUIRE_GPU=1` makes that a failure.

#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../common/engine.rs"]
mod facts;
#[path = "../common/events.rs"]
mod known_events;
#[path = "../common/zoo.rs"]
mod zoo;

mod application;
mod calibration;
mod events;
mod indices;
mod traffic;

use askey::ndarray::array;
use askey::{BackendKind, Basis, Design, Engine, Error, Marginal, MultiIndex, Pce, Sampling, Study, Truncation, wgpu};
use common::*;
use libtest_mimic::{Arguments, Completion, Trial};

const EPSILON: f64 = f32::EPSILON as f64;

/// The devices are all made before any test starts, since some drivers crash when threads make them at once.
#[derive(Clone)]
struct Devices {
    usual: Engine,
    /// An application's device, with the least limits that askey accepts.
    tiny: Engine,
    /// One with the smallest workgroups.
    narrow: Engine,
    /// An engine whose device has been destroyed.
    lost: Engine,
    /// An application's device with the default limits, and the destroyed one.
    device: wgpu::Device,
    queue: wgpu::Queue,
    destroyed: wgpu::Device,
    /// One that a test destroys.
    doomed: (wgpu::Device, wgpu::Queue),
}

fn devices() -> askey::Result<Devices> {
    let usual = Engine::gpu()?;
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let open = |required_limits| {
        let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
        pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() }))
            .unwrap()
    };
    let (device, queue) = open(wgpu::Limits {
        max_storage_buffer_binding_size: 1 << 20,
        max_buffer_size: 1 << 20,
        max_compute_workgroups_per_dimension: 64,
        ..wgpu::Limits::downlevel_defaults()
    });
    let tiny = Engine::on_device(device, queue)?;
    let (device, queue) =
        open(wgpu::Limits { max_compute_invocations_per_workgroup: 64, ..wgpu::Limits::downlevel_defaults() });
    let narrow = Engine::on_device(device, queue)?;
    let (destroyed, queue) = open(wgpu::Limits::downlevel_defaults());
    let lost = Engine::on_device(destroyed.clone(), queue)?;
    destroyed.destroy();
    let (device, queue) = open(wgpu::Limits::downlevel_defaults());
    Ok(Devices {
        usual,
        tiny,
        narrow,
        lost,
        device,
        queue,
        destroyed,
        doomed: open(wgpu::Limits::downlevel_defaults()),
    })
}

fn main() {
    let devices = devices();
    let required = std::env::var_os("ASKEY_REQUIRE_GPU").is_some_and(|value| value != "0");
    let trial = |name: String, test: fn(&Devices)| {
        let devices = devices.clone();
        Trial::ignorable_test(name, move || match devices {
            Ok(devices) => {
                test(&devices);
                Ok(Completion::Completed)
            }
            Err(error @ Error::NoGpu { .. }) if !required => Ok(Completion::ignored_with(error)),
            Err(error) => Err(error.into()),
        })
    };
    let mut trials = Vec::new();
    macro_rules! on_both_devices {
        ($($fact:ident),*) => {$(
            trials.push(trial(stringify!($fact).into(), |devices| facts::$fact(&devices.usual, EPSILON)));
            trials.push(trial(format!("with_tiny_limits::{}", stringify!($fact)), |devices| facts::$fact(&devices.tiny, EPSILON)));
        )*};
    }
    macro_rules! own {
        ($($test:path),*) => {$(trials.push(trial(stringify!($test).into(), $test));)*};
    }
    with_engine_facts!(on_both_devices);
    own!(
        both_back_ends_draw_the_same_points,
        the_error_against_the_cpu_is_within_the_stated_bound,
        an_expansion_too_large_for_one_shader_is_split,
        counts_stay_exact_beyond_the_whole_numbers_of_f32,
        the_result_does_not_depend_on_the_devices_limits,
        an_overflow_is_an_error_or_a_reported_fallback,
        a_lost_device_is_an_error_or_a_reported_fallback,
        a_quantile_below_the_rounding_gets_a_warning,
        every_parametric_copula_is_drawn_on_the_device,
        a_formula_under_a_copula_leaves_nothing_to_the_cpu,
        a_formula_that_single_precision_spoils_runs_on_the_cpu_and_says_why,
        a_domain_error_is_reported_as_on_the_cpu,
        a_rare_overflow_is_made_good_by_the_host,
        values_within_rounding_of_a_threshold_are_counted_by_the_host,
        a_rare_tie_of_discrete_values_is_decided_as_on_the_cpu,
        delta_keeps_the_ties_that_rounding_parts,
        the_atoms_of_a_formula_do_not_pass_a_threshold_that_they_lie_on,
        sampled_indices_of_a_formula_agree_with_the_cpu,
        kernels_stay_on_the_gpu_unless_their_weights_cancel,
        a_study_leaves_nothing_to_the_cpu,
        the_benchmark_measures_every_adapter,
        a_workgroup_of_64_lanes_is_enough,
        progress_is_told_up_to_the_last_point,
        application::the_example_finds_its_closed_form,
        application::buffers_and_functions_give_the_values_of_every_surrogate,
        application::exported_wgsl_gives_the_surrogates_values,
        gradients_agree_with_the_cpu,
        a_cancelled_pass_ends_and_leaves_the_device_sound,
        application::a_point_that_has_no_value_gives_nan,
        application::rows_that_do_not_fit_and_a_lost_device_are_errors,
        application::a_loss_of_digits_is_told_and_a_bad_name_refused,
        application::a_spawned_job_can_be_awaited,
        calibration::a_posterior_is_sampled_on_the_device,
        indices::owens_and_imans_indices_agree_with_the_cpu,
        events::events_are_sampled_on_the_device,
        events::an_edge_that_single_precision_blurs_is_left_to_the_cpu,
        indices::every_order_of_a_copula_runs_on_the_device,
        indices::shapley_effects_of_many_inputs_have_their_closed_form,
        indices::delta_and_conditional_delta_agree_with_the_cpu,
        indices::a_model_too_long_for_its_mixtures_runs_as_copies,
        indices::the_host_makes_good_the_doubtful_points_of_an_index,
        indices::delta_does_not_mix_the_back_ends_when_the_device_is_lost,
        traffic::a_pass_is_one_round_trip,
        traffic::an_index_takes_a_round_trip_for_each_program,
        traffic::the_callers_points_stream_through_a_few_buffers,
        traffic::many_outputs_share_their_pass_and_their_densities,
        traffic::outputs_that_leave_many_notes_stay_on_the_device,
        traffic::a_density_is_one_round_trip
    );
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn both_back_ends_draw_the_same_points(devices: &Devices) {
    let inputs = mixed_inputs(11);
    let [cpu, gpu] = [&Engine::cpu(), &devices.usual].map(|engine| engine.sample(&inputs, 200_000, 1 << 40).unwrap());
    for (k, marginal) in inputs.marginals().enumerate() {
        for (cpu, gpu) in cpu.column(k).iter().zip(gpu.column(k)) {
            assert_near(*gpu, *cpu, 16.0 * EPSILON * marginal.std().max((cpu - marginal.mean()).abs()));
        }
    }
}

/// The root mean square of the GPU's error over the expansion's own spread.
fn relative_error(engine: &Engine, pce: &Pce, size: usize) -> f64 {
    let points = pce.inputs().design(Design::Lhs, size, 0).unwrap();
    let [cpu, gpu] = [&Engine::cpu(), engine].map(|engine| engine.evaluate(pce, points.view()).unwrap());
    (cpu - gpu).pow2().mean().unwrap().sqrt() / pce.std().unwrap()
}

fn dense_expansion(dimension: usize, degree: usize) -> Pce {
    let basis =
        Basis::new(&inputs(vec![Marginal::uniform(-1.0, 1.0); dimension]), &Truncation::total_degree(degree)).unwrap();
    let mut random = Random(7);
    let coefficients =
        basis.terms().iter().map(|term| if term.interaction() == 0 { 1e6 } else { random.normal() }).collect();
    Pce::new(basis, coefficients).unwrap()
}

fn the_error_against_the_cpu_is_within_the_stated_bound(devices: &Devices) {
    for pce in [dense_expansion(3, 10), dense_expansion(8, 4), random_expansion(&mixed_inputs(10), 200, &mut Random(8))]
    {
        assert_near(relative_error(&devices.usual, &pce, 20_000), 0.0, 16.0 * EPSILON);
    }
    // So large a job has its coefficients in the shader's text.
    assert_near(relative_error(&devices.usual, &dense_expansion(8, 4), 400_000), 0.0, 16.0 * EPSILON);
}

fn an_expansion_too_large_for_one_shader_is_split(devices: &Devices) {
    for pce in [dense_expansion(8, 6), dense_expansion(140, 1)] {
        assert_near(relative_error(&devices.tiny, &pce, 5000), 0.0, 16.0 * EPSILON);
        let [cpu, gpu] =
            [&Engine::cpu(), &devices.tiny].map(|engine| engine.propagate(&pce, &Sampling::new(9000)).unwrap());
        assert_near(gpu.std() / cpu.std(), 1.0, 16.0 * EPSILON);
    }
}

fn counts_stay_exact_beyond_the_whole_numbers_of_f32(devices: &Devices) {
    let samples = (1 << 24) + 4099;
    let summary = devices
        .usual
        .propagate(&identity(Marginal::uniform(0.0, 1.0)), &Sampling::new(samples).thresholds([-1.0]))
        .unwrap();
    assert_eq!((summary.samples(), summary.exceedances()[0].probability), (samples, 1.0));
    assert_near(summary.kurtosis().unwrap(), 1.8, 2e-3);
}

fn the_result_does_not_depend_on_the_devices_limits(devices: &Devices) {
    let pce = random_expansion(&mixed_inputs(4), 20, &mut Random(9));
    let [usual, tiny] =
        [&devices.usual, &devices.tiny].map(|engine| engine.propagate(&pce, &Sampling::new(50_001)).unwrap());
    assert_eq!(
        (usual.mean(), usual.kurtosis(), usual.quantile(0.9)),
        (tiny.mean(), tiny.kurtosis(), tiny.quantile(0.9))
    );
}

/// Checks that `work` is a typed error on this engine, and gives the CPU's answer and a report once it may fall back.
fn assert_falls_back<T: PartialEq + std::fmt::Debug>(
    engine: &Engine,
    step: &str,
    work: impl Fn(&Engine) -> askey::Result<T>,
) {
    assert!(matches!(work(engine), Err(Error::Gpu { .. })));
    let lenient = engine.clone().with_cpu_fallback(true).with_threads(1).unwrap();
    assert_eq!(work(&lenient).unwrap(), work(&Engine::cpu()).unwrap());
    assert_eq!((lenient.backend().on_cpu, lenient.backend().warnings.len()), (vec![step.to_owned()], 1));
}

fn an_overflow_is_an_error_or_a_reported_fallback(devices: &Devices) {
    let basis = Basis::with_terms(&inputs([Marginal::normal(0.0, 1.0)]), vec![MultiIndex::from_degrees([20])]).unwrap();
    let pce = Pce::new(basis, vec![1.0]).unwrap();
    let far = array![[0.0], [1e3]];
    assert_falls_back(&devices.usual, "evaluation", |engine| engine.evaluate(&pce, far.view()));
    assert_falls_back(&devices.usual, "the design matrix", |engine| engine.design_matrix(pce.basis(), far.view()));
}

fn a_lost_device_is_an_error_or_a_reported_fallback(devices: &Devices) {
    let pce = identity(Marginal::normal(0.0, 1.0));
    let outcome = devices.lost.propagate(&pce, &Sampling::new(100));
    assert_eq!(outcome.unwrap_err().gpu_fault(), Some(askey::engine::GpuFault::Lost));
    assert_falls_back(&devices.lost, "sampling", |engine| Ok(engine.propagate(&pce, &Sampling::new(100))?.mean()));
}

fn a_quantile_below_the_rounding_gets_a_warning(devices: &Devices) {
    // x² = 1 + √2 ψ₂, whose quantile of 1e-4 is 1.6e-8: below what f32 resolves beside the constant.
    let basis = Basis::new(&inputs([Marginal::normal(0.0, 1.0)]), &Truncation::total_degree(2)).unwrap();
    let square = Pce::new(basis, vec![1.0, 0.0, 2f64.sqrt()]).unwrap();
    let quantile = |engine: &Engine| engine.propagate(&square, &Sampling::default()).unwrap().quantile(1e-4).unwrap();
    let cpu = quantile(&Engine::cpu());
    let gpu = quantile(&devices.usual);
    assert!(cpu.warning.is_none() && gpu.warning.is_some());
    assert!(gpu.interval.is_some_and(|[low, high]| low < 1.571e-8 && 1.571e-8 < high), "{gpu:?}");
}

fn a_study_leaves_nothing_to_the_cpu(devices: &Devices) {
    let study = Study::read("examples/ishigami.toml").unwrap();
    let [cpu, gpu] = [&Engine::cpu(), &devices.usual].map(|engine| study.run(engine).unwrap());
    assert!(gpu.backend.kind == BackendKind::Gpu && gpu.backend.on_cpu.is_empty() && gpu.warnings.is_empty());
    let [cpu, gpu] = [&cpu, &gpu].map(|result| result.outputs.get("y").unwrap());
    assert_near(gpu.quantiles[0].value, cpu.quantiles[0].value, 1e-4);
    assert_near(gpu.density.as_ref().unwrap().pdf[200], cpu.density.as_ref().unwrap().pdf[200], 1e-5);
}

/// An engine on the usual device, with a report of its own.
fn fresh(devices: &Devices) -> Engine {
    devices.usual.clone().with_threads(1).unwrap()
}

fn every_parametric_copula_is_drawn_on_the_device(devices: &Devices) {
    use askey::CopulaFamily::{Clayton, Frank, Gaussian, Gumbel, Student};
    for family in [Gaussian, Student { dof: 2.5 }, Student { dof: 30.0 }, Clayton, Gumbel, Frank] {
        for (size, tau) in [(2, 0.02), (3, 0.95), (7, 0.4), (2, if family == Frank { -0.6 } else { 0.6 })] {
            let names: Vec<String> = (1..=size).map(|k| format!("x{k}")).collect();
            let copula = askey::Copula::new(family, size, askey::Strength::Kendall(tau.into())).unwrap();
            let inputs = inputs(vec![Marginal::normal(0.0, 1.0); size]).with_copula(&names, copula).unwrap();
            let engine = fresh(devices);
            let gaps = engine.sample(&inputs, 20_000, 3).unwrap() - Engine::cpu().sample(&inputs, 20_000, 3).unwrap();
            assert_eq!(engine.backend().on_cpu, [""; 0], "{family:?} of {size} at {tau}");
            let greatest = gaps.fold(0.0, |most: f64, gap| most.max(gap.abs()));
            assert!(0.0 < greatest && greatest < 1e-4, "{family:?} of {size} at {tau}: {greatest:e}");
        }
    }
}

/// A formula of a standard normal `a` and a `b` that is uniform from 1 to 2.
fn formula(text: &str) -> askey::Graph {
    let laws = [("a", Marginal::normal(0.0, 1.0).unwrap()), ("b", Marginal::uniform(1.0, 2.0).unwrap())];
    askey::Graph::new(&askey::Inputs::independent(laws).unwrap(), [("y", text)]).unwrap()
}

fn summary(engine: &Engine, text: &str, sampling: &Sampling) -> askey::Result<askey::Summary> {
    Ok(engine.propagate_model(&formula(text), sampling)?.remove(0))
}

fn a_formula_under_a_copula_leaves_nothing_to_the_cpu(devices: &Devices) {
    let text = "[inputs]\na = { distribution = 'normal', mean = 0, std = 1 }\nb = { distribution = 'gamma', shape = 2, scale = 1 }\n\
                [[copula]]\ntype = 'clayton'\ninputs = ['a', 'b']\ntheta = 2\n\
                [model]\ny = 'exp(a)*b'\n[surrogate]\ntype = 'none'\n[analysis]\nsamples = 100000";
    let study = Study::parse("s.toml", text).unwrap();
    let [cpu, gpu] = [&Engine::cpu(), &devices.usual].map(|engine| study.run(engine).unwrap());
    assert_eq!((&gpu.backend.on_cpu, &gpu.warnings), (&Vec::new(), &cpu.warnings));
    let [cpu, gpu] = [&cpu, &gpu].map(|result| result.outputs.get("y").unwrap());
    assert_near(gpu.mean / cpu.mean, 1.0, 16.0 * EPSILON);
    assert_near(gpu.std / cpu.std, 1.0, 16.0 * EPSILON);
    assert_ne!(gpu.mean, cpu.mean);
}

fn a_formula_that_single_precision_spoils_runs_on_the_cpu_and_says_why(devices: &Devices) {
    let sampling = Sampling::new(20_000);
    for (text, cause) in [
        ("sqrt(1 + 1e-6 * exp(a)) - 1", "cancel"),
        ("1e7 + a", "varies little"),
        ("sqrt(1 + 1e-3 * exp(4 * a)) - 1", "cancel"),
        ("1e8 + (a > 3.9)", "varies little"),
        ("log(1 + exp(100 * a))", "overflows"),
        ("1e60 * a", "overflows"),
        ("1e-60 * a * 1e60", "overflows"),
        ("1e-30 * a * 1e-30", "single precision"),
        ("1e-40 * a", "single precision"),
        ("exp(4 * (a^3 - 28) * (a > 3.6))", "overflows"),
        ("1e-50 * (a > 3.7)", "constant"),
    ] {
        let engine = fresh(devices);
        let found = summary(&engine, text, &sampling).unwrap();
        assert_eq!(found.std(), summary(&Engine::cpu(), text, &sampling).unwrap().std(), "{text}");
        assert_eq!(engine.backend().on_cpu, ["sampling the model"], "{text}");
        assert!(engine.backend().warnings[0].contains(cause), "{text}: {:?}", engine.backend().warnings);
    }
    let carried = ["exp(8 * a)", "1e25 * a * b", "1e-25 * a / b", "300 + a", "if(a > 0, log(a), sqrt(-a))", "a > b"];
    for text in carried.into_iter().chain(["a < 3.7"]) {
        let engine = fresh(devices);
        let [cpu, gpu] = [&Engine::cpu(), &engine].map(|engine| summary(engine, text, &sampling).unwrap());
        assert_eq!(engine.backend().on_cpu, [""; 0], "{text}");
        assert_near(gpu.std() / cpu.std(), 1.0, 1e-5);
        assert_eq!(gpu.quantile(0.01).unwrap().warning, cpu.quantile(0.01).unwrap().warning, "{text}");
    }
}

fn a_domain_error_is_reported_as_on_the_cpu(devices: &Devices) {
    // The first fails in the pilot, and the others only after it.
    for text in [
        "log(a)",
        "sqrt(a + 4.3)",
        "min(0, asin(a / 4.3))",
        "(a + 4.3)^b",
        "b / floor(min(1, abs(a - 4.9)))",
        "if(a < -1, sqrt(a + 4.3), b)",
    ] {
        let sampling = Sampling::new(1_000_000);
        let expected = summary(&Engine::cpu(), text, &sampling).unwrap_err();
        assert!(matches!(expected, Error::ModelNotFinite { .. }), "{expected}");
        for engine in [&devices.usual, &devices.tiny] {
            assert_eq!(summary(engine, text, &sampling).unwrap_err().to_string(), expected.to_string());
        }
    }
}

fn a_rare_overflow_is_made_good_by_the_host(devices: &Devices) {
    // The exponential overflows f32 from a = 4.4 on, and the output is 20 a there.
    let text = "log(1 + exp(20 * a)) + b";
    let sampling = Sampling::new(2_000_000).thresholds([92.0]);
    let engine = fresh(devices);
    let [cpu, gpu] = [&Engine::cpu(), &engine].map(|engine| summary(engine, text, &sampling).unwrap());
    assert!(cpu.exceedances()[0].probability > 0.0 && engine.backend().on_cpu.is_empty(), "{:?}", engine.backend());
    assert_eq!(gpu.exceedances()[0].probability, cpu.exceedances()[0].probability);
    assert_near(gpu.kurtosis().unwrap() / cpu.kurtosis().unwrap(), 1.0, 16.0 * EPSILON);
}

fn the_atoms_of_a_formula_do_not_pass_a_threshold_that_they_lie_on(devices: &Devices) {
    let engine = fresh(devices);
    let found = summary(&engine, "min(max(a, -0.7), 0.1)", &Sampling::new(100_000).thresholds([-0.7, 0.1])).unwrap();
    assert!(engine.backend().on_cpu.is_empty());
    assert_near(found.exceedances()[0].probability, 0.758, 0.005);
    assert_eq!((found.exceedances()[1].probability, found.quantile(0.9).unwrap().value), (0.0, 0.1));
}

fn values_within_rounding_of_a_threshold_are_counted_by_the_host(devices: &Devices) {
    // Each with its probability: Φ(0.6), 1 − Φ(ln(ln 10⁷) / 4), and two that are certain.
    for (text, threshold, probability) in [
        ("min(1, (max(a + 0.6, 0) / 2)^5)", 0.0, 0.7257),
        ("1 - exp(-exp(4 * a))", 0.999_999_9, 0.2435),
        ("tanh(3 * a)", -1.0, 1.0),
        ("min(a, 3.7)", 3.7, 0.0),
    ] {
        let engine = fresh(devices);
        let found = summary(&engine, text, &Sampling::new(200_000).thresholds([threshold])).unwrap();
        let [low, high] = found.exceedances()[0].interval;
        assert!((found.exceedances()[0].probability - probability).abs() <= high - low, "{text}: {low} to {high}");
        assert!(engine.backend().warnings[0].contains("which side"), "{text}: {:?}", engine.backend());
    }
    let engine = fresh(devices);
    summary(&engine, "max(a, 0) * b", &Sampling::new(200_000).thresholds([0.0, 1.0, 7.0, 99.0])).unwrap();
    assert_eq!(engine.backend().on_cpu, [""; 0]);
}

fn a_rare_tie_of_discrete_values_is_decided_as_on_the_cpu(devices: &Devices) {
    for (values, condition, holds) in [
        ([20_240_101.0, 20_240_105.0], "d == 20240104", false),
        ([0.1, 0.2], "d + 0.1 > 0.3", true),
        ([0.25, 0.3], "floor(d / 0.1) == 3", false),
        ([0.1, 0.2], "d == 0.2", true),
    ] {
        let text = format!(
            "[inputs]\na = {{ distribution = 'normal', mean = 0, std = 1 }}\n\
             d = {{ distribution = 'discrete', values = {values:?}, weights = [1, 1e-4] }}\n\
             [model]\ny = 'a + 100 * ({condition})'\n[surrogate]\ntype = 'none'\n\
             [analysis]\nsamples = 200000\nthresholds = [50]\nindices = []"
        );
        let study = Study::parse("s.toml", &text).unwrap();
        let [cpu, gpu] = [&Engine::cpu(), &devices.usual].map(|engine| study.run(engine).unwrap());
        let [cpu, gpu] = [&cpu, &gpu].map(|result| result.outputs.get("y").unwrap().exceedance[0].probability);
        assert_eq!((gpu, gpu > 0.0), (cpu, holds), "{condition}");
    }
}

/// In tenths the same model has whole values, which nothing rounds, and δ does not depend on the unit.
fn delta_keeps_the_ties_that_rounding_parts(devices: &Devices) {
    let delta = |engine: &Engine, values: [f64; 3]| {
        let term = || Marginal::discrete(&values, None);
        let laws = inputs([term(), term(), Marginal::discrete(&[1.0, 2.0, 3.0], None)]);
        let model = askey::Graph::new(&laws, [("y", "(x1 + x2) * x3")]).unwrap();
        *engine.delta(&model, &askey::Delta::options(), &Sampling::new(20_000)).unwrap().index.get("x3").unwrap()
    };
    let exact = delta(&Engine::cpu(), [1.0, 2.0, 3.0]);
    assert_near(delta(&Engine::cpu(), [0.1, 0.2, 0.3]), exact, 1e-12);
    assert_near(delta(&fresh(devices), [0.1, 0.2, 0.3]), exact, 1e-12);

    let of_crowded =
        |engine: &Engine| engine.delta(&crowded(), &askey::Delta::options(), &Sampling::new(20_000)).unwrap();
    assert_eq!(of_crowded(&fresh(devices)), of_crowded(&Engine::cpu()));
}

fn sampled_indices_of_a_formula_agree_with_the_cpu(devices: &Devices) {
    let model = formula("sin(a) * b + b^2");
    let sampling = Sampling::new(20_000);
    let none = askey::Groups::default();
    let indices = |engine: &Engine| {
        let sobol = engine.sobol(&model, &askey::Sobol::options().second_order(true), &sampling).unwrap();
        let kucherenko = engine.kucherenko(&model, &none, &sampling).unwrap();
        let moves = engine.chun_han_tak(&model, &sampling).unwrap();
        let all = [sobol.first, sobol.total, sobol.second, kucherenko.first, kucherenko.total, moves.index];
        all.iter().flat_map(|named| named.iter().map(|(_, index)| *index)).collect::<Vec<f64>>()
    };
    let engine = fresh(devices);
    let found = indices(&engine);
    assert!(found.len() == 11 && engine.backend().on_cpu.is_empty());
    found.into_iter().zip(indices(&Engine::cpu())).for_each(|(gpu, cpu)| assert_near(gpu, cpu, 1e-5));

    let engine = fresh(devices);
    let tiny = engine.sobol(&formula("1e-20 * a * 1e-20"), &askey::Sobol::options(), &sampling).unwrap();
    assert_near(*tiny.total.get("a").unwrap(), 1.0, 0.05);
    assert_eq!(engine.backend().on_cpu, ["sampling the model"]);
}

fn kernels_stay_on_the_gpu_unless_their_weights_cancel(devices: &Devices) {
    let ishigami = std::fs::read_to_string("examples/ishigami.toml").unwrap();
    let smooth = ishigami.replace("sin(x1) + 7*sin(x2)^2 + 0.1*x3^4*sin(x1)", "exp(x1 / 4) * (4 + x2) + x3");
    for (text, surrogate, stays) in [
        (ishigami.replace("150", "500"), "type = \"svr\"\nkernel = \"gaussian\"", true),
        (smooth.replace("+ x3", "+ x3 + 0.5 * sin(1e5 * x3)"), "type = \"kriging\"", true),
        (smooth, "type = \"kriging\"", false),
    ] {
        let study =
            Study::parse("s.toml", &format!("{text}[surrogate]\n{surrogate}")).unwrap().with_samples(5000).unwrap();
        let [result, reference] = [&devices.usual, &Engine::cpu()].map(|engine| study.run(engine).unwrap());
        let is_warned = result.warnings.iter().any(|warning| warning.contains("single precision"));
        assert_eq!((result.backend.on_cpu.is_empty(), is_warned), (stays, !stays), "{:?}", result.warnings);
        assert_near(result.outputs.get("y").unwrap().std, reference.outputs.get("y").unwrap().std, 1e-3);
    }
}

fn the_benchmark_measures_every_adapter(_: &Devices) {
    let benchmark = askey::Benchmark::run(&Engine::cpu(), 2000).unwrap();
    assert!(benchmark.devices.iter().filter_map(|device| device.adapter.clone()).eq(askey::adapters()));
    for device in &benchmark.devices[1..] {
        assert_eq!(device.jobs.len(), 4, "{:?}", device.fault);
        assert!(device.jobs.iter().filter_map(|job| job.error).all(|error| 0.0 < error && error < 1e-4), "{device:?}");
        assert!(device.peak.unwrap() > 0.0 && device.jobs[..3].iter().all(|job| job.share_of_peak.unwrap() > 0.0));
        assert!(device.jobs.iter().all(|job| job.traffic.unwrap().round_trips == 1), "{device:?}");
        assert!(device.jobs.iter().all(|job| job.compute_seconds.is_some() == job.transfer_seconds.is_some()));
        assert!(!device.adapter.as_ref().unwrap().software || benchmark.to_string().contains("software"));
    }
}

fn a_workgroup_of_64_lanes_is_enough(devices: &Devices) {
    facts::the_fused_pass_summarises_the_sampled_points(&devices.narrow, EPSILON);
}

fn progress_is_told_up_to_the_last_point(devices: &Devices) {
    let (sender, events) = std::sync::mpsc::channel();
    let engine = devices.usual.clone().with_observer(move |event| {
        if let askey::Event::Progress { done, .. } = event {
            sender.send(done).unwrap();
        }
    });
    engine.propagate(&identity(Marginal::uniform(0.0, 1.0)), &Sampling::new(9_000_000)).unwrap();
    let done: Vec<u64> = events.try_iter().collect();
    assert!(done.len() == 3 && done.is_sorted() && done[2] == 9_000_000, "{done:?}");
}

fn gradients_agree_with_the_cpu(devices: &Devices) {
    for (name, surrogate) in zoo::EVERY_TYPE.iter() {
        let engine = Engine::on_device(devices.device.clone(), devices.queue.clone()).unwrap();
        let points = surrogate.inputs().design(Design::Lhs, 1000, 2).unwrap();
        let expected = Engine::cpu().gradients(surrogate, points.view()).unwrap();
        let errors = engine.gradients(surrogate, points.view()).unwrap() - &expected;
        for (errors, expected) in errors.columns().into_iter().zip(expected.columns()) {
            assert!(errors.pow2().sum() <= 1e-8 * expected.pow2().sum(), "{name}");
        }
        assert!(name != zoo::HOSTILE || engine.backend().on_cpu.is_empty(), "{:?}", engine.backend());
    }
}

fn a_cancelled_pass_ends_and_leaves_the_device_sound(devices: &Devices) {
    let cancellation = askey::engine::Cancellation::new();
    let engine = devices.usual.clone().with_cpu_fallback(true).with_cancellation(&cancellation);
    let engine = engine.with_observer(move |_| cancellation.cancel());
    let normal = identity(Marginal::normal(5.0, 1.0));
    assert_eq!(engine.propagate(&normal, &Sampling::new(1 << 39)).unwrap_err(), Error::Cancelled);
    assert_near(devices.usual.propagate(&normal, &Sampling::new(100_000)).unwrap().mean(), 5.0, 0.02);
}
