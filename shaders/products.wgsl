// For pairs of outputs, the sums of a, b and a b over each run of values. A workgroup takes one pair and one run.
// `job.option` is the number of values of an output, and `job.start` the first pair.

@group(0) @binding(2) var<storage, read> values: array<f32>;
@group(0) @binding(3) var<storage, read> pairs: array<vec2u>;
@group(0) @binding(4) var<storage, read_write> partials: array<vec4f>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let runs = (job.option + RUN - 1u) / RUN;
    let starts = pairs[job.start + group.x / runs] * job.option;
    let first = group.x % runs * RUN;
    var sum = vec4f();
    for (var item = first + lane; item < min(job.option, first + RUN); item += WORKGROUP) {
        let a = values[starts.x + item];
        let b = values[starts.y + item];
        sum += vec4f(a, b, a * b, 0.0);
    }
    sum = workgroup_sum(lane, sum);
    if lane == 0u {
        partials[job.start * runs + group.x] = sum;
    }
    count_done(group.x, lane, 1u);
}
