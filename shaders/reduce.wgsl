// The moments of each run of values: short sums in f32, then a tree across the workgroup. The host merges in f64.

struct Partial {
    // The sums of ((value - centre) / scale)^k for k = 1 to 4. The scale keeps the fourth power from overflowing.
    powers: vec4f,
    centre: f32,
    scale: f32,
    least: f32,
    greatest: f32,
}

@group(0) @binding(2) var<storage, read> values: array<f32>;
@group(0) @binding(4) var<storage, read_write> partials: array<Partial>;

var<workgroup> extents: array<vec3f, WORKGROUP>;

// Joins two triples of sum, least and greatest.
fn join(a: vec3f, b: vec3f) -> vec3f {
    return vec3f(a.x + b.x, min(a.y, b.y), max(a.z, b.z));
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let first = job.start + group.x * RUN;
    let end = job.start + min(job.count, (group.x + 1u) * RUN);

    var extent = vec3f(0.0, values[first], values[first]);
    for (var item = first + lane; item < end; item += WORKGROUP) {
        extent = join(extent, vec3f(values[item]));
    }
    extents[lane] = extent;
    workgroupBarrier();
    for (var width = WORKGROUP / 2u; width > 0u; width /= 2u) {
        if lane < width {
            extents[lane] = join(extents[lane], extents[lane + width]);
        }
        workgroupBarrier();
    }
    extent = extents[0];

    let centre = clamp(extent.x / f32(end - first), extent.y, extent.z);
    let scale = max(extent.z - extent.y, 1e-30);
    var powers = vec4f();
    for (var item = first + lane; item < end; item += WORKGROUP) {
        let d = (values[item] - centre) / scale;
        powers += vec4f(d, d * d, d * d * d, d * d * d * d);
    }
    powers = workgroup_sum(lane, powers);

    if lane == 0u {
        partials[job.slot + group.x] = Partial(powers, centre, scale, extent.y, extent.z);
    }
    count_done(group.x, lane, RUN);
}
