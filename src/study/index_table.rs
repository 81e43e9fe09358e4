//! The table of the indices that a study may ask for.
//!
//! A row is a field of [`Indices`], whose type implements [`SensitivityIndex`]. Before it stand the index's name in
//! `analysis.indices` and its place in a report, where those that say most come first. The JSON has the rows' order.

use serde::{Deserialize, Serialize};

use crate::engine::Model;
use crate::error::Result;
use crate::key::Key;
use crate::probability::Inputs;
use crate::sensitivity::{self, Description, IndexOptions, Problem, SensitivityIndex, Target};
use crate::statistics::ErrorBudget;

/// Declares the struct, and all that goes through its fields one by one.
macro_rules! index_table {
    (
        $(#[$attribute:meta])*
        pub struct Indices {
            $(#[index($name:literal, place = $place:literal)] pub $field:ident: Option<$index:ident>,)*
        }
    ) => {
        $(#[$attribute])*
        pub struct Indices {
            $(pub $field: Option<sensitivity::$index>,)*
        }

        /// A row of the table.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(super) enum Method {
            $($index,)*
        }

        pub(super) const METHODS: &[(&str, Method)] = &[$(($name, Method::$index),)*];

        /// The keys that each index adds to `[analysis]`.
        pub(super) const OPTION_KEYS: &[&[&str]] = &[$(<OptionsOf<sensitivity::$index>>::KEYS,)*];

        /// The options of every index, whether or not it is asked for.
        #[derive(Debug, Clone)]
        pub(super) struct AllOptions {
            $($field: OptionsOf<sensitivity::$index>,)*
        }

        impl AllOptions {
            pub(super) fn read(keys: &[impl Key], inputs: &Inputs, is_costly: bool) -> Result<Self> {
                Ok(Self { $($field: IndexOptions::read(keys, inputs, is_costly)?,)* })
            }
        }

        impl Method {
            pub(super) fn name(self) -> &'static str {
                match self {
                    $(Self::$index => $name,)*
                }
            }

            pub(super) fn needs_densities(self) -> bool {
                match self {
                    $(Self::$index => sensitivity::$index::NEEDS_DENSITIES,)*
                }
            }

            pub(super) fn cost(self, options: &AllOptions, problem: &Problem) -> Result<f64> {
                match self {
                    $(Self::$index => <sensitivity::$index as SensitivityIndex>::cost(&options.$field, problem),)*
                }
            }
        }

        impl Indices {
            /// Fills one method's field, and gives its warnings.
            pub(super) fn compute(
                &mut self,
                method: Method,
                options: &AllOptions,
                problem: &Problem,
                target: &Target<impl Model>,
            ) -> Result<Vec<String>> {
                match method {
                    $(Method::$index => fill(&mut self.$field, &options.$field, problem, target),)*
                }
            }

            /// Widens their intervals from the sample's error to a whole budget.
            pub(super) fn allow_for(&mut self, budget: &ErrorBudget) {
                $(self.$field.iter_mut().for_each(|index| index.allow_for(budget));)*
            }

            /// Those that are there, in a report's order. `show` is as for [`SensitivityIndex::describe`].
            pub(crate) fn describe(&self, show: &dyn Fn(f64) -> String) -> Vec<Description<'_>> {
                let mut found = Vec::new();
                $(if let Some(index) = &self.$field {
                    found.push(($place, Description { key: stringify!($field), ..index.describe(show) }));
                })*
                found.sort_by_key(|(place, _)| *place);
                found.into_iter().map(|(_, description)| description).collect()
            }
        }
    };
}

index_table! {
    /// One output's indices. Those that were not asked for, and those that are undefined, are `None`.
    #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
    #[non_exhaustive]
    #[allow(missing_docs, reason = "each field's type says what it is")]
    pub struct Indices {
        #[index("sobol", place = 1)]           pub sobol: Option<Sobol>,
        #[index("ancova", place = 2)]          pub ancova: Option<Ancova>,
        #[index("delta", place = 5)]           pub delta: Option<Delta>,
        #[index("kucherenko", place = 4)]      pub kucherenko: Option<Kucherenko>,
        #[index("shapley", place = 3)]         pub shapley: Option<Shapley>,
        #[index("xu-gertner", place = 9)]      pub xu_gertner: Option<XuGertner>,
        #[index("mara-tarantola", place = 10)] pub mara_tarantola: Option<MaraTarantola>,
        #[index("chun-han-tak", place = 11)]   pub chun_han_tak: Option<ChunHanTak>,
        #[index("regression", place = 7)]      pub regression: Option<Regression>,
        #[index("morris", place = 6)]          pub morris: Option<Morris>,
        #[index("taylor", place = 8)]          pub taylor: Option<Taylor>,
        #[index("iman-hora", place = 12)]      pub iman_hora: Option<ImanHora>,
    }
}

type OptionsOf<I> = <I as SensitivityIndex>::Options;

fn fill<I: SensitivityIndex>(
    field: &mut Option<I>,
    options: &I::Options,
    problem: &Problem,
    target: &Target<impl Model>,
) -> Result<Vec<String>> {
    let index = field.insert(I::compute(options, problem, target)?);
    Ok(index.warnings(problem.inputs))
}
