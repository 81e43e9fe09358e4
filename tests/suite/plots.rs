//! Which plots a study gets. `tests/system` shows them in a browser.

use crate::studies::run;

#[test]
fn a_nested_study_with_a_copula_and_delta_gets_each_kind_of_plot_once() {
    let result = run("[inputs]
        a = { distribution = 'normal', mean = 0, std = 1 }
        b = { distribution = 'normal', mean = 0, std = 1 }
        c = { distribution = 'integer', lower = 1, upper = 3 }
        [[copula]]
        type = 'clayton'
        inputs = ['a', 'b']
        kendall = 0.2
        [model]
        left = 'a * c'
        right = 'a + b'
        y = 'left + right'
        [design]
        size = 60
        [analysis]
        indices = ['ancova', 'delta']
        [measurements]
        y = { values = 1, std = 0.2 }");
    let plots = result.unwrap().plots();
    let names: Vec<&str> = plots.iter().map(|plot| plot.name.as_str()).collect();
    for wanted in [
        "1-y-runs",
        "1-y-ancova-graph",
        "1-y-given-1-a",
        "1-y-cdf-given-1-a",
        "1-y-shifts",
        "pair-1-a-b-ranks",
        "model-1-left",
        "model-pair-1-left-right",
        "posterior-input-1-a",
        "posterior-pair-1-a-b",
        "posterior-measured-1-y",
    ] {
        assert_eq!(names.iter().filter(|name| **name == wanted).count(), 1, "{wanted}: {names:?}");
    }
    assert!(plots.iter().all(|plot| !plot.svg.contains("NaN")));
}
