"""Spares an inlined function the optimising and machine code that only its callers need.

numba does both for every function, and again for each caller, which is a third of its time.
This leans on numba's internals, as the cache does.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class InlineCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "inline")


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    _finalized: bool

    @property
    def codegen(self) -> Any:
        # With no machine code, there is no variable to hold a Python environment.
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
