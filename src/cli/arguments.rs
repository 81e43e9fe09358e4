//! The commands and their options.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::failure::Failure;
use crate::engine::{Engine, Kernel, Precision};
use crate::error::Result;
use crate::statistics::Bandwidth;
use crate::study::{Study, TableStudy};
use crate::surrogate::Language;
use crate::table::Table;

/// Uncertainty quantification with polynomial chaos expansions.
#[derive(Debug, Parser)]
#[command(
    name = "askey",
    bin_name = "askey",
    version,
    after_help = "Exit status: 0 done, 2 the input is wrong, 1 anything else."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print no progress and no notes; warnings and errors stay
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Fit a surrogate, sample it, and report each output's distribution and what drives it
    #[command(after_help = "Examples:\n  askey run study.toml --out results\n  askey run runs.csv --output drag")]
    Run(Run),
    /// Predict the outputs at a table of points, as CSV
    #[command(after_help = "Example: askey eval results/surrogate.json points.csv")]
    Eval(Eval),
    /// Print a surrogate as one source file that needs no library
    #[command(after_help = "Example: askey export results/surrogate.json --to c > surrogate.c")]
    Export {
        /// A surrogate.json that `askey run --out` wrote
        surrogate: PathBuf,
        /// c, rust, wgsl or python
        #[arg(long, value_name = "LANGUAGE")]
        to: Language,
    },
    /// Print the points at which to run the model, as CSV
    #[command(after_help = "Example: askey design study.toml > points.csv")]
    Design(StudyFile),
    /// Print a commented study to start from, for a table's columns if one is given
    #[command(after_help = "Example: askey init runs.csv --output drag > study.toml")]
    Init {
        /// A table of runs, or several side by side
        table: Vec<PathBuf>,
        #[command(flatten)]
        columns: Columns,
    },
    /// Check a study and print what it would cost, without running anything
    #[command(after_help = "Example: askey check study.toml")]
    Check {
        #[command(flatten)]
        study: StudyFile,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Join the parts of a run that was split with --shard, and print what `run` would
    #[command(after_help = "Example: askey merge parts --out results")]
    Merge {
        /// The parts' folders or files
        #[arg(required = true, value_name = "PART")]
        parts: Vec<PathBuf>,
        #[command(flatten)]
        delivery: Delivery,
    },
    /// Print the completions for a shell
    #[command(after_help = "Example: askey completions bash > ~/.local/share/bash-completion/completions/askey")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Estimate the PDF, CDF and quantiles of a table's column
    #[command(after_help = "Example: askey density wind.csv --column speed --lower 0")]
    Density(Density),
    /// Measure the CPU and every GPU adapter: their speed, and their error against the CPU
    #[command(after_help = "Example: askey bench --json")]
    Bench {
        /// The points of the evaluation; the fused pass takes ten times as many, and the density a tenth
        #[arg(long, value_name = "N", value_parser = count, default_value = "1e6")]
        points: u64,
        /// CPU threads [default: all]
        #[arg(long, value_name = "N")]
        threads: Option<usize>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// List the CPU's vector instructions and the GPU adapters
    #[command(after_help = "Example: askey devices")]
    Devices {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Debug, Args)]
pub struct Columns {
    /// A table's output, by name, by number from 1 or by a pattern with *; give it once for each
    #[arg(long, value_name = "NAME")]
    output: Vec<String>,
    /// An input, likewise; once one is given, none is guessed
    #[arg(long, value_name = "NAME")]
    input: Vec<String>,
    /// A column that is no input, likewise
    #[arg(long, value_name = "NAME")]
    ignore: Vec<String>,
    /// The value of an output in a failed run, such as -9999 or nan; those runs are dropped
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    failed: Vec<f64>,
    /// What to do with a table's runs that lack a value
    #[arg(long, value_parser = ["error", "drop"])]
    missing: Option<String>,
}

impl Columns {
    pub fn of(&self, table: &Path, more: &[PathBuf]) -> TableStudy {
        let study = more.iter().fold(TableStudy::new(table), TableStudy::beside);
        let study = if self.input.is_empty() { study } else { study.inputs(&self.input) };
        study
            .outputs(&self.output)
            .ignore(&self.ignore)
            .failed(self.failed.iter().copied())
            .drop_missing(self.missing.as_deref() == Some("drop"))
    }

    /// Whether any option but `--output` is given.
    fn are_told(&self) -> bool {
        !(self.input.is_empty() && self.ignore.is_empty() && self.failed.is_empty() && self.missing.is_none())
    }
}

/// The endings of files that are surely no studies.
const TABLE_ENDINGS: [&str; 11] = ["csv", "tsv", "dat", "xlsx", "xlsm", "xls", "ods", "npy", "parquet", "pq", "mat"];

#[derive(Debug, Args)]
pub struct StudyFile {
    /// The study file, or a table of runs with --output
    study: PathBuf,
    /// More tables, whose columns stand beside the first's
    #[arg(value_name = "TABLE")]
    more: Vec<PathBuf>,
    #[command(flatten)]
    columns: Columns,
    /// Replace the study's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl StudyFile {
    pub fn read(&self) -> Result<Study, Failure> {
        let ending = self.study.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_told = self.columns.are_told() || !self.more.is_empty();
        let study = match (self.columns.output.is_empty(), ending.as_str()) {
            (false, "toml") => return Err(for_a_table()),
            (true, "toml") if is_told => return Err(for_a_table()),
            (true, ending) if is_told || TABLE_ENDINGS.contains(&ending) => {
                let table = Table::read_joined(&[std::slice::from_ref(&self.study), &self.more].concat())?;
                let names: Vec<String> = table.names().map(|name| format!("`{name}`")).collect();
                return Err(Failure::Usage(format!(
                    "a table needs `--output NAME`; its columns are {}",
                    names.join(", ")
                )));
            }
            (true, _) => Study::read(&self.study)?,
            (false, _) => self.columns.of(&self.study, &self.more).study()?,
        };
        Ok(self.seed.into_iter().fold(study, Study::with_seed))
    }
}

fn for_a_table() -> Failure {
    let options = "more files, `--output`, `--input`, `--ignore`, `--failed` and `--missing`";
    Failure::Usage(format!("{options} are for a table; a study has keys for them"))
}

#[derive(Debug, Args)]
pub struct Delivery {
    /// Print the result as JSON in place of the summary
    #[arg(long)]
    pub json: bool,
    /// Write the result, the surrogate, the report and the record of runs into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Where the bulk work runs
    #[arg(long, value_enum, default_value_t = Backend::Auto)]
    pub backend: Backend,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The CPU's arithmetic for expansions: f64, or f32, which is faster and gives about six digits
    #[arg(long, default_value = "f64", value_name = "f32|f64")]
    pub precision: Precision,
}

#[derive(Debug, Args)]
pub struct Run {
    #[command(flatten)]
    pub study: StudyFile,
    #[command(flatten)]
    pub delivery: Delivery,
    /// Replace the study's number of samples; 1e8 and 100_000_000 are the same
    #[arg(long, value_name = "N", value_parser = count)]
    pub samples: Option<u64>,
    /// Take this surrogate.json in place of running the model and fitting
    #[arg(long, value_name = "FILE")]
    pub surrogate: Option<PathBuf>,
    /// Draw only part I, from 1 to N, of the sample, for `askey merge`
    #[arg(long, value_name = "I/N", value_parser = shard, requires = "out")]
    pub shard: Option<(u64, u64)>,
}

#[derive(Debug, Args)]
pub struct Eval {
    /// A surrogate.json that `askey run --out` wrote
    pub surrogate: PathBuf,
    /// A table with a column for each input, matched by name
    pub points: PathBuf,
    /// Add a column NAME_std with Kriging's standard deviation for each output
    #[arg(long)]
    pub std: bool,
    /// Where the work runs; a GPU gives about six digits
    #[arg(long, value_enum, default_value_t = Backend::Cpu)]
    pub backend: Backend,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The CPU's arithmetic for expansions: f64, or f32, which is faster and gives about six digits
    #[arg(long, default_value = "f64", value_name = "f32|f64")]
    pub precision: Precision,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Density {
    /// The table
    pub file: PathBuf,
    /// The column, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    pub column: String,
    /// A column of weights
    #[arg(long, value_name = "NAME")]
    pub weights: Option<String>,
    /// gaussian or epanechnikov
    #[arg(long, default_value = "gaussian")]
    pub kernel: Kernel,
    /// silverman, scott, sheather-jones, isj, or the kernel's standard deviation
    #[arg(long, default_value = "silverman", value_parser = bandwidth)]
    pub bandwidth: Bandwidth,
    /// A bound that the values cannot fall below
    #[arg(long, default_value_t = f64::NEG_INFINITY)]
    pub lower: f64,
    /// A bound that they cannot rise above
    #[arg(long, default_value_t = f64::INFINITY)]
    pub upper: f64,
    /// The quantiles' probabilities
    #[arg(long, value_delimiter = ',', default_value = "0.05,0.5,0.95", value_name = "P,...")]
    pub quantiles: Vec<f64>,
    /// Further points at which to report the PDF and CDF
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, value_name = "X,...")]
    pub at: Vec<f64>,
    /// Print JSON, with the whole grid
    #[arg(long)]
    pub json: bool,
    /// Where the work runs
    #[arg(long, value_enum, default_value_t = Backend::Cpu)]
    pub backend: Backend,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub enum Backend {
    /// A hardware GPU for jobs that repay its start-up, else the CPU
    Auto,
    /// The CPU, in double precision
    Cpu,
    /// Any adapter, a software one too
    Gpu,
}

impl Backend {
    pub fn engine(self, threads: Option<usize>) -> Result<Engine> {
        let engine = match self {
            Self::Auto => Engine::auto(),
            Self::Cpu => Engine::cpu(),
            Self::Gpu => Engine::gpu()?,
        };
        // This program has no hardened runtime, which would forbid machine code.
        threads.into_iter().try_fold(engine.with_machine_code(true), Engine::with_threads)
    }
}

/// Holds the work that no engine does, such as reading a table and inferring its laws, to the same number of threads.
pub fn limit_threads(threads: Option<usize>) -> Result<()> {
    let Some(threads) = threads else { return Ok(()) };
    Engine::cpu().with_threads(threads)?;
    // This fails only where threads cannot start, which the engine has just tried.
    _ = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
    Ok(())
}

fn count(text: &str) -> Result<u64, String> {
    let number = text.replace('_', "").parse::<f64>().ok().filter(|number| number.fract() == 0.0 && *number >= 0.0);
    number.map(|number| number as u64).ok_or_else(|| "expected a whole number".to_owned())
}

fn bandwidth(text: &str) -> Result<Bandwidth> {
    text.parse().map(Bandwidth::Given).or_else(|_| text.parse())
}

fn shard(text: &str) -> Result<(u64, u64), String> {
    let numbers = text.split_once('/').and_then(|(number, parts)| number.parse().ok().zip(parts.parse().ok()));
    numbers.ok_or_else(|| "expected two whole numbers, such as 2/8".to_owned())
}
