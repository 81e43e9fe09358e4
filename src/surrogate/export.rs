//! Surrogates as one source file that needs no library of ours.

use std::str::FromStr;

use super::{AnySurrogate, Surrogates};
use crate::engine::{Function, Sealed};
use crate::error::{Error, Result, lookup};
use crate::program::{Builder, C, Expression, Program, Python, Rust, Syntax};
use crate::text::Number;

const MOST_PRODUCTS: usize = 200_000;

/// The language of an [`Export`], and the function that it defines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// `void askey_evaluate(const double *inputs, double *outputs)`, in C99 or C++.
    C,
    /// `pub fn askey_evaluate(inputs: &[f64; N]) -> [f64; M]`.
    Rust,
    /// `fn askey_evaluate(inputs: array<f32, N>) -> array<f32, M>`, and `fn askey_is_sound() -> bool`, which says whether
    /// the last outputs were numbers. It needs the feature `gpu`.
    Wgsl,
    /// `def askey_evaluate(point) -> list[float]`, from Python 3.9 on.
    Python,
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup(
            "language",
            name,
            &[("c", Self::C), ("rust", Self::Rust), ("wgsl", Self::Wgsl), ("python", Self::Python)],
        )
    }
}

/// The result of [`Surrogates::export`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// The file's text.
    pub source: String,
    /// Why its values are doubtful, if they are. Its opening comment has these too.
    pub warnings: Vec<String>,
}

impl Surrogates {
    /// Writes all outputs as one function of one point, with the inputs and outputs in their order and their own units.
    /// It gives the values of [`evaluate`](Self::evaluate) up to rounding, and NaN where a surrogate is undefined.
    ///
    /// ```
    /// use askey::basis::{Basis, Truncation};
    /// use askey::surrogate::{Language, Surrogates};
    /// use askey::{Inputs, Marginal, Pce};
    ///
    /// let inputs = Inputs::independent([("x", Marginal::normal(0.0, 1.0)?)])?;
    /// let line = Pce::new(Basis::new(&inputs, &Truncation::total_degree(1))?, vec![10.0, 2.0])?;
    /// let export = Surrogates::new([("y", line)])?.export(Language::C)?;
    /// assert!(export.source.contains("void askey_evaluate(const double *inputs, double *outputs)"));
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn export(&self, language: Language) -> Result<Export> {
        let of_output = |(name, own): (&str, &AnySurrogate)| -> Vec<String> {
            own.warnings().iter().map(|warning| format!("output `{name}`: {warning}")).collect()
        };
        let mut warnings: Vec<String> = self.iter().flat_map(of_output).collect();
        for (name, series) in self.series() {
            if series.outputs().len() * series.modes() > MOST_PRODUCTS {
                let reason = format!(
                    "its points times its modes pass {MOST_PRODUCTS}, which no compiler would take; use `askey eval`"
                );
                return Err(Error::TooLarge { what: format!("the source of the series `{name}`"), reason });
            }
            warnings.extend(series.warnings().iter().map(|warning| format!("series `{name}`: {warning}")));
        }
        let syntax: &dyn Syntax = match language {
            Language::C => &C,
            Language::Python => &Python,
            Language::Rust | Language::Wgsl => &Rust,
        };
        let code = if language == Language::Wgsl { self.shader(&mut warnings)? } else { self.code(syntax)? };
        Ok(Export { source: format!("{}\n{code}", self.opening_comment(syntax, &warnings)), warnings })
    }

    fn code(&self, syntax: &dyn Syntax) -> Result<String> {
        let names: Vec<&str> = self.names().collect();
        let builder = Builder::default();
        let point: Vec<Expression> = (0..self.inputs().dimension()).map(|input| builder.given(input)).collect();
        let singles: Vec<&AnySurrogate> = self.iter().map(|(_, own)| own).collect();
        let mut outputs = Vec::new();
        if !singles.is_empty() {
            outputs = builder.call(&self.at_values(&Sealed::function(&singles)?)?, &point);
        }
        for (_, series) in self.series() {
            let scores = self.at_values(&Sealed::function(&Vec::from_iter(&series.expansions))?)?;
            outputs.extend(series.write(&builder.call(&scores, &point)));
        }
        let program = builder.finish(outputs);
        let reason =
            "an input's law is too rough for polynomials, or a formula in it has a function that the language lacks";
        let inputs: Vec<&str> = self.inputs().names().collect();
        program.source(syntax, &inputs, &names).ok_or(Error::Undefined { what: "the source", reason })
    }

    /// A function at the inputs' values, also where it takes their draws.
    fn at_values(&self, function: &Function) -> Result<Program> {
        let builder = Builder::default();
        let values: Vec<Expression> = (0..self.inputs().dimension()).map(|input| builder.given(input)).collect();
        Ok(builder.finish(builder.call(&function.at_physical_points()?, &self.laws().write_draws(&values)?)))
    }

    #[cfg(feature = "gpu")]
    fn shader(&self, warnings: &mut Vec<String>) -> Result<String> {
        let mut source = String::new();
        let mut checks = Vec::new();
        // Writes a function of the inputs, and gives its call.
        let mut write = |name: String, subject: String, function: Function| -> Result<String> {
            let values_of = |draws: ndarray::Array2<f64>| self.laws().values(draws.view());
            let own =
                crate::engine::ShaderFunction::of_program(&self.at_values(&function)?, &function, values_of, &name)?;
            warnings.extend(own.warning().map(|warning| format!("{subject}: {warning}")));
            source += own.source();
            checks.push(format!("{name}_is_sound()"));
            Ok(format!("{name}(inputs)"))
        };
        let mut values = Vec::new();
        for (place, (output, surrogate)) in self.iter().enumerate() {
            values.push(write(
                format!("askey_output{place}"),
                format!("output `{output}`"),
                Sealed::function(&[surrogate])?,
            )?);
        }
        let mut scores = String::new();
        for (place, (name, series)) in self.series().enumerate() {
            for (mode, expansion) in series.expansions.iter().enumerate() {
                let call = write(
                    format!("askey_series{place}_mode{mode}"),
                    format!("series `{name}`"),
                    Sealed::function(&[expansion])?,
                )?;
                scores += &format!("    let score{place}_{mode} = {call};\n");
            }
            for (point, mean) in series.means().into_iter().enumerate() {
                let terms = series
                    .shape(point)
                    .into_iter()
                    .enumerate()
                    .map(|(mode, factor)| Ok(format!(" + {} * score{place}_{mode}", single(*factor)?)));
                values.push(single(mean)? + &terms.collect::<Result<String>>()?);
            }
        }
        let inputs = self.inputs().dimension();
        source +=
            &format!("fn askey_evaluate(inputs: array<f32, {inputs}>) -> array<f32, {}> {{\n{scores}", values.len());
        source += &format!("    return array({});\n}}\n\n", values.join(", "));
        Ok(source + &format!("fn askey_is_sound() -> bool {{\n    return {};\n}}\n", checks.join(" & ")))
    }

    #[cfg(not(feature = "gpu"))]
    fn shader(&self, _: &mut [String]) -> Result<String> {
        Err(Error::conflict("WGSL needs askey's feature `gpu`"))
    }

    fn opening_comment(&self, syntax: &dyn Syntax, warnings: &[String]) -> String {
        let mut lines =
            vec!["A surrogate, written by askey. Outside an input's range its values are a guess.".to_owned()];
        lines.push(String::new());
        for (place, (name, law)) in self.inputs().names().zip(self.inputs().marginals()).enumerate() {
            let [lower, upper] = law.support().map(Number);
            let category = |(code, text): (usize, &String)| format!("{code} for {}", syntax.quoted(text));
            let range = match (self.laws().of_input(name), law.categories()) {
                (Some(_), _) => "within its law, which depends on earlier inputs".to_owned(),
                (_, Some(texts)) => texts.iter().enumerate().map(category).collect::<Vec<_>>().join(", "),
                _ => format!("from {lower} to {upper}"),
            };
            lines.push(format!("input {place}: {}, {range}", syntax.quoted(name)));
        }
        lines.extend(self.names().enumerate().map(|(place, name)| format!("output {place}: {}", syntax.quoted(name))));
        lines.extend(warnings.iter().map(|warning| format!("warning: {}", syntax.quoted(warning))));
        lines.iter().map(|line| format!("{} {line}", syntax.comment()).trim_end().to_owned() + "\n").collect()
    }
}

/// A number in WGSL.
#[cfg(feature = "gpu")]
fn single(number: f64) -> Result<String> {
    let narrow = Some(number as f32).filter(|own| own.is_finite());
    narrow.map(|own| format!("({own:e}f)")).ok_or(Error::Overflow { what: "a series in single precision".to_owned() })
}
