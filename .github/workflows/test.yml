# The README's commands on three systems. CONTRIBUTING.md says which of them have been run.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    env:
      PYTHON: python
      PYTHONUTF8: "1"
    steps:
      - name: Keep line endings, since tests compare stored files
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install make
        if: runner.os == 'Windows'
        run: command -v make || choco install make --no-progress
      - run: make demo
      - run: make test
      - run: make docs
        if: runner.os == 'Linux'
