name: Replicate

on:
  schedule:
    - cron: "17 3 * * 1"  # Mondays
  workflow_dispatch:

permissions:
  contents: read

jobs:
  ledger:
    runs-on: ubuntu-latest
    timeout-minutes: 150
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - run: bash .ci/replicate
      - if: failure()
        uses: actions/upload-artifact@v6
        with:
          name: results
          path: |
            build/full/data/results
            build/full/data/runs/logs
