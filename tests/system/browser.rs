//! Reports in headless Chromium, which is kept from the network.

use std::process::Command;

use askey::{Engine, Study};
use serde_json::Value;

/// All that a report may hold.
const TAGS: &str = "h1 h2 h3 p a b nav div ul li code pre small span table thead tbody tr th td figure figcaption svg title g rect path text";

/// Checks a study's report, and gives its text and its size.
fn check(study: Study) -> (String, u64) {
    let folder = tempfile::tempdir().unwrap();
    let result = study.with_samples(20_000).unwrap().run(&Engine::cpu()).unwrap();
    result.save(folder.path()).unwrap();
    let files: Vec<_> =
        std::fs::read_dir(folder.path().join("plots")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.iter().all(|file| {
        file.file_stem().unwrap().to_str().unwrap().chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
    }));
    let plots: Vec<String> = files.iter().map(|file| std::fs::read_to_string(file).unwrap()).collect();
    assert!(plots.len() == result.plots().len() && !plots.iter().any(|svg| svg.contains("NaN")));
    std::fs::write(
        folder.path().join("probe.html"),
        include_str!("probe.html").replace("PLOTS", &serde_json::to_string(&plots).unwrap().replace('<', "\\u003c")),
    )
    .unwrap();
    let options = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --allow-file-access-from-files --virtual-time-budget=20000 --dump-dom";
    let mut browser = Command::new("chromium");
    browser
        .args(options.split(' '))
        .arg("--host-resolver-rules=MAP * ~NOTFOUND")
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium's sandbox does not start for root.
    #[cfg(unix)]
    browser.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    let dom = String::from_utf8(
        browser.arg(format!("file://{}/probe.html", folder.path().display())).output().unwrap().stdout,
    )
    .unwrap();
    let found: Value = serde_json::from_slice(&unescaped(
        dom.split("id=\"found\">").nth(1).and_then(|rest| rest.split('<').next()).unwrap(),
    ))
    .unwrap();
    assert_eq!(found["broken"], 0);
    let saved: Value =
        serde_json::from_str(&std::fs::read_to_string(folder.path().join("results.json")).unwrap()).unwrap();
    for page in found["pages"].as_array().unwrap() {
        assert!(page["excess"] == 0 && page["plots"].as_u64() > Some(3), "{} {}", page["excess"], page["plots"]);
        ["cut", "requests", "links"].into_iter().for_each(|key| assert_eq!(page[key], serde_json::json!([]), "{key}"));
        assert!(
            page["tags"].as_array().unwrap().iter().all(|tag| TAGS.split(' ').any(|known| tag == known)),
            "{}",
            page["tags"]
        );
        let numbers: Vec<[String; 2]> = serde_json::from_value(page["numbers"].clone()).unwrap();
        assert!(numbers.len() > 12);
        numbers
            .iter()
            .for_each(|[place, text]| assert_shows(text, saved.pointer(place).unwrap_or_else(|| panic!("{place}"))));
    }
    (
        found["pages"][0]["text"].as_str().unwrap().to_owned(),
        std::fs::metadata(folder.path().join("report.html")).unwrap().len(),
    )
}

fn unescaped(text: &str) -> Vec<u8> {
    let mut parts = text.split('%');
    parts
        .next()
        .unwrap()
        .bytes()
        .chain(
            parts.flat_map(|part| [u8::from_str_radix(&part[..2], 16).unwrap()].into_iter().chain(part[2..].bytes())),
        )
        .collect()
}

/// The text must be the value, rounded at its own last digit.
fn assert_shows(text: &str, value: &Value) {
    let Some(value) = value.as_f64() else { return assert_eq!(text, "undefined") };
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let place = mantissa.split_once('.').map_or_else(
        || (mantissa.len() - mantissa.trim_end_matches('0').len()).min(mantissa.len() - 1) as i32,
        |(_, decimals)| -(decimals.len() as i32),
    );
    assert!(
        (text.parse::<f64>().unwrap() - value).abs()
            <= 0.500_001 * 10f64.powi(place + exponent.parse::<i32>().unwrap()),
        "{text} for {value}"
    );
}

pub fn the_examples_reports_are_right_and_fit_the_window() {
    for file in std::fs::read_dir("examples")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|file| file.extension().is_some_and(|ending| ending == "toml"))
    {
        let record = tempfile::tempdir().unwrap();
        let (text, _) = check(Study::read(&file).unwrap().with_record(record.path()));
        assert!(
            ["driven most by", "turns most on", "The measurements of"].iter().any(|words| text.contains(words))
                && text.contains(&std::fs::read_to_string(&file).unwrap().trim().to_owned()),
            "{file:?}"
        );
    }
}

pub fn hostile_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let long = "W".repeat(3000);
    let names = [
        "<script>alert(1)</script>",
        "\"><img src=x onerror=f()>",
        "R&D 'x' ]]> ../..",
        "速度 سرعة",
        "\u{1b}[2J\u{202e}",
        &long,
        "=1+1",
    ];
    let row = |k: i32| {
        (2..9)
            .map(|step| (f64::from(k * k + 1) * f64::from(step).sqrt().exp()).sin().to_string())
            .chain(["5".to_owned()])
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    let header = names.map(|name| format!("\"{}\"", name.replace('"', "\"\""))).join(",");
    std::fs::write(folder.path().join("t.csv"), format!("{header},flat\n{}", (0..60).map(row).collect::<String>()))
        .unwrap();
    let title = serde_json::json!(names.join(" "));
    let outputs = serde_json::json!([names[0], names[6], "flat"]);
    let text = format!(
        "title = {title}\n[data]\nfile = \"t.csv\"\noutputs = {outputs}\n[surrogate]\nsolver = \"ols\"\ndegree = 2\n[analysis]\nindices = [\"sobol\", \"delta\", \"morris\", \"regression\"]\n# </pre><script>"
    );
    let study = Study::parse(folder.path().join("s.toml"), &text).unwrap();
    let (text, _) = check(study.clone());
    assert!(
        names[..4].iter().all(|name| text.contains(name))
            && !text.contains(['\u{1b}', '\u{202e}'])
            && text.contains("the output is constant")
    );
    let result = study.with_samples(1000).unwrap().run(&Engine::cpu()).unwrap();
    assert!(result.indices_csv().contains("\n'=1+1,sobol.first,") && !result.indices_csv().contains("\n="));
    assert!(result.to_string().lines().all(|line| line.chars().count() < 250 && !line.contains('\u{1b}')));
}

pub fn a_large_study_stays_small() {
    let inputs: String =
        (0..50).map(|k| format!("x{k} = {{ distribution = \"normal\", mean = 1e6, std = {} }}\n", 1 + k)).collect();
    let outputs: String = (0..30)
        .map(|k| format!("y{k} = \"{}\"\n", (k..50).map(|input| format!("x{input}")).collect::<Vec<_>>().join(" + ")))
        .collect();
    let analysis = "indices = [\"sobol\", \"ancova\", \"shapley\", \"kucherenko\", \"morris\", \"taylor\", \"xu-gertner\", \"mara-tarantola\"]";
    let text = format!(
        "[inputs]\n{inputs}[model]\n{outputs}[design]\nsize = 300\n[surrogate]\nsolver = \"ols\"\ndegree = 1\n[analysis]\n{analysis}"
    );
    let (_, size) = check(Study::parse("s.toml", &text).unwrap());
    assert!(size < 2_000_000, "{size}");
}
