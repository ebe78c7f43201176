"""The main job, outside the checkout, after each way of installing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import BUILD, SOURCE, Broker, run


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    run(SOURCE / "packaging/make_packages.sh", BUILD, folder)
    return folder


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """Of a repository with the tree as it is now."""
    folder = tmp_path_factory.mktemp("origin") / "rangecast"
    shutil.copytree(SOURCE, folder, ignore=shutil.ignore_patterns("build", ".git", ".mypy_cache"))
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", *command, cwd=folder)
    return folder.as_uri()


def require_working(prefix, folder):
    (folder / "searches.csv").write_text("id;price_min;price_max\nfamily;400;700,50\n")
    matches = run(prefix / "bin/rangecast", "match", "searches.csv", "-", input='{"price": 650}', cwd=folder)
    assert matches == '{"event":1,"matches":["family"]}\n'

    shutil.copytree(SOURCE / "clients/examples/cpp", folder / "project")
    run("cmake", "-S", "project", "-B", "built", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=folder)
    run("cmake", "--build", "built", "--parallel", "2", cwd=folder)
    assert run(folder / "built/embedded_search") == "family\n"
    broker = Broker(folder, (prefix / "share/doc/rangecast/config/rangecast.toml").read_text(), prefix / "bin").start()
    try:
        assert run(folder / "built/flat_search", broker.endpoint).startswith('{"city":"Hoboken"')
        assert "Chart.js" in broker.get("/dashboard/chart.js")[1]
    finally:
        broker.kill()

    assert sorted(path.name for path in (prefix / "include/rangecast").iterdir()) == [
        "client.h", "input_error.h", "matcher.h"]
    for program, words in (("rangecast", r"\-\-date\-order"), ("rangecastd", r"\-\-check\-config")):
        assert words in run("zcat", prefix / f"share/man/man1/{program}.1.gz")
    completions = {"su": "subscribe subscribers", "match --sk": "--skip-invalid", "list --format c": "csv"}
    for line, completed in completions.items():
        script = (f"source {prefix}/share/bash-completion/completions/rangecast;"
                  f"COMP_WORDS=({prefix}/bin/rangecast {line});"
                  f'COMP_CWORD={len(line.split())}; _rangecast; echo "${{COMPREPLY[*]}}"')
        assert run("bash", "-c", script) == completed + "\n"


def test_the_deb(packages, tmp_path):
    """It is only unpacked, unless RANGECAST_INSTALL_DEB allows changing this system."""
    deb, = packages.glob("rangecast_*.deb")
    assert "libzmq5" in run("dpkg-deb", "--field", deb, "Depends")
    installs = "RANGECAST_INSTALL_DEB" in os.environ
    root = Path("/") if installs else tmp_path / "root"
    run("dpkg", "--install", deb) if installs else run("dpkg-deb", "--extract", deb, root)
    try:
        require_working(root / "usr", tmp_path)
        unit = (root / "lib/systemd/system/rangecastd.service").read_text()
        command = unit.split("ExecStart=")[1].splitlines()[0].replace(" /", f" {root}/").split()
        as_user = ["runuser", "-u", "rangecast", "--"] if installs else []
        assert "valid" in run(*as_user, f"{root}/{command[0]}", *command[1:], "--check-config")
    finally:
        if installs:
            subprocess.run(["dpkg", "--purge", "rangecast"], check=True)


def test_a_clone_and_cmake_install(url, tmp_path):
    run("git", "clone", "-q", url, "clone", cwd=tmp_path)
    # Without optimizing, and with each library as one file, it builds several times faster.
    run("cmake", "-S", "clone", "-B", "clone/build", "-DRANGECAST_TESTS=OFF", "-DCMAKE_BUILD_TYPE=None",
        "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", cwd=tmp_path)
    run("cmake", "--build", "clone/build", "--parallel", "2", cwd=tmp_path)
    run("cmake", "--install", "clone/build", "--prefix", tmp_path / "prefix", cwd=tmp_path)
    shutil.rmtree(tmp_path / "clone")
    require_working(tmp_path / "prefix", tmp_path)


@pytest.mark.parametrize("source", ["wheel", "url"])
def test_the_python_client(source, packages, url, start_broker, tmp_path):
    wanted = next(packages.glob("*.whl")) if source == "wheel" else f"git+{url}#subdirectory=clients/python"
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    run(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", wanted)
    assert list((tmp_path / "venv").glob("lib/*/site-packages/rangecast/py.typed"))
    shutil.copy(SOURCE / "clients/examples/flat_search.py", tmp_path)
    environment = {"RANGECAST_BROKER": start_broker().endpoint}
    assert run(python, "flat_search.py", cwd=tmp_path, env=environment) == "['family'] Hoboken\n"
