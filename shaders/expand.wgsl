// The frame around `expand`, which src/engine/gpu/codegen.rs writes from an expansion's tree.

// A small job reads its coefficients from here, so that expansions with the same terms share a pipeline.
@group(0) @binding(1) var<uniform> coefficients: array<vec4f, 512>;

// All points of one output, then those of the next.
@group(0) @binding(4) var<storage, read_write> values: array<f32>;

// This changes no value. Without it Mesa's software driver moves the whole sum into the loop that stores one lane at a
// time, and takes three times as long.
fn finished(sum: f32) -> f32 {
    return max(sum, -3.4e38);
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let point = group.x * WORKGROUP + lane;
    if point < job.count {
        expand(point);
    }
    count_done(group.x, lane, WORKGROUP);
}
