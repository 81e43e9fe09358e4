// The sum of one vector from each lane, along a tree. All lanes of the workgroup must call it.

var<workgroup> sums: array<vec4f, WORKGROUP>;

fn workgroup_sum(lane: u32, own: vec4f) -> vec4f {
    sums[lane] = own;
    workgroupBarrier();
    for (var width = WORKGROUP / 2u; width > 0u; width /= 2u) {
        if lane < width {
            sums[lane] += sums[lane + width];
        }
        workgroupBarrier();
    }
    return sums[0];
}
