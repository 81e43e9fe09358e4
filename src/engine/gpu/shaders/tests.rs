//! What can be checked of the shaders without a device.

use std::mem::offset_of;

use naga::valid::{Capabilities, ValidationFlags, Validator};

use super::*;
use crate::engine::gpu::compile::compile;
use crate::engine::gpu::embedded::Embedded;
use crate::engine::gpu::exact_sum::SUM_WORDS;
use crate::engine::gpu::kernel_tiles::{GAUSSIAN_END, MOST_ENTRIES};
use crate::engine::gpu::pieces::LONGEST;
use crate::engine::gpu::tally::PAGES_START;
use crate::engine::sink::histogram;
use crate::engine::tests::Random;
use crate::engine::{Layout, Sampler, Sealed};
use crate::{Basis, Copula, CopulaFamily, Inputs, Marginal, Pce, Strength, Truncation};

fn all_sources() -> Vec<String> {
    let marginals = [Marginal::uniform(0.0, 1.0), Marginal::normal(0.0, 1.0), Marginal::gamma(2.0, 1.0)];
    let laws = marginals.into_iter().chain([Marginal::discrete(&[0.0, 1.0, 2.0, 4.0], None)]).map(Result::unwrap);
    let copula = Copula::new(CopulaFamily::Gaussian, 3, Strength::Kendall((-0.2).into())).unwrap();
    let inputs = Inputs::independent(["a", "b", "c", "d"].into_iter().zip(laws))
        .unwrap()
        .with_copula(&["d", "b", "c"], copula)
        .unwrap();
    let pce = Pce::new(Basis::new(&inputs, &Truncation::total_degree(3)).unwrap(), vec![1.0; 35]).unwrap();
    let x = inputs.design(crate::Design::Lhs, 200, 0).unwrap();
    let y = x.column(0).mapv(|a| (a - 0.5).abs());
    let kriging =
        crate::surrogate::Kriging::options().length_scales([1.0; 4]).fit(&inputs, x.view(), y.view()).unwrap();
    let hdmr = crate::surrogate::Hdmr::options().splines(true).folds(0).fit(&inputs, x.view(), y.view()).unwrap();
    let functions = [Sealed::function(&[&pce]), Sealed::function(&[&kriging]), Sealed::function(&[&hdmr])];
    let mut programs: Vec<_> = (0..8).map(|seed| Random::new(seed, 30).program()).collect();
    let mut embedded = Vec::new();
    for function in functions.map(Result::unwrap) {
        let own = Embedded::new(&function.at_given_points(), 4).unwrap();
        embedded.extend(own.in_buffers(&own.statements(100).bodies));
        let main = "@compute @workgroup_size(1) fn main() {\n    _ = fit(array(1.0, 2.0, 3.0, 4.0));\n}";
        embedded.push(own.function("fit").unwrap() + main);
        programs.push(function.at_given_points());
        let in_net = Sampler::new(&inputs, 0).in_net(1 << 40).unwrap();
        programs.push(in_net.of_function(&Layout::PLAIN, &function, &function.draws()));
        let scrambled = Sampler::new(&inputs, 0).in_scrambles(2, 5000).unwrap();
        programs.push(scrambled.of_function(&Layout::Mixtures(Vec::new()), &function, &function.draws()));
        programs.push(Sampler::new(&inputs, 0).of_function(&Layout::Paired, &function, &function.draws()));
    }
    let compiled = programs
        .iter()
        .zip([1.0, 1e12, 1.0].iter().cycle())
        .map(|(own, points)| compile(&own.optimised(), *points, LONGEST));
    let generated = compiled.flat_map(|compiled| compiled.shaders).map(|shader| shader.in_job());
    let of_sinks = [64, 256].into_iter().flat_map(|lanes| [CELLS, TALLY].map(|source| with_lanes(source, lanes)));
    [KERNEL_SUM, PRODUCTS].map(String::from).into_iter().chain(of_sinks).chain(generated).chain(embedded).collect()
}

fn parse(source: &str) -> naga::Module {
    naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)))
}

#[test]
fn every_shader_needs_no_capability_and_translates_for_every_back_end() {
    for source in all_sources() {
        let module = parse(&source);
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        assert!(!naga::back::spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        // The version of macOS 10.13.
        let metal = naga::back::msl::Options { lang_version: (2, 0), ..Default::default() };
        let (msl, _) = naga::back::msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
        let mut hlsl = String::new();
        let (options, pipeline) = Default::default();
        naga::back::hlsl::Writer::new(&mut hlsl, &options, &pipeline).write(&module, &info, None).unwrap();
        assert!(msl.contains("kernel void") && hlsl.contains("numthreads("));
        let in_workgroup = module.global_variables.iter().filter(|(_, own)| own.space == naga::AddressSpace::WorkGroup);
        let bytes: u32 = in_workgroup.map(|(_, own)| module.types[own.ty].inner.size(module.to_ctx())).sum();
        assert!(bytes as usize <= WORKGROUP_MEMORY);
    }
}

#[test]
fn no_entry_point_returns_early_and_no_shader_uses_an_inexact_sine() {
    for source in all_sources() {
        let body = source.split("fn main").nth(1).and_then(|rest| rest.split("\n}").next()).unwrap();
        assert!(!body.contains("return"), "a return could skip a barrier or the count: {body}");
        assert!(!source.contains("sin(") && !source.contains("cos("));
    }
}

/// A structure's size and its members' offsets, as the shader lays them out.
fn layout(source: &str, name: &str) -> (usize, Vec<(String, usize)>) {
    let module = parse(source);
    let found = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap().1;
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no structure") };
    (*span as usize, members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect())
}

macro_rules! host_layout {
    ($name:ty: $($field:ident),*) => {
        (size_of::<$name>(), vec![$((stringify!($field).to_owned(), offset_of!($name, $field))),*])
    };
}

#[test]
fn host_and_shader_agree_on_layouts_and_constants() {
    let job = host_layout!(Arguments: key, options, record_words, payload_start, scratch_start, flags_start, tile_bits, copies,
        outputs, notes, slots_start, slot_words, padding);
    assert_eq!(layout(PRODUCTS, "Job"), job);
    let in_buffers = format!("{IN_BUFFERS}const INPUTS = 1u; const IS_FIRST = true; fn compute() {{}}");
    let rows = host_layout!(RowArguments: count, points_start, points_stride, values_start, values_stride);
    assert_eq!(layout(&in_buffers, "Rows"), rows);
    assert_eq!(layout(PRODUCTS, "Upload").1[2], ("words".to_owned(), 4 * UPLOAD_HEADER));
    let constant = |name: &str, value: usize| format!("const {name}: u32 = {value}u;");
    for (field, offset) in
        host_layout!(TileRecord: shape, entries, sources_start, cells_start, targets, targets_start, sums_start).1
    {
        assert!(KERNEL_SUM.contains(&constant(&field.to_uppercase(), offset / 4)), "{field}");
    }
    for (source, line) in [
        (TALLY, constant("WORKGROUP", WORKGROUP)),
        (TALLY, constant("SIDE", SIDE)),
        (TALLY, constant("PARAMETERS", RECORD_HEADER)),
        (TALLY, constant("SUM_WORDS", SUM_WORDS)),
        (TALLY, constant("REPLICATES", crate::math::net::REPLICATES)),
        (TALLY, constant("PAGES", PAGES_START)),
        (TALLY, constant("PAGE", histogram::PAGE)),
        (TALLY, constant("DROPPED_BITS", histogram::DROPPED_BITS as usize)),
        (KERNEL_SUM, constant("ORIGIN_WHOLE", offset_of!(TileRecord, origin) / 4)),
        (KERNEL_SUM, constant("WHOLE_BITS", WHOLE_BITS as usize)),
        (KERNEL_SUM, constant("MOST_ENTRIES", MOST_ENTRIES)),
        (KERNEL_SUM, constant("GAUSSIAN", TileRecord::GAUSSIAN as usize)),
        (KERNEL_SUM, constant("EPANECHNIKOV", TileRecord::EPANECHNIKOV as usize)),
        (KERNEL_SUM, constant("SERIES", TileRecord::SERIES as usize)),
        (KERNEL_SUM, format!("const GAUSSIAN_END: f32 = {GAUSSIAN_END:?};")),
        (PROGRAM, format!("numbers: array<vec4f, {}>;", NUMBERS / 4)),
    ] {
        assert!(source.contains(&line), "{line}");
    }
}

#[test]
fn expansions_with_the_same_terms_share_a_source() {
    let inputs = Inputs::independent([("a", Marginal::normal(0.0, 1.0).unwrap())]).unwrap();
    let piece = |coefficients: Vec<f64>| {
        let pce = Pce::new(Basis::new(&inputs, &Truncation::total_degree(2)).unwrap(), coefficients).unwrap();
        compile(&Sealed::function(&[&pce]).unwrap().at_given_points().optimised(), 1000.0, LONGEST)
    };
    let first = piece(vec![1.0, 2.0, 3.0]);
    let second = piece(vec![0.0, -1.0, 7.0]);
    assert!(first.shaders[0].body == second.shaders[0].body && first.parameters != second.parameters);
}
