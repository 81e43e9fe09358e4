//! Lists the public API from the source, so that the list does not depend on the compiler's version.

use std::collections::BTreeSet;
use std::fmt::Debug;

use askey::*;
use quote::ToTokens;
use syn::{Attribute, FnArg, ImplItem, Item, Signature, TraitItem, Visibility};

use crate::sources::{Sources, files_under};

/// Public types implement these, but no user can name them.
const PRIVATE_TRAITS: &[&str] = &["Kind", "Sealed", "SensitivityIndex", "IndexOptions"];

fn text(code: &impl ToTokens) -> String {
    let tidy = |text: String, (from, to): (&str, &str)| text.replace(from, to);
    let gaps = [
        (" :: ", "::"),
        (" < ", "<"),
        (" >", ">"),
        (" ,", ","),
        (" :", ":"),
        ("& ", "&"),
        (" (", "("),
        (",)", ")"),
        ("->(", "-> ("),
        (" ;", ";"),
    ];
    let spaced = code.to_token_stream().to_string().split_whitespace().collect::<Vec<_>>().join(" ");
    gaps.into_iter()
        .fold(spaced, tidy)
        .replace("crate::surrogate::", "")
        .replace("crate::", "")
        .replace("ndarray::", "")
}

/// Without the parameters' names, on which no caller depends.
fn signature(own: &Signature) -> String {
    let parameter = |input: &FnArg| match input {
        FnArg::Typed(typed) => text(&typed.ty),
        FnArg::Receiver(receiver) => text(receiver).trim_start_matches("mut ").to_owned(),
    };
    let parameters: Vec<String> = own.inputs.iter().map(parameter).collect();
    let ending = [text(&own.output), text(&own.generics.where_clause)].join(" ");
    format!("{}{}({}) {}", own.ident, text(&own.generics), parameters.join(", "), ending).trim().to_owned()
}

fn traits(name: &str, attributes: &[Attribute]) -> Vec<String> {
    let derived = attributes
        .iter()
        .filter(|own| own.path().is_ident("derive"))
        .map(|own| text(&own.meta.require_list().unwrap().tokens));
    let line = |own: &str| format!("{name}: {}", own.rsplit("::").next().unwrap().trim());
    let is_open = attributes.iter().any(|own| own.path().is_ident("non_exhaustive"));
    derived
        .flat_map(|list| list.split(',').map(line).collect::<Vec<_>>())
        .chain(is_open.then(|| line("non_exhaustive")))
        .collect()
}

/// A variant that is `non_exhaustive` may gain fields, so each beginning of its list is a promise of its own.
fn shapes(variant: &syn::Variant) -> Vec<String> {
    let field =
        |own: &syn::Field| own.ident.as_ref().map_or_else(String::new, |name| format!("{name}: ")) + &text(&own.ty);
    let fields: Vec<String> = variant.fields.iter().map(field).collect();
    let is_open = variant.attrs.iter().any(|own| own.path().is_ident("non_exhaustive"));
    let shortest = if is_open { fields.len().min(1) } else { fields.len() };
    let shape = |count: usize| if count == 0 { String::new() } else { format!("({})", fields[..count].join(", ")) };
    (shortest..=fields.len()).map(|count| format!("{}{}", variant.ident, shape(count))).collect()
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// The public enums with which the macro `kinds!` begins, with a variant for each row of its table.
fn enums_of_kinds(table: &syn::Macro) -> syn::File {
    let tokens: Vec<String> = table.tokens.clone().into_iter().map(|token| token.to_string()).collect();
    let mut fitted = String::new();
    let mut options = String::new();
    for row in tokens.windows(2).filter(|pair| pair[1].starts_with('(')) {
        fitted += &format!("{0}({0}),", row[0]);
        options += &format!("{}{},", row[0], row[1]);
    }
    let source = std::fs::read_to_string("src/surrogate/any.rs").unwrap();
    let body = source.split_once("=> {").unwrap().1;
    let last_enum = body.rfind("pub enum").unwrap();
    let enums = &body[..=last_enum + body[last_enum..].find('}').unwrap()];
    syn::parse_file(&enums.replace("$($kind($kind),)*", &fitted).replace("$($kind($options),)*", &options)).unwrap()
}

struct Lister {
    exports: BTreeSet<String>,
    /// The body of the macro that gives every surrogate its methods.
    shared: String,
}

impl Lister {
    fn owns(&self, visibility: &Visibility, name: &syn::Ident) -> bool {
        is_public(visibility) && self.exports.contains(&name.to_string())
    }

    fn lines(&self, item: &Item) -> Vec<String> {
        match item {
            Item::Fn(own) if self.owns(&own.vis, &own.sig.ident) => vec![signature(&own.sig)],
            Item::Type(own) if self.owns(&own.vis, &own.ident) => {
                vec![format!("{}{} = {}", own.ident, text(&own.generics), text(&own.ty))]
            }
            Item::Struct(own) if self.owns(&own.vis, &own.ident) => {
                let public = own.fields.iter().filter(|field| is_public(&field.vis));
                let fields = public.map(|field| format!("{}.{}: {}", own.ident, text(&field.ident), text(&field.ty)));
                fields
                    .chain(traits(&own.ident.to_string(), &own.attrs))
                    .chain([format!("{}: struct", own.ident)])
                    .collect()
            }
            Item::Enum(own) if self.owns(&own.vis, &own.ident) => {
                let variants = own.variants.iter().flat_map(shapes).map(|shape| format!("{}::{shape}", own.ident));
                variants.chain(traits(&own.ident.to_string(), &own.attrs)).collect()
            }
            Item::Trait(own) if self.owns(&own.vis, &own.ident) => {
                let methods = own
                    .items
                    .iter()
                    .filter_map(|item| if let TraitItem::Fn(method) = item { Some(method) } else { None });
                let shown = methods.filter(|method| !method.attrs.iter().any(|own| text(own).contains("doc(hidden)")));
                let lines = shown.map(|method| {
                    format!("{}::{}{}", own.ident, signature(&method.sig), method.default.as_ref().map_or(";", |_| ""))
                });
                lines.chain([format!("{}: trait, needing {}", own.ident, text(&own.supertraits))]).collect()
            }
            Item::Impl(own) => self.of_impl(own),
            Item::Macro(own) if own.mac.path.segments.last().unwrap().ident == "surrogate" => {
                let code = self.shared.replace("$type", &text(&own.mac.tokens)).replace("$crate", "crate");
                syn::parse_file(&code).unwrap().items.iter().flat_map(|item| self.lines(item)).collect()
            }
            Item::Macro(own) if own.mac.path.is_ident("kinds") => {
                enums_of_kinds(&own.mac).items.iter().flat_map(|item| self.lines(item)).collect()
            }
            Item::Macro(own) if own.mac.path.is_ident("index_table") => self.lines(&own.mac.parse_body().unwrap()),
            _ => Vec::new(),
        }
    }

    fn of_impl(&self, own: &syn::ItemImpl) -> Vec<String> {
        let name = text(&own.self_ty);
        if !self.exports.contains(name.trim_start_matches("&'a ").split('<').next().unwrap()) {
            return Vec::new();
        } else if let Some((_, path, _)) = &own.trait_ {
            let implemented = text(path.segments.last().unwrap());
            return Vec::from_iter(
                (!PRIVATE_TRAITS.contains(&implemented.as_str())).then(|| format!("{name}: {implemented}")),
            );
        }
        let methods =
            own.items.iter().filter_map(|item| if let ImplItem::Fn(method) = item { Some(method) } else { None });
        methods
            .filter(|method| is_public(&method.vis))
            .map(|method| format!("{name}::{}", signature(&method.sig)))
            .collect()
    }
}

/// Every path by which a program can name one of the crate's own items.
fn public_paths() -> Vec<String> {
    let sources = Sources::of_library();
    let root = std::fs::read_to_string("src/lib.rs").unwrap();
    let is_public = |place: &[String]| place.is_empty() || root.contains(&format!("pub mod {};", place.join("::")));
    let mut paths = Vec::new();
    for (place, module) in sources.0.iter().filter(|(place, _)| is_public(place)) {
        let is_own = |name: &&String| !["ndarray", "rayon", "wgpu"].contains(&name.as_str());
        let prefix: String = place.iter().map(|step| format!("{step}::")).collect();
        paths.extend(
            module.exports.iter().filter(is_own).chain(&module.public).map(|name| format!("askey::{prefix}{name}")),
        );
    }
    paths
}

#[test]
fn the_public_api_is_the_listed_one() {
    let shared = std::fs::read_to_string("src/surrogate/shared.rs").unwrap();
    let shared = shared.split_once("=> {").unwrap().1.rsplit_once("    };").unwrap().0.to_owned();
    let paths = public_paths();
    let lister =
        Lister { exports: paths.iter().map(|path| path.rsplit("::").next().unwrap().to_owned()).collect(), shared };
    let files = files_under("src", "rs").into_iter().filter(|path| !path.starts_with("src/bin"));
    let items = files.flat_map(|path| syn::parse_file(&std::fs::read_to_string(path).unwrap()).unwrap().items);
    let mut found: BTreeSet<String> = items.flat_map(|item| lister.lines(&item)).collect();
    for name in &lister.exports {
        let has =
            |rest: &str| found.iter().any(|line| line.strip_prefix(name).is_some_and(|own| own.starts_with(rest)));
        assert!([":", "<", "("].into_iter().any(has), "`{name}` was not found");
        let is_debug = [": Debug", "<F>: Debug", "<'_>: Debug"].into_iter().any(has);
        assert!(!has(": struct") || is_debug, "`{name}` lacks Debug");
    }
    found.extend(paths.iter().map(|path| format!("use {path}")));
    super::assert_listed("api.txt", &found);
}

/// It is checked by the compiler.
const _: () = {
    const fn shareable<T: Send + Sync + Clone + Debug + 'static>() {}
    shareable::<(Engine, Inputs, Marginal, Copula, PBox, ImpreciseInputs, MaxEntropy, Basis, Error, Table)>();
    shareable::<(Pce, Kriging, Svr, Hdmr, AnySurrogate, AnyOptions, AugmentedPce, Surrogates, Predictor, Bootstrap)>();
    shareable::<(Graph, Step, Command, Study, StudyResult, Shard, Summary, SamplePart, Nested, SobolDesign)>();
};
