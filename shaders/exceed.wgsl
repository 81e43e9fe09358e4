// Counts the values above one threshold.

@group(0) @binding(2) var<storage, read> values: array<f32>;
@group(0) @binding(4) var<storage, read_write> counts: array<atomic<u32>>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let end = min(job.count, (group.x + 1u) * RUN);
    var above = 0u;
    for (var item = group.x * RUN + lane; item < end; item += WORKGROUP) {
        above += u32(values[job.start + item] > job.threshold);
    }
    if above > 0u {
        atomicAdd(&counts[job.slot], above);
    }
    count_done(group.x, lane, RUN);
}
