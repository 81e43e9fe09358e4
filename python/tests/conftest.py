import os
import pathlib
import subprocess
import sys

import numpy as np
import pytest

import askey


@pytest.fixture(scope="session")
def root():
    return pathlib.Path(__file__).parents[2]


@pytest.fixture(scope="session")
def square():
    return askey.Inputs({"a": askey.uniform(-1, 1), "b": askey.uniform(-1, 1)})


@pytest.fixture(scope="session")
def product(square):
    """a + 2 b + 3 a b, whose variances are 1/3, 4/3 and 1."""
    x = square.design(40)
    return askey.fit(square, x, x[:, 0] + 2 * x[:, 1] + 3 * x[:, 0] * x[:, 1])


@pytest.fixture(scope="session")
def normals():
    return askey.Inputs({"a": askey.normal(0, 1), "b": askey.normal(0, 1)})


@pytest.fixture(scope="session")
def plane(normals):
    """3 a + 4 b, which is normal with the standard deviation 5."""
    x = normals.design(40)
    return askey.fit(normals, x, x @ np.array([3.0, 4.0]))


@pytest.fixture(params=["cpu", "gpu"])
def backend(request):
    if request.param == "gpu" and not askey.devices() and not os.environ.get("ASKEY_REQUIRE_GPU"):
        pytest.skip("no GPU adapter")
    return request.param


@pytest.fixture
def command(tmp_path):
    def run(*arguments):
        program = [sys.executable, "-m", "askey", *map(str, arguments)]
        return subprocess.run(program, cwd=tmp_path, capture_output=True, text=True)

    return run
