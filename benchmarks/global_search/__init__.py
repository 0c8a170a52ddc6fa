"""The measurements that docs/global.md quotes: `python -m benchmarks.global_search`."""
