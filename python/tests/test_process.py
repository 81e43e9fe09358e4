"""Threads, signals, forks and progress, most of them in a process of their own."""

import os
import signal
import subprocess
import sys
import threading

import pytest

import askey

START = """
import askey
inputs = askey.Inputs({"a": askey.uniform(0, 1), "b": askey.uniform(0, 1)})
x = inputs.design(20)
line = askey.fit(inputs, x, x.sum(axis=1))
shown = askey.Engine("cpu", progress=True)
"""


def python(script, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-W", "ignore", "-c", START + script], **pipes, **options)


def interrupted(work, awaited, then="print(round(line.sobol().first['a'], 3))", **options):
    """What a script prints when its work gets Ctrl-C, once it has shown these words."""
    with python(f"try:\n    {work}\nexcept KeyboardInterrupt:\n    {then}", **options) as process:
        try:
            shown = ""
            while awaited not in shown:
                letter = process.stderr.read(1)
                assert letter, shown
                shown += letter
            process.send_signal(signal.SIGINT)
            return process.communicate(timeout=120)[0]
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("work", "awaited"),
    [
        ("line.propagate(1e12, backend=shown)", "samples ["),
        ("line.analyse(samples=1e12, backend=shown)", "samples ["),
        ("askey.run(lambda x: __import__('time').sleep(999), inputs, backend=shown)", "runs of the model: 140"),
    ],
)
def test_long_work_shows_progress_and_stops_on_ctrl_c(work, awaited):
    assert interrupted(work, awaited) == "0.5\n"


def test_ctrl_c_ends_a_program_and_the_study_can_run_again(tmp_path):
    script = f"if [ -e '{tmp_path}/slow' ]; then sleep 999; fi; echo $1"
    (tmp_path / "solver.sh").write_text(script)
    (tmp_path / "slow").touch()
    (tmp_path / "s.toml").write_text("""
        inputs.a = { distribution = "uniform", lower = 0, upper = 4 }
        design.size = 12
        command = [{ run = ["sh", "{study_dir}/solver.sh", "{a}"], outputs = ["y"] }]
    """)
    again = "__import__('os').remove('slow'); print(round(askey.run('s.toml').outputs['y'].mean, 6))"
    assert interrupted("askey.run('s.toml', backend=shown)", "runs [", again, cwd=tmp_path) == "2.0\n"


def test_other_threads_run_while_it_works(product):
    """With so long an interval, the other thread gets the GIL only if it is released."""
    go = threading.Event()
    seen = []
    other = threading.Thread(target=lambda: (go.wait(), seen.append("ran")))
    other.start()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        go.set()
        product.propagate(20_000_000)
        assert seen == ["ran"]
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_a_forked_child_can_work():
    script = """
import multiprocessing
with multiprocessing.get_context("fork").Pool(2) as pool:
    print([round(own.mean, 3) for own in pool.map_async(line.propagate, [100_000] * 2).get(120)])
"""
    assert python(script).communicate()[0] == "[1.0, 1.0]\n"


def test_it_needs_neither_a_driver_nor_the_optional_packages():
    script = """
import sys
print(askey.devices(), round(line.propagate().mean, 3), "ok" if str(line.sobol()) else "")
print(sorted({"pandas", "scipy", "sklearn"} & set(sys.modules)))
try:
    line.predict(x, backend="gpu")
except askey.GpuError as error:
    print(str(error).split(":")[0])
"""
    without = {**os.environ, "VK_DRIVER_FILES": "none", "VK_ICD_FILENAMES": "none", "WGPU_BACKEND": "vulkan"}
    assert python(script, env=without).communicate()[0] == "[] 1.0 ok\n[]\nno GPU can be used\n"


def test_a_wrong_engine_is_refused(product):
    for engine, message in [("cuda", "unknown back end"), (askey.Engine(threads=0), "threads")]:
        with pytest.raises(askey.InputError, match=message):
            product.predict([0, 0], backend=engine)
