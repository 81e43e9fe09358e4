// Standardised variables from the host: for each 64 points, a row for each of `job.option` variables.

@group(0) @binding(2) var<storage, read> variables: array<f32>;

fn given_variable(factor: u32, point: u32) -> f32 {
    return variables[(point / 64u * job.option + factor) * 64u + point % 64u];
}
