use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use super::assert_listed;
use crate::command_line::askey;

#[test]
fn the_commands_and_flags_are_the_listed_ones_and_each_has_an_example() {
    let help = |command: &str| askey(Path::new("."), format!("help {command}").trim()).1;
    let mut found = BTreeSet::new();
    let all = help("");
    let commands = all.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    for command in commands.filter_map(|line| line.split_whitespace().next()).filter(|command| *command != "help") {
        let text = help(command);
        assert!(
            text.split("Example").nth(1).is_some_and(|example| example.contains(&format!("askey {command}"))),
            "{text}"
        );
        let options = text.lines().map(str::trim).filter(|line| line.starts_with('-'));
        let flags = options.flat_map(|line| {
            line.split([' ', ',']).filter(|word| !word.is_empty()).take_while(|word| word.starts_with('-'))
        });
        found.extend(flags.filter(|flag| *flag != "-").map(|flag| format!("{command} {flag}")));
    }
    assert_listed("flags.txt", &found);
}

/// The names in these studies begin with `n_`, and are listed as `*`.
fn fields(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Object(map) => {
            map.iter().for_each(|(key, value)| {
                fields(value, &format!("{path}.{}", if key.starts_with("n_") { "*" } else { key }), found)
            });
        }
        Value::Array(list) => list.iter().for_each(|value| fields(value, &format!("{path}[]"), found)),
        _ => {}
    }
    found.insert(path.to_owned());
}

#[test]
fn the_results_fields_are_the_listed_ones() {
    let inputs = "[inputs]\nn_a = { distribution = 'normal', mean = 1, std = 1 }\nn_b = { distribution = 'uniform', lower = 0, upper = 1 }";
    let study = format!(
        "title = 't'\n{inputs}\n[model]\nn_c = 'n_a^2'\nn_y = 'n_c * n_b'\n[design]\nsize = 30\n[analysis]\nsamples = 2000\nthresholds = [1]\ndensity_at = [1]\n"
    );
    // The error for an unknown index lists all the known ones.
    let unknown = askey::Study::parse("s.toml", &format!("{study}indices = ['?']")).unwrap_err().to_string();
    let (_, known) = unknown.lines().next().unwrap().split_once("expected one of ").unwrap();
    let indices = format!("[{}]", known.replace('`', "'"));
    let mut found = BTreeSet::new();
    for text in [
        format!("{study}indices = {indices}\n[[copula]]\ntype = 'gaussian'\ninputs = ['n_a', 'n_b']\nspearman = 0.3"),
        format!("{study}[events]\nn_e = 'n_y > 12'"),
        format!("{study}outputs = ['n_c', 'n_y']\nseries = {{ n_s = 'n_*' }}"),
        format!("{study}law_of = ['n_c', 'n_b']\n[measurements]\nn_y = [1.0, 1.1, 0.8]"),
        format!("{study}bootstrap = 20\n[surrogate]\nsolver = 'ols'\ndegree = 3"),
        format!("{study}[surrogate]\ntype = 'kriging'"),
        format!("{study}[surrogate]\ntype = 'svr'"),
        study.replace("mean = 1,", "mean = [1, 2],"),
    ] {
        let json = askey::Study::parse("s.toml", &text).unwrap().run(&askey::Engine::cpu()).unwrap().to_json();
        fields(&serde_json::from_str(&json).unwrap(), "result", &mut found);
    }
    let rows: String = (1..=20).map(|k| format!("{k},{}\n", 0.5 * f64::from(k))).collect();
    let data = "[data]\nfile = 'runs.csv'\ninputs = ['n_a']\noutputs = ['n_y']";
    let table = crate::studies::run_with_table(data, &format!("n_a,n_y\n{rows}")).unwrap().to_json();
    let table: Value = serde_json::from_str(&table).unwrap();
    fields(&table["data"], "result.data", &mut found);
    fields(&table["outputs"]["n_y"]["observed"], "result.outputs.*.observed", &mut found);
    assert_listed("fields.txt", &found);
}
