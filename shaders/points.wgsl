// Standardised variables from the caller's points: all points of one input, then those of the next.

@group(0) @binding(2) var<storage, read> variables: array<f32>;

fn given_variable(factor: u32, point: u32) -> f32 {
    return variables[factor * job.count + point];
}
