# Builds the Python package's wheels and its source archive, and runs the commands and an example from
# each wheel. It publishes nothing: the files are the run's artifacts.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, features: "" }
          - { os: ubuntu-24.04-arm, features: "" }
          - { os: windows-latest, features: "" }
          # There is no CUDA for macOS.
          - { os: macos-latest, features: --no-default-features }
          - { os: macos-15-intel, features: --no-default-features }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist ${{ matrix.features }}
          manylinux: "2014"
      - name: Try the wheel
        shell: bash
        run: |
          python -m pip install dist/*.whl
          raysurf holes examples/orebody.obj --collars examples/collars.csv --surveys examples/surveys.csv
          python -c "import raysurf; assert raysurf.Surface.load('examples/orebody.obj').inside([512300, 7431200, -30])"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist

  source:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: dist
