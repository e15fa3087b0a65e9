"""The benchmarks: `python -m ops.bench --list` names them."""
