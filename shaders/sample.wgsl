// Standardised variables from the generator, the twin of src/engine/cpu/sample.rs.

// The cubic pieces of all quantile tables, and the steps of all discrete laws.
@group(0) @binding(2) var<storage, read> pieces: array<vec4f>;

const TABLE_REACH: f32 = 8.5;

// The words of inputs 4 * group to 4 * group + 3.
fn words(point: u32, group: u32) -> vec4u {
    let low = job.first.x + point;
    return threefry(job.key, vec4u(low, job.first.y + u32(low < point), group, 0u));
}

fn uniform_variable(word: u32) -> f32 {
    return sqrt(12.0) * centred_probability(word);
}

// Wichura's seven-digit quantile (AS 241). An f32 probability is coarse near 1, so the tail's comes from the integer.
fn normal_score(word: u32) -> f32 {
    let q = centred_probability(word);
    let c = max(0.180625 - q * q, 0.0);
    let central = q * (((59.10937472 * c + 159.29113202) * c + 50.434271938) * c + 3.3871327179);
    let central_divisor = ((67.1875636 * c + 78.757757664) * c + 17.895169469) * c + 1.0;
    let r = sqrt(-log((f32(min(word, ~word)) + 0.5) * 0x1p-32f)) - 1.6;
    let tail = sign(q) * (((0.17023821103 * r + 1.3067284816) * r + 2.75681539) * r + 1.4234372777);
    let tail_divisor = (0.12021132975 * r + 0.7370016425) * r + 1.0;
    let is_central = abs(q) <= 0.425;
    return select(tail, central, is_central) / select(tail_divisor, central_divisor, is_central);
}

// The variable at a score, from the table of `count` pieces at `start`.
fn table_variable(start: u32, count: u32, score: f32) -> f32 {
    // Measured from the middle, so that small scores keep their digits.
    let middle = f32(count / 2u);
    let position = clamp(score, -TABLE_REACH, TABLE_REACH) * (middle / TABLE_REACH);
    let left = clamp(floor(position), -middle, middle - 1.0);
    let piece = pieces[start + u32(left + middle)];
    let x = position - left;
    return ((piece.w * x + piece.z) * x + piece.y) * x + piece.x;
}

// The value of the first of `count` steps whose last score is not below this one.
fn step_variable(start: u32, count: u32, score: f32) -> f32 {
    var lower = start;
    var upper = start + count - 1u;
    while lower < upper {
        let middle = (lower + upper) / 2u;
        if pieces[middle].y < score {
            lower = middle + 1u;
        } else {
            upper = middle;
        }
    }
    return pieces[lower].x;
}
