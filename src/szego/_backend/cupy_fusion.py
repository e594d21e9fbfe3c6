"""From elementwise array API code to one `cupy.ElementwiseKernel`.

The function is called once for each set of dtypes, on symbols that write down what is done to them.
`cupy.fuse` would not do: it is experimental, and gives a number a type by its value.
"""

import functools
import math
import types
from collections.abc import Callable
from typing import Any

import cupy
import numpy as np

_C_TYPES = {"?": "bool", "f": "float", "d": "double", "F": "complex<float>", "D": "complex<double>"}
_BINARY = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "and": "&", "or": "|"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_FUNCTIONS = {
    **{
        name: name + "({0})"
        for name in ["sqrt", "exp", "log", "sin", "cos", "asin", "acos", "ceil", "conj"]
    },
    **{name: name + "({0}, {1})" for name in ("atan2", "copysign", "pow")},
    "minimum": "{0} < {1} || {0} != {0} ? {0} : {1}",
    "maximum": "{0} > {1} || {0} != {0} ? {0} : {1}",
    "negative": "-{0}",
}
_TO_REAL = {"abs": "abs({0})", "real": "{0}.real()", "imag": "{0}.imag()"}


class _Symbol:
    """A variable of the kernel. One that is `weak` was a Python number, and widens nothing."""

    def __init__(self, lines: list[str], name: str, dtype: Any, weak: bool = False) -> None:
        self.lines, self.name, self.dtype, self.weak = lines, name, np.dtype(dtype), weak

    def __array_namespace__(self) -> Any:
        return _NAMESPACE

    def __bool__(self) -> bool:
        raise TypeError("a fused function cannot branch on a value")


def _common(*operands: Any) -> Any:
    kinds = [(0.0 if x.weak else x.dtype) if isinstance(x, _Symbol) else x for x in operands]
    return np.result_type(*kinds)


def _literal(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return f"__longlong_as_double({np.float64(value).view(np.int64)}LL)"


def _as(x: Any, dtype: Any) -> str:
    kind = _C_TYPES[dtype.char]
    if isinstance(x, _Symbol):
        return x.name if x.dtype == dtype else f"{kind}({x.name})"
    parts = (x.real, x.imag) if dtype.kind == "c" else (x,)
    return f"{kind}({', '.join(map(_literal, parts))})"


def _new(expression: str, dtype: Any, *operands: Any) -> _Symbol:
    symbols = [x for x in operands if isinstance(x, _Symbol)]
    lines, weak = symbols[0].lines, dtype == np.float64 and all(x.weak for x in symbols)
    result = _Symbol(lines, f"t{len(lines)}", dtype, weak)
    lines.append(f"const {_C_TYPES[result.dtype.char]} {result.name} = {expression};")
    return result


def _operation(
    form: str, result: Callable[[Any], Any] = np.dtype, order: int = 1
) -> Callable[..., _Symbol]:
    """Its operands take their common dtype, from which `result` gives its own."""

    def apply(*operands: Any) -> _Symbol:
        dtype = _common(*operands)
        expression = form.format(*(_as(x, dtype) for x in operands[::order]))
        return _new(expression, result(dtype), *operands)

    return apply


def _where(condition: _Symbol, x: Any, y: Any) -> _Symbol:
    dtype = _common(x, y)
    return _new(f"{condition.name} ? {_as(x, dtype)} : {_as(y, dtype)}", dtype, condition, x, y)


def _clip(x: _Symbol, min: Any = None, max: Any = None) -> _Symbol:
    x = x if min is None else _NAMESPACE.maximum(x, min)
    return x if max is None else _NAMESPACE.minimum(x, max)


_NAMESPACE = types.SimpleNamespace(
    **{name: _operation(form) for name, form in _FUNCTIONS.items()},
    **{name: _operation(form, lambda kind: kind.char.lower()) for name, form in _TO_REAL.items()},
    **{name: getattr(np, name) for name in ("float64", "complex64", "complex128", "isdtype")},
    isfinite=_operation("isfinite({0})", lambda _: bool),
    astype=lambda x, dtype: _new(_as(x, np.dtype(dtype)), dtype, x),
    reciprocal=lambda x: 1 / x,
    where=_where,
    clip=_clip,
)
_METHODS = {"neg": _NAMESPACE.negative, "pow": _NAMESPACE.pow, "invert": _operation("!{0}")}
for _name, _sign in _BINARY.items():
    _METHODS[_name] = _operation(f"{{0}} {_sign} {{1}}")
    _METHODS[f"r{_name}"] = _operation(f"{{0}} {_sign} {{1}}", order=-1)
for _name, _sign in _COMPARISONS.items():
    _METHODS[_name] = _operation(f"{{0}} {_sign} {{1}}", lambda _: bool)
for _name, _method in _METHODS.items():
    setattr(_Symbol, f"__{_name}__", _method)


@functools.cache
def _kernel(function: Any, kinds: tuple[str | None, ...]) -> Any:
    """`kinds` has each array's dtype, or None for a number."""
    lines: list[str] = []
    inputs = [_Symbol(lines, f"in{i}", kind or "d", kind is None) for i, kind in enumerate(kinds)]
    results = function(*inputs)
    results = results if isinstance(results, tuple) else (results,)
    return cupy.ElementwiseKernel(
        ", ".join(f"{x.dtype} {x.name}" for x in inputs),
        ", ".join(f"{x.dtype} out{i}" for i, x in enumerate(results)),
        "\n".join([*lines, *(f"out{i} = {x.name};" for i, x in enumerate(results))]),
        f"szego_{function.__name__.lstrip('_')}",
    )


def run(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    kinds = tuple(x.dtype.char if isinstance(x, cupy.ndarray) else None for x in args)
    if any(kind is not None and kind not in _C_TYPES for kind in kinds):  # integers
        return function(*args)
    return _kernel(function, kinds)(
        *(x if k else float(x) for x, k in zip(args, kinds, strict=True))
    )
