// Threefry-4x32-20, the twin of src/math/threefry.rs. It has no loop, so it spends none of a driver's loop budget.

fn threefry_round(x: vec4u, turns: vec2u) -> vec4u {
    let sums = x.xz + x.yw;
    let turned = (x.yw << turns) | (x.yw >> (vec2u(32u) - turns));
    let mixed = turned ^ sums;
    return vec4u(sums.x, mixed.y, sums.y, mixed.x);
}

fn even_rounds(x: vec4u) -> vec4u {
    let half_way = threefry_round(threefry_round(x, vec2u(10u, 26u)), vec2u(11u, 21u));
    return threefry_round(threefry_round(half_way, vec2u(13u, 27u)), vec2u(23u, 5u));
}

fn odd_rounds(x: vec4u) -> vec4u {
    let half_way = threefry_round(threefry_round(x, vec2u(6u, 20u)), vec2u(17u, 11u));
    return threefry_round(threefry_round(half_way, vec2u(25u, 10u)), vec2u(18u, 20u));
}

fn threefry(key: vec4u, counter: vec4u) -> vec4u {
    let parity = 0x1BD11BDAu ^ key.x ^ key.y ^ key.z ^ key.w;
    let x1 = even_rounds(counter + key) + vec4u(key.yzw, parity + 1u);
    let x2 = odd_rounds(x1) + vec4u(key.zw, parity, key.x + 2u);
    let x3 = even_rounds(x2) + vec4u(key.w, parity, key.x, key.y + 3u);
    let x4 = odd_rounds(x3) + vec4u(parity, key.xy, key.z + 4u);
    return even_rounds(x4) + vec4u(key.xyz, key.w + 5u);
}

// The probability that a word stands for, less one half.
fn centred_probability(word: u32) -> f32 {
    return (f32(bitcast<i32>(word ^ 0x80000000u)) + 0.5) * 0x1p-32f;
}
