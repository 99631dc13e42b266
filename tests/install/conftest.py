import shutil
import tempfile
from pathlib import Path

import pytest
from machine import ROOT, Machine, run


def pytest_addoption(parser):
    parser.addoption("--mirror", help="of Debian; by default the one that apt uses here")
    parser.addoption("--clean-root", help="copy this root instead of running debootstrap")


@pytest.fixture(scope="session")
def package():
    return max(ROOT.glob("build/agelab_*.deb"), key=lambda path: path.stat().st_mtime)


@pytest.fixture(scope="session")
def machine(request, package):
    """Minimal, with the package's file as /srv/agelab.deb."""
    with tempfile.TemporaryDirectory(prefix="agelab-install-") as folder:
        root = Path(folder) / "lab"
        if clean := request.config.getoption("clean_root"):
            run("cp", "--archive", clean, root)
        else:
            mirror = request.config.getoption("mirror") or run(
                "apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Codename: bookworm")
            assert mirror, "apt knows no mirror of Debian 12; give one with --mirror"
            run("debootstrap", "--variant=minbase", "bookworm", root, mirror.split()[0])
        shutil.copy(package, root / "srv/agelab.deb")
        yield Machine(root)
