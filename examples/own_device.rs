//! Evaluates a surrogate on the application's own wgpu device, and compares the values with the CPU's.

use askey::{Design, Engine, Inputs, Marginal, Pce, ndarray::Axis, wgpu};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let Ok(adapter) = pollster::block_on(instance.request_adapter(&Default::default())) else {
        println!("There is no GPU adapter, and so nothing to compare.");
        return Ok(());
    };
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let gpu = Engine::on_device(device, queue)?;
    let cpu = Engine::cpu();

    let inputs = Inputs::independent([("a", Marginal::normal(1.0, 0.2)?), ("b", Marginal::uniform(0.0, 2.0)?)])?;
    let x = inputs.design(Design::Lhs, 60, 0)?;
    let y = x.map_axis(Axis(1), |run| run[0] * run[1].exp());
    let pce = Pce::options().fit(&inputs, x.view(), y.view())?;

    let points = cpu.sample(&inputs, 100_000, 1)?;
    let on_gpu = gpu.evaluate(&pce, points.view())?;
    let on_cpu = cpu.evaluate(&pce, points.view())?;
    let gap = (&on_gpu - &on_cpu).fold(0.0, |gap, difference| difference.abs().max(gap));
    println!("{}: mean {:.6}", gpu.backend().name, on_gpu.sum() / on_gpu.len() as f64);
    println!("{}: mean {:.6}", cpu.backend().name, on_cpu.sum() / on_cpu.len() as f64);
    println!("f32 and f64 differ by at most {:.1e} standard deviations", gap / pce.std()?);
    Ok(())
}
