"""Run the benchmarks and print their tables in Markdown.

A benchmark is a module here with `run(quick) -> list[Figure]`, or with `PARTS`, a dictionary of
such functions, each of which can be named alone as MODULE:PART. `SLOW_PARTS` names those that
--quick leaves out.
"""

import argparse
import ast
import contextlib
import dataclasses
import importlib
import io
import re
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from jitney.domain.errors import JitneyError
from ops.bench import hardware, storage, trials
from ops.bench.figures import Figure, amount, markdown

_ENTRY_POINT = re.compile(r"^(def run\(quick|PARTS\b)", re.MULTILINE)
_VERDICTS = {True: "met", False: "**missed**", None: ""}
# It draws what the others stored.
_LAST = "plot"


class Benchmark(NamedTuple):
    name: str
    title: str
    run: Callable[[bool], list[Figure]]


def main() -> int:
    arguments = _parser().parse_args()
    trials.CHOICES.stop_at_best_known = arguments.stop_at_best_known
    trials.CHOICES.seeds = arguments.seeds
    chosen = [
        benchmark
        for name in arguments.names or _modules()
        for benchmark in _benchmarks(name, arguments.quick and not arguments.list)
    ]
    if arguments.list:
        print("\n".join(f"{benchmark.name:<22} {benchmark.title}" for benchmark in chosen))
        return 0
    failed = []
    for benchmark in chosen:
        if arguments.report:
            result = storage.stored(benchmark.name, arguments.quick)
        else:
            result = _measure(benchmark, arguments.quick)
        if result is not None:
            print(_section(benchmark, result), flush=True)
        if result is None or any(figure["met"] is False for figure in result["figures"]):
            failed.append(benchmark.name)
    if failed:
        print(f"Missed a target, failed or not run: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m ops.bench", description="Run the benchmarks.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: all; see --list")
    parser.add_argument("--list", action="store_true", help="name the benchmarks")
    parser.add_argument("--quick", action="store_true", help="short budgets: a few minutes in all")
    parser.add_argument("--report", action="store_true", help="print stored results; run nothing")
    parser.add_argument(
        "--seeds", type=int, choices=range(1, 101), metavar="N", help="default: 3; fewer if quick"
    )
    parser.add_argument(
        "--stop-at-best-known",
        action="store_true",
        help="end a run once it matches the best known value, which can only overstate the gap",
    )
    return parser


def _modules() -> dict[str, str]:
    """Names and titles, found without importing, since some load large libraries."""
    paths = sorted(Path(__file__).parent.glob("[a-z]*.py"), key=lambda p: (p.stem == _LAST, p))
    sources = {path.stem: path.read_text() for path in paths}
    return {
        name: (ast.get_docstring(ast.parse(source)) or name).splitlines()[0].removesuffix(".")
        for name, source in sources.items()
        if _ENTRY_POINT.search(source)
    }


def _benchmarks(name: str, quick: bool) -> list[Benchmark]:
    module_name, _, part = name.partition(":")
    titles = _modules()
    if module_name not in titles:
        _parser().error(f"there is no benchmark {module_name!r}; there are {', '.join(titles)}")
    module, title = importlib.import_module(f"ops.bench.{module_name}"), titles[module_name]
    parts = getattr(module, "PARTS", {})
    if part and part not in parts:
        _parser().error(f"{module_name} has no part {part!r}; it has {', '.join(parts) or 'none'}")
    if not parts:
        return [Benchmark(name, title, module.run)]
    left_out = getattr(module, "SLOW_PARTS", ()) if quick else ()
    names = [part] if part else [each for each in parts if each not in left_out]
    return [Benchmark(f"{module_name}:{each}", f"{title} ({each})", parts[each]) for each in names]


def _measure(benchmark: Benchmark, quick: bool) -> dict[str, Any] | None:
    print(f"Running {benchmark.name}", file=sys.stderr, flush=True)
    started, printed = time.monotonic(), io.StringIO()
    try:
        with contextlib.redirect_stdout(printed):
            figures = benchmark.run(quick)
    except JitneyError as error:
        print(f"{benchmark.name}: {error}", file=sys.stderr)
        return None
    except Exception:
        # The others take too long to be thrown away with this one.
        traceback.print_exc()
        return None
    flags: list[str] = [flag for flag in ("--quick", "--stop-at-best-known") if flag in sys.argv]
    flags += [f"--seeds {trials.CHOICES.seeds}"] if trials.CHOICES.seeds else []
    result = {
        "command": " ".join(["python -m ops.bench", *flags, benchmark.name]),
        "hardware": hardware.describe(),
        "seconds": time.monotonic() - started,
        "figures": [
            dataclasses.asdict(figure)
            | {
                "value": float(figure.value),
                "met": None if figure.met is None else bool(figure.met),
            }
            for figure in figures
        ],
        "details": printed.getvalue().strip(),
    }
    storage.save(benchmark.name, quick, result)
    return result


def _section(benchmark: Benchmark, result: dict[str, Any]) -> str:
    figures = [Figure(**figure) for figure in result["figures"]]
    table = markdown(
        ["Measure", "Measured", "Others", "Target", ""],
        [(f.measure, amount(f.value, f.unit), f.peer, f.target, _VERDICTS[f.met]) for f in figures],
    )
    blocks = [
        f"## {benchmark.title}",
        f"`{result['command']}` ({result['seconds']:,.0f} s) on {result['hardware']}.",
        table if figures else "",
        result["details"],
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    sys.exit(main())
