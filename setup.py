"""Builds the compiled kernel where there is a compiler. All else is in pyproject.toml."""

import os

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = "mwdesign/transform/kernel"


class BuildBeside(build_ext):
    """Also leaves the kernel beside its source, since tests in a checkout import that."""

    def run(self):
        super().run()
        if not self.inplace:
            self.copy_extensions_to_source()


setup(
    ext_modules=[
        Extension(
            "mwdesign.transform.kernel._loops",
            sources=[f"{KERNEL}/module.c"],
            depends=[f"{KERNEL}/loops.h"],
            define_macros=[("Py_LIMITED_API", "0x030B0000")],
            py_limited_api=True,
            extra_compile_args=["-O3", "-g0", "-ffp-contract=fast"],
            libraries=["m"] if os.name == "posix" else [],
            optional=True,
        )
    ],
    cmdclass={"build_ext": BuildBeside},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
