"""Compiles a CasADi function with LLVM, for points that must be evaluated in turn, such as an integrator's steps.

The arithmetic and its order are CasADi's own, whose interpreter takes about ten times as long.
"""

import struct
from collections.abc import Iterator
from ctypes import CFUNCTYPE, c_int64, c_void_p

import casadi as ca
import numpy as np
from llvmlite import binding as llvm
from numpy.typing import NDArray

from solver.native import warn_of_fallback

# The LLVM translation of each CasADi instruction, whose operands are x and y.
ARITHMETIC = {
    ca.OP_ADD: "fadd double {x}, {y}",
    ca.OP_SUB: "fsub double {x}, {y}",
    ca.OP_MUL: "fmul double {x}, {y}",
    ca.OP_DIV: "fdiv double {x}, {y}",
    ca.OP_NEG: "fneg double {x}",
    ca.OP_SQ: "fmul double {x}, {x}",
    ca.OP_TWICE: "fadd double {x}, {x}",
    ca.OP_INV: "fdiv double 1.0, {x}",
}
COMPARISONS = {ca.OP_LT: "olt", ca.OP_LE: "ole", ca.OP_EQ: "oeq"}
CALLS_OF_ONE = {ca.OP_SQRT: "llvm.sqrt.f64", ca.OP_FABS: "llvm.fabs.f64", ca.OP_EXP: "exp", ca.OP_LOG: "log"}
CALLS_OF_ONE |= {ca.OP_SIN: "sin", ca.OP_COS: "cos", ca.OP_TAN: "tan", ca.OP_TANH: "tanh"}
CALLS_OF_ONE |= {ca.OP_ASIN: "asin", ca.OP_ACOS: "acos", ca.OP_ATAN: "atan"}
CALLS_OF_TWO = {ca.OP_FMIN: "llvm.minnum.f64", ca.OP_FMAX: "llvm.maxnum.f64", ca.OP_ATAN2: "atan2"}
CALLS_OF_TWO |= {ca.OP_POW: "pow", ca.OP_CONSTPOW: "pow"}
KNOWN = {ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST, *ARITHMETIC, *COMPARISONS, *CALLS_OF_ONE, *CALLS_OF_TWO}
OPTIMISATION_LEVEL = 0  # A higher level takes four times as long to compile, which only a flight of years repays.


class MachineCode:
    """A compiled CasADi function. If it has an instruction with no translation, CasADi evaluates it instead."""

    def __init__(self, function: ca.Function) -> None:
        self._function, self._engine = function, None
        self._widths = [*map(function.nnz_in, range(function.n_in())), *map(function.nnz_out, range(function.n_out()))]
        if unknown := set(map(function.instruction_id, range(function.n_instructions()))) - KNOWN:
            warn_of_fallback(f"CasADi's instructions {sorted(unknown)} have no machine code, so CasADi evaluates them.")
            return
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        module = llvm.parse_assembly("\n".join(_program(function, self._widths)), llvm.create_context())
        machine = llvm.Target.from_default_triple().create_target_machine(opt=OPTIMISATION_LEVEL, jit=True)
        self._engine = llvm.create_mcjit_compiler(module, machine)  # The code lives only as long as its engine.
        self._engine.finalize_object()
        self._run = CFUNCTYPE(None, c_int64, *[c_void_p] * len(self._widths))(self._engine.get_function_address("run"))

    def __call__(self, *tables: NDArray[np.float64]) -> None:
        """Evaluate in place. There is a table for each argument and then each result, with a row for each point.

        Rows are taken in order, so overlapping tables can make one point's result the next point's argument.
        """
        count = len(tables[0])
        for table, width in zip(tables, self._widths, strict=True):
            if not (table.flags.c_contiguous and table.dtype == float and table.size == count * width):
                raise ValueError(f"A table must be {count} contiguous rows of {width} floats.")
        if self._engine is None:
            _interpret(self._function, tables)
        elif count:
            self._run(count, *(table.ctypes.data for table in tables))


def _interpret(function: ca.Function, tables: tuple[NDArray[np.float64], ...]) -> None:
    buffer, run = function.buffer()
    for point in range(len(tables[0])):
        for n, table in enumerate(tables):
            bind, index = (buffer.set_arg, n) if n < function.n_in() else (buffer.set_res, n - function.n_in())
            bind(index, table[point : point + 1].ravel().data)
        run()


def _program(function: ca.Function, widths: list[int]) -> Iterator[str]:
    """Yield the lines of an LLVM function `run`, which loops over the rows of the tables."""
    yield from (f"declare double @{name}(double)" for name in CALLS_OF_ONE.values())
    yield from (f"declare double @{name}(double, double)" for name in dict.fromkeys(CALLS_OF_TWO.values()))
    yield f"define void @run(i64 %count{''.join(f', double* %table{n}' for n in range(len(widths)))}) {{"
    yield from ("start:", "br label %point", "point:", "%index = phi i64 [0, %start], [%next, %point]")
    for n, width in enumerate(widths):
        yield f"%offset{n} = mul i64 %index, {width}"
        yield f"%row{n} = getelementptr double, double* %table{n}, i64 %offset{n}"
    yield from _one_point(function)
    yield from ("%next = add i64 %index, 1", "%more = icmp slt i64 %next, %count")
    yield from ("br i1 %more, label %point, label %end", "end:", "ret void", "}")


def _one_point(function: ca.Function) -> Iterator[str]:
    held: dict[int, str] = {}  # LLVM's name for what is now in each of CasADi's registers
    for k in range(function.n_instructions()):
        operation, name = function.instruction_id(k), f"%value{k}"
        given, target = function.instruction_input(k), function.instruction_output(k)
        if operation == ca.OP_OUTPUT:
            yield f"{name}.at = getelementptr double, double* %row{function.n_in() + target[0]}, i64 {target[1]}"
            yield f"store double {held[given[0]]}, double* {name}.at"
            continue
        if operation == ca.OP_INPUT:
            yield f"{name}.at = getelementptr double, double* %row{given[0]}, i64 {given[1]}"
            yield f"{name} = load double, double* {name}.at"
        elif operation == ca.OP_CONST:
            name = "0x" + struct.pack(">d", function.instruction_constant(k)).hex()
        else:
            yield _computed(name, operation, held[given[0]], held[given[-1]])
        held[target[0]] = name


def _computed(name: str, operation: int, x: str, y: str) -> str:
    if operation in ARITHMETIC:
        return f"{name} = {ARITHMETIC[operation].format(x=x, y=y)}"
    if operation in COMPARISONS:
        return f"{name}.is = fcmp {COMPARISONS[operation]} double {x}, {y}\n{name} = uitofp i1 {name}.is to double"
    if operation in CALLS_OF_ONE:
        return f"{name} = call double @{CALLS_OF_ONE[operation]}(double {x})"
    return f"{name} = call double @{CALLS_OF_TWO[operation]}(double {x}, double {y})"
