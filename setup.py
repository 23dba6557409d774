"""What `pip install` runs: builds the library and the programs with make, and puts them inside the Python package."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

BUILD = Path(os.environ.get("FADELOOP_BUILD", "build"))
PROGRAMS = ("fadeloop", "fadeloop-tx", "fadeloop-channel", "fadeloop-rx")


def compile_everything() -> None:
    if subprocess.run(["sh", "scripts/packages", "check", "build"]).returncode:
        sys.exit("fadeloop cannot be built without those packages.")
    make = ["make", f"-j{os.cpu_count()}", "-f", "scripts/build.mk", f"BUILD={BUILD}", "programs"]
    if subprocess.run(make).returncode:
        sys.exit("fadeloop did not build. scripts/packages lists the libraries that it needs, by their Debian names.")


class BuildWithLibrary(build_py):
    """An editable installation uses the checkout's build folder where it is."""

    def run(self) -> None:
        compile_everything()
        if self.editable_mode:
            return
        shutil.rmtree(self.build_lib, ignore_errors=True)
        super().run()
        native = Path(self.build_lib, "fadeloop/_native")
        for name in (*(f"bin/{program}" for program in PROGRAMS), "lib/libfadeloop.so.0"):
            (native / name).parent.mkdir(parents=True, exist_ok=True)
            subprocess.run(["strip", "--strip-unneeded", "-o", native / name, BUILD / name], check=True)
        shutil.copytree("scenarios", native / "share/fadeloop/scenarios")
        for folder in ("docs", "examples"):
            shutil.copytree(folder, native / "share/doc/fadeloop" / folder, ignore=shutil.ignore_patterns("*.pyc"))


setup(
    version=re.findall(r'FL_VERSION "(.+?)"', Path("common/base/basics.h").read_text())[0],
    cmdclass={"build_py": BuildWithLibrary},
    # The package calls the library through ctypes, so one wheel serves every Python 3 on its platform.
    options={
        "build": {"build_base": str(BUILD / "python")},
        "bdist_wheel": {"plat_name": sysconfig.get_platform().replace("-", "_")},
    },
)
