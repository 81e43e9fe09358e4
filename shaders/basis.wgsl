// The design matrix: one invocation for each term at each point. `job.option` is the number of points.

@group(0) @binding(2) var<storage, read> variables: array<f32>;

// Where each term's factors start and end; then each factor's input, degree and first step; then the steps' slope,
// offset and weight of the degree before.
@group(0) @binding(3) var<storage, read> recipe: array<u32>;

@group(0) @binding(4) var<storage, read_write> matrix: array<f32>;

fn polynomial(t: f32, degree: u32, first_step: u32) -> f32 {
    var current = 1.0;
    var before = 0.0;
    for (var at = first_step; at < first_step + 3u * degree; at += 3u) {
        let recurrence = bitcast<vec3f>(vec3u(recipe[at], recipe[at + 1u], recipe[at + 2u]));
        let next = (recurrence.x * t + recurrence.y) * current + recurrence.z * before;
        before = current;
        current = next;
    }
    return current;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let entry = group.x * WORKGROUP + lane;
    if entry < job.count {
        let term = entry / job.option;
        let point = entry % job.option;
        var product = 1.0;
        for (var at = recipe[term]; at < recipe[term + 1u]; at += 3u) {
            product *= polynomial(variables[recipe[at] * job.option + point], recipe[at + 1u], recipe[at + 2u]);
        }
        matrix[entry] = product;
    }
    count_done(group.x, lane, WORKGROUP);
}
