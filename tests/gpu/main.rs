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
mod formulas;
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
        formulas::a_formula_under_a_copula_leaves_nothing_to_the_cpu,
        formulas::a_formula_that_single_precision_spoils_runs_on_the_cpu_and_says_why,
        formulas::a_domain_error_is_reported_as_on_the_cpu,
        formulas::a_rare_overflow_is_made_good_by_the_host,
        formulas::values_within_rounding_of_a_threshold_are_counted_by_the_host,
        formulas::a_rare_tie_of_discrete_values_is_decided_as_on_the_cpu,
        formulas::delta_keeps_the_ties_that_rounding_parts,
        formulas::the_atoms_of_a_formula_do_not_pass_a_threshold_that_they_lie_on,
        formulas::sampled_indices_of_a_formula_agree_with_the_cpu,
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
