"""Times the table of benches/workflow.rs in askey and in pandas."""

import pandas as pd

from timing import ROOT, compare, run_benchmark


def main() -> None:
    print(*(line for line in run_benchmark("workflow").splitlines() if "overhead" in line), sep="\n")
    compare("table", "pandas", lambda: pd.read_csv(ROOT / "target/tmp/table.csv").to_numpy())


if __name__ == "__main__":
    main()
