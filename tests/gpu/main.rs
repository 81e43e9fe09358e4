//! The tests that need a GPU adapter; a software one will do.
//!
//! With none they are reported as ignored, with the reason. `ASKEY_REQUIRE_GPU=1` makes that a failure.

#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../common/engine.rs"]
mod facts;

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
    /// An engine whose device has been destroyed.
    lost: Engine,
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
        max_compute_workgroups_per_dimension: 65,
        ..wgpu::Limits::downlevel_defaults()
    });
    let tiny = Engine::on_device(device, queue)?;
    let (device, queue) = open(wgpu::Limits::downlevel_defaults());
    let lost = Engine::on_device(device.clone(), queue)?;
    device.destroy();
    Ok(Devices { usual, tiny, lost })
}

fn main() {
    let (devices, required) = (devices(), std::env::var_os("ASKEY_REQUIRE_GPU").is_some_and(|value| value != "0"));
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
        ($($test:ident),*) => {$(trials.push(trial(stringify!($test).into(), $test));)*};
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
        only_a_copula_other_than_the_gaussian_is_left_to_the_cpu,
        kernels_stay_on_the_gpu_unless_their_weights_cancel,
        a_study_leaves_nothing_to_the_cpu,
        the_benchmark_measures_every_adapter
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
    let (pce, far) = (Pce::new(basis, vec![1.0]).unwrap(), array![[0.0], [1e3]]);
    assert_falls_back(&devices.usual, "evaluation", |engine| engine.evaluate(&pce, far.view()));
    assert_falls_back(&devices.usual, "the design matrix", |engine| engine.design_matrix(pce.basis(), far.view()));
}

fn a_lost_device_is_an_error_or_a_reported_fallback(devices: &Devices) {
    let pce = identity(Marginal::normal(0.0, 1.0));
    assert_falls_back(&devices.lost, "sampling", |engine| Ok(engine.propagate(&pce, &Sampling::new(100))?.mean()));
}

fn a_quantile_below_the_rounding_gets_a_warning(devices: &Devices) {
    // x² = 1 + √2 ψ₂, whose quantile of 1e-4 is 1.6e-8: below what f32 resolves beside the constant.
    let basis = Basis::new(&inputs([Marginal::normal(0.0, 1.0)]), &Truncation::total_degree(2)).unwrap();
    let square = Pce::new(basis, vec![1.0, 0.0, 2f64.sqrt()]).unwrap();
    let quantile = |engine: &Engine| engine.propagate(&square, &Sampling::default()).unwrap().quantile(1e-4).unwrap();
    let (cpu, gpu) = (quantile(&Engine::cpu()), quantile(&devices.usual));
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

fn only_a_copula_other_than_the_gaussian_is_left_to_the_cpu(devices: &Devices) {
    for (family, steps) in [(askey::CopulaFamily::Gaussian, 0), (askey::CopulaFamily::Frank, 1)] {
        let basis = Basis::new(&facts::dependent_inputs(family), &Truncation::total_degree(1)).unwrap();
        let engine = devices.usual.clone().with_threads(1).unwrap();
        engine.propagate(&Pce::new(basis, vec![1.0; 7]).unwrap(), &Sampling::new(1000)).unwrap();
        assert_eq!((engine.backend().on_cpu.len(), engine.backend().warnings.len()), (steps, 0));
    }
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
        assert!(!device.adapter.as_ref().unwrap().software || benchmark.to_string().contains("software"));
    }
}
