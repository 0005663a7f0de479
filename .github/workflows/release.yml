# On a tag such as v0.2.0: builds the command, the wheels and the R package, into a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: rustup update stable
      - name: Build the command, and try it
        run: |
          cargo install --locked --path . --root command
          command/bin/popbox run examples/season-map.json -o tried.nc
          mkdir out
          cp LICENSE-* command/bin
          tar -czf "out/popbox-$RUNNER_OS-$RUNNER_ARCH.tar.gz" -C command/bin .
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out out
          manylinux: auto
      - name: Try the wheel
        run: |
          python -m pip install out/*.whl
          python -c "import popbox; print(popbox.Model('examples/life-table.json').fit(seed=1))"
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.os }}
          path: out

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          path: out
          merge-multiple: true
      - name: Build the R package
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends r-base-core
          Rscript bindings/r/bootstrap.R
          cd out && R CMD build ../bindings/r
      - run: gh release create "$GITHUB_REF_NAME" out/* --draft --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
